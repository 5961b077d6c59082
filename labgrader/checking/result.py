"""The result of a check, as a student gets it."""

from dataclasses import dataclass
from typing import Any

from ..records.mark import Mark
from .verdict import Verdict
from .views import as_text, lines_of, picture_of


@dataclass(frozen=True, repr=False)
class CheckResult(Verdict):
    """A verdict that can put itself in words, and that nbgrader can read as points."""

    @property
    def message(self) -> str:
        """The feedback as plain text."""
        return as_text(self)

    def as_mark(self) -> Mark:
        """Return the record that the grader keeps, with the feedback put in words and drawn."""
        mark = Mark(self.exercise, self.status, self.points, max_points=self.max_points)
        mark.lines, mark.picture = list(lines_of(self)), picture_of(self)
        mark.mistakes = [*self.mistakes, *self.faults]
        return mark

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<CheckResult {self.exercise}: {self.status}, {self.score}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # nbgrader reads a test cell's value as text, and gives full marks unless it is a number.
        printer.text(str(self.points))

    def _repr_html_(self) -> str:
        return self.score
