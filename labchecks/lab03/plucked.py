"""Pieces for plucked strings, made up at random, in which the start of every note is known."""

import numpy as np
from numpy.random import Generator

from labsupport.reference import BANK_RATE, midi_to_hz

from ..signals import Array

SECONDS = 6.0
PENTATONIC = (0, 2, 4, 7, 9)
NOISE_DB = -70.0  # below the largest sample


def plucked_piece(seed: int | Generator) -> tuple[Array, Array]:
    """Return `(x, starts)`: six seconds at 22,050 Hz, and the times at which its notes start.

    The notes lie from A1 to C6. The music swells and fades by 30 dB, single notes are up to 7 dB
    louder or softer than that, and each rings on under the next ones.
    """
    rng = np.random.default_rng(seed)
    starts = rng.uniform(0.1, 0.3) + np.cumsum(rng.uniform(0.12, 0.36, 50))
    starts = starts[starts < SECONDS - 0.3]
    key = rng.integers(12)
    scale = [pitch for pitch in range(33, 85) if (pitch - key) % 12 in PENTATONIC]
    swell = 15 * np.cos(2 * np.pi * (starts / SECONDS + rng.random()))
    x = np.zeros(round(SECONDS * BANK_RATE))
    for start, level in zip(starts, swell + rng.uniform(-7, 7, len(starts)), strict=True):
        rest = x[round(start * BANK_RATE) :]
        note = _pluck(rng, rng.choice(scale))[: len(rest)]
        rest[: len(note)] += 10 ** (level / 20) * note
    x = x / np.abs(x).max() + 10 ** (NOISE_DB / 20) * rng.standard_normal(len(x))
    return x * 10 ** rng.uniform(-2, -0.5), starts


def _pluck(rng: Generator, pitch: int) -> Array:
    """Return a note whose upper harmonics die first. It is damped gently, without a click."""
    t = np.arange(round(1.2 * BANK_RATE), dtype=np.float32) / BANK_RATE
    turn, decay = float(2 * np.pi * midi_to_hz(pitch)), rng.uniform(1.5, 3)
    note = np.zeros(len(t))
    for h in range(1, 9):
        phase = rng.uniform(0, 2 * np.pi)
        note += np.exp(-decay * h**0.7 * t) * np.sin(h * turn * t + phase) / h**1.3
    edges = np.minimum(t / rng.uniform(0.004, 0.02), t[::-1] / 0.3).clip(max=1)
    return note * np.sin(np.pi / 2 * edges) ** 2
