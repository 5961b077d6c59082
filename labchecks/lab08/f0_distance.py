"""The check of `f0_distance`."""

from labgrader.checking import Exercise, Mistake
from labsupport import reference
from labsupport.reference import distance_function

from ..f0.causes import Curve
from ..f0.criteria import COMMON_MISTAKES, PEAK_PICKER_MISTAKES, peak_picker_criteria
from .dips import BEYOND_HALF, FLOAT_LAG, GLOBAL_MINIMUM, LAG_TOO_LONG, LOW_NOTES, TOP_OF_DIP

_DISTANCE = Curve(lambda x: distance_function(x, len(x) // 2), "Difference", dips=True)

EXERCISE = Exercise(
    reference.f0_distance,
    criteria=peak_picker_criteria(_DISTANCE),
    mistakes=[
        *COMMON_MISTAKES,
        *PEAK_PICKER_MISTAKES,
        GLOBAL_MINIMUM,
        TOP_OF_DIP,
        LAG_TOO_LONG,
        FLOAT_LAG,
        BEYOND_HALF,
        LOW_NOTES,
        Mistake(
            "pitch-in-noise",
            "Noise has local minima too, but they are shallow. Being the deepest is not enough: a "
            "significant dip also lies well below the mean of `d`.",
        ),
        Mistake(
            "lag-zero",
            "Your minimum lies in the valley at lag 0, where every signal matches itself. Look "
            "only beyond the lag at which the curve first rises above its mean.",
        ),
        Mistake(
            "not-significant",
            "You stop at a shallow minimum that comes before the period. Strong harmonics make "
            "such secondary dips, so ask that a dip comes close to the deepest one.",
        ),
    ],
    hints=[
        "`d.mean() - d` looks like an autocorrelation: a lobe at lag 0, and a peak at each period.",
        "Take your `f0_autocorrelation` and change the line that computes `r`. Work out the "
        "longest lag first, as an `int`, because `distance_function` needs it.",
    ],
)
