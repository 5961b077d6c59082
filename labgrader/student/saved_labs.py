"""Finds the notebook in which a student has saved a lab, wherever their editor keeps it."""

import contextlib
import os
import re
import sys
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..course import Course
from ..files import is_backup, notebook_path
from ..notebook.cells import read_cells
from ..notebook.lab import Lab
from ..records.submission import Cell

FOLDER_VARIABLE = "LABSUPPORT_FOLDER"
# Where the labs are, seen from the course's own folder and from Colab's working folder.
_INSIDE = ("my-labs", "drive/MyDrive/Colab Notebooks")
_MOST_RENAMED = 20  # notebooks in a folder that are opened although they are named after no lab

Folder = str | os.PathLike[str]


class Saved(NamedTuple):
    """A notebook's file, and its cells."""

    path: Path
    cells: list[Cell]


class NotSaved(LookupError):
    """No notebook of a lab was found. The text is a clause that tells the student what to do."""


class Search:
    """The places where a student's notebooks may be, as seen from the notebook that is running.

    A `folder`, or else the one that the variable LABSUPPORT_FOLDER names, replaces the others.
    """

    def __init__(self, course: Course, folder: Folder | None = None) -> None:
        self.course = course
        # `%env` keeps the quotes that a student puts around a path.
        named = folder or os.environ.get(FOLDER_VARIABLE, "").strip().strip("\"'")
        self.named = Path(os.path.abspath(os.path.expanduser(named))) if named else None
        self.open = _open_notebook()
        self.here = [*([self.open.parent] if self.open else []), Path.cwd()]

    def copies(self, lab: Lab) -> Iterator[Saved]:
        """Yield each notebook that is a copy of a lab, the likeliest first."""
        for path in dict.fromkeys(self._candidates(lab.name)):
            try:
                cells, _ = read_cells(path.read_bytes())
            except (OSError, ValueError):
                continue
            if self.course.recognise(cells) == lab.name:
                yield Saved(path, cells)

    def find(self, lab: Lab) -> Saved:
        """Return the first copy of a lab that holds work, or else the first. Raise NotSaved."""
        untouched = None
        for saved in self.copies(lab):
            if _holds_work(saved.cells, lab):
                return saved
            untouched = untouched or saved
        if untouched:
            return untouched
        raise NotSaved(self.why_none(lab.name))

    def why_none(self, lab: str) -> str:
        """Return a clause that says where a lab was not found, and what to do."""
        if not self.named:
            return (
                f"there is no readable `{lab}` in or beside `{self.here[0]}`. If you have saved "
                f"it elsewhere, run `%env {FOLDER_VARIABLE}=its folder` first"
            )
        if not os.path.isdir(self.named):
            return f"there is no folder `{self.named}`"
        return f"there is no readable `{lab}` in `{self.named}`"

    def _candidates(self, lab: str) -> Iterator[Path]:
        labs = self.course.labs
        if self.open and _may_be(self.open, lab, labs):
            yield self.open
        for here in [self.named] if self.named else self.here:
            if not self.named:
                yield from _files(here.parent / lab, lab, labs)
            for folder in (here, *(here / name for name in _INSIDE)):
                yield from _files(folder / lab, lab, labs)
                yield from _files(folder, lab, labs)


def _open_notebook() -> Path | None:
    """Return the notebook that is running, which VS Code and JupyterLab each tell in their way."""
    in_vs_code = getattr(sys.modules.get("__main__"), "__vsc_ipynb_file__", None)
    for path in (in_vs_code, os.environ.get("JPY_SESSION_NAME")):
        if isinstance(path, str) and os.path.isabs(path) and os.path.isfile(path):
            return Path(path)
    return None


def _files(folder: Path, lab: str, labs: Collection[str]) -> list[Path]:
    """Return a folder's files that may be a lab: those named after it first, and newest first.

    In a folder of the lab's own, `LAB.ipynb` is the one in use, and any other a backup.
    """
    times = {}
    with contextlib.suppress(OSError):
        for path in folder.iterdir():
            with contextlib.suppress(OSError):
                if _may_be(path, lab, labs) and path.is_file():
                    times[path] = path.stat().st_mtime
    in_use = notebook_path(folder.parent, lab)
    newest = sorted(times, key=lambda path: (path != in_use, -times[path], path))
    named = [path for path in newest if _is_named(path, lab)]
    return named + [path for path in newest if path not in named][:_MOST_RENAMED]


def _may_be(path: Path, lab: str, labs: Collection[str]) -> bool:
    # A browser may add `.txt` or `.json`, and a notebook in Google Drive needs no extension.
    is_notebook = ".ipynb" in path.name.lower()
    if path.name.startswith(".") or is_backup(path.name):
        return False
    if _is_named(path, lab):
        return is_notebook or not path.suffix
    return is_notebook and not any(_is_named(path, other) for other in labs)


def _is_named(path: Path, lab: str) -> bool:
    return re.sub("[ -]", "_", lab.lower()) in re.sub("[ -]", "_", path.name.lower())


def _holds_work(cells: Sequence[Cell], lab: Lab) -> bool:
    """Tell whether a cell that the student is to fill in is no longer as it was handed out."""
    given = lab.text_of(cells).cells.values()
    blanks = Counter(cell.source.strip() for cell in given if cell.role in ("answer", "written"))
    return bool(blanks - Counter(cell.source.strip() for cell in cells))
