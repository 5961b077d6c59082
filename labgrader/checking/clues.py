"""Causes that any answer can have, and that its failed trials show for certain."""

import dis
from collections.abc import Iterator, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from .compare import is_exact
from .exercise import Function, Trial, parameters_of

# What the class report calls each kind.
CLUES = {
    "unused-argument": "The function ignores one of its arguments.",
    "no-return": "The function ends without returning its result.",
    "undefined-name": "The function uses a name that has no value.",
    "not-a-number": "A division by zero or the like puts NaN or infinity in the result.",
}


def clues(answer: Function, failed: Sequence[Trial], idle: bool) -> Iterator[tuple[str, str]]:
    """Yield the key and the sentence of each cause. An `idle` answer has no use for arguments."""
    for number, name in () if idle else _unused_parameters(answer):
        if any(_depends_on(trial, number) for trial in failed):
            yield (
                "unused-argument",
                f"Your function never uses `{name}`, but the result depends on it.",
            )
    if any(trial.value is None and not trial.error for trial in failed):
        yield "no-return", "Your function can reach its end without a `return` that gives a value."
    for trial in failed:
        if trial.failure.is_undefined_name and trial.error_line:
            why = "It may be misspelt, or set on another path or in a cell that has not run."
            yield "undefined-name", f"In {trial.error_line}, a name has no value. {why}"
            break
    for trial in failed:
        if len(trial.warning_lines) == 1 and _finite(trial.expected) and not _finite(trial.value):
            what = "has no finite result for some inputs, as with 0 / 0 or the logarithm of 0"
            yield "not-a-number", f"The calculation in {trial.warning_lines[0]}, {what}."
            break


def _unused_parameters(answer: Function) -> Iterator[tuple[int, str]]:
    if not isinstance(answer, FunctionType) or "locals" in answer.__code__.co_names:
        return
    code = answer.__code__
    read = set(code.co_cellvars)
    for step in dis.get_instructions(code):
        if "LOAD_FAST" in step.opname:
            read.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
    for number, name in enumerate(code.co_varnames[: code.co_argcount]):
        if name not in read:
            yield number, name


def _depends_on(trial: Trial, number: int) -> bool:
    """Tell whether an argument has no default, or one that would give another result."""
    args = list(trial.case.args)
    if number >= len(args):
        return False
    parameter = list(parameters_of(trial.reference).values())[number]
    if parameter.default is parameter.empty:
        return True
    args[number] = parameter.default
    try:
        return not is_exact(trial.reference(*args), trial.expected)
    except ValueError:
        return True


def _finite(value: Any) -> bool:
    try:
        return bool(np.isfinite(np.asarray(value, dtype=complex)).all()) or value is None
    except (TypeError, ValueError):
        return True


def is_idle(trials: Sequence[Trial]) -> bool:
    """Tell whether an answer gives nothing but a constant, or an argument at some scale."""
    try:
        results = [np.asarray(trial.value, dtype=float) for trial in trials if not trial.error]
        if len(np.unique(np.concatenate([result.ravel() for result in results]))) < 2:
            return True
    except (TypeError, ValueError):
        return all(trial.value is None for trial in trials)
    return all(
        trial.error or any(_is_multiple(np.asarray(trial.value), arg) for arg in trial.case.args)
        for trial in trials
    )


def _is_multiple(result: Any, arg: Any) -> bool:
    if not isinstance(arg, np.ndarray) or result.shape != arg.shape:
        return isinstance(arg, int | float) and np.array_equal(result, arg)
    return is_exact(result * np.abs(arg).max(initial=0), arg * np.abs(result).max(initial=0))
