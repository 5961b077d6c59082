"""Lab 08: the distance function, YIN, and a measure by which to compare estimators."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal

from .. import reference
from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers
from ..reference import cumulative_mean_normalize, distance_function, gross_error_rate, hz_to_midi
from ..reference.correlation import first_significant_peak, longest_lag, pitch_in_range
from .estimators import (
    COMMON_MISTAKES,
    FS,
    MELLOW,
    UPSAMPLING_MISTAKES,
    Curve,
    Tone,
    no_pitch,
    note_criteria,
    peak_picker_criteria,
    period_within,
    roughly,
    up_to_scale,
    value_at,
)
from .signals import Array, pick, uniform

LAB = "08_f0_distance"


def _blocks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([1.0, 3.0, 2.0, 6.0, 4.0, 9.0]), 2)
    for length, max_lag in [(200, 100), (pick(rng, 80, 120), pick(rng, 10, 70))]:
        yield Case(rng.uniform(-2, 2, length), max_lag, where=f"block is {length} random samples")


def _each_lag(measure: Callable[[Array, int, int], Any]) -> Callable[[Array, int], list[float]]:
    """Return a distance function from its value for a block, a lag and the number of terms."""
    return lambda x, max_lag: [measure(x, t, len(x) - max_lag) for t in range(max_lag + 1)]


DISTANCE_FUNCTION = Exercise(
    distance_function,
    criteria=[
        Criterion(
            "the course over the lags",
            2,
            _blocks,
            up_to_scale(close_to(of_peak=1e-6, xlabel="Lag"), -1),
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
            "The distance here is the mean of the squared differences: no absolute value, and no "
            "root afterwards.",
            like=[
                _each_lag(lambda x, t, n: np.mean(np.abs(x[:n] - x[t : t + n]))),
                lambda x, max_lag: np.sqrt(distance_function(x, max_lag)),
            ],
        ),
        Mistake(
            "a-lag-missing",
            "The lags run from 0 to `max_lag`, both included: that is `max_lag + 1` values.",
            like=[
                lambda x, max_lag: distance_function(x, max_lag)[:-1],
                lambda x, max_lag: distance_function(x, max_lag)[1:],
            ],
        ),
    ],
    hints=[
        "Every lag compares the same number of samples. How many is `j = 0..L-max_lag-1`?",
        "With `n` samples to compare, lag `t` subtracts `block[t : t + n]` from `block[:n]`. A "
        "loop over the lags is fast enough.",
    ],
)


def _normalised(block: Array, max_lag: int) -> Array:
    return cumulative_mean_normalize(distance_function(block, max_lag))


_DISTANCE: Curve = (lambda x: distance_function(x, len(x) // 2), "Distance")
_NORMALISED: Curve = (lambda x: _normalised(x, len(x) // 2), "Normalised distance")

_GLOBAL_MINIMUM = Mistake(
    "multiple",
    "Your lag is a multiple of the period. The distance dips at all of them, and a later dip is "
    "often the deepest, so take the first that is deep enough, not the global minimum.",
)
_TOP_OF_DIP = Mistake(
    "top-of-dip",
    "You stop where the curve crosses the threshold, while it is still on the way down. Go on to "
    "the bottom of the dip.",
)
_LAG_TOO_LONG = Mistake(
    "lag-too-long",
    "Is your `max_lag` a whole number, and at most half the block? `fs / f_min` may be longer "
    "than the block itself.",
    error="max_lag must be|could not be broadcast|negative dimensions|(as an|a single) integer",
)
_BEYOND_HALF = Mistake(
    "beyond-half",
    "Your `max_lag` goes beyond half the block. Every lag compares only `L - max_lag` samples, and "
    "too few of them match by chance. Stop at half the block, even if `fs / f_min` is longer.",
)


def _dip_in_whole_block(
    block: Array, fs: float, f_min: float = 30.0, f_max: float = 3000.0, upsample: int = 1
) -> float:
    block, rate = signal.resample_poly(block, upsample, 1), fs * upsample
    d = distance_function(block, int(min(rate / f_min, len(block) - 1)))
    return pitch_in_range(first_significant_peak(d.mean() - d), rate, f_min, f_max)


F0_DISTANCE = Exercise(
    reference.f0_distance,
    criteria=peak_picker_criteria(_DISTANCE),
    mistakes=[
        *COMMON_MISTAKES,
        *UPSAMPLING_MISTAKES,
        _GLOBAL_MINIMUM,
        _TOP_OF_DIP,
        _LAG_TOO_LONG,
        replace(_BEYOND_HALF, like=[_dip_in_whole_block]),
        Mistake(
            "pitch-in-noise",
            "Noise has local minima too, but they are shallow. Being the deepest is not enough: a "
            "significant dip also lies well below the mean of `d`.",
        ),
        Mistake(
            "lag-zero",
            "Your minimum lies in the valley at lag 0, where every signal matches itself. Look "
            "only beyond the lag at which the distance first rises above its mean.",
            error="ZeroDivisionError",
        ),
        Mistake(
            "no-pitch-found",
            "Either your lag lies in the valley at lag 0 and then fails the range test, or no dip "
            "passes your threshold. The distance grows with the square of the level, so measure "
            "a dip against the mean of `d`. And is `max_lag` at most half the block?",
        ),
        Mistake(
            "not-significant",
            "You stop at a shallow minimum that comes before the period. Strong harmonics make "
            "such ripples, so ask that a dip comes close to the deepest one. A `max_lag` beyond "
            "half the block makes false dips too.",
        ),
    ],
    hints=[
        "`d.mean() - d` looks like an autocorrelation: a lobe at lag 0, and a peak at each period.",
        "Take your `f0_autocorrelation` and change the line that computes `r`. Work out the "
        "longest lag first, as an `int`, because `distance_function` needs it.",
    ],
)


def _distances(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 2.0, 6.0, 1.0, 7.0]))
    yield Case(np.append(0, rng.uniform(0.01, 0.2, pick(rng, 30, 60))), where="d is random")


def _zero_means(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 0.0, 0.0, pick(rng, 1, 9), 0.0, 2.0]))
    yield Case(np.zeros(5))


_SAME_LAGS = close_to(absolute=1e-4, xlabel="Lag")


def _judge_from_lag_one(trial: Trial) -> None:
    got = numbers(trial.value, trial.expected.shape, finite=False)
    _SAME_LAGS(replace(trial, value=np.append(1, got[1:])))


def _judge_the_zeros(trial: Trial) -> None:
    """Judge only the lags at which `d` is 0, so that a wrong mean costs nothing here."""
    got, d = numbers(trial.value, trial.expected.shape, finite=False), trial["d"]
    try:
        _SAME_LAGS(replace(trial, value=np.where(d == 0, got, trial.expected)))
    except Miss as miss:
        if not np.isclose(got[0], 1):
            miss.mistake = "lag-zero"
        elif not np.allclose(got[np.cumsum(d) == 0], 1):
            miss.mistake = "zero-mean"
        raise


def _over(d: Array, divisor: Array, undefined: float = 1.0, first: float = 1.0) -> Array:
    """Return `d / divisor` from lag 1 on, with the given values at lag 0 and for 0 / 0."""
    return np.append(first, np.where(divisor > 0, d[1:] / divisor, undefined))


def _running_mean(d: Array) -> Array:
    return np.cumsum(d[1:]) / np.arange(1, len(d))


CUMULATIVE_MEAN_NORMALIZE = Exercise(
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
            error="ZeroDivisionError",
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


def _between_samples(rng: Generator) -> Iterator[Case]:
    for low, high, side, length in [(25, 45, 1, 512), (25, 45, -1, 512), (300, 400, 1, 1024)]:
        period = pick(rng, low, high) + side * rng.uniform(0.25, 0.33)
        yield Tone(rng, FS / period, length, harmonics=MELLOW)


def _also_no_bottom(rng: Generator) -> Iterator[Case]:
    """The last tone's curve is below the threshold at the last lag, and still falling."""
    yield from no_pitch(rng)
    yield Tone(rng, FS / pick(rng, 520, 528), 1024, harmonics=MELLOW, right=0.0, catches="last-lag")


