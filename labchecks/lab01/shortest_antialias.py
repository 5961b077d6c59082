"""The challenge of lab 01: the shortest anti-alias filter that meets a specification."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference

from ..signals import Array, pick, uniform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FS = 22050
LONGEST = 1001  # taps
GRID = 4096  # frequencies around the unit circle, for up to 128 taps
SLACK_DB = 0.1  # for an answer that tested itself at other frequencies; a tenth of it for ripple


@dataclass(frozen=True)
class _Specification:
    factor: int
    keep: float
    ripple_db: float
    rejection_db: float

    @cached_property
    def folding_bands(self) -> Array:
        """The lower and upper edge of each band whose tones land between 0 and `keep`."""
        multiples = FS / self.factor * np.arange(1, self.factor // 2 + 1)
        return np.minimum(multiples[:, None] + [-self.keep, self.keep], FS / 2)

    def limits(self, f: Array) -> tuple[Array, Array]:
        """Return the least and the greatest gain allowed at each frequency, in dB."""
        kept = f <= self.keep
        folds = ~kept & (reference.alias_frequency(f, FS / self.factor) <= self.keep + 1e-6)
        least = np.where(kept, -self.ripple_db, -np.inf)
        return least, np.where(folds, -self.rejection_db, self.ripple_db)

    def gain(self, taps: Array) -> tuple[Array, Array]:
        """Return frequencies, the bands' edges among them, and the gain there in dB."""
        size, edges = GRID * -(-len(taps) // 128), np.append(self.folding_bands, self.keep)
        at_edges = np.exp(-2j * np.pi * np.outer(edges / FS, np.arange(len(taps)))) @ taps
        gain = np.abs(np.append(np.fft.rfft(taps, size), at_edges))
        return np.append(np.fft.rfftfreq(size, 1 / FS), edges), 20 * np.log10(gain + 1e-12)

    def is_met_by(self, taps: Array) -> bool:
        f, gain = self.gain(taps)
        least, most = self.limits(f)
        return bool(np.all((least <= gain) & (gain <= most)))


def _shortest(specification: _Specification, design: Callable[[int], Array]) -> Array:
    """Try each odd length in turn: a longer filter can fail where a shorter one passes."""
    lengths = range(2 * specification.factor + 1, LONGEST + 1, 2)
    return next(filter(specification.is_met_by, map(design, lengths)))


def _windowed_sinc(factor: int, keep: float, ripple_db: float, rejection_db: float) -> Array:
    specification = _Specification(factor, keep, ripple_db, rejection_db)
    return _shortest(specification, lambda length: reference.design_antialias(factor, length - 1))


def shortest_antialias(factor: int, keep: float, ripple_db: float, rejection_db: float) -> Array:
    """Return the shortest equiripple filter, with the bands that fold elsewhere left free."""
    specification = _Specification(factor, keep, ripple_db, rejection_db)
    bands, swing = specification.folding_bands, 10 ** (ripple_db / 20)
    middle, reach = (swing + 1 / swing) / 2, (swing - 1 / swing) / 2
    edges, gains = [0, keep, *bands.flat], [middle] + [0] * len(bands)
    weights = [1 / reach] + [10 ** (rejection_db / 20)] * len(bands)

    def design(length: int) -> Array:
        try:
            return np.nan_to_num(signal.remez(length, edges, gains, weight=weights, fs=FS))
        except ValueError:  # the exchange does not converge at every length
            return np.zeros(length)

    return _shortest(specification, design)


def _specifications(rng: Generator) -> Iterator[Case]:
    for factor, share in [(3, 0.75), (4, 0.68), (pick(rng, 6, 7), 0.55), (pick(rng, 8, 9), 0.4)]:
        keep = round(FS / 2 / factor * (share + rng.uniform(-0.03, 0.03)))
        yield Case(factor, keep, uniform(rng, 0.3, 0.8), pick(rng, 44, 50))


def _length(trial: Trial) -> float:
    taps, specification = numbers(trial.value), _Specification(*trial.case.args)
    if taps.ndim != 1:
        raise Miss(f"Your result has the shape {taps.shape}, but taps are a 1-D array.")
    if len(taps) % 2 == 0 or len(taps) > LONGEST:
        raise Miss(f"You return {len(taps):,} taps. It must be an odd number, up to {LONGEST:,}.")
    if np.abs(taps - taps[::-1]).max() > 1e-6 * np.abs(taps).max():
        raise Miss("Your taps do not read the same backwards.")

    f, gain = specification.gain(taps)
    least, most = specification.limits(f)
    excess = np.maximum(least - gain, gain - most) - np.where(most < 0, SLACK_DB, SLACK_DB / 10)
    at = int(excess.argmax())
    if excess[at] <= 0:
        return len(taps)

    def plot(ax: "Axes") -> None:
        rising, floor = f.argsort(), -specification.rejection_db - 30
        ax.plot(f[rising], gain[rising], label="your filter")
        ax.fill_between(f[rising], most[rising], 10, color="0.85", label="forbidden")
        ax.fill_between(f[rising], floor, np.maximum(least[rising], floor), color="0.85")
        ax.plot(f[at], max(gain[at], floor), "o", clip_on=False, label="the worst place")
        ax.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)", xlim=(0, FS / 2), ylim=(floor, 10))
        ax.legend(loc="upper right")

    if most[at] < 0:
        lands = reference.alias_frequency(f[at], FS / specification.factor)
        rule = f"That tone lands on {lands:,.0f} Hz, so it must be at {most[at]:g} dB or below."
    elif gain[at] > most[at]:
        rule = f"No gain may exceed {most[at]:+g} dB."
    else:
        rule = f"That tone is to be kept, so it must be at {least[at]:g} dB or above."
    raise Miss(f"Your gain at {f[at]:,.0f} Hz is {gain[at]:+.2f} dB. {rule}", plot=plot)


CHALLENGE = Challenge(
    reference=shortest_antialias,
    baseline=_windowed_sinc,
    baseline_label="`design_antialias` at the lowest order that meets the specification",
    best_label="a filter designed without a window, which stops only what would land on kept tones",
    cases=_specifications,
    score=_length,
    measure="Length of the filter",
    figure="{:.1f} taps",
    hints=[
        "First write a test of the specification with `signal.freqz`. Then any way of designing a "
        "filter can be tried at 3, 5, 7, ... taps until it passes. Where is the baseline far "
        "better than it has to be?",
        "The kept band may droop, so the cutoff can lie below the new Nyquist frequency, and "
        "`signal.firwin` takes other windows, such as `('kaiser', beta)`. Better still is no "
        "window at all: `signal.remez` finds the taps whose largest error is least.",
        "Give `signal.remez` a band to pass, up to `keep`, and a band to stop, from the first "
        "frequency that folds onto `keep`. Turn both limits from dB into errors of amplitude, and "
        "give each band the `weight` 1 / its allowed error. Lengthen the filter until it passes.",
    ],
)
