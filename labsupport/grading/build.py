"""Generates the student notebooks from the solutions."""

import shutil
import tempfile
from pathlib import Path

from nbgrader.converters import GenerateAssignment, NbGraderException

from ..course import CourseError, labs, notebook_path
from .config import QUIET, course_at
from .converters import OneFolder


class _Generate(OneFolder, GenerateAssignment):
    pass


def release(solutions: Path, root: Path, lab: str) -> Path:
    """Copy a lab's source into the course folder `root`, release it there and return the result.

    This also enters the lab's cells in that folder's gradebook.
    """
    source = notebook_path(root / "solutions", lab)
    source.parent.mkdir(parents=True, exist_ok=True)
    # The notebook alone: nbgrader would hand out every other file in its folder too.
    shutil.copyfile(notebook_path(solutions, lab), source)
    course = course_at(root)
    course.assignment_id = lab
    converter = _Generate(coursedir=course, config=course.config, log=QUIET)
    try:
        converter.start()
    except NbGraderException as error:
        raise CourseError(f"nbgrader cannot release {lab}: {converter.failure or error}") from None
    return notebook_path(root / "notebooks", lab)


def build(solutions: Path, notebooks: Path, *, write: bool = True) -> list[str]:
    """Bring `notebooks` in step with `solutions`, and return the labs that were not.

    nbgrader works in a scratch folder, because it deletes the release of a lab that fails.
    """
    if not labs(solutions):
        raise CourseError(f"There are no labs in {solutions}.")
    if orphans := set(labs(notebooks)) - set(labs(solutions)):
        raise CourseError(f"{notebooks} holds labs without a source: {', '.join(sorted(orphans))}.")
    stale = []
    with tempfile.TemporaryDirectory() as scratch:
        for lab in labs(solutions):
            text = release(solutions, Path(scratch), lab).read_text(encoding="utf-8")
            target = notebook_path(notebooks, lab)
            if not target.exists() or target.read_text(encoding="utf-8") != text:
                stale.append(lab)
                if write:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    target.write_text(text, encoding="utf-8", newline="\n")
    return stale
