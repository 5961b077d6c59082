"""Made-up chromagrams, and the judges of scores, for the exercises of lab 10."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Miss, Trial, close_to, listed, overlay
from labsupport.reference import CLASS_NAMES, normalize_max
from labsupport.reference.similarity import unit_length

from ..rungs import agree, result_for, shaped
from ..signals import Array

# Scores lie within -1 and 1. This leaves room for a small constant in a divisor.
TOLERANCE = 1e-4
COSINE = (
    "A cosine is the dot product, divided by both lengths. A length is the root of the sum of the "
    "squares, and no mean is subtracted."
)
NO_DIVISION = "Silence has the length 0, and 0 / 0 is NaN, so it must not reach the division."
_DIVISORS = {
    1: "not divided at all",
    5: "divided by the first length alone",
    10: "divided by the second length alone",
    25: "divided by the first length twice, and not by the second",
    100: "divided by the second length twice, and not by the first",
    0.5: "divided by the first length, but multiplied by the second",
    15: "divided by the sum of the lengths",
    2500: "divided by the squares of the lengths",
}


def random_chroma(rng: Generator, frames: int, bins: int = 12) -> Array:
    """Return random frames in which a few bins stand out, each with the maximum 1."""
    return normalize_max(0.02 + rng.random((bins, frames)) ** 4)


def melody(notes: str) -> Array:
    """Return a frame for each of the names in `notes`, with a 1 in its class. A "-" is silent."""
    return np.array([[own == name for name in notes.split()] for own in CLASS_NAMES], float)


def held(frames: int, **strengths: float) -> Array:
    """Return equal frames, with the `strengths` of the classes that are named."""
    return np.array([[strengths.get(name, 0.0)] * frames for name in CLASS_NAMES], float)


def with_rests(rng: Generator, chroma: Array) -> Array:
    frames = chroma.shape[1]
    return chroma * (rng.permutation(frames) >= max(1, frames // 4))


def centred(columns: Array) -> Array:
    return columns - columns.mean(axis=0)


def pearson(a: Array, b: Array) -> Array:
    return unit_length(centred(a)).T @ unit_length(centred(b))


def changed(trial: Trial, got: Array, **new: Any) -> Array | None:
    """Return the answer's result with `new` arguments, if that can be read and is not `got`."""
    names = trial.reference.__code__.co_varnames[: len(trial.case.args)]
    other = result_for(trial, *(new.get(name, trial[name]) for name in names))
    if other is None:
        return None
    other = other.ravel() if got.ndim == 1 else other
    return other if other.shape == got.shape and not agree(other, got) else None


def judge_divisor(got: float, product: float, text: str) -> None:
    """Name a wrong divisor of the dot `product` of two vectors with the lengths 5 and 10."""
    for divisor, words in _DIVISORS.items():
        if np.isclose(got, product / divisor, 1e-4):
            idea = "A cosine is the dot product, divided by the product of the two lengths."
            raise Miss(f"{text} That is the dot product, {words}.", idea=idea)


def judge_winner(
    trial: Trial, scores: Array, name: Callable[[int], str], home: tuple[Array, Array], rule: str
) -> None:
    """Judge where the largest score is, for a piece that is `home` in another key."""
    found, right = int(scores.argmax()), int(trial.expected.argmax())
    rivals = np.flatnonzero(scores >= scores[found] - 1e-9)
    if rivals.tolist() == [right]:
        return
    text = f"Your largest score is that of {name(found)}, but it should be that of {name(right)}."
    if len(rivals) > 1:
        text = f"Your largest score is shared by {name(rivals[0])} and {name(rivals[1])}. "
        text += f"It should be that of {name(right)} alone."
    if np.ptp(scores[:12]) < 1e-9:
        text = f"Your scores 0 to 11 are all {scores[0]:.3g}."
        idea = (
            "So no rotation shows in them. Each entry has a rotation of its own, of the twelve "
            "classes, which are the rows of a chromagram."
        )
        unlike = result_for(trial, home[0] + np.arange(1, 13)[:, np.newaxis], home[1])
        if unlike is None or not unlike.any() or np.ptp(unlike.ravel()[:12]) > 1e-9:
            idea *= bool(scores.any())
        elif np.allclose(unlike, 1):
            text += " They are 1 for a quite different piece too."
            idea = (
                "That is what one gets by comparing a profile with itself, as the diagonal of a "
                "matrix of correlations or cosines does. A score compares the one with the other."
            )
    elif agree(scores[:12], scores[12:]):
        text = "Your scores for the minor keys are the same as those for the major keys."
        idea = "The entries 0 to 11 come from `profiles[0]`, and 12 to 23 from `profiles[1]`."
    elif (np.diff(scores[:12]) > -1e-9).all() and len(np.unique(scores[:12].round(6))) > 2:
        text = f"Your scores never fall from one entry to the next: {listed(scores, 3)}."
        idea = "Each score stands alone, and takes over nothing from the entry before it."
    elif scores.argmin() == right and np.sum(scores < scores[right] + 1e-9) == 1:
        text += " There you have your smallest."
        idea = "The score is a similarity and not a distance: a perfect match has the largest, 1."
    elif rivals.tolist() == [right - right % 12 + -right % 12]:
        idea = f"That is where the match lies after a rotation the other way. {rule}"
    else:
        # The rotation is at fault if the match is found without one, or is found in another place.
        unmoved = result_for(trial, *home)
        is_found = (
            unmoved is not None and unmoved.size > 0 and agree(unmoved.flat[0], unmoved.max())
        )
        idea = rule * (is_found or agree(scores.max(), 1))
    raise Miss(text, idea=idea, plot=overlay(scores, trial.expected, "Entry", "Score"))


def judge_scores(trial: Trial, layout: str, *pieces: str) -> None:
    """Judge every score, and find out whether the `pieces` count by their mean profiles."""
    got = shaped(trial, layout, finite=False)
    try:
        close_to(absolute=TOLERANCE, xlabel="Entry")(trial)
    except Miss as miss:
        for name in pieces:
            piece = trial[name]
            mean = np.repeat(piece.mean(axis=1, keepdims=True), piece.shape[1], axis=1)
            if changed(trial, got, **{name: mean}) is not None:
                miss.text += (
                    f" With each frame of `{name}` replaced by their mean, your scores change."
                )
                miss.idea = (
                    "Only the mean profile counts: the mean of each class over all the frames, "
                    "taken as they are and before anything is compared."
                )
                break
        else:
            if not got.any():
                miss.text = "All your scores are 0."
                louder = changed(trial, got, **{name: trial[name] + 1 for name in pieces})
                idea = (
                    "A piece is silent only if all of it is 0, and not if it is soft or has zeros."
                )
                miss.idea = idea * bool(louder is not None and np.ptp(louder[:12]) > 1e-9)
        raise


def judge_silence(trial: Trial, layout: str) -> None:
    got = shaped(trial, layout, finite=False)
    if not agree(got, trial.expected):
        text = f"You get {listed(got[:3], 3)[:-1]}, ...], where every score should be 0."
        idea = "A silent piece has nothing to compare, so it is like nothing."
        raise Miss(text, idea=NO_DIVISION if np.isnan(got).any() else idea)
