"""The check of `pcp`."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport import reference
from labsupport.reference import fold_pitch_classes, normalize_max

from ..music import music
from ..signals import Array, burst, click, in_silence, pick, sine

FS = reference.BANK_RATE


def _chord_rest_and_echo(rng: Generator) -> Iterator[Case]:
    """A chord with a doubled root; then steady tones on either side of the threshold."""
    root = pick(rng, 64, 71)
    chord = burst([root, root + 4, root + 7, root + 12], 0.2, FS)
    chord = in_silence(chord + 2 * np.hanning(len(chord)) * music(rng, len(chord)), 0.06, 0.02, FS)
    tone = sine(reference.midi_to_hz(root + 26), 1000, FS) * np.sqrt(2 * _level(chord).max() / 501)
    x = np.concatenate([chord, tone * 10 ** (-58.5 / 20), tone * 10 ** (-61.5 / 20)])
    where = "x is a chord over music, a tone 58.5 dB below it, one 61.5 dB below it, and silence"
    yield Case(np.pad(x, (0, 10001 - len(x))), where=where)


def _also_silence(rng: Generator) -> Iterator[Case]:
    """The clicks lie on the last sample of one frame, and just before the first of another."""
    yield from _chord_rest_and_echo(rng)
    x = 0.002 * (np.pad(burst([88], 750 / FS, FS), (0, 2250)) + click(1500, 3000))
    yield Case(x + 0.002 * click(2249, 3000), where="x is a faint note and two clicks")
    yield Case(np.zeros(750), where="x is 750 zeros")


@functools.lru_cache(maxsize=10)
def _pitch_power(samples: bytes, method: str) -> Array:
    return reference.pitch_power(np.frombuffer(samples), method=method)


def _ungated(power: Array) -> Array:
    return normalize_max(fold_pitch_classes(power))


def _level(x: Array) -> Array:
    return reference.short_time_power(x, 501, 250)


def _level_db(x: Array) -> Array:
    level = _level(x)
    return 10 * np.log10(np.maximum(level / (level.max() or 1), 1e-30))


def _chroma(trial: Trial, *, finite: bool = True) -> Array:
    return numbers(trial.value, (12, -(-len(trial["x"]) // 250)), finite=finite)


def _judge_profile(trial: Trial) -> None:
    chroma = _chroma(trial, finite=False)
    expected = _ungated(_pitch_power(trial["x"].tobytes(), "filters"))
    loud = _level_db(trial["x"]) > -20
    error = np.abs(numbers(np.where(loud, chroma, expected)) - expected)
    if error.max() <= 0.01:
        return _judge_maxima(chroma)
    # The two methods of `pitch_power` differ by more than the tolerance, and either is right.
    by_fft = _ungated(_pitch_power(trial["x"].tobytes(), "fft"))
    if np.abs(chroma - by_fft)[:, loud].max() > 0.01:
        row, frame = np.unravel_index(error.argmax(), error.shape)
        raise Miss(
            f"In frame {frame}, class {row} ({reference.CLASS_NAMES[row]}) is "
            f"{chroma[row, frame]:.3g}, where {expected[row, frame]:.3g} is expected.",
            plot=overlay(chroma[:, frame], expected[:, frame], "Pitch class", f"Frame {frame}"),
        )
    _judge_maxima(chroma)


def _judge_maxima(chroma: Array) -> None:
    top = chroma.max(axis=0)
    if len(wrong := np.flatnonzero((top != 0) & (np.abs(top - 1) > 0.01))):
        raise Miss(f"The largest value of frame {wrong[0]} is {top[wrong[0]]:.3g}, not 1.")


def _judge_silence(trial: Trial) -> None:
    chroma, level = _chroma(trial), _level_db(trial["x"])
    sounding, audible = chroma.any(axis=0), level > -60
    # A frame within half a decibel of the threshold may fall on either side.
    wrong = np.flatnonzero((sounding != audible) & (np.abs(level + 60) > 0.5))
    if len(wrong):
        frame = wrong[0]
        state = f"{-level[frame]:.1f} dB below its loudest" if level[frame] > -200 else "silent"
        raise Miss(
            f"In frame {frame} the input is {state}, so the frame should "
            + (
                "keep its values, but yours is zero."
                if audible[frame]
                else "be zero; yours is not."
            ),
            plot=overlay(
                np.where(sounding, 1, 0), audible * 1, "Frame", "1 where the frame is kept"
            ),
        )


def _by_either_method(*models: Callable[[Array, Array], Array]) -> list[Callable[[Array], Array]]:
    """Turn faulty functions of `x` and its pitch spectrogram into functions of `x` alone."""

    def of_x(model: Callable[[Array, Array], Array], method: str, x: Array) -> Array:
        return model(x, _pitch_power(x.tobytes(), method))

    return [functools.partial(of_x, m, method) for method in ("filters", "fft") for m in models]


def _gated(power: Array, level: Array) -> Array:
    return _ungated(power) * (level > 1e-6 * level.max())


EXERCISE = Exercise(
    reference.pcp,
    criteria=[
        Criterion("the profile of a chord", 2, _chord_rest_and_echo, _judge_profile),
        Criterion("zeros in the quiet frames, and only there", 2, _also_silence, _judge_silence),
    ],
    mistakes=[
        Mistake(
            "no-gate",
            "The bank rings on into the silence, and normalising lifts that ringing to 1. The "
            "quiet frames have to be set to zero.",
            like=_by_either_method(lambda x, power: _ungated(power)),
        ),
        Mistake(
            "gate-on-bank",
            "You decide what is silent from the bank's output, which is still ringing. Measure "
            "the short-time power of `x` itself.",
            like=_by_either_method(
                lambda x, power: _gated(power, power.sum(axis=0)),
                lambda x, power: _gated(power, power.max(axis=0)),
                lambda x, power: _gated(power, fold_pitch_classes(power).max(axis=0)),
            ),
        ),
        Mistake(
            "amplitude-decibels",
            "Your threshold is 30 dB down, not 60. Short-time power is squared already, so its "
            "decibels are `10 * log10`, not `20 * log10`.",
            like=_by_either_method(lambda x, power: _ungated(power) * (_level_db(x) > -30)),
        ),
        Mistake(
            "absolute-threshold",
            "Your threshold is a fixed number. It should be relative to the loudest frame, so "
            "that a quiet recording gives the same result as a loud one.",
            like=_by_either_method(lambda x, power: _ungated(power) * (_level(x) > 1e-6)),
        ),
        Mistake(
            "epsilon",
            "A small constant inside the logarithm acts as a fixed threshold: in a faint "
            "recording, not even silence gets 60 dB below the loudest frame. Compare the powers "
            "themselves, with no constant.",
            like=_by_either_method(lambda x, power: _gated(power, _level(x) + 1e-8)),
        ),
        Mistake(
            "not-normalised",
            "The strongest class of a frame is not 1. Normalise, and do so after folding.",
            like=_by_either_method(
                lambda x, power: fold_pitch_classes(power) * (_level_db(x) > -60),
                lambda x, power: fold_pitch_classes(normalize_max(power)) * (_level_db(x) > -60),
            ),
        ),
    ],
    hints=[
        "Three calls make the profile. A fourth, on `x` itself, gives the level of each frame.",
        "60 dB is a ratio of a million in power. Compare with a fraction of the largest level "
        "rather than dividing by it: in a silent recording it is 0.",
        "Make a boolean array with one value for each frame, true where the level is at most the "
        "threshold. `chroma[:, quiet] = 0` then clears those columns.",
    ],
)