def _two_thresholds(rng: Generator) -> Iterator[Case]:
    """The dip at half the period reaches about 0.2, between the two thresholds."""
    f0, harmonics = FS / (pick(rng, 120, 200) + 0.5), (0.35, 1)
    kind = "a tone with a strong second harmonic"
    yield Tone(rng, f0, 1024, harmonics=harmonics, kind=kind)
    kind += ", whose first dip below 0.4 is at half its period,"
    yield Tone(rng, f0, 1024, FS, 30.0, 3000.0, 0.4, harmonics=harmonics, kind=kind, right=2 * f0)


def _vertex(d: Array, lag: int) -> float:
    left, centre, right = d[lag - 1 : lag + 2]
    return float(lag + (left - right) / (left - 2 * centre + right) / 2)


def _parabola_at_the_top(
    block: Array, fs: float, f_min: float = 30.0, f_max: float = 3000.0, threshold: float = 0.1
) -> float:
    d = _normalised(block, longest_lag(len(block), fs, f_min, f_max))
    lag = int(np.argmax(d[:-1] < threshold))
    return pitch_in_range(_vertex(d, lag), fs, f_min, f_max) if lag else 0.0


def _yin_in_whole_block(
    block: Array, fs: float, f_min: float = 30.0, f_max: float = 3000.0, threshold: float = 0.1
) -> float:
    d = _normalised(block, int(min(fs / f_min, len(block) - 1)))
    bottoms = signal.find_peaks(-d, height=-threshold)[0]
    return pitch_in_range(_vertex(d, bottoms[0]), fs, f_min, f_max) if len(bottoms) else 0.0


