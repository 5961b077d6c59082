"""Reads the notebooks in a folder or zip of submissions."""

import dataclasses
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..course import Course
from ..notebook.cells import read_cells
from ..notebook.modules import Parts, code_of
from ..notebook.statements import CONFLICT
from ..records.submission import Cell, Submission
from ..systems import CourseError
from .files import File, list_files

MOST_TEXT = 1_000_000  # characters in all cells, without outputs
MOST_STATEMENTS = 5000  # at the top level of code cells, roughly counted
MOST_PICTURES = 3_000_000  # characters of base 64 that are pasted in, and again of saved figures
MOST_PRINTED = 200_000  # characters of saved text, and again of the records of checks


class Download(NamedTuple):
    """A folder or zip: all its files, and what could be read of those that may be notebooks."""

    path: Path
    files: list[File]
    notebooks: dict[Parts, Submission]


def open_download(course: Course, source: Path, skip: Path | None = None) -> Download:
    files, notebooks = [], {}
    for file in list_files(source, skip):
        if submission := read(course, file):
            notebooks[file.parts] = submission
        files.append(file._replace(data=b"" if submission else None))
    if not notebooks:
        raise CourseError(f"There are no notebooks in {source}.")
    return Download(source.resolve(), files, notebooks)


def read(course: Course, file: File) -> Submission | None:
    """Make a submission, without its student, of one file. Return None for other kinds of file."""
    path, name = "/".join(file.parts), file.parts[-1]

    def refused(status: str, why: str, lab: str = "") -> Submission:
        names = (n for n in course.labs if re.search(rf"(?<![^\W_]){re.escape(n)}(?![^\W_])", path))
        named = max(names, key=len, default="")
        return Submission("", lab or named, status, path, notes=[f"{name} {why}."])

    if file.problem:
        return refused(*file.problem)
    if file.data is None:
        return None
    try:
        cells, notes = read_cells(file.data)
    except ValueError:
        lab = _lab_in_fragment(course, file.data)
        if not (lab or ".ipynb" in name.lower()):
            return None
        why = "is cut short, damaged or not a notebook" if file.data.strip() else "is empty"
        if CONFLICT.search(file.data.decode("latin-1")):
            why = "has Git's conflict marks in it, so the merge must be finished first"
        return refused("unreadable", why, lab)
    cells = course.without_diagrams(cells)  # they count towards no limit, and are not stored
    if sum(len(cell.source) for cell in cells) > MOST_TEXT:
        return refused("too-large", f"has more than {MOST_TEXT:,} characters in its cells")
    if len(re.findall(r"(?m)^[a-zA-Z_]|;", code_of(cells))) > MOST_STATEMENTS:
        return refused("too-large", f"has more than {MOST_STATEMENTS:,} statements")
    if not (lab := course.recognise(cells)):
        return Submission("", "", "unknown", path, notes=[f"{name} is no lab of this course."])
    if _picture_size(cells) > MOST_PICTURES:
        cells = [dataclasses.replace(cell, pictures={}) for cell in cells]
        notes.append("Its pasted pictures are too large to show; see the file itself.")
    return Submission("", lab, "pending", path, notes=notes, cells=_with_bounded_outputs(cells))


def _with_bounded_outputs(cells: list[Cell]) -> list[Cell]:
    """Leave out saved outputs beyond the limits, those of the lab's own demonstrations first."""
    room = {"figures": MOST_PICTURES, "printed": MOST_PRINTED, "checks": MOST_PRINTED}
    kept = list(cells)
    for n in sorted(range(len(cells)), key=lambda n: cells[n].role == "demo"):
        for kind in room:
            if not (value := getattr(cells[n], kind)):
                continue
            try:
                size = len(json.dumps(value))
            except RecursionError:
                size = room[kind] + 1
            if size <= room[kind]:
                room[kind] -= size
            else:
                kept[n] = dataclasses.replace(kept[n], **{kind: type(value)()})
    return kept


def _picture_size(cells: Sequence[Cell]) -> int:
    return sum(len(data) for c in cells for kinds in c.pictures.values() for data in kinds.values())


def _lab_in_fragment(course: Course, data: bytes) -> str:
    """Return the lab of which a damaged file has most signs: its title, and its grade ids."""
    start, counts = data[:1_000_000].replace(b"\0", b""), {}
    for name, lab in course.labs.items():
        signs = [f'"# {lab.title.partition(":")[0]}', *(f'"{cell}"' for cell in lab.text.graded)]
        counts[name] = sum(sign.encode() in start for sign in signs)
    return max((name for name in counts if counts[name]), key=counts.__getitem__, default="")
