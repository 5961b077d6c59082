"""Finds the Python files that belong to a student's notebook, in a download or on their disk."""

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

from ..records.submission import Cell, digest
from .cells import decode

MOST_MODULES = 100
MOST_BYTES = 1_000_000  # of one of them, and as characters of all together
WRITES = r"\s*%%(?:write)?file +(?:-a +)?(.*)"  # the first line of a cell that writes a file
_MOST_FOLDERS = 200  # that are listed on a disk, in the notebook's own and again in the one above

Parts = tuple[str, ...]
Read = Callable[[Parts], str | None]  # gives a file's text, or None if it cannot be used


def find(
    notebook: Parts,
    files: Collection[Parts],
    read: Read,
    cells: Sequence[Cell],
    packages: Collection[str],
) -> dict[str, str]:
    """Return the Python files in a notebook's folder, by path, and those above that it imports.

    A student who hands in their whole folder hands in the course's `packages` too.
    """
    read, found = cache(read), dict[str, Parts]()

    def imported_of(places: Mapping[str, Parts]) -> set[str]:
        return imported(places, lambda path: read(places[path]) or "", code_of(cells))

    for depth in reversed(range(len(notebook))):
        inside = {
            "/".join(parts[depth:]): parts
            for parts in files
            if parts[:depth] == notebook[:depth] and _can_be_imported(parts[depth:], packages)
        }
        wanted = inside if depth == len(notebook) - 1 else imported_of(inside)
        found = {path: inside[path] for path in wanted} | found
    needed, size, kept = imported_of(found), 0, {}
    for path in sorted(found, key=lambda path: (path not in needed, path))[:MOST_MODULES]:
        text = read(found[path])
        if text is not None and (size := size + len(text)) <= MOST_BYTES:
            kept[path] = text
    return dict(sorted(kept.items()))


def beside(notebook: Path, cells: Sequence[Cell], packages: Collection[str]) -> dict[str, str]:
    """Return what `find` would, had the folder above the notebook's been handed in."""
    own = notebook.absolute().parent
    top = own.parent

    def read(parts: Parts) -> str | None:
        with contextlib.suppress(OSError):
            if (path := top.joinpath(*parts)).is_file() and path.stat().st_size <= MOST_BYTES:
                return as_text(path.read_bytes())
        return None

    paths = (path for folder in (own, top) for path in _python_files(folder, packages))
    files = {path.relative_to(top).parts for path in paths}
    return find((*own.relative_to(top).parts, notebook.name), files, read, cells, packages)


def _python_files(top: Path, packages: Collection[str]) -> Iterator[Path]:
    folders = [top]
    for folder in itertools.islice(folders, _MOST_FOLDERS):  # breadth first: the list grows
        with contextlib.suppress(OSError):
            for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
                if entry.name.endswith(".py"):
                    yield Path(entry)
                # On Colab the folder `drive` holds the student's whole Google Drive.
                elif entry.is_dir() and _can_be_imported((entry.name,), packages):
                    folders += [] if Path(entry, "MyDrive").exists() else [Path(entry)]


def as_text(data: bytes) -> str:
    return re.sub("\r\n?", "\n", decode(data)[0]).encode("utf-8", "replace").decode()


def code_of(cells: Sequence[Cell]) -> str:
    return "\n".join(cell.source for cell in cells if cell.kind == "code")


def imported(paths: Collection[str], read: Callable[[str], str], code: str) -> set[str]:
    """Return the files that the code imports or runs, and those that they do in turn."""
    found: set[str] = set()
    while code and paths:
        lines = re.findall(r"(?m)^.*(?:import|%run|%load|exec).*$", code)
        words = set(re.findall(r"\w+", "\n".join(lines)))
        new = {path for path in paths if re.split("[./]", path)[0] in words} - found
        code = "\n".join(map(read, new))
        found |= new
    return found


def digests(modules: Mapping[str, str], cells: Sequence[Cell]) -> list[str]:
    """Return a digest of each module that the notebook may use."""
    used = imported(modules, modules.__getitem__, code_of(cells))
    return sorted(digest(path + modules[path])[:16] for path in used)


def _can_be_imported(parts: Parts, packages: Collection[str]) -> bool:
    names = [name.removesuffix(".py") for name in parts]
    return bool(names) and names[0] not in packages and all(map(str.isidentifier, names))
