"""The students of a class list or a grade sheet."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..records.hand_in import ID_KINDS, Entry
from ..systems import CourseError
from .names import plain
from .platforms import is_anonymous
from .sheets import YEAR, Sheet, read_sheet, tidy
from .times import parse_time

_NOT_STUDENTS = {"pointspossible", "studenttest", "teststudent", "total"}  # Canvas adds these


def read_roster(path: Path) -> tuple[list[Entry], str]:
    """Return the students in a CSV file, and a remark on what was not understood in it."""
    sheet = read_sheet(path)
    entries = {repr(entry): entry for row in sheet.rows if (entry := entry_of(sheet, row))}
    if not entries:
        raise CourseError(f"{path} lists no students.")
    return list(entries.values()), " ".join(filter(None, [sheet.remark, *_doubts(path, sheet)]))


def _doubts(path: Path, sheet: Sheet) -> Iterator[str]:
    found, rows = sheet.columns.keys(), sheet.rows
    spare = [
        n
        for n in range(len(sheet.heading))
        if n not in sheet.columns.values()
        and len({tidy(row[n]) for row in rows} - {""}) > len(rows) / 2
    ]
    unused = ", ".join(tidy(sheet.heading[n]) for n in spare)
    if unused and not sheet.platform:
        if "name" not in found and not {"first", "last"} <= found:
            yield (
                f"No whole names were found in {path.name}. If they are under {unused}, call the "
                "column Name, or two columns First name and Last name."
            )
        if found.isdisjoint(ID_KINDS):
            yield (
                f"No ids were found in {path.name}. If they are under {unused}, call the column "
                "ID, Username or Email."
            )
        elif "id" not in found and any(
            all(re.fullmatch(r"[A-Za-z]*\d{4,}\w*", tidy(row[n])) for row in rows) for n in spare
        ):
            yield f"If {path.name} has students' numbers under {unused}, call that column ID."
    ids = (sheet.value(row, kind) for row in rows for kind in ID_KINDS)
    if rounded := next((value for value in ids if re.fullmatch(r"\d([.,]\d+)?E\+\d+", value)), ""):
        yield f"A spreadsheet has rounded ids in {path.name}, such as {rounded}. Download it anew."


def _due(sheet: Sheet, row: list[str]) -> str:
    """Return a student's own deadline, if any: in ISO form, or as it stands if it is unreadable."""
    status, own = sheet.value(row, "status"), sheet.value(row, "due").strip("-")
    # A status has no date in it, in any language, but that of an extension.
    granted = [p for p in status.split(" - ") if YEAR.search(p) or "extension" in p.casefold()]
    text = re.split(r"[:\uff1a] |\uff1a", granted[0], maxsplit=1)[-1] if granted else own
    return time.isoformat() if (time := parse_time(text)) else text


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
        entry.due = _due(sheet, row)
        entry.name = "" if is_anonymous(name) else name
    elif sheet.platform == "canvas" and not ids.get("canvas", "").isdecimal():
        return None
    entry.name = entry.name or entry.shown_id
    is_student = plain(entry.name + entry.number) and plain(entry.name) not in _NOT_STUDENTS
    return entry if is_student else None
