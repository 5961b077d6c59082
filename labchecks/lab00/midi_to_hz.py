"""The check of `midi_to_hz`."""

from collections.abc import Iterator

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
from labsupport import reference

from ..signals import INTERVALS, pick, uniform
from .scalars import judge_elements, number_for

_FRACTION = "A pitch need not be whole: its fraction is part of a semitone, and counts too."


def _tunings(rng: Generator) -> Iterator[Case]:
    yield from (Case(69), Case(69, 415.0), Case(69.0, uniform(rng, 420, 466)))


def _steps(rng: Generator) -> Iterator[Case]:
    yield from map(Case, [81, 105, 57, 70, 60, 69.5, 0, 135, uniform(rng, 21, 108)])
    yield from (Case(81, 415.0), Case(uniform(rng, 21, 68), pick(rng, 442, 466)))


def _pitch_arrays(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([45, 57, 69, 70]))
    yield Case(np.array([[57.0, 60.0, 69.0], [69.5, 0.0, 135.0]]))
    yield Case(rng.uniform(21, 108, 3).round(2), pick(rng, 442, 466))


def _judge_a4(trial: Trial) -> None:
    got, f_ref = float(numbers(trial.value, ())), trial["f_ref"]
    if np.isclose(got, f_ref, rtol=5e-6):
        return
    text = f"Pitch 69 gives {got:.6g} Hz, where {f_ref:g} Hz is expected."
    idea = (
        "Semitones are counted from A4, which is pitch 69. It lies 0 octaves from itself, so its "
        "frequency is `f_ref` times 2 to the power of 0: just `f_ref`."
    )
    if f_ref != 440:
        idea = "`f_ref` is the frequency of A4, and 440 Hz is only its default."
    elif got > 0:
        other = round(69 - 12 * np.log2(got / f_ref))
        if other != 69 and np.isclose(number_for(trial, other) or 0, f_ref):
            text += f" Your function reaches 440 Hz at pitch {other}."
    raise Miss(text, idea=idea)


def _idea_of_step(semitones: float, factor: float) -> str:
    if semitones % 1:
        return _FRACTION
    if factor == 1 and abs(semitones) < 12:
        return (
            "The number of octaves need not be whole: a semitone is 1/12 of one. `//`, `int` and "
            "`round` would lose that."
        )
    if semitones % 12:
        return (
            "Every semitone up multiplies the frequency by the same factor, 2 to the power of "
            "1/12, and every semitone down divides by it."
        )
    if abs(factor / 2 ** (semitones / 12) - 1) < 0.02:
        return "An octave is exactly a factor of 2. A semitone's factor with few digits misses it."
    return (
        "An octave has 12 semitones. Each octave up doubles the frequency and each one down halves "
        "it, so 2 is raised to the power of the number of octaves above A4."
    )


def _judge_step(trial: Trial) -> None:
    """Measure from the answer's own A4, which has a criterion to itself."""
    got, (pitch, *tuning) = float(numbers(trial.value, ())), trial.case.args
    a4, right = number_for(trial, 69, *tuning), 2 ** ((pitch - 69) / 12)
    if a4 is None or not np.isfinite(a4):
        close_to()(trial)
    elif not (a4 and np.isclose(got / a4, right)):
        factor = f", a factor of {got / a4:.6g}" if a4 else ""
        raise Miss(
            f"From pitch 69 to pitch {pitch:g} your frequency goes from {a4:.6g} to {got:.6g} Hz"
            f"{factor}. It should be multiplied by {right:.6g}.",
            idea="A tuning multiplies all frequencies alike, so the intervals stay as they are."
            if tuning
            else _idea_of_step(pitch - 69, got / a4 if a4 else 0),
        )


def _judge_fraction(trial: Trial) -> None:
    got = float(numbers(trial.value, ()))
    below, above = number_for(trial, 69.0), number_for(trial, 70.0)
    if below != above and got in (below, above):
        raise Miss(
            f"This gives just what pitch {69 if got == below else 70} gives.", idea=_FRACTION
        )


def _judge_array(trial: Trial) -> None:
    judge_elements(trial, close_to(), [(_judge_a4, 69), (_judge_step, 81)])


_A4 = Criterion("the frequency of A4, which `f_ref` sets", 1, _tunings, _judge_a4)
_STEPS = Criterion("the steps from A4: octaves, semitones and fractions", 1, _steps, _judge_step)
_ARRAYS = Criterion("arrays, element by element", 1, _pitch_arrays, _judge_array)

EXERCISE = Exercise(
    reference.midi_to_hz,
    criteria=[_A4, _STEPS, _ARRAYS],
    probes=[Probe(lambda rng: [Case(69.5)], _judge_fraction)],
    mistakes=[
        Mistake(
            "brackets",
            "Your result is what one gets when a pair of brackets is missing. `**` binds more "
            "tightly than `/`, and `/` more tightly than `-`, so the whole exponent needs "
            "brackets, and so does the difference in it.",
            like=[
                lambda pitch, f_ref=440.0: f_ref * 2.0 ** (pitch - 69) / 12,
                lambda pitch, f_ref=440.0: f_ref * 2.0 ** (pitch - 69 / 12),
            ],
            breaks=[_A4, _STEPS, _ARRAYS],
        ),
    ],
    hints=[
        "How many semitones lie between `pitch` and A4? How many octaves is that?",
        "Each octave doubles the frequency, so the number of octaves is an exponent of 2. "
        "Written with `-`, `/`, `**` and `*`, one line serves numbers and arrays alike.",
    ],
    constants=INTERVALS,
)
