"""The check of `similarity_matrix`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Probe,
    Trial,
    close_to,
    listed,
)
from labsupport.reference import similarity_matrix
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..rungs import NOT_ALONE, agree, is_right_on, ladder, result_for, rung, shaped
from ..signals import Array
from .chromagrams import (
    COSINE,
    NO_DIVISION,
    TOLERANCE,
    changed,
    judge_divisor,
    melody,
    random_chroma,
    with_rests,
)

_LAYOUT = (
    "There is a row for each frame of `a`, and a column for each frame of `b`. A frame is a column "
    "of its chromagram."
)


def _tunes(a: str, b: str, floor: float = 0) -> Case:
    where = f"a plays the notes {a}, and b plays {b}, one to a frame".replace("-", "(rest)")
    return Case(melody(a) + floor, melody(b) + floor, where=where)


def _melodies(_: Generator) -> Iterator[Case]:
    # A floor keeps each class from being silent throughout.
    yield _tunes("C D E", "E C D C", 0.01)
    yield _tunes("C D E", "D E C", 0.01)
    yield _tunes("C D E C", "E D", 0.01)


def _judge_pairs(trial: Trial) -> None:
    """Ask only that equal frames score above unlike ones."""
    got, same = shaped(trial, _LAYOUT), trial.expected > 0.5
    if got[same].min() > got[~same].max():
        return
    i, j = np.argwhere(same & (got == got[same].min()))[0]
    m, n = np.argwhere(~same & (got == got[~same].max()))[0]
    text = (
        f"Frame {i} of `a` and frame {j} of `b` hold the same note, and at [{i}, {j}] you have "
        f"{got[i, j].round(6):.3g}. At [{m}, {n}], for two different notes, you have "
        f"{got[m, n].round(6):.3g}."
    )
    if agree(got, got[[0] * len(got)]) and np.ptp(got):
        text = f"All your rows are the same, {listed(got[0].round(6), 3)}."
        raise Miss(text, idea="Each frame of `a` has a row of its own, with its own cosines.")
    if got[same].max() < got[~same].min():
        raise Miss(text, idea="The cosine is a similarity and not a distance: equal frames have 1.")
    idea = "Entry [i, j] compares column `i` of `a` with column `j` of `b`, for all `i` and `j`."
    if np.ptp(square := got[: min(got.shape), : min(got.shape)]) and agree(square, square.T):
        idea += " For two different pieces it is not the same as entry [j, i]."
    raise Miss(text, idea=idea)


_A, _B = np.array([[3.0, 1.0], [4.0, 0.0]]), np.array([[8.0, 0.0, 5.0], [6.0, 2.0, 12.0]])


@rung(Case(_A, _B))
def _by_hand(trial: Trial) -> None:
    got = shaped(trial, _LAYOUT)
    if agree(got, trial.expected):
        return
    i, j = np.argwhere(np.abs(got - trial.expected) > TOLERANCE)[0]
    u, v = _A[:, i], _B[:, j]
    text = (
        f"Frame {i} of `a` is {listed(u)}, and frame {j} of `b` is {listed(v)}. Their cosine is "
        f"{u @ v:g} / ({np.hypot(*u):g} * {np.hypot(*v):g}) = {trial.expected[i, j]:.4g}, and you "
        f"have {got[i, j]:.4g}."
    )
    judge_divisor(got[0, 0], 48, text)
    for name, axis in (("a", 0), ("b", 1)):
        louder = trial[name] * np.where(np.arange(trial[name].shape[1]), 1, 2)
        if (other := changed(trial, got, **{name: louder})) is None:
            continue
        if not agree(np.delete(other, 0, axis), np.delete(got, 0, axis)):
            text += f" Doubling frame 0 of `{name}` changes the entries of its other frames."
            raise Miss(
                text, idea="Each frame is divided by its own length, that of its one column."
            )
        text += f" Doubling frame 0 of `{name}` changes its entries, which it must not."
        break
    if is_right_on(trial, u[:, np.newaxis], v[:, np.newaxis]):
        text += " Given those two frames alone, you get it right."
        raise Miss(text, idea="Entry [i, j] depends on those two frames, and on no others.")
    raise Miss(text, idea=COSINE)


def _unlike_pieces(rng: Generator) -> Iterator[Case]:
    a, b = (random_chroma(rng, 7, 36) * rng.uniform(0.1, 5, 7) for _ in range(2))
    yield Case(a, b, where="a and b have 36 bins, and 7 frames of different levels")
    a, b = music_chroma(rng, 14), 0.1 * random_chroma(rng, 1)
    yield Case(a, a, where=f"a and b are the chromagram of {MUSIC}")
    yield Case(a, b, where=f"a is the chromagram of {MUSIC}, and b one soft frame")
    yield Case(b, a, where=f"a is one soft frame, and b the chromagram of {MUSIC}")


def _judge_cosines(trial: Trial) -> None:
    got, a, b = shaped(trial, _LAYOUT), trial["a"], trial["b"]
    try:
        close_to(absolute=TOLERANCE)(trial)
    except Miss as miss:
        if len(a) > 12 and agree(got, result_for(trial, a[:12], b[:12])):
            miss.text = "Your result is the same as for the first 12 bins alone."
            miss.idea = "A frame has as many bins as `a` has rows, and all of them count."
        elif is_right_on(trial, 100 * a, 100 * b):
            miss.text += " With both chromagrams 100 times as large, you get it right."
            miss.idea = (
                "A soft frame is divided by its own length too. Only the length 0 is silence."
            )
        raise


def _pieces_with_rests(rng: Generator) -> Iterator[Case]:
    yield _tunes("C - E", "E C")
    yield _tunes("C E", "E - C")
    a = with_rests(rng, random_chroma(rng, 9))
    yield Case(a, a, where="a and b are one chromagram, with two silent frames")
    yield Case(np.zeros((12, 2)), np.ones((12, 4)), where="a is all zeros, and b all ones")


def _judge_rests(trial: Trial) -> None:
    """Compare the other entries with the answer's own, for the pieces without their rests."""
    got, a, b = shaped(trial, _LAYOUT, finite=False), trial["a"], trial["b"]
    rows, columns = a.any(axis=0), b.any(axis=0)

    def is_same_with_notes(entries: Any) -> bool:
        other = result_for(trial, a + melody("F") * ~rows, b + melody("B") * ~columns)
        return (
            other is not None and other.shape == got.shape and agree(other[entries], got[entries])
        )

    if len(wrong := np.argwhere(~np.outer(rows, columns) & ~(np.abs(got) <= TOLERANCE))):
        i, j = wrong[0]
        which = f"Frame {j} of `b`" if rows[i] else f"Frame {i} of `a`"
        idea = "A silent frame has the similarity 0 with every frame, even with a silent one."
        text = f"{which} is silent, so entry [{i}, {j}] should be 0. You have {got[i, j]:.3g}."
        if is_same_with_notes(np.s_[i, j]):
            raise Miss(f"{text} With a note in place of the rest you have the same. {NOT_ALONE}")
        raise Miss(text, idea=idea if np.isfinite(got[i, j]) else NO_DIVISION)
    if rows.any() and not agree(got, trial.expected):
        without = result_for(trial, a[:, rows], b[:, columns])
        if not (agree(got[own := np.ix_(rows, columns)], without) or is_same_with_notes(own)):
            text = (
                "Your entries for the frames that sound change when the silent ones are taken out."
            )
            if without is None:
                raise Miss("Without its silent frames, the same input gives no finite result.")
            raise Miss(text, idea="A silent frame makes only its own row or column 0.")


