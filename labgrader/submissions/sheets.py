"""Reads a class list or a platform's grade sheet, as spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..notebook.cells import decode
from ..systems import CourseError
from .names import plain
from .platforms import is_anonymous
from .times import parse_time

# For each field the earlier headings win.
_HEADINGS = {
    "name": "full name, name, student name, student, display name, vollständiger Name, "
    "nom complet, nombre completo, nome completo, volledige naam, naam, nom, nombre",
    "first": "first name, given name, first, forename, Vorname, prénom, voornaam",
    "last": "last name, surname, family name, last, Nachname, nom de famille, achternaam, "
    "apellidos, apellido(s)",
    "id": "student id, id, identifier, id number, student number, user id, SIS user id, "
    "SID, student no, matriculation number, candidate number, OrgDefinedId, Matrikelnummer, "
    "ID-Nummer, numéro étudiant, studentnummer, matricola",
    "login": "username, login, SIS login id, login id, user, NetID, Benutzername, Anmeldename",
    "github": "GitHub username, GitHub",
    "canvas": "Canvas user id",
    "email": "email, email address, mail, E-Mail-Adresse, adresse de courriel, courriel",
    "group": "group, group name, groups, team, Gruppe, groupe, grupo, gruppo, groep",
}
_FIELDS = {field: [plain(h) for h in text.split(", ")] for field, text in _HEADINGS.items()}
_STATUS = {"status", "statut", "estado", "estatus", "stato"}
_DUE = {"duedate", "falligkeitsdatum", "abgabetermin", "datelimite", "fechadeentrega"}
YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")
ASSIGNMENT = re.compile(r"(.*?) *\(\d+\)")  # a heading of Canvas's
_NUMBERED = re.compile(r"(\D+?) ?(\d+)")


@dataclass
class Sheet:
    """A table from its heading on, with the cells as they came."""

    heading: list[str]
    rows: list[list[str]]
    columns: dict[str, int]  # by field: those of _HEADINGS, and those that _as_moodle finds
    platform: str = ""  # moodle or canvas, if it is their grade sheet
    delimiter: str = ","
    encoding: str = "utf-8"  # to write it back in
    remark: str = ""

    def value(self, row: list[str], field: str) -> str:
        column = self.columns.get(field)
        return tidy(row[column]) if column is not None else ""


def read_sheet(path: Path) -> Sheet:
    data = path.read_bytes()
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise CourseError(f"{path} is a workbook. Save it as CSV.")
    text, encoding = decode(data)
    text = re.sub("\r+\n?", "\n", text).replace("\0", "").replace("\x1a", "")
    try:
        tables = {delimiter: _rows(text, delimiter) for delimiter in ",;\t|"}
    except csv.Error as error:
        raise CourseError(f"{path} cannot be read as CSV: {error}.") from None
    readings = [sheet for item in tables.items() for sheet in _readings(*item)]
    sheet = max(readings, key=lambda sheet: len(sheet.columns), default=Sheet([], [], {}))
    if not sheet.columns.keys() - {"group"}:
        if any(sum(bool(tidy(cell)) for cell in row) > 1 for t in tables.values() for row in t):
            raise CourseError(
                f"{path} has no heading that names the students. Call a column Name, Student, ID, "
                "Username or Email, or two of them First name and Last name."
            )
        sheet = Sheet(["Name"], [["".join(row)] for row in tables[","]], {"name": 0})
    if data.startswith(b"\xef\xbb\xbf"):
        sheet.encoding = "utf-8-sig"
    if not encoding.startswith("UTF"):
        sheet.remark = f"{path.name} is not UTF-8 and was read as {encoding}. Check accented names."
    return sheet


def tidy(value: str) -> str:
    value = " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", value)).split())
    # The forms that a spreadsheet gives an id: ="007", '007 and 7.0.
    return re.sub(r"""^="(.*)"$|^'(\d+)$|^(\d+)[.,]0$""", r"\1\2\3", value)


def number(value: str) -> float | None:
    """Return the number in a cell, whichever decimal mark it has."""
    text = re.sub(r"[.,](?=\d{3}[.,])| ", "", unicodedata.normalize("NFKC", tidy(value)))
    text = text.replace(",", ".")
    return float(text) if re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d\d?)?", text) else None


def _rows(text: str, delimiter: str) -> list[list[str]]:
    # A space before a quote is typed by hand. Canvas's before "Points Possible" must stay.
    spaced = bool(re.search(rf'{re.escape(delimiter)} +"[^"{re.escape(delimiter)}\n]', text))
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=spaced)
    return [row for row in rows if any(map(tidy, row))]


