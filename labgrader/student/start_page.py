"""The start page in a work folder, and the table of progress on it."""

import json
import os
from pathlib import Path

from .. import default
from ..course import Course
from ..files import labs_in, write_whole
from ..notebook.cells import read_cells, read_json
from ..records.submission import digest
from .remarks import in_notebook
from .saved_cells import as_saved, as_text, give_ids

NAME = "start_here.ipynb"
_AGAIN = "Save your labs and run this cell (Shift+Enter) to check them again."


def show_progress(folder: str | os.PathLike[str] | None = None) -> None:
    """Show how far you are in each lab, as last saved, and what comes next.

    `folder` holds your labs. By default it is this notebook's, the one above it, or `my-labs`.
    """
    from .progress import Progress, progress
    from .progress_table import bundle

    course, here = default.course(), Path.cwd()
    near = (place for place in (here, here.parent, course.work_folder) if labs_in(place))
    work = Path(folder).expanduser() if folder else next(near, here)
    if not in_notebook():
        print("\n".join(progress(course, work)))
        return
    from IPython.display import display

    found = Progress(course, work)
    waiting = "<b>Checking the labs that have changed…</b> So far these are their saved marks."
    table = display(
        bundle(found, here, _AGAIN if found.is_marked else waiting), raw=True, display_id=True
    )
    if not found.is_marked:
        found.mark()
        table.update(bundle(found, here, _AGAIN), raw=True)


def text_digest(data: bytes) -> str:
    """Return a digest of a page's text, which running and saving it does not change."""
    try:
        texts = [cell.source for cell in read_cells(data)[0] if cell.source.strip()]
    except ValueError:
        return ""
    return digest(json.dumps(texts))


def updated(data: bytes, present: bytes) -> str:
    """Return the present start page, and below it the cells that a student added to theirs."""
    page, cells = json.loads(present), read_cells(data)[0]
    given = {cell["id"] for cell in page["cells"]}
    own = [
        as_saved(saved, cell, {})
        for saved, cell in zip(read_json(data)[1], cells, strict=True)
        if cell.id not in given and cell.source.strip()
    ]
    give_ids(own, given)
    return as_text(page | {"cells": page["cells"] + own})


def fill_in(course: Course, folder: Path) -> None:
    """Put the table on the page, so that it is there before any cell is run. This runs no code."""
    from .progress import Progress
    from .progress_table import bundle

    path = folder / NAME
    try:
        page, cells, _ = read_json(data := path.read_bytes())
        places = [n for n, cell in enumerate(read_cells(data)[0]) if cell.kind == "code"]
    except (OSError, ValueError):
        return
    for cell in (cells[n] for n in places):
        if "".join(cell.get("source") or "").rstrip().endswith("show_progress()"):
            note = f"This is how things stood when JupyterLab was started. {_AGAIN}"
            table = bundle(Progress(course, folder), folder, note)
            cell["outputs"] = [{"output_type": "display_data", "data": table, "metadata": {}}]
            cell["execution_count"] = None
            if (text := as_text(page)).encode() != data:
                write_whole(path, text)
            return
