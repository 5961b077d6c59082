"""The check of `subband`."""

import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to
from labgrader.checking.calling import try_case
from labsupport import reference
from labsupport.reference import midi_to_hz

from ..music import MUSIC, PASSAGE, clip
from ..signals import Array, burst, in_silence, pick

FS = reference.BANK_RATE


def _note_among_others(pitch: int, fs: int = FS) -> Case:
    """A burst long enough for the band to follow, in enough silence for it to ring out.

    A filter that runs at the wrong rate finds a tone as well, so that no two mistakes give silence.
    """
    f, factor = midi_to_hz(pitch), reference.band_factor(pitch)
    others = {fs / factor - f, f * factor, f * fs / FS} - {f, fs - f}
    pitches = [pitch, pitch - 2, pitch + 1, *reference.hz_to_midi(sorted(others))]
    where = f"x holds the pitches {pitch - 2}, {pitch} and {pitch + 1} between two silences"
    if others:
        where += ", with tones at " + " and ".join(f"{other:,.0f} Hz" for other in sorted(others))
    x = in_silence(burst(pitches, 80 / f, fs), 120 / f, 400 / f, fs)
    return Case(x, pitch, *([] if fs == FS else [fs]), where=where)


def _decimated_bands(rng: Generator) -> Iterator[Case]:
    yield from map(_note_among_others, [pick(rng, 76, 88), 92, 57, 56])
    x = in_silence(clip(PASSAGE, FS)[6000:9001] * np.hanning(3001), 0.2, 0.6, FS)
    yield Case(x, 76, where=f"x is the first chord of {MUSIC}, between two silences")


def _top_bands(rng: Generator) -> Iterator[Case]:
    yield from map(_note_among_others, [93, pick(rng, 94, 108)])


def _another_rate(rng: Generator) -> Iterator[Case]:
    yield _note_among_others(pick(rng, 82, 92), 44100)
    yield _note_among_others(pick(rng, 93, 108), 16000)


def _subband(
    x: Array, pitch: int, fs: float = FS, *, run: Any = signal.sosfiltfilt, down: Any = None
) -> Array:
    factor = reference.band_factor(pitch)
    if factor > 1:
        x = (down or reference.decimate)(x, factor)
    return run(reference.design_band(pitch, fs), x)


def _forwards_twice(sos: Array, x: Array) -> Array:
    return signal.sosfilt(sos, signal.sosfilt(sos, x))


# Loose enough for forward and backward passes written by hand, which treat the ends differently.
_CLOSE_BAND = close_to(of_peak=0.005, xlabel="Sample, at the band's rate")


def _judge_top_band(trial: Trial) -> None:
    """The reference `decimate` forgives a factor of 1, so that call shows in no result."""
    _CLOSE_BAND(trial)
    factors = []

    def watch(frame: FrameType, event: str, arg: Any) -> None:
        code = frame.f_code
        if event == "call" and code.co_name == "decimate" and code.co_argcount > 1:
            factors.append(frame.f_locals[code.co_varnames[1]])

    def watched(*args: Any) -> None:
        assert trial.answer is not None
        sys.setprofile(watch)  # `try_case` puts the earlier one back
        trial.answer(*args)

    try_case(watched, trial.reference, trial.case, trial.unseen)
    if any(np.array_equal(factor, 1) for factor in factors):
        raise Miss("You call `decimate` with the factor 1.", mistake="decimated-by-one")


EXERCISE = Exercise(
    reference.subband,
    criteria=[
        Criterion("the decimated bands", 1, _decimated_bands, _CLOSE_BAND),
        Criterion("the bands at the full rate", 1, _top_bands, _judge_top_band),
        Criterion("another sampling rate", 1, _another_rate, _CLOSE_BAND),
    ],
    mistakes=[
        Mistake(
            "forwards-only",
            "Your note comes out late: the filter runs only forwards. The backward pass of "
            "`sosfiltfilt` takes the delay out again.",
            like=[
                lambda *args, run=run: _subband(*args, run=run)
                for run in (signal.sosfilt, _forwards_twice)
            ],
        ),
        Mistake(
            "not-decimated",
            "The filter was designed for the band's own rate, but you run it on the signal at "
            "the full rate, where it passes another pitch. Decimate first.",
            like=[lambda *args: _subband(*args, down=lambda x, factor: x)],
        ),
        Mistake(
            "rate-divided-twice",
            "`design_band` wants the rate of `x`, and divides by the factor itself. You give it "
            "a rate that is divided already.",
            error="critical frequencies must be|past its Nyquist",
        ),
        Mistake(
            "decimated-by-one",
            "For the top bands the factor is 1, and `decimate` is made for 2 or more: `firwin` "
            "refuses a cutoff at the Nyquist frequency. Use `x` as it is.",
            error="Invalid cutoff frequency",
        ),
        Mistake(
            "no-antialias",
            "You keep every `factor`-th sample without the anti-alias filter, so a high tone "
            "lands in the band. Use `decimate`.",
            like=[lambda *args: _subband(*args, down=lambda x, factor: x[::factor])],
        ),
    ],
    hints=[
        "You have all the parts: `band_factor`, `decimate` and `design_band`.",
        "Decimate only if the factor is above 1. Then hand the sections and that signal to "
        "`signal.sosfiltfilt`. `design_band` gets the original `fs`.",
    ],
)
