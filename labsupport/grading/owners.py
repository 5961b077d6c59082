"""Tells from a file's path whose it is."""

import itertools
import re
from collections.abc import Collection
from typing import NamedTuple

from .. import course
from .files import File, Parts

_MOODLE = re.compile(r"(.+?)_(\d+)_assignsubmission_[a-z]+")
_CANVAS = re.compile(r"([^\s_]+?)(_LATE|_late)?_(\d+)_\d{3,}_.")
# Folders that one student might keep side by side.
_VERSION = re.compile(
    r"(?i)(draft|final|old|new|backup|copy|work|my-labs|v|version|attempt)[\W_\d]*$"
)


class Owner(NamedTuple):
    name: str
    lms_id: str = ""
    note: str = ""


def wrappers(files: Collection[File], source_name: str) -> int:
    """Return how many folders wrap the whole class, as when a folder is zipped."""
    found = 0
    for depth in itertools.count():
        paths = [f.parts[depth:] for f in files if len(f.parts) > depth + 1]
        loose = any(len(f.parts) == depth + 1 and f.data is not None for f in files)
        tops = {path[0] for path in paths}
        if len(tops) != 1 or loose or _by_lms(tuple(tops)):
            break
        inner = {path[1] for path in paths if len(path) > 2 or path[1].lower().endswith(".zip")}
        students = {name for name in inner if not (_names_a_lab(name) or _VERSION.match(name))}
        if len(students) >= (1 if tops == {source_name} else 2):
            found = depth + 1
    return found


def owner_of(file: File, depth: int) -> Owner | None:
    """Return a file's owner, below `depth` wrapping folders. Loose clutter has none."""
    *folders, last = file.parts[depth:] or ("",)
    if owner := _by_lms(file.parts):
        return owner
    if file.is_folder or last.lower().endswith(".zip"):
        folders.append(last)
    names = [re.sub(r"(?i)\.zip$", "", name) or name for name in folders]
    if name := next((name for name in names if name and not _names_a_lab(name)), ""):
        return Owner(name)
    if file.is_folder or (file.data is None and not file.problem):
        return None
    note = "The file is in no student's folder, so its name stands for the student's."
    return Owner(re.sub(r"(?i)\.ipynb.*", "", last), note=note)


def _by_lms(parts: Parts) -> Owner | None:
    for number, part in enumerate(parts):
        if match := _MOODLE.match(part):
            return Owner(match[1], match[2])
        # Canvas renames files and makes no folders.
        is_file = number == len(parts) - 1 or part.lower().endswith(".zip")
        if is_file and (match := _CANVAS.match(part)) and not re.match(r"(?i)lab\d*$|\d", match[1]):
            return Owner(match[1], match[3], "Canvas marks it as late." if match[2] else "")
    return None


def _names_a_lab(name: str) -> bool:
    return name in course.labs() or bool(re.fullmatch(r"(?i)lab[ _-]?\d+", name))
