"""The default course's exercises under the names that saved labs and programs import.

Each `labgrader.exercises.X` is the very module `labchecks.X`, because the ban on calling a
reference goes by identity.
"""

import sys

from . import default
from .checking import Challenge
from .course import course_at

_course = course_at(default.ADDRESS)
_registry = _course.registry

find, before, lab_of = _registry.find, _registry.before, _registry.lab_of
EVERY, BY_NAME = _registry.tasks, _registry.exercises
TASKS = {m.LAB: [t for t in EVERY.values() if lab_of(t.name) == m.LAB] for m in _course.checks}
BY_LAB = {lab: [t for t in own if t.name in BY_NAME] for lab, own in TASKS.items()}
CHALLENGES = {lab: [t for t in own if isinstance(t, Challenge)] for lab, own in TASKS.items()}


def points(lab: str) -> int:
    """Return what a lab's exercises are worth together."""
    return sum(exercise.max_points for exercise in BY_LAB[lab])


for _name, _module in list(sys.modules.items()):
    _package, _, _inner = _name.partition(".")
    if _package == default.CHECKS and _inner:
        sys.modules[f"{__name__}.{_inner}"] = _module
        if "." not in _inner:
            globals()[_inner] = _module
