"""The check of `frame_signal`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers
from labsupport import reference

from .framing import awkward_sizes, framing_mistakes, plain_sizes

_SAME_FRAMES = close_to(xlabel="Index in the frame")


def _any_sizes(rng: Generator) -> Iterator[Case]:
    yield from plain_sizes(rng)
    yield from awkward_sizes(rng)


def _judge_part(trial: Trial, *, inside: bool) -> None:
    """Judge the places inside the signal or those beyond it, in as many frames as there are."""
    got, expected = numbers(trial.value), trial.expected
    if got.ndim != 2 or got.shape[1] != trial["length"] or abs(len(got) - len(expected)) > 1:
        numbers(got, expected.shape)
    if np.ptp(got) == 0:
        raise Miss(f"All of your values are {got[0, 0]:g}.")
    got = np.vstack([got, expected[len(got) :]])[: len(expected)]
    within = reference.frame_signal(np.ones(len(trial["x"])), trial["length"], trial["hop"]) == 1
    _SAME_FRAMES(replace(trial, value=np.where(within == inside, got, expected)))


EXERCISE = Exercise(
    reference.frame_signal,
    criteria=[
        Criterion("the samples in each frame", 1, plain_sizes, partial(_judge_part, inside=True)),
        Criterion("zeros beyond the ends", 1, plain_sizes, partial(_judge_part, inside=False)),
        Criterion("all the frames, at any length and hop", 1, _any_sizes, _SAME_FRAMES),
    ],
    mistakes=[
        *framing_mistakes(lambda frames: frames),
        Mistake(
            "short-last-frame",
            "Your frames are not all of one length. A slice that runs past either end of an array "
            "comes back short, so see whether there are enough zeros around the signal.",
            error="inhomogeneous|must have the same shape",
        ),
    ],
    hints=[
        "Put the zeros around the signal first, with `np.pad`. Then every frame is a plain slice.",
        "With `length // 2` zeros in front, frame `k` starts at index `k * hop` of the padded "
        "signal. Spare zeros at the back do no harm.",
        "`range(0, len(x), hop)` gives just the right starts. Collect a slice of `length` samples "
        "from each, and make an array of the list.",
    ],
)
