"""Means of judging that several labs share."""

from typing import Any

import numpy as np

from labgrader.checking import Case, Miss, Trial, numbers
from labgrader.checking.calling import try_case
from labgrader.checking.exercise import Judge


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


def up_to_scale(judge: Judge) -> Judge:
    """Return `judge`, forgiving a constant factor, for which there is another criterion."""

    def forgiving(trial: Trial) -> None:
        got, expected = numbers(trial.value, trial.expected.shape), trial.expected
        at = expected.argmax()
        scaled = got * expected[at] / (got[at] or 1)
        if min(got[at], expected[at]) <= 0 or not np.allclose(
            scaled, expected, atol=1e-6 * expected[at]
        ):
            judge(trial)

    return forgiving


def value_at(at: int) -> Judge:
    """Return a judge of one value of a function of the lag."""

    def judge(trial: Trial) -> None:
        got, expected = numbers(trial.value, trial.expected.shape)[at], trial.expected[at]
        if not np.isclose(got, expected, atol=1e-12):
            lag = at % len(trial.expected)
            raise Miss(f"At lag {lag} you have {got:.6g}, where {expected:.6g} is expected.")

    return judge
