"""The two ways of running a notebook for its functions, and the order in which they are tried."""

from collections.abc import Collection, Iterator, Sequence

from ..notebook.slicing import ConservativeSlice, Settled, Slice, Slicer, words_of
from ..notebook.statements import Statement, as_typed
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import Status
from .run_all import steps_of
from .runs import MOST_STOPS, Place, Result, Run, Runs, stopped_mark


def run_functions(
    worked: StudentNotebook, runs: Runs, names: Sequence[str], *, is_confined: bool
) -> tuple[dict[str, Result], dict[str, Result], list[str]]:
    """Try each function in one way, and if it does not pass, in the other.

    Run All is nearest to what the student saw, so it comes first. But where scratch cells could do
    harm, they run only if the slices have left something to gain. Return the best result of each
    function in Run All and by slices, and what had to be left out.
    """
    whole, slices = RunAllRunner(worked, runs), SliceRunner(worked, runs)
    ran, sliced = whole.mark(names) if is_confined else {}, {}
    for name in names:
        if name in ran and ran[name].passed:
            slices.settle(name, ran[name])
        elif result := slices.mark(name):
            sliced[name] = result
    short = [name for name in names if not (name in sliced and sliced[name].passed)]
    if short and not is_confined:
        ran = whole.mark(short)
    return ran, sliced, whole.repairs + slices.repairs


class RunAllRunner:
    """Runs a notebook from top to bottom, with the demonstrations if an answer may need them."""

    def __init__(self, worked: StudentNotebook, runs: Runs) -> None:
        self.worked, self.runs = worked, runs
        self.repairs: list[str] = []
        self._left_out: list[Place] = []
        self._best: dict[str, Result] = {}
        self._seen: dict[str, set[str]] = {}
        self._lacked = False  # whether a cell may have failed only for the grader

    def mark(self, wanted: Collection[str]) -> dict[str, Result]:
        """Return the best result of each wanted function whose check was reached."""
        if wanted:
            self._run(wanted, -1)
        short = [name for name in wanted if not self._has_passed(name)]
        words = {word for source in self.runs.modules.values() for word in words_of(source)}
        lasts = {name: self._slice(name).last_demonstration(words) for name in short}
        if needy := [name for name in short if lasts[name] >= 0]:
            self._run(needy, max(lasts.values()))
        if self._lacked and (short := [name for name in short if not self._has_passed(name)]):
            self._run(short, max(lasts[name] for name in short), lenient=True)
        return self._best

    def _slice(self, name: str) -> ConservativeSlice:
        return ConservativeSlice(self.worked, name, self._seen.get(name, ()))

    def _has_passed(self, name: str) -> bool:
        return name in self._best and self._best[name].passed

    def _run(self, wanted: Collection[str], until: int, *, lenient: bool = False) -> None:
        found: dict[str, Result] = {}
        steps = steps_of(self.worked, until)
        while len(self._left_out) < MOST_STOPS:
            run = self.runs.run_all(steps, wanted, self._left_out, lenient)
            for name in run.results.keys() & wanted:
                self._seen.setdefault(name, set()).update(*(r.names for r in run.results[name]))
                if name not in found or run.results[name][0].rank > found[name].rank:
                    found[name] = run.results[name][0]
            self._lacked |= run.lacked
            for name, result in found.items():
                if run.errors and not result.passed:
                    cells = self._slice(name).cells
                    result.errors = [error for cell, error in run.errors.items() if cell in cells]
            if not leave_out_culprit(run, self._left_out, self.repairs):
                break
        for name, result in found.items():  # with demonstrations, it is nearer to the student's
            if name not in self._best or result.rank >= self._best[name].rank:
                self._best[name] = result


def leave_out_culprit(run: Run, left_out: list[Place], repairs: list[str]) -> bool:
    """Note the statement or check at which a run was stopped, and tell whether there is one."""
    if run.stopped and run.statement:
        cell, number, text = run.statement
        left_out.append((cell, number))
        repairs.append(f"The statement `{text}` {run.stopped.why}. It was left out.")
    elif run.check:
        left_out.append(run.check)
    return bool(run.statement or run.check)


class SliceRunner:
    """Runs only the statements that a function needs. Give it a lab's functions in their order."""

    def __init__(self, worked: StudentNotebook, runs: Runs) -> None:
        self.worked, self.runs, self.slicer = worked, runs, Slicer(worked)
        self.settled: dict[str, Statement | None] = {}
        self.repairs: list[str] = []
        self._fatal: set[Statement] = set()
        self._faulty: set[str] = set()
        self._stops = 0  # in the present exercise

    def settle(self, name: str, result: Result) -> None:
        """Take note of a function that has passed in Run All."""
        self.settled[name] = version_of(self.worked, name, result)
        # Its slice has not been tried, and may be faulty unless it is plain definitions.
        statements = ConservativeSlice(self.worked, name, result.names).statements
        if len(self.worked.versions(name)) > 1 or not all(map(_only_defines, statements)):
            self._faulty.add(name)

    def mark(self, name: str) -> Result | None:
        """Return the best result of a function's slices, if it has any."""
        results, self._stops = [], 0
        for part in self._slices(name):
            result = self._attempt(name, part)
            results.append((result, part))
            self._stops += result.mark.status is Status.STOPPED
            if result.passed or self._stops == MOST_STOPS:
                break
        if not results:
            self.settled[name] = None
            return None
        best, part = max(
            results, key=lambda r: (r[0].mark.points, r[0].mark.status is not Status.STOPPED)
        )
        works = best.mark.status not in (Status.STOPPED, Status.NOT_A_FUNCTION)
        self.settled[name] = part.definition if works else None
        self._faulty |= set() if best.passed else {name}
        best.cell = part.definition.cell
        return best

    def _slices(self, name: str) -> Iterator[Slice]:
        """Yield each distinct slice, and start afresh when a statement turns out fatal."""
        tried: list[Slice] = []

        def untried(settled: Settled) -> Iterator[Slice]:
            while part := next(
                (s for s in self.slicer.slices(name, settled, self._fatal) if s not in tried), None
            ):
                tried.append(part)
                yield part

        yield from untried(self.settled)
        # A check puts references in place of earlier functions itself. It cannot once it has been
        # stopped, nor where a faulty one was called before the check began.
        own = [s for part in tried for s in part.statements if s in self.worked.own]
        if self._stops:
            yield from untried(dict.fromkeys(self.worked.registry.before(name)))
        elif not all(map(_only_defines, own)):
            yield from untried(self.settled | dict.fromkeys(self._faulty))

    def _attempt(self, name: str, part: Slice) -> Result:
        run, statements = self.runs.slice(name, part), dict(enumerate(part.statements))
        if name in run.results:
            result = run.results[name][0]
            result.errors = [error for step, error in run.errors.items() if step in statements]
            return result
        why = run.stopped.why if run.stopped else "interfered with the check"
        text = f"Your function {why}."
        if run.statement and (statement := statements.get(run.statement[1])):
            self._fatal.add(statement)
            text = f"The statement `{as_typed(statement.source)}` {why}."
            self.repairs.append(f"{text} It was left out.")
        return Result(stopped_mark(self.worked.items[name], text))


def version_of(worked: StudentNotebook, name: str, result: Result) -> Statement | None:
    """Return the statement that most likely made the function of a result."""
    versions = worked.versions(name)
    return next((s for s in versions if s.cell == result.cell), versions[0] if versions else None)


def _only_defines(statement: Statement) -> bool:
    return statement.is_definition or statement.is_import
