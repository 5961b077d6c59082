"""The challenge of lab 08: a tuner that is right more often than YIN."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference
from labsupport.reference import hz_to_midi

from ..signals import Array
from .notes import FS, KINDS, hard_notes

CENTS = 2.0
THRESHOLD = 0.2  # the baseline's
STEP = 4  # the course's best keeps every fourth sample


def beat_yin(blocks: Array, fs: float) -> Array:
    """Return each block's f0: roughly by autocorrelation, then by the tone that fits best."""
    slow, rate = signal.resample_poly(blocks, 1, STEP, axis=1), fs / STEP
    spectra = fft.rfft(blocks, 2 * blocks.shape[1])
    below = fft.rfftfreq(2 * blocks.shape[1], 1 / fs) < 3000
    smooth = fft.irfft(spectra * below)[:, : blocks.shape[1]]
    rough = [reference.f0_autocorrelation(block, fs, 90, 1100) or 300.0 for block in smooth]
    return rate * np.array([_fitted(x, f0 / rate) for x, f0 in zip(slow, rough, strict=True)])


def _fitted(x: Array, f0: float) -> float:
    """Refine `f0`, in cycles per sample, by Gauss-Newton steps on a sum of harmonics."""
    t = 2 * np.pi * (np.arange(len(x)) - len(x) / 2)
    angles = np.outer(t, np.arange(1, min(6, int(0.3 / f0)) + 1))
    for step in range(4):
        cos, sin = np.cos(f0 * angles), np.sin(f0 * angles)
        basis = np.hstack([cos, sin])
        weights = np.linalg.solve(basis.T @ basis, basis.T @ x)
        slope = np.hstack([-angles * sin, angles * cos]) @ weights
        basis = np.column_stack([basis, slope])
        f0 += np.linalg.solve(basis.T @ basis, basis.T @ x)[-1]
        if step == 1:  # a harmonic that is not there would only fit the noise
            amplitudes = np.hypot(*weights.reshape(2, -1))
            angles = angles[:, amplitudes > 0.06 * amplitudes.max()]
    return f0


def _yin(blocks: Array, fs: float) -> Array:
    filtered = signal.sosfilt(signal.butter(5, 5000, fs=fs, output="sos"), blocks)
    return np.array([reference.f0_yin(block, fs, 90, 1100, THRESHOLD) for block in filtered])


def _notes(rng: Generator) -> Iterator[Case]:
    for kind in KINDS:
        blocks, truth = hard_notes(rng, kind)
        yield Case(blocks, FS, where=f"the notes are {kind}", truth=truth)


def _in_tune(trial: Trial) -> float:
    f0 = numbers(trial.value, trial.case.truth.shape)
    if f0.min() < 0:
        raise Miss(f"One of your estimates is {f0.min():g} Hz. Give 0.0 if you find no pitch.")
    cents = 100 * np.abs(hz_to_midi(f0) - hz_to_midi(trial.case.truth))
    return 100 * float(np.mean(cents <= CENTS))


CHALLENGE = Challenge(
    reference=beat_yin,
    baseline=_yin,
    baseline_label=f"YIN with a low-pass and a threshold of {THRESHOLD}",
    best_label="autocorrelation, and then a least-squares fit of the harmonics",
    cases=_notes,
    score=_in_tune,
    measure=f"Notes within {CENTS:g} cents",
    figure="{:.0f}%",
    off_limits=[reference.track_f0, reference.f0_candidates],
    hints=[
        "Look at each kind of note apart, and at the signs of the errors. Errors that all have "
        "one sign are a bias, which you can undo. Errors of both signs come from the noise.",
        "The low notes are sharp because the overlap loses energy as the lag grows, and you can "
        "compute that energy for every lag. The high notes have many peaks in a block, and an "
        "error of a tenth of a sample matters much less at the tenth peak than at the first.",
        "Low-pass the blocks at about 2 kHz. Divide `r[t]` by the square root of the product of "
        "the energies of the two parts that overlap; `np.cumsum` gives those for all lags. Take a "
        "rough period from lab 07's rule. Then lay a parabola through the peak at a late multiple "
        "of it, and divide its lag by that multiple.",
    ],
)
