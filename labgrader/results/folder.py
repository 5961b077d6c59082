"""The results folder: an nbgrader course, with a record of each submission beside its gradebook."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook, MissingEntry, SubmittedNotebook
from nbgrader.preprocessors import CheckCellMetadata, SaveAutoGrades

from .. import course
from ..authoring.build import release
from ..checking.views import Line
from ..course import write_whole
from ..intake.submission import Mark, Submission
from ..nbgrader_settings import QUIET, course_at
from ..notebook.cells import Cell
from ..notebook.programs import WorkedLab
from .rebuild import rebuild

FORMAT = 1
_OURS = (
    "solutions",
    "notebooks",
    "records",
    "autograded",
    "feedback",
    "gradebook.db",
    "grades.csv",
    "totals.csv",
    "exercises.csv",
    "report.html",
)
_CONFIG = """\
from pathlib import Path

from labgrader.nbgrader_settings import configure

configure(get_config(), Path(__file__).parent)
"""


class Results:
    """A results folder. Only one thread may use it."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.course = course_at(self.root)
        self.settings: dict[str, Any] = {"format": FORMAT}
        if (self.root / "settings.json").exists():
            self.settings = self._read(self.root / "settings.json")
        elif taken := [name for name in _OURS if (self.root / name).exists()]:
            raise course.CourseError(
                f"{root} is not a results folder, and its {taken[0]} would be overwritten. "
                "Name a new folder."
            )
        if self.settings["format"] > FORMAT:
            raise course.CourseError(f"{root} was written by a later release. Update the course.")

    @classmethod
    def existing(cls, root: Path) -> "Results":
        if not (root / "settings.json").exists():
            raise course.CourseError(f"{root} is not a results folder of `labsupport grade`.")
        return cls(root)

    @staticmethod
    def _read(path: Path) -> Any:
        try:
            return json.loads(path.read_bytes())
        except ValueError:
            raise course.CourseError(f"{path} is damaged. Restore it from a backup.") from None

    def save_settings(self) -> None:
        write_whole(self.root / "settings.json", json.dumps(self.settings, indent=1))
        if not (self.root / "nbgrader_config.py").exists():
            write_whole(self.root / "nbgrader_config.py", _CONFIG)

    def gradebook(self) -> Gradebook:
        return Gradebook(self.course.db_url, self.course.course_id)

    def enter_lab(self, lab: str) -> None:
        """Put a lab's cells in the gradebook, unless it has this very release."""
        ours = course.notebook_path(self.root / "notebooks", lab)
        theirs = course.notebook_path(course.NOTEBOOKS, lab)
        with self.gradebook() as gradebook:
            known = any(a.name == lab and a.notebooks for a in gradebook.assignments)
        if not (known and ours.exists() and ours.read_bytes() == theirs.read_bytes()):
            release(course.SOLUTIONS, self.root, lab)

    def in_gradebook(self) -> set[tuple[str, str]]:
        """Return the student id and lab of each submission that the gradebook holds."""
        with self.gradebook() as gradebook:
            return {(s.student_id, a.name) for a in gradebook.assignments for s in a.submissions}

    def path(self, step: str, submission: Submission, suffix: str) -> Path:
        lab = submission.lab or "unknown"
        return self.root / step / submission.id / lab / f"{lab}{suffix}"

    def submissions(self) -> list[Submission]:
        """Return every submission on record, by student and lab."""
        found = []
        for path in (self.root / "records").glob("*/*/*.json"):
            record = self._read(path)
            record["cells"] = [Cell(**cell) for cell in record["cells"]]
            record["marks"] = [
                Mark(**{**mark, "lines": [Line(*line) for line in mark["lines"]]})
                for mark in record["marks"]
            ]
            found.append(Submission(**record))
        return sorted(found, key=lambda submission: submission.key)

    def forget(self, submission: Submission) -> None:
        self.path("records", submission, ".json").unlink()

    def store(self, submission: Submission) -> None:
        """Record a submission. Without marks it loses its old ones, but never the manual marks."""
        if submission.status == "graded":
            self._save_marks(submission)
            self.write_record(submission)  # last, since it tells the next run that all is done
        else:
            self.write_record(submission)
            self._clear_marks(submission)

    def write_record(self, submission: Submission) -> None:
        text = json.dumps(dataclasses.asdict(submission))
        write_whole(self.path("records", submission, ".json"), text)

    def _save_marks(self, submission: Submission) -> None:
        notebook = rebuild(WorkedLab(submission.cells, submission.lab), submission.marks)
        answers = {c.id: c.source for c in notebook.cells if "nbgrader" in c.metadata}
        answers |= {f"{mark.exercise}-check": mark.code for mark in submission.marks}
        memo = self.path("records", submission, ".answers")
        before = self._read(memo) if memo.exists() else {}
        names = {"assignment": submission.lab, "notebook": submission.lab, "student": submission.id}
        with self.gradebook() as gradebook:
            gradebook.update_or_create_student(submission.id)
            (entry,) = gradebook.update_or_create_submission(
                submission.lab, submission.id
            ).notebooks
            # nbgrader wants each manual mark looked at again; only a changed answer calls for that.
            settled = [
                grade
                for grade in entry.grades
                if grade.manual_score is not None
                and not grade.needs_manual_grade
                and before.get(grade.name) == answers[grade.name]
            ]
            gradebook.db.commit()
            for step in (CheckCellMetadata, SaveAutoGrades):
                resources = {"nbgrader": {**names, "db_url": self.course.db_url}}
                step(config=self.course.config, log=QUIET)(notebook, resources)
            for grade in settled:
                grade.needs_manual_grade = False
            gradebook.db.commit()
        write_whole(memo, json.dumps(answers))
        write_whole(self.path("autograded", submission, ".ipynb"), nbformat.writes(notebook))

    def _clear_marks(self, submission: Submission) -> None:
        self.path("feedback", submission, ".html").unlink(missing_ok=True)
        shown = self.path("autograded", submission, ".ipynb")
        if shown.exists():
            with self.gradebook() as gradebook:
                entry = find_entry(gradebook, submission)
                for grade in entry.grades if entry else ():
                    grade.auto_score = None
                gradebook.db.commit()
            shown.unlink()


def find_entry(gradebook: Gradebook, submission: Submission) -> SubmittedNotebook | None:
    try:
        return gradebook.find_submission_notebook(submission.lab, submission.lab, submission.id)
    except MissingEntry:
        return None
