"""Marks a lab's plain nbgrader test cells.

Code that shares a process with a hidden test can read it, and put it into an error message. So the
feedback comes from a run with the visible tests alone, and only points leave the run with all.
"""

from collections.abc import Mapping

from ..notebook.slicing import ConservativeSlice, words_of
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import Item, Kind, Line, Mark, Status
from .run_all import Step
from .runners import leave_out_culprit
from .runs import MOST_STOPS, Place, Result, WorkerRuns, stopped_mark

BEFORE = "Before the check:"


def mark_tests(worked: StudentNotebook, runs: WorkerRuns, repairs: list[str]) -> list[Mark]:
    """Return a mark for each test cell, and add to `repairs` what had to be left out."""
    if not (items := worked.of(Kind.TEST)):
        return []
    visible = {item.name: worked.marked_on.cells[item.cell].source for item in items}
    whole = worked.lab.whole_tests(worked.marked_on) if runs.worker.config.hidden_tests else visible
    left_out: list[Place] = []
    seen = counted = _results(worked, runs, visible, left_out, repairs)
    if whole != visible:
        counted = _results(worked, runs, whole, left_out, [])
    return [_mark(worked, item, seen[item.name], counted[item.name].mark) for item in items]


def steps_with(worked: StudentNotebook, tests: Mapping[str, str], until: int) -> list[Step]:
    """Return the code cells with these tests, and with the read-only cells as they were given.

    The demonstrations after the cell `until` are skipped.
    """
    given, steps = worked.marked_on.cells, list[Step]()
    order, present = list(given), {cell.id for cell in worked.cells}
    fixed = [c.id for c in given.values() if c.kind == "code" and c.role in ("setup", "check")]
    missing = [name for name in fixed if name not in present]

    def restore(name: str) -> None:
        step = Step(-2 - order.index(name), given[name].source)
        steps.append(step._replace(source=tests[name], item=name) if name in tests else step)

    for number, cell in enumerate(worked.cells):
        while missing and cell.id in given and order.index(missing[0]) < order.index(cell.id):
            restore(missing.pop(0))
        is_fixed = cell.id in fixed
        # What a student added to a read-only cell, such as an import, runs too.
        is_own = not is_fixed or (cell.role == "setup" and not worked.is_as_given(cell))
        if cell.kind == "code" and is_own:
            skipped = number in worked.demonstrations and number > until
            steps.append(Step(number, cell.source, skipped=skipped))
        if is_fixed:
            restore(cell.id)
    for name in missing:
        restore(name)
    return steps


def _results(
    worked: StudentNotebook,
    runs: WorkerRuns,
    tests: Mapping[str, str],
    left_out: list[Place],
    repairs: list[str],
) -> dict[str, Result]:
    """Run the tests, and again without the culprit whenever a run has to be stopped."""
    slices = {name: ConservativeSlice(worked, name, words_of(tests[name])) for name in tests}
    steps = steps_with(worked, tests, max(part.last_demonstration() for part in slices.values()))
    found: dict[str, Result] = {}
    for _ in range(MOST_STOPS + len(tests)):
        run = runs.tests([step for step in steps if (step.item, 0) not in left_out], left_out)
        for name, (result, *_) in run.results.items():
            cells = slices[name].cells | {*worked.answer_cells(name)}
            result.errors = [error for cell, error in run.errors.items() if cell in cells]
            found[name] = result
        if not leave_out_culprit(run, left_out, repairs):
            break
    text = "The notebook had to be stopped too often to reach this test."
    return {
        name: found.get(name) or Result(stopped_mark(worked.items[name], text)) for name in tests
    }


def _mark(worked: StudentNotebook, item: Item, seen: Result, counted: Mark) -> Mark:
    """Give the points of the run that counts, in the words of the run that may be seen."""
    mark = item.mark(counted.status, counted.points)
    mark.code = worked.source_of(item.answer)
    heading = item.heading(mark.points)
    if mark.status is Status.PASSED:
        mark.lines = [Line(heading, "The test passes.")]
    elif not (mark.points or worked.is_begun(item)):
        mark.status = Status.NOT_STARTED
        mark.lines = [Line(f"{item.name}: not started.", "The cell is as it was handed out.")]
    elif seen.failures:
        mark.lines = [Line(heading, f"In the test, {seen.failures[0].text.rstrip('.')}.")]
    elif seen.mark.status is Status.STOPPED:
        mark.lines = [Line(heading, seen.mark.lines[0].text)]
    elif seen.mark.points > mark.points:
        mark.lines = [Line(heading, "The points were lost in a hidden part of the test.")]
    else:
        mark.lines = [Line(heading, "The test gives partial credit.")]
    if mark.status is Status.FAILED:
        mark.lines += [Line(BEFORE, error.text) for error in seen.errors[:3]]
    return mark
