"""Forwards the names that programs and notebooks may import from here, but `labgrader` holds."""

import importlib
from collections.abc import Callable
from typing import Any


def forward(module: str, target: str, *names: str) -> Callable[[str], Any]:
    """Return a `__getattr__` for `module`, which loads `target` once one of `names` is used."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(importlib.import_module(target), name)

    return find
