"""Reads a class list, as spreadsheets save it, and matches it with the submissions."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..course import CourseError
from ..notebook.cells import decode
from .submission import Submission

# Headings, without case, spaces or punctuation. For each field the earlier ones win.
_HEADINGS = {
    "name": ("fullname", "name", "studentname", "student", "displayname"),
    "first": ("firstname", "givenname", "first", "forename"),
    "last": ("lastname", "surname", "familyname", "last"),
    "id": ("studentid", "id", "identifier", "idnumber", "studentnumber", "userid", "sisuserid"),
    "login": ("username", "login", "sisloginid", "user"),
    "email": ("email", "emailaddress"),
}
_NOT_STUDENTS = {"pointspossible", "studenttest", "teststudent", "total"}  # Canvas adds these


class Entry(NamedTuple):
    """A student on the roster, and every id that a submission might go by."""

    name: str
    ids: Sequence[str] = ()


def read_roster(path: Path) -> tuple[list[Entry], str]:
    """Return the students in a CSV file, and a remark if its encoding had to be guessed."""
    data, remark = path.read_bytes(), ""
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise CourseError(f"{path} is a workbook. Save it as CSV.")
    text, encoding = decode(data)
    if not encoding.startswith("UTF"):
        remark = f"{path.name} is not UTF-8 and was read as {encoding}. Check accented names."
    text = re.sub("\r+\n?", "\n", text).replace("\0", "").replace("\x1a", "")
    try:
        tables = [_rows(text, delimiter) for delimiter in ",;\t|"]
    except csv.Error as error:
        raise CourseError(f"{path} cannot be read as CSV: {error}.") from None
    headed = [(_columns(row), rows[n:]) for rows in tables for n, row in enumerate(rows[:20])]
    columns, rows = max(headed, key=lambda found: len(found[0]), default=({}, []))
    if columns:
        entries = [_entry(row, columns) for row in rows[1:] if row != rows[0]]
    elif all(len(list(filter(None, row))) == 1 for table in tables for row in table):
        entries = [Entry("".join(row)) for row in tables[0]]
    else:
        raise CourseError(
            f"{path} has no heading that names the students. Call a column Name, Student, ID, "
            "Username or Email, or two of them First name and Last name."
        )
    distinct = {entry: 1 for entry in entries if _plain(entry.name)}
    if not (students := [entry for entry in distinct if _plain(entry.name) not in _NOT_STUDENTS]):
        raise CourseError(f"{path} lists no students.")
    return students, remark


def _rows(text: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    tidy = ([_tidy(value) for value in row] for row in rows)
    return [row for row in tidy if any(row)]


def _tidy(value: str) -> str:
    value = " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", value)).split())
    # The forms that a spreadsheet gives an id: ="007", '007 and 7.0.
    return re.sub(r"""^="(.*)"$|^'(\d+)$|^(\d+)[.,]0$""", r"\1\2\3", value)


def _columns(row: list[str]) -> dict[str, int]:
    # A row that was split at the wrong character holds one of the others.
    plain = ["" if re.search("[,;|]", heading) else _plain(heading) for heading in row]
    return {
        field: plain.index(found)
        for field, headings in _HEADINGS.items()
        if (found := next((heading for heading in headings if heading in plain), ""))
    }


def _entry(row: list[str], columns: dict[str, int]) -> Entry:
    values = {field: row[n] for field, n in columns.items() if n < len(row) and row[n]}
    ids = [values[field] for field in ("id", "login", "email") if field in values]
    if "first" in values and "last" in values:
        name = f"{values['first']} {values['last']}"
        ids += [values["name"]] if "name" in values else []
    else:
        name = " ".join(values[field] for field in ("first", "name", "last") if field in values)
    return Entry(name or "".join(ids[:1]), tuple(ids))


def _words(text: str) -> list[str]:
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare.casefold())


def _plain(text: str) -> str:
    return "".join(_words(text))


def match(roster: Sequence[Entry], submissions: Sequence[Submission]) -> dict[str, int]:
    """Return the roster line of each student of one lab that has one: by id, or else by name."""
    by_id: dict[str, list[int]] = {}
    by_name: dict[str, list[int]] = {}
    for line, entry in enumerate(roster):
        # Moodle writes "Participant 123" for the number in its file names.
        for key in {
            re.sub(r"^participant(?=\d)|@.*", "", i.casefold().replace(" ", "")) for i in entry.ids
        }:
            by_id.setdefault(_plain(key), []).append(line)
        words = _words(entry.name)  # in any rotation: Canvas writes "lastfirst"
        for key in {"".join(words[n:] + words[:n]) for n in range(len(words))}:
            by_name.setdefault(key, []).append(line)

    lines: dict[str, int] = {}
    for index, by_number in ((by_id, True), (by_id, False), (by_name, False)):
        for submission in submissions:
            name = submission.student.removesuffix(f" ({submission.lms_id})")
            key = submission.lms_id if by_number else _plain(name.partition("@")[0])
            free = [line for line in index.get(key, []) if line not in lines.values()]
            if key and len(free) == 1 and submission.student not in lines:
                lines[submission.student] = free[0]
    return lines
