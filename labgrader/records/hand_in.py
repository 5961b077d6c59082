"""What a results folder knows of a term: who sent which file, and what was made of it."""

from dataclasses import dataclass, field
from enum import IntEnum

ID_KINDS = ("id", "canvas", "login", "github", "email")  # the first that a student has is shown


@dataclass(frozen=True)
class Sender:
    """Whose a file is, as far as its path tells."""

    name: str  # empty under anonymous marking
    platform: str = "folder"  # or `file`, for a loose one, or `pattern`, or the platform's name
    number: str = ""  # the platform's own
    login: str = ""
    team: str = ""
    text: str = ""  # in which to look for a roster's names and logins
    section: str = ""
    place: str = ""  # the folder in which it stands beside the other senders
    task: str = ""  # the lab of the assignment that it was handed in to

    @property
    def is_plain(self) -> bool:
        """Tell whether the name is all that is known."""
        return not (self.number or self.login)


class Effort(IntEnum):
    """A file never takes the place of one with more."""

    NO_FILE = 0
    UNTOUCHED = 1
    UNREADABLE = 2  # it may hold work, so an untouched lab must not turn it into a zero
    TEXT = 3
    CODE = 4


@dataclass
class HandIn:
    """A file as it arrived. Its content is stored apart, under its digest."""

    key: str
    sender: Sender
    lab: str
    file: str
    download: str
    runs: list[int]  # the numbers of the runs that saw it
    status: str = ""  # why it cannot be marked, if it cannot
    notes: list[str] = field(default_factory=list)
    effort: int = Effort.NO_FILE
    content: str = ""  # a digest of all that is kept of it
    typed: str = ""  # a digest of its cells' text, which running it again does not change
    helpers: list[str] = field(default_factory=list)  # digests of the modules that it uses
    outputs: int = 0  # how many cells have saved outputs
    time: str = ""  # the platform's, in ISO form
    time_source: str = ""
    attachment: int = 0
    late: bool = False  # as Canvas says
    prefix: str = ""  # by which the platform takes feedback back
    label: str = ""  # the student's name in a folder of format 1
    replaced: bool = False  # while the folder had format 1, which kept no such file

    def __str__(self) -> str:
        return f"{self.file} in {self.download}" if self.download else self.file


@dataclass
class Entry:
    """A line of a roster."""

    name: str
    ids: dict[str, str] = field(default_factory=dict)  # by kind
    group: str = ""
    alias: str = ""  # a second name
    number: str = ""  # Moodle's, for one assignment
    time: str = ""  # of the hand-in, in ISO form
    due: str = ""  # their own deadline, in ISO form if it could be read

    @property
    def shown_id(self) -> str:
        order = ("canvas", *ID_KINDS)
        return next((self.ids[kind] for kind in order if kind in self.ids), "")


@dataclass
class Roster:
    """A list of students, as it was given before or with the run of this number."""

    entries: list[Entry]
    run: int
    lab: str = ""  # of the assignment that Moodle's numbers belong to
    lists_class: bool = True  # or else it is a grade sheet, which only tells who is who


@dataclass
class History:
    """What has come in this term."""

    runs: int = 0
    hand_ins: list[HandIn] = field(default_factory=list)  # in the order of grading
    rosters: list[Roster] = field(default_factory=list)
    # Of a file that it replaced, format 1 kept only a digest that includes its download's path.
    replaced: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)


@dataclass
class GradebookEntry:
    """Which hand-in stands in the gradebook under a name."""

    record: str
    lab: str
    student: str
    hand_in: str
    content: str
    pool: list[str] = field(default_factory=list)  # the others whose manual marks it was offered
    outcome: str = ""  # a digest of what the gradebook was filled from
    reopened: dict[str, float] = field(default_factory=dict)  # marks given to another answer
    is_filled: bool = True  # false while the gradebook may hold another hand-in's manual marks
    answers: dict[str, str] = field(default_factory=dict)  # all that format 1 kept of a lost file
    text: str = ""  # the digest of the lab's text that it is marked on


@dataclass
class Published:
    """A mark as the last run published it."""

    student: str
    lab: str
    hand_in: str
    auto_score: float | None
    total: float | None
