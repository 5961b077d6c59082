"""The exercises: a package `labNN` for each lab, with a module for each exercise."""

import difflib
import importlib
import itertools
import pkgutil

from ..checking import Exercise

_MODULES = [
    importlib.import_module(f"{__name__}.{module.name}")
    for module in sorted(pkgutil.iter_modules(__path__), key=lambda module: module.name)
    if module.name.startswith("lab")
]
BY_LAB: dict[str, list[Exercise]] = {module.LAB: module.EXERCISES for module in _MODULES}
BY_NAME = {exercise.name: exercise for lab in BY_LAB.values() for exercise in lab}


def find(name: str) -> Exercise:
    """Return the exercise called `name`."""
    if not isinstance(name, str):
        raise TypeError('Give the name of the exercise first, in quotes, such as "decimate".')
    if name not in BY_NAME:
        nearest = difflib.get_close_matches(name, BY_NAME, n=1, cutoff=0)[0]
        raise ValueError(f"There is no exercise {name!r}. The nearest name is {nearest!r}.")
    return BY_NAME[name]


def lab_of(name: str) -> str:
    """Return the lab that holds an exercise."""
    exercise = find(name)
    return next(lab for lab, members in BY_LAB.items() if exercise in members)


def before(name: str) -> dict[str, Exercise]:
    """Return the exercises that come earlier in the course, by name."""
    return dict(itertools.takewhile(lambda item: item[0] != name, BY_NAME.items()))


def points(lab: str) -> int:
    """Return the automatic points of a lab."""
    return sum(exercise.max_points for exercise in BY_LAB[lab])
