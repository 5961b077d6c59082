"""The check of `subband`."""

from collections.abc import Iterator
from typing import Any

from numpy.random import Generator
from scipy import signal

from labsupport import reference
from labsupport.reference import midi_to_hz

from ...checking import Case, Criterion, Exercise, Mistake, close_to
from ..signals import Array, burst, in_silence, pick

FS = reference.BANK_RATE


def _note_among_others(pitch: int, fs: int = FS) -> Case:
    """A burst long enough for the band to follow, in enough silence for it to ring out."""
    cycle = 1 / midi_to_hz(pitch)
    pitches = [pitch, pitch - 2, pitch + 1]
    where = f"x holds the pitches {pitch - 2}, {pitch} and {pitch + 1} between two silences"
    if (factor := reference.band_factor(pitch)) > 1:
        mirrored = fs / factor - midi_to_hz(pitch)
        pitches.append(reference.hz_to_midi(mirrored))
        where += f", with a tone at {mirrored:,.0f} Hz"
    x = in_silence(burst(pitches, 80 * cycle, fs), 300 * cycle, 400 * cycle, fs)
    return Case(x, pitch, *([] if fs == FS else [fs]), where=where)


def _decimated_bands(rng: Generator) -> Iterator[Case]:
    yield from map(_note_among_others, [69, pick(rng, 50, 56), pick(rng, 70, 92)])


def _top_bands(rng: Generator) -> Iterator[Case]:
    yield from map(_note_among_others, [93, pick(rng, 94, 108)])


def _another_rate(rng: Generator) -> Iterator[Case]:
    yield _note_among_others(pick(rng, 76, 92), 44100)


def _subband(
    x: Array, pitch: int, fs: float = FS, *, run: Any = signal.sosfiltfilt, down: Any = None
) -> Array:
    factor = reference.band_factor(pitch)
    if factor > 1:
        x = (down or reference.decimate)(x, factor)
    return run(reference.design_band(pitch, fs), x)


def _forwards_twice(sos: Array, x: Array) -> Array:
    return signal.sosfilt(sos, signal.sosfilt(sos, x))


def _filtered_first(x: Array, pitch: int, fs: float = FS) -> Array:
    y = _subband(x, pitch, fs, down=lambda x, factor: x)
    return y if pitch > 92 else reference.decimate(y, reference.band_factor(pitch))


# Loose enough for forward and backward passes written by hand, which treat the ends differently.
_CLOSE_BAND = close_to(of_peak=0.005, xlabel="Sample, at the band's rate")

EXERCISE = Exercise(
    reference.subband,
    criteria=[
        Criterion("the decimated bands", 1, _decimated_bands, _CLOSE_BAND),
        Criterion("the bands at the full rate", 1, _top_bands, _CLOSE_BAND),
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
            like=[lambda *args: _subband(*args, down=lambda x, factor: x), _filtered_first],
        ),
        Mistake(
            "rate-divided-twice",
            "`design_band` wants the rate of `x`, and divides by the factor itself. You give it "
            "a rate that is divided already.",
            like=[lambda x, pitch, fs=FS: _subband(x, pitch, fs / reference.band_factor(pitch))],
            error="critical frequencies must be|past its Nyquist",
        ),
        Mistake(
            "fixed-rate",
            "Your filter is always the one for 22,050 Hz. Pass `fs` on to `design_band`.",
            like=[lambda x, pitch, fs=FS: _subband(x, pitch)],
        ),
        Mistake(
            "decimated-by-one",
            "For the top bands the factor is 1, and `firwin` refuses a cutoff at the Nyquist "
            "frequency. There is nothing to decimate: use `x` as it is.",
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
