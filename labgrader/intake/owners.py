"""Tells from a file's path whose it is."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from .. import course
from .files import File, Parts

_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_[a-z]+")
_CANVAS = re.compile(r"(?!lab[\d_]|\d)(\S+?)(_late)?_(\d+)_\d{3,}_.", re.IGNORECASE)
# Folders that one student might keep side by side, and folders that hold several students.
_VERSION = re.compile(
    r"(?i)(draft|final|old|new|backup|copy|work|my-labs|v|version|attempt)[\W_\d]*$"
)
_GROUP = re.compile(
    r"(?i)(section|group|tutorial|seminar|cohort|submissions)([\W_]+\w{1,3}\)?|\d*)$"
)


class Owner(NamedTuple):
    name: str
    lms_id: str = ""
    note: str = ""


class Layout:
    """How the files of a folder or zip are arranged."""

    def __init__(self, files: Collection[File], source_name: str) -> None:
        self._depth = _wrappers(files, source_name)
        # One file that is named in Canvas's way may be chance. Two names in a folder are not.
        names = defaultdict(set)
        for file in files:
            for number, part in enumerate(file.parts):
                if match := _CANVAS.match(part):
                    names[file.parts[:number]].add(match[1])
        self._canvas = {
            folder
            for folder, found in names.items()
            if len(found) > 1 and len(folder) <= self._depth + 1
        }

    def owner_of(self, file: File) -> Owner | None:
        """Return a file's owner. Loose clutter has none."""
        if owner := _by_moodle(file.parts):
            return owner
        group = ""
        for number, part in list(enumerate(file.parts))[self._depth :]:
            if owner := _by_canvas(part):
                return owner
            is_last, name = number == len(file.parts) - 1, re.sub(r"(?i)(?<=.)\.zip$", "", part)
            if is_last and not file.is_folder and name == part:
                break
            if _GROUP.match(name):
                group = name
            elif group and (_VERSION.match(name) or re.search(r"(?i)\blabs?(\b|[\d_])", name)):
                break
            elif not _names_a_lab(name) and file.parts[: number + 1] not in self._canvas:
                return Owner(name)
        if file.is_folder or (file.data is None and not file.problem):
            return None
        if group:  # it hands in as one
            return Owner(group)
        note = "The file is in no student's folder, so its name stands for the student's."
        return Owner(re.sub(r"(?i)\.ipynb.*", "", file.parts[-1]), note=note)


def _wrappers(files: Collection[File], source_name: str) -> int:
    """Return how many folders wrap the whole class, as when a folder is zipped."""
    found = 0
    for depth in itertools.count():
        paths = [f.parts[depth:] for f in files if len(f.parts) > depth + 1]
        loose = any(len(f.parts) == depth + 1 and f.data is not None for f in files)
        tops = {path[0] for path in paths}
        if len(tops) != 1 or loose or any(_MOODLE.match(top) or _CANVAS.match(top) for top in tops):
            break
        inner = {path[1] for path in paths if len(path) > 2 or path[1].lower().endswith(".zip")}
        students = {name for name in inner if not (_names_a_lab(name) or _VERSION.match(name))}
        if len(students) >= (1 if tops == {source_name} else 2):
            found = depth + 1
    return found


def _by_moodle(parts: Parts) -> Owner | None:
    return next(
        (Owner(match[1], match[2]) for part in parts if (match := _MOODLE.match(part))), None
    )


def _by_canvas(name: str) -> Owner | None:
    match = _CANVAS.match(name)
    return (
        Owner(match[1], match[3], "Canvas marks it as late." if match[2] else "") if match else None
    )


def _names_a_lab(name: str) -> bool:
    return name in course.labs() or bool(re.fullmatch(r"(?i)lab[ _-]?\d+", name))
