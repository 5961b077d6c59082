"""Marks a student's own notebooks as the grader would, without a gradebook or the solutions."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import course, exercises, mode
from ..checking.verdict import Status
from ..intake import download
from ..intake.files import File
from ..intake.submission import Submission
from ..notebook import modules
from ..running import marking
from ..running.kernel import Conditions
from ..running.sandbox import Sandbox


def mark_own(paths: Sequence[Path], seed: str | None = None) -> list[Submission]:
    """Return a submission for each file, with its marks if it can be graded."""
    conditions = Conditions(mode.scrambled(seed or mode.DEFAULT_SEED), Sandbox())

    def mark(path: Path) -> Submission:
        submission = download.read(File((path.name,), data=path.read_bytes()))
        if not submission:
            return Submission("", "", "unreadable", notes=[f"{path.name} is not a notebook."])
        submission.modules = modules.beside(path, submission.cells)
        return marking.marked(submission, conditions) if submission.cells else submission

    with marking.workers(conditions) as pool:
        return list(pool.map(mark, paths))


def progress(folder: Path) -> Iterator[str]:
    """Yield a line for each lab in a work folder, as last saved, and then the next step."""
    labs = [lab for lab in course.labs() if course.notebook_path(folder, lab).exists()]
    if not labs:
        raise course.CourseError(f"There are no labs in {folder}. `labsupport start` copies them.")
    found = dict(
        zip(labs, mark_own([course.notebook_path(folder, lab) for lab in labs]), strict=True)
    )
    steps = []
    for lab in course.labs():
        submission = found.get(lab)
        if not submission or submission.status != "graded":
            why = (
                " ".join(submission.notes + submission.repairs) if submission else "It is not here."
            )
            yield f"{lab:<24}{why}"
            steps.append(f"{lab}. {why}")
            continue
        left = [mark.exercise for mark in submission.marks if mark.status != Status.PASSED]
        begun = any(mark.status != Status.NOT_STARTED for mark in submission.marks)
        state = "solved" if not left else f"to do: {', '.join(left)}" if begun else "not started"
        points = sum(mark.points for mark in submission.marks)
        yield f"{lab:<24}{points:>2g} of {exercises.points(lab):>2} points   {state}"
        steps += [f"{name} in {lab}." for name in left]
    yield f"\nNext: {steps[0]}" if steps else "\nYou have solved every exercise."