def _readings(delimiter: str, table: list[list[str]]) -> Iterator[Sheet]:
    """Yield the table with each of its first rows as the heading."""
    for start, heading in enumerate(table[:20]):
        # A row that was split at the wrong character holds one of the others.
        titles = ["" if re.search("[,;|\t]", title) else plain(title) for title in heading]
        columns = {
            field: titles.index(found)
            for field, known in _FIELDS.items()
            if (found := next((title for title in known if title in titles), ""))
        }
        rows = [row + [""] * (len(heading) - len(row)) for row in table[start + 1 :]]
        sheet = Sheet(heading, [row for row in rows if row != heading], columns, "", delimiter)
        if _is_canvas(heading, titles):
            sheet.platform, columns["canvas"] = "canvas", titles.index("id")
            del columns["id"]
            if "sisuserid" in titles:
                columns["id"] = titles.index("sisuserid")
            if "first" not in columns:
                columns["name"] = columns["canvas"] - 1
        else:
            _as_moodle(sheet, titles)
        yield sheet


def _is_canvas(heading: list[str], titles: list[str]) -> bool:
    """Know Canvas's gradebook by the ID after the name, and a section or an assignment after it."""
    if "id" not in titles[1:]:
        return False
    at = titles.index("id")
    after = {"sisloginid", "sisuserid"} & set(titles) or titles[at + 1 : at + 2] == ["section"]
    has_assignment = any(ASSIGNMENT.fullmatch(tidy(title)) for title in heading[at + 2 :])
    is_english = titles[at - 1] in ("student", "firstname")
    return bool((is_english and after) or (has_assignment and (is_english or at == 1)))


def _as_moodle(sheet: Sheet, titles: list[str]) -> None:
    """Know Moodle's worksheet by the shape of its columns, since its headings are translated."""
    rows = [row for row in sheet.rows if sum(bool(cell.strip()) for cell in row) > 2] or sheet.rows
    cells = [[tidy(row[n]) for row in rows] for n in range(len(titles))]
    start = next((n for n, title in enumerate(titles) if title), 0)
    found = [_NUMBERED.fullmatch(cell) for cell in cells[start]]
    word, count = (Counter(m[1] for m in found if m).most_common(1) or [("", 0)])[0]
    if count < len(rows) - 1 or not count or _NUMBERED.fullmatch(tidy(sheet.heading[start])):
        return
    same = [n for n in range(start + 2, len(cells)) if _is_maximum(cells[n], cells[n - 1])]
    # Without Moodle's word, only a maximum and a grade tell its numbers from ids such as S1001.
    is_shaped = same and len(titles) > same[-1] + 1 and (len(word) > 4 or not word.isascii())
    if not (is_anonymous(word) or is_shaped):
        return
    sheet.platform = "moodle"
    columns = sheet.columns = {f: n for f, n in sheet.columns.items() if n != start}
    columns["moodle"] = start
    emails = [n for n, column in enumerate(cells) if all("@" in c for c in column if c)]
    if emails := [n for n in emails if any(cells[n]) and (not same or n < same[-1])]:
        columns.setdefault("email", emails[0])
    # Under blind marking the status follows the number, and there are no names.
    second = start + 1
    if second < len(cells) and titles[second] not in _STATUS and second not in columns.values():
        is_distinct = len(set(cells[second])) > len(rows) * 0.8
        if emails or is_distinct:
            columns.setdefault("name", second)
    if not same:
        return
    columns["grade"], columns["most"] = same[-1] - 1, same[-1]
    after_names = max(columns.get(field, start) for field in ("name", "email")) + 1
    status = columns["status"] = next(
        (n for n, t in enumerate(titles) if t in _STATUS), after_names
    )
    # Where students have dates of their own: the opening, the due date and the cut-off.
    between = range(status + 1, columns["grade"])
    dates = [n for n in between if any(YEAR.search(c) and ":" in c for c in cells[n])]
    named = [n for n in between if titles[n] in _DUE]
    if named or dates:
        columns["due"] = named[0] if named else between[-2] if len(between) > 2 else dates[-1]
    if emails and len(between) in (1, 4) and between[0] != columns.get("due"):
        columns.setdefault("group", between[0])
    # The time of the hand-in comes before that of the grade.
    dated = [n for n in range(same[-1] + 1, len(cells)) if _holds_times(cells[n])]
    if "lastmodifiedgrade" in titles:
        columns["graded"] = titles.index("lastmodifiedgrade")
    elif len(dated) > 1:
        columns["graded"] = dated[1]
    if "lastmodifiedsubmission" in titles:
        columns["time"] = titles.index("lastmodifiedsubmission")
    elif len(dated) > 1:
        columns["time"] = dated[0]


def _is_maximum(column: list[str], before: list[str]) -> bool:
    values = {number(cell) for cell in column}
    grades = all(cell in ("", "-") or number(cell) is not None for cell in before)
    return len(values) == 1 and bool(values.pop()) and grades


def _holds_times(column: list[str]) -> bool:
    given = [cell for cell in column if cell not in ("", "-")]
    return bool(parse_time(given[0])) if given else "-" in column
