"""Puts a student's modules into a scratch folder, and keeps them apart from the course's own."""

import contextlib
import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import ModuleType
from typing import Any

from ..checking.origin import is_library

_of_libraries: set[str] = set()  # names in `sys.modules` that need no second look


def is_refused(path: str, packages: Collection[str]) -> bool:
    """Tell whether a file would lie outside the folder, or has the name of a course package."""
    parts = PureWindowsPath(path).parts
    if not parts or PureWindowsPath(path).anchor or ".." in parts:
        return True
    return parts[0].casefold().removesuffix(".py") in packages


def write(modules: Mapping[str, str], folder: Path, packages: Collection[str]) -> None:
    for name, source in modules.items():
        if not is_refused(name, packages):
            path = folder / PurePosixPath(name)
            # The text is decoded already, so its own word on the encoding no longer holds.
            text = re.sub(r"\A((?:.*\n)??[ \t]*#.*coding[:=][ \t]*)[-\w.]+", r"\1utf-8", source)
            with contextlib.suppress(OSError, ValueError):  # then its import says what is missing
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text, "utf-8", "replace", newline="")


def loaded_from(folder: str) -> dict[str, ModuleType]:
    """Return the student's modules that were imported from `folder`, with their packages."""
    found, inside = {}, os.path.join(folder, "")
    for name in set(sys.modules) - _of_libraries - {"__main__"}:
        module = sys.modules.get(name)
        names = vars(module) if type(module) is ModuleType else {}
        if not isinstance(file := names.get("__file__"), str):
            continue
        if is_library(names):
            _of_libraries.add(name)
        elif os.path.abspath(file).startswith(inside):
            found[name] = sys.modules[name]
    # A folder without an `__init__.py` has no file to be known by.
    parents = {name.rsplit(".", n)[0] for name in found for n in range(1, name.count(".") + 1)}
    return found | {name: sys.modules[name] for name in parents if name in sys.modules}


class _CoursePackages:
    """Finds the course's packages in their own place, whatever else bears their names."""

    def __init__(self, packages: Mapping[str, Path]) -> None:
        self.packages = packages

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        folder = self.packages.get(name)
        return spec_from_file_location(name, folder / "__init__.py") if folder else None


@contextlib.contextmanager
def importing_from(folder: str, packages: Mapping[str, Path]) -> Iterator[None]:
    """Look for modules in `folder` where a kernel does: after Python's own, before the rest."""
    before, finder = list(sys.path), _CoursePackages(packages)
    libraries = (n for n, path in enumerate(before) if path.endswith("-packages"))
    at, homes = next(libraries, len(before)), {str(path.parent) for path in packages.values()}
    later = [path for path in before[:at] if path in homes]
    sys.path[:at] = [*(path for path in before[:at] if path not in later), "", folder, *later]
    for place in ("", folder):
        sys.path_importer_cache.pop(place, None)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.path[:] = before
        with contextlib.suppress(ValueError):
            sys.meta_path.remove(finder)
