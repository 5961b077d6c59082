"""Reads the cells of a notebook file.

nbformat rejects a notebook for faults that do not matter here, such as damaged metadata, so the
JSON is read directly.
"""

import contextlib
import json
import re
from typing import Any

from ..records.submission import Cell

LONGEST_PRINT = 10_000  # characters that are kept of what a cell printed
CELL_ID = re.compile(r"[\w-]{1,64}", re.ASCII)  # what nbformat allows
_DAMAGE = (LookupError, TypeError, AttributeError, RecursionError)
_WINDOWS = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}


def decode(data: bytes) -> tuple[str, str]:
    """Return a file's text and its encoding. Bytes that are not Unicode count as Windows-1252."""
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding), encoding.upper().removesuffix("-SIG")
    except UnicodeDecodeError:
        text = data.decode("utf-8-sig", "surrogateescape")
        return text.translate(_WINDOWS), "Windows-1252"


def read_json(data: bytes) -> tuple[dict[str, Any], list[dict[str, Any]], list[str]]:
    """Return a notebook and its cells as they are saved, and remarks on its file."""
    text, encoding = decode(data)
    remarks = [] if encoding == "UTF-8" else [f"The file was read as {encoding} text."]
    try:
        notebook = json.loads(text.rstrip("\0"), strict=False)
        if "worksheets" in notebook:
            remarks.append("The notebook is in an old format.")
        sheets = notebook.get("worksheets") or [notebook]
        return notebook, [cell for sheet in sheets for cell in sheet["cells"]], remarks
    except _DAMAGE as error:
        raise ValueError("not a notebook") from error


def read_cells(data: bytes) -> tuple[list[Cell], list[str]]:
    """Return a notebook's cells and remarks on its file. Raise ValueError if it is no notebook."""
    _, cells, remarks = read_json(data)
    try:
        return [_cell(cell) for cell in cells], remarks
    except _DAMAGE as error:
        raise ValueError("not a notebook") from error


def _cell(cell: dict[str, Any]) -> Cell:
    metadata = _mapping(cell.get("metadata"))
    marking = _mapping(metadata.get("nbgrader"))
    pictures = {
        _text(name): {kind: _text(data) for kind, data in _mapping(picture).items()}
        for name, picture in _mapping(cell.get("attachments")).items()
    }
    return Cell(
        "code" if cell["cell_type"] == "code" else "markdown",
        re.sub("\r\n?", "\n", _text(cell.get("source") or cell.get("input") or "")),
        _text(str(marking.get("grade_id") or cell.get("id") or metadata.get("id") or "")),
        _role(marking, metadata.get("tags")),
        pictures,
        *_saved_outputs(cell.get("outputs")),
        points=marking.get("points"),
    )


def _role(marking: dict[str, Any], tags: Any) -> str:
    if marking.get("solution"):
        return "written" if marking.get("grade") else "answer"
    for key, role in (("task", "task"), ("grade", "check"), ("locked", "setup")):
        if marking.get(key):
            return role
    return "demo" if isinstance(tags, list) and "demo" in tags else ""


def _saved_outputs(outputs: Any) -> tuple[str, list[str], list[dict[str, Any]]]:
    """Return a cell's printed text, its figures and the records of its checks."""
    texts, figures, checks = [], [], []
    for output in map(_mapping, outputs if isinstance(outputs, list) else ()):
        data = _mapping(output.get("data"))
        if record := _mapping(_mapping(output.get("metadata")).get("labsupport")):
            checks.append(record)
        with contextlib.suppress(TypeError):  # a damaged output must not cost the notebook
            if "image/png" in data:
                figures.append(re.sub(r"[^A-Za-z0-9+/=]", "", _text(data["image/png"])))
            elif text := _text(output.get("text") or data.get("text/plain") or ""):
                texts.append(text.rstrip("\n"))
    return "\n".join(texts)[:LONGEST_PRINT], figures, checks


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    # JSON can hold half of a surrogate pair, which no file can be written with.
    return "".join(value).encode("utf-8", "replace").decode()


def defined_in(source: str) -> list[str]:
    """Return the name after each `def` in a cell, even if it cannot be parsed."""
    return re.findall(r"(?m)^[ \t]*def +(\w+)", source)


def defines(source: str, name: str) -> bool:
    return name in defined_in(source)
