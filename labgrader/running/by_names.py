"""The rescue: marks an exercise by running only the statements that it needs."""

from collections.abc import Iterator

from .. import exercises
from ..checking.verdict import Status
from ..notebook.needs import Needs
from ..notebook.programs import Program, Settled, WorkedLab
from ..notebook.statements import Statement, as_typed
from .runs import MOST_STOPS, STOPPED, Result, Runs, stopped_mark


class ByNames:
    """Takes a lab's exercises in their order, each by `mark` or by `settle`."""

    def __init__(self, worked: WorkedLab, runs: Runs) -> None:
        self.worked, self.runs = worked, runs
        self.settled: dict[str, Statement | None] = {}
        self.repairs: list[str] = []
        self._fatal: set[Statement] = set()
        self._faulty: set[str] = set()
        self._stops = 0  # in the present exercise

    def settle(self, name: str, result: Result) -> None:
        """Take note of an exercise that has passed in Run All."""
        self.settled[name] = version_of(self.worked, name, result)
        # Its copy by names has not been tried, and may be faulty unless it is plain definitions.
        statements = Needs(self.worked, name, result.names).statements
        if len(self.worked.versions(name)) > 1 or not all(map(_only_defines, statements)):
            self._faulty.add(name)

    def mark(self, name: str) -> Result | None:
        """Return the best result of an exercise's versions and readings, if it has any."""
        results, self._stops = [], 0
        for program in self._programs(name):
            result = self._attempt(name, program)
            results.append((result, program))
            self._stops += result.mark.status == STOPPED
            if result.mark.status == Status.PASSED or self._stops == MOST_STOPS:
                break
        if not results:
            self.settled[name] = None
            return None
        best, program = max(results, key=lambda r: (r[0].mark.points, r[0].mark.status != STOPPED))
        works = best.mark.status not in (STOPPED, Status.NOT_A_FUNCTION)
        self.settled[name] = program.definition if works else None
        self._faulty |= set() if best.mark.status == Status.PASSED else {name}
        best.cell = program.definition.cell
        return best

    def _programs(self, name: str) -> Iterator[Program]:
        """Yield each distinct program, and start afresh when a statement turns out fatal."""
        tried: list[Program] = []

        def untried(settled: Settled) -> Iterator[Program]:
            while program := next(
                (p for p in self.worked.programs(name, settled, self._fatal) if p not in tried),
                None,
            ):
                tried.append(program)
                yield program

        yield from untried(self.settled)
        # A check puts references in place of earlier functions itself. It cannot once it has been
        # stopped, nor where a faulty one was called before the check began.
        own = [s for program in tried for s in program.statements if s in self.worked.own]
        if self._stops:
            yield from untried(dict.fromkeys(exercises.before(name)))
        elif not all(map(_only_defines, own)):
            yield from untried(self.settled | dict.fromkeys(self._faulty))

    def _attempt(self, name: str, program: Program) -> Result:
        statements = dict(enumerate(program.statements))
        sources = [statement.source for statement in program.statements]
        run = self.runs.run(
            [name], job="by names", name=name, sources=sources, stand_ins=program.stand_ins
        )
        if name in run.results:
            result = run.results[name][0]
            result.errors = [
                f"`{as_typed(statements[step].source)}` failed with {text}"
                for step, text in run.errors.items()
                if step in statements
            ]
            return result
        text = f"Your function {run.why_stopped or 'interfered with the check'}."
        if run.statement and (statement := statements.get(run.statement[1])):
            self._fatal.add(statement)
            text = f"The statement `{as_typed(statement.source)}` {run.why_stopped}."
            self.repairs.append(f"{text} It was left out.")
        return Result(stopped_mark(name, text))


def version_of(worked: WorkedLab, name: str, result: Result) -> Statement | None:
    """Return the statement that most likely made the function of a result."""
    versions = worked.versions(name)
    return next((s for s in versions if s.cell == result.cell), versions[0] if versions else None)


def _only_defines(statement: Statement) -> bool:
    return statement.is_definition or statement.is_import