F0_YIN = Exercise(
    reference.f0_yin,
    criteria=[
        *note_criteria(_NORMALISED),
        Criterion(
            "periods between two lags", 1, _between_samples, period_within(0.15, _NORMALISED)
        ),
        Criterion(
            "silence, noise, and pitches out of range", 1, _also_no_bottom, roughly(_NORMALISED)
        ),
        Criterion("the threshold decides", 1, _two_thresholds, roughly(_NORMALISED)),
    ],
    mistakes=[
        Mistake(
            "last-lag",
            "Here the curve is still falling at the last lag. That lag has no neighbour after it, "
            "so it is not the bottom of a dip: return 0.0.",
            error=r"expected 3, got 2|index [1-9]\d* is out of bounds",
        ),
        *COMMON_MISTAKES,
        _GLOBAL_MINIMUM,
        replace(
            _TOP_OF_DIP,
            advice=_TOP_OF_DIP.advice + " A parabola laid on the slope can err either way.",
            like=[_parabola_at_the_top],
        ),
        _LAG_TOO_LONG,
        replace(_BEYOND_HALF, like=[_yin_in_whole_block]),
        Mistake(
            "pitch-in-noise",
            "No dip goes below `threshold` here. Return 0.0 then, and do not fall back on the "
            "deepest one.",
        ),
        Mistake(
            "no-pitch-found",
            "Do you compare the normalised function with the threshold? The plain distance is "
            "below it at the very first lags, and such a lag then fails the range test. And is "
            "`max_lag` at most half the block?",
        ),
        Mistake(
            "not-significant",
            "You stop at a dip that comes before the period and does not go below `threshold`.",
        ),
        Mistake(
            "whole-lags",
            "Your period is a whole number of samples. Add the offset of the parabola through "
            "the bottom of the dip and its two neighbours.",
        ),
        Mistake(
            "parabola-sign",
            "Your parabola moves the lag by the right amount in the wrong direction. The true "
            "bottom lies towards the lower of the two neighbours.",
        ),
        Mistake("fixed-threshold", "Your result ignores `threshold`. Is 0.1 written in the code?"),
    ],
    hints=[
        "Three steps: find the first lag below the threshold, walk on while the next value is "
        "lower still, and refine that lag.",
        "Stop the walk before the last lag: the parabola needs a neighbour on each side.",
        "Alternatively, `signal.find_peaks(-normalised)[0]` lists every bottom. Keep those below "
        "the threshold and take the first.",
    ],
)


