"""The check of `hz_to_midi`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers
from labsupport import reference

from ..judges import again
from ..signals import INTERVALS, pick, uniform
from .scalars import NUMBERS_ONLY


def _single_frequencies(rng: Generator) -> Iterator[Case]:
    yield from map(Case, [880.0, 440, 450.0, 27.5, 0.5, 20000.0, uniform(rng, 30, 4000)])
    yield Case(uniform(rng, 500, 4000), uniform(rng, 415, 435))


def _frequency_arrays(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([110, 220, 330, 440]))
    yield Case(rng.uniform(30, 4000, 6).round(1))
    yield Case(np.array([[0.5, 8.0, 55.0], [261.6, 1.0, 20000.0]]), pick(rng, 442, 466))


def _with_zeros(rng: Generator) -> Iterator[Case]:
    yield Case(0.0)
    yield Case(np.array([220.0, 0.0, uniform(rng, 30, 4000), 0.0]))
    yield Case(np.array([0, 440]))
    yield Case(0)
    yield Case(np.zeros(2))


def _alone(trial: Trial) -> Any:
    """Return the answer's own pitches without the zeros, so that a wrong formula costs once."""
    f = np.asarray(trial["f"])
    got, expected = numbers(trial.value, finite=False)[f > 0], np.asarray(trial.expected)[f > 0]
    if np.allclose(got, expected, atol=1e-4):
        return got
    return numbers(again(trial, f[f > 0]).value, got.shape)


def _judge_no_pitch(trial: Trial) -> None:
    got = numbers(trial.value, np.shape(trial["f"]), finite=False)
    silent = np.asarray(trial["f"]) == 0
    if not np.isnan(got[silent]).all():
        raise Miss(f"For 0 Hz you get {got[silent][0]:g}, not NaN.", mistake="zero-not-nan")
    if not np.isfinite(got[~silent]).all():
        raise Miss("The frequencies above 0 Hz must keep their pitches, but yours have none.")
    if not np.allclose(got[~silent], _alone(trial), atol=1e-4):
        raise Miss("A 0 in the array changes the pitches that you give for the other frequencies.")
    if trial.warnings:
        raise Miss(f'The call warned: "{trial.warnings[0]}".', mistake="zero-warns")


def _midi(f: Any, f_ref: float = 440.0, *, log: Any = np.log2) -> Any:
    return 69 + 12 * log(np.where(f > 0, f, np.nan) / f_ref)


_CLOSE_PITCH = close_to(relative=0, absolute=1e-4)

EXERCISE = Exercise(
    reference.hz_to_midi,
    criteria=[
        Criterion("single frequencies, in any tuning", 1, _single_frequencies, _CLOSE_PITCH),
        Criterion("arrays of frequencies", 1, _frequency_arrays, _CLOSE_PITCH),
        Criterion("NaN for 0 Hz, without a warning", 1, _with_zeros, _judge_no_pitch),
    ],
    mistakes=[
        Mistake(
            "wrong-logarithm",
            "Octaves are doublings, so the logarithm has base 2. `np.log` is the natural one.",
            like=[lambda *args, log=log: _midi(*args, log=log) for log in (np.log, np.log10)],
        ),
        Mistake(
            "zero-not-nan",
            "0 Hz needs a treatment of its own. Its logarithm is minus infinity, and any ordinary "
            "number would be taken for a pitch.",
            error="math domain error|expected a positive input",
        ),
        Mistake(
            "zero-warns",
            "The logarithm still sees the zero: `np.where` computes both of its branches in full. "
            "Replace the zeros before you take the logarithm.",
        ),
        NUMBERS_ONLY,
    ],
    hints=[
        "Solve the equation of `midi_to_hz` for the pitch. `np.log2` undoes a power of 2.",
        "The logarithm of NaN is NaN, and NumPy does not warn about it.",
        "First make a new array in which every 0 is `np.nan`; `np.where(condition, a, b)` does "
        "that. Then apply the formula to the new array.",
    ],
    constants=INTERVALS,
)
