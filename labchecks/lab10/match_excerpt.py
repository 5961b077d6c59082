"""The check of `match_excerpt`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Trial,
    listed,
    numbers,
    overlay,
)
from labsupport.reference import match_excerpt, similarity_matrix
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..rungs import agree, result_for, shaped
from ..signals import Array, pick
from .chromagrams import COSINE, NO_DIVISION, TOLERANCE, changed, held, melody, random_chroma

_STARTS = (
    "There is one score for each start at which the whole excerpt fits into the track: from 0 to "
    "`N - M`, both included, where `M` and `N` count frames, the columns."
)
_MEAN = "A score is the mean of `M` cosines, one for each frame of the excerpt."
_NOT_THE_MEAN: dict[str, Callable[[Array], Any]] = {
    "largest": np.max,
    "smallest": np.min,
    "median": np.median,
    "root mean square": lambda cosines: np.sqrt(np.mean(cosines**2)),
}
_PLACE = 5  # the one frame of a track that is like a frame of the excerpt


def _tunes(excerpt: str, track: str) -> Case:
    where = f"excerpt plays the notes {excerpt}, and track {track}, one to a frame"
    return Case(melody(excerpt), melody(track), where=where.replace("-", "(rest)"))


def _scores(trial: Trial, *, finite: bool = True) -> tuple[Array, Array]:
    """Return the scores that both results have: their number has a criterion of its own."""
    got, expected = numbers(trial.value, finite=False), trial.expected
    if got.ndim != 1 or len(got) < len(expected) - 2:
        shaped(trial, _STARTS)
    return numbers(got[: len(expected)], finite=finite), expected[: len(got)]


def _lengths(rng: Generator) -> Iterator[Case]:
    for length, frames in ((3, 7), (1, 4), (5, 5), (pick(rng, 13, 15), 20)):
        where = f"excerpt has {length} frames, and track has {frames}"
        yield Case(1 + held(length, C=1), 1 + held(frames, E=1), where=where)


def _judge_count(trial: Trial) -> None:
    shaped(trial, _STARTS, finite=False)


def _one_frame_in_common(_: Generator) -> Iterator[Case]:
    for note in "CDE":
        yield _tunes("C D E", " ".join("A" * _PLACE + note + "A" * 5))


def _judge_pairing(trial: Trial) -> None:
    got, expected = _scores(trial)
    moved, start = np.flatnonzero(np.abs(got - np.median(got)) > 1e-6), int(expected.argmax())
    if moved.tolist() == [start] and got[start] > np.median(got):
        return
    text = (
        f"Only frame {_PLACE - start} of the excerpt and frame {_PLACE} of the track are alike, so "
        f"only the start {start} should stand out. Your scores are {listed(got.round(6), 3)}."
    )
    if not len(moved):
        idea = f"{_MEAN} So one pair of equal frames raises it by `1 / M`, wherever that pair is."
    elif (got[:start] == got[0]).all() and len(got) > start + 2 and (got[start:] > got[0]).all():
        idea = "Each score stands alone, and takes over nothing from the start before it."
    elif moved.tolist() == [start]:
        idea = "The cosine is a similarity and not a distance: equal frames have 1."
    else:
        idea = (
            "The start `k` pairs frame `m` of the excerpt with frame `k + m` of the track, and "
            "no other. In their similarity matrix, that is the diagonal that begins at [0, k]."
        )
    raise Miss(text, idea=idea, plot=overlay(got, expected, "Start frame", "Score"))


def _judge_fit(trial: Trial) -> None:
    got, expected = _scores(trial)
    if agree(got, expected):
        return
    k = int(np.abs(got - expected).argmax())
    length = trial["excerpt"].shape[1]
    cosines = similarity_matrix(trial["excerpt"], trial["track"][:, k : k + length]).diagonal()
    text = (
        f"At the start {k} the cosines are {listed(cosines, 3)}, with the mean {expected[k]:.4g}. "
        f"You have {got[k]:.4g}."
    )
    plot, whole = overlay(got, expected, "Start frame", "Score"), numbers(trial.value, finite=False)
    for name in ("excerpt", "track"):
        louder = trial[name] * np.arange(2, trial[name].shape[1] + 2)
        if changed(trial, whole, **{name: louder}) is not None:
            text += f" Making frames of `{name}` louder changes your scores."
            idea = "Each pair of frames has its own cosine, divided by those two frames' lengths."
            raise Miss(text, idea=idea, plot=plot)
    idea = ""
    for words, summary in _NOT_THE_MEAN.items():
        if np.ptp(cosines) > 0.01 and agree(got[k], summary(cosines)) and got[k]:
            raise Miss(f"{text} That is their {words}.", idea=_MEAN, plot=plot)
    if np.ptp(cosines) < 1e-9 < cosines[0] and length > 1:  # so the pairing does not matter
        if agree(got[0], expected[0]) and np.ptp(expected) < 1e-9:
            raise Miss(f"{text} At the start 0, with the same cosines, you are right.", plot=plot)
        single = result_for(trial, trial["excerpt"][:, :1], trial["track"])
        is_cosine = single is not None and np.isclose(single, cosines[0], atol=TOLERANCE).any()
        for divisor in (1, length - 1, length + 1, len(expected), trial["track"].shape[1], 12):
            if agree(got[k], cosines.sum() / divisor):
                text += " That is their sum" + f" divided by {divisor}" * (divisor > 1) + "."
                raise Miss(text, idea=f"{_MEAN} Here `M` is {length}.", plot=plot)
        idea = f"{_MEAN} All of them are added, and then divided by `M`." if is_cosine else _MEAN
        if not is_cosine and single is not None and single.any():
            idea = f"{COSINE} {_MEAN}"
    raise Miss(text, idea=idea, plot=plot)


def _excerpts(rng: Generator) -> Iterator[Case]:
    where = "the 3 frames of excerpt hold C at 3 and E at 4, and the 7 of track E at 6 and G at 8"
    yield Case(held(3, C=3, E=4), held(7, E=6, G=8), where=where)
    yield _tunes("C D E", "G C F E G G C")  # cosines of 0 count too
    where = "excerpt has 4 random frames, and track 20"
    yield Case(random_chroma(rng, 4), random_chroma(rng, 20), where=where)
    track = music_chroma(rng, 18)
    for frames in (1, 14, 18):
        where = f"excerpt has {frames} soft frames, and track is 18 frames of {MUSIC}"
        yield Case(0.1 * random_chroma(rng, frames), track, where=where)


def _rests(_: Generator) -> Iterator[Case]:
    yield _tunes("C - E", "G C D E G G C")
    yield _tunes("C D E", "G C - E - - - C")
    yield _tunes("C - E", "G C - E G G C")


def _judge_rests(trial: Trial) -> None:
    """Compare the answer with itself, where notes that match nothing stand in for the rests."""
    got, expected = _scores(trial, finite=False)
    if agree(got, expected):
        return
    pieces = zip(trial.case.args, ("F", "B"), strict=True)
    other = result_for(
        trial, *(piece + melody(note) * ~piece.any(axis=0) for piece, note in pieces)
    )
    if other is None or other.ndim != 1 or not other.any():
        raise Miss(
            "Even without rests your scores are all 0 or no numbers, so this cannot be seen."
        )
    if not agree(got, other := other[: len(got)]):
        idea = (
            "A silent frame has the cosine 0 with every frame, and still counts as one of the `M`."
        )
        raise Miss(
            f"You get {listed(got, 3)}. With notes that match nothing in place of the rests you "
            f"get {listed(other, 3)}, and the two should be the same.",
            idea=idea if np.isfinite(got).all() else f"{NO_DIVISION} {idea}",
        )


def _one_cosine(excerpt: Array, track: Array) -> Array:
    length = excerpt.shape[1]
    blocks = [track[:, k : k + length].ravel() for k in range(track.shape[1] - length + 1)]
    return unit_length(excerpt.ravel()) @ unit_length(np.transpose(blocks))


def _lower_diagonals(excerpt: Array, track: Array) -> list[float]:
    matrix = similarity_matrix(track, excerpt)
    return [matrix.diagonal(k).mean() for k in range(len(matrix) - matrix.shape[1] + 1)]


COUNT = Criterion("the number of scores", 1, _lengths, _judge_count)
PAIRING = Criterion(
    "one frame in common makes just its own start stand out",
    1,
    _one_frame_in_common,
    _judge_pairing,
)
FIT = Criterion(
    "your scores are the mean cosines, where no frame is silent", 1, _excerpts, _judge_fit
)
RESTS = Criterion("a silent frame counts like a note that matches nothing", 1, _rests, _judge_rests)

EXERCISE = Exercise(
    match_excerpt,
    criteria=[COUNT, PAIRING, FIT, RESTS],
    decimals=1,
    mistakes=[
        Mistake(
            "reversed",
            "Your result is what one gets with the excerpt played backwards. A convolution "
            "reverses one of its inputs, and a correlation does not.",
            like=[lambda e, t: match_excerpt(e[:, ::-1], t)],
            breaks=[PAIRING, FIT],
        ),
        Mistake(
            "one-cosine",
            "Your result is what one gets from one cosine between the two flattened blocks, in "
            "which loud frames count for more than soft ones.",
            like=[_one_cosine],
            breaks=[FIT, RESTS],
        ),
        Mistake(
            "lower-diagonals",
            "Your result is what one gets from the diagonals that start down the first column, and "
            "soon run out. With the excerpt's frames in the rows, they start along the first row.",
            like=[_lower_diagonals],
            breaks=[PAIRING, FIT, RESTS],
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
