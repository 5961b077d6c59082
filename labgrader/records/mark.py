"""The record of a mark. The same one goes from the check to the tables."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple


class Kind(StrEnum):
    EXERCISE = "exercise"  # a function, marked by `check`
    CHALLENGE = "challenge"  # an optional one, which the gradebook does not hold
    TEST = "test"  # a plain nbgrader test cell
    QUESTION = "question"  # marked by hand


AUTOMATIC = (Kind.EXERCISE, Kind.TEST)  # those whose points are a lab's automatic points
GRADED = (*AUTOMATIC, Kind.QUESTION)  # those that the gradebook holds
FUNCTIONS = (Kind.EXERCISE, Kind.CHALLENGE)


class Status(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_STARTED = "not started"
    USES_REFERENCE = "uses the reference"
    NOT_A_FUNCTION = "not a function"
    STOPPED = "stopped"  # by a limit of the grader's
    TO_MARK = "to mark"
    NO_ANSWER = "no answer"  # to a question
    MARKED = "marked"  # by hand


class Line(NamedTuple):
    """A paragraph of feedback. Text in backticks is code; `verbatim` text is code throughout."""

    lead: str
    text: str
    indented: bool = False
    verbatim: bool = False


@dataclass
class ManualGrade:
    """What a marker entered for one graded cell of one hand-in."""

    score: float | None = None
    extra: float | None = None
    comment: str | None = None
    is_open: bool = False  # the score was given to another answer, or has rivals
    hand_in: str = field(default="", compare=False)
    content: str = field(default="", compare=False)
    cell: str = field(default="", compare=False)
    answer: str | None = field(default=None, compare=False)  # if the content is not kept
    out_of: float | None = field(default=None, compare=False)  # the maximum that the marker saw
    marker: str = field(default="", compare=False)  # who gave the score
    id: str = field(default="", compare=False)
    after: list[str] = field(default_factory=list, compare=False)  # the ids that it replaced
    time: float = field(default=0.0, compare=False)
    # The marks that different markers gave this answer, if they disagree.
    rivals: list["ManualGrade"] = field(default_factory=list, compare=False)

    @property
    def why_open(self) -> str:
        given = ", ".join(f"{own.marker or 'a marker'} gave {own.score:g}" for own in self.rivals)
        return (
            f"The marks differ: {given}."
            if given
            else "The answer has changed since you marked it."
        )


@dataclass
class Mark:
    """How one item of a lab was marked: `points` by the grader, and `manual` by the instructor."""

    name: str
    status: Status
    points: float = 0.0
    lines: list[Line] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)
    picture: str = ""  # a PNG file in base 64
    code: str = ""  # the cell that holds the version that counted
    review: str = ""  # why the instructor must decide this mark, if they must
    kind: Kind = Kind.EXERCISE
    max_points: float = 0.0
    manual: ManualGrade = field(default_factory=ManualGrade)
    weight: float = 1.0

    @property
    def is_written(self) -> bool:
        return self.kind is Kind.QUESTION

    @property
    def is_open(self) -> bool:
        """Whether it waits for the instructor, who has no means to decide a challenge."""
        if self.manual.score is not None:
            return self.manual.is_open
        is_doubted = bool(self.review) and self.kind is not Kind.CHALLENGE
        return is_doubted or self.status is Status.TO_MARK

    @property
    def score(self) -> float | None:
        """The points that count, before the weight, or None while the mark is open."""
        given = self.points if self.manual.score is None else self.manual.score
        return None if self.is_open else given + (self.manual.extra or 0)


@dataclass(frozen=True)
class Item:
    """A part of a lab that earns points, and the ids of its cells."""

    name: str  # of the function, or else the grade id
    kind: Kind
    max_points: float
    cell: str  # which is graded or checks it
    answer: str = ""  # in which the student answers, and to which the gradebook ties a comment
    prompt: str = ""  # which asks a question

    def mark(self, status: Status, points: float = 0.0, *lines: Line) -> Mark:
        return Mark(
            self.name, status, points, list(lines), kind=self.kind, max_points=self.max_points
        )

    def heading(self, points: float = 0.0) -> str:
        plural = "" if self.max_points == 1 else "s"
        return f"{self.name}: {points:g} of {self.max_points:g} point{plural}."
