"""Finds the Python files that a student handed in beside a notebook."""

import re
from collections.abc import Mapping, Sequence

from ..notebook.cells import Cell
from .files import Parts
from .submission import digest

MOST_MODULES = 100
MOST_CHARACTERS = 1_000_000  # in all of them
# A student who hands in their whole folder hands in the course too.
_OURS = {"labsupport", "labgrader"}


def beside(notebook: Parts, texts: Mapping[Parts, str], cells: Sequence[Cell]) -> dict[str, str]:
    """Return the Python files in a notebook's folder, by path, and those above that it names."""
    found: dict[str, str] = {}
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    for depth in reversed(range(len(notebook))):
        inside = {
            "/".join(parts[depth:]): text
            for parts, text in texts.items()
            if parts[:depth] == notebook[:depth] and _can_be_imported(parts[depth:])
        }
        found = (inside if depth == len(notebook) - 1 else _named(inside, code)) | found
    needed, size, kept = _named(found, code), 0, {}
    for path in sorted(found, key=lambda path: (path not in needed, path))[:MOST_MODULES]:
        if (size := size + len(found[path])) <= MOST_CHARACTERS:
            kept[path] = found[path]
    return dict(sorted(kept.items()))


def digests(modules: Mapping[str, str], cells: Sequence[Cell]) -> list[str]:
    """Return a digest of each module that the notebook may use."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    return sorted(digest(path + text)[:16] for path, text in _named(modules, code).items())


def _can_be_imported(parts: Parts) -> bool:
    names = [name.removesuffix(".py") for name in parts]
    return bool(names) and names[0] not in _OURS and all(map(str.isidentifier, names))


def _named(modules: Mapping[str, str], code: str) -> dict[str, str]:
    """Return the modules that the code imports or runs, and those that they do in turn."""
    found: dict[str, str] = {}
    while code:
        lines = re.findall(r"(?m)^.*(?:import|%run|%load|exec).*$", code) if modules else []
        named = set(re.findall(r"\w+", "\n".join(lines)))
        new = {p: t for p, t in modules.items() if re.split("[./]", p)[0] in named}
        code = "\n".join(text for path, text in new.items() if path not in found)
        found |= new
    return found
