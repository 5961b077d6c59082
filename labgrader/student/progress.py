"""Marks a student's own notebooks as the grader would, without a gradebook or the solutions."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import mode
from ..course import Course
from ..files import labs_in, notebook_path, write_whole
from ..notebook import modules
from ..notebook.lab import Lab, Text
from ..notebook.student_notebook import StudentNotebook
from ..notebook.written import WrittenWork
from ..records.mark import AUTOMATIC, Item, Kind, Mark, Status
from ..records.submission import Submission, digest
from ..submissions import download
from ..submissions.files import read_file
from ..systems import CourseError

_MEMO = ".progress.json"  # each lab's last marks, with a digest of all that decided them


def read_own(course: Course, path: Path) -> Submission:
    """Read a student's own notebook as the grader would, with the Python files beside it."""
    found = (download.read(course, file) for file in read_file(path, (path.name,)))
    if not (submission := next(filter(None, found), None)):
        return Submission("", "", "unreadable", notes=[f"{path.name} is not a notebook."])
    submission.modules = modules.beside(path, submission.cells, course.package_folders)
    return submission


def mark_own(
    course: Course, submissions: Sequence[Submission], seed: str | None = None, **limits: Any
) -> list[Submission]:
    """Return the submissions with their marks, where they can be graded, by the visible tests."""
    from ..execution import marking  # it loads IPython
    from ..execution.sandbox import Sandbox
    from ..execution.worker import GradingConfig

    scrambled = mode.scrambled(seed or course.default_seed)
    config = GradingConfig(scrambled, Sandbox(course), hidden_tests=False, **limits)
    with marking.workers(config) as pool:
        return list(pool.map(lambda s: marking.marked(s, config) if s.cells else s, submissions))


@dataclass
class LabProgress:
    """How far a student is in one lab, as it was last saved."""

    lab: Lab
    problem: str = ""  # why that cannot be told
    begun_on: Text | None = None
    is_here: bool = True
    marks: dict[str, Mark] = field(default_factory=dict)  # of the items that are begun
    answered: set[str] = field(default_factory=set)  # written questions
    unmarked: Submission | None = None  # while `marks` are only what its saved checks show

    @property
    def text(self) -> Text:
        return self.begun_on or self.lab.text

    @property
    def points(self) -> float:
        return sum(mark.points for mark in self.marks.values() if mark.kind in AUTOMATIC)

    def mark(self, item: Item) -> Mark:
        return self.marks.get(item.name) or item.mark(Status.NOT_STARTED)

    def left(self, *kinds: Kind) -> list[str]:
        items = self.text.of(*kinds)
        return [item.name for item in items if self.mark(item).status is not Status.PASSED]

    @property
    def to_do(self) -> list[str]:
        return self.left(*AUTOMATIC)

    @property
    def questions(self) -> list[str]:
        return [item.name for item in self.text.of(Kind.QUESTION)]


