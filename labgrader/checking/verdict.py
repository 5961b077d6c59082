"""What a check found, as data."""

import re
from dataclasses import dataclass, field

from ..records.mark import Status
from .clues import CLUES
from .compare import both
from .exercise import Exercise, Failure, Miss, Mistake, Plot, Trial
from .relations import RELATIONS

# What the class report counts besides an exercise's own mistakes.
GENERAL_FAULTS = {
    "changed-argument": "The function changes an array that it is given.",
    "error": "The function stops with an error.",
    "form": "The result has another form than expected: transposed, a column, or rounded.",
    "one-line": "One small change in one line would make the function pass.",  # in stored results
    **RELATIONS,
    **CLUES,
}


def key_of(label: str) -> str:
    """Return the key under which the class report counts a criterion."""
    return "-".join(["not-yet", *re.findall(r"\w+", label.lower())])


def faults_of(exercise: Exercise) -> dict[str, str]:
    """Return all that the class report counts for an exercise, by key."""
    known = {mistake.key: mistake.advice for mistake in exercise.mistakes}
    criteria = {key_of(own.label): f"Not yet: {own.label}." for own in exercise.criteria}
    return known | {k: v for k, v in (GENERAL_FAULTS | criteria).items() if k not in known}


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
    failure: Failure = field(default_factory=Failure)
    idea: str = ""  # the rule that `problem` breaks, or the meaning of an error
    key: str = ""  # in GENERAL_FAULTS, if this is a fault that any answer can have
    trial: Trial | None = field(default=None, compare=False, repr=False)

    @property
    def raised(self) -> bool:
        return bool(self.failure.text)


def finding_of(label: str, max_points: int, trial: Trial, miss: Miss) -> Finding:
    """Return the finding of a failed trial. If the judge draws nothing, it draws both results."""
    call = "the unseen input " * trial.unseen + trial.case.describe(trial.reference)
    plot = miss.plot or (None if trial.error else both(trial.value, trial.expected))
    told = call, miss.text, trial.printed, None, plot, trial.failure, miss.idea
    return Finding(label, 0, max_points, *told, trial=trial)


@dataclass(frozen=True)
class Cause:
    """A cause that was found by general means. `key` is in GENERAL_FAULTS."""

    key: str
    lead: str
    text: str


@dataclass(frozen=True)
class ChallengeScore:
    """What there is to say of an answer to a challenge. `rows` have a label and a text each."""

    lead: str
    text: str
    rows: tuple[tuple[str, str], ...] = ()
    plot: Plot | None = None


@dataclass(frozen=True, repr=False)
class Verdict:
    """The mark for one exercise, and the reasons for it."""

    exercise: str
    status: Status
    points: float
    max_points: float
    findings: tuple[Finding, ...] = ()
    substituted: tuple[str, ...] = ()  # faulty earlier exercises whose references stood in
    explanations: tuple[Cause, ...] = ()
    credit: float = 0.0  # the part of `points` that is given because there is only one slip
    standing: ChallengeScore | None = None  # a challenge has this in place of findings
    probed: tuple[Finding, ...] = ()  # what the exercise's probes showed
    notes: tuple[str, ...] = ()  # remarks that name no cause

    @property
    def passed(self) -> bool:
        return self.status is Status.PASSED

    @property
    def mistakes(self) -> tuple[str, ...]:
        """The keys of the known mistakes that were recognised."""
        return tuple(dict.fromkeys(f.mistake.key for f in self.findings if f.mistake))

    @property
    def faults(self) -> tuple[str, ...]:
        """The keys in GENERAL_FAULTS that apply, or else that of the first failed criterion."""
        own = dict.fromkeys(finding.key for finding in self.findings if finding.key)
        raised = any(finding.raised and not finding.mistake for finding in self.findings)
        # A known mistake says more than these, and the report should count an answer once.
        keys = [cause.key for cause in self.explanations if cause.key != "one-line"]
        general = [] if self.mistakes else keys[:1]
        first = [key_of(f.label) for f in self.findings if f.problem and not f.key][:1]
        return (*own, *(general or ["error"] * raised or ([] if self.mistakes else first)))

    @property
    def causes(self) -> tuple[str, ...]:
        """The sentences that name a cause, a faulty line or the one idea that fails.

        It is empty when the check has only measurements to offer.
        """
        known = [finding.mistake.advice for finding in self.findings if finding.mistake]
        ideas = {f.idea: f for f in (*self.findings, *self.probed)[::-1] if f.idea}.values()
        shown = [f"{finding.problem} {finding.idea}" for finding in ideas][::-1]
        return tuple(dict.fromkeys([*known, *shown, *(c.text for c in self.explanations)]))

    @property
    def score(self) -> str:
        return f"{self.points:g} of {self.max_points:g} point{'' if self.max_points == 1 else 's'}"
