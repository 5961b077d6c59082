"""Refuses a lab that could not be run or graded, with one sentence that says why."""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from textwrap import shorten

from ..course import Course
from ..execution import marking
from ..execution.plain_tests import steps_with
from ..execution.runs import WorkerRuns
from ..execution.worker import GradingConfig, Worker
from ..notebook.cells import read_cells
from ..notebook.lab import CHECK_CALL, CHECKS_FILE, Lab, Text
from ..notebook.statements import split
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import FUNCTIONS, GRADED, Kind, Status
from ..records.submission import Cell, Submission
from ..systems import CourseError

_MARKER = re.compile(
    r"(?im)^[^\w\n]*((begin|end)[ _-]*(solution|hidden[ _-]*test|mark[ _-]*scheme)s?)[^\w\n]*$"
)
# The parts of a cell that students do not get, and the roles of the cells that may have them.
_SECRET_IN = {
    "SOLUTION": ("answer", "written"),
    "HIDDEN TESTS": ("check", "written"),
    "MARK SCHEME": ("task",),
}


def source_cells(lab: Lab) -> list[Cell]:
    try:
        return read_cells(lab.source.read_bytes())[0]
    except ValueError:
        raise CourseError(f"{lab.source} cannot be read as a notebook.") from None
    except FileNotFoundError:
        raise CourseError(f"{lab.name} is built, but {lab.source} is not there.") from None


def require_valid(lab: Lab) -> None:
    """Refuse a source whose cells do not fit together, or do not fit their checks."""
    if problem := lab.registry.problems.get(lab.name):
        raise CourseError(problem)
    cells = source_cells(lab)
    if fault := next(_faults(lab, cells), ""):
        raise CourseError(f"In {lab.source}, {fault}.")


def require_gradable(lab: Lab) -> None:
    """Refuse also a lab whose source has other graded cells than the notebook that students get."""
    require_valid(lab)
    built = [(c.id, c.role, c.points) for c in lab.text.cells.values() if c.points is not None]
    source = [(c.id, c.role, c.points) for c in source_cells(lab) if c.points is not None]
    lacks_a_test = any(i.cell not in lab.solution_cells(lab.text) for i in lab.text.of(Kind.TEST))
    if built != source or lacks_a_test:
        raise CourseError(f"{lab.path} is out of step with its source, so run `labsupport build`.")


def _faults(lab: Lab, cells: list[Cell]) -> Iterator[str]:
    text, declared = Text(cells, lab.registry), lab.registry.tasks
    if not text.of(*GRADED):
        yield "no cell has points, so give a test cell or a written answer some with nbgrader"
    ids = Counter(cell.id for cell in cells if cell.is_graded)
    names = Counter(item.name for item in text.items)
    for name in (name for counts in (ids, names) for name in counts if counts[name] > 1):
        yield f"two cells have the grade id {name}, or check an exercise of that name"
    for number, cell in enumerate(cells):
        yield from (f"{_named(cell, number)} {fault}" for fault in _marker_faults(cell))
    for item in text.items:
        cell = text.cells[item.cell]
        called = [name for name, _ in CHECK_CALL.findall(cell.source) if name in declared]
        if item.kind is Kind.TEST and called:
            yield f"{item.cell} has points, but {called[0]} is a challenge, which takes none"
        if item.kind is Kind.TEST and re.search(r"(?m)^ *### *(HASHED )?AUTOTEST", cell.source):
            yield f"{item.cell} has AUTOTEST lines, so run `nbgrader generate_source_with_tests`"
        if item.kind in FUNCTIONS and not item.answer:
            yield f"no answer cell above the check of {item.name} defines that function"
        if item.kind is Kind.EXERCISE and len(split(cell.source, 0)[0]) != 1:
            yield f"{item.cell} must hold only its call of `check`, so give the rest a test cell"
        if item.kind is Kind.EXERCISE and cell.points != declared[item.name].max_points:
            yield (
                f"{item.cell} is worth {cell.points!r} points, but its check gives "
                f"{declared[item.name].max_points}, which only a weight in class.toml can scale"
            )
    statements = [s for n, c in enumerate(cells) if c.kind == "code" for s in split(c.source, n)[0]]
    bound = {name for statement in statements for name in statement.binds}
    for name in sorted(declared.keys() - bound) if "*" not in bound else ():
        if users := {_named(cells[s.cell], s.cell): None for s in statements if name in s.reads}:
            yield f"no cell defines `{name}`, which is used in {', '.join(users)}"
    for s in statements:
        where = _named(cells[s.cell], s.cell)
        is_check = isinstance(s.node, ast.Expr) and cells[s.cell].role != "answer"
        for name, _ in CHECK_CALL.findall(s.source) if is_check else ():
            if name in lab.registry.exercises and name not in text.named:
                yield f"{where} checks {name}, so it must be an autograder test with points"


