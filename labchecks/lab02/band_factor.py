"""The check of `band_factor`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to
from labsupport import reference

FS = reference.BANK_RATE
_BORDERS = (56, 57, 92, 93, 21, 108)


def _inside_groups(rng: Generator) -> Iterator[Case]:
    yield from (Case(pitch) for pitch in reference.PITCHES if pitch not in _BORDERS)


def _at_borders(rng: Generator) -> Iterator[Case]:
    yield from map(Case, _BORDERS)


def _judge_int(trial: Trial) -> None:
    close_to()(trial)
    if np.asarray(trial.value).dtype.kind not in "iu":
        raise Miss(f"You return {trial.value}, which is no int.", mistake="not-an-int")


def _factor(pitch: int, middle: int = 57, top: int = 93) -> int:
    return 25 if pitch < middle else 5 if pitch < top else 1


EXERCISE = Exercise(
    reference.band_factor,
    criteria=[
        Criterion("the three groups", 1, _inside_groups, close_to()),
        Criterion("the pitches at their borders, as ints", 1, _at_borders, _judge_int),
    ],
    mistakes=[
        Mistake(
            "border",
            "A border is off by one. Both ends of each range in the table are included; check "
            "`<` against `<=`, and remember that `range` stops short.",
            like=[
                lambda pitch, middle=middle, top=top: _factor(pitch, middle, top)
                for middle in (56, 57, 58)
                for top in (92, 93, 94)
            ],
        ),
        Mistake(
            "reversed",
            "The groups are the wrong way round. Low notes need few samples, so they get the "
            "large factor.",
            like=[lambda pitch: 25 // _factor(pitch)],
        ),
        Mistake(
            "rate-for-factor",
            "You return the band's sampling rate, not the factor that leads to it.",
            like=[lambda pitch: FS / _factor(pitch)],
        ),
        Mistake("not-an-int", "The factor will be the step of a slice, and that must be an int."),
    ],
    hints=[
        "Read the table above: it has three rows, so there are two decisions to make.",
        "If the pitch is at most the top of the lowest group, return that group's factor. Do the "
        "same for the middle group. Whatever is left is the top group.",
    ],
)
