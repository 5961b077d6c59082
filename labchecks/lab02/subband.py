"""The check of `subband`."""

import sys
from collections.abc import Iterator
from functools import lru_cache
from types import FrameType
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Probe,
    Trial,
    close_to,
    numbers,
)
from labgrader.checking.calling import try_case
from labsupport import reference
from labsupport.reference import midi_to_hz

from ..judges import again, fails, passes
from ..music import MUSIC, PASSAGE, clip
from ..signals import Array, burst, in_silence, pick, sine

FS = reference.BANK_RATE
_PLAIN = 88  # the pitch that is tried first
_NOTE, _ALIAS, _ENDS = "note", "alias", "ends"  # what a case holds, as its `truth`
# Loose enough for another good low-pass in the decimation, which shows most at an abrupt end.
_CLOSE_BAND = close_to(of_peak=0.005, xlabel="Sample, at the band's rate")
_CLOSE_ENDS = close_to(of_peak=0.02, xlabel="Sample, at the band's rate")


@lru_cache(maxsize=8)
def _note_among_others(pitch: int, fs: int = FS) -> Case:
    """A burst long enough for the band to follow, in enough silence for it to ring out."""
    f = midi_to_hz(pitch)
    x = in_silence(burst([pitch - 2, pitch, pitch + 2], 80 / f, fs), 120 / f, 400 / f, fs)
    where = f"x is a short chord of the pitches {pitch - 2}, {pitch} and {pitch + 2}, in silence"
    return Case(x, pitch, *([] if fs == FS else [fs]), where=where, truth=_NOTE)


def _plain(fs: int = FS) -> Case:
    return _note_among_others(_PLAIN, fs)


def _alias(pitch: int) -> Case:
    """A high tone that would land in the middle of the band."""
    f, samples = (
        FS / reference.band_factor(pitch) - midi_to_hz(pitch),
        round(30 * FS / midi_to_hz(pitch)),
    )
    where = f"x is a short {f:,.0f} Hz tone of amplitude 1"
    return Case(np.hanning(samples) * sine(f, samples, FS), pitch, where=where, truth=_ALIAS)


def _decimated_bands(rng: Generator) -> Iterator[Case]:
    yield from (_plain(), _alias(_PLAIN), *map(_note_among_others, [92, 57, 56]), _alias(56))
    x = in_silence(clip(PASSAGE, FS)[6000:9001] * np.hanning(3001), 0.2, 0.6, FS)
    yield Case(x, 76, where=f"x is the first chord of {MUSIC}, between two silences")
    where = f"x is a tone of pitch {_PLAIN} that sounds from the first sample to the last"
    yield Case(sine(midi_to_hz(_PLAIN), 2000, FS), _PLAIN, where=where, truth=_ENDS)


def _top_bands(rng: Generator) -> Iterator[Case]:
    yield from (_note_among_others(93), _note_among_others(pick(rng, 94, 108), 16000))


def _another_rate(rng: Generator) -> Iterator[Case]:
    yield from (_plain(44100), _note_among_others(pick(rng, 82, 92), 20000))


def _output(trial: Trial) -> Array:
    """Return the result, if it has about as many samples as the band's rate gives."""
    if isinstance(trial.value, tuple) and len(trial.value) == 2:
        raise Miss("You return two things.", idea="The result is the band's signal alone.")
    y, samples = numbers(trial.value), len(trial["x"])
    factor = reference.band_factor(trial["pitch"])
    if y.ndim != 1:
        numbers(y, trial.expected.shape)
    if abs(len(y) - samples / factor) > 1:
        raise Miss(
            f"From {samples:,} samples you get {len(y):,}, where {-(-samples // factor):,} are "
            "expected.",
            idea=f"Pitch {trial['pitch']} has the factor {factor}. The result is at the band's "
            "rate: `x` is decimated once by that factor, and the band-pass keeps the length."
            if factor > 1
            else "The top pitches have the factor 1, so their signal keeps all of its samples.",
        )
    return y


def _judge_note_alone(trial: Trial) -> None:
    y, pitch, fs = _output(trial), trial["pitch"], trial["fs"]
    power, rate = np.abs(np.fft.rfft(y)) ** 2, fs / reference.band_factor(pitch)
    near = np.abs(np.fft.rfftfreq(len(y), 1 / rate) / midi_to_hz(pitch) - 1) < 0.05
    if np.array_equal(y, trial["x"]):
        idea = "A factor of 1 spares only the decimation. The band-pass is applied all the same."
        raise Miss("Your result is `x` itself, with all three notes.", idea=idea)
    if (amplitude := np.abs(y).max()) < 0.02:
        raise Miss(
            f"Pitch {pitch} goes in with the amplitude 1, and only {amplitude:.1g} comes out.",
            idea="A filter passes its note only at the rate that it was designed for. "
            f"`design_band({pitch}, {fs})` is the one for the band's rate, {rate:,.0f} Hz."
            + " So the decimation comes first, and is done once." * (fs == FS > rate)
            + " Without its second argument it assumes audio at 22,050 Hz." * (fs != FS),
        )
    if y.min() >= 0:
        idea = "A subband is a signal that swings about 0, and not its magnitude or its power."
        raise Miss("Your result has no negative samples.", idea=idea)
    if (share := power[~near].sum() / power.sum()) > 0.2:
        raise Miss(
            f"{share:.0%} of your result's energy lies outside the band of pitch {pitch}.",
            idea="The result is the output of that pitch's band-pass, which keeps its note and "
            "removes the other two.",
        )


