"""The check of `f0_yin`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise
from labsupport import reference
from labsupport.reference import cumulative_mean_normalize, distance_function

from ..f0.criteria import common_criteria, period_within
from ..f0.curves import Curve
from ..f0.probes import probes
from ..f0.tones import BRIGHT, FS, HALF, MELLOW, one_period, tone, unpitched
from ..signals import pick, uniform

_NORMALISED = Curve(
    lambda x: cumulative_mean_normalize(distance_function(x, len(x) // 2)),
    "Normalised difference",
    "A block has a pitch if a dip of the normalised curve goes below `threshold`, and its period "
    "is the bottom of that dip. Otherwise the result is 0.0, however the other dips compare.",
    dips=True,
    is_normalised=True,
)


def _between_samples(rng: Generator) -> Iterator[Case]:
    """No multiple of a period is within reach, so the choice of the dip plays no part."""
    for low, high, side in [(25, 45, 1), (25, 45, -1), (130, 160, 1)]:
        period = pick(rng, low, high) + side * uniform(rng, 0.25, 0.33)
        yield tone(rng, period, 512, FS, *one_period(period), harmonics=MELLOW)
    for period in (17.49, 23.51):
        yield tone(rng, period, 128, FS, *one_period(period), harmonics=MELLOW)
    # A narrow, lopsided dip, in which a parabola that is one lag off misses the bottom.
    yield tone(np.random.default_rng(0), 16.55, 128, FS, *one_period(16.55), harmonics=BRIGHT)


def _also_no_bottom(rng: Generator) -> Iterator[Case]:
    """The last tone's curve is below the threshold at the last lag, and still falling."""
    yield from unpitched(rng)
    yield tone(rng, pick(rng, 260, 264), 512, harmonics=MELLOW, right=0.0)


def _two_thresholds(rng: Generator) -> Iterator[Case]:
    """The dip at half the period reaches about 0.2 for one tone, and 0.06 for the other."""
    period, kind = pick(rng, 90, 110) + HALF, "a tone with a strong second harmonic"
    for fundamental, threshold, halved in [
        (0.35, None, False),
        (0.35, 0.4, True),
        (0.18, None, True),
        (0.18, 0.02, False),
    ]:
        options = (30.0, 3000.0, threshold) if threshold else ()
        right = FS / period * (1 + halved)
        case = tone(
            rng, period, 350, FS, *options, harmonics=(fundamental, 1), kind=kind, right=right
        )
        case.where += f", whose first dip below {threshold or 0.1} is at half that period" * halved
        yield case


_CRITERIA = [
    *common_criteria(_NORMALISED, _also_no_bottom),
    Criterion("periods between two lags", 1, _between_samples, period_within(0.15, _NORMALISED)),
    Criterion(
        "`threshold` chooses between two dips", 1, _two_thresholds, period_within(5, _NORMALISED)
    ),
]

EXERCISE = Exercise(
    reference.f0_yin,
    criteria=_CRITERIA,
    probes=probes(_NORMALISED),
    hints=[
        "Three steps: find the first lag below the threshold, walk on while the next value is "
        "lower still, and refine that lag.",
        "Stop the walk before the last lag: the parabola needs a neighbour on each side.",
        "Alternatively, `signal.find_peaks(-normalised)[0]` lists every bottom. Keep those below "
        "the threshold and take the first.",
    ],
)
