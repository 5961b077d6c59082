"""The check of `gross_error_rate`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import gross_error_rate, hz_to_midi

from ..signals import INTERVALS, Array, pick, uniform


def _frames(rng: Generator, cents: list[float], rests: int = 0) -> Case:
    """Return frames that are off by `cents`, where -inf is a miss, and then rests."""
    truth = np.array([*(10.0 * pick(rng, 20, 40) for _ in cents), *[0.0] * rests])
    estimate = truth[: len(cents)] * 2 ** (np.array(cents) / 1200)
    return Case(np.append(estimate, 220.0 * (np.arange(rests) % 2)).round(1), truth)


def _wrong_notes(rng: Generator) -> Iterator[Case]:
    yield _frames(rng, [0, 40, -40, 60, -60, -1200, 1200, uniform(rng, -30, 30), -100, 100])
    for f in (32.0, 2900.0):
        for cents in ([49.8, -49.8, 0, 700], [50.2, -50.2, 0]):
            yield Case((f * 2 ** (np.array(cents) / 1200)).round(3), np.full(len(cents), f))


def _misses(rng: Generator) -> Iterator[Case]:
    yield _frames(rng, [0, -np.inf, 10, -np.inf, 1200, *[5] * pick(rng, 0, 4)])
    yield Case(np.zeros(2), np.array([30.0, 440.0]))


def _rests(rng: Generator) -> Iterator[Case]:
    yield _frames(rng, [0, 1200, 10, -10, 1200], rests=pick(rng, 2, 4))
    yield Case(np.array([0.0, 220.0]), np.zeros(2))
    yield Case(np.array([440.0, 0.0, 110.0, 330.0]), np.array([0.0, 0.0, 220.0, 330.0]))


def _cents(estimate: Array, truth: Array) -> Array:
    """Return the signed errors, and -inf for a miss."""
    return np.nan_to_num(100 * (hz_to_midi(estimate) - hz_to_midi(truth)), nan=-np.inf)


def _rate_if(is_wrong: Callable[[Array, Array], Any]) -> Callable[[Array, Array], float]:
    return lambda estimate, truth: is_wrong(estimate, truth)[truth > 0].mean() if truth.any() else 0


EXERCISE = Exercise(
    gross_error_rate,
    criteria=[
        Criterion("estimates too high and too low", 1, _wrong_notes, close_to()),
        Criterion("missed frames", 1, _misses, close_to()),
        Criterion("rests", 1, _rests, close_to()),
    ],
    mistakes=[
        Mistake(
            "misses-forgiven",
            "A missed frame is an error too. Its distance in cents is NaN or infinite, and any "
            "comparison with NaN is false, so test for an estimate of 0 as well.",
            like=[
                _rate_if(lambda e, t: (np.abs(_cents(e, t)) > 50) & (e > 0)),
                lambda e, t: gross_error_rate(e[e > 0], t[e > 0]),
            ],
        ),
        Mistake(
            "rests-counted",
            "Frames with a truth of 0 take no part, neither among the errors nor in the number "
            "that you divide by.",
            like=[
                lambda e, t: gross_error_rate(e, t) * np.mean(t > 0),
                lambda e, t: np.mean(np.abs(_cents(e, t)) > 50),
                lambda e, t: np.mean((np.abs(_cents(e, t)) > 50) & (e + t > 0)),
            ],
        ),
        Mistake(
            "one-sided",
            "You count only the estimates that are too high. Take the size of the error.",
            like=[
                _rate_if(lambda e, t: _cents(e, t) > 50),
                _rate_if(lambda e, t: (_cents(e, t) > 50) | (e == 0)),
            ],
        ),
        Mistake(
            "not-cents",
            "Your limit is not 50 cents, which is half a semitone. An error in cents is "
            "`1200 * log2` of the ratio of the two frequencies.",
            like=[
                _rate_if(lambda e, t: np.abs(e - t) > 50),
                _rate_if(lambda e, t: np.abs(_cents(e, t)) > 5000),
                _rate_if(lambda e, t: np.abs(_cents(e, t)) > 50 / np.log(2)),
            ],
        ),
        Mistake(
            "all-rests",
            "With no pitched frame there is nothing to divide by. Return 0.0 then.",
            like=[lambda e, t: gross_error_rate(e, t) if t.any() else np.nan],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "Begin by keeping only the frames with `truth > 0`, in both arrays.",
        "It is easier to count the good frames: their ratio `estimate / truth` lies between "
        "`2 ** (-50 / 1200)` and `2 ** (50 / 1200)`. A miss has the ratio 0.",
    ],
    constants=INTERVALS,
)
