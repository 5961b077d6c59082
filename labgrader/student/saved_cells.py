"""Writes a student's cells into a valid notebook, whatever state their file was in."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from ..notebook.cells import CELL_ID, Cell
from ..notebook.pictures import PICTURE, Pictures, linked
from ..records.submission import digest

Json = dict[str, Any]

_OF_THE_COURSE = ("nbgrader", "deletable", "editable", "id")  # metadata that a pasted cell brings


def new_cell(kind: str, source: str) -> Json:
    cell: Json = {"cell_type": kind, "metadata": {}, "source": source.splitlines(keepends=True)}
    return cell | {"execution_count": None, "outputs": []} if kind == "code" else cell


def as_saved(saved: Json, cell: Cell, attached: Pictures) -> Json:
    """Return a cell with its outputs and pictures. `cell` is what could be read of `saved`."""
    kind = "raw" if cell.kind != "code" and saved.get("cell_type") == "raw" else cell.kind
    found = new_cell(kind, cell.source) | (outputs_of(saved, cell) if kind == "code" else {})
    links = (linked(picture, attached | cell.pictures) for picture in PICTURE.finditer(cell.source))
    pictures = {name: kinds for name, kinds in links if name and kinds} | cell.pictures
    if pictures and kind != "code":
        found["attachments"] = pictures
    if isinstance(metadata := saved.get("metadata"), dict):
        own = {key: value for key, value in metadata.items() if key not in _OF_THE_COURSE}
        if own and is_valid([new_cell(kind, "") | {"metadata": own}]):
            found["metadata"] = own
    return found | ({"id": saved["id"]} if isinstance(saved.get("id"), str) else {})


def outputs_of(saved: Json, cell: Cell) -> Json:
    """Return a code cell's outputs and number. Damaged ones give way to what the grader reads."""
    found = {"outputs": saved.get("outputs") or [], "execution_count": saved.get("execution_count")}
    if not any(found.values()) or is_valid([new_cell("code", "") | found]):
        return found if found["outputs"] else found | {"execution_count": None}
    shown: list[Json] = [{"data": {"image/png": figure}, "metadata": {}} for figure in cell.figures]
    shown += [{"data": {}, "metadata": {"labsupport": record}} for record in cell.checks]
    printed: list[Json] = [{"output_type": "stream", "name": "stdout", "text": cell.printed}]
    outputs = printed * bool(cell.printed) + [s | {"output_type": "display_data"} for s in shown]
    return {"outputs": outputs, "execution_count": None}


def is_valid(cells: Sequence[Json] = (), metadata: Any = None) -> bool:
    from nbformat.validator import get_validator

    named = [cell | {"id": "any"} for cell in cells]
    notebook = {"nbformat": 4, "nbformat_minor": 5, "metadata": metadata or {}, "cells": named}
    return not any(get_validator(4, 5).iter_errors(notebook))


def has_its_checksum(saved: Json, cell: Cell) -> bool:
    """Tell whether a cell's text is still the one that nbgrader released."""
    from nbformat import from_dict
    from nbgrader.utils import compute_checksum

    try:
        released = from_dict(saved | {"source": cell.source})
        return bool(compute_checksum(released) == saved["metadata"]["nbgrader"]["checksum"])
    except (LookupError, TypeError, AttributeError, ValueError):
        return False


def give_ids(cells: Sequence[Json], taken: Collection[str]) -> None:
    """Give each cell an id that is valid, its own and not `taken`, and keep it if it has one."""
    used = set(taken)
    for cell in cells:
        while cell.get("id", "") in used or not CELL_ID.fullmatch(cell.get("id", "")):
            cell["id"] = digest(json.dumps(cell))[:12]
        used.add(cell["id"])


def as_text(notebook: Json) -> str:
    """Return a notebook's file, laid out as Jupyter saves it."""
    text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
    return text.encode("utf-8", "replace").decode()  # JSON can hold half of a surrogate pair
