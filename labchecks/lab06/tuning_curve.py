"""The challenge of lab 06: follow the tuning of a choir that drifts."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference
from labsupport.reference.harmonic_profile import HPCP_HOP, HPCP_RATE

from ..signals import Array, pick

FS, FRAMES = HPCP_RATE, 600
TOLERANCE = 10.0  # cents
_FINE = 8  # steps to a frame, at which the voices' pitch and loudness are set
_TABLE = 2**14  # samples in the stored period of a voice
_LOWEST = (48, 55, 60, 65)  # pitch of each voice


def _drift(rng: Generator, sign: int) -> Array:
    """Return the tuning of each frame in cents: it starts near 440 Hz, and moves off unevenly."""
    steps = np.append(rng.uniform(25, 50, 4), rng.uniform(-45, -20))
    knots = sign * np.cumsum([rng.uniform(-20, 5), *rng.permutation(steps)])
    corners = np.interp(np.arange(FRAMES), np.linspace(0, FRAMES, len(knots)), knots)
    return np.asarray(ndimage.gaussian_filter1d(corners, 20, mode="nearest"))


def _voice(rng: Generator, pitch: Array) -> Array:
    """Return a voice with six harmonics and a vibrato, for its pitch at each fine step."""
    t = np.arange(len(pitch)) * HPCP_HOP / _FINE / FS
    vibrato = rng.uniform(0.2, 0.4) * np.sin(2 * np.pi * (rng.uniform(4.5, 6.5) * t + rng.random()))
    speed = np.repeat(reference.midi_to_hz(pitch + vibrato) * _TABLE / FS, HPCP_HOP // _FINE)
    period = np.fft.irfft([0, *(rng.uniform(0.5, 1, 6) / np.arange(1, 7))], _TABLE)
    return np.asarray((period / period.std())[np.cumsum(speed).astype(int) % _TABLE])


def choir_recording(rng: Generator, rising: bool) -> tuple[Array, Array]:
    """Return 14 s of four voices at 22,050 Hz, and their tuning at each frame, in cents."""
    truth, steps = _drift(rng, 1 if rising else -1), FRAMES * _FINE
    notes, singing = np.zeros((len(_LOWEST), steps)), np.ones(steps)
    start, until_breath = 0, pick(rng, 4, 7)
    while start < steps:
        span = slice(start, start := start + pick(rng, 14, 24) * _FINE)
        triad = pick(rng, 0, 11) + np.array([0, pick(rng, 3, 4), 7])
        classes = rng.permutation([*triad, triad[0]])
        sung = _LOWEST + (classes - _LOWEST) % 12 + rng.normal(0, 0.12, len(_LOWEST))
        notes[:, span] = sung[:, None]
        singing[span] = until_breath > 0
        until_breath = until_breath - 1 if until_breath else pick(rng, 4, 7)
    pitches = ndimage.uniform_filter1d(notes, 2 * _FINE) + np.repeat(truth, _FINE) / 100
    x = sum(rng.uniform(0.6, 1) * _voice(rng, pitch) for pitch in pitches)
    x = x * np.repeat(ndimage.uniform_filter1d(singing, 2 * _FINE), HPCP_HOP // _FINE)
    x = x + 0.03 * rng.standard_normal(FRAMES * HPCP_HOP)
    return x * rng.uniform(0.05, 0.5) / np.abs(x).max(), truth


def _cases(rng: Generator) -> Iterator[Case]:
    for rising in rng.permutation([False, False, True, True]):
        x, truth = choir_recording(rng, rising)
        where = f"x is a choir that drifts from {truth[0]:+.0f} to {truth[-1]:+.0f} cents"
        yield Case(x, FS, where=where, truth=truth)


def _score(trial: Trial) -> float:
    curve = numbers(trial.value, (FRAMES,))
    if np.all(np.abs(curve - 440) < 70):
        raise Miss(
            f"Your values lie around {curve.mean():.0f}, so they seem to be frequencies of A4. "
            "Give the tuning in cents from 440 Hz."
        )
    return float(np.mean(np.abs(curve - trial.case.truth) <= TOLERANCE))


def _one_tuning(x: Array, fs: float = FS) -> Array:
    freqs, mags, starts = reference.interpolated_peaks(x, fs)
    return np.full(len(starts) - 1, 1200 * np.log2(reference.estimate_tuning(freqs, mags) / 440))


def tuning_curve(x: Array, fs: float = FS) -> Array:
    """Return the tuning of each frame in cents from 440 Hz, followed past the half semitone."""
    freqs, mags, starts = reference.interpolated_peaks(x, fs)
    frames = np.arange(len(starts) - 1)
    arrows = np.zeros(len(frames), dtype=complex)
    turns = reference.hz_to_midi(freqs)
    np.add.at(arrows, np.repeat(frames, np.diff(starts)), mags * np.exp(2j * np.pi * turns))
    # Averaging lags behind a drift. So take out the curve found so far, and average what is left.
    angle = np.zeros(len(frames))
    for width in (25, 35, 35):
        left = ndimage.gaussian_filter1d(arrows * np.exp(-1j * angle), width, mode="constant")
        angle = ndimage.gaussian_filter1d(angle + np.unwrap(np.angle(left)), 10, mode="nearest")
    return 100 * angle / (2 * np.pi)


CHALLENGE = Challenge(
    reference=tuning_curve,
    baseline=_one_tuning,
    baseline_label="one tuning for the whole recording",
    best_label="a moving circular mean that is followed round the circle, and then refined",
    cases=_cases,
    score=_score,
    measure=f"Frames within {TOLERANCE:.0f} cents of the truth",
    figure="{:.0%}",
    hints=[
        "Estimate a tuning from each frame alone, and plot it over the truth of the practice "
        "recording. You will see two kinds of error: a scatter, and jumps of one fixed size.",
        "One chord says little, since each singer is a little off, and a breath says nothing. Pool "
        "the peaks of several chords. And a choir never jumps by 100 cents: when your estimate "
        "does, it has only crossed the border at 50 cents.",
        "For each frame, take the circular mean of the peaks within about a second of it. Then go "
        "through the frames in order, and add to each estimate the multiple of 100 cents that "
        "brings it nearest to the one before. `np.unwrap` can do that.",
    ],
)
