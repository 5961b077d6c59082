"""Grades a class: nbgrader's autograde steps, with the notebooks run side by side."""

import csv
import os
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateFeedback
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute
from nbgrader.utils import setenv

from .. import course, mode
from .build import release
from .config import QUIET, course_at
from .converters import OneFolder
from .intake import Submission

CONFIG_FILE = """\
from pathlib import Path

from labsupport.grading.config import configure

configure(get_config(), Path(__file__).parent)
"""


class Row(NamedTuple):
    """A line of grades.csv."""

    student: str
    lab: str
    status: str
    auto_score: str
    auto_max: str
    notes: str


class _Feedback(OneFolder, GenerateFeedback):
    pass


def grade(
    submissions: Sequence[Submission],
    out: Path,
    *,
    seed: str,
    jobs: int | None = None,
    report: Callable[[Row], object] = lambda row: None,
) -> list[Row]:
    """Grade into the nbgrader course folder `out`, write its grades.csv and return the rows."""
    out = out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    if not (out / "nbgrader_config.py").exists():
        (out / "nbgrader_config.py").write_text(CONFIG_FILE, encoding="utf-8")
    for lab in sorted({submission.lab for submission in submissions if submission.lab}):
        release(course.SOLUTIONS, out, lab)
    folder = course_at(out)

    rows = []
    environment = setenv(NBGRADER_EXECUTION="autograde", **{mode.SEED_VARIABLE: seed})
    # Each notebook runs in a kernel of its own. Only this thread opens the gradebook.
    with environment, ThreadPoolExecutor(jobs or os.cpu_count()) as pool:
        runs = [
            pool.submit(_execute, folder, _sanitized(folder, s)) if s.notebook else None
            for s in submissions
        ]
        for submission, run in zip(submissions, runs, strict=True):
            if run and run.exception():
                submission.status, submission.notes = "failed", repr(run.exception())
            elif run:
                _record(folder, submission, run.result())
            rows.append(_row(folder, submission))
            report(rows[-1])

    with (out / "grades.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(Row._fields)
        writer.writerows([_as_text(value) for value in row] for row in rows)
    return rows


def _path(folder: CourseDirectory, step: str, submission: Submission) -> Path:
    return course.notebook_path(Path(folder.root, step, submission.student), submission.lab)


def _apply(
    steps: Sequence[Any], folder: CourseDirectory, submission: Submission, notebook: Any
) -> NotebookNode:
    names = {
        "student": submission.student,
        "assignment": submission.lab,
        "notebook": submission.lab,
    }
    resources = {"nbgrader": {**names, "db_url": folder.db_url}}
    for step in steps:
        notebook, resources = step(config=folder.config, log=QUIET)(notebook, resources)
    return notebook


def _write(notebook: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def _sanitized(folder: CourseDirectory, submission: Submission) -> NotebookNode:
    _write(submission.notebook, _path(folder, "submitted", submission))
    steps = Autograde.sanitize_preprocessors.default()
    return _apply(steps, folder, submission, submission.notebook)


def _execute(folder: CourseDirectory, notebook: NotebookNode) -> NotebookNode:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        execute = Execute(config=folder.config, log=QUIET)
        return execute.preprocess(notebook, {"metadata": {"path": scratch}})[0]


def _record(folder: CourseDirectory, submission: Submission, notebook: NotebookNode) -> None:
    with Gradebook(folder.db_url, folder.course_id) as gradebook:
        gradebook.update_or_create_student(submission.student)
        gradebook.update_or_create_submission(submission.lab, submission.student)
    steps = [step for step in Autograde.autograde_preprocessors.default() if step is not Execute]
    _write(_apply(steps, folder, submission, notebook), _path(folder, "autograded", submission))
    one = course_at(Path(folder.root))
    one.student_id, one.assignment_id = submission.student, submission.lab
    _Feedback(coursedir=one, config=one.config, log=QUIET, force=True).start()


def _row(folder: CourseDirectory, submission: Submission) -> Row:
    student, lab, score, most = submission.student, submission.lab, "", ""
    with Gradebook(folder.db_url, folder.course_id) as gradebook:
        if lab:
            most = f"{gradebook.find_assignment(lab).max_code_score:g}"
        if submission.status == "graded":
            grades = gradebook.find_submission_notebook(lab, lab, student).grades
            score = f"{sum(grade.auto_score or 0 for grade in grades):g}"
    return Row(student, lab, submission.status, score, most, submission.notes)


def _as_text(value: str) -> str:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
