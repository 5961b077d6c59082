"""The way back: a platform's grade sheet with the marks filled in, and the feedback as its zip."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..files import write_whole
from ..records.hand_in import Entry, HandIn, Roster
from ..submissions.ledger import WORKSHEET, Ledger
from ..submissions.names import keys, plain
from ..submissions.people import Person
from ..submissions.roster import entry_of
from ..submissions.sheets import ASSIGNMENT, number, read_sheet, tidy
from ..systems import CourseError
from .reports import Report
from .tables import Row
from .term import Term

_MOODLES_BOX = (
    'When you upload the worksheet, tick "Allow updating records that have been modified more '
    'recently in Moodle than in the spreadsheet". Otherwise Moodle skips everyone whose grade or '
    "feedback has changed since you downloaded it."
)


class Upload:
    """One lab's marks on their way into a sheet. Making it only checks the sheet."""

    def __init__(self, path: Path, lab: str, heading: str | None, term: Term) -> None:
        self.path, self.lab, self.sheet = path, lab, read_sheet(path)
        if lab not in term.labs:
            raise CourseError(f"Nobody has handed in {lab}, so there is nothing to upload.")
        if not self.sheet.platform:
            raise CourseError(
                f"{path} is neither Canvas's gradebook nor Moodle's grading worksheet. Download "
                "it anew, and keep its columns as they are."
            )
        lines = ((row, entry_of(self.sheet, row)) for row in self.sheet.rows)
        self.lines = [(row, entry) for row, entry in lines if entry]
        if not self.lines:
            raise CourseError(f"{path} lists no students.")
        self.is_moodle = self.sheet.platform == "moodle"
        if heading:
            self.column = self._named_column(heading)
        elif self.is_moodle:
            self._require_own_worksheet(term.ledger)
            self.column = self.sheet.columns.get("grade", 0)
        else:
            self.column = self._likely_column(term)
        self.most, self.decimal = self._maximum()

    def _named_column(self, heading: str) -> int:
        titles = [tidy(title) for title in self.sheet.heading]
        found = [n for n, title in enumerate(titles) if title == tidy(heading)]
        found = found or [n for n, title in enumerate(titles) if plain(title) == plain(heading)]
        found = found or [n for n, t in self._assignments().items() if plain(t) == plain(heading)]
        allowed = [self.sheet.columns.get("grade", 0)] if self.is_moodle else self._assignments()
        if len(found) != 1 or found[0] not in allowed:
            raise self._which_column(f'has no single column of marks called "{heading}"', allowed)
        return found[0]

    def _assignments(self) -> dict[int, str]:
        titles = (ASSIGNMENT.fullmatch(tidy(title)) for title in self.sheet.heading)
        return {n: match[1] for n, match in enumerate(titles) if match}

    def _likely_column(self, term: Term) -> int:
        named = {n: term.names.lab_in(title) for n, title in self._assignments().items()}
        found = [n for n, lab in named.items() if lab == self.lab or (len(named) == 1 and not lab)]
        # A class that calls its first lab "Lab 1" would get each lab's marks in the wrong column.
        zero = [lab for lab in term.labs if term.names.numbers.get(lab) == 0]
        is_shifted = zero and zero[0] not in named.values() and len(named) > 1
        if len(found) != 1 or is_shifted:
            raise self._which_column(f"does not show which column is for {self.lab}", named)
        return found[0]

    def _which_column(
        self, problem: str, columns: Sequence[int] | Mapping[int, str]
    ) -> CourseError:
        titles = ", ".join(f'"{tidy(self.sheet.heading[n])}"' for n in columns if n)
        advice = (
            f"Give one of these with --column: {titles}." if titles else "It has no assignment."
        )
        return CourseError(f"{self.path} {problem}. {advice}")

    def _require_own_worksheet(self, ledger: Ledger) -> None:
        entries = [entry for _, entry in self.lines]
        sent = [h.sender for h in ledger.hand_ins if h.lab == self.lab]
        own = {s.number: s for s in sent if s.platform == "moodle" and s.task == self.lab}
        names = {key for sender in own.values() if sender.name for key in keys(sender.name)}
        if any(e.number in own and _may_be(e, own[e.number].name) for e in entries):
            return
        other = ledger.lab_of_worksheet(entries)
        if any(keys(entry.name) & names for entry in entries) or (own and other):
            grade = tidy(self.sheet.heading[self.sheet.columns.get("grade", 0)])
            raise CourseError(
                f"{self.path} is the worksheet of {other or 'another assignment'}: its numbers are "
                f"not those in the download of {self.lab}. To fill it all the same, add "
                f'--column "{grade}".'
            )

    def _maximum(self) -> tuple[float, str]:
        """Return the column's full marks, and the sheet's decimal mark."""
        if self.is_moodle:
            cells = [self.lines[0][0][self.sheet.columns["most"]]] if self.column else []
        else:
            first = self.sheet.rows.index(self.lines[0][0])
            cells = [row[self.column] for row in self.sheet.rows[:first]]
        for cell in cells:
            if (most := number(cell) or 0) > 0:
                marks = re.findall("[.,]", cell) or ["," if self.sheet.delimiter == ";" else "."]
                return most, marks[-1]
        raise CourseError(
            f"{self.path} gives no maximum above 0 for this assignment. Set it to be graded in "
            "points, and download the sheet anew."
        )

    def roster(self, ledger: Ledger) -> Roster:
        """Return the sheet as a list that tells who is who."""
        entries = [entry for _, entry in self.lines]
        lab = "" if not self.is_moodle else self.lab
        if self.is_moodle and not any(ledger.of_entry(entry, lab) for entry in entries):
            lab = ledger.lab_of_worksheet(entries) or lab
        return Roster(entries, ledger.runs, lab, lists_class=False)

    def write(self, folder: Path, report: Report, roster: int) -> list[str]:
        """Write both files, and return what to say of them. `roster` is the sheet's number."""
        term = report.term
        rows = {row.student: row for row in report.rows if row.lab == self.lab}
        pages: dict[str, Path] = {}
        left, by_hand, stale, replaced, filled = [], [], [], [], []
        people = [term.identities.of_line(roster, line) for line in range(len(self.lines))]
        for (cells, entry), person in zip(self.lines, people, strict=True):
            row = rows.get(person.label) if person and person in term.folders else None
            name, before = entry.name or f"Participant {entry.number}", tidy(cells[self.column])
            has_mark = before not in ("", "-")
            if before.upper() == "EX":
                left.append(f"{name}: excused")
            elif not (person and row) or row.total is None or not row.total_max:
                kept = f", and the sheet's {before} stays" if has_mark else ""
                left.append(f"{name}: {_why_left(row, person, term, self.lab)}{kept}")
            else:
                mark = cells[self.column] = self._mark(row.total / row.total_max)
                filled.append(cells)
                if has_mark and number(before) != number(mark):
                    replaced.append(f"{name}: {before} -> {mark}")
                sent = term.received[person, self.lab]
                # What goes back for a group's file reaches the whole group.
                own = [h for h in sent if row.group or not term.identities.owners(h).group]
                if path := self._feedback_path(entry, own, term.ledger):
                    pages.setdefault(path, report.pages[row.student, self.lab])
                else:
                    by_hand.append(name)
                times = [h.time for h in sent if h.time_source == WORKSHEET]
                stale += [name] if times and entry.time > max(times) else []
        in_sheet = {person.label for person in people if person}
        absent = [name for name, row in rows.items() if name not in in_sheet and row.file]
        self._write_sheet(folder / "grades.csv", filled)
        files = {name: _named_as(name, page.read_text("utf-8")) for name, page in pages.items()}
        write_whole(folder / "feedback.zip", _zipped(files))
        title = tidy(self.sheet.heading[self.column])
        lines = [f'Marks filled in under "{title}", out of {self.most:g}: {len(filled)}.']
        lines += [self.sheet.remark] if self.sheet.remark else []
        for heading, names in (
            ("These replace another mark in the sheet:", replaced),
            ("Left as they were, and without feedback:", left),
            ("Handed in, but not found in the sheet:", absent),
            ("Handed in again since your download, so download and grade once more:", stale),
            (
                "The platform has no file of theirs to attach feedback to, so send it yourself:",
                by_hand,
            ),
        ):
            lines += [heading, *(f"  {name}" for name in names)] if names else []
        if not filled:
            return [*lines, "There is nothing to upload yet."]
        lines.append(f"Upload grades.csv{' and then feedback.zip,' * bool(pages)} from {folder}.")
        return [*lines, _MOODLES_BOX] if self.is_moodle else lines

    def _mark(self, share: float) -> str:
        # Moodle skips a grade that is out of range, while Canvas takes extra credit.
        points = self.most * max(0.0, min(share, 1.0) if self.is_moodle else share)
        return f"{points:.2f}".replace(".", self.decimal)

    def _feedback_path(self, entry: Entry, sent: Sequence[HandIn], ledger: Ledger) -> str:
        if not self.is_moodle:
            own = [h for h in sent if h.sender.platform == "canvas" and h.prefix]
            # A group's file has one member's id, and Canvas passes its feedback on to the others.
            mine = [h for h in own if h.sender.number == entry.ids["canvas"]]
            ranked = sorted(mine or own, key=lambda h: (h.sender.task == self.lab, h.attachment))
            return _attachment_name(ranked[-1]) if ranked else ""
        keys_sent = {hand_in.key for hand_in in sent}
        if own := [h for h in ledger.of_entry(entry, self.lab) if h.prefix and h.key in keys_sent]:
            return f"{own[-1].prefix}feedback.html"
        if any(other.group for _, other in self.lines):
            return ""  # Moodle would take the participant's number for that of a group
        # Moodle before 4.1 wants an underscore at the end.
        is_old = any(h.prefix.endswith("_/") for h in ledger.hand_ins if h.lab == self.lab)
        name = re.sub(r'[_/\\:*?"<>|]|^[.~]', " ", entry.name).strip() or "Participant"
        return f"{name}_{entry.number}_assignsubmission_file{'_' * is_old}/feedback.html"

    def _write_sheet(self, path: Path, filled: list[list[str]]) -> None:
        """Write only the students who get a mark, and of the columns that can be changed only one.

        A platform takes every other cell too, and would undo what was entered since the download.
        """
        sheet, above = self.sheet, self.sheet.rows[: self.sheet.rows.index(self.lines[0][0])]
        if self.is_moodle:  # its comments come last, after the time of the grade
            columns, above = [*range(sheet.columns.get("graded", len(sheet.heading) - 1) + 1)], []
        else:
            columns = [*range(min(self._assignments())), self.column]
            above = [row for row in above if not tidy(row[sheet.columns["canvas"]])]
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";" if sheet.delimiter == ";" else ",")
        writer.writerows([row[n] for n in columns] for row in [sheet.heading, *above, *filled])
        write_whole(path, text.getvalue(), sheet.encoding)


