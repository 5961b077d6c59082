"""The check of `f0_distance`."""

from dataclasses import replace

from scipy import signal

from labsupport import reference
from labsupport.reference import distance_function
from labsupport.reference.correlation import first_significant_peak, pitch_in_range

from ...checking import Exercise, Mistake
from ..estimators import (
    COMMON_MISTAKES,
    UPSAMPLING_MISTAKES,
    Curve,
    peak_picker_criteria,
)
from ..signals import Array
from .dips import BEYOND_HALF, GLOBAL_MINIMUM, LAG_TOO_LONG, TOP_OF_DIP

_DISTANCE: Curve = (lambda x: distance_function(x, len(x) // 2), "Distance")


def _dip_in_whole_block(
    block: Array, fs: float, f_min: float = 30.0, f_max: float = 3000.0, upsample: int = 1
) -> float:
    block, rate = signal.resample_poly(block, upsample, 1), fs * upsample
    d = distance_function(block, int(min(rate / f_min, len(block) - 1)))
    return pitch_in_range(first_significant_peak(d.mean() - d), rate, f_min, f_max)


EXERCISE = Exercise(
    reference.f0_distance,
    criteria=peak_picker_criteria(_DISTANCE),
    mistakes=[
        *COMMON_MISTAKES,
        *UPSAMPLING_MISTAKES,
        GLOBAL_MINIMUM,
        TOP_OF_DIP,
        LAG_TOO_LONG,
        replace(BEYOND_HALF, like=[_dip_in_whole_block]),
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