def _marker_faults(cell: Cell) -> Iterator[str]:
    """Find the markers that nbgrader would refuse, or overlook and so give a secret away."""
    markers = [found[1] for found in _MARKER.finditer(cell.source)]
    for marker in markers:
        side, _, part = marker.partition(" ")
        if side not in ("BEGIN", "END") or part not in _SECRET_IN:
            yield f"has `{marker}`, but a marker is BEGIN or END with {' or '.join(_SECRET_IN)}"
        elif cell.role not in _SECRET_IN[part]:
            yield f"has `{marker}`, which does not fit its role: give it another with nbgrader"
    for part in _SECRET_IN:
        own = [marker for marker in markers if marker.endswith(part)]
        if own != [f"BEGIN {part}", f"END {part}"] * (len(own) // 2):
            yield f"needs one `END {part}` after each `BEGIN {part}`"


def _named(cell: Cell, number: int) -> str:
    first_line = shorten(cell.source.strip().split("\n")[0], 40, placeholder=" ...")
    return f"cell {number + 1} ({cell.id if cell.is_graded else first_line})"


def require_runnable(course: Course, lab: Lab, config: GradingConfig) -> None:
    """Refuse a built lab that is not known for itself, fails to run, or refuses its own answers."""
    cells = lab.without_diagrams(source_cells(lab))
    if (taken := course.recognise([*lab.text.cells.values()])) != lab.name:
        why = f"it would be taken for {taken}" if taken else "nothing would tell which lab it is"
        raise CourseError(f"{lab.name} cannot be graded, since {why}: give it cells of its own.")
    for text, folder in zip(lab.texts[1:], lab.folders[1:], strict=True):
        for item in text.of(Kind.TEST):
            call = CHECK_CALL.fullmatch(text.cells[item.cell].source.strip())
            if call and any("labgrader" in cell.source for cell in text.cells.values()):
                raise CourseError(
                    f"Students who began on an earlier text need the check of {call[1]}, so keep "
                    f"it in {CHECKS_FILE}, or delete {folder} if nobody has that text."
                )
    worked = StudentNotebook(cells, lab, lab.text.digest)
    steps = steps_with(worked, lab.whole_tests(lab.text), len(cells))
    with Worker(config) as worker:
        run = WorkerRuns(worked, worker, {}, {}).tests(steps, [])
    if run.stopped:
        place = f"`{run.statement[2]}`" if run.statement else run.check[0] if run.check else "it"
        raise CourseError(f"In {lab.source}, with the model answers, {place} {run.stopped.why}.")
    order = [*lab.text.cells]  # a cell that was restored has a number below -1
    failures = {n if n >= 0 else -2 - n: failure for n, failure in run.errors.items()}
    for name, (result, *_) in run.results.items():
        failures |= {order.index(name): failure for failure in result.failures}
    for number, failure in sorted(failures.items()):
        # An ordinary cell may be there to show an error.
        if cells[number].role not in ("", "written"):
            where, what = _named(cells[number], number), failure.text.rstrip(".")
            raise CourseError(f"In {where} of {lab.source}, with the model answers, {what}.")
    done = marking.marked(Submission("", lab.name, cells=cells, text=lab.text.digest), config)
    if done.status != "graded":
        raise CourseError(f"{lab.name} cannot be graded: {' '.join(done.repairs)}")
    for mark in (mark for mark in done.marks if mark.status is not Status.PASSED):
        why = next((line for line in mark.lines if line.indented), mark.lines[0]).text
        score = f"{mark.points:g} of {mark.max_points:g} points"
        raise CourseError(f"In {lab.source}, the model answer gets {score} for {mark.name}. {why}")
