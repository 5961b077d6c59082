"""The check of `f0_yin`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import signal

from labsupport import reference
from labsupport.reference import cumulative_mean_normalize, distance_function
from labsupport.reference.correlation import longest_lag, pitch_in_range

from ...checking import Case, Criterion, Exercise, Mistake
from ..estimators import (
    COMMON_MISTAKES,
    FS,
    MELLOW,
    Curve,
    Tone,
    no_pitch,
    note_criteria,
    period_within,
    roughly,
)
from ..signals import Array, pick
from .dips import BEYOND_HALF, GLOBAL_MINIMUM, LAG_TOO_LONG, TOP_OF_DIP


def _normalised(block: Array, max_lag: int) -> Array:
    return cumulative_mean_normalize(distance_function(block, max_lag))


_NORMALISED: Curve = (lambda x: _normalised(x, len(x) // 2), "Normalised distance")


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


EXERCISE = Exercise(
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
        GLOBAL_MINIMUM,
        replace(
            TOP_OF_DIP,
            advice=TOP_OF_DIP.advice + " A parabola laid on the slope can err either way.",
            like=[_parabola_at_the_top],
        ),
        LAG_TOO_LONG,
        replace(BEYOND_HALF, like=[_yin_in_whole_block]),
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
