"""The check of `interpolate_peak`."""

from collections.abc import Callable, Iterator
from functools import partial

from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import interpolate_peak

from ..signals import uniform


def _three_values(rng: Generator) -> Iterator[Case]:
    yield Case(1.0, 4.0, 3.0)
    yield Case(uniform(rng, 5, 7), uniform(rng, 8, 9), uniform(rng, 1, 3))
    yield Case(uniform(rng, -40, -30), uniform(rng, -12, -10), uniform(rng, -18, -14))
    yield Case(2.0, 5.0, 2.0)
    yield Case(6.0, 6.0, 2.0)
    yield Case(-3, 0, 0)
    yield Case(0.0, uniform(rng, 0.02, 0.03, 3), 0.015)


def _judge_vertex(trial: Trial, part: int) -> None:
    got, expected = numbers(trial.value, (2,))[part], trial.expected[part]
    if abs(got - expected) > 1e-6:
        name = ("offset", "height")[part]
        raise Miss(f"Your {name} is {got:.6g}, where {expected:.6g} is expected.")


def _vertex(stretch: float = 1, lift: float = 1) -> Callable[..., tuple[float, float]]:
    """Return a model whose offset, and whose rise above the centre, are off by these factors."""

    def model(left: float, centre: float, right: float) -> tuple[float, float]:
        offset, height = interpolate_peak(left, centre, right)
        return stretch * offset, centre + lift * (height - centre)

    return model


def _times_a(left: float, centre: float, right: float, *, height: str) -> tuple[float, float]:
    """Return the offset `-b / 2 * a`, with the `height` by one of three right formulas."""
    a, b = (left + right) / 2 - centre, (right - left) / 2
    t = -b / 2 * a
    rise = {"parabola": a * t**2 + b * t, "short": b * t / 2, "direct": -(b**2) / (4 * a)}
    return t, centre + rise[height]


EXERCISE = Exercise(
    interpolate_peak,
    criteria=[
        Criterion("the offset", 1, _three_values, partial(_judge_vertex, part=0)),
        Criterion("the height", 1, _three_values, partial(_judge_vertex, part=1)),
    ],
    mistakes=[
        Mistake(
            "mirrored",
            "Your offset has the wrong sign. The vertex lies towards the larger neighbour, and "
            "`right` is at +1.",
            like=[_vertex(-1, lift) for lift in (1, -1, -3)],
        ),
        Mistake(
            "factor-of-two",
            "Your offset is off by a factor of 2. Test it on two equal values side by side: the "
            "vertex must lie halfway between them.",
            like=[_vertex(2, lift) for lift in (1, 2, 0)]
            + [_vertex(0.5, lift) for lift in (1, 0.5, 0.75)],
        ),
        Mistake(
            "missing-brackets",
            "You multiply by the curvature where you mean to divide by it. Python reads "
            "`x / 2 * y` as `(x / 2) * y`, so a divisor of two factors needs brackets.",
            like=[partial(_times_a, height=form) for form in ("parabola", "short", "direct")],
        ),
        Mistake(
            "centre-as-height",
            "You return the middle value as the height. The vertex lies above it, unless the "
            "offset is 0.",
            like=[_vertex(lift=0)],
        ),
        Mistake(
            "height-terms",
            "The height is the parabola's value at the offset. One of its terms is missing, or "
            "has the wrong sign or factor.",
            like=[_vertex(lift=lift) for lift in (-1, 2, 3, 4, 0.5)],
        ),
    ],
    hints=[
        "Try the values 1, 4 and 3 on paper first. They give a slope of 1 and a curvature of -2. "
        "The vertex must lie between 0 and 0.5, towards the 3, and a little higher than 4.",
        "The derivative `slope + 2 * curvature * u` is zero at the vertex. Put that `u` back into "
        "the parabola.",
    ],
)
