"""The check of `similarity_matrix`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import (
    similarity_matrix,
)
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..signals import Array, pick
from .chromagrams import TOLERANCE, random_chroma, with_rests


def _piece_with_itself(rng: Generator) -> Iterator[Case]:
    yield Case(*[np.array([[1.0, 0.0, 3.0], [0.0, 2.0, 4.0]])] * 2)
    yield Case(
        *[random_chroma(rng, pick(rng, 14, 20))] * 2, where="a and b are one random chromagram"
    )


def _unlike_pieces(rng: Generator) -> Iterator[Case]:
    yield Case(
        random_chroma(rng, 5), random_chroma(rng, 9), where="a has 5 random frames, and b has 9"
    )
    a, b = (random_chroma(rng, 7, 36) * rng.uniform(0.1, 5, 7) for _ in range(2))
    yield Case(a, b, where="a and b have 36 bins, and 7 frames of different levels")
    a, b = music_chroma(rng, 14), 0.1 * random_chroma(rng, 1)
    yield Case(a, b, where=f"a is the chromagram of {MUSIC}, and b one soft frame")
    yield Case(b, a, where=f"a is one soft frame, and b the chromagram of {MUSIC}")


def _pieces_with_rests(rng: Generator) -> Iterator[Case]:
    yield Case(*[np.array([[1.0, 0.0, 3.0], [0.0, 0.0, 4.0]])] * 2)
    a = with_rests(rng, random_chroma(rng, 9))
    yield Case(a, a, where="a and b are one chromagram, with two silent frames")
    b = random_chroma(rng, 4)
    yield Case(a, b, where="a has two silent frames, and b has none")
    yield Case(b, a, where="b has two silent frames, and a has none")
    yield Case(np.zeros((3, 2)), np.ones((3, 4)))


def _lengths(columns: Array) -> Array:
    return np.linalg.norm(columns, axis=0)


def _divided_by_sum(columns: Array) -> Array:
    return columns / np.where(columns.any(axis=0), columns.sum(axis=0), 1)


_SAME_COSINES = close_to(absolute=TOLERANCE, xlabel="Frame of b")

EXERCISE = Exercise(
    similarity_matrix,
    criteria=[
        Criterion("a piece against itself", 1, _piece_with_itself, _SAME_COSINES),
        Criterion("two different pieces", 1, _unlike_pieces, _SAME_COSINES),
        Criterion("silent frames", 1, _pieces_with_rests, _SAME_COSINES),
    ],
    mistakes=[
        Mistake(
            "not-divided",
            "Your entries are plain dot products. Even with a maximum of 1, a full frame is a "
            "longer vector than a sparse one, so divide by the lengths.",
            like=[lambda a, b: a.T @ b],
        ),
        Mistake(
            "one-length",
            "You divide by one length for the whole chromagram, which is what `np.linalg.norm` "
            "gives without `axis=0`. Each frame of `a` and of `b` has its own.",
            like=[
                lambda a, b: a.T @ b / np.linalg.norm(a) / np.linalg.norm(b),
                lambda a, b: a.T @ unit_length(b) / np.linalg.norm(a),
                lambda a, b: unit_length(a).T @ b / np.linalg.norm(b),
            ],
            error="float64' object does not support item assignment|invalid index to scalar",
        ),
        Mistake(
            "rows-scaled",
            "You give each row the length 1. A frame is a column.",
            like=[lambda a, b: unit_length(a.T) @ unit_length(b.T).T],
        ),
        Mistake(
            "other-norm",
            "You divide each frame by its sum. Its length is the root of the sum of its squares.",
            like=[lambda a, b: _divided_by_sum(a).T @ _divided_by_sum(b)],
        ),
        Mistake(
            "distance",
            "That is the cosine distance, which SciPy's `cosine` gives: 1 minus the similarity.",
            like=[lambda a, b: 1 - similarity_matrix(a, b), lambda a, b: cdist(a.T, b.T, "cosine")],
        ),
        Mistake(
            "zero-by-zero",
            "A silent frame has the length 0, and 0 / 0 is NaN. Leave such frames undivided.",
            like=[lambda a, b: a.T @ b / np.outer(_lengths(a), _lengths(b))],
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
