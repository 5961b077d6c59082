"""Runs one exercise's check and explains the result. It knows no particular exercise."""

from .compare import close_to, numbers, overlay
from .exercise import Case, Cases, Criterion, Exercise, Miss, Mistake, Trial
from .marking import mark
from .result import CheckResult

__all__ = [
    "Case",
    "Cases",
    "CheckResult",
    "Criterion",
    "Exercise",
    "Miss",
    "Mistake",
    "Trial",
    "close_to",
    "mark",
    "numbers",
    "overlay",
]
