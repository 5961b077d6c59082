"""The check of `npcp`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Exercise, Mistake, Trial, listed
from labsupport import reference
from labsupport.reference import magnitude_spectra, npcp_frame, spectral_peaks
from labsupport.reference.peak_profile import NPCP_HOP, NPCP_LENGTH, NPCP_RATE

from ..music import MUSIC, music
from ..peaks import Measured, Sound, in_turn, judge_strongest
from ..signals import Array, pick
from ..steps import Step, criterion, probes
from .frames import (
    chroma_of,
    column_of,
    judge_columns,
    judge_filled,
    judge_frames,
    judge_shape,
    rest_step,
    silence_steps,
)
from .spectra import faulty_spectra

FS = NPCP_RATE
E6, F_SHARP_6, A6 = 88, 90, 93  # each lies close to a bin of the FFT


def _recording(*sounds: Sound, where: str, samples: int = 4 * NPCP_HOP) -> Case:
    return Case(in_turn(sounds, samples, FS), where=where)


def _chain(spectra: Array) -> Array:
    return np.array([npcp_frame(*spectral_peaks(spectrum, FS)) for spectrum in spectra.T]).T


def _filled(column: Array) -> int:
    return int(np.sum(np.abs(column) > 1e-9 * np.abs(column).max()))


def _judge_note(trial: Trial) -> None:
    if not (column := column_of(trial, 12)).any():
        judge_filled(chroma_of(trial, 12))
        raise Measured(
            "Your middle frame is all zeros.",
            idea="A frame that holds a tone has a peak, and its column is what `npcp_frame` "
            "returns for it. The threshold of -20 dB lies below the frame's largest value.",
        )
    judge_strongest("class", column, 9)


def _judge_sum(trial: Trial) -> None:
    if abs((column := column_of(trial, 12)).sum() - 1) > 1e-3:
        raise Measured(
            f"Your middle frame is {listed(column.round(4), 3)}, which does not add up to 1."
        )


def _judge_ratio(trial: Trial) -> None:
    soft, loud = column_of(trial, 12)[[6, 9]]
    if abs(soft - loud / 4) > 0.02 * abs(loud):
        raise Measured(f"In your middle frame A has {loud:.3g} and F# has {soft:.3g}.")


def _judge_classes(trial: Trial, expected: int, part: float = 0.5) -> None:
    if (count := _filled(column := column_of(trial, 12, part))) != expected:
        which = "middle frame" if part == 0.5 else "frame in the middle of the second sound"
        raise Measured(
            f"Your {which} is {listed(column, 2)}. The number of classes in it is {count}, where "
            f"{expected} is expected."
        )


def _judge_chroma(trial: Trial) -> None:
    """Either Hann window is right, and the two may pick different bins for a peak."""
    chroma, spectra = chroma_of(trial, 12), magnitude_spectra(trial["x"])
    expected = trial.expected
    audible = spectra.max(axis=0) > 10 ** (-55 / 20) * spectra.max()
    if chroma.shape == expected.shape:
        audible[[0, -1]] &= chroma[:, [0, -1]].any(axis=0)  # an empty end counts among the rests
        symmetric = _chain(faulty_spectra(trial["x"], periodic=False))
        nearer = np.abs(chroma - expected).max(axis=0) <= np.abs(chroma - symmetric).max(axis=0)
        expected = np.where(nearer, expected, symmetric)
    judge_frames("class", chroma, expected, audible, 1e-3)


_judge_shape = partial(judge_shape, size=12, length=NPCP_LENGTH, hop=NPCP_HOP)
_LONE = _recording({A6: 0.5}, where="x is 4097 samples of a sine on A", samples=4097)
_SHAPE = Step(_LONE, _judge_shape)
_NOTE = Step(
    _LONE,
    _judge_note,
    "A frame's spectrum goes to `spectral_peaks` with the sampling rate, and what that returns "
    "goes to `npcp_frame` as it is: first the frequencies in Hz, then the magnitudes. Row 0 is C.",
)
_PAIR = _recording(
    {A6: 0.5, F_SHARP_6: 0.25}, where="x is a sine on A, with one half as loud on F#"
)
_SUM = Step(
    _PAIR,
    _judge_sum,
    "Each column is left as `npcp_frame` returns it: twelve fractions that add up to 1, with no "
    "further scaling or rounding.",
    [_NOTE],
)
_RATIO = Step(
    _PAIR,
    _judge_ratio,
    "Half the amplitude is a quarter of the power, so the shares are 0.8 and 0.2. `npcp_frame` "
    "does the squaring itself, and needs plain magnitudes: neither powers nor decibels.",
    [_NOTE],
)
_PICKED = Step(
    _recording({36: 0.5}, where="x is a low sine on C, at 65.4 Hz"),
    partial(_judge_classes, expected=1),
    "A tone covers several bins of the spectrum, but votes once: only the peaks that "
    "`spectral_peaks` finds go to `npcp_frame`.",
    [_NOTE],
)
_THRESHOLD = Step(
    _recording(
        {A6: 0.5, F_SHARP_6: 0.5 * 10 ** (-19.5 / 20), E6: 0.5 * 10 ** (-20.5 / 20)},
        where="x is three sines together: A at 0 dB, F# at -19.5 dB and E at -20.5 dB",
    ),
    partial(_judge_classes, expected=2),
    "A peak counts if its magnitude comes within 20 dB of the frame's largest. So F# is in, and E "
    "is out.",
    [_NOTE],
)
_SOFT = Step(
    _recording(
        {A6: 0.5, F_SHARP_6: 0.4},
        {E6: 0.002},
        where="x is a loud chord, then a sine on E that is 48 dB softer",
    ),
    partial(_judge_classes, expected=1, part=0.75),
    "Each frame has its own peaks, and its own threshold, measured from its own largest value. So "
    "a soft passage has the same profile as a loud one.",
    [_THRESHOLD],
)
_IN_TURN = Step(
    _recording({A6: 0.5}, {E6: 0.5}, where="x is a sine on A, and then one on E"),
    partial(judge_columns, size=12),
)
_ZEROS, _BEEP = silence_steps(FS, NPCP_LENGTH, NPCP_HOP)


def _notes(rng: Generator) -> Iterator[Step]:
    yield from (_SHAPE, _NOTE, _SUM, _RATIO, _PICKED, Step(_PAIR, _judge_shape))
    case = Case(music(rng, 6000, FS), where=f"x is 6000 samples of {MUSIC}")
    yield Step(case, _judge_chroma, after=[_THRESHOLD, _SOFT, _BEEP], excused=True)


def _with_rests(rng: Generator) -> Iterator[Step]:
    yield from (_ZEROS, _BEEP)
    note = {pick(rng, 60, 80) + 0.0: 0.001}
    where = "x is a faint note, a rest and a note"
    case = _recording(note, {}, note, where=where, samples=3 * NPCP_HOP + 100)
    yield rest_step(case, NPCP_LENGTH, NPCP_HOP, _BEEP)


def _one_threshold(x: Array) -> Array:
    spectra = magnitude_spectra(x)
    return _chain(spectra * (spectra >= 0.1 * spectra.max()))


_WITHIN = criterion("a threshold of 20 dB within each frame", lambda _: [_THRESHOLD, _SOFT])

EXERCISE = Exercise(
    reference.npcp,
    criteria=[
        criterion("the shape, and the shares of steady notes", _notes),
        _WITHIN,
        criterion("which frames are zero, for silence, a beep and a rest", _with_rests),
    ],
    mistakes=[
        Mistake(
            "one-threshold",
            "Your result is what one gets by measuring the threshold from the loudest moment of "
            "the whole recording, so that soft passages lose all their peaks.",
            like=[_one_threshold],
            breaks=[_WITHIN],
        ),
    ],
    probes=probes(_IN_TURN, _NOTE, _SUM, _RATIO, _PICKED, _SOFT),
    hints=[
        "Call `magnitude_spectra` once, and the other two functions once for each of its columns.",
        "Fill an array of shape `(12, frames)` column by column: `spectra[:, k]` gives the peaks, "
        "and the peaks give `chroma[:, k]`.",
    ],
)