def _attachment_name(hand_in: HandIn) -> str:
    """Return a file's name in Canvas's download. The student gets the feedback under its end."""
    return next(part for part in hand_in.file.split("/") if part.startswith(hand_in.prefix))


def _named_as(name: str, page: str) -> bytes:
    """Return a feedback page in the form that a file of this name has."""
    if name.lower().endswith(".html"):
        return page.encode()
    if name.lower().endswith(".zip"):
        return _zipped({"feedback.html": page.encode()})
    body = page.partition("<body>")[2].rpartition("</body>")[0]
    data = {"text/html": f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'}
    shown = {"output_type": "display_data", "data": data, "metadata": {}}
    source = "# Your feedback is below. Running this cell would clear it."
    cell = {"cell_type": "code", "id": "feedback", "source": source, "outputs": [shown]}
    cells: list[dict[str, object]] = [{**cell, "metadata": {}, "execution_count": None}]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook).encode()


def _zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _may_be(entry: Entry, name: str) -> bool:
    return not (name and entry.name) or bool(keys(name) & keys(entry.name))


def _why_left(row: Row | None, person: Person | None, term: Term, lab: str) -> str:
    if row and row.status != "missing":
        return row.why_open if row.total is None else "every part of the lab is dropped"
    maybe = [s.person.label for s in term.standings if s.lab == lab and person in s.person.could_be]
    return f"missing, unless this is {' or '.join(maybe)}" if maybe else "missing"
