"""Short excerpts of the course's own clips, and features of them, for the cases."""

import functools

import numpy as np
from numpy.random import Generator

from labsupport import load_clip, reference

from .signals import Array, pick

PASSAGE = "passage_in_tune"
MUSIC = f"the clip `{PASSAGE}`"  # what the feedback calls it
_SECONDS = (0.3, 4.5)  # between which it never rests


@functools.cache
def clip(name: str, fs: int) -> Array:
    """Return a whole clip. It is read once, and cannot be written to."""
    x, _ = load_clip(name, fs)
    x.flags.writeable = False
    return x


def music(rng: Generator, samples: int, fs: int = 22050) -> Array:
    """Return so many samples from anywhere in the passage."""
    start = pick(rng, round(_SECONDS[0] * fs), round(_SECONDS[1] * fs) - samples)
    return clip(PASSAGE, fs)[start : start + samples].copy()


def music_spectrum(rng: Generator, length: int = 2048) -> Array:
    """Return the magnitude spectrum of a frame of the passage, at 22,050 Hz."""
    return np.abs(np.fft.rfft(music(rng, length) * np.hanning(length)))


def music_peaks(rng: Generator) -> tuple[Array, Array]:
    """Return the frequencies and magnitudes of a frame's peaks."""
    return reference.spectral_peaks(music_spectrum(rng), 22050, -30)


def music_chroma(rng: Generator, frames: int) -> Array:
    """Return up to 30 consecutive frames of the passage's chromagram."""
    start = pick(rng, 0, _chromagram().shape[1] - frames)
    return _chromagram()[:, start : start + frames].copy()


@functools.cache
def _chromagram() -> Array:
    start, stop = (round(seconds * 22050) for seconds in _SECONDS)
    return reference.npcp(clip(PASSAGE, 22050)[start:stop], 22050, threshold_db=-40)
