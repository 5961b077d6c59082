"""Finds the notebooks in a folder or zip of submissions, and tells which lab each one is."""

import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath

import nbformat
from nbformat import NotebookNode

from .. import course


@dataclass
class Submission:
    """One student's notebook for one lab, or the reason why it cannot be graded."""

    student: str
    lab: str
    notebook: NotebookNode | None = None
    status: str = "graded"
    notes: str = ""


def collect(source: Path) -> list[Submission]:
    """Return a submission for each student and lab in `source`, sorted by both."""
    found = defaultdict(list)
    for path, data in _notebook_files(source):
        if len(path.parts) == 1:
            raise course.CourseError(
                f"{path} belongs to no student. Put each student's notebooks in a folder of "
                f"their own inside {source}."
            )
        submission = read(path.parts[0], path.name, data)
        found[submission.student, submission.lab].append((path, submission))
    if not found:
        raise course.CourseError(f"There are no notebooks in {source}.")

    submissions = []
    for (student, lab), candidates in sorted(found.items()):
        if len(candidates) == 1:
            submissions.append(candidates[0][1])
        else:
            names = ", ".join(str(path) for path, _ in candidates)
            submissions.append(Submission(student, lab, None, "ambiguous", f"Keep one of {names}."))
    return submissions


def read(student: str, name: str, data: bytes) -> Submission:
    """Make a submission of one file's content."""
    lab = next((lab for lab in course.labs() if lab in name), "")
    try:
        notebook = nbformat.reads(data.decode("utf-8-sig"), as_version=4)
        ids = Counter(_grade_ids(notebook))
    except (ValueError, AttributeError, TypeError, KeyError, nbformat.ValidationError):
        return Submission(student, lab, None, "unreadable", f"{name} is not a whole notebook.")
    lab = next((lab for lab in course.labs() if ids.keys() & _released_ids(lab)), lab)
    if not lab:
        return Submission(student, lab, None, "unknown", f"{name} is no lab of this course.")
    # nbgrader would silently give no points for a missing cell.
    if wrong := sorted(
        i for i in {*ids, *_released_ids(lab)} if ids[i] != (i in _released_ids(lab))
    ):
        notes = f"Cells are missing, doubled or foreign in {name}: {', '.join(wrong)}."
        return Submission(student, lab, None, "damaged", notes)
    return Submission(student, lab, notebook)


def _grade_ids(notebook: NotebookNode) -> list[str]:
    roles = (cell.metadata.get("nbgrader", {}) for cell in notebook.cells)
    return [role["grade_id"] for role in roles if "grade_id" in role]


@cache
def _released_ids(lab: str) -> frozenset[str]:
    return frozenset(_grade_ids(nbformat.read(course.notebook_path(course.NOTEBOOKS, lab), 4)))


def _notebook_files(source: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    if source.is_dir():
        for file in sorted(source.rglob("*.ipynb")):
            path = PurePosixPath(file.relative_to(source).as_posix())
            if file.is_file() and _is_wanted(path):
                yield path, file.read_bytes()
    elif zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            paths = {name: PurePosixPath(name.lstrip("/")) for name in archive.namelist()}
            for name, path in paths.items():
                if _is_wanted(path):
                    wrapped = len(path.parts) > 2 and path.parts[0] == source.stem
                    yield PurePosixPath(*path.parts[wrapped:]), archive.read(name)
    else:
        raise course.CourseError(f"{source} is neither a folder nor a zip file.")


def _is_wanted(path: PurePosixPath) -> bool:
    hidden = any(part.startswith(".") or part == "__MACOSX" for part in path.parts)
    return path.suffix == ".ipynb" and not hidden
