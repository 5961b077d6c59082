"""Causes that any answer can have, and that its failed trials show for certain."""

import dis
from collections.abc import Iterator, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from .compare import is_exact, listed
from .exercise import Function, Trial, parameters_of

# What the class report calls each kind.
CLUES = {
    "unused-argument": "The function ignores one of its arguments.",
    "no-return": "The function ends without returning its result.",
    "undefined-name": "The function uses a name that has no value.",  # in stored results
    "idle": "The result is a constant, or an argument as it came.",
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
        how = "That is the result of reaching the end without `return`; `print` returns nothing."
        yield "no-return", f"For some input, your function gives back None. {how}"
    for trial in failed:
        if trial.warning_lines and _finite(trial.expected) and not _finite(trial.value):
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


def idleness(trials: Sequence[Trial]) -> str:
    """Return a sentence if an answer gives nothing but a constant or one of its arguments."""
    if any(trial.error for trial in trials):
        return ""
    try:
        results = [np.asarray(trial.value, dtype=float) for trial in trials]
        values = np.unique(np.concatenate([result.ravel() for result in results]))
    except (TypeError, ValueError):
        return ""
    if len(values) < 2 and not any(trial.warning_lines for trial in trials):
        what = f"value that your function returned is {listed(values[0])}" if len(values) else ""
        return f"On the inputs tried, every {what or 'result of your function is empty'}."
    for name in parameters_of(trials[0].reference):
        if all(is_exact(trial.value, trial[name]) for trial in trials):
            return f"On the inputs tried, your function returned `{name}` as it came."
    return ""


def only_scales(trials: Sequence[Trial]) -> bool:
    """Tell whether an answer gives no result, or only one of its arrays at some scale."""
    return all(
        trial.value is None or any(_is_multiple(trial.value, arg) for arg in trial.case.args)
        for trial in trials
    )


def _is_multiple(result: Any, arg: Any) -> bool:
    if not all(isinstance(x, np.ndarray) and x.dtype.kind in "iuf" for x in (result, arg)):
        return False
    return is_exact(result * np.abs(arg).max(initial=0), arg * np.abs(result).max(initial=0))