def _divided_by_sum(columns: Array) -> Array:
    return columns / np.where(columns.any(axis=0), columns.sum(axis=0), 1)


PAIRS = Criterion("equal frames score above unlike ones", 1, _melodies, _judge_pairs)
COSINES = ladder(
    "the cosines of loud and soft frames, with 2 to 36 bins",
    _by_hand,
    Probe(_unlike_pieces, _judge_cosines),
)
RESTS = Criterion(
    "a silent frame gives 0, and leaves your other entries alone",
    1,
    _pieces_with_rests,
    _judge_rests,
)

EXERCISE = Exercise(
    similarity_matrix,
    criteria=[PAIRS, COSINES, RESTS],
    decimals=1,
    mistakes=[
        Mistake(
            "rows-scaled",
            "Your result is what one gets by giving each row the length 1. A frame is a column.",
            like=[lambda a, b: unit_length(a.T) @ unit_length(b.T).T],
            breaks=[COSINES],
        ),
        Mistake(
            "other-norm",
            "Your result is what one gets by dividing each frame by its sum, and not its length.",
            like=[lambda a, b: _divided_by_sum(a).T @ _divided_by_sum(b)],
            breaks=[COSINES],
        ),
        Mistake(
            "distance",
            "Your result is what one gets from the cosine distance, which SciPy's `cosine` gives: "
            "1 minus the similarity.",
            like=[lambda a, b: 1 - similarity_matrix(a, b), lambda a, b: cdist(a.T, b.T, "cosine")],
            breaks=[PAIRS, COSINES, RESTS],
        ),
    ],
    hints=[
        "Once every frame has the length 1, a cosine is just a dot product.",
        "`np.linalg.norm(a, axis=0)` has one length for each frame. Replace each 0 by 1, as in "
        "`normalize_max`, and divide.",
        "One matrix product, `(frames of a, bins)` times `(bins, frames of b)`, holds all the dot "
        "products.",
    ],
)
