"""The check of `f0_autocorrelation`."""

from labgrader.checking import Exercise, Mistake
from labsupport import reference
from labsupport.reference import autocorrelation

from ..f0.causes import Curve
from ..f0.criteria import COMMON_MISTAKES, PEAK_PICKER_MISTAKES, peak_picker_criteria

_AUTOCORRELATION = Curve(lambda x: autocorrelation(x)[: len(x) // 2], "Autocorrelation")

EXERCISE = Exercise(
    reference.f0_autocorrelation,
    criteria=peak_picker_criteria(_AUTOCORRELATION),
    mistakes=[
        *COMMON_MISTAKES,
        *PEAK_PICKER_MISTAKES,
        Mistake(
            "lag-zero",
            "Your maximum lies on the lobe at lag 0, where every signal resembles itself. Look "
            "only beyond the lag at which the autocorrelation first falls below zero.",
        ),
        Mistake(
            "low-notes",
            "You find this pitch in a longer block, but not in this one, which still holds two "
            "periods. Does your search reach half the block? And does your threshold allow for "
            "the taper, which leaves a peak there only half of `r[0]`?",
        ),
        Mistake(
            "pitch-in-noise",
            "Noise has local maxima too, but they are low. Being the highest is not enough: a "
            "significant peak also reaches a good share of `r[0]`.",
        ),
        Mistake(
            "beyond-half",
            "You search beyond half the block. So little overlaps there that a peak cannot be "
            "trusted: stop at half the block, even if the period of `f_min` is longer.",
        ),
        Mistake(
            "not-significant",
            "You stop at a small maximum that comes before the period. Strong harmonics make "
            "such secondary peaks. Ask that a peak comes close to the highest one.",
        ),
        Mistake(
            "multiple",
            "Your lag is a multiple of the period: a subharmonic error. Of the significant "
            "peaks, take the first.",
        ),
    ],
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
