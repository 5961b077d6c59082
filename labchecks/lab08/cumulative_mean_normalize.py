"""The check of `cumulative_mean_normalize`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers
from labsupport.reference import cumulative_mean_normalize, distance_function

from ..judges import again, passes
from ..music import MUSIC, music
from ..signals import Array, pick


def _distances(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 2.0, 6.0, 1.0, 7.0]))
    yield Case(np.append(0, rng.uniform(0.01, 0.2, pick(rng, 30, 60))), where="d is random")
    d = distance_function(music(rng, 200), 60)
    yield Case(1e-4 * d / d[1], where=f"d is the difference function of a soft block of {MUSIC}")
    yield Case(np.array([0.0, 3.0, 0.0, 0.0, 5.0]))


def _zero_means(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 0.0, 0.0, pick(rng, 1, 9), 0.0, 2.0]))
    yield Case(np.zeros(5))
    yield Case(np.zeros(1))


_SAME_LAGS = close_to(absolute=1e-4, xlabel="Lag")


def _judge_from_lag_one(trial: Trial) -> None:
    got = numbers(trial.value, trial.expected.shape, finite=False)
    _SAME_LAGS(replace(trial, value=np.append(1, got[1:])))


def _judge_the_zeros(trial: Trial) -> None:
    """Judge the lags at which `d` is 0, and the others unless the mean is wrong everywhere."""
    got, d = numbers(trial.value, trial.expected.shape, finite=False), trial["d"]
    if passes(_SAME_LAGS, trial):
        return
    right_elsewhere = passes(_judge_from_lag_one, again(trial, np.array([0.0, 2.0, 6.0, 1.0])))
    try:
        _SAME_LAGS(replace(trial, value=np.where((d == 0) | right_elsewhere, got, trial.expected)))
    except Miss as miss:
        if right_elsewhere and not np.isclose(got[0], 1):
            miss.mistake = "lag-zero"
        elif right_elsewhere and not np.allclose(got[np.cumsum(d) == 0], 1):
            miss.mistake = "zero-mean"
        raise


def _over(d: Array, divisor: Array, undefined: float = 1.0, first: float = 1.0) -> Array:
    """Return `d / divisor` from lag 1 on, with the given values at lag 0 and for 0 / 0."""
    return np.append(first, np.where(divisor > 0, d[1:] / divisor, undefined))


def _running_mean(d: Array) -> Array:
    return np.cumsum(d[1:]) / np.arange(1, len(d))


EXERCISE = Exercise(
    cumulative_mean_normalize,
    criteria=[
        Criterion("the values from lag 1 on", 2, _distances, _judge_from_lag_one),
        Criterion("1 at lag 0, and where the mean is 0", 1, _zero_means, _judge_the_zeros),
    ],
    mistakes=[
        Mistake(
            "lag-zero-counted",
            "Your mean includes lag 0. It runs over the lags 1 to `t`, which are `t` values.",
            like=[lambda d: _over(d, np.cumsum(d)[1:] / np.arange(2, len(d) + 1))],
        ),
        Mistake(
            "sum",
            "You divide by the running sum. Divide that sum by its number of terms first.",
            like=[lambda d: _over(d, np.cumsum(d[1:]))],
        ),
        Mistake(
            "one-mean",
            "You divide every lag by the same mean. Each has its own, of the lags up to itself.",
            like=[lambda d: _over(d, d[1:].mean()), lambda d: _over(d, d.mean())],
        ),
        Mistake(
            "stops-short",
            "Your mean stops before lag `t`. A slice leaves out its end, and `d[t]` belongs in it.",
            like=[
                lambda d: _over(d, np.append(0, _running_mean(d)[:-1])),
                lambda d: np.append([1, np.nan], d[2:] / _running_mean(d)[:-1]),
            ],
        ),
        Mistake(
            "zero-mean",
            "Where the mean is 0, as in silence, the result should be 1. NaN spoils every "
            "comparison, and 0 would look like a perfect period.",
            like=[lambda d, fill=fill: _over(d, _running_mean(d), fill) for fill in (0, np.nan)],
        ),
        Mistake(
            "lag-zero",
            "Lag 0 is 1 by definition. That is what removes the valley there.",
            like=[lambda d, at=at: _over(d, _running_mean(d), first=at) for at in (0, np.nan)],
        ),
    ],
    hints=[
        "`np.cumsum(d[1:])` holds the sums of the lags 1 to `t`. How many terms has each?",
        "Start from an array of ones, and overwrite only the lags from 1 on whose mean is above 0.",
    ],
)
