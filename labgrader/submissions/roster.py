"""The students of a class list or a grade sheet."""

import re
from pathlib import Path

from ..records.hand_in import ID_KINDS, Entry
from ..systems import CourseError
from .names import plain
from .platforms import is_anonymous
from .sheets import Sheet, read_sheet
from .times import parse_time

_NOT_STUDENTS = {"pointspossible", "studenttest", "teststudent", "total"}  # Canvas adds these


def read_roster(path: Path) -> tuple[list[Entry], str]:
    """Return the students in a CSV file, and a remark if its encoding had to be guessed."""
    sheet = read_sheet(path)
    entries = {repr(entry): entry for row in sheet.rows if (entry := entry_of(sheet, row))}
    if not entries:
        raise CourseError(f"{path} lists no students.")
    return list(entries.values()), sheet.remark


def entry_of(sheet: Sheet, row: list[str]) -> Entry | None:
    """Return the student in a row, if it has one."""
    # Brightspace puts # before an id.
    ids = {kind: value for kind in ID_KINDS if (value := sheet.value(row, kind).lstrip("#"))}
    first, name, last = (sheet.value(row, part) for part in ("first", "name", "last"))
    alias = name if first and last else ""
    name = " ".join(filter(None, (first, "" if alias else name, last)))
    entry = Entry(name, ids, sheet.value(row, "group"), alias)
    if sheet.platform == "moodle":
        if not (digits := re.search(r"\d+$", sheet.value(row, "moodle"))):
            return None
        time = parse_time(sheet.value(row, "time"))
        entry.number, entry.time = digits[0], time.isoformat() if time else ""
        entry.name = "" if is_anonymous(name) else name
    elif sheet.platform == "canvas" and not ids.get("canvas", "").isdecimal():
        return None
    entry.name = entry.name or entry.shown_id
    is_student = plain(entry.name + entry.number) and plain(entry.name) not in _NOT_STUDENTS
    return entry if is_student else None
