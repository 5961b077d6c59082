"""The check of `transposition_scores`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Probe, Trial
from labsupport.reference import transposition_scores
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..rungs import agree, ladder, result_for, rung, shaped
from ..signals import Array, pick
from .chromagrams import (
    COSINE,
    changed,
    held,
    judge_divisor,
    judge_scores,
    judge_silence,
    judge_winner,
    melody,
    pearson,
    random_chroma,
    with_rests,
)

_LAYOUT = "There is one score for each of the twelve shifts, from 0 to 11 semitones."
_UP = (
    "Entry `s` is for `a` moved up by `s` classes, with B coming round to C, while `b` stays "
    "where it is."
)
_TRIAD = held(3, C=3, E=2, G=1)


def _transposed_copies(rng: Generator) -> Iterator[Case]:
    for shift in (2, 11, pick(rng, 7, 10)):
        where = f"a holds the chord C, E, G, and b is a, {shift} semitones higher"
        yield Case(_TRIAD, np.roll(_TRIAD, shift, axis=0), where=where)


def _judge_shift(trial: Trial) -> None:
    scores = shaped(trial, _LAYOUT)
    judge_winner(trial, scores, lambda shift: f"the shift {shift}", (_TRIAD, _TRIAD), _UP)


@rung(
    Case(
        held(3, C=3, E=4),
        held(3, E=6, G=8),
        where="a holds C at 3 and E at 4, and b E at 6 and G at 8",
    )
)
def _cosine(trial: Trial) -> None:
    """Entry 0 needs no rotation."""
    got = shaped(trial, _LAYOUT)
    if agree(got, trial.expected):
        return
    if np.isclose(got, 0.48, atol=1e-4).any():
        return judge_scores(trial, _LAYOUT)
    if np.ptp(got) < 1e-9 and changed(trial, got, a=2 * trial["a"]) is None:
        raise Miss(f"All your scores are {got[0]:.3g}, so no cosine could be judged by itself.")
    text = f"Unshifted, the cosine is 4 * 6 / (5 * 10) = 0.48. You have {got[0]:.4g}."
    judge_divisor(got[0], 24, text)
    loud = [f"`{n}`" for n in "ab" if changed(trial, got, **{n: 2 * trial[n]}) is not None]
    text += f" Doubling {' or '.join(loud)} changes your scores, which it must not." * bool(loud)
    raise Miss(text, idea=f"{COSINE} Here the two vectors are the mean profiles.")


@rung(Case(held(3, B=1), held(3, D=1), where="a holds a B, and b a D"))
def _round_the_circle(trial: Trial) -> None:
    got, low = shaped(trial, _LAYOUT), result_for(trial, held(3, C=1), held(3, **{"D#": 1}))
    if low is not None and low.shape == got.shape and low.argmax() == 3 and not agree(got, low):
        raise Miss(
            f"For the shift 3 you have {got[3]:.3g}, but {low[3]:.3g} for the same step "
            "from C to D#.",
            idea="The classes form a circle: what is moved up beyond B comes back in at C.",
        )


def _two_pieces(rng: Generator) -> Iterator[Case]:
    where = "a plays C, C and E, with the strengths 1, 1 and 3, and b plays E, G and C"
    yield Case(melody("C C E") * [1, 1, 3], melody("E G C"), where=where)
    a, b = random_chroma(rng, pick(rng, 3, 5)), 3 * random_chroma(rng, pick(rng, 7, 11))
    yield Case(a, b, where="a and b are random, and b is longer and louder")
    a, b = with_rests(rng, music_chroma(rng, 20)), 0.1 * random_chroma(rng, 1)
    yield Case(a, b, where=f"a is the chromagram of {MUSIC} with rests, and b one soft frame")
    yield Case(b, a, where=f"a is one soft frame, and b the chromagram of {MUSIC} with rests")


def _one_silent_piece(_: Generator) -> Iterator[Case]:
    yield Case(_TRIAD, 0 * _TRIAD, where="b is all zeros")
    yield Case(0 * _TRIAD, _TRIAD, where="a is all zeros")
    yield Case(0 * _TRIAD, 0 * _TRIAD, where="both are all zeros")


def _shifts(a: Array) -> Array:
    return np.column_stack([np.roll(a.mean(axis=1), shift) for shift in range(12)])


def _flattened_over_one_length(a: Array, b: Array) -> Array:
    moved = np.column_stack([np.roll(a, shift).mean(axis=1) for shift in range(12)])
    return unit_length(b.mean(axis=1)) @ moved / (np.linalg.norm(a.mean(axis=1)) or 1)


_mean_profiles = Probe(_two_pieces, lambda trial: judge_scores(trial, _LAYOUT, "a", "b"))

WINNER = Criterion(
    "the right shift wins, for a chord and its transposed copy", 1, _transposed_copies, _judge_shift
)
COSINES = ladder("the twelve cosines of the mean profiles", _cosine, _mean_profiles)
SILENCE = Criterion(
    "a silent piece gives zeros", 1, _one_silent_piece, partial(judge_silence, layout=_LAYOUT)
)

EXERCISE = Exercise(
    transposition_scores,
    criteria=[WINNER, COSINES, SILENCE],
    probes=[_mean_profiles, _round_the_circle],
    decimals=1,
    mistakes=[
        Mistake(
            "flattened",
            "Your result is what one gets by rolling the whole chromagram without an axis, which "
            "moves it mostly along time. Average over time first, and roll the twelve values.",
            like=[
                lambda a, b: [transposition_scores(np.roll(a, s), b)[0] for s in range(12)],
                _flattened_over_one_length,
            ],
            breaks=[WINNER, COSINES],
        ),
        Mistake(
            "shifts-add-up",
            "Your result is what one gets by rotating the rotated profile again, so that the "
            "shifts add up to 0, 1, 3, 6 and so on. Each starts from the profile as it was.",
            like=[lambda a, b: transposition_scores(a, b)[np.arange(12).cumsum() % 12]],
            breaks=[WINNER, COSINES],
        ),
        Mistake(
            "correlation",
            "Your result is what one gets from the correlation, as for the key. The cosine leaves "
            "the means in.",
            like=[lambda a, b: pearson(b.mean(axis=1), _shifts(a))],
            breaks=[COSINES],
        ),
    ],
    hints=[
        "Reduce each piece to twelve numbers first. After that, their durations no longer matter.",
        "`np.linalg.norm` gives a vector's length, which rolling does not change. So one divisor "
        "serves all twelve dot products, and it is 0 only if a piece is silent.",
    ],
)
