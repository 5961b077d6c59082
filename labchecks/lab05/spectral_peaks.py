"""The check of `spectral_peaks`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import spectral_peaks
from labsupport.reference.peak_profile import NPCP_LENGTH, NPCP_RATE

from ..music import MUSIC, music_spectrum
from ..signals import Array, click, pick, uniform

FS = NPCP_RATE


def _hills(rng: Generator, heights: list[float], bins: int = 33) -> Array:
    """Return a spectrum with a hill, three bins wide, of each height."""
    magnitude = np.zeros(bins)
    tops = np.sort(rng.choice(np.arange(3, bins - 3, 4), len(heights), replace=False))
    for top, height in zip(tops, heights, strict=True):
        magnitude[top - 1 : top + 2] = height * np.array([uniform(rng, 0.3, 0.7), 1, 0.5])
    return magnitude


def _strong_peaks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 2, 6, 3, 2, 9, 4, 5, 0]), 1600)
    heights = [uniform(rng, low, low + 1) for low in (6, 4, 8, 2)]
    yield Case(_hills(rng, heights), 6400, where="magnitude has 33 bins and four peaks")
    yield Case(np.array([1.0, 3, 2.99, 2.995, 2, 2.5, 4, 0.5]), 1400)


def _one_peak(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 0, 0, 8, 0]), 800)
    for bins, fs in [(1025, FS), (2049, 22050)]:
        at = pick(rng, 20, 900)
        yield Case(5 * click(at, bins), fs, where=f"bin {at} of {bins} is the only peak")
    yield Case(np.array([0.0, 0.001, 0, 4, 1, 2, 6, 1]), 1000)


def _weak_peaks(rng: Generator) -> Iterator[Case]:
    levels = np.array([0, -7, -19.7, -20.3, -35, -45, -70])
    where = "magnitude has peaks at 0, -7, -19.7, -20.3, -35, -45 and -70 dB"
    yield Case(_hills(rng, list(300 * 10 ** (levels / 20))), 6400, where=where)
    for top, threshold_db in [(0.002, -40.0), (50, -10.0)]:
        yield Case(_hills(rng, list(top * 10 ** (levels / 20))), 6400, threshold_db, where=where)
    yield Case(music_spectrum(rng), 22050, -30, where=f"magnitude is a spectrum of {MUSIC}")


def _ends_and_no_peaks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([9.0, 2, pick(rng, 4, 6), 1, 7]), 800)
    yield Case(np.array([pick(rng, 600, 900), 1, 3, 1, 0.0]), 800)
    yield Case(np.array([0.0, 3, 1, pick(rng, 600, 900)]), 600)
    yield Case(np.array([1.0, 2, 1]), 800)
    yield Case(np.array([5.0, 4, 3, 2, 1]), 800)
    yield Case(np.zeros(5), 800)


def _pair(trial: Trial) -> Array:
    pair = numbers(trial.value)
    if pair.ndim != 2 or len(pair) != 2:
        raise Miss("Return two arrays of equal length, `freqs, mags`, even if both are empty.")
    return pair


def _listed(values: Array) -> str:
    return ", ".join(f"{value:.6g}" for value in values[:8]) + ", ..." * (len(values) > 8) or "none"


def _judge_peaks(trial: Trial, *, ordered: bool = False) -> None:
    """Tell the peaks by their magnitudes, since the frequencies have a criterion of their own."""
    mags, expected = _pair(trial)[1], trial.expected[1]
    arrange: Callable[[Array], Array] = np.asarray if ordered else np.sort
    if mags.shape != expected.shape or not np.allclose(arrange(mags), arrange(expected), atol=0):
        raise Miss(f"Magnitudes of your peaks: {_listed(mags)}. Expected: {_listed(expected)}.")


def _judge_frequencies(trial: Trial) -> None:
    freqs, expected = _pair(trial)[0], trial.expected[0]
    if freqs.shape != expected.shape or not np.allclose(freqs, expected):
        raise Miss(f"Your frequencies: {_listed(freqs)}. Expected: {_listed(expected)} Hz.")


def _judge_all_maxima(trial: Trial) -> None:
    _judge_peaks(trial, ordered=True)
    if (np.diff(_pair(trial)[0]) <= 0).any():
        raise Miss(f"Your frequencies do not rise: {_listed(_pair(trial)[0])}.")


def _picking(choose: Callable[[Array, float], Any]) -> Callable[..., tuple[Array, Array]]:
    """Return a faulty peak picker, from one that gives the bins for a spectrum and a threshold."""

    def model(magnitude: Array, fs: float, threshold_db: float = -20.0) -> tuple[Array, Array]:
        bins = choose(magnitude, threshold_db)
        return bins * fs / (2 * len(magnitude) - 2), magnitude[bins]

    return model


def _above(magnitude: Array, threshold_db: float, top: float | None = None) -> Any:
    lowest = (magnitude.max() if top is None else top) * 10 ** (threshold_db / 20)
    return signal.find_peaks(magnitude, height=lowest)[0]


def _in_hertz(convert: Callable[[Array, float, int], Array]) -> Callable[..., tuple[Array, Array]]:
    """Return a peak picker that turns bins into frequencies by `convert(bins, fs, count)`."""

    def model(magnitude: Array, fs: float, threshold_db: float = -20.0) -> tuple[Array, Array]:
        bins = _above(magnitude, threshold_db)
        return convert(bins, fs, len(magnitude)), magnitude[bins]

    return model


EXERCISE = Exercise(
    spectral_peaks,
    criteria=[
        Criterion("the local maxima, in rising frequency", 1, _strong_peaks, _judge_all_maxima),
        Criterion("frequencies in Hz", 1, _one_peak, _judge_frequencies),
        Criterion("the threshold", 1, _weak_peaks, _judge_peaks),
        Criterion("the ends, and spectra without a peak", 1, _ends_and_no_peaks, _judge_peaks),
    ],
    mistakes=[
        Mistake(
            "power-decibels",
            "Your threshold lies twice as far down as it should. `10 * log10` is for powers; "
            "these are magnitudes, whose decibels are `20 * log10`.",
            like=[_picking(lambda m, db: _above(m, 2 * db))],
        ),
        Mistake(
            "absolute-threshold",
            "You measure the threshold from a magnitude of 1. Measure it from the spectrum's "
            "largest value, so that the volume does not matter.",
            like=[_picking(lambda m, db: _above(m, db, top=1))],
        ),
        Mistake(
            "largest-peak",
            "You measure the threshold from the largest peak. Take the largest of all bins: it "
            "may lie at an end, and it exists even when there is no peak.",
            like=[_picking(lambda m, db: _above(m, db, m[_above(m, -np.inf)].max(initial=0)))],
            error="zero-size array|max\\(\\) (arg|iterable)",
        ),
        Mistake(
            "every-bin",
            "You keep every bin above the threshold, so one tone counts several times. A peak is "
            "also larger than both of its neighbours.",
            like=[
                _picking(lambda m, db: np.flatnonzero(m >= m.max() * 10 ** (db / 20))),
                _picking(lambda m, db: np.flatnonzero(m > m.max() * 10 ** (db / 20))),
                _picking(lambda m, db: 1 + np.flatnonzero(m[1:-1] >= m.max() * 10 ** (db / 20))),
                _picking(lambda m, db: 1 + np.flatnonzero(m[1:-1] > m.max() * 10 ** (db / 20))),
            ],
        ),
        Mistake(
            "ends",
            "The first and last bin have only one neighbour, and never count. Mind that index -1 "
            "is the last bin, and that `np.roll` joins the ends.",
            like=[
                _picking(lambda m, db: _above(np.pad(m, 1), db) - 1),
                _picking(lambda m, db: _above(np.pad(m, 1, "wrap"), db) - 1),
            ],
            error=r"index (\d+) is out of bounds for axis 0 with size \1\b",
        ),
        Mistake(
            "off-by-one",
            "Your peaks lie one bin too low. Index 0 of the slice `magnitude[1:-1]` is bin 1.",
            like=[
                _picking(lambda m, db: _above(m, db) - 1),
                _in_hertz(lambda bins, fs, count: (bins - 1) * fs / (2 * count - 2)),
            ],
        ),
        Mistake(
            "bin-numbers",
            "You return the numbers of the bins, not their frequencies in Hz.",
            like=[_in_hertz(lambda bins, fs, count: bins)],
        ),
        Mistake(
            "bin-spacing",
            "Your bins are the wrong distance apart. The first is at 0 Hz and the last at exactly "
            "`fs / 2`, however many there are.",
            like=[
                _in_hertz(lambda bins, fs, count: bins * fs / count),
                _in_hertz(lambda bins, fs, count: bins * fs / (count - 1)),
                _in_hertz(lambda bins, fs, count: bins * fs / (2 * count)),
                _in_hertz(lambda bins, fs, count: bins * fs / NPCP_LENGTH),
            ],
        ),
    ],
    hints=[
        "Which bins have two neighbours? And what fraction of a magnitude is -20 dB?",
        "The spectrum of `length` samples has `length // 2 + 1` bins, `fs / length` apart. Work "
        "out `length` from `len(magnitude)`.",
        "Collect the bins that exceed both neighbours and reach the threshold in an array with "
        "`dtype=int`. It then serves as an index even when it is empty.",
    ],
)
