"""The curve that an estimator searches, and the rules of the search in that curve's words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..signals import Array

IN_HZ = "The pitch in Hz is the sampling rate `fs` divided by the period in samples."
FROM_LAG_ZERO = (
    "A lag is an index into the whole curve, which starts with lag 0 at index 0. An index into a "
    "slice, or into `np.diff`, counts from another start."
)
HALF_THE_BLOCK = (
    "The lags end at half the block, even if the period of `f_min` is longer: beyond that, too "
    "few samples are compared."
)
IN_RANGE = (
    "The range is tested last, in Hz: a pitch from `f_min` to `f_max` is returned, and one "
    "beyond either limit gives 0.0."
)
NOT_FROM_F_MAX = (
    "The search starts at the first lags, whatever `f_max` is, and the range is tested "
    "afterwards. Otherwise a tone that is too high is found at a multiple of its period."
)
NEW_SAMPLES = (
    "After upsampling, everything counts in new samples: the rate, the block's length, the "
    "period and the last lag of the search are all `upsample` times as large."
)
NEW_RATE = (
    "Upsampling makes the period `upsample` times as many samples and the rate `upsample` times "
    "as high, once each. The pitch is the new rate divided by the lag in the new block."
)
INTERPOLATED = (
    "Finer steps need new samples that lie smoothly between the old ones, not zeros or copies. "
    "The lag is then found in that longer block, and is not rounded to old samples."
)
VERTEX = (
    "The period is the lag of the bottom plus the offset of the parabola's vertex (step 3 of the "
    "lesson)."
)
THRESHOLD = (
    "The value passed as `threshold` decides which dip of the normalised curve counts: the first "
    "that goes below it, however deep a later one is."
)


@dataclass(frozen=True)
class Curve:
    """A function of the lag. `significant` is the rule that tells a pitch from none."""

    of: Callable[[Array], Array]
    name: str
    significant: str
    dips: bool = False
    is_normalised: bool = False

    def likeness(self, block: Array) -> Array:
        """Return the curve with its peaks upwards, and below zero where its first lobe ends."""
        values = self.of(block)
        if self.is_normalised:
            return 1 - values
        return values.mean() - values if self.dips else values

    def lobe_end(self, block: Array) -> int:
        likeness = self.likeness(block)
        if self.is_normalised:  # it starts at 1 and has no lobe, but rises before its first dip
            return int(np.argmax(np.diff(likeness) > 1e-9))
        return int(np.argmax(likeness < 0))

    def height(self, block: Array, lag: float) -> str:
        """Return how pronounced the peak at a lag is, as the lesson measures it."""
        likeness = self.likeness(block)
        best = likeness[max(round(lag) - 1, 0) :][:3].max(initial=-np.inf)
        if self.is_normalised:
            return f"has the value {1 - best:.2f}"
        share = f"{best / likeness[0]:.0%}"
        return f"lies {share} below the mean" if self.dips else f"reaches {share} of `r[0]`"

    @property
    def peak(self) -> str:
        return "dip" if self.dips else "peak"

    @property
    def lobe(self) -> str:
        if self.is_normalised:
            return "among the first lags, before any dip of the normalised curve"
        return f"within the {'valley' if self.dips else 'lobe'} at lag 0"

    @property
    def after_the_lobe(self) -> str:
        if self.is_normalised:
            return (
                "The plain difference function is small at the first lags, but the normalised one "
                "is 1 or more there. The period is the lag at which that one dips below "
                "`threshold`."
            )
        end = "rises above its mean" if self.dips else "falls below zero"
        return (
            f"Every block matches itself at the first lags. Only a {self.peak} after the curve "
            f"first {end} can be the period."
        )

    @property
    def steps(self) -> str:
        return (
            f"One of three steps loses this {self.peak}. The search must reach it (up to the "
            "period of `f_min`, or half the block), it must pass the threshold, and its pitch in "
            "Hz must pass the test of the range. Print what is left after each."
        )

    @property
    def way_up(self) -> str:
        if self.dips:
            return "A block differs least from its copy at the period, so that is a minimum of `d`."
        return "A block is most like its copy at the period, so that is a maximum of `r`."

    @property
    def summit(self) -> str:
        tip, more = ("bottom", "lower") if self.dips else ("top", "higher")
        return (
            f"The period is the {tip} of a {self.peak}: a lag at which the curve is {more} than "
            "at both neighbours. The lags on the way there may pass a threshold too."
        )

    @property
    def own_lag(self) -> str:
        return (
            f"The period is the lag of one {self.peak} of the curve, counted from lag 0, and the "
            "pitch is `fs` divided by that lag."
        )

    @property
    def last_lag(self) -> str:
        return (
            f"The last lag of the search has no neighbour after it, so it is never a {self.peak}. "
            "If no earlier lag qualifies, the result is 0.0."
        )

    @property
    def first(self) -> str:
        if self.is_normalised:
            which = "that goes below `threshold`"
        elif self.dips:
            which = "whose depth below the mean is near the greatest, 90% of it in the lesson"
        else:
            which = "whose height is near the greatest, 90% of it in the lesson"
        best = "deeper" if self.dips else "higher"
        return (
            f"The curve has a {self.peak} at every multiple of the period, and a later one can be "
            f"a little {best}. The period is the first {self.peak} {which}."
        )

    @property
    def secondary(self) -> str:
        rule = f"comes close to the {'deepest' if self.dips else 'highest'} one"
        return (
            f"Strong harmonics make secondary {self.peak}s before the period. The period is the "
            f"first {self.peak} that {'goes below `threshold`' if self.is_normalised else rule}."
        )

    @property
    def level(self) -> str:
        if self.is_normalised:
            return (
                "A pitch does not depend on loudness. The plain difference function does, so "
                "only the normalised one may be compared with a fixed number."
            )
        scale = "the mean of `d`" if self.dips else "`r[0]`"
        return (
            "A pitch does not depend on loudness, but the curve grows with its square. So each "
            f"threshold must be a share of something that grows alike, such as {scale}."
        )

    @property
    def low_notes(self) -> str:
        taper = " The taper leaves a peak there only about half of `r[0]`, and that must count."
        reach = "The search reaches half the block, unless the period of `f_min` is shorter."
        return reach + taper * (not self.dips)

    @property
    def silence(self) -> str:
        return f"Silence has a flat curve, without any {self.peak}. No period means 0.0."