def _frames(rng: Generator, cents: list[float], rests: int = 0) -> Case:
    """Return frames that are off by `cents`, where -inf is a miss, and then rests."""
    truth = np.array([*(10.0 * pick(rng, 20, 40) for _ in cents), *[0.0] * rests])
    estimate = truth[: len(cents)] * 2 ** (np.array(cents) / 1200)
    return Case(np.append(estimate, 220.0 * (np.arange(rests) % 2)).round(1), truth)


def _wrong_notes(rng: Generator) -> Iterator[Case]:
    yield _frames(rng, [0, 40, -40, 60, -60, -1200, 1200, uniform(rng, -30, 30), -100, 100])


def _misses(rng: Generator) -> Iterator[Case]:
    yield _frames(rng, [0, -np.inf, 10, -np.inf, 1200, *[5] * pick(rng, 0, 4)])


def _rests(rng: Generator) -> Iterator[Case]:
    yield _frames(rng, [0, 1200, 10, -10, 1200], rests=pick(rng, 2, 4))
    yield Case(np.array([0.0, 220.0]), np.zeros(2))


def _cents(estimate: Array, truth: Array) -> Array:
    """Return the signed errors, and -inf for a miss."""
    return np.nan_to_num(100 * (hz_to_midi(estimate) - hz_to_midi(truth)), nan=-np.inf)


def _rate_if(is_wrong: Callable[[Array, Array], Any]) -> Callable[[Array, Array], float]:
    return lambda estimate, truth: is_wrong(estimate, truth)[truth > 0].mean() if truth.any() else 0


GROSS_ERROR_RATE = Exercise(
    gross_error_rate,
    criteria=[
        Criterion("estimates too high and too low", 1, _wrong_notes, close_to()),
        Criterion("missed frames", 1, _misses, close_to()),
        Criterion("rests", 1, _rests, close_to()),
    ],
    mistakes=[
        Mistake(
            "percent",
            "You return a percentage. A share lies between 0 and 1.",
            like=[lambda e, t: 100 * gross_error_rate(e, t)],
        ),
        Mistake(
            "misses-forgiven",
            "A missed frame is an error too. Its distance in cents is NaN or infinite, and any "
            "comparison with NaN is false, so test for an estimate of 0 as well.",
            like=[
                _rate_if(lambda e, t: (np.abs(_cents(e, t)) > 50) & (e > 0)),
                lambda e, t: gross_error_rate(e[e > 0], t[e > 0]),
            ],
        ),
        Mistake(
            "rests-counted",
            "Frames with a truth of 0 take no part, neither among the errors nor in the number "
            "that you divide by.",
            like=[
                lambda e, t: gross_error_rate(e, t) * np.mean(t > 0),
                lambda e, t: np.mean(np.abs(_cents(e, t)) > 50),
                lambda e, t: np.mean((np.abs(_cents(e, t)) > 50) & (e + t > 0)),
            ],
        ),
        Mistake(
            "one-sided",
            "You count only the estimates that are too high. Take the size of the error.",
            like=[
                _rate_if(lambda e, t: _cents(e, t) > 50),
                _rate_if(lambda e, t: (_cents(e, t) > 50) | (e == 0)),
            ],
        ),
        Mistake(
            "not-cents",
            "Your limit is not 50 cents, which is half a semitone. An error in cents is "
            "`1200 * log2` of the ratio of the two frequencies.",
            like=[
                _rate_if(lambda e, t: np.abs(e - t) > 50),
                _rate_if(lambda e, t: np.abs(_cents(e, t)) > 5000),
                _rate_if(lambda e, t: np.abs(_cents(e, t)) > 50 / np.log(2)),
            ],
        ),
        Mistake(
            "all-rests",
            "With no pitched frame there is nothing to divide by. Return 0.0 then.",
            like=[lambda e, t: gross_error_rate(e, t) if t.any() else np.nan],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "Begin by keeping only the frames with `truth > 0`, in both arrays.",
        "It is easier to count the good frames: their ratio `estimate / truth` lies between "
        "`2 ** (-50 / 1200)` and `2 ** (50 / 1200)`. A miss has the ratio 0.",
    ],
)

EXERCISES = [DISTANCE_FUNCTION, F0_DISTANCE, CUMULATIVE_MEAN_NORMALIZE, F0_YIN, GROSS_ERROR_RATE]
