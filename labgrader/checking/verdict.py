"""What a check found, as data."""

from dataclasses import dataclass
from enum import StrEnum

from .exercise import Mistake, Plot

# What the class report counts besides an exercise's own mistakes.
GENERAL_FAULTS = {
    "changed-argument": "The function changes an array that it is given.",
    "error": "The function stops with an error.",
}


class Status(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_STARTED = "not started"
    USES_REFERENCE = "uses the reference"
    NOT_A_FUNCTION = "not a function"


@dataclass(frozen=True)
class Finding:
    """How an answer fared on one criterion. `problem` is empty if it met it."""

    label: str
    points: int
    max_points: int
    call: str = ""
    problem: str = ""
    printed: str = ""
    mistake: Mistake | None = None
    plot: Plot | None = None
    raised: bool = False


@dataclass(frozen=True, repr=False)
class Verdict:
    """The mark for one exercise, and the reasons for it."""

    exercise: str
    status: Status
    points: float
    max_points: float
    findings: tuple[Finding, ...] = ()
    substituted: tuple[str, ...] = ()  # faulty earlier exercises whose references stood in

    @property
    def passed(self) -> bool:
        return self.status is Status.PASSED

    @property
    def mistakes(self) -> tuple[str, ...]:
        """The keys of the known mistakes that were recognised."""
        return tuple(dict.fromkeys(f.mistake.key for f in self.findings if f.mistake))

    @property
    def faults(self) -> tuple[str, ...]:
        """The keys in GENERAL_FAULTS that apply."""
        changed = any(finding.points < 0 for finding in self.findings)
        raised = any(finding.raised and not finding.mistake for finding in self.findings)
        return ("changed-argument",) * changed + ("error",) * raised

    @property
    def score(self) -> str:
        return f"{self.points:g} of {self.max_points:g} point{'' if self.max_points == 1 else 's'}"
