"""The check of `band_factor`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport import reference

from ..judges import again, passes
from ..lab00.scalars import number_for

FS = reference.BANK_RATE
_GROUPS = {25: (21, 40, 56), 5: (57, 75, 92), 1: (93, 100, 108)}  # lowest, a middle one, highest


def _inside_groups(rng: Generator) -> Iterator[Case]:
    yield from (Case(middle) for _, middle, _ in _GROUPS.values())


def _all_keys(rng: Generator) -> Iterator[Case]:
    yield from map(Case, dict.fromkeys([56, 57, 92, 93, 21, 108, *reference.PITCHES]))


def _judge_factor(trial: Trial) -> None:
    got, factor = float(numbers(trial.value, ())), trial.expected
    lowest, _, highest = _GROUPS[factor]
    if got != factor:
        raise Miss(
            f"Pitch {trial['pitch']} gets {got:g}, where {factor} is expected.",
            idea=f"In the lesson's table the pitches {lowest} to {highest} run at {FS // factor:,} "
            f"Hz, so their factor is 22,050 / {FS // factor:,} = {factor}.",
        )
    if np.asarray(trial.value).dtype.kind not in "iu":
        raise Miss(
            f"You return {trial.value}, which is no int.",
            idea="The factor will be the step of a slice, and that must be an int. `/` gives a "
            "float, even where the quotient is whole.",
        )


def _judge_group(trial: Trial) -> None:
    """Hold a pitch to the middle of its group, so that a wrong factor costs once."""
    if passes(_judge_factor, trial):
        return
    lowest, middle, highest = _GROUPS[trial.expected]
    got, own = number_for(trial, trial["pitch"]), number_for(trial, middle)
    if own is not None and got != own and (got is not None or trial.value is None):
        idea = (
            "The groups are a choice that the lesson's table makes. It puts both of "
            f"these in the one from {lowest} to {highest}, ends included."
        )
        if trial["pitch"] == highest and number_for(trial, highest - 1) == own:
            idea += f" A `<` or a `range` would need {highest + 1} as its limit."
        text = f"Pitch {trial['pitch']} gets {trial.value}, but pitch {middle} gets {own:g}."
        raise Miss(text, idea=idea)
    if got is None or passes(_judge_factor, again(trial, middle)):
        _judge_factor(trial)
    for other in (other for _, other, _ in _GROUPS.values() if other != middle):
        if number_for(trial, other) == got:
            raise Miss(
                f"Pitch {trial['pitch']} gets {got:g}, and so does pitch {other}.",
                idea="The table puts them in different groups. Follow both through your "
                "conditions: with `elif` or `return` the first true one decides, but a separate "
                "`if` runs as well, and can overwrite the factor.",
            )


_FACTORS = Criterion("an int factor for the middle of each group", 1, _inside_groups, _judge_factor)

EXERCISE = Exercise(
    reference.band_factor,
    criteria=[_FACTORS, Criterion("where each group begins and ends", 1, _all_keys, _judge_group)],
    mistakes=[
        Mistake(
            "reversed",
            "Your result is what one gets with the factors the wrong way round. Low notes need "
            "few samples, so they get the large factor.",
            like=[lambda pitch: 25 // reference.band_factor(pitch)],
            breaks=[_FACTORS],
        ),
        Mistake(
            "rate-for-factor",
            "Your result is what one gets by reading the band's rate from the table, and not the "
            "factor that leads to it.",
            like=[lambda pitch: FS / reference.band_factor(pitch)],
            breaks=[_FACTORS],
        ),
    ],
    hints=[
        "Read the table above: it has three rows, so there are two decisions to make.",
        "If the pitch is at most the top of the lowest group, return that group's factor. Do the "
        "same for the middle group. Whatever is left is the top group.",
    ],
)
