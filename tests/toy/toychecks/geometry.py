"""The checks of the toy course's only lab."""

import math

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to

LAB = "Shapes"


def circle_area(radius):
    return math.pi * radius**2


def cylinder_volume(radius, height):
    return circle_area(radius) * height


def _radii(rng):
    return [Case(1.0), Case(3.0), Case(round(rng.uniform(4, 9), 2))]


def _cylinders(rng):
    return [Case(1.0, 2.0), Case(2.0, 0.5), Case(*rng.uniform(4, 9, 2).round(2).tolist())]


EXERCISES = [
    Exercise(
        circle_area,
        [Criterion("any radius", 3, _radii, close_to())],
        [Mistake("perimeter", "That is the perimeter.", like=[lambda r: 2 * math.pi * r])],
        ["The area grows with the square of the radius."],
    ),
    Exercise(
        cylinder_volume, [Criterion("any cylinder", 3, _cylinders, close_to())], [], ["Stack."]
    ),
]
