"""Tells a student's code from a library's. A course's packages and checks count as libraries."""

import hashlib
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

LIBRARIES = {"labgrader", "numpy", "scipy"}  # wherever they are installed
LOADED_FILES: dict[str, Path] = {}  # by the name of the module


@cache
def _installed() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [path for path in sys.path if path.endswith("-packages")]
    folders.append(os.path.join(sys.base_prefix, "DLLs"))
    return tuple(os.path.join(folder, "") for folder in folders)


def is_library(namespace: Mapping[str, Any]) -> bool:
    """Tell whether a module's globals are those of a library rather than the student's."""
    name, file = str(namespace.get("__name__")), namespace.get("__file__")
    if name == "__main__":
        return False
    if name.partition(".")[0] in LIBRARIES:
        return True
    return (
        file.startswith(_installed()) if isinstance(file, str) else bool(namespace.get("__spec__"))
    )


def load_as_library(path: Path) -> ModuleType:
    """Run a Python file as a module, under a name that only this file in this state has."""
    source = path.read_bytes()
    name = f"checks_{hashlib.sha256(os.fsencode(path) + source).hexdigest()[:12]}"
    if name not in LOADED_FILES:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        exec(compile(source, path, "exec"), vars(module))  # an import would leave bytecode there
        LOADED_FILES[name] = path
        LIBRARIES.add(name)
    return sys.modules[name]
