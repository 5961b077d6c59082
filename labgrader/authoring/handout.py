"""Writes the student kit: the course without its solutions, or the labs of it released so far."""

import json
import re
import shutil
from collections.abc import Collection
from pathlib import Path

from ..course import Course
from ..files import labs_in, require_unused, write_whole
from ..systems import CourseError
from .validation import require_gradable

_LATER = "\n\nA lab without a link comes later. Once you have it, open it in the file browser."


def write_handout(course: Course, folder: Path, labs: Collection[str] = ()) -> list[str]:
    """Write a folder that starts with `python run.py` and installs with `pip install .`.

    With `labs` it gets only those, besides any that it has as a kit already. Return its labs.
    """
    course.require_solutions("Writing a student kit")
    if unknown := set(labs) - set(course.labs):
        raise CourseError(f"There is no lab {', '.join(sorted(unknown))}.")
    if not (labs and _is_kit(course, folder)):
        require_unused(folder)
    parts = [*course.package_folders.values(), *course.data]
    if any(folder.resolve().is_relative_to(part) for part in (*parts, course.notebooks)):
        raise CourseError(f"{folder} lies inside the course. Name another folder.")
    wanted = {*(labs or course.labs), *labs_in(folder / "notebooks")}
    chosen = [lab for lab in course.labs if lab in wanted]
    for lab in chosen:
        require_gradable(course.labs[lab])
    secret = {course.root, *course.private}

    def left_out(parent: str, names: list[str]) -> Collection[str]:
        return [n for n in names if n.startswith((".", "__pycache__")) or Path(parent, n) in secret]

    for part in parts:
        shutil.copytree(part, folder / part.name, ignore=left_out, dirs_exist_ok=True)
    for lab in chosen:
        target = folder / "notebooks" / lab
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(
            course.notebooks / lab, target, ignore=shutil.ignore_patterns("__pycache__", ".ipynb_*")
        )
    if page := course.start_page:
        later = [lab for lab in course.labs if lab not in chosen]
        write_whole(folder / page.relative_to(course.root), _start_page(page, later))
    for name, source in course.kit_files.items():
        shutil.copyfile(course.root / source, folder / name)
    if (project := folder / "pyproject.toml").exists():  # its wheel must not ask for what is gone
        text = re.sub(
            r'(?m)^"([^"]+)" = "[^"]*/\1"\n',
            lambda line: line[0] if (folder / line[1]).exists() else "",
            project.read_text("utf-8"),
        )
        write_whole(project, text)
    return chosen


def _is_kit(course: Course, folder: Path) -> bool:
    parts = ("notebooks", *(part.name for part in course.packages[:1]), *[*course.kit_files][:1])
    return all((folder / part).exists() for part in parts) and not (folder / "solutions").exists()


def _start_page(path: Path, labs_to_come: Collection[str]) -> str:
    """Return the start page without links to the labs that are still to come."""
    text = path.read_bytes().decode()
    if not (later := "|".join(map(re.escape, labs_to_come))):
        return text
    page = json.loads(text)
    link = re.compile(rf"\[([^\]]*)\]\((?:{later})/[^)]*\)")
    linking = [cell for cell in page["cells"] if link.search("".join(cell["source"]))]
    for cell in linking:
        cell["source"] = link.sub(r"\1", "".join(cell["source"])) + _LATER * (cell is linking[0])
    return json.dumps(page, indent=1, ensure_ascii=False) + "\n"
