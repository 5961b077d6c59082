"""Finds why an estimator fails, by calling it on further blocks that tell the causes apart.

One wrong frequency fits many causes. So a cause is named only if the answer shows it on several
tones, or if changing just that one thing about the call makes the answer right.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from labgrader.checking import Miss, Trial, numbers

from ..judges import again
from ..signals import Array
from .tones import FS, SMOOTH, Block, wave

# The periods and lengths of easy tones, which any estimator that works at all gets right.
PLAIN = ((30.2, 384), (43.8, 512), (61.2, 704))


class Curve(NamedTuple):
    """The function of the lag that an estimator searches, and whether it looks for dips."""

    of: Callable[[Array], Array]
    name: str
    dips: bool = False

    def likeness(self, block: Array) -> Array:
        """Return the curve with its peaks upwards, and below zero where its first lobe ends."""
        values = self.of(block)
        return values.mean() - values if self.dips else values

    def lobe_end(self, block: Array) -> int:
        return int(np.argmax(self.likeness(block) < 0))


def _wave(period: float, length: int, harmonics: Sequence[float] = SMOOTH) -> Array:
    return 0.5 * wave(np.random.default_rng(length), period, length, harmonics)


def _near(found: float, period: float) -> bool:
    return bool(abs(found - period) <= max(2, 0.03 * period))


def _multiple(found: float, period: float) -> int:
    """Return how many periods `found` is, or 0 if that is no whole number."""
    count = round(found / period) if np.isfinite(found) else 0
    return count if _near(found, count * period) else 0


@dataclass
class Inquiry:
    """The questions put to an answer that failed `trial`. Periods count the block's samples."""

    trial: Trial
    case: Block
    curve: Curve

    def cause(self) -> str | None:
        """Return the key of the mistake that the answer's behaviour bears out, if there is one."""
        if not self.case.f0:
            return self._without_a_period()
        if not self.case.right:
            return self._beyond_a_limit()
        if not self._sound:
            return self._on_every_tone()
        return self._in_the_options() or self._on_this_block() or self._between_lags()

    def _ask(self, block: Array, fs: float = FS, *options: Any) -> float:
        """Return the period that the answer finds: infinity for no pitch, NaN for no number."""
        other = again(self.trial, block, fs, *options)
        try:
            f0 = float(numbers(other.value, (), finite=False))
        except Miss:
            return np.nan
        return fs / f0 if f0 else np.inf

    def _finds(self, period: float, length: int, *args: Any) -> bool:
        return _near(self._ask(_wave(period, length), *args), period)

    @cached_property
    def _found(self) -> float:
        f0 = float(numbers(self.trial.value, ()))
        return self.trial["fs"] / f0 if f0 else np.inf

    @property
    def _is_yin(self) -> bool:
        return self.trial.reference.__name__ == "f0_yin"

    @property
    def _period(self) -> float:
        return self.trial["fs"] / self.case.f0

    @cached_property
    def _plain(self) -> Array:
        return np.array([self._ask(_wave(*plain)) for plain in PLAIN])

    @property
    def _errors(self) -> Array:
        return self._plain - [period for period, _ in PLAIN]

    @property
    def _sound(self) -> bool:
        return bool((np.abs(self._errors) < 0.5).all())

    def _without_a_period(self) -> str | None:
        if not (np.abs(self._errors) < 2).all():
            return None
        if np.isfinite(self._ask(np.zeros(300))):
            return "always-a-pitch"
        noise = np.random.default_rng(0).uniform(-1, 1, (3, 2048))
        options = self.case.args[1:]
        if not np.isfinite(self._ask(1e-3 * self.trial["block"], *options)):
            return "level"
        pitched = sum(np.isfinite(self._ask(block, *options)) for block in noise)
        return "pitch-in-noise" if pitched else None

    def _beyond_a_limit(self) -> str | None:
        block, fs, period, found = self.trial["block"], self.trial["fs"], self._period, self._found
        half = len(block) / 2
        if not (np.abs(self._errors) < 2).all():
            return "beyond-half" if self._cured_by_f_min() else None
        if abs(found - min(half, fs / self.trial["f_min"])) <= 1.5:
            return (
                "last-lag" if self._stops_at_the_end(1.03) or self._stops_at_the_end(1.1) else None
            )
        if period > half:
            # A parabola laid at the last lag reaches a little further, but not as far as this.
            longer = [self._ask(_wave(0.58 * length, length)) / length for length in (400, 600)]
            return "beyond-half" if all(0.53 < share < 0.62 for share in longer) else None
        if _near(found, period):
            return "no-range"
        if _multiple(found, period) > 1 and _near(self._ask(block, fs, 30.0, fs / 2), period):
            return "searched-in-range"
        return None

    def _stops_at_the_end(self, stretch: float) -> bool:
        """Tell whether periods of `stretch` times the last lag come out as that lag."""
        ends = [self._ask(_wave(stretch * end, 2 * end, [1])) - end for end in (200, 300)]
        return bool((np.abs(ends) <= 1.5).all())

    def _cured_by_f_min(self) -> bool:
        """Tell whether the plain tones come right once `f_min` ends the search at half a block."""
        return all(self._finds(period, length, FS, 2 * FS / length) for period, length in PLAIN)

    def _on_every_tone(self) -> str | None:
        blocks, errors = [_wave(*plain) for plain in PLAIN], self._errors
        if any((np.abs(errors - side) < 0.45).all() for side in (-1, 1)):
            return "off-by-one" if abs(self._found - self._period) < 2 else None
        lobes = np.array([self.curve.lobe_end(block) for block in blocks])
        if (np.abs(errors + lobes) < 1.5).all() and lobes.min() > 4:
            return "lag-in-slice"
        if self._takes_multiples():
            return "multiple"
        if self.curve.dips and self._stops_at_one_height(blocks):
            return "top-of-dip"
        if all(self._in_the_lobe(block, FS) for block in blocks):
            return "lag-zero"
        for scale in (1e-3, 0.05, 20, 1e3):
            pairs = zip(blocks, PLAIN, strict=True)
            if all(abs(self._ask(scale * block) - period) < 0.5 for block, (period, _) in pairs):
                return "level"
        return "beyond-half" if self._cured_by_f_min() else None

    def _takes_multiples(self) -> bool:
        """Tell whether it gives multiples, and yet the period when only one is within reach."""
        counts = [_multiple(self._ask(_wave(period, 512)), period) for period in (30.5, 41.4, 52.5)]
        return min(counts) > 0 and sorted(counts)[1] > 1 and self._finds(150, 512)

    def _stops_at_one_height(self, blocks: list[Array]) -> bool:
        """Tell whether one threshold is crossed at each lag found, on the way down to the dip."""
        lags = self._plain
        if not all(0.75 * p < lag < p - 0.5 for lag, (p, _) in zip(lags, PLAIN, strict=True)):
            return False
        curves = [self.curve.of(block) for block in blocks]
        for scale in (np.mean, np.max, lambda values: 1):
            steps = [c[round(t) - 1 :][:2] / scale(c) for c, t in zip(curves, lags, strict=True)]
            before, at = np.transpose(steps)
            if at.max() < before.min() and np.allclose(lags, lags.round()):
                return True
        return False

    def _in_the_lobe(self, block: Array, fs: float) -> bool:
        """Ask without an upper limit, which would turn so short a lag into "no pitch"."""
        return 0 <= self._ask(block, fs, 30.0, np.inf) < self.curve.lobe_end(block)

    def _in_the_options(self) -> str | None:
        _, fs, *options = self.case.args
        if fs != FS:
            plain = _wave(*PLAIN[0])
            if all(np.isclose(self._ask(plain, r) / r, self._plain[0] / FS) for r in (fs, 32000)):
                return "fixed-rate"
        return self._in_upsampling() if len(options) == 3 and not self._is_yin else None

    def _in_upsampling(self) -> str | None:
        counts = [_multiple(self._ask(_wave(20, 320), FS, 30.0, 3000.0, up), 20) for up in (2, 3)]
        if counts == [2, 3]:
            return "old-rate"
        if counts != [1, 1]:
            return None
        if not _near(self._found, self._period):
            for period, f_min in [(80, 30.0), (20, 1000.0)]:
                plain, finer = (self._finds(period, 320, FS, f_min, 3000.0, up) for up in (1, 3))
                if plain and not finer:
                    return "old-length"
            return None
        found = np.array([self._ask(_wave(p, 320), FS, 30.0, 3000.0, 8) for p in (17.4, 19.6)])
        return "whole-lags" if (np.abs(found - [17, 20]) < 0.07).all() else None

    def _on_this_block(self) -> str | None:
        (block, *rest), period, found = self.case.args, self._period, self._found
        if _near(found, period) or self.case.right != self.case.f0:
            return None
        for peak in (1e-3, 1, 1e3):
            if _near(self._ask(peak * block / np.abs(block).max(), *rest), period):
                return "level"
        if self._in_the_lobe(block, rest[0]):
            return "lag-zero"
        if _multiple(found, period) > 1:
            return "multiple" if self._takes_multiples() else None
        if period > len(block) / 3:
            alone, twice = (self._finds(period, n * len(block), *rest) for n in (1, 2))
            if twice and not alone:
                return "low-notes"
        ripples = signal.find_peaks(self.curve.likeness(block))[0]
        on_a_ripple = found < 0.9 * period and (np.abs(ripples - found) < 1.5).any()
        if on_a_ripple and self._finds(period, len(block), *rest):
            return "not-significant"
        return None

    def _between_lags(self) -> str | None:
        if not self._is_yin or abs(self._found - self._period) > 1:
            return None
        periods = np.array([period for period, _ in PLAIN])
        for key, share in {"whole-lags": 0, "parabola-sign": -1}.items():
            offsets = share * (periods - periods.round())
            if np.allclose(self._plain, periods.round() + offsets, atol=0.06):
                return key
        return None
