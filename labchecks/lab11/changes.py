"""Known changes of a recording: noise, a room, another tempo and another key."""

import functools

import numpy as np
from numpy.random import Generator
from scipy import signal

from labsupport import load_clip

from ..signals import Array

RATE = 11025
_LENGTH, _HOP = 512, 128


@functools.cache
def recording(name: str) -> Array:
    """Return a whole clip at `RATE`. It is read once, and cannot be written to."""
    x, _ = load_clip(name, RATE)
    x.flags.writeable = False
    return x


def mixed(x: Array, other: Array, ratio_db: float) -> Array:
    """Add `other`, scaled so that the power of `x` is `ratio_db` above its own."""
    return x + other * x.std() / other.std() * 10 ** (-ratio_db / 20)


def noise(rng: Generator, samples: int) -> Array:
    """Return noise whose power falls above 500 Hz, as that of traffic or a fan does."""
    return signal.lfilter(*signal.butter(1, 500, fs=RATE), rng.standard_normal(samples))


def in_room(rng: Generator, x: Array, seconds: float) -> Array:
    """Add echoes that are as strong as `x` in all, and die away by 60 dB in `seconds`."""
    t = np.arange(round(seconds * RATE)) / RATE
    echoes = rng.standard_normal(len(t)) * 10 ** (-3 * t / seconds) * (t > 0.01)
    return mixed(x, signal.fftconvolve(x, echoes)[: len(x)], 0)


def at_tempo(x: Array, tempo: float) -> Array:
    """Return `x` at `tempo` times its pace and at its own pitch, by a phase vocoder."""
    frames = {"nperseg": _LENGTH, "noverlap": _LENGTH - _HOP}
    spectra = signal.stft(x, **frames)[2]
    taken = np.arange(0, spectra.shape[1] - 1, tempo).astype(int)
    phases = np.cumsum(np.diff(np.angle(spectra))[:, taken], axis=1) + np.angle(spectra[:, :1])
    return signal.istft(np.abs(spectra[:, taken + 1]) * np.exp(1j * phases), **frames)[1]


def at_speed(x: Array, speed: float) -> Array:
    """Return `x` as a tape would play it at `speed`, which is rounded to a hundredth."""
    return signal.resample_poly(x, 100, round(100 * speed))
