"""Marks the items of one notebook, and keeps what the instructor should know of it."""

from collections.abc import Mapping

from ..notebook.cells import defines
from ..notebook.statements import Statement
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import Item, Kind, Line, Mark, Status
from .discrepancy import Discrepancies
from .imports import is_refused
from .integrity import was_never_begun
from .plain_tests import BEFORE, mark_tests
from .runners import run_functions, version_of
from .runs import Result, WorkerRuns
from .worker import Worker


class NotebookGrader:
    def __init__(self, worked: StudentNotebook, worker: Worker) -> None:
        self.worked, self.worker = worked, worker
        self.settled: dict[str, Statement | None] = {}  # the version of each answer that counted
        self.repairs: list[str] = []
        self.flags: list[str] = []

    def mark_all(self, modules: Mapping[str, str]) -> list[Mark]:
        """Return a mark for each exercise and test, and for each challenge that was tried.

        `modules` are the Python files beside the notebook.
        """
        worked, modules = self.worked, dict(modules)
        for path in [path for path in modules if is_refused(path, worked.registry.packages)]:
            del modules[path]
            self.repairs.append(f"{path} was not used: it cannot stand in for the course's own.")
        items = [*worked.of(Kind.EXERCISE), *filter(self._is_tried, worked.of(Kind.CHALLENGE))]
        discrepancies = Discrepancies(worked, modules)
        runs = WorkerRuns(worked, self.worker, modules, discrepancies.shown)
        names, is_confined = [item.name for item in items], self.worker.config.sandbox.confined
        try:
            ran, sliced, repairs = run_functions(worked, runs, names, is_confined=is_confined)
            tested = mark_tests(worked, runs, repairs)
        finally:
            self.worker.close()
        self.repairs += repairs
        self.flags += [
            f"Running {n} altered labsupport." for n in worked.items if n in runs.altered
        ]
        marks = [self._best(i, ran.get(i.name), sliced.get(i.name), discrepancies) for i in items]
        for mark in marks:
            if mark.points and was_never_begun(worked, mark.name, modules):
                mark.review = "It earns points, but the student's code does not define it."
        return marks + tested

    def _is_tried(self, item: Item) -> bool:
        return self.worked.is_begun(item) or bool(self.worked.unreadable(item.name))

    def _best(
        self, item: Item, ran: Result | None, sliced: Result | None, discrepancies: Discrepancies
    ) -> Mark:
        name, results = item.name, [result for result in (ran, sliced) if result]
        best = max(results, key=lambda result: result.rank, default=None)
        if not best or (not sliced and best.mark.status is Status.NOT_STARTED):
            best = Result(self._absent(item), errors=ran.errors if ran else [])
            self.settled[name] = None
        else:
            self._describe(name, best)
        if ran and best.mark.points > ran.mark.points:
            self.repairs.append(
                f"{name} gets {ran.mark.points:g} in Run All, and {best.mark.points:g} when only "
                "the statements that it needs are run; the better counted."
            )
        mark = best.mark
        if not best.passed:
            errors = [error.text for error in best.errors[:3]]
            mark.lines += [Line(BEFORE, text) for text in errors]
            unreadable = self.worked.unreadable(name)
            mark.lines += [Line("Syntax error in its cell:", f"{error}.") for error in unreadable]
            self.repairs += [f"For {name}, {text}" for text in errors]
            self.repairs += discrepancies.explain(mark, results)
        return mark

    def _describe(self, name: str, best: Result) -> None:
        worked, mark = self.worked, best.mark
        version = self.settled[name] = version_of(worked, name, best)
        home = worked.answer_cells(name)
        places = [best.cell, version.cell if version else None, *home]
        found = [n for n in places if n is not None and 0 <= n < len(worked.cells)]
        mark.code = "".join(worked.cells[number].source for number in found[:1])
        if found and found[0] not in home:
            self.repairs.append(f"{name} was taken from another cell than its own.")
        if (count := len(worked.versions(name))) > 1:
            self.repairs.append(f"{name} is set {count} times; the best version counted.")
        if mark.status is Status.STOPPED:
            self.repairs.append(f"{name} had to be stopped. {mark.lines[0].text}")

    def _absent(self, item: Item) -> Mark:
        name, worked, mark = item.name, self.worked, item.mark(Status.NOT_STARTED)
        mark.code = worked.source_of(item.answer)
        if worked.unreadable(name):
            mark.status = Status.FAILED
            mark.lines = [Line(item.heading(), "Python cannot read your function.")]
        elif defines(mark.code, name):
            mark.lines = [Line(f"{name}: not started.", "The cell is as it was handed out.")]
        else:
            mark.lines = [Line(f"{name}: not started.", f"No function is called `{name}`.")]
        return mark