def _judge_passes(trial: Trial) -> None:
    y, right = _output(trial), trial.expected
    mine, theirs = (np.average(np.arange(len(v)), weights=v**2) for v in (y, right))
    if abs(mine - theirs) > 0.01 * len(y):
        idea = (
            "A pass forwards delays the note, and a pass backwards over its output brings it "
            "forward by as much. It takes one of each, as `sosfiltfilt` makes."
        )
        if abs(mine + theirs - len(y)) < 0.1 * len(y):
            idea = (
                "That is as far from the end as it should be from the start, roughly. A signal "
                "that is reversed for the backward pass must be reversed again afterwards."
            )
        text = f"Your note is centred on sample {mine:,.0f}, where {theirs:,.0f} is expected."
        raise Miss(text, idea=idea)
    if abs((ratio := np.abs(y).max() / np.abs(right).max()) - 1) > 0.03:
        raise Miss(
            f"Your note has {ratio:.3g} times the expected amplitude.",
            idea="Each pass takes up to 1 dB off the note, and there are two in all. One call of "
            "`sosfiltfilt` makes both, so a second call would make four."
            if 0.75 < ratio < 1
            else "The note keeps its amplitude but for the two passes, which take off up to 1 dB "
            "each. The second runs over the output of the first, and nothing else scales it.",
        )


def _judge_alias(trial: Trial) -> None:
    y = _output(trial)
    power, pitch = np.abs(np.fft.rfft(y)), trial["pitch"]
    if (amplitude := np.abs(y).max()) > 0.01:
        f = power.argmax() / len(y) * FS / reference.band_factor(pitch)
        is_alias = abs(f / midi_to_hz(pitch) - 1) < 0.03
        raise Miss(
            f"A tone of amplitude {amplitude:.2g} comes out, where next to nothing should.",
            idea="When samples are dropped, this tone aliases into the band. It must be filtered "
            "out before that, as `decimate` does."
            if is_alias
            else "",
        )


def _judge_ends(trial: Trial) -> None:
    try:
        _CLOSE_ENDS(trial)
    except Miss as miss:
        if not fails(_CLOSE_BAND, trial, _plain()) and passes(_output, trial):
            miss.idea = (
                "Between silences this pitch comes out right, so the ends make the difference. By "
                "default `sosfiltfilt` extends the signal at both. Two plain passes of `sosfilt`, "
                "or another `padtype` or `padlen`, treat them otherwise."
            )
        raise


def _judge_band(trial: Trial) -> None:
    if trial.case.truth == _ALIAS:
        _judge_alias(trial)
    elif trial.case.truth == _ENDS:
        _judge_ends(trial)
    elif not passes(_CLOSE_BAND, trial):
        if trial.case.truth == _NOTE:
            _judge_note_alone(trial)
            _judge_passes(trial)
        _CLOSE_BAND(trial)


def _judge_another_rate(trial: Trial) -> None:
    if passes(_CLOSE_BAND, trial):
        return
    usual = again(trial, *_plain().args)
    if passes(_CLOSE_BAND, usual):
        _judge_band(trial)
    elif passes(_judge_note_alone, usual):
        _judge_note_alone(trial)
    elif not passes(_judge_note_alone, trial):
        numbers(trial.value)
        raise Miss("This cannot be judged until the note is picked out at 22,050 Hz.")


def _judge_top_band(trial: Trial) -> None:
    if not passes(_CLOSE_BAND, trial):
        if trial["fs"] == FS:
            _judge_note_alone(trial)
        if not fails(_CLOSE_BAND, trial, _plain(FS if trial["fs"] == FS else 44100)):
            _judge_band(trial)
    if trial["pitch"] == 93:
        _judge_no_decimation(trial)


def _judge_no_decimation(trial: Trial) -> None:
    """The reference `decimate` forgives a factor of 1, so that call shows in no result."""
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


_DECIMATED = Criterion(
    "the samples of decimated bands, on tones and music", 1, _decimated_bands, _judge_band
)
_TOP = Criterion("a top pitch picked out without decimation", 1, _top_bands, _judge_top_band)
_RATE = Criterion("the note picked out at another `fs`", 1, _another_rate, _judge_another_rate)

EXERCISE = Exercise(
    reference.subband,
    criteria=[_DECIMATED, _TOP, _RATE],
    probes=[
        Probe(lambda rng: [_alias(_PLAIN)], _judge_alias),
        Probe(lambda rng: [_note_among_others(93)], _judge_band),
    ],
    mistakes=[
        Mistake(
            "rate-divided-twice",
            "The band lies above the Nyquist frequency of the rate that its filter is designed "
            "for. `design_band` wants the rate of `x` as it came, and divides that by the factor.",
            error="critical frequencies must be|past its Nyquist",
            breaks=[_DECIMATED, _RATE],
        ),
        Mistake(
            "decimated-by-one",
            "For the top bands the factor is 1, and `decimate` is made for 2 or more: `firwin` "
            "refuses a cutoff at the Nyquist frequency. Use `x` as it is.",
            error="Invalid cutoff frequency",
            breaks=[_TOP],
        ),
    ],
    hints=[
        "You have all the parts: `band_factor`, `decimate` and `design_band`.",
        "Decimate only if the factor is above 1. Then hand the sections and that signal to "
        "`signal.sosfiltfilt`. `design_band` gets the original `fs`.",
    ],
)
