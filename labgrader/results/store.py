"""The files in which a results folder keeps its hand-ins and what is known of them."""

import contextlib
import json
from pathlib import Path
from typing import Any, TypeVar

from nbgrader.api import Gradebook

from ..course import Course
from ..files import write_whole
from ..nbgrader_settings import directory_at, start_gradebook
from ..notebook.lab import Lab
from ..records import schema
from ..records.hand_in import GradebookEntry
from ..records.submission import Submission
from ..submissions.ledger import Ledger
from ..systems import CourseError
from .rules import Rules, read_rules

T = TypeVar("T")


class Store:
    def __init__(self, root: Path, course: Course) -> None:
        self.root, self.course = root.resolve(), course
        self._rules: tuple[bytes, Rules] | None = None

    def rules(self) -> Rules:
        """Return the rules in class.toml, which is read again only when it has changed."""
        path = self.root / "class.toml"
        data = path.read_bytes() if path.exists() else b""
        if not self._rules or self._rules[0] != data:
            self._rules = data, read_rules(path, self.course)
        return self._rules[1]

    def gradebook(self) -> Gradebook:
        start_gradebook(self.root)
        return Gradebook(directory_at(self.root, self.course).db_url, self.course.name)

    def read(self, name: str | Path, default: Any = None) -> Any:
        try:
            return json.loads((self.root / name).read_bytes())
        except FileNotFoundError:
            if default is not None:
                return default
            raise CourseError(f"{self.root / name} is lost. Restore it from a backup.") from None
        except ValueError:
            raise CourseError(f"{self.root / name} is damaged. Restore it from a backup.") from None

    def record(self, name: str | Path, kind: type[T], default: Any = None) -> T:
        return schema.load(self.read(name, default), kind)

    def write(self, name: str | Path, value: Any, keys: str = "") -> None:
        write_whole(self.root / name, schema.dumps(value, keys))

    def remove(self, path: Path) -> None:
        """Delete a file, and the folders that this leaves empty."""
        path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            for folder in path.relative_to(self.root).parents[:-2]:
                (self.root / folder).rmdir()

    def ledger(self) -> Ledger:
        return self.record("hand-ins/ledger.json", Ledger)

    def save_ledger(self, ledger: Ledger) -> None:
        self.write("hand-ins/ledger.json", ledger)

    def keep(self, content: str, submission: Submission) -> None:
        """Store a hand-in's content under its digest."""
        if not (self.root / (name := f"hand-ins/{content}.json")).exists():
            self.write(name, submission, schema.CONTENT)

    def keep_outcome(self, content: str, submission: Submission) -> None:
        self.write(f"hand-ins/{content}.marks.json", submission, schema.OUTCOME)
        self.drop_proposal(content)

    def propose(self, content: str, submission: Submission) -> None:
        """Store the marks that a regrade would give, which count once the instructor asks."""
        self.write(f"hand-ins/{content}.regrade.json", submission, schema.OUTCOME)

    def drop_proposal(self, content: str) -> None:
        (self.root / f"hand-ins/{content}.regrade.json").unlink(missing_ok=True)

    def outcome(self, content: str, *, proposed: bool = False) -> Submission:
        """Return the status and the marks of a stored hand-in, without its cells."""
        stored = self.read(f"hand-ins/{content}.{'regrade' if proposed else 'marks'}.json", {})
        return schema.load({"student": "", "lab": "", **stored}, Submission)

    def has_marks(self, content: str) -> bool:
        return self.outcome(content).status == "graded"

    def load(self, content: str, student: str = "") -> Submission:
        """Return a stored hand-in, with its marks if it has been marked."""
        stored = self.read(f"hand-ins/{content}.json")
        stored |= self.read(f"hand-ins/{content}.marks.json", {})
        found = schema.load({**stored, "student": student}, Submission)
        found.on_present_text = self.rules().of(found.lab).on_present_text
        if found.status == "graded":
            lab = self.lab(found.lab)
            text = lab.text if found.on_present_text else lab.text_of(found.cells, found.text)
            found.fit_marks(text.items)
        return found

    def lab(self, name: str) -> Lab:
        if name not in self.course.labs:
            raise CourseError(
                f"{self.root} holds work on the lab {name}, which this course no longer has. Put "
                f"solutions/{name} back and run `labsupport build`."
            )
        return self.course.labs[name]

    def entries(self) -> list[GradebookEntry]:
        paths = sorted(self.root.glob("entries/*/*.json"))
        return [self.record(path, GradebookEntry) for path in paths]

    def texts_shown(self) -> dict[str, set[str]]:
        """Return the digests of the texts that the gradebook's entries are marked on, by lab."""
        found: dict[str, set[str]] = {}
        for entry in sorted(self.entries(), key=lambda entry: entry.lab):
            found.setdefault(entry.lab, set()).add(entry.text)
        return found

    def entry_path(self, record: str, lab: str) -> Path:
        return self.root / "entries" / record / f"{lab}.json"
