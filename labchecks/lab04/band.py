"""Chords for a synthetic brass band, made up at random, with the chord of every frame."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from labsupport.reference import BANK_RATE, midi_to_hz

from ..signals import Array

HOP = 250
CHORDS = 12
TOP_HZ = 4300  # the bank hears nothing above this
RUMBLE_DB = -15.0
_LOW_PASS = signal.butter(2, 150, fs=BANK_RATE, output="sos")


def brass_piece(seed: int | Generator) -> tuple[Array, NDArray[np.intp]]:
    """Return `(x, chords)`: twelve triads at 22,050 Hz, and the chord number of each frame.

    Four players share each triad, in a low or a high register and with any of its classes in the
    bass. None is exactly in tune or as loud as the others. In about half of the chords the highest
    player leaves the triad for a moment. The hall adds a low rumble.
    """
    rng = np.random.default_rng(seed)
    numbers, frames = rng.permutation(24)[:CHORDS], rng.integers(44, 80, CHORDS)
    brightest = rng.uniform(900, 1500)
    parts = [_chord(rng, n, f * HOP, brightest) for n, f in zip(numbers, frames, strict=True)]
    x = np.concatenate(parts)
    rumble = signal.sosfilt(_LOW_PASS, rng.standard_normal(len(x)))
    x += rumble * x.std() / rumble.std() * 10 ** (RUMBLE_DB / 20)
    return x / np.abs(x).max() * 10 ** rng.uniform(-1.5, -0.5), np.repeat(numbers, frames)


def _chord(rng: Generator, number: int, samples: int, brightest: float) -> Array:
    classes = (number + np.array([0, 4 if number < 12 else 3, 7])) % 12
    floor = rng.integers(38, 60)
    bass = floor + (rng.choice(classes, p=[0.6, 0.2, 0.2]) - floor) % 12
    *inner, top = np.sort(bass + 5 + (classes - bass - 5) % 12)
    x = sum(_note(rng, pitch, samples, brightest) for pitch in (bass, *inner))
    if rng.random() < 0.5:
        return x + _note(rng, top, samples, brightest)
    away = samples // 4
    before = int(rng.integers(away, 2 * away))
    tune = [(top, before), (top + rng.choice([-2, -1, 1, 2]), away), (top, samples - before - away)]
    return x + np.concatenate([_note(rng, pitch, length, brightest) for pitch, length in tune])


def _note(rng: Generator, pitch: int, samples: int, brightest: float) -> Array:
    """Return a note whose harmonics grow up to the frequency `brightest`, and fall beyond it."""
    t = np.arange(samples, dtype=np.float32) / BANK_RATE
    f = float(midi_to_hz(pitch + rng.uniform(-0.1, 0.1)))
    harmonics = np.arange(1, min(20, int(TOP_HZ / f)) + 1)
    ratio = harmonics * f / brightest
    sizes = ratio**0.8 / (1 + ratio**2.7) * 10 ** rng.normal(0, 3 / 20, len(harmonics))
    phases = rng.uniform(0, 2 * np.pi, (len(harmonics), 1)).astype(np.float32)
    turns = (2 * np.pi * f * harmonics[:, None]).astype(np.float32)
    note = (sizes / np.linalg.norm(sizes)).astype(np.float32) @ np.sin(turns * t + phases)
    return 10 ** rng.uniform(-0.2, 0.2) * note * np.minimum(t / 0.03, t[::-1] / 0.02).clip(max=1)
