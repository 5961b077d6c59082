"""Finds a student's earlier functions inside an answer, and puts references in their place."""

import contextlib
import dis
import functools
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from .exercise import Function
from .origin import is_library

MISSING: Any = object()


@dataclass
class Slot:
    """A variable through which an answer reaches the function of an earlier exercise."""

    exercise: str
    value: Any
    holder: dict[str, Any] | CellType
    variable: str

    def put(self, value: Any) -> None:
        if isinstance(self.holder, CellType):
            self.holder.cell_contents = value
        elif value is MISSING:
            self.holder.pop(self.variable, None)
        else:
            self.holder[self.variable] = value


def earlier_slots(answer: Function, earlier: Collection[str]) -> list[Slot]:
    """Return where `answer`, or a helper of it, uses the student's own earlier functions.

    One that was never defined, as after a syntax error in its cell, has the value MISSING.
    """
    slots = []
    for variable, value, holder in _variables(answer):
        name = variable if variable in earlier else getattr(plain(value), "__name__", "")
        if name in earlier and value is not answer and (value is MISSING or is_own(value)):
            slots.append(Slot(name, value, holder, variable))
    return slots


@contextlib.contextmanager
def substituted(
    answer: Function, slots: list[Slot], references: Mapping[str, Function]
) -> Iterator[None]:
    """Fill `slots` with the references for a while."""
    forget_results(answer)
    for slot in slots:
        slot.put(references[slot.exercise])
    try:
        yield
    finally:
        for slot in slots:
            slot.put(slot.value)
        forget_results(answer)


def forget_results(answer: Function) -> None:
    """Empty the student's `functools` caches, which may date from other earlier functions."""
    for value in [answer, *(value for _, value, _ in _variables(answer))]:
        if is_own(value) and hasattr(value, "cache_clear"):
            value.cache_clear()


def plain(value: Any) -> Any:
    """Return the function inside a cache, a partial or `np.vectorize`."""
    if isinstance(value, functools.partial):
        return plain(value.func)
    if isinstance(value, np.vectorize):
        return plain(value.pyfunc)
    return value.__wrapped__ if hasattr(value, "cache_clear") else value


def is_own(value: Any) -> bool:
    """Tell whether a value is a function that the student wrote."""
    function = plain(value)
    return isinstance(function, FunctionType) and not is_library(function.__globals__)


def _variables(answer: Function) -> Iterator[tuple[str, Any, dict[str, Any] | CellType]]:
    """Yield the global and enclosed variables that `answer` and its helpers read."""
    pending, seen = [answer] if is_own(answer) else [], set()
    while pending:
        function = plain(pending.pop())
        if function in seen:
            continue
        seen.add(function)
        namespace = function.__globals__
        found: list[tuple[str, Any, dict[str, Any] | CellType]] = [
            (name, namespace.get(name, MISSING), namespace) for name in _globals(function.__code__)
        ]
        enclosed = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for name, cell in enclosed:
            with contextlib.suppress(ValueError):  # the cell is empty
                found.append((name, cell.cell_contents, cell))
        yield from found
        pending += [v for _, v, _ in found if is_own(v) and plain(v).__globals__ is namespace]


def _globals(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals(constant)
