"""The results folder: an nbgrader course, with every hand-in of the term beside its gradebook."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..course import Course
from ..files import write_whole
from ..submissions.ledger import Ledger
from ..systems import CourseError
from . import migration
from .rules import TEMPLATE
from .store import Store

FORMAT = 3
PATIENCE = 0.5  # seconds that a run waits for the lock, which a marker's key holds for a moment
_OURS = (*migration.FILES, "hand-ins", "hand-ins.csv", "entries", "upload")
_CONFIG = """\
from pathlib import Path

from labgrader.nbgrader_settings import configure

configure(get_config(), Path(__file__).parent)
"""


class Results(Store):
    """A results folder. Only one thread may use it, and only inside `locked` may it be changed."""

    def __init__(self, root: Path, course: Course) -> None:
        super().__init__(root, course)
        self.settings = self._settings()
        is_new = not (self.root / "settings.json").exists()
        if is_new and (taken := [name for name in _OURS if (self.root / name).exists()]):
            raise CourseError(
                f"{root} is not a results folder, and its {taken[0]} would be overwritten. "
                "Name a new folder."
            )

    @classmethod
    def existing(cls, root: Path, course: Course) -> "Results":
        if not (root / "settings.json").exists():
            raise CourseError(f"{root} is not a results folder of `labsupport grade`.")
        results = cls(root, course)
        if results.settings["format"] < FORMAT:
            with results.locked():
                pass
        return results

    def _settings(self) -> dict[str, Any]:
        try:
            settings: dict[str, Any] = self.read("settings.json", {"format": FORMAT})
        except PermissionError:  # it holds the seed, which a marker with another account needs not
            return {"format": FORMAT}
        if not (isinstance(settings, dict) and isinstance(settings.get("format"), int)):
            raise CourseError(
                f"{self.root} has a settings.json of another program. Name a new folder."
            )
        if settings["format"] > FORMAT:
            raise CourseError(f"{self.root} was written by a later release. Update the course.")
        return settings

    @contextlib.contextmanager
    def locked(self, seconds: float = 0) -> Iterator[None]:
        """Wait so long for other runs, keep them out, and bring the folder to the present format.

        SQLite's lock is the same on every system, and it ends with the process that holds it.
        """
        self.root.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            try:
                lock = sqlite3.connect(self.root / ".lock", timeout=seconds, isolation_level=None)
                stack.callback(lock.close)
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN IMMEDIATE")
            except sqlite3.Error as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise CourseError(f"{self.root / '.lock'} cannot be used: {error}.") from None
                raise CourseError(
                    f"Another run is at work on {self.root}, so try again when it has ended."
                ) from None
            self.settings = self._settings()
            if (old := self.settings["format"]) < FORMAT:
                migration.migrate(self, self.settings)
                self.settings["format"] = FORMAT
                self.save_settings()
                print(
                    f"{self.root} now has format {FORMAT}. backup-format-{old} in it is as it was."
                )
            migration.clear_up(self)
            yield

    def save_settings(self) -> None:
        self.read("settings.json", {})  # whoever may not read the seed must not replace it
        write_whole(self.root / "settings.json", json.dumps(self.settings, indent=1), private=True)
        starters = {"nbgrader_config.py": _CONFIG, "class.toml": TEMPLATE.read_text("utf-8")}
        for name, text in starters.items():
            if not (self.root / name).exists():
                write_whole(self.root / name, text)

    def ledger(self) -> Ledger:
        is_empty = not any((self.root / name).exists() for name in ("entries", "grades.csv"))
        if is_empty and not (self.root / "hand-ins" / "ledger.json").exists():
            return Ledger()
        return super().ledger()
