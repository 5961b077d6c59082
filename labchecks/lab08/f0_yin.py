"""The check of `f0_yin`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake
from labsupport import reference
from labsupport.reference import cumulative_mean_normalize, distance_function
from labsupport.reference.correlation import longest_lag, pitch_in_range

from ..f0.causes import Curve
from ..f0.criteria import COMMON_MISTAKES, note_criteria, period_within, roughly
from ..f0.tones import FS, HALF, MELLOW, limits, tone
from ..signals import Array, pick
from .dips import BEYOND_HALF, FLOAT_LAG, GLOBAL_MINIMUM, LAG_TOO_LONG, LOW_NOTES, TOP_OF_DIP


def _normalised(block: Array, max_lag: int) -> Array:
    return cumulative_mean_normalize(distance_function(block, max_lag))


_NORMALISED = Curve(lambda x: _normalised(x, len(x) // 2), "Normalised difference", dips=True)


def _between_samples(rng: Generator) -> Iterator[Case]:
    for low, high, side, fs in [(25, 45, 1, FS), (25, 45, -1, 16000), (150, 200, 1, FS)]:
        period = pick(rng, low, high) + side * rng.uniform(0.25, 0.33)
        yield tone(rng, period, 512, fs, harmonics=MELLOW)
    for period in (17.49, 23.51):
        yield tone(rng, period, 128, harmonics=MELLOW)
    # A narrow, lopsided dip, in which a parabola that is one lag off misses the bottom.
    yield tone(np.random.default_rng(0), 16.55, 128, peak=1)


def _also_no_bottom(rng: Generator) -> Iterator[Case]:
    """The last tone's curve is below the threshold at the last lag, and still falling."""
    yield from limits(rng)
    yield tone(rng, pick(rng, 260, 264), 512, harmonics=MELLOW, right=0.0)


def _two_thresholds(rng: Generator) -> Iterator[Case]:
    """The dip at half the period reaches about 0.2 for one tone, and 0.06 for the other."""
    period, kind = pick(rng, 80, 110) + HALF, "a tone with a strong second harmonic"
    for fundamental, threshold, halved in [
        (0.35, None, False),
        (0.35, 0.4, True),
        (0.18, None, True),
        (0.18, 0.02, False),
    ]:
        early = f", whose first dip below {threshold or 0.1} is at half its period,"
        yield tone(
            rng,
            period,
            512,
            FS,
            *((30.0, 3000.0, threshold) if threshold else ()),
            harmonics=(fundamental, 1),
            kind=kind + early * halved,
            right=FS / period * (1 + halved),
        )


def _vertex(d: Array, lag: int) -> float:
    left, centre, right = d[lag - 1 : lag + 2]
    return float(lag + (left - right) / (left - 2 * centre + right) / 2)


def _parabola_at_the_top(
    block: Array, fs: float, f_min: float = 30.0, f_max: float = 3000.0, threshold: float = 0.1
) -> float:
    d = _normalised(block, longest_lag(len(block), fs, f_min, f_max))
    lag = int(np.argmax(d[:-1] < threshold))
    return pitch_in_range(_vertex(d, lag), fs, f_min, f_max) if lag else 0.0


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
        *COMMON_MISTAKES,
        GLOBAL_MINIMUM,
        replace(
            TOP_OF_DIP,
            advice=TOP_OF_DIP.advice + " A parabola laid on the slope can err either way.",
            like=[_parabola_at_the_top],
        ),
        LAG_TOO_LONG,
        FLOAT_LAG,
        BEYOND_HALF,
        LOW_NOTES,
        Mistake(
            "pitch-in-noise",
            "No dip goes below `threshold` here. Return 0.0 then, and do not fall back on the "
            "deepest one.",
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
    ],
    hints=[
        "Three steps: find the first lag below the threshold, walk on while the next value is "
        "lower still, and refine that lag.",
        "Stop the walk before the last lag: the parabola needs a neighbour on each side.",
        "Alternatively, `signal.find_peaks(-normalised)[0]` lists every bottom. Keep those below "
        "the threshold and take the first.",
    ],
)
