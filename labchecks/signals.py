"""Test signals that several labs' cases share."""

import numpy as np
from numpy.typing import NDArray

from labsupport.reference import midi_to_hz

Array = NDArray[np.float64]

INTERVALS = (2 ** (1 / 12), 2 ** (1 / 24))  # the ratios of a semitone and of half of one


def sine(f: float, samples: int, fs: float, phase: float = 0.0) -> Array:
    return np.sin(2 * np.pi * f * np.arange(samples) / fs + phase)


def click(at: int, samples: int) -> Array:
    return (np.arange(samples) == at).astype(float)


def burst(pitches: list[int], seconds: float, fs: float) -> Array:
    """Return equal sines at MIDI pitches, which swell and fade as one."""
    samples = round(seconds * fs)
    return np.hanning(samples) * sum(sine(midi_to_hz(p), samples, fs) for p in pitches)


def in_silence(x: Array, before: float, after: float, fs: float) -> Array:
    """Return `x` with so many seconds of silence on either side."""
    return np.pad(x, (round(before * fs), round(after * fs)))


def pick(rng: np.random.Generator, low: int, high: int) -> int:
    """Return a plain int from `low` to `high`, both included."""
    return int(rng.integers(low, high + 1))


def uniform(rng: np.random.Generator, low: float, high: float, decimals: int = 2) -> float:
    """Return a number that is short enough to be quoted exactly in feedback."""
    return round(float(rng.uniform(low, high)), decimals)
