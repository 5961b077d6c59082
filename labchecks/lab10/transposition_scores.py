"""The check of `transposition_scores`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import (
    transposition_scores,
)
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..signals import Array, pick
from .chromagrams import TOLERANCE, in_key, judge_winner, pearson, random_chroma, with_rests


def _transposed_copies(rng: Generator) -> Iterator[Case]:
    for shift in (2, pick(rng, 7, 11)):
        a = in_key(rng, pick(rng, 0, 23))
        yield Case(a, np.roll(a, shift, axis=0), where=f"b is a, {shift} semitones higher")


def _two_pieces(rng: Generator) -> Iterator[Case]:
    yield Case(
        random_chroma(rng, 6), random_chroma(rng, 6), where="a and b are random, with 6 frames each"
    )
    a, b = random_chroma(rng, pick(rng, 3, 5)), 3 * random_chroma(rng, pick(rng, 7, 11))
    yield Case(a, b, where="a and b are random, and b is longer and louder")
    a, b = with_rests(rng, music_chroma(rng, 20)), 0.1 * random_chroma(rng, 1)
    yield Case(a, b, where=f"a is the chromagram of {MUSIC} with rests, and b one soft frame")
    yield Case(b, a, where=f"a is one soft frame, and b the chromagram of {MUSIC} with rests")


def _one_silent_piece(rng: Generator) -> Iterator[Case]:
    a = in_key(rng, pick(rng, 0, 23))
    yield Case(a, np.zeros_like(a), where="b is all zeros")
    yield Case(np.zeros_like(a), a, where="a is all zeros")
    yield Case(with_rests(rng, a), a, where="a is b with some frames silenced")


def _shifts(a: Array) -> Array:
    return np.column_stack([np.roll(a.mean(axis=1), shift) for shift in range(12)])


def _flattened_over_one_length(a: Array, b: Array) -> Array:
    moved = np.column_stack([np.roll(a, shift).mean(axis=1) for shift in range(12)])
    return unit_length(b.mean(axis=1)) @ moved / (np.linalg.norm(a.mean(axis=1)) or 1)


def _nan_for_silence(a: Array, b: Array) -> Array:
    return transposition_scores(a, b) if a.any() and b.any() else np.full(12, np.nan)


_BEST_SHIFT = judge_winner("Shift (semitones)", lambda shift: f"the shift {shift}")

EXERCISE = Exercise(
    transposition_scores,
    criteria=[
        Criterion("the right shift wins", 1, _transposed_copies, _BEST_SHIFT),
        Criterion(
            "all twelve cosines",
            1,
            _two_pieces,
            close_to(absolute=TOLERANCE, xlabel="Shift (semitones)"),
        ),
        Criterion("rests and silence", 1, _one_silent_piece, _BEST_SHIFT),
    ],
    mistakes=[
        Mistake(
            "wrong-way",
            "Your shifts count downwards. Entry `s` is for `a` moved up by `s` semitones, while "
            "`b` stays where it is.",
            like=[lambda a, b: transposition_scores(b, a)],
        ),
        Mistake(
            "rolled-in-time",
            "All your shifts give the same score. Without `axis=0`, `np.roll` moves a chromagram "
            "along time, not through the classes. It is simplest to roll the mean profile.",
            like=[
                lambda a, b: [transposition_scores(np.roll(a, s, 1), b)[0] for s in range(12)],
            ],
        ),
        Mistake(
            "flattened",
            "Without an axis, `np.roll` shifts the flattened array, which moves a chromagram "
            "mostly along time. Average over time first, and roll the twelve values.",
            like=[
                lambda a, b: [transposition_scores(np.roll(a, s), b)[0] for s in range(12)],
                _flattened_over_one_length,
            ],
        ),
        Mistake(
            "not-divided",
            "Your scores are plain dot products, which grow with the level. Divide by the length "
            "of each of the two profiles.",
            like=[
                lambda a, b: b.mean(axis=1) @ _shifts(a),
                lambda a, b: b.sum(axis=1) @ _shifts(a) * a.shape[1],
            ],
        ),
        Mistake(
            "correlation",
            "That is the correlation, as for the key. The cosine leaves the means in.",
            like=[lambda a, b: pearson(b.mean(axis=1), _shifts(a))],
        ),
        Mistake(
            "zero-by-zero",
            "The profile of a silent piece has the length 0. Test for that before you divide.",
            like=[_nan_for_silence],
        ),
    ],
    hints=[
        "Reduce each piece to twelve numbers first. After that, their durations no longer matter.",
        "`np.linalg.norm` gives a vector's length, which rolling does not change. So one divisor "
        "serves all twelve dot products, and it is 0 only if a piece is silent.",
    ],
)
