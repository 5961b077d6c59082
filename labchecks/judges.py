"""Means of judging that several labs share."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np

from labgrader.checking import Case, Miss, Trial, numbers
from labgrader.checking.calling import try_case
from labgrader.checking.compare import shape_words
from labgrader.checking.exercise import Judge, Plot

from .signals import Array

UNSEEN = "A simpler test fails too, so this point could not be judged by itself."


def again(trial: Trial, *args: Any) -> Trial:
    """Call the trial's answer on other arguments, to tell one cause from another."""
    assert trial.answer is not None
    return try_case(trial.answer, trial.reference, Case(*args), trial.unseen)


def passes(judge: Judge, trial: Trial) -> bool:
    """Tell whether a trial ended without an error, in a result that `judge` accepts."""
    try:
        judge(trial)
    except (Miss, ArithmeticError, LookupError, TypeError, ValueError):
        return False
    return not trial.error


def fails(judge: Judge, trial: Trial, *cases: Case) -> bool:
    """Tell whether the answer of a trial fails `judge` on one of some other cases."""
    return not all(passes(judge, again(trial, *case.args)) for case in cases)


class Inquired(Miss):
    """A miss whose words take further calls of the answer, which are made only if they are read.

    The search for a faulty line judges hundreds of results, and reads none.
    """

    def __init__(self, inquire: Callable[[], Miss], plot: Plot | None = None) -> None:
        self._found, self.plot = cache(inquire), plot
        self.inquiry = lambda: self._found().mistake

    @cached_property
    def text(self) -> str:  # type: ignore[override]
        return self._found().text

    @cached_property
    def idea(self) -> str:  # type: ignore[override]
        return self._found().idea


def vector(trial: Trial, idea: str, *, least: int | None = None, finite: bool = True) -> Array:
    """Return a result that has the expected length, or just `least` values or more.

    `idea` says what the length follows from.
    """
    got, count = numbers(trial.value, finite=False), len(trial.expected)
    if got.ndim != 1 or (len(got) != count if least is None else len(got) < least):
        text = f"Your result is {shape_words(got.shape)}, but it should be {shape_words((count,))}."
        raise Miss(text, idea=idea)
    return numbers(got, finite=finite)


def shared_part(trial: Trial, idea: str, least: int = 2) -> tuple[Array, Array]:
    """Return a result and the expected one as far as both go, so that a length costs once."""
    got = vector(trial, idea, least=least, finite=False)[: len(trial.expected)]
    return numbers(got), trial.expected[: len(got)]


def factor_between(got: Array, expected: Array) -> float:
    """Return the positive factor that turns `expected` into `got`, or 0 if there is none."""
    at = np.abs(expected).argmax()
    factor = float(got[at] / expected[at])
    allowed = 1e-6 * abs(got[at])
    return factor if factor > 0 and np.allclose(got, factor * expected, atol=allowed) else 0.0
