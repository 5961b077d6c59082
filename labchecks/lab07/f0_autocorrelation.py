"""The check of `f0_autocorrelation`."""

from labgrader.checking import Exercise
from labsupport import reference
from labsupport.reference import autocorrelation

from ..f0.criteria import lag_in_slice, peak_picker_criteria
from ..f0.curves import Curve
from ..f0.probes import probes

_AUTOCORRELATION = Curve(
    lambda x: autocorrelation(x)[: len(x) // 2 + 1],
    "Autocorrelation",
    "A block has a pitch if a peak after the lobe reaches a good share of `r[0]`, 30% in the "
    "lesson, and otherwise none. Noise has a highest peak too, but a low one.",
)
_CRITERIA = peak_picker_criteria(_AUTOCORRELATION)

EXERCISE = Exercise(
    reference.f0_autocorrelation,
    criteria=_CRITERIA,
    mistakes=[lag_in_slice(_CRITERIA)],
    probes=probes(_AUTOCORRELATION),
    hints=[
        "Get it right for `upsample=1` first. Plot the autocorrelation of a block, and mark the "
        "lags that each step of your rule keeps.",
        "`signal.find_peaks(r)[0]` holds the lags of all local maxima. The lobe ends at the first "
        "entry of `np.flatnonzero(r < 0)`. Either may be empty.",
        "Upsample, and multiply `fs` to match. Cut `r` after the longest lag. Keep the peaks "
        "beyond the lobe that reach your thresholds. Return 0.0 if none is left; otherwise divide "
        "the rate by the first, and test the range.",
    ],
)
