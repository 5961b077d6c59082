"""The check of `fold_pitch_classes`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import fold_pitch_classes

from ..signals import Array, pick


def _random_power(rng: Generator, rows: int, *lowest: int) -> Case:
    where = f"power is random, of shape ({rows}, 5)"
    return Case(rng.uniform(0.1, 1, (rows, 5)), *lowest, where=where)


def _whole_octaves(rng: Generator) -> Iterator[Case]:
    yield _random_power(rng, 12 * pick(rng, 2, 6), 12 * pick(rng, 1, 3))
    yield _random_power(rng, 132, 0)


def _piano(rng: Generator) -> Iterator[Case]:
    a4 = np.zeros((88, 2))
    a4[69 - 21] = 1
    yield Case(a4, where="power has 88 rows, and only that of A4 is 1")
    yield _random_power(rng, 88)


def _other_ranges(rng: Generator) -> Iterator[Case]:
    yield _random_power(rng, pick(rng, 25, 35), 36 + pick(rng, 1, 5))
    yield _random_power(rng, 4, 58)
    yield Case(np.array([[2e-9]]), pick(rng, 97, 107))


def _fold_by_mean(power: Array, lowest: int = 21) -> Array:
    counts = fold_pitch_classes(np.ones_like(power), lowest)
    return fold_pitch_classes(power, lowest) / counts.clip(1)


def _fold_by_overwriting(power: Array, lowest: int = 21) -> Array:
    top = power[-12:]
    return fold_pitch_classes(top, lowest + len(power) - len(top))


_SAME_VALUES = close_to(of_peak=1e-7, xlabel="Frame")

EXERCISE = Exercise(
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
