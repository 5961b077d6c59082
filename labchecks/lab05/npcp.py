"""The check of `npcp`."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport import reference
from labsupport.reference import magnitude_spectra, npcp_frame, spectral_peaks
from labsupport.reference.peak_profile import NPCP_HOP, NPCP_LENGTH, NPCP_RATE

from ..music import MUSIC, music
from ..peaks import features, in_turn, judge_frames, judge_silence
from ..signals import Array, pick
from .spectra import faulty_spectra

FS = NPCP_RATE

_SOUND = 4 * NPCP_HOP  # samples


def _two_chords(rng: Generator) -> Iterator[Case]:
    root = pick(rng, 60, 71)
    chords = [{root + 0.0: 0.3, root + 4: 0.2, root + 7: 0.25}, {root + 2.0: 0.2, root + 9: 0.3}]
    yield Case(in_turn(chords, _SOUND, FS)[: 7 * NPCP_HOP + 1], where="x is two chords of sines")


def _loud_then_soft(rng: Generator) -> Iterator[Case]:
    root = pick(rng, 64, 75)
    loud = {root + 0.0: 0.5, root + 4: 0.5 * 10 ** (-16 / 20), root + 7: 0.5 * 10 ** (-23 / 20)}
    soft = {root + 2.0: 0.002, root + 9: 0.0016}
    where = "x is a chord with notes at 0, -16 and -23 dB, then one at -48 dB"
    yield Case(in_turn([loud, soft], _SOUND, FS), where=where)
    yield Case(music(rng, 6000, FS), where=f"x is 6000 samples of {MUSIC}")


def _with_rests(rng: Generator) -> Iterator[Case]:
    note = {pick(rng, 60, 80) + 0.0: 0.001}
    yield Case(in_turn([note, {}, note], _SOUND, FS), where="x is a faint note, a rest and a note")
    yield Case(np.zeros(4000), where="x is 4000 zeros")


def _chroma_of(trial: Trial, *, finite: bool = True) -> Array:
    try:
        return features(trial, finite=finite)
    except Miss as miss:
        shape, samples = numbers(trial.value, finite=False).shape, len(trial["x"])
        if shape in [(12, -(-samples // hop)) for hop in (NPCP_LENGTH, NPCP_HOP // 2)]:
            miss.mistake = "wrong-hop"
        elif shape == (12, NPCP_LENGTH // 2 + 1):
            miss.mistake = "rows-as-frames"
        raise


def _chain(spectra: Array, threshold_db: float = -20.0) -> Array:
    return np.array([npcp_frame(*spectral_peaks(s, FS, threshold_db)) for s in spectra.T]).T


def _judge_chroma(trial: Trial, tolerance: float, *, ends: bool = True) -> None:
    """Either Hann window is right, and the two may pick different bins for a peak."""
    chroma, spectra = _chroma_of(trial, finite=False), magnitude_spectra(trial["x"])
    periodic, symmetric = trial.expected, _chain(faulty_spectra(trial["x"], periodic=False))
    nearer = np.abs(chroma - periodic).max(axis=0) <= np.abs(chroma - symmetric).max(axis=0)
    audible = spectra.max(axis=0) > 10 ** (-55 / 20) * spectra.max()
    audible[[0, -1]] &= ends
    judge_frames("class", chroma, np.where(nearer, periodic, symmetric), audible, tolerance)


def _judge_threshold(trial: Trial) -> None:
    try:
        _judge_chroma(trial, 1e-3)
    except Miss as miss:
        if miss.plot:
            raise Miss(miss.text, plot=miss.plot, inquiry=lambda: _threshold_cause(trial)) from None
        raise


def _threshold_cause(trial: Trial) -> str | None:
    """Blame the threshold only if another one gives the answer's result."""
    chroma = _chroma_of(trial, finite=False)
    for periodic, threshold_db in itertools.product((True, False), (-10, -40, -30, -60, -6, -15)):
        model = _chain(faulty_spectra(trial["x"], periodic=periodic), threshold_db)
        if np.abs(chroma - model).max() < 1e-4:
            return "other-threshold"
    return None


def _judge_rests(trial: Trial) -> None:
    judge_silence(_chroma_of(trial), magnitude_spectra(trial["x"]))


def _one_threshold(x: Array) -> Array:
    spectra = magnitude_spectra(x)
    return _chain(spectra * (spectra >= 0.1 * spectra.max()))


def _without_rests(x: Array) -> Array:
    chroma = reference.npcp(x)
    return chroma[:, chroma.any(axis=0)]


EXERCISE = Exercise(
    reference.npcp,
    criteria=[
        Criterion(
            "the profile of two chords",
            1,
            _two_chords,
            lambda t: _judge_chroma(t, 0.04, ends=False),
        ),
        Criterion("a threshold of 20 dB within each frame", 1, _loud_then_soft, _judge_threshold),
        Criterion("zeros in silence, and only there", 1, _with_rests, _judge_rests),
    ],
    mistakes=[
        Mistake("transposed", "A list of profiles makes each frame a row. It should be a column."),
        Mistake(
            "rows-as-frames",
            "You get one profile for each bin. A loop over an array goes through its rows, but a "
            "frame's spectrum is a column.",
        ),
        Mistake("wrong-hop", "Your frames are the wrong distance apart. They overlap by half."),
        Mistake(
            "one-threshold",
            "You measure the threshold from the loudest moment of the recording, so soft passages "
            "lose all their peaks. Each frame has its own.",
            like=[_one_threshold],
        ),
        Mistake(
            "other-threshold",
            "The strong notes are right, but the weak ones show that your threshold is not -20 dB.",
        ),
        Mistake(
            "rests-dropped",
            "You skip the frames that have no peak, so all later ones come too early. Keep them, "
            "as columns of zeros.",
            like=[_without_rests],
        ),
        Mistake(
            "normalised-again",
            "The strongest class of each frame is 1, as in lab 04. Here the classes add up to 1.",
            like=[lambda x: reference.normalize_max(reference.npcp(x))],
        ),
    ],
    hints=[
        "Call `magnitude_spectra` once, and the other two functions once for each of its columns.",
        "Fill an array of shape `(12, frames)` column by column: `spectra[:, k]` gives the peaks, "
        "and the peaks give `chroma[:, k]`.",
    ],
)
