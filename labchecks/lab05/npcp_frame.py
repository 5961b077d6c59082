"""The check of `npcp_frame`."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import npcp_frame

from ..music import MUSIC, music_peaks
from ..peaks import judge_proportions, judge_strongest, peaks
from ..signals import INTERVALS, Array, pick, uniform


def _single_notes(rng: Generator) -> Iterator[Case]:
    for pitch in [69, 60, pick(rng, 37, 47) - 0.3, pick(rng, 85, 95) + 0.3, 123, 17]:
        yield peaks([pitch], [1])


def _notes_in_tune(rng: Generator) -> Iterator[Case]:
    yield peaks([57, 64], [2, 1])
    root = pick(rng, 48, 59)
    yield peaks(root + np.array([0, 4, 7, 12, 19]), [uniform(rng, 5, 9), 4, 2, 3, 1.5])
    yield Case(np.array([1760.0, 659.26, 110.0, 523.25]), np.array([0.02, 0.03, 0.01, 0.002]))


def _notes_out_of_tune(rng: Generator) -> Iterator[Case]:
    yield peaks([69, 76.4], [1, 1])
    deviations = [0, -uniform(rng, 0.3, 0.45), uniform(rng, 0.15, 0.25)]
    yield peaks(pick(rng, 48, 70) + np.array([0, 3, 7]) + deviations, [1, 1, 1])
    yield peaks(np.arange(12) * 7 + 30 + rng.uniform(-0.48, 0.48, 12), np.ones(12))


def _many_peaks_or_none(rng: Generator) -> Iterator[Case]:
    yield peaks(rng.uniform(40, 100, 6), rng.uniform(1, 50, 6))
    yield peaks([], [])
    yield peaks([pick(rng, 50, 80)], [0.01])
    yield Case(*music_peaks(rng), where=f"the peaks are those of a frame of {MUSIC}")


def _judge_sum(trial: Trial) -> None:
    profile = numbers(trial.value, (12,))
    if not len(trial["freqs"]) and profile.any():
        raise Miss("Without a peak all twelve values should be zero, but yours are not.")
    if len(trial["freqs"]) and abs(profile.sum() - 1) > 1e-3:
        raise Miss(f"Your twelve values add up to {profile.sum():.5g}, not to 1.")


def _profile(
    freqs: Array,
    mags: Array,
    *,
    shift: int = 9,
    exponent: int = 2,
    nearest: Callable[[float], int] = round,
    weight: Callable[[float], float] = lambda r: np.cos(np.pi * r / 2) ** 2,
    add: Callable[[float, float], float] = np.add,
    divisor: Callable[[Array], float] = lambda profile: profile.sum() or 1,
    early: bool = False,
) -> Array:
    """Return a profile with any of the slips that the options describe."""
    profile = np.zeros(12)
    for s, mag in zip(12 * np.log2(freqs / 27.5), mags, strict=True):
        c = (nearest(s) + shift) % 12
        profile[c] = add(profile[c], weight(s - nearest(s)) * mag**exponent)
        profile /= profile.sum() if early else 1
    return profile / divisor(profile)


def _divided_one_by_one(freqs: Array, mags: Array) -> Array:
    profile = _profile(freqs, mags, divisor=lambda profile: 1)
    for c in range(12):
        profile[c] /= profile.sum() or 1
    return profile


_strongest = partial(judge_strongest, "class")
_proportions = partial(judge_proportions, "class")

EXERCISE = Exercise(
    npcp_frame,
    criteria=[
        Criterion("each peak in the class of the nearest note", 1, _single_notes, _strongest),
        Criterion("peaks add up by their power", 1, _notes_in_tune, _proportions),
        Criterion("less weight between two notes", 1, _notes_out_of_tune, _proportions),
        Criterion("a sum of 1, or zeros without a peak", 1, _many_peaks_or_none, _judge_sum),
    ],
    mistakes=[
        Mistake(
            "starts-at-a",
            "Your class 0 is A, because `s` counts from 27.5 Hz, which is an A. The profile "
            "should start at C.",
            like=[partial(_profile, shift=0)],
        ),
        Mistake(
            "rotated-backwards",
            "You rotate the wrong way. At `s = 0` the note is A, and A is class 9.",
            like=[partial(_profile, shift=3)],
        ),
        Mistake(
            "truncated",
            "A slightly flat peak drops to the note below: `int` and `floor` cut the fraction "
            "off. Round to the nearest semitone.",
            like=[partial(_profile, nearest=int)],
        ),
        Mistake(
            "not-squared",
            "You add up magnitudes. A peak counts with its power, the square of its magnitude.",
            like=[partial(_profile, exponent=1)],
        ),
        Mistake(
            "overwritten",
            "A later peak replaces an earlier one of its class. Use `+=` in a loop, or "
            "`np.add.at`: with an array of indices, `+=` counts a repeated index only once.",
            like=[partial(_profile, add=lambda old, new: new)],
        ),
        Mistake(
            "wrong-weight",
            "Your weight falls off at the wrong pace, or not at all. It is a squared cosine that "
            "has come down to one half where `r` is half a semitone.",
            like=[
                partial(_profile, weight=lambda r: 1),
                partial(_profile, weight=lambda r: np.cos(np.pi * r / 2)),
                partial(_profile, weight=lambda r: np.cos(np.pi * r) ** 2),
            ],
        ),
        Mistake(
            "divided-early",
            "You divide while the sum is still changing, so the peaks are not all divided by the "
            "same number. Finish adding, take the sum once, then divide.",
            like=[partial(_profile, early=True), _divided_one_by_one],
        ),
        Mistake(
            "not-by-the-sum",
            "You divide by the maximum, as in lab 04, or not at all. Here each value is a share "
            "of the sum.",
            like=[
                partial(_profile, divisor=lambda profile: profile.max() or 1),
                partial(_profile, divisor=lambda profile: 1),
            ],
        ),
        Mistake(
            "zero-by-zero",
            "Without a peak the sum is 0, and 0 / 0 is NaN. Leave such a profile undivided.",
            like=[partial(_profile, divisor=np.sum)],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "Try 440 Hz by hand: `s` is 48, and the peak has to end up in class 9.",
        "Start with twelve zeros and add each peak's vote in a loop. Divide after the loop, and "
        "only if the sum is above 0.",
    ],
    constants=INTERVALS,
)
