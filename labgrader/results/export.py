"""The commands that publish a results folder anew and run no code, and what they say."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from ..course import Course
from ..records.mark import ManualGrade
from ..systems import CourseError, printable, quoted
from .changes import MEMO
from .folder import PATIENCE, Results
from .gradebook import GradebookSync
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


def regrade(course: Course, folder: Path, labs: Collection[str] = ()) -> list[str]:
    """Let the marks count that the last run listed as those of a regrade. Return what to say."""
    results = Results.existing(folder, course)
    with results.locked(PATIENCE):
        term = Term(results.ledger(), results.rules())
        publish_manual_marks(results, term)
        contents = {h.content for h in term.ledger.hand_ins if not labs or h.lab in labs}
        for content in contents - {""}:
            if (proposed := results.outcome(content, proposed=True)).status == "graded":
                results.keep_outcome(content, proposed)
        return summary(publish(results, term), folder)


def merge(course: Course, folder: Path, copies: Sequence[Path]) -> list[str]:
    """Take in the manual marks from copies of a results folder, and return what to say."""
    results, lines = Results.existing(folder, course), []
    others = {path: Results.existing(path, course) for path in copies}
    if any(other.root == results.root for other in others.values()):
        raise CourseError(f"{folder} cannot be merged into itself. Name its copies after it.")
    with results.locked(PATIENCE):
        ledger = results.ledger()
        known = {(hand_in.key, hand_in.content) for hand_in in ledger.hand_ins}
        for path, other in others.items():
            with other.locked(PATIENCE), other.gradebook() as theirs:
                given = GradebookSync(other, theirs).log.entries
            here = [e for e in given if (e.hand_in, e.content) in known or not e.content]
            with results.gradebook() as ours:
                sync = GradebookSync(results, ours)
                new = sync.log.merge(here)
                sync.refill({entry.hand_in for entry in new})
                sync.log.save()
            lines.append(f"Answers with new marks or comments from {path}: {_count(new)}.")
            if strange := _count(entry for entry in given if not any(entry is own for own in here)):
                lines.append(
                    f"Left in {path}, since their files were graded only there: {strange}."
                )
        return lines + summary(publish(results, Term(ledger, results.rules())), folder)


def _count(entries: Iterable[ManualGrade]) -> int:
    return len({(entry.hand_in, entry.cell) for entry in entries})


def publish_manual_marks(results: Results, term: Term) -> None:
    """Settle what was marked by hand since the last run, so that a change to it can be told."""
    with results.gradebook() as gradebook:
        entries = GradebookSync(results, gradebook).log.entries
    published, latest = results.root / MEMO, max((entry.time for entry in entries), default=0)
    is_newer = latest > (published.stat().st_mtime - 1 if published.exists() else 0)
    if is_newer and (changes := publish(results, term).changes):
        say(["Marks that you have changed:", *(f"  {change}" for change in changes)])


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
        students = (row.student for row in rows if row.lab == lab)
        if absent := [student for student in students if (student, lab) in report.absent]:
            lines.append(f"  {lab} is missing from {'; '.join(absent)}.")
    for heading, entries in (
        ("Marks that have changed:", report.changes),
        ("Files that were not put in place of earlier work:", report.held_back),
        ("Marks that you must decide:", report.decisions),
        ("A regrade would change these marks, which stand for now:", report.regrades),
        ("Marked on the earlier text that they began on:", report.earlier_texts),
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
    if report.regrades:
        lines.append(f"To make the regrade's changes, run: labsupport regrade {quoted(folder)}")
    if to_mark := report.to_mark:
        lines.append(f"Written answers to mark: {to_mark}. Run: labsupport mark {quoted(folder)}")
    lines.append(f"See report.html, grades.csv, totals.csv and feedback/ in {folder}.")
    return lines


def say(lines: Iterable[str]) -> None:
    """Print lines with students' text in them, which must neither steer nor stop a terminal."""
    for line in lines:
        print(printable(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)))
