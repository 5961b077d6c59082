"""Writes what people read: the tables, the feedback pages and the class report."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..course import write_whole
from ..intake import roster
from ..intake.download import SEVERAL
from ..intake.submission import Submission
from .feedback import PAGES, feedback_items, feedback_page
from .folder import Results, find_entry
from .overview import lab_overview
from .tables import Row, write_tables

_UNLISTED = "Not on the roster, or its name is there twice."


def publish(results: Results) -> list[Row]:
    """Write the tables and pages from the records and the gradebook, and return the rows."""
    submissions = results.submissions()
    rows, points = [], []
    with results.gradebook() as gradebook:
        most = {a.name: (a.max_code_score, a.max_written_score) for a in gradebook.assignments}
        for s in submissions:
            notes = [note for note in (*s.notes, s.succession, *s.repairs) if note]
            rows.append(
                Row(*s.key, s.status, notes=notes, flags=s.flags, file=s.file, lms_id=s.lms_id)
            )
            if s.status == "graded" and (entry := find_entry(gradebook, s)):
                items = feedback_items(s, entry)
                _add_scores(rows[-1], items)
                points += [
                    [*s.key, i["name"], i["status"], i["score"], i["most"], i["mistakes"]]
                    for i in items
                ]
                page = feedback_page(s, rows[-1], items)
                write_whole(results.path("feedback", s, ".html"), page)
    if "roster" in results.settings:
        rows = _with_roster(
            rows, submissions, [roster.Entry(*e) for e in results.settings["roster"]]
        )
    for row in rows:
        if row.lab in most:
            row.auto_max, row.written_max = most[row.lab]
            row.total_max = sum(most[row.lab])

    write_tables(results.root, rows, points)
    labs = [lab_overview(lab, submissions, rows) for lab in sorted(most)]
    report = PAGES.get_template("report.html").render(labs=labs, rows=rows)
    write_whole(results.root / "report.html", report)
    return rows


def summary(rows: Sequence[Row], folder: Path) -> str:
    """Return a few lines on a class's results, for the terminal."""
    statuses = Counter(row.status for row in rows)
    lines = [
        re.sub(
            r"[\x00-\x1f\x7f-\x9f]",
            " ",
            f"  {r.student}, {r.lab or 'no lab'}: {r.status}. {' '.join(r.notes)}",
        )
        for r in rows
        if r.status != "graded"
    ]
    lines.insert(
        0, ", ".join(f"{count} {status}" for status, count in statuses.most_common()) + "."
    )
    for words, what in ((SEVERAL, "Chosen from several files"), (_UNLISTED, "Not on the roster")):
        if count := sum(any(words in note for note in row.notes) for row in rows):
            lines.append(f"{what}: {count}. See the notes.")
    if flagged := sum(bool(row.flags) for row in rows):
        lines.append(f"Notebooks worth a second look: {flagged}.")
    if to_mark := sum(row.to_mark or 0 for row in rows):
        lines.append(f"Written answers to mark: {to_mark}. Run: labsupport formgrader {folder}")
    lines.append(f"See report.html, grades.csv, totals.csv and feedback/ in {folder}.")
    return "\n".join(lines)


def _add_scores(row: Row, items: Sequence[dict[str, Any]]) -> None:
    row.auto_score = sum(item["mark"].points for item in items if item["mark"])
    row.to_mark = sum(item["score"] is None for item in items)
    if not row.to_mark:
        row.written_score = sum(item["score"] for item in items if not item["mark"])
        row.total = sum(item["score"] for item in items)
    if changed := [item["name"] for item in items if item["to_review"]]:
        row.notes.append(f"Changed since you marked it, so look again: {', '.join(changed)}.")


def _with_roster(
    rows: list[Row], submissions: Sequence[Submission], entries: Sequence[roster.Entry]
) -> list[Row]:
    """Add a row for each student on the roster who has none for a lab."""
    labs = sorted({row.lab for row in rows})
    lines = {lab: roster.match(entries, [s for s in submissions if s.lab == lab]) for lab in labs}
    # Someone who handed in one lab goes by the same name in the others.
    names = {line: student for found in lines.values() for student, line in found.items()}
    ids = ["".join(entry.ids[:1]) for entry in entries]
    for row in rows:
        if row.student in lines[row.lab]:
            row.roster_id = ids[lines[row.lab][row.student]]
        else:
            row.notes.append(_UNLISTED)
    namesakes = Counter(entry.name for entry in entries)
    for line, entry in enumerate(entries):
        name = f"{entry.name} ({ids[line]})" if namesakes[entry.name] > 1 else entry.name
        note = "Nothing was handed in."
        if namesakes[entry.name] > 1:
            note = "Nothing was handed in, unless under the name that this student shares."
        rows += [
            Row(
                names.get(line, name),
                lab,
                "missing",
                notes=[note],
                roster_id=ids[line],
            )
            for lab in labs
            if lab and line not in lines[lab].values()
        ]
    return sorted(rows, key=lambda row: (row.student, row.lab))
