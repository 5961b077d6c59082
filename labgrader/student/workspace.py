"""A student's work folder."""

import contextlib
import hashlib
import itertools
import json
import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from ..course import Course
from ..files import backup_path, notebook_path, write_whole
from ..notebook.lab import Lab
from ..systems import CourseError
from . import start_page, updating

_LEDGER = ".handed-out.json"  # a digest of each file as it was copied


@dataclass
class Outcome:
    """What became of the labs and the start page, by their names."""

    copied: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)  # left as they are, since they may hold work
    updated: dict[str, Path] = field(default_factory=dict)  # with the place of the old file
    replaced: dict[str, Path] = field(default_factory=dict)  # data files, likewise
    problems: list[str] = field(default_factory=list)


def prepare(course: Course, folder: Path, *, update: bool = False) -> Outcome:
    """Copy into `folder` each lab that it lacks, or has in an old and untouched copy.

    With `update`, the work in other old copies is carried into the new text.
    """
    if folder.resolve() in (course.notebooks, course.solutions):
        raise CourseError(f"{folder} belongs to the course. Work in a folder of your own.")
    try:
        ledger = dict(json.loads((folder / _LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        ledger = {}
    outcome = Outcome()
    pages = [_LabCopy(course, folder, lab) for lab in course.labs.values()]
    pages += [_StartPage(folder, course.start_page)] if course.start_page else []
    for page in pages:
        if not os.path.lexists(page.path):
            write_whole(page.path, page.new)
            outcome.copied.append(page.name)
        elif not _renew(page, ledger.get(page.name), update, outcome):
            continue
        ledger[page.name] = page.digest(page.new)
    for lab in course.labs.values():
        for name, path in lab.data_files(lab.text).items():
            _copy_data(path.read_bytes(), folder, f"{lab.name}/{name}", ledger, outcome)
    write_whole(folder / _LEDGER, json.dumps(ledger, indent=1, sort_keys=True))
    with contextlib.suppress(OSError, CourseError):  # its cell then shows the table
        start_page.fill_in(course, folder)
    return outcome


def _copy_data(
    new: bytes, folder: Path, name: str, ledger: dict[str, str], outcome: Outcome
) -> None:
    """Put one of a lab's files beside its notebook, and back up a copy that was changed."""
    path, today = folder / name, _digest(new)
    if not path.exists() or ledger.get(name) != today:
        if path.exists() and _digest(old := path.read_bytes()) not in (ledger.get(name), today):
            outcome.replaced[name] = _back_up(path, old)
        write_whole(path, new)
        ledger[name] = today


class _LabCopy:
    def __init__(self, course: Course, folder: Path, lab: Lab) -> None:
        self._course, self._lab = course, lab
        self.name, self.path, self.new = lab.name, notebook_path(folder, lab.name), lab.files[0]

    def digest(self, data: bytes) -> str:
        return _digest(data)

    def is_untouched(self, data: bytes, handed_out: str | None) -> bool:
        return _digest(data) == handed_out or data in self._lab.files

    def is_behind(self, data: bytes) -> bool:
        return updating.is_behind(self._course, data, self._lab)

    def updated(self, data: bytes) -> str:
        return updating.updated(self._course, data, self._lab)


class _StartPage(_LabCopy):
    def __init__(self, folder: Path, page: Path) -> None:
        self.name, self.path = start_page.NAME, folder / start_page.NAME
        self.new = page.read_bytes()

    def digest(self, data: bytes) -> str:
        return start_page.text_digest(data)

    def is_untouched(self, data: bytes, handed_out: str | None) -> bool:
        return handed_out in (_digest(data), self.digest(data))

    def is_behind(self, data: bytes) -> bool:
        return b"show_progress" not in data

    def updated(self, data: bytes) -> str:
        if not self.digest(data):
            raise ValueError("is cut short, damaged or not a notebook")
        return start_page.updated(data, self.new)


def _renew(page: _LabCopy, handed_out: str | None, update: bool, outcome: Outcome) -> bool:
    """Deal with a notebook that is there. Return whether it has the present text afterwards."""
    try:
        data, today = page.path.read_bytes(), page.digest(page.new)
        if page.digest(data) == today:
            return True
        if page.is_untouched(data, handed_out):
            write_whole(page.path.resolve(), page.new)
            outcome.copied.append(page.name)
            return True
        # Only the ledger knows of a new diagram, and only the text of a file put there by hand.
        if handed_out in (None, today) and not page.is_behind(data):
            return True
        if not update:
            outcome.outdated.append(page.name)
            return False
        text = page.updated(data)
        if text.encode() != data:  # or else only the ledger is behind, after an interruption
            backup = _back_up(page.path, data)
            write_whole(page.path.resolve(), text)
            outcome.updated[page.name] = backup
        return True
    except ValueError as error:
        advice = "For a fresh copy, rename it and start again."
        outcome.problems.append(f"{page.path} {error}, and was left as it is. {advice}")
    except OSError as error:
        outcome.problems.append(f"{page.path} was left as it is: {error.strerror or error}.")
    except CourseError as error:
        outcome.problems.append(str(error))
    return False


def _back_up(notebook: Path, data: bytes) -> Path:
    """Keep a notebook's bytes under a name that is free, unless a backup holds them already."""
    for number in itertools.count(1):
        path = backup_path(notebook, number)
        if not os.path.lexists(path):
            break
        if path.is_file() and path.read_bytes() == data:
            return path
    write_whole(path, data, sync=True)  # it must be on the disk before the original is replaced
    with contextlib.suppress(OSError):
        shutil.copystat(notebook, path)
    return path


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
