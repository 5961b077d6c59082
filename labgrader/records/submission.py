"""What is known of one student's work on one lab."""

import hashlib
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .mark import AUTOMATIC, Item, Mark, Status

_UNSAFE = re.compile(
    r'[<>:"/\\|?*&#%`\x00-\x1f]|^[. ]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.IGNORECASE
)
_LONGEST_ID = 60
CELL_KEYS = "kind source id role pictures printed figures checks"  # those in its digests


@dataclass(frozen=True)
class Cell:
    """A cell's type and text. `id` is its grade id or cell id, and `pictures` are pasted ones."""

    kind: str
    source: str
    id: str = ""
    role: str = ""  # as handed out: setup (read-only), answer, check, written, task or demo
    pictures: dict[str, dict[str, str]] = field(default_factory=dict)
    # What a code cell showed when the notebook was saved. None of it can be trusted.
    printed: str = ""
    figures: list[str] = field(default_factory=list)  # PNG files in base 64
    checks: list[dict[str, Any]] = field(default_factory=list)  # as `check` recorded them
    points: Any = field(default=None, compare=False)  # as its metadata says

    @property
    def is_graded(self) -> bool:
        """Whether nbgrader knows it: as an answer, a test, a task or a read-only cell."""
        return self.role not in ("", "demo")

    def content(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in CELL_KEYS.split()}


@dataclass
class Submission:
    """A notebook and its marks. `status` is `graded`, `pending` or the reason for neither."""

    student: str  # or a group
    lab: str
    status: str = "pending"
    file: str = ""  # within its download
    notes: list[str] = field(default_factory=list)  # on the file
    cells: list[Cell] = field(default_factory=list)
    modules: dict[str, str] = field(default_factory=dict)  # Python files beside it, by path
    record: str = ""  # its name in the gradebook, once it is there
    on_present_text: bool = False  # as the instructor may require
    # The outcome, which holds for as long as the fingerprint does:
    fingerprint: str = ""
    text: str = ""  # the digest of the lab's text that it was begun on
    confinement: str = ""  # how its code was run
    marks: list[Mark] = field(default_factory=list)
    challenges: list[Mark] = field(default_factory=list)  # those that were tried
    repairs: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)

    @property
    def points(self) -> float:
        return sum(mark.points for mark in self.marks)

    @property
    def id(self) -> str:
        """The student's name in the gradebook, which is safe as a folder and in a web address."""
        return self.record or safe_id(self.student)

    def fit_marks(self, items: Sequence[Item]) -> None:
        """Give it one mark for each automatic item of a text, out of that text's points."""
        given = {mark.name: mark for mark in self.marks + self.challenges}
        self.marks, self.challenges = [], []
        for item in items:
            mark = given.get(item.name) or item.mark(Status.NOT_STARTED)
            if mark.max_points and mark.max_points != item.max_points:
                mark.points = round(mark.points * item.max_points / mark.max_points, 4)
            mark.kind, mark.max_points = item.kind, item.max_points
            if item.kind in AUTOMATIC:
                self.marks.append(mark)
            elif item.name in given:
                self.challenges.append(mark)


def safe_id(name: str) -> str:
    encoding = sys.getfilesystemencoding()  # which may lack some letters
    safe = _UNSAFE.sub("_", name.encode(encoding, "replace").decode(encoding))[:_LONGEST_ID]
    return safe if safe == name else f"{safe}-{digest(name)[:6]}"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()
