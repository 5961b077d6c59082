"""Writes the student kit: the course without its solutions."""

import re
import shutil
from pathlib import Path

from .. import course

_FILES = ("run.py", "requirements.txt", "LICENSE")
# The example class is made of the model solutions, and quotes them.
_LEFT_OUT = shutil.ignore_patterns("_course", "example_class.py", "__pycache__", ".*")


def write_handout(folder: Path) -> None:
    """Write a folder that starts with `python run.py` and installs with `pip install .`."""
    course.require_full_course("Writing a student kit")
    course.require_unused(folder)
    if any(
        folder.resolve().is_relative_to(part) for part in (*course.PACKAGES, course.ROOT / "data")
    ):
        raise course.CourseError(f"{folder} lies inside the course. Name another folder.")
    for package in course.PACKAGES:
        shutil.copytree(package, folder / package.name, ignore=_LEFT_OUT)
    shutil.copytree(course.ROOT / "data", folder / "data", ignore=_LEFT_OUT)
    for path in [
        course.START_PAGE,
        *(course.notebook_path(course.NOTEBOOKS, lab) for lab in course.labs()),
    ]:
        target = folder / path.relative_to(course.ROOT)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    for name in _FILES:
        shutil.copyfile(course.ROOT / name, folder / name)
    shutil.copyfile(course.ROOT / "docs" / "students.md", folder / "README.md")
    project = (course.ROOT / "pyproject.toml").read_text(encoding="utf-8")
    project = re.sub(r'(?m)^"(solutions|docs/students\.md)" = .*\n', "", project)
    (folder / "pyproject.toml").write_text(project, encoding="utf-8")
