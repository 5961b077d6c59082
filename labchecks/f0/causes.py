"""Finds which rule an estimator breaks, from where its lag lies on the curve.

One wrong frequency fits many causes. So a rule is named only if the answer breaks it on several
tones, or if changing just that one thing about the call changes the result.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import signal

from labgrader.checking import Miss, Trial, listed
from labsupport.reference import cumulative_mean_normalize, distance_function

from ..judges import again
from ..signals import Array
from . import curves, probes
from .curves import Curve
from .probes import pitch
from .tones import FS, OTHER_PLAIN, PLAIN, Block

_UNSEEN = "This cannot be judged until your function finds the pitch of a plain tone."


def _near(found: float, period: float) -> bool:
    return bool(abs(found - period) <= max(2, 0.03 * period))


@dataclass
class Inquiry:
    """The questions put to an answer that failed `trial`. Periods count the block's samples."""

    trial: Trial
    case: Block
    curve: Curve
    measured: str

    def miss(self) -> Miss:
        """Return the measurement, with the rule that is broken if the answer's behaviour tells."""
        return self._cause() or Miss(self.measured)

    def _cause(self) -> Miss | None:
        if not self.case.f0:
            return self._without_a_period()
        if self.curve.is_normalised and (miss := self._at_the_crossing()):
            return miss
        if self.case is PLAIN:
            return self._on_every_tone()
        if self.trial["fs"] != FS and (miss := probes.rate(self.trial, self.curve)):
            return miss
        if not self.case.right and (miss := self._beyond_a_limit()):
            return miss
        if not _near(self._on(PLAIN), FS / PLAIN.f0):
            return Miss(_UNSEEN)
        if not self.case.right:
            return self._on_the_curve() if self._found < self._period else None
        if miss := self._in_the_options():
            return miss
        if _near(self._found, self._period):
            return self._between_lags()
        return self._in_the_search() or self._on_the_curve()

    def _told(self, more: str, idea: str, mistake: str | None = None) -> Miss:
        return Miss(f"{self.measured} {more}".strip(), idea=idea, mistake=mistake)

    def _ask(self, **changes: Any) -> float:
        """Return the period that the answer finds: infinity for no pitch, NaN for no number."""
        f0 = pitch(self.trial, **changes)
        return changes.get("fs", self.trial["fs"]) / f0 if f0 else np.inf

    def _on(self, tone: Block, *options: float) -> float:
        f0 = pitch(again(self.trial, *tone.args, *options))
        return FS / f0 if f0 else np.inf

    @cached_property
    def _found(self) -> float:
        return self._ask()

    @cached_property
    def _lag(self) -> float:
        """The period found, also where the upper limit has turned a short one into "no pitch"."""
        return self._found if np.isfinite(self._found) else self._ask(f_max=np.inf)

    @property
    def _period(self) -> float:
        return self.trial["fs"] / (self.case.right or self.case.f0)

    @property
    def _block(self) -> Array:
        return self.trial["block"]

    @property
    def _last_lag(self) -> int:
        return int(min(len(self._block) // 2, self.trial["fs"] / self.trial["f_min"]))

    def _without_a_period(self) -> Miss:
        if not self._block.any():
            return self._told("", self.curve.silence)
        factor, how = (1 / 128, "divided by") if self._block.max() > 0.5 else (128, "times")
        if pitch(self.trial, block=factor * self._block) == 0:
            return self._told(f"For the same noise {how} 128, you get 0.0.", self.curve.level)
        if self._is_trough(PLAIN.args[0], self._on(PLAIN)):
            return Miss(f"{self.measured} {_UNSEEN}")
        return self._told("", self.curve.significant)

    def _beyond_a_limit(self) -> Miss | None:
        found, period, got = self._found, self._period, pitch(self.trial)
        f_min, f_max, count = self.trial["f_min"], self.trial["f_max"], self._count(self._found)
        if got == (f_min if self.case.f0 < f_min else f_max):
            return self._told("Your result is the limit itself.", curves.IN_RANGE)
        if got > 0 and not f_min <= got <= f_max:
            return self._told("", curves.IN_RANGE)
        if period > self._last_lag and abs(found - self._last_lag) <= 1.5:
            more = f"Your period, {found:.0f} samples, is at the end of the search."
            return self._told(more, self.curve.last_lag)
        if min(period, found) > len(self._block) / 2 and abs(found / period - 1) < 0.1:
            if period > 0.54 * len(self._block):
                return self._told("", curves.HALF_THE_BLOCK)
            # A parabola laid at the last lag reaches this far too.
            more = "The curve has not yet turned at the end of the search."
            return self._told(more, f"The search ends at half the block. {self.curve.last_lag}")
        if count > 1 and _near(self._ask(f_max=self.trial["fs"] / 2), period):
            more = f"Your lag is {count} periods. With a higher `f_max` you find the first."
            return self._told(more, curves.NOT_FROM_F_MAX)
        return self._told(f"Your lag is {count} periods.", self.curve.first) if count > 1 else None

    def _at_the_crossing(self) -> Miss | None:
        """Tell whether YIN's parabola is laid at the first lag below the threshold."""
        d = cumulative_mean_normalize(distance_function(self._block, self._last_lag))
        lag = int(np.argmax(d[:-1] < self.trial["threshold"]))
        if not lag or d[lag + 1] >= d[lag]:
            return None
        left, centre, right = d[lag - 1 : lag + 2]
        if not abs(self._found - lag - (left - right) / (left - 2 * centre + right) / 2) < 0.01:
            return None
        more = (
            f"That is the vertex of a parabola laid at lag {lag}, the first below the threshold, "
            "where the curve is still falling."
        )
        return self._told(more, self.curve.summit)

    def _count(self, found: float) -> int:
        """Return how many periods `found` is, or 0 if that is no whole number."""
        count = round(found / self._period) if np.isfinite(found) else 0
        return count if _near(found, count * self._period) else 0

    def _on_every_tone(self) -> Miss | None:
        """Read the plain tone's result together with those of two more."""
        tones, curve, got = (PLAIN, *OTHER_PLAIN), self.curve, pitch(self.trial)
        periods = np.array([FS / tone.f0 for tone in tones])
        # At so low a rate, a period in samples or in seconds passes the test of the range.
        slow = pitch(self.trial, fs=20.0, f_min=20 / 192, f_max=2000.0)
        for unit, size in {"samples": 100, "seconds": 5}.items():
            if abs(slow / size - 1) < 0.03:
                more = f"With `fs` = 20 and a wide range you get {slow:.3g}: the period in {unit}."
                return self._told(more, curves.IN_HZ)
        if not got and _near(self._ask(f_max=300.0), self._period):
            return self._told(
                "You return it with `f_max` = 300, which rules it out.", curves.IN_RANGE
            )
        if miss := self._search_too_long():
            return miss
        lags = np.array([self._lag, *(self._on(tone, 30.0, np.inf) for tone in OTHER_PLAIN)])
        lobes = np.array([curve.lobe_end(tone.args[0]) for tone in tones])
        errors = lags - periods
        seen = f"For periods of {listed(periods)} samples, your lags are {listed(lags, 4)}"
        if not np.isfinite(lags).all() or lags.min() < 0:
            return probes.loudness(self.trial, curve) or self._on_the_curve()
        if (lags < lobes - 1).all():
            other = " Or a later lag was chosen, and its index in a slice or list taken for it."
            return self._told(f"{seen}, all {curve.lobe}.", curve.after_the_lobe + other)
        if not curve.is_normalised and (np.abs(np.abs(errors) - lobes) < 2.5).all():
            side = "short" if errors[0] < 0 else "long"
            more = f"{seen}: too {side} by about the part skipped at lag 0, {listed(lobes)}."
            return self._told(more, curves.FROM_LAG_ZERO, "lag-in-slice" if errors[0] < 0 else None)
        if np.ptp(errors) < 1.1 and abs(errors[0]) > 8:
            return self._told(f"{seen}: all off by about as much.", curves.FROM_LAG_ZERO)
        if (np.abs(lags - [len(tone.args[0]) // 2 for tone in tones]) <= 1.5).all():
            return self._told(f"{seen}, each at the end of the search.", curve.last_lag)
        if all(self._is_trough(t.args[0], lag) for t, lag in zip(tones, lags, strict=True)):
            extreme = "maxima" if curve.dips else "minima"
            return self._told(f"{seen}, at which the curve has {extreme}.", curve.way_up)
        if (np.abs(lags - lobes) < 1.5).all():
            return self._told(f"{seen}, where the part to be skipped ends.", curve.after_the_lobe)
        if ((lags > 0.75 * periods) & (errors < -0.5)).all() and np.allclose(lags, lags.round()):
            more = f"{seen}, all on the slope before the {curve.peak}."
            return self._told(more, curve.summit, "top-of-dip")
        steps = f"The first {curve.peak} is at lag 100, and 44100 / 100 = 441 Hz."
        return probes.loudness(self.trial, curve) or self._told(f"{seen}. {steps}", curve.own_lag)

    def _is_trough(self, block: Array, lag: float) -> bool:
        troughs = signal.find_peaks(-self.curve.likeness(block))[0]
        return bool((np.abs(troughs - lag) < 2.5).any())

    def _search_too_long(self) -> Miss | None:
        f_min = 2 * self.trial["fs"] / len(self._block)
        if f_min > self.trial["f_min"] and _near(self._ask(f_min=f_min), self._period):
            more = f"With `f_min` = {f_min:.4g}, whose period is half the block, you are right."
            return self._told(more, curves.HALF_THE_BLOCK)
        return None

    def _in_the_options(self) -> Miss | None:
        trial, curve, is_near = self.trial, self.curve, _near(self._found, self._period)
        if not curve.is_normalised and trial["upsample"] > 1:
            if is_near:
                is_whole = abs(self._found - round(self._found)) < 0.07
                more = "Your period is still a whole number of the old samples."
                return self._told(more, curves.INTERPOLATED) if is_whole else None
            if _near(self._ask(upsample=1), self._period):
                more = "With `upsample` = 1 you find the pitch."
                if miss := probes.upsampling(trial, curve):
                    return miss
                if self._found == np.inf or self._found * trial["upsample"] <= self._last_lag + 1:
                    return self._told(more, curves.NEW_SAMPLES)
                is_close = abs(self._found / self._period - 1) < 0.15
                return self._told(more, curves.INTERPOLATED * is_close)
        if is_near:
            return None
        if trial["fs"] != FS and _near(self._ask(**self._at_the_usual_rate), self._period):
            more = "For the same samples at 44,100 Hz, with the range scaled alike, you are right."
            idea = f"{curves.IN_HZ} The limits in Hz become lags by that same `fs`."
            return self._told(more, idea)
        return probes.loudness(trial, curve) if np.abs(self._block).max() < 0.9 else None

    @property
    def _at_the_usual_rate(self) -> dict[str, float]:
        return {name: self.trial[name] * FS / self.trial["fs"] for name in ("fs", "f_min", "f_max")}

    def _in_the_search(self) -> Miss | None:
        if miss := self._search_too_long():
            return miss
        if self._period > len(self._block) / 3 and self._lag > 0.6 * self._period:
            whole = round(self._period) * 2
            if _near(self._ask(block=np.tile(self._block[:whole], 2)), self._period):
                return self._told("In a longer block you find this pitch.", self.curve.low_notes)
        if self._found == np.inf and _near(self._lag, self._period):
            return self._told("With a higher `f_max` you find it.", curves.IN_RANGE)
        return None

    def _on_the_curve(self) -> Miss | None:
        curve, block, lag, period = self.curve, self._block, self._lag, self._period
        if np.isnan(lag) or lag < 0:
            return None
        if lag == np.inf:
            own = f"The {curve.peak} at lag {period:.0f} {curve.height(block, period)}"
            idea = curve.steps if self.case is PLAIN else curve.significant
            return self._told(f"{own}, and the pitch is in the range.", idea)
        if lag < curve.lobe_end(block):
            wide = "Without an upper limit, your" if lag != self._found else "Your"
            return self._told(f"{wide} lag is {lag:.0f}, {curve.lobe}.", curve.after_the_lobe)
        peaks = signal.find_peaks(curve.likeness(block))[0]
        on_a_peak = bool((np.abs(peaks - lag) < 1.5).any())
        if not self.case.right:
            there = f"The {curve.peak} at lag {lag:.0f}"
            return (
                self._told(f"{there} {curve.height(block, lag)}.", curve.significant)
                if on_a_peak
                else None
            )
        if self._count(lag) > 1 and self.case.right == self.case.f0:
            return self._told(f"Your lag is {self._count(lag)} periods.", curve.first)
        if on_a_peak and abs(lag / period - 1) > 0.1:
            both = (
                f"The {curve.peak} at lag {lag:.0f} {curve.height(block, lag)}, and that at lag "
                f"{period:.0f} {curve.height(block, period)}."
            )
            if curve.is_normalised:
                limit = f"The threshold is {self.trial['threshold']}."
                return self._told(f"{both} {limit}", curves.THRESHOLD)
            return self._told(both, curve.secondary if lag < period else curve.first)
        if 0.75 * period < lag < period:
            return self._told(f"That is on the slope before the {curve.peak}.", curve.summit)
        if not on_a_peak and lag < self._last_lag:
            return self._told(f"The curve has no {curve.peak} at lag {lag:.0f}.", curve.own_lag)
        return None

    def _between_lags(self) -> Miss | None:
        found, period = self._found, self._period
        if self.curve.is_normalised and (miss := probes.walk(self.trial, self.curve)):
            return miss
        if self.trial["fs"] != FS and abs(self._ask(**self._at_the_usual_rate) - period) < 0.1:
            return None
        error = found - period
        if abs(abs(error) - round(abs(error))) < 0.1 < abs(error) and self._is_always_off(error):
            side = "short" if error < 0 else "long"
            more = f"On another tone too, your lag is too {side} by {abs(error):.0f}."
            return self._told(more, curves.FROM_LAG_ZERO)
        if not self.curve.is_normalised:
            return None
        bottom = round(period)
        a, b, c = self.curve.of(self._block)[bottom - 1 : bottom + 2]
        offset, yours = (a - c) / (2 * (a - 2 * b + c)), found - bottom
        more = (
            f"The bottom is at lag {bottom}. With its neighbours it has the values a, b, c = "
            f"{listed([a, b, c], 2)}, so the offset (a - c) / (2 * (a - 2 * b + c)) is "
            f"{offset:+.2f}. Your period lies {yours:+.2f} from that lag"
        )
        slips = {-1: "the opposite", 2: "twice as far", -2: "twice as far, the other way"}
        how = "".join(f": {text}" for k, text in slips.items() if abs(yours - k * offset) < 0.03)
        return self._told(f"{more}{how}.", curves.VERTEX)

    def _is_always_off(self, error: float) -> bool:
        block = np.tile(OTHER_PLAIN[0].args[0][:60], 10)
        return abs(self._ask(block=block, fs=FS, f_min=450.0) - 60 - error) < 0.2
