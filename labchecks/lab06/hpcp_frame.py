"""The check of `hpcp_frame`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport import reference
from labsupport.reference import hpcp_frame

from ..music import MUSIC, music_peaks
from ..peaks import judge_proportions, judge_strongest, peaks
from ..signals import INTERVALS, Array, pick, uniform


def _notes_and_tunings(rng: Generator) -> Iterator[Case]:
    yield peaks([69], [1])
    for size in (12, 24):
        yield peaks([pick(rng, 62, 70)], [1], size, 440.0, 1)
    for f_ref in (430.0, 449.0):
        yield peaks([reference.hz_to_midi(f_ref) - pick(rng, 1, 7)], [1], 36, f_ref, 1)


def _one_vote(rng: Generator) -> Iterator[Case]:
    yield peaks([69], [1], 36, 440.0, 1)
    for size in (36, 24, 12):
        yield peaks([pick(rng, 62, 68) + uniform(rng, 0.38, 0.46)], [1], size, 440.0, 1)


def _around_c(rng: Generator) -> Iterator[Case]:
    yield peaks([72], [1], 36, 440.0, 1)
    for c in (60, 12, 120):
        yield peaks([c - uniform(rng, 0.1, 0.4)], [1], 36, 440.0, 1)


def _with_harmonics(rng: Generator) -> Iterator[Case]:
    # No vote of a D or an A falls next to C, where the wrap has its own criterion.
    yield peaks([69], [1], 12, 440.0, 3)
    yield peaks([[62, 69, 74, 81][pick(rng, 0, 3)]], [1])
    yield peaks([117], [1], 24, 440.0, 10)


def _unequal_notes(rng: Generator) -> Iterator[Case]:
    yield peaks([62, 65, 69, 74], [uniform(rng, 3, 5), 2, 1, 1.5], 12, 440.0, 1)
    freqs, mags = music_peaks(rng)
    where = f"the peaks are those of a frame of {MUSIC}, from the highest down"
    yield Case(freqs[::-1][-12:].copy(), mags[::-1][-12:] / 100, 36, 436.5, where=where)


def _many_peaks_or_none(rng: Generator) -> Iterator[Case]:
    yield peaks(rng.uniform(45, 100, 6), rng.uniform(2, 50, 6))
    yield peaks([], [])
    yield peaks([], [], 12)
    yield peaks([pick(rng, 50, 80)], [0.01], 12)


def _judge_maximum(trial: Trial) -> None:
    profile = numbers(trial.value, trial.expected.shape)
    if not len(trial["freqs"]) and profile.any():
        raise Miss("Without a peak all values should be zero, but yours are not.")
    if len(trial["freqs"]) and abs(profile.max() - 1) > 1e-3:
        raise Miss(f"Your largest value is {profile.max():.5g}, not 1.")


def _window(d: Array, power: int = 2, width: float = 4 / 3) -> Array:
    return np.where(d <= width / 2, np.cos(np.pi * d / width) ** power, 0)


def _profile(
    freqs: Array,
    mags: Array,
    size: int = 36,
    f_ref: float = 440.0,
    harmonics: int = 8,
    *,
    shift: int = 9,
    fold: bool = True,
    direction: int = -1,
    exponent: int = 2,
    decay: Callable[[int], float] = lambda h: 0.6 ** (h - 1),
    distance: Callable[[Array, int], Array] = lambda d, size: np.minimum(d, 12 - d),
    window: Callable[[Array], Array] = _window,
    divisor: Callable[[Array], float] = lambda profile: profile.max() or 1,
) -> Array:
    """Return a profile with any of the slips that the options describe."""
    profile = np.zeros(size)
    for h in range(1, harmonics + 1):
        places = 12 * np.log2(freqs * float(h) ** direction / f_ref) + shift
        places = places % 12 if fold else places
        d = distance(np.abs(places[:, None] - np.arange(size) * 12 / size), size)
        profile += decay(h) * mags**exponent @ window(d)
    return profile / divisor(profile)


def _with(**fixed: Any) -> Callable[..., Array]:
    """Return a model that overrides some of the arguments."""
    names = ("freqs", "mags", "size", "f_ref", "harmonics")
    return lambda *args: _profile(**dict(zip(names, args, strict=False)) | fixed)


_strongest = partial(judge_strongest, "bin")
_proportions = partial(judge_proportions, "bin")

EXERCISE = Exercise(
    hpcp_frame,
    criteria=[
        Criterion("a note's bin, at any size and tuning", 1, _notes_and_tunings, _strongest),
        Criterion("the window of a vote", 1, _one_vote, _proportions),
        Criterion("votes that reach from B to C", 1, _around_c, _proportions),
        Criterion("votes for the fundamentals", 1, _with_harmonics, _proportions),
        Criterion("peaks add up by their power, also in music", 1, _unequal_notes, _proportions),
        Criterion(
            "a maximum of 1, or zeros without a peak", 1, _many_peaks_or_none, _judge_maximum
        ),
    ],
    mistakes=[
        Mistake(
            "starts-at-a",
            "Your bin 0 is not C. `f_ref` is an A, which lies 9 semitones above C.",
            like=[partial(_profile, shift=shift) for shift in (0, 3)],
        ),
        Mistake(
            "votes-upwards",
            "Your votes go to `f * h`, the harmonics of the peak. They should go down, to the "
            "notes of which the peak could be a harmonic.",
            like=[partial(_profile, direction=1)],
        ),
        Mistake(
            "harmonic-weights",
            "The votes land in the right bins, but their weights or their number are off. There "
            "are `harmonics` of them, and each has 0.6 times the weight of the one before.",
            like=[
                partial(_profile, decay=lambda h: 1),
                partial(_profile, decay=lambda h: 1 / h),
                partial(_profile, decay=lambda h: 0.36 ** (h - 1)),
                _with(harmonics=8),
            ],
        ),
        Mistake(
            "one-harmonic-short",
            "The last harmonic is missing. `range` stops before its end.",
            like=[
                lambda f, m, size=36, f_ref=440.0, harmonics=8: _profile(
                    f, m, size, f_ref, harmonics - 1
                )
            ],
        ),
        Mistake(
            "no-wrap",
            "A vote near C does not reach the bins on the other side of it. The profile is a "
            "circle: take the shorter way round as the distance.",
            like=[partial(_profile, distance=lambda d, size: d)],
        ),
        Mistake(
            "no-modulo",
            "Votes go astray when they lie outside one octave. There the difference from a bin "
            "can exceed 12, and `12 - d` is then negative. Take the difference modulo 12 first.",
            like=[
                partial(_profile, fold=False),
                partial(_profile, fold=False, window=lambda d: _window(np.abs(d))),
            ],
        ),
        Mistake(
            "distance-in-bins",
            "Your window gets narrower as `size` grows, because you measure `d` in bins. Measure "
            "it in semitones.",
            like=[partial(_profile, distance=lambda d, size: np.minimum(d, 12 - d) * size / 12)],
        ),
        Mistake(
            "no-cutoff",
            "Every bin gets a vote, because the cosine comes up again after its zero. Bins more "
            "than 2/3 of a semitone away get nothing. If you do test for that, see whether your "
            "`d` is negative: the difference must be taken modulo 12 first.",
            like=[partial(_profile, window=lambda d: np.cos(np.pi * d / (4 / 3)) ** 2)],
        ),
        Mistake(
            "wrong-window",
            "Your window has the wrong shape or width. It is a squared cosine, which is 1/2 at "
            "1/3 of a semitone from the vote and 0 at 2/3.",
            like=[
                partial(_profile, window=partial(_window, power=1)),
                partial(_profile, window=partial(_window, width=8 / 3)),
                partial(_profile, window=lambda d: (d <= 2 / 3) * np.cos(np.pi * d / 12) ** 2),
                partial(_profile, window=lambda d: (d <= 2 / 3) * np.cos(np.pi * d / 2) ** 2),
            ],
        ),
        Mistake(
            "not-squared",
            "You add up magnitudes. A peak counts with its power, the square of its magnitude.",
            like=[partial(_profile, exponent=1)],
        ),
        Mistake(
            "not-by-the-maximum",
            "You divide by the sum, as in lab 05, or not at all. Divide by the largest value.",
            like=[
                partial(_profile, divisor=lambda profile: profile.sum() or 1),
                partial(_profile, divisor=lambda profile: 1),
            ],
        ),
        Mistake(
            "zero-by-zero",
            "Without a peak the maximum is 0, and 0 / 0 is NaN. Leave such a profile undivided.",
            like=[partial(_profile, divisor=np.max)],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "Work in semitones above C throughout. Bin `c` lies at `12 * c / size`, and `f_ref` at "
        "9. Get one peak with one harmonic right first.",
        "If `d` is a difference of two chromas, `abs(d) % 12` is one way round the circle, and 12 "
        "minus that is the other.",
        "Loop over `h` only. `chromas[:, None] - centres` holds the difference for every peak and "
        "bin. Turn it into window values, clear those that are too far, and sum over the peaks.",
    ],
    constants=INTERVALS,
)
