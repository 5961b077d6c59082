"""The check of `hz_to_midi`."""

from collections.abc import Iterator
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
from labsupport import reference

from ..judges import again, passes
from ..signals import INTERVALS, pick, uniform
from .scalars import judge_elements, number_for

_CLOSE_PITCH = close_to(relative=0, absolute=1e-4)
_STEPS = [880.0, 1760.0, 220.0, 450.0]


def _single_frequencies(rng: Generator) -> Iterator[Case]:
    yield from map(Case, [440.0, *_STEPS, 0.5, 20000.0, uniform(rng, 30, 4000)])
    yield from (Case(415.0, 415.0), Case(uniform(rng, 500, 4000), uniform(rng, 415, 435)))


def _frequency_arrays(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([110, 220, 330, 440]))
    yield Case(np.array([[0.5, 8.0, 55.0], [261.6, 1.0, 20000.0]]), pick(rng, 442, 466))
    yield Case(np.array([220.0, 0.0, uniform(rng, 30, 4000), 0.0]))
    yield from map(Case, [np.array([[0, 440, 880], [220, 110, 0]]), np.zeros(2), 330, 0])


def _judge_a4(trial: Trial) -> None:
    got = float(numbers(trial.value, (), finite=False))
    if not abs(got - 69) <= 1e-4:
        raise Miss(
            f"{trial['f']:g} Hz gives the pitch {got:.6g}, where 69 is expected.",
            idea="A frequency equal to `f_ref` is A4. The ratio of the two is 1, whose logarithm "
            "is 0, and the semitones are added to A4's own pitch, 69.",
        )


def _judge_step(trial: Trial) -> None:
    """Measure from the answer's own A4, so that a wrong one does not hide the steps."""
    got, f, a4 = float(numbers(trial.value, ())), trial["f"], number_for(trial, 440.0)
    if a4 is None or not np.isfinite(a4):
        raise Miss("440 Hz gives no pitch from which a step could be measured.")
    right = 12 * np.log2(f / 440)
    if abs(got - a4 - right) <= 1e-4:
        return
    if np.log2(f / 440) % 1 == 0:
        idea = (
            "Each doubling of the frequency adds an octave, which is 12 semitones. The number of "
            "octaves is the logarithm to base 2 of the ratio of `f` to `f_ref`."
        )
    elif got % 1 == 0 and abs(got - a4 - right) < 1:
        idea = (
            "The pitch is not rounded to a key: its fraction tells how far out of tune a note is."
        )
    else:
        idea = "Between octaves too, the semitones are 12 times the ratio's logarithm to base 2."
    raise Miss(
        f"From 440 Hz to {f:g} Hz your pitch goes from {a4:.6g} to {got:.6g}, a step of "
        f"{got - a4:+.6g} semitones, where {right:+.6g} is expected.",
        idea=idea,
    )


def _judge_tuning(trial: Trial) -> None:
    got, same = float(numbers(trial.value, ())), trial["f"] / trial["f_ref"] * 440
    usual = number_for(trial, same)
    if usual is not None and abs(got - usual) > 1e-4:
        raise Miss(
            f"This gives {got:.6g}, but {same:g} Hz in the usual tuning gives {usual:.6g}.",
            idea="The two must agree, since only the ratio of `f` to `f_ref` sets the pitch. "
            "440 Hz is just the default of `f_ref`.",
        )


def _judge_single(trial: Trial) -> None:
    if not passes(_CLOSE_PITCH, trial):
        numbers(trial.value, (), finite=False)
        if len(trial.case.args) > 1:
            _judge_tuning(trial)
        elif trial["f"] == 440:
            _judge_a4(trial)
        else:
            _judge_step(trial)
        _CLOSE_PITCH(trial)


def _judge_silently(trial: Trial) -> None:
    if trial.warnings:
        is_zero = "divide by zero" in trial.warnings[0]
        raise Miss(
            f'The call warned: "{trial.warnings[0]}".',
            idea="The 0 must be replaced before the calculation, and not after it. Even `np.where` "
            "works out both of its branches in full, and only then chooses."
            if is_zero
            else "",
        )


def _judge_no_pitch(trial: Trial) -> None:
    idea = (
        "0 Hz means that there is no pitch, and needs a treatment of its own that gives `np.nan`. "
        "Its logarithm is minus infinity, and any ordinary number would be taken for a pitch."
    )
    if trial.value is None or isinstance(trial.value, str):
        raise Miss(f"For 0 Hz you get {trial.value!r}, not the number NaN.", idea=idea)
    if not np.isnan(got := numbers(trial.value, (), finite=False)):
        raise Miss(f"For 0 Hz you get {got:g}, not NaN.", idea=idea)
    _judge_silently(trial)


def _judge_array(trial: Trial) -> None:
    judge_elements(trial, _CLOSE_PITCH, [(_judge_a4, 440.0), (_judge_step, 880.0)])
    if trial.warnings and not np.all(trial["f"]) and not again(trial, 0.0).warnings:
        _judge_silently(trial)


def _midi(f: Any, f_ref: float = 440.0, *, log: Any) -> Any:
    return 69 + 12 * log(np.where(f > 0, f, np.nan) / f_ref)


_SINGLE = Criterion("the pitches of single frequencies", 1, _single_frequencies, _judge_single)
_ARRAYS = Criterion(
    "arrays and ints give what single floats give", 1, _frequency_arrays, _judge_array
)

EXERCISE = Exercise(
    reference.hz_to_midi,
    criteria=[
        _SINGLE,
        _ARRAYS,
        Criterion(
            "NaN for the number 0, without a warning",
            1,
            lambda rng: [Case(0.0)],
            _judge_no_pitch,
        ),
    ],
    probes=[
        Probe(lambda rng: map(Case, _STEPS), _judge_step),
        Probe(lambda rng: [Case(415.0, 415.0), Case(830.0, 415.0)], _judge_tuning),
    ],
    mistakes=[
        Mistake(
            "wrong-logarithm",
            "Your result is what one gets with a logarithm to another base than 2. `np.log` has "
            "the base e and `np.log10` the base 10, but octaves are doublings.",
            like=[lambda *args, log=log: _midi(*args, log=log) for log in (np.log, np.log10)],
            breaks=[_SINGLE],
        ),
        Mistake(
            "nan-in-ints",
            "NaN is a float, and no int can hold it. An array that is made from ints holds only "
            "ints, unless it is given `dtype=float`.",
            error="cannot convert float NaN to integer",
            breaks=[_ARRAYS],
        ),
    ],
    hints=[
        "Solve the equation of `midi_to_hz` for the pitch. `np.log2` undoes a power of 2.",
        "The logarithm of NaN is NaN, and NumPy does not warn about it.",
        "First make a new array in which every 0 is `np.nan`; `np.where(condition, a, b)` does "
        "that. Then apply the formula to the new array.",
    ],
    constants=INTERVALS,
    decimals=1,
)
