"""A notebook's cells, and which cell of a released lab each one is.

nbformat rejects a notebook for faults that do not matter here, such as damaged metadata, so the
JSON is read directly.
"""

import dataclasses
import itertools
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from .. import course, exercises

_OPENING = 60  # characters by which a cell without an id is known
_WINDOWS = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}


@dataclass(frozen=True)
class Cell:
    """A cell's type and text. `id` is its grade id or cell id, and `pictures` are pasted ones."""

    kind: str
    source: str
    id: str = ""
    role: str = ""  # in a release: setup, answer, check, written or demo
    pictures: dict[str, dict[str, str]] = field(default_factory=dict)


def decode(data: bytes) -> tuple[str, str]:
    """Return a file's text and its encoding. Bytes that are not Unicode count as Windows-1252."""
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding), encoding.upper().removesuffix("-SIG")
    except UnicodeDecodeError:
        text = data.decode("utf-8-sig", "surrogateescape")
        return text.translate(_WINDOWS), "Windows-1252"


def read_cells(data: bytes) -> tuple[list[Cell], list[str]]:
    """Return a notebook's cells and remarks on its file. Raise ValueError if it is no notebook."""
    text, encoding = decode(data)
    remarks = [] if encoding == "UTF-8" else [f"The file was read as {encoding} text."]
    try:
        notebook = json.loads(text.rstrip("\0"), strict=False)
        if "worksheets" in notebook:
            remarks.append("The notebook is in an old format.")
        sheets = notebook.get("worksheets") or [notebook]
        return [_cell(cell) for sheet in sheets for cell in sheet["cells"]], remarks
    except (LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError("not a notebook") from error


def _cell(cell: dict[str, Any]) -> Cell:
    metadata = _mapping(cell.get("metadata"))
    marking = _mapping(metadata.get("nbgrader"))
    role = {(True, True): "written", (True, False): "check", (False, True): "answer"}.get(
        (bool(marking.get("grade")), bool(marking.get("solution"))), "setup" if marking else ""
    )
    pictures = {
        _text(name): {kind: _text(data) for kind, data in _mapping(picture).items()}
        for name, picture in _mapping(cell.get("attachments")).items()
    }
    return Cell(
        "code" if cell["cell_type"] == "code" else "markdown",
        re.sub("\r\n?", "\n", _text(cell.get("source") or cell.get("input") or "")),
        _text(str(marking.get("grade_id") or cell.get("id") or metadata.get("id") or "")),
        role or ("demo" if metadata.get("tags") == ["demo"] else ""),
        pictures,
    )


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    # JSON can hold half of a surrogate pair, which no file can be written with.
    return "".join(value).encode("utf-8", "replace").decode()


@cache
def released(lab: str) -> dict[str, Cell]:
    """Return the cells of a lab as it is handed out, by id and in order."""
    cells, _ = read_cells(course.notebook_path(course.NOTEBOOKS, lab).read_bytes())
    return {cell.id: cell for cell in cells}


def model_answer(name: str) -> str:
    """Return the model solution of an exercise, or "" in the student kit."""
    path = course.notebook_path(course.SOLUTIONS, exercises.lab_of(name))
    if not path.exists():
        return ""
    cells, _ = read_cells(path.read_bytes())
    source = next(cell.source for cell in cells if cell.id == f"{name}-answer")
    return re.sub(r"(?m)^ *### (BEGIN|END) SOLUTION\n?", "", source).rstrip()


def defines(source: str, name: str) -> bool:
    """Tell whether a cell holds `def name`, even if it cannot be parsed."""
    return bool(re.search(rf"^[ \t]*def +{name}\b", source, re.MULTILINE))


def lab_of(cells: Sequence[Cell]) -> str:
    """Return the lab that a notebook's content is most like, or "" if it is like none."""

    def likeness(lab: str) -> int:
        graded = {cell.id for cell in released(lab).values() if cell.role not in ("", "demo")}
        answers = sum(any(defines(c.source, e.name) for c in cells) for e in exercises.BY_LAB[lab])
        known = _openings(lab).keys() & {_opening(cell) for cell in cells}
        ids = graded & {cell.id for cell in cells}
        return (answers or len(ids)) and answers + len(ids) + len(known)

    best = max(course.labs(), key=likeness)
    return best if likeness(best) else ""


def _opening(cell: Cell) -> str:
    return " ".join(cell.source.split())[:_OPENING]


@cache
def _openings(lab: str) -> dict[str, str]:
    cells = [cell for cell in released(lab).values() if cell.role not in ("answer", "written")]
    return {_opening(cell): cell.id for cell in cells}


def questions(lab: str) -> dict[str, str]:
    """Return the id of each written answer's cell, by the id of its question's."""
    pairs = itertools.pairwise(released(lab).values())
    return {before.id: cell.id for before, cell in pairs if cell.role == "written"}


def identify(cells: Sequence[Cell], lab: str) -> list[Cell]:
    """Give each cell the id and role of the released cell that it is, or none if it was added."""
    release = released(lab)
    taken = {cell.id for cell in cells if cell.id in release}
    names = [exercise.name for exercise in exercises.BY_LAB[lab]]
    known: list[Cell] = []
    for cell in cells:
        found = cell.id if cell.id in release else ""
        if not found:
            guesses = [f"{name}-answer" for name in names if defines(cell.source, name)]
            guesses.append(_openings(lab).get(_opening(cell), ""))
            if known and cell.kind != "code":
                guesses.append(questions(lab).get(known[-1].id, ""))
            found = next((guess for guess in guesses if guess and guess not in taken), "")
            taken.add(found)
        role = release[found].role if found else ""
        # One key turns a cell into Markdown, and its function should still count.
        kind = "code" if role == "answer" else cell.kind
        known.append(dataclasses.replace(cell, kind=kind, id=found, role=role))
    return known
