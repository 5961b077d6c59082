"""Publishes a results folder anew, and sums up in the terminal how the class stands."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..course import Course
from ..systems import printable, quoted
from .folder import PATIENCE, Results
from .reports import Report, publish
from .term import Term
from .upload import Upload


def export(
    course: Course,
    folder: Path,
    lab: str | None = None,
    sheet: Path | None = None,
    column: str | None = None,
) -> list[str]:
    """Return what to say. With a lab and its grade sheet, also write what the platform takes."""
    results = Results.existing(folder, course)
    with results.locked(PATIENCE):
        ledger, rules = results.ledger(), results.rules()
        term = Term(ledger, rules)
        if not (lab and sheet):
            return summary(publish(results, term), folder)
        upload = Upload(sheet, lab, column, term)
        roster = ledger.add_roster(upload.roster(ledger))
        results.save_ledger(ledger)
        report = publish(results, Term(ledger, rules))
        return summary(report, folder) + upload.write(folder / "upload" / lab, report, roster)


def summary(report: Report, folder: Path) -> list[str]:
    rows = report.rows
    statuses = Counter(row.status for row in rows).most_common()
    lines = [(", ".join(f"{count} {status}" for status, count in statuses) or "No hand-ins") + "."]
    lines += [
        f"  {row.student}, {row.lab or 'no lab'}: {row.status}. {' '.join(row.notes)}"
        for row in rows
        if row.status != "graded" and (row.student, row.lab) not in report.absent
    ]
    for lab in report.term.labs:
        if absent := [
            row.student for row in rows if row.lab == lab and (row.student, lab) in report.absent
        ]:
            lines.append(f"  {lab} is missing from {'; '.join(absent)}.")
    for heading, entries in (
        ("Marks that have changed:", report.changes),
        ("Files that were not put in place of earlier work:", report.held_back),
        ("Marks that you must decide:", report.decisions),
        ("Questions:", report.questions),
    ):
        lines += [heading, *(f"  {entry}" for entry in entries)] if entries else []
    lines += report.remarks
    if count := sum(own.choice.had_rivals for own in report.term.standings):
        lines.append(f"Chosen from several files: {count}. See hand-ins.csv.")
    if unlisted := sorted(report.unlisted):
        lines.append(f"Not on the roster: {'; '.join(unlisted)}.")
    if flagged := sum(bool(row.flags) for row in rows):
        lines.append(f"Notebooks worth a second look: {flagged}.")
    # A group's answers are marked once.
    if to_mark := sum({row.hand_in: row.to_mark or 0 for row in rows}.values()):
        lines.append(f"Written answers to mark: {to_mark}. Run: labsupport mark {quoted(folder)}")
    lines.append(f"See report.html, grades.csv, totals.csv and feedback/ in {folder}.")
    return lines


def say(lines: Iterable[str]) -> None:
    """Print lines with students' text in them, which must neither steer nor stop a terminal."""
    for line in lines:
        print(printable(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)))
