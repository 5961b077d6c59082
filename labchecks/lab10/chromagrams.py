"""Made-up chromagrams, and the judge of a best score, for the exercises of lab 10."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from labgrader.checking import Miss, Trial, close_to, numbers, overlay
from labsupport.reference import (
    LISTENER_PROFILES,
    normalize_max,
)
from labsupport.reference.similarity import unit_length

from ..signals import Array, pick

# Scores lie within -1 and 1. This leaves room for a small constant in a divisor.
TOLERANCE = 1e-4


def random_chroma(rng: Generator, frames: int, bins: int = 12) -> Array:
    """Return random frames in which a few bins stand out, each with the maximum 1."""
    return normalize_max(0.02 + rng.random((bins, frames)) ** 4)


def with_rests(rng: Generator, chroma: Array) -> Array:
    frames = chroma.shape[1]
    return chroma * (rng.permutation(frames) >= max(1, frames // 4))


def centred(columns: Array) -> Array:
    return columns - columns.mean(axis=0)


def in_key(rng: Generator, key: int) -> Array:
    """Return frames that scatter a little about a key's profile."""
    profile = np.roll(LISTENER_PROFILES[key // 12], key % 12)
    return profile[:, None] * rng.uniform(0.12, 0.15, (12, pick(rng, 14, 20)))


def judge_winner(xlabel: str, words: Callable[[int], str]) -> Callable[[Trial], None]:
    """Return a judge of where the largest score is. Where all should be 0, they must be."""

    def judge(trial: Trial) -> None:
        scores, expected = numbers(trial.value, trial.expected.shape), trial.expected
        if not expected.any():
            close_to(absolute=TOLERANCE, xlabel=xlabel)(trial)
        elif np.ptp(scores) == 0:
            raise Miss(f"All your scores are {scores[0]:.3g}, so none of them wins.")
        elif scores.argmax() != expected.argmax():
            raise Miss(
                f"Your largest score is that of {words(int(scores.argmax()))}, but it should be "
                f"that of {words(int(expected.argmax()))}.",
                plot=overlay(scores, expected, xlabel, "Score"),
            )

    return judge


def pearson(a: Array, b: Array) -> Array:
    return unit_length(centred(a)).T @ unit_length(centred(b))
