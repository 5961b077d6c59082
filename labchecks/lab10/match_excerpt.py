"""The check of `match_excerpt`."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Trial,
    close_to,
    numbers,
    overlay,
)
from labsupport.reference import (
    match_excerpt,
    similarity_matrix,
)
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..signals import Array, pick
from .chromagrams import TOLERANCE, random_chroma, with_rests


def _hidden_excerpts(rng: Generator) -> Iterator[Case]:
    for length in (6, pick(rng, 7, 10)):
        track, start = random_chroma(rng, 40), pick(rng, 3, 12)
        where = f"excerpt is the {length} frames of track from frame {start} on"
        yield Case(track[:, start : start + length].copy(), track, where=where)


def _other_excerpts(rng: Generator) -> Iterator[Case]:
    yield Case(
        random_chroma(rng, 4),
        random_chroma(rng, 20),
        where="excerpt has 4 random frames, and track 20",
    )
    excerpt, track = with_rests(rng, random_chroma(rng, 8)), with_rests(rng, random_chroma(rng, 25))
    yield Case(excerpt, track, where="excerpt has 8 frames and track 25, some of them silent")
    track = music_chroma(rng, 18)
    for frames in (1, 14, 18):
        where = f"excerpt has {frames} soft frames, and track is 18 frames of {MUSIC}"
        yield Case(0.1 * random_chroma(rng, frames), track, where=where)


def _at_the_ends(rng: Generator) -> Iterator[Case]:
    track = random_chroma(rng, pick(rng, 14, 20))
    yield Case(track[:, -5:].copy(), track, where="excerpt is the last 5 frames of track")
    yield Case(track[:, :1].copy(), track, where="excerpt is the first frame of track")
    yield Case(track, track, where="excerpt is the whole track")


def _judge_place(trial: Trial) -> None:
    """Ask only where the peak is: the number of scores has a criterion of its own."""
    scores, start = numbers(trial.value), int(trial.expected.argmax())
    if scores.ndim != 1 or len(scores) <= start:
        numbers(trial.value, trial.expected.shape)
    if scores.argmax() != start:
        shared = min(len(scores), len(trial.expected))
        raise Miss(
            f"Your largest score is at index {scores.argmax()}, but it should be at {start}.",
            plot=overlay(scores[:shared], trial.expected[:shared], "Start frame", "Score"),
        )


def _judge_fit(trial: Trial) -> None:
    """Compare the scores that there are, if no more than the last one is missing."""
    scores, expected = numbers(trial.value), trial.expected
    if scores.shape == (len(expected) - 1,):
        trial = replace(trial, value=np.append(scores, expected[-1]))
    close_to(absolute=TOLERANCE, xlabel="Start frame")(trial)


def _judge_ends(trial: Trial) -> None:
    if len(numbers(trial.value, trial.expected.shape)) > 1:
        _judge_place(trial)


def _by_window(excerpt: Array, track: Array, score: Callable[[Array, Array], float]) -> Array:
    length = excerpt.shape[1]
    starts = range(track.shape[1] - length + 1)
    return np.array([score(excerpt, track[:, k : k + length]) for k in starts])


def _one_cosine(a: Array, b: Array) -> float:
    return float(unit_length(a.ravel()) @ unit_length(b.ravel()))


EXERCISE = Exercise(
    match_excerpt,
    criteria=[
        Criterion("the peak is where the excerpt starts", 1, _hidden_excerpts, _judge_place),
        Criterion("the mean of the cosines", 2, _other_excerpts, _judge_fit),
        Criterion("every start, from the first to the last", 1, _at_the_ends, _judge_ends),
    ],
    mistakes=[
        Mistake(
            "sum",
            "You add the cosines, so a longer excerpt scores higher. Take their mean.",
            like=[lambda e, t: match_excerpt(e, t) * e.shape[1]],
        ),
        Mistake(
            "whole-block",
            "You average a whole block of the matrix, which compares every frame with every other "
            "and loses their order. Only the block's diagonal pairs frame `m` with frame `k + m`.",
            like=[lambda e, t: _by_window(e, t, lambda a, b: similarity_matrix(a, b).mean())],
        ),
        Mistake(
            "reversed",
            "Your excerpt runs backwards. A convolution reverses one of its inputs, and a "
            "correlation does not.",
            like=[lambda e, t: match_excerpt(e[:, ::-1], t)],
        ),
        Mistake(
            "one-cosine",
            "You take one cosine between the two flattened blocks, in which full frames count for "
            "more than sparse ones. Take a cosine for each pair of frames.",
            like=[lambda e, t: _by_window(e, t, _one_cosine)],
        ),
        Mistake(
            "not-divided",
            "You average plain dot products, so a dense passage beats the true one. "
            "`similarity_matrix` gives cosines.",
            like=[lambda e, t: _by_window(e, t, lambda a, b: (a * b).sum(axis=0).mean())],
        ),
        Mistake(
            "lower-diagonals",
            "Your diagonals start down the first column and soon run out. With the excerpt's "
            "frames in the rows, they start along the first row.",
            like=[
                lambda e, t: [
                    similarity_matrix(t, e).diagonal(k).mean()
                    for k in range(t.shape[1] - e.shape[1] + 1)
                ]
            ],
        ),
    ],
    hints=[
        "`similarity_matrix(excerpt, track)` holds every cosine that you need. Which of its "
        "entries belong to the start `k`?",
        "`np.diagonal(matrix, k)` is the diagonal that begins at `matrix[0, k]`.",
        "Take the mean of each diagonal that has all `M` entries. The last of them ends in the "
        "matrix's last column.",
    ],
)
