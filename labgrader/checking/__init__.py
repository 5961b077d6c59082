"""Runs one exercise's check and explains the result. It knows no particular exercise."""

from .challenge import Challenge
from .compare import close_to, listed, numbers, overlay
from .exercise import Case, Cases, Criterion, Exercise, Miss, Mistake, Probe, Trial
from .result import CheckResult
from .scoring import mark

__all__ = [
    "Case",
    "Cases",
    "Challenge",
    "CheckResult",
    "Criterion",
    "Exercise",
    "Miss",
    "Mistake",
    "Probe",
    "Trial",
    "close_to",
    "listed",
    "mark",
    "numbers",
    "overlay",
]