class Progress:
    """The progress in each lab of a work folder. It runs no code until `mark` is called."""

    def __init__(self, course: Course, folder: Path) -> None:
        if not course.labs.keys() & labs_in(folder):
            raise CourseError(f"There are no labs in {folder}. `labsupport start` copies them.")
        self.course, self.folder = course, folder
        try:
            self._memo = dict(json.loads((folder / _MEMO).read_bytes()))
        except (OSError, ValueError, TypeError):
            self._memo = {}
        self.labs = [self._progress(lab) for lab in course.labs.values()]

    def _progress(self, lab: Lab) -> LabProgress:
        path = notebook_path(self.folder, lab.name)
        try:
            if path.read_bytes() == lab.files[0]:
                return LabProgress(lab)
            submission = read_own(self.course, path)
        except FileNotFoundError:
            return LabProgress(lab, "It is not here.", is_here=False)
        except OSError as error:
            return LabProgress(lab, f"{path.name} cannot be opened: {error.strerror}.")
        if not submission.cells:
            return LabProgress(lab, " ".join(submission.notes))
        if submission.lab != lab.name:
            return LabProgress(lab, f"{path.name} holds the lab {submission.lab}.")
        worked = StudentNotebook(submission.cells, lab)
        answers = WrittenWork(worked).answers
        found = LabProgress(
            lab, begun_on=worked.text, answered={name for name in answers if answers[name].text}
        )
        if worked.own or worked.syntax_errors:
            try:
                kept = self._memo[lab.name][_digest(submission, lab)].items()
                found.marks = {n: worked.items[n].mark(Status(s), float(p)) for n, (s, p) in kept}
            except (LookupError, TypeError, ValueError, AttributeError):
                found.marks, found.unmarked = _as_shown(worked), submission
        return found

    @property
    def is_marked(self) -> bool:
        return not any(own.unmarked for own in self.labs)

    def mark(self) -> None:
        """Mark the labs whose code has changed since they were last marked."""
        pending = [(own, own.unmarked) for own in self.labs if own.unmarked]
        if not pending:
            return
        marked = mark_own(self.course, [submission for _, submission in pending])
        for (own, _), done in zip(pending, marked, strict=True):
            own.unmarked = None
            if done.status != "graded":
                own.problem = " ".join(done.notes + done.repairs)
                continue
            begun = [m for m in done.marks + done.challenges if m.status is not Status.NOT_STARTED]
            own.marks = {mark.name: mark for mark in begun}
            if not any(mark.status is Status.STOPPED for mark in begun):  # it may be the machine
                kept = {mark.name: (mark.status, mark.points) for mark in begun}
                self._memo[own.lab.name] = {_digest(done, own.lab): kept}
        with contextlib.suppress(OSError, CourseError):  # the next look is only slower
            write_whole(self.folder / _MEMO, json.dumps(self._memo))

    def next_step(self) -> tuple[str, LabProgress] | None:
        """Return what to do next, and in which lab. The text is "" if that lab has a problem.

        Exercises come first, those of a lab that is begun before the others; then the written
        questions, and then the challenges.
        """
        for own in sorted(self.labs, key=lambda s: not (s.marks or (s.problem and s.is_here))):
            if own.problem or own.to_do:
                return "" if own.problem else own.to_do[0], own
        alternatives = self.course.registry.alternatives
        for own in self.labs:
            for names in map(alternatives, own.left(Kind.CHALLENGE)):
                if names and not own.marks.keys() & names:
                    return " or ".join(names), own
            for number, name in enumerate(own.questions, start=1):
                if name not in own.answered:
                    return f"written question {number}", own
        for own in self.labs:
            for name in own.left(Kind.CHALLENGE):
                if not alternatives(name):
                    return f"the optional challenge {name}", own
        return None


def _digest(submission: Submission, lab: Lab) -> str:
    from ..execution.marking import lab_digest

    code = [(c.id, c.source) for c in submission.cells if c.kind == "code" or c.role == "answer"]
    checks = lab_digest(lab, lab.text_of(submission.cells))
    return digest(repr((code, sorted(submission.modules.items()), checks)))


def _as_shown(worked: StudentNotebook) -> dict[str, Mark]:
    """Return the marks that a notebook's saved checks show for the answers that it holds."""
    items = [item for item in worked.items.values() if item.kind is not Kind.QUESTION]
    marks = {item.name: item.mark(Status.TO_MARK) for item in items if worked.is_begun(item)}
    for record in (record for cell in worked.cells for record in cell.checks):
        mark, points = marks.get(str(record.get("exercise"))), record.get("points")
        if mark and isinstance(points, int | float) and 0 <= points <= mark.max_points:
            status = next((s for s in Status if s == record.get("status")), Status.FAILED)
            mark.status, mark.points = status, float(points)
    return marks


def progress(course: Course, folder: Path) -> Iterator[str]:
    """Yield a line for each lab in a work folder, as last saved, and then the next step."""
    found = Progress(course, folder)
    found.mark()
    yield from lines_of(found)


def lines_of(found: Progress) -> Iterator[str]:
    for own in found.labs:
        name, left = f"{own.lab.name:<23} ", ", ".join(own.to_do)
        if own.problem:
            yield name + own.problem
            continue
        state = "solved" if not left else f"to do: {left}" if own.marks else "not started"
        if not own.text.of(*AUTOMATIC):
            state = f"{len(own.answered)} of {len(own.questions)} questions answered"
        for mark in own.marks.values():
            if mark.kind is Kind.CHALLENGE:
                state += f"; challenge: {mark.points:g} of {mark.max_points:g}"
        yield f"{name}{own.points:>2g} of {own.text.max_points():>2g} points   {state}"
    what, where = found.next_step() or ("", None)
    if not any(own.problem or own.to_do for own in found.labs):
        yield "\nYou have solved every exercise."
    if where:
        name = where.lab.name
        yield f"\nNext: {what} in {name}." if what else f"\nNext: {name}. {where.problem}"
