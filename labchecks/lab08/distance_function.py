"""The check of `distance_function`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, listed
from labsupport.reference import autocorrelation, distance_function

from ..judges import UNSEEN, Inquired, factor_between, fails, shared_part, vector
from ..music import MUSIC, music
from ..signals import Array, click, pick

_LAGS = "There is one value for each lag from 0 to `max_lag`, both included: `max_lag + 1` in all."
_MEAN = "A mean is the sum divided by the number of its terms, which is `L - max_lag` at every lag."
_SQUARES = "Each difference is taken first and then squared on its own, so that none can cancel."
_NO_ROOT = "The result is a mean of squares: not a mean of plain differences or sizes, nor a root."
_ITSELF = "The first value is lag 0, at which each sample is subtracted from itself."


def _clicks(rng: Generator) -> Iterator[Case]:
    for at, length, max_lag in [(6, 8, 4), (7, 8, 3), (0, 8, 3), (2, 4, 3), (1, 4, 0)]:
        yield Case(click(at, length), max_lag)
    # On single clicks, different mistakes give the same numbers.
    yield Case(np.array([2.0, 2.0, 2.0, 2.0, 2.0, 7.0, 3.0, 5.0]), 4)
    length, max_lag, at = pick(rng, 100, 110), pick(rng, 60, 70), pick(rng, 95, 99)
    yield Case(click(at, length), max_lag, where=f"block is {length} zeros, but for a 1 at {at}")


def _judge_pairs(trial: Trial) -> None:
    got, expected = (np.flatnonzero(abs(d) > 1e-9) for d in (vector(trial, _LAGS), trial.expected))
    if not np.array_equal(got, expected):
        raise Miss(
            f"You get {listed(trial.value)}. The lags that should differ from 0 are "
            f"{listed(expected)}, at which unequal samples are compared; yours are {listed(got)}.",
            idea=_ITSELF
            if 0 in got
            else "Every lag compares the same first `L - max_lag` samples with those that come "
            "`t` later in the block, and no others.",
        )


def _unless_the_pairs_fail(trial: Trial, text: str, idea: str = "") -> Miss:
    def miss() -> Miss:
        is_unseen = fails(_judge_pairs, trial, *_clicks(np.random.default_rng(0)))
        return Miss(f"{text} {UNSEEN}") if is_unseen else Miss(text, idea=idea)

    return Inquired(miss)


def _even_steps(rng: Generator) -> Iterator[Case]:
    """At each lag all differences have one size, so it does not matter which are taken."""
    yield Case(3.0 * np.arange(8), 3)
    yield Case(np.array([2.0, -1.0] * 4), 2)
    length = pick(rng, 40, 60)
    yield Case(np.arange(length) / 8, pick(rng, 5, 35), where=f"block is {length} steps of 1/8")


def _judge_mean_square(trial: Trial) -> None:
    (got, expected), length = shared_part(trial, _LAGS), len(trial["block"])
    if np.allclose(got, expected):
        return
    text = (
        f"You get {listed(got)}. At the lags 0, 1 and so on, all differences have the sizes "
        f"{listed(np.sqrt(expected))}, so the means of their squares are {listed(expected)}."
    )
    if any(factor_between(got, expected * n) for n in (1, length - np.arange(len(got)))):
        raise Miss(text, idea=_MEAN)
    cancels = expected[-1] < 1e-9 and abs(got[1]) < 1e-9
    if factor_between(abs(got), np.sqrt(expected)):
        raise Miss(text, idea=_NO_ROOT)
    if cancels or got.min() < -1e-6:
        raise Miss(text, idea=_SQUARES)
    raise _unless_the_pairs_fail(trial, text)


def _blocks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([1.0, 3.0, 2.0, 6.0, 4.0, 9.0]), 3)
    for length, max_lag in [(100, 50), (pick(rng, 80, 120), pick(rng, 10, 70))]:
        yield Case(rng.uniform(-2, 2, length), max_lag, where=f"block is {length} random samples")
    yield Case(0.1 * music(rng, 150), 45, where=f"block is 150 samples of {MUSIC}")


def _judge_shape(trial: Trial) -> None:
    (got, expected), block = shared_part(trial, _LAGS), trial["block"]
    if factor_between(got, expected):
        return
    if len(block) > 6:
        close_to(absolute=1e-12, of_peak=1e-6, xlabel="Lag")(trial)
    values = f"You get {listed(trial.value)}, where {listed(trial.expected)} is expected."
    if factor_between(got, np.cumsum(expected)):
        more = "Each of your lags also holds the sums of all the lags before it."
        raise Miss(f"{values} {more}", idea="Every lag has a sum of its own, which starts from 0.")
    t, width = int(np.argmax(~np.isclose(got, expected))), len(block) - trial["max_lag"]
    first, later = block[:width], block[t : t + width]
    raise _unless_the_pairs_fail(
        trial,
        f"{values} Lag {t} compares {listed(first)} with {listed(later)}, and the squared "
        f"differences {listed((first - later) ** 2)} have the mean {expected[t]:.5g}.",
        idea="Each lag is the mean square of the differences between two such stretches.",
    )


def _overlap(x: Array, t: int) -> Array:
    return (x[: len(x) - t] - x[t:]) ** 2


def _each_lag(measure: Callable[[Array, int], Any]) -> Callable[[Array, int], list[float]]:
    """Return a difference function from its value for a block and a lag."""
    return lambda x, max_lag: [measure(x, t) for t in range(max_lag + 1)]


_wrapped = _each_lag(lambda x, t: np.mean((x - np.roll(x, t)) ** 2))
_CRITERIA = [
    Criterion("`max_lag + 1` lags, and at which of them a click shows", 1, _clicks, _judge_pairs),
    Criterion(
        "the mean squared difference, on a ramp and a zigzag", 1, _even_steps, _judge_mean_square
    ),
    Criterion(
        "the proportions between the lags, also on noise and music", 1, _blocks, _judge_shape
    ),
]

EXERCISE = Exercise(
    distance_function,
    criteria=_CRITERIA,
    mistakes=[
        Mistake(
            "zero-padded",
            "Your result is what one gets by padding the shifted copy with zeros, so that part of "
            "the block is compared with silence. Compare only the first `L - max_lag` samples.",
            like=[
                _each_lag(lambda x, t: np.mean((x - np.pad(x[t:], (0, t))) ** 2)),
                _each_lag(lambda x, t: np.mean((x - np.pad(x, (t, 0))[: len(x)]) ** 2)),
            ],
            breaks=_CRITERIA,
        ),
        Mistake(
            "shrinking-window",
            "Your result is what one gets by comparing all `L - t` samples that overlap, so that "
            "each lag looks at a different stretch.",
            like=[
                _each_lag(lambda x, t: _overlap(x, t).mean()),
                lambda x, last: [_overlap(x, t).sum() / (len(x) - last) for t in range(last + 1)],
            ],
            breaks=_CRITERIA[::2],
        ),
        Mistake(
            "circular",
            "Your result is what one gets if the shifted copy wraps round, as with `np.roll`, so "
            "that first samples meet last ones. A later slice of the block does not wrap.",
            like=[_wrapped, lambda x, max_lag: _wrapped(x[: len(x) - max_lag], max_lag)],
            breaks=_CRITERIA,
        ),
        Mistake(
            "from-autocorrelation",
            "Your result is what one gets from `2 * (r[0] - r[t])`. That is only roughly `d[t]`: "
            "the autocorrelation is tapered, and the two stretches need not have the same power.",
            like=[lambda x, last: 2 * (np.mean(x**2) - autocorrelation(x)[: last + 1])],
            is_slip=False,
            breaks=_CRITERIA,
        ),
    ],
    hints=[
        "Every lag compares the same number of samples. How many is `j = 0..L-max_lag-1`?",
        "With `n` samples to compare, lag `t` subtracts `block[t : t + n]` from `block[:n]`. A "
        "loop over the lags is fast enough.",
    ],
)
