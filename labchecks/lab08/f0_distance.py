"""The check of `f0_distance`."""

from labgrader.checking import Exercise, Mistake
from labsupport import reference
from labsupport.reference import distance_function

from ..f0.criteria import lag_in_slice, peak_picker_criteria, with_a_pitch
from ..f0.curves import Curve
from ..f0.probes import probes

_DISTANCE = Curve(
    lambda x: distance_function(x, len(x) // 2),
    "Difference",
    "A block has a pitch if a dip after the valley lies well below the mean of `d`, by 30% of "
    "that mean in the lesson, and otherwise none. Noise has a deepest dip too, but a shallow one.",
    dips=True,
)
_CRITERIA = peak_picker_criteria(_DISTANCE)

EXERCISE = Exercise(
    reference.f0_distance,
    criteria=_CRITERIA,
    mistakes=[
        lag_in_slice(_CRITERIA),
        Mistake(
            "top-of-dip",
            "That is what one gets by stopping at the first lag that is low enough, while the "
            "curve is still on its way down.",
            breaks=with_a_pitch(_CRITERIA),
        ),
    ],
    probes=probes(_DISTANCE),
    hints=[
        "`d.mean() - d` looks like an autocorrelation: a lobe at lag 0, and a peak at each period.",
        "Take your `f0_autocorrelation` and change the line that computes `r`. Work out the "
        "longest lag first, as an `int`, because `distance_function` needs it.",
    ],
)
