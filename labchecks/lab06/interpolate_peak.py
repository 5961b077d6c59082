"""The check of `interpolate_peak`."""

from collections.abc import Iterator
from functools import partial

from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Probe, Trial, numbers
from labgrader.checking.compare import shape_words
from labgrader.checking.exercise import Judge
from labsupport.reference import interpolate_peak

from ..judges import again, passes
from ..signals import uniform
from ..steps import other_result


def _three_values(rng: Generator) -> Iterator[Case]:
    yield Case(1.0, 4.0, 3.0)
    yield Case(6.0, 6.0, 2.0)
    yield Case(2.0, 5.0, 2.0)
    yield Case(-3, 0, 0)
    yield Case(-9.0, -2.0, -5.0)
    yield Case(uniform(rng, 5, 7), uniform(rng, 8, 9), uniform(rng, 1, 3))
    yield Case(uniform(rng, -40, -30), uniform(rng, -12, -10), uniform(rng, -18, -14))
    yield Case(0.0, uniform(rng, 0.02, 0.03, 3), 0.015)


def _terms(left: float, centre: float, right: float) -> tuple[float, float]:
    """Return the parabola's slope and curvature."""
    return (right - left) / 2, (left + right) / 2 - centre


def _vertex_of(trial: Trial) -> tuple[float, float]:
    idea = "The vertex is a pair of two numbers: first its offset, then its height."
    if isinstance(trial.value, dict | set):
        raise Miss(f"Your result is of type {type(trial.value).__name__}.", idea=idea)
    if (got := numbers(trial.value)).shape != (2,):
        raise Miss(f"Your result is {shape_words(got.shape)}.", idea=idea)
    return got[0], got[1]


def _is_swapped(trial: Trial) -> bool:
    """Tell whether an answer has the height of a plain peak first, and its offset second."""
    first, second = other_result(trial, 11.0, 14.0, 13.0, shape=(2,))
    return bool(abs(first - 14) <= 2 and abs(second) <= 2)


def _judge_signs(trial: Trial, judge: Judge, text: str) -> None:
    """Blame the signs if the same parabola passes once it lies above zero."""
    if min(trial.case.args) < 0 and passes(judge, again(trial, *(v + 50 for v in trial.case.args))):
        raise Miss(
            f"{text} With 50 added to all three values, it is right.",
            idea="The values may be zero or negative, as decibels are, and count with their signs.",
        )


def _swap_words(trial: Trial) -> str:
    return "Your two results were read in the other order here. " * _is_swapped(trial)


def _judge_offset(trial: Trial) -> None:
    offset, expected = _vertex_of(trial)[0], trial.expected[0] + 0
    if abs(offset - expected) <= 1e-6:
        return
    text = f"Your first result is {offset + 0:.6g}, where the offset {expected:.6g} is expected."
    _judge_signs(trial, _judge_offset, text)
    slope, curvature = _terms(*trial.case.args)
    idea = (
        f"Here the slope is (right - left) / 2 = {slope:.4g}, and the curvature is "
        f"(left + right) / 2 - centre = {curvature:.4g}. The vertex is where the derivative, "
        "slope + 2 * curvature * u, is zero."
    )
    if _is_swapped(trial):
        idea = "Your two results have changed places: the offset comes first, then the height."
    elif offset * expected < 0:
        idea = f"The vertex lies towards the larger neighbour, and `right` is at +1. {idea}"
    raise Miss(text, idea=idea)


def _judge_height(trial: Trial) -> None:
    """A wrong offset costs its own point, so a right formula may be applied to it."""
    offset, height = _vertex_of(trial)
    if abs(height - trial.expected[1]) > 1e-6 and _is_swapped(trial):
        offset, height = height, offset
    slope, curvature = _terms(*trial.case.args)
    centre, (u, expected) = trial["centre"], trial.expected
    fair = [expected]
    if offset:  # an offset of 0 would make the middle value a right height
        fair += [centre + slope * offset + curvature * offset**2, centre + slope * offset / 2]
    if min(abs(height - value) for value in fair) > 1e-6:
        same = ", the middle value" * bool(height == centre)
        text = f"Your height is {height:.6g}{same}, where {expected:.6g} is expected."
        _judge_signs(trial, _judge_height, text := _swap_words(trial) + text)
        raise Miss(
            text,
            idea="The height is the parabola's value at the vertex, centre + slope * u + "
            f"curvature * u**2. With a slope of {slope:.4g}, a curvature of {curvature:.4g} and "
            f"u = {u + 0:.4g}, its terms are {centre:.4g}, {slope * u + 0:.4g} and "
            f"{curvature * u**2 + 0:.4g}.",
        )


def _offsets(trial: Trial, factor: int, added: int) -> tuple[float, float]:
    """Return the answer's offset, and that for values which are scaled and raised."""
    at = int(_is_swapped(trial))
    values = (factor * value + added for value in trial.case.args)
    return _vertex_of(trial)[at], other_result(trial, *values, shape=(2,))[at]


def _judge_raised(trial: Trial) -> None:
    for added in (10, -2):
        offset, other = _offsets(trial, 1, added)
        if abs(other - offset) > 1e-6:
            raise Miss(
                f"{_swap_words(trial)}Your offset is {offset:.4g}, but {other:.4g} if {added} is "
                "added to all three.",
                idea="That only moves the parabola up or down. Slope and curvature are made of "
                "differences between the values as they are given, with their signs, and such a "
                "constant cancels in them.",
            )


def _judge_scaled(trial: Trial) -> None:
    offset, other = _offsets(trial, 10, 0)
    if abs(other - offset) > 1e-6:
        raise Miss(
            f"{_swap_words(trial)}Your offset is {offset:.4g}, but {other:.4g} if all three are "
            "multiplied by 10.",
            idea="That leaves the vertex in its place, since the slope is divided by a multiple "
            "of the curvature. Mind that a divisor of several parts needs brackets.",
        )


def _times_a(left: float, centre: float, right: float, *, height: str) -> tuple[float, float]:
    """Return the offset `-b / 2 * a`, with the `height` by one of three right formulas."""
    b, a = _terms(left, centre, right)
    t = -b / 2 * a
    rise = {"parabola": a * t**2 + b * t, "short": b * t / 2, "direct": -(b**2) / (4 * a)}
    return t, centre + rise[height]


_OFFSET = Criterion("the offset", 1, _three_values, _judge_offset)

EXERCISE = Exercise(
    interpolate_peak,
    criteria=[
        _OFFSET,
        Criterion("the step from offset to height", 1, _three_values, _judge_height),
    ],
    mistakes=[
        Mistake(
            "missing-brackets",
            "Your result is what one gets by multiplying by the curvature instead of dividing by "
            "it. Python reads `x / 2 * y` as `(x / 2) * y`, so a divisor of two factors needs "
            "brackets.",
            like=[partial(_times_a, height=form) for form in ("parabola", "short", "direct")],
            breaks=[_OFFSET],
        ),
    ],
    probes=[
        Probe(lambda _: [Case(1.0, 4.0, 3.0)], judge) for judge in (_judge_raised, _judge_scaled)
    ],
    decimals=1,
    hints=[
        "Try the values 1, 4 and 3 on paper first. They give a slope of 1 and a curvature of -2. "
        "The vertex must lie between 0 and 0.5, towards the 3, and a little higher than 4.",
        "The derivative `slope + 2 * curvature * u` is zero at the vertex. Put that `u` back into "
        "the parabola.",
    ],
)
