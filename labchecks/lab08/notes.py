"""Random blocks of notes that are hard to tune, with their true pitches."""

import numpy as np
from numpy.random import Generator

from ..signals import Array

FS, LENGTH = 44100, 1024
# The lowest and highest f0 in Hz, the harmonics' amplitudes, and the note's dB above the hiss.
KINDS = {
    "low and mellow": (100, 160, (1, 0.5, 0.25, 0.1), 15),
    "low and bright": (100, 200, (1, 0.8, 0.7, 0.5, 0.4, 0.3), 8),
    "thin": (150, 400, (0.2, 1, 0.8, 0.6, 0.4), 5),
    "high and pure": (400, 1000, (1, 0.3, 0.1), 5),
}


def hard_notes(rng: Generator, kind: str, count: int = 50) -> tuple[Array, Array]:
    """Return blocks `(count, 1024)` at 44,100 Hz, each of another note, and their f0 in Hz."""
    low, high, harmonics, above_hiss = KINDS[kind]
    f0 = low * (high / low) ** rng.random(count)
    turns = np.outer(f0, np.arange(LENGTH) / FS)
    blocks = np.zeros((count, LENGTH))
    for number, amplitude in enumerate(harmonics, start=1):
        wave = np.sin(2 * np.pi * (number * turns + rng.random((count, 1))))
        blocks += amplitude * rng.uniform(0.7, 1.3, (count, 1)) * wave
    blocks /= blocks.std(axis=1, keepdims=True)
    blocks += 10 ** (-above_hiss / 20) * rng.standard_normal(blocks.shape)
    return blocks * 10 ** rng.uniform(-2.5, -1, (count, 1)), f0
