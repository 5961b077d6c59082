"""The CSV files of a results folder."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..files import write_whole
from ..records.mark import AUTOMATIC, Kind, Mark
from .lateness import Lateness

_FOR_EXCEL = "utf-8-sig"  # it takes a file for UTF-8 only if it starts with a byte-order mark


@dataclass
class Row:
    """A line of grades.csv. A score that is not known is None."""

    student: str
    lab: str
    status: str
    auto_score: float | None = None
    auto_max: float | None = None
    written_score: float | None = None
    written_max: float | None = None
    to_mark: int | None = None
    total: float | None = None
    total_max: float | None = None
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    file: str = ""
    lms_id: str = ""
    roster_id: str = ""
    group: str = ""
    hand_in: str = ""  # its key
    handed_in: str = ""
    time_source: str = ""
    days_late: float | None = None
    late_penalty: float | None = None  # in points, and already taken off the total
    text: str = ""  # `present`, or `earlier` with the digest of the text that it is marked on
    confinement: str = ""

    @property
    def why_open(self) -> str:
        """Why it has no total."""
        return self.status if self.status != "graded" else "to mark" if self.to_mark else "late"

    def add_up(self, marks: Sequence[Mark], late: Lateness) -> None:
        """Fill in the scores, under the instructor's weights and late penalty."""
        counted = [mark for mark in marks if mark.weight]
        waiting = [mark for mark in counted if mark.is_open]
        self.auto_score = sum(mark.points for mark in marks if mark.kind in AUTOMATIC)
        self.to_mark = len(waiting)
        if not any(mark.is_written for mark in waiting):
            self.written_score = sum(mark.score or 0 for mark in marks if mark.is_written)
        if changed := [m.name for m in waiting if m.manual.is_open and not m.manual.rivals]:
            self.notes.append(f"Changed since you marked it, so look again: {', '.join(changed)}.")
        self.notes += [f"Decide {m.name}. {m.manual.why_open}" for m in waiting if m.manual.rivals]
        self.notes += [
            f"You must decide the mark for {m.name}. {m.review}" for m in waiting if m.review
        ]
        self.notes += [
            f"Look at the challenge {mark.name}, and if it earns more, give extra credit on "
            f"another answer. {mark.review}"
            for mark in counted
            if mark.review and mark.kind is Kind.CHALLENGE
        ]
        if not waiting and not late.is_open:
            earned = sum(mark.weight * (mark.score or 0) for mark in counted)
            if late.days is not None:
                self.late_penalty = round(max(0, earned) * late.percent / 100, 4)
            self.total = round(earned - (self.late_penalty or 0), 4)


def write_tables(
    folder: Path,
    rows: Sequence[Row],
    marks: Iterable[tuple[Row, Mark]],
    hand_ins: Iterable[Iterable[Any]],
    other_names: Mapping[str, str],
) -> None:
    heading = [column.name for column in fields(Row)]
    _write_table(folder / "grades.csv", heading, (vars(row).values() for row in rows))
    heading = ["student", "lab", "exercise", "status", "points", "max_points", "mistakes"]
    points = ([row.student, row.lab, *_columns_of(mark)] for row, mark in marks)
    _write_table(folder / "exercises.csv", [*heading, "weight", "marked_by"], points)
    heading = ["student", "lab", "key", "counts", "status", "auto_score", "handed_in", "run"]
    _write_table(folder / "hand-ins.csv", [*heading, "download", "file"], hand_ins, _FOR_EXCEL)
    _write_totals(folder / "totals.csv", rows, other_names)


def _columns_of(mark: Mark) -> list[Any]:
    given = mark.manual.rivals or [mark.manual]
    by = "; ".join(own.marker for own in given if own.score is not None)
    return [mark.name, mark.status, mark.score, mark.max_points, mark.mistakes, mark.weight, by]


def _write_totals(path: Path, rows: Sequence[Row], other_names: Mapping[str, str]) -> None:
    labs = sorted({row.lab for row in rows} - {""})
    by_student: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        by_student[row.student][row.lab] = row
    table = []
    for student, own in by_student.items():
        totals = [own[lab].total if lab in own else None for lab in labs]
        waiting = [f"{lab or 'a file'}: {r.why_open}." for lab, r in own.items() if r.total is None]
        waiting += [f"{lab}: missing." for lab in labs if lab not in own]
        # A lab that nobody has judged yet must not pass for a zero in the sum.
        unsettled = any(row.total is None and row.status != "missing" for row in own.values())
        known = [total for total in totals if total is not None]
        total = sum(known) if known and not unsettled else None
        roster_id = max(row.roster_id for row in own.values())
        table.append([student, roster_id, *totals, total, waiting, other_names.get(student)])
    heading = ["student", "roster_id", *labs, "total", "open", "also_known_as"]
    _write_table(path, heading, table, _FOR_EXCEL)


def _write_table(
    path: Path, heading: list[str], rows: Iterable[Iterable[Any]], encoding: str = "utf-8"
) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([heading, *([_entry(value) for value in row] for row in rows)])
    write_whole(path, text.getvalue(), encoding)


def _entry(value: Any) -> str:
    if isinstance(value, int | float):
        return f"{value:g}"
    text = " ".join(value) if isinstance(value, list) else value or ""
    # A spreadsheet would take such text for a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
