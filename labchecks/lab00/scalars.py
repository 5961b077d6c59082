"""Means of judging a function of single numbers, which may take arrays of them too."""

from typing import Any

import numpy as np

from labgrader.checking import Miss, Trial, listed, numbers
from labgrader.checking.exercise import Judge

from ..judges import again, passes


def number_for(trial: Trial, *args: Any) -> float | None:
    """Return the answer's result for other arguments, or None if that is no single number."""
    try:
        return float(numbers(again(trial, *args).value, (), finite=False))
    except Miss:
        return None


def judge_elements(trial: Trial, close: Judge, landmarks: list[tuple[Judge, float]]) -> None:
    """Hold an array's results to the answer's own for single numbers, so a formula costs once.

    That takes a formula which at least one of the `landmarks`, a judge and its argument, accepts.
    """
    if passes(close, trial):
        return
    given, tuning = np.asarray(trial.case.args[0]), trial.case.args[1:]
    got = numbers(trial.value, finite=False)
    try:
        numbers(got, given.shape, finite=False)
    except Miss as miss:
        idea = "Each element gets a result of its own, in its own place, so the shape stays."
        raise Miss(miss.text, idea=idea) from None
    for value, mine in zip(given.astype(float).ravel().tolist(), got.flat, strict=True):
        if (alone := number_for(trial, value, *tuning)) is None:
            close(trial)
        elif not np.isclose(mine, alone, equal_nan=True):
            is_cut = given.dtype.kind == "i" and np.isfinite(alone) and mine == int(alone)
            raise Miss(
                f"The element {value:g} gives {listed(mine, 7)} here, but "
                f"{listed(alone, 7)} as a single float.",
                idea="An array that is made like one of ints cuts the fraction off every result."
                if is_cut
                else "A number must give the same as an int or a float, alone or in any array.",
            )
    if not any(passes(judge, again(trial, arg)) for judge, arg in landmarks):
        raise Miss(
            "This cannot be judged until A4 or the octave above it is right for single numbers."
        )
