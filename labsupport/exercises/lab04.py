"""Lab 04: the pitch class profile, and chords."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from .. import reference
from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers, overlay
from ..reference import CHORD_NAMES, fold_pitch_classes, normalize_max
from .signals import Array, burst, in_silence, pick, sine

LAB = "04_pcp"
FS = reference.BANK_RATE


def _random_power(rng: Generator, rows: int, *lowest: int) -> Case:
    where = f"power is random, of shape ({rows}, 5)"
    return Case(rng.uniform(0.1, 1, (rows, 5)), *lowest, where=where)


def _whole_octaves(rng: Generator) -> Iterator[Case]:
    yield _random_power(rng, 12 * pick(rng, 2, 6), 12 * pick(rng, 1, 3))


def _piano(rng: Generator) -> Iterator[Case]:
    a4 = np.zeros((88, 2))
    a4[69 - 21] = 1
    yield Case(a4, where="power has 88 rows, and only that of A4 is 1")
    yield _random_power(rng, 88)


def _other_ranges(rng: Generator) -> Iterator[Case]:
    yield _random_power(rng, pick(rng, 25, 35), 36 + pick(rng, 1, 5))
    yield _random_power(rng, 4, 58)


def _fold_by_mean(power: Array, lowest: int = 21) -> Array:
    counts = fold_pitch_classes(np.ones_like(power), lowest)
    return fold_pitch_classes(power, lowest) / counts.clip(1)


def _fold_by_overwriting(power: Array, lowest: int = 21) -> Array:
    top = power[-12:]
    return fold_pitch_classes(top, lowest + len(power) - len(top))


_SAME_VALUES = close_to(of_peak=1e-7, xlabel="Frame")

FOLD_PITCH_CLASSES = Exercise(
    fold_pitch_classes,
    criteria=[
        Criterion("whole octaves that start on a C", 1, _whole_octaves, _SAME_VALUES),
        Criterion("the 88 keys, from A0", 1, _piano, _SAME_VALUES),
        Criterion("other ranges, also under an octave", 1, _other_ranges, _SAME_VALUES),
    ],
    mistakes=[
        Mistake(
            "row-zero-as-c",
            "You take row 0 of `power` for a C, but it is `lowest_pitch`: in the bank, an A. The "
            "class comes from the pitch, not from the row number.",
            like=[lambda power, lowest=21: fold_pitch_classes(power, 0)],
        ),
        Mistake(
            "rotated-backwards",
            "Your classes are rotated the wrong way. Row `i` is the pitch `lowest_pitch + i`.",
            like=[lambda power, lowest=21: fold_pitch_classes(power, -lowest % 12)],
        ),
        Mistake(
            "fixed-lowest",
            "Your result ignores `lowest_pitch`. Is 21, or a rotation by 9, written into the code?",
            like=[lambda power, lowest=21: fold_pitch_classes(power)],
        ),
        Mistake("mean", "You average the octaves. They should be added.", like=[_fold_by_mean]),
        Mistake(
            "overwritten",
            "Only the top octave is left: each row replaces the one before it. Add one row at a "
            "time with `+=`, or use `np.add.at`. With an array of indices, even `+=` keeps only "
            "the last row for an index that repeats.",
            like=[_fold_by_overwriting],
        ),
        Mistake(
            "whole-octaves-only",
            "The rows need not fill whole octaves: 88 keys are seven octaves and four more.",
            like=[
                lambda power, lowest=21: fold_pitch_classes(power[: len(power) // 12 * 12], lowest)
            ],
            error="cannot reshape",
        ),
    ],
    hints=[
        "Which MIDI pitch does row `i` hold? And which class does that pitch have?",
        "Start with zeros of shape `(12, frames)`. Go through the rows of `power`, and add each "
        "to the row of its class, which `% 12` gives.",
    ],
)


def _sounding_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0, 10.0, 3.0], [2.0, 40.0, 1.0]]))
    yield Case(rng.uniform(0.01, 9, (12, pick(rng, 13, 30))), where="features is random")


def _faint_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0, 2e-6], [4.0, 1e-6]]))
    levels = 10.0 ** rng.permutation([-5, -4, -3, -1, 0, 2, 4])
    where = "features has frames from very faint to very loud"
    yield Case(rng.uniform(0.1, 1, (12, 7)) * levels, where=where)


def _silent_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0, 0.0, 6.0], [2.0, 0.0, 3.0]]))
    yield Case(np.zeros((3, 2)))
    features = rng.uniform(0.1, 1, (12, 8))
    features[:, pick(rng, 0, 7)] = 0
    yield Case(features, where="features is random, with one frame of zeros")


def _divided(features: Array, by: Array) -> Array:
    return features / np.where(by > 0, by, 1)


# A constant of 1e-9 or less in the divisor does no harm to audio, so it passes.
_NEARLY_SAME = close_to(absolute=2e-3, xlabel="Frame")


def _judge_faint(trial: Trial) -> None:
    try:
        _NEARLY_SAME(trial)
    except Miss as miss:
        got, loud = numbers(trial.value, trial.expected.shape), trial["features"].max(axis=0) >= 1
        if loud.any() and np.allclose(got[:, loud], trial.expected[:, loud], atol=1e-3):
            miss.mistake = "epsilon"
        raise


NORMALIZE_MAX = Exercise(
    normalize_max,
    criteria=[
        Criterion("each frame divided by its maximum", 1, _sounding_frames, _NEARLY_SAME),
        Criterion("faint frames", 1, _faint_frames, _judge_faint),
        Criterion("silent frames", 1, _silent_frames, _NEARLY_SAME),
    ],
    mistakes=[
        Mistake(
            "along-time",
            "You scale each row by its maximum over time, so even an absent class reaches 1 "
            "somewhere. A frame is a column.",
            like=[lambda f: _divided(f, f.max(axis=1, keepdims=True))],
            error="operands could not be broadcast",
        ),
        Mistake(
            "one-maximum",
            "You divide everything by one maximum, so quiet frames stay small. Each frame has "
            "its own.",
            like=[lambda f: _divided(f, f.max())],
        ),
        Mistake(
            "other-norm",
            "You divide by each frame's sum or length. Here its largest value should become 1.",
            like=[
                lambda f: _divided(f, f.sum(axis=0)),
                lambda f: _divided(f, np.linalg.norm(f, axis=0)),
            ],
        ),
        Mistake(
            "zero-by-zero",
            "A silent frame has the maximum 0, and 0 / 0 is NaN. Leave such frames undivided.",
            like=[lambda f: f / f.max(axis=0)],
            error="ZeroDivisionError",
        ),
        Mistake(
            "epsilon",
            "A small constant in the divisor, or as a threshold, spoils frames that are smaller "
            "still. Only a maximum of exactly 0 needs a treatment of its own.",
        ),
    ],
    hints=[
        "`features.max(axis=0)` has one value for each frame, and dividing by it broadcasts.",
        "Zeros divided by 1 are still zeros. Replace each maximum of 0 before you divide.",
    ],
)


def _chord_rest_and_echo(rng: Generator) -> Iterator[Case]:
    """A chord; then steady tones 50 and 70 dB below it, on either side of the threshold."""
    root = pick(rng, 60, 71)
    chord = in_silence(burst([root, root + 4, root + 7], 0.25, FS), 0.1, 0.05, FS)
    loudest = reference.short_time_power(chord, 501, 250).max()
    tone = sine(reference.midi_to_hz(root + 14), 2750, FS) * np.sqrt(2 * loudest / 501)
    x = np.concatenate([chord, tone * 10 ** (-50 / 20), tone * 10 ** (-70 / 20), np.zeros(5000)])
    where = "x is a chord, a tone 50 dB below it, one 70 dB below it, and silence"
    yield Case(x, where=where)


def _also_silence(rng: Generator) -> Iterator[Case]:
    yield from _chord_rest_and_echo(rng)
    yield Case(0.002 * in_silence(burst([76], 0.1, FS), 0, 0.05, FS), where="x is a faint note")
    yield Case(np.zeros(1000), where="x is 1000 zeros")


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


def _judge_profile(trial: Trial) -> None:
    chroma, expected = numbers(trial.value, trial.expected.shape, finite=False), trial.expected
    loud = _level_db(trial["x"]) > -20
    error = np.abs(numbers(np.where(loud, chroma, expected)) - expected)
    if error.max() <= 0.01:
        return
    # The two methods of `pitch_power` differ by more than the tolerance, and either is right.
    by_fft = _ungated(_pitch_power(trial["x"].tobytes(), "fft"))
    if np.abs(chroma - by_fft)[:, loud].max() > 0.01:
        row, frame = np.unravel_index(error.argmax(), error.shape)
        raise Miss(
            f"In frame {frame}, class {row} ({reference.CLASS_NAMES[row]}) is "
            f"{chroma[row, frame]:.3g}, where {expected[row, frame]:.3g} is expected.",
            plot=overlay(chroma[:, frame], expected[:, frame], "Pitch class", f"Frame {frame}"),
        )


def _judge_silence(trial: Trial) -> None:
    chroma, level = numbers(trial.value, trial.expected.shape), _level_db(trial["x"])
    sounding, audible = chroma.any(axis=0), level > -60
    # A frame within half a decibel of the threshold may fall on either side.
    wrong = np.flatnonzero((sounding != audible) & (np.abs(level + 60) > 0.5))
    if len(wrong):
        frame = wrong[0]
        state = f"{-level[frame]:.0f} dB below its loudest" if level[frame] > -200 else "silent"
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


PCP = Exercise(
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


def _templates(major: tuple[int, ...] = (0, 4, 7), minor: tuple[int, ...] = (0, 3, 7)) -> Array:
    """Return the chords as columns."""
    shapes = [np.isin(np.arange(12), steps) * 1.0 for steps in (major, minor)]
    return np.array([np.roll(shape, root) for shape in shapes for root in range(12)]).T


def _clean_triads(rng: Generator) -> Iterator[Case]:
    yield Case(_templates(), where="chroma holds the 24 triads in order, as ones and zeros")


def _blurred(rng: Generator, frames: int) -> Array:
    chords = _templates()[:, rng.integers(24, size=frames)]
    return normalize_max(
        chords * rng.uniform(0.2, 1, (12, frames)) + 0.6 * rng.random((12, frames))
    )


def _blurred_triads(rng: Generator) -> Iterator[Case]:
    yield Case(_blurred(rng, 40), where="chroma holds uneven triads with other classes mixed in")


def _triads_and_rests(rng: Generator) -> Iterator[Case]:
    chroma = _templates()[:, rng.permutation(24)[:7]]
    chroma[:, [pick(rng, 1, 3), 6]] = 0
    yield Case(chroma, where="chroma holds five triads and two silent frames")


def _judge_chords(trial: Trial) -> None:
    chords, expected = numbers(trial.value, trial.expected.shape), trial.expected

    def words(number: float) -> str:
        names = {-1: "silence", **dict(enumerate(CHORD_NAMES))}
        return f"{number:g} ({names[int(number)] if number in names else 'no chord'})"

    if len(wrong := np.flatnonzero(chords != expected)):
        raise Miss(
            f"Wrong frames: {len(wrong)} of {len(chords)}. For frame {wrong[0]} you give "
            f"{words(chords[wrong[0]])}, where {words(expected[wrong[0]])} is expected.",
            plot=overlay(chords, expected, "Frame", "Chord number"),
        )


def _matched(chroma: Array, templates: Array) -> Array:
    return np.where(chroma.any(axis=0), (templates.T @ chroma).argmax(axis=0), -1)


def _rolled_backwards(chroma: Array) -> Array:
    roots = -np.arange(12) % 12
    return _matched(chroma, _templates()[:, [*roots, *(roots + 12)]])


MATCH_CHORDS = Exercise(
    reference.match_chords,
    criteria=[
        Criterion("the 24 clean triads", 1, _clean_triads, _judge_chords),
        Criterion("uneven triads among other notes", 1, _blurred_triads, _judge_chords),
        Criterion("silent frames among chords", 1, _triads_and_rests, _judge_chords),
    ],
    mistakes=[
        Mistake(
            "silence-as-c",
            "In silence all 24 scores are 0, and `argmax` picks the first: C major. Such frames "
            "need a treatment of their own.",
            like=[lambda chroma: reference.match_chords(chroma).clip(0)],
        ),
        Mistake(
            "thirds-swapped",
            "Major and minor have changed places. The major triad has its middle note 4 "
            "semitones above the root, and the major chords come first.",
            like=[lambda chroma: _matched(chroma, _templates((0, 3, 7), (0, 4, 7)))],
        ),
        Mistake(
            "interleaved",
            "Your chords are numbered C, Cm, C#, C#m and so on. All twelve major ones come first.",
            like=[lambda c: _matched(c, _templates()[:, np.arange(24).reshape(2, 12).T.ravel()])],
        ),
        Mistake(
            "rolled-backwards",
            "Your templates move down as the root goes up. Check the sign of the shift.",
            like=[_rolled_backwards],
        ),
        Mistake(
            "no-wrap",
            "A chord on a high root runs past B and has to go on at C. Take its classes `% 12`.",
            like=[
                lambda c: _matched(c, np.hstack([np.tril(h) for h in np.hsplit(_templates(), 2)]))
            ],
            error="out of bounds for axis . with size 12",
        ),
        Mistake(
            "wrong-axis",
            "You find the best frame for each chord, not the best chord for each frame.",
            like=[lambda chroma: (_templates().T @ chroma).argmax(axis=1)],
        ),
    ],
    hints=[
        "Build the templates first: an array of shape `(24, 12)` with three ones in each row.",
        "`templates @ chroma` holds every chord's score in every frame.",
        "Take `argmax` over the chords. Then write -1 wherever a column of `chroma` is all zeros.",
    ],
)

EXERCISES = [FOLD_PITCH_CLASSES, NORMALIZE_MAX, PCP, MATCH_CHORDS]
