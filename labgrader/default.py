"""The course that is meant where none is given, as in a notebook's call of `check`.

Apart from the old names in exercises.py, nothing else in the engine knows of a particular course.
"""

import os

from .checking import origin
from .course import ADDRESS_VARIABLE, Course, course_at

CHECKS = "labchecks"
ADDRESS = f"{CHECKS}.course:COURSE"

# A program may hand these packages' functions to `checking.mark` without loading the course.
origin.LIBRARIES.update([CHECKS, "labsupport"])


def course() -> Course:
    """Return the course of the command that started this process, or else the default one."""
    return course_at(os.environ.get(ADDRESS_VARIABLE) or ADDRESS)
