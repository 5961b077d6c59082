"""The check of `distance_function`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import distance_function

from ..judges import up_to_scale, value_at
from ..music import MUSIC, music
from ..signals import Array, pick


def _blocks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([1.0, 3.0, 2.0, 6.0, 4.0, 9.0]), 2)
    for length, max_lag in [(100, 50), (pick(rng, 80, 120), pick(rng, 10, 70))]:
        yield Case(rng.uniform(-2, 2, length), max_lag, where=f"block is {length} random samples")
    yield Case(0.1 * music(rng, 150), 45, where=f"block is 150 samples of {MUSIC}")
    yield from (Case(np.array([2.0, -1.0, 5.0, 3.0]), max_lag) for max_lag in (3, 0))


def _each_lag(measure: Callable[[Array, int, int], Any]) -> Callable[[Array, int], list[float]]:
    """Return a difference function from its value for a block, a lag and the number of terms."""
    return lambda x, max_lag: [measure(x, t, len(x) - max_lag) for t in range(max_lag + 1)]


EXERCISE = Exercise(
    distance_function,
    criteria=[
        Criterion(
            "the shape of the curve",
            2,
            _blocks,
            up_to_scale(close_to(absolute=1e-12, of_peak=1e-6, xlabel="Lag")),
        ),
        Criterion("the scale: a mean of squares", 1, _blocks, value_at(-1)),
    ],
    mistakes=[
        Mistake(
            "zero-padded",
            "You pad the shifted copy with zeros, so part of the block is compared with silence "
            "and no dip reaches 0. Compare only the first `L - max_lag` samples.",
            like=[
                _each_lag(lambda x, t, n: np.mean((x - np.pad(x[t:], (0, t))) ** 2)),
                _each_lag(lambda x, t, n: np.mean((x - np.pad(x, (t, 0))[: len(x)]) ** 2)),
            ],
        ),
        Mistake(
            "shrinking-window",
            "You compare all `L - t` samples that overlap, so each lag looks at a different "
            "stretch. Use the same `L - max_lag` samples for every lag.",
            like=[_each_lag(lambda x, t, n: np.mean((x[: len(x) - t] - x[t:]) ** 2))],
        ),
        Mistake(
            "circular",
            "Your shifted copy wraps round, so the start of the block meets its end. Take a "
            "slice instead of rolling.",
            like=[_each_lag(lambda x, t, n: np.mean((x - np.roll(x, t)) ** 2))],
        ),
        Mistake(
            "not-a-mean",
            "Your sums are right. Divide each by its number of terms, which is `L - max_lag`.",
            like=[
                lambda x, max_lag: distance_function(x, max_lag) * (len(x) - max_lag),
                lambda x, max_lag: distance_function(x, max_lag) * (1 - max_lag / len(x)),
            ],
        ),
        Mistake(
            "not-squared",
            "Each value is the mean of the squared differences: no absolute value, and no "
            "root afterwards.",
            like=[
                _each_lag(lambda x, t, n: np.mean(np.abs(x[:n] - x[t : t + n]))),
                lambda x, max_lag: np.sqrt(distance_function(x, max_lag)),
            ],
        ),
    ],
    hints=[
        "Every lag compares the same number of samples. How many is `j = 0..L-max_lag-1`?",
        "With `n` samples to compare, lag `t` subtracts `block[t : t + n]` from `block[:n]`. A "
        "loop over the lags is fast enough.",
    ],
)
