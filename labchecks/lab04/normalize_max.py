"""The check of `normalize_max`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers
from labsupport.reference import normalize_max

from ..music import MUSIC, music_chroma
from ..signals import Array, pick


def _sounding_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0, 10.0, 3.0], [2.0, 40.0, 1.0]]))
    yield Case(rng.uniform(0.01, 9, (12, pick(rng, 13, 30))), where="features is random")
    yield Case(np.array([[0.0], [5.0], [0.5]]))
    yield Case(np.array([[3.0, 0.25]]))
    yield Case(music_chroma(rng, 15), where=f"features is a chromagram of {MUSIC}")


def _faint_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0, 1e-6, 0.0], [4.0, 5e-7, 0.01]]))
    levels = 10.0 ** rng.permutation([-5, -4, -3, -1, 0, 2, 4])
    where = "features has frames from very faint to very loud"
    yield Case(rng.uniform(0.1, 1, (36, 7)) * levels, where=where)


def _silent_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0, 0.0, 6.0], [2.0, 0.0, 3.0]]))
    yield Case(np.zeros((3, 2)))
    features = rng.uniform(0.1, 1, (12, 8))
    features[:, pick(rng, 0, 7)] = 0
    yield Case(features, where="features is random, with one frame of zeros")


def _divided(features: Array, by: Array) -> Array:
    return features / np.where(by > 0, by, 1)


# A constant of 1e-9 or less in the divisor does no harm to audio, so it passes.
_NEARLY_SAME = close_to(absolute=2e-3, xlabel="Frame")


def _judge_faint(trial: Trial) -> None:
    try:
        _NEARLY_SAME(trial)
    except Miss as miss:
        got, loud = numbers(trial.value, trial.expected.shape), trial["features"].max(axis=0) >= 1
        if loud.any() and np.allclose(got[:, loud], trial.expected[:, loud], atol=1e-3):
            miss.mistake = "epsilon"
        raise


EXERCISE = Exercise(
    normalize_max,
    criteria=[
        Criterion("each frame divided by its maximum", 1, _sounding_frames, _NEARLY_SAME),
        Criterion("faint frames", 1, _faint_frames, _judge_faint),
        Criterion("silent frames", 1, _silent_frames, _NEARLY_SAME),
    ],
    mistakes=[
        Mistake(
            "along-time",
            "You scale each row by its maximum over time, so even an absent class reaches 1 "
            "somewhere. A frame is a column.",
            like=[lambda f: _divided(f, f.max(axis=1, keepdims=True))],
            error=r"broadcast together with shapes \(2,3\) \(2,\)",
        ),
        Mistake(
            "one-maximum",
            "You divide everything by one maximum, so quiet frames stay small. Each frame has "
            "its own.",
            like=[lambda f: _divided(f, f.max())],
        ),
        Mistake(
            "other-norm",
            "You divide by each frame's sum or length. Here its largest value should become 1.",
            like=[
                lambda f: _divided(f, f.sum(axis=0)),
                lambda f: _divided(f, np.linalg.norm(f, axis=0)),
            ],
        ),
        Mistake(
            "zero-by-zero",
            "A silent frame has the maximum 0, and 0 / 0 is NaN. Leave such frames undivided.",
            like=[lambda f: f / f.max(axis=0)],
            error="ZeroDivisionError",
        ),
        Mistake(
            "epsilon",
            "A small constant in the divisor, or as a threshold, spoils frames that are smaller "
            "still. Only a maximum of exactly 0 needs a treatment of its own.",
        ),
    ],
    hints=[
        "`features.max(axis=0)` has one value for each frame, and dividing by it broadcasts.",
        "Zeros divided by 1 are still zeros. Replace each maximum of 0 before you divide.",
    ],
)
