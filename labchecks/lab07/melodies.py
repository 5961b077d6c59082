"""Random melodies in a noisy room, and random duets, with their true pitches."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from labsupport.reference import midi_to_hz

from ..signals import Array, pick

FS, LENGTH, HOP = 22050, 1024, 512
SECONDS = 4
LOWEST, HIGHEST = 48, 72  # C3 and C5
HARMONICS = np.arange(1, 7)
HISS = 1.7  # its standard deviation, where a note's is about 1
KNOCKS = 11

DUET_SECONDS, CHORD = 3, FS // 3  # both voices move on after CHORD samples
DUET_LOWEST, DUET_HIGHEST = 52, 72  # E3 and C5
INTERVALS = [2, 3, 4, 5, 6, 7, 8, 9, 10]  # in semitones
DUET_HISS = 0.2


def noisy_melody(rng: Generator) -> tuple[Array, Array]:
    """Return four seconds of sound at 22,050 Hz, and the true f0 at the centre of each block."""
    melody, f0 = _melody(rng)
    x = melody + HISS * rng.standard_normal(len(melody)) + _knocks(rng, len(melody))
    centres = np.arange(0, len(x) - LENGTH + 1, HOP) + LENGTH // 2
    return rng.uniform(0.01, 0.05) * x, f0[centres]


def _melody(rng: Generator) -> tuple[Array, Array]:
    """Return notes whose power is about 1, and the f0 of each sample. Every fourth is a rest."""
    x, f0 = np.zeros((2, (SECONDS + 1) * FS))
    start, pitch, count = 0, pick(rng, LOWEST, HIGHEST), pick(rng, 0, 3)
    while start < SECONDS * FS:
        span = slice(start, start + round(rng.uniform(0.2, 0.5) * FS))
        if count % 4:
            steps = pitch + np.array([-12, -7, -5, -3, -2, 2, 3, 5, 7, 12])
            pitch = rng.choice(steps[(steps >= LOWEST) & (steps <= HIGHEST)])
            x[span], f0[span] = _note(rng, pitch + rng.uniform(-0.3, 0.3), span.stop - start)
        start, count = span.stop, count + 1
    return x[: SECONDS * FS], f0[: SECONDS * FS]


def _note(rng: Generator, pitch: float, samples: int, first: float = 1) -> tuple[Array, Array]:
    """Return a note with vibrato and one strong harmonic, and the f0 of each sample.

    `first` is the amplitude of the fundamental.
    """
    t = np.arange(samples) / FS
    f0 = midi_to_hz(pitch + 0.2 * np.sin(2 * np.pi * (5.5 * t + rng.random())))
    amplitudes = 1 / HARMONICS
    amplitudes[0] = first
    amplitudes[pick(rng, 1, 2)] = rng.uniform(1.4, 2.0)
    turn = np.linspace(0, 1, 512, endpoint=False)
    cycle = amplitudes @ np.sin(2 * np.pi * (np.outer(HARMONICS, turn) + rng.random((6, 1))))
    wave = np.interp(np.cumsum(f0) / FS, turn, cycle / cycle.std(), period=1)
    return rng.uniform(0.7, 1.2) * np.minimum(np.minimum(t, t[::-1]) / 0.005, 1) * wave, f0


def _knocks(rng: Generator, samples: int) -> Array:
    """Return short, loud thuds, each of which rings near a frequency of its own."""
    x, length = np.zeros(samples), round(0.06 * FS)
    spacing = samples // KNOCKS
    for start in range(0, KNOCKS * spacing, spacing):
        ringing = signal.iirpeak(rng.uniform(150, 900), 3, fs=FS)
        thud = signal.lfilter(*ringing, rng.standard_normal(length)) * np.hanning(length)
        x[start + pick(rng, 0, spacing - 3 * length) :][:length] = 2.5 * thud / thud.std()
    return x


def duet(rng: Generator) -> tuple[Array, Array]:
    """Return three seconds of two voices at 22,050 Hz, and their f0 as `(blocks, 2)`.

    The f0 is that at each block's centre, and the lower voice comes first.
    """
    x, f0 = np.zeros(DUET_SECONDS * FS), np.zeros((DUET_SECONDS * FS, 2))
    for start in range(0, len(x), CHORD):
        span, interval = slice(start, start + CHORD), rng.choice(INTERVALS)
        lower = pick(rng, DUET_LOWEST, DUET_HIGHEST - interval)
        for voice, pitch in enumerate([lower, lower + interval]):
            # Without some missing fundamentals, the two lowest spectral peaks would be the answer.
            first = float(rng.random() < 0.5)
            sound, f0[span, voice] = _note(rng, pitch + rng.uniform(-0.2, 0.2), CHORD, first)
            x[span] += sound
    x += DUET_HISS * rng.standard_normal(len(x))
    centres = np.arange(0, len(x) - LENGTH + 1, HOP) + LENGTH // 2
    return rng.uniform(0.02, 0.06) * x, f0[centres]
