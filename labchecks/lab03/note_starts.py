"""The challenge of lab 03: find when the notes start, however soft they are."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport.reference import BANK_RATE, frame_signal, short_time_power

from ..signals import Array, pick
from .plucked import plucked_piece

HOP, LENGTH, LAG = 250, 1024, 3
TOLERANCE = 0.05  # seconds; under half the shortest gap, so no time is near two notes


def note_starts(x: Array) -> Array:
    """Return the times at which notes start, by spectral flux after Böck and Widmer's SuperFlux.

    Each bin's level is compared with the highest that it and its neighbours had just before.
    A peak must stand clear of the usual novelty around it.
    """
    spectra = np.abs(np.fft.rfft(frame_signal(x, LENGTH, HOP) * np.hanning(LENGTH)))
    noise = np.median(spectra[:, LENGTH // 3 :])
    level = 20 * np.log10(spectra[:, : LENGTH // 4] + 3 * noise)
    rise = level[LAG:] - ndimage.maximum_filter(level, 3)[:-LAG]
    novelty = np.pad((rise - 2).clip(0).mean(axis=1), (LAG, 0))
    return _peak_times(novelty - 4 * ndimage.median_filter(novelty, 41), 0.04)


def _rises_of_power(x: Array) -> Array:
    rise = np.diff(short_time_power(x, 501, HOP), prepend=0)
    return _peak_times(rise, 0.1 * rise.max())


def _peak_times(novelty: Array, height: float) -> Array:
    return signal.find_peaks(novelty, height=height, distance=7)[0] * HOP / BANK_RATE


def _pieces(rng: Generator) -> Iterator[Case]:
    for _ in range(6):
        x, starts = plucked_piece(pick(rng, 10**6, 10**12))
        yield Case(x, where=f"x is a piece of {len(starts)} plucked notes", truth=starts)


def _score(trial: Trial) -> float:
    times, starts = numbers(trial.value), trial.case.truth
    seconds = len(trial["x"]) / BANK_RATE
    if times.ndim != 1:
        raise Miss(f"Your result has the shape {times.shape}, but it should be a 1-D array.")
    if len(times) == 0:
        raise Miss(f"You found none of its {len(starts)} notes. Is a threshold too high?")
    if len(outside := times[(times < 0) | (times > seconds)]):
        raise Miss(
            f"One of your times is {outside[0]:g}, but the piece lasts from 0 to {seconds:g} s. "
            "Return seconds, not the numbers of frames or samples."
        )
    found = sum(np.abs(times - start).min() <= TOLERANCE for start in starts)
    return (found - (len(times) - found)) / len(starts)


CHALLENGE = Challenge(
    reference=note_starts,
    baseline=_rises_of_power,
    baseline_label="the largest rises of the short-time power",
    best_label="rises in dB, summed over the bins of each frame's DFT",
    cases=_pieces,
    score=_score,
    measure="Notes found minus false alarms, as a share of the notes",
    figure="{:.0%}",
    hints=[
        "A note 30 dB softer adds a thousandth of the power, so no one threshold on the "
        "difference suits both. On which scale is a doubling the same step at every loudness?",
        "A soft note hardly changes the total power while a loud one rings. But it brings power "
        "to frequencies where the loud one has little. Measure the rise in many bands.",
        "Split `x` into a dozen or more bands; wide ones ring less than those of the bank. Take "
        "each band's short-time power in dB, and its rise over a few frames. Ignore falls, and "
        "rises as small as the ripple. Add up the bands, and pick the peaks of the sum.",
    ],
)
