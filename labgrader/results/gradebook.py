"""Keeps nbgrader's gradebook in step with the term.

The gradebook shows the hand-in that counts, and takes the instructor's marks and comments. Each of
those is copied to a log, with the hand-in that it was given to. From there it follows its answer:
to a new file, to another name, or back to an earlier file.
"""

import contextlib
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbgrader.api import (
    Assignment,
    BaseCell,
    Comment,
    Grade,
    Gradebook,
    MissingEntry,
    SubmittedAssignment,
    SubmittedNotebook,
)

from ..authoring.build import release
from ..authoring.validation import require_gradable
from ..files import notebook_path, write_whole
from ..notebook.cells import read_cells
from ..notebook.lab import Lab
from ..notebook.student_notebook import StudentNotebook
from ..notebook.written import BLANK, WrittenAnswer, WrittenWork
from ..records import schema
from ..records.hand_in import GradebookEntry
from ..records.mark import Kind, Line, ManualGrade, Mark, Status
from ..records.submission import Submission, digest
from .autograded_notebook import autograded_notebook
from .store import Store

LOG = "hand-ins/manual-marks.json"


class Work(NamedTuple):
    """What is to stand in the gradebook, and the keys of all its owners' hand-ins for the lab."""

    submission: Submission
    written: WrittenWork
    hand_in: str
    content: str
    pool: Collection[str]


class GradebookSync:
    def __init__(self, store: Store, gradebook: Gradebook) -> None:
        self._store, self._gradebook = store, gradebook
        self._log = store.record(LOG, list[ManualGrade], [])
        self._shown = {(shown.record, shown.lab): shown for shown in store.entries()}
        self._answers = cache(self._answers_in)
        self._by_hand_in: dict[str, list[int]] = defaultdict(list)
        self.has_new_marks = False  # since the last run
        self._copy_manual_marks()

    def _entry(self, record: str, lab: str) -> SubmittedNotebook | None:
        try:
            return self._gradebook.find_submission_notebook(lab, lab, record)
        except MissingEntry:
            return None

    def _columns(self, table: Any, *columns: Any) -> list[Any]:
        """Return the record, lab, cell and these columns of every grade or comment."""
        names = SubmittedAssignment.student_id, Assignment.name, BaseCell.name
        return list(
            self._gradebook.db.query(*names, *columns)
            .select_from(table)
            .join(BaseCell, BaseCell.id == table.cell_id)
            .join(SubmittedNotebook, SubmittedNotebook.id == table.notebook_id)
            .join(SubmittedAssignment, SubmittedAssignment.id == SubmittedNotebook.assignment_id)
            .join(Assignment, Assignment.id == SubmittedAssignment.assignment_id)
        )

    def _commented_cells(self, lab: str) -> dict[str, str]:
        """Return the cell that takes the comment on each graded cell, in any text of a lab."""
        texts = reversed(self._store.lab(lab).texts)
        return {item.cell: item.answer for text in texts for item in text.items}

    def _copy_manual_marks(self) -> None:
        last, known = {(m.hand_in, m.cell): m for m in self._log}, len(self._log)
        comments = {row[:3]: row[3] for row in self._columns(Comment, Comment.manual_comment)}
        columns = Grade.manual_score, Grade.extra_credit, Grade.needs_manual_grade
        for grade in self._columns(Grade, *columns):
            record, lab, cell, score, extra, _ = grade
            if not ((shown := self._shown.get((record, lab))) and shown.is_filled):
                continue
            answer = self._commented_cells(lab).get(cell, cell)
            comment = comments.get((record, lab, answer)) or None
            now = ManualGrade(score, extra, comment, _is_open(grade, cell, shown))
            if now != last.get((shown.hand_in, cell), ManualGrade()):
                now.hand_in, now.content, now.cell = shown.hand_in, shown.content, cell
                now.answer = None if shown.content else shown.answers.get(cell, "")
                self._log.append(now)
        if len(self._log) > known:
            self._store.write(LOG, self._log)
            self.has_new_marks = True
        for number, manual in enumerate(self._log):
            self._by_hand_in[manual.hand_in].append(number)

    def enter_lab(self, lab: Lab) -> None:
        """Put a lab's cells in the gradebook, unless it has this very text."""
        ours = notebook_path(self._store.root / "notebooks", lab.name)
        known = any(a.name == lab.name and a.notebooks for a in self._gradebook.assignments)
        if known and ours.exists() and ours.read_bytes() == lab.files[0]:
            return
        self._store.course.require_solutions("Entering a lab in the gradebook")
        require_gradable(lab)
        if not ours.exists() or _graded_cells(ours) != _graded_cells(lab.path):
            # nbgrader adds no cell to a lab that has submissions. They come back from the log.
            for key in [key for key in self._shown if key[1] == lab.name]:
                self._remove(self._shown.pop(key))
        self._gradebook.db.commit()
        release(self._store.course, lab, self._store.root)
        self._gradebook.db.expire_all()

    def keep_only(self, wanted: Collection[tuple[str, str]]) -> None:
        """Take out every record and lab but these."""
        for key in self._shown.keys() - wanted:
            self._remove(self._shown.pop(key))

    def _remove(self, shown: GradebookEntry) -> None:
        with contextlib.suppress(MissingEntry):
            self._gradebook.remove_submission(shown.lab, shown.record)
            if not self._gradebook.find_student(shown.record).submissions:
                self._gradebook.remove_student(shown.record)
        self._store.remove(self._notebook(shown))
        self._store.remove(self._store.entry_path(shown.record, shown.lab))

    def _notebook(self, shown: GradebookEntry) -> Path:
        return notebook_path(self._store.root / "autograded" / shown.record, shown.lab)

    def show(self, work: Work) -> list[Mark]:
        """Put a hand-in in the gradebook. Return its marks, with what was given by hand."""
        s, before = work.submission, self._shown.get((work.submission.id, work.submission.lab))
        items, marks = work.written.worked.items, _all_marks(s, work.written)
        pool = sorted(key for key in work.pool if key != work.hand_in and key in self._by_hand_in)
        shown = GradebookEntry(s.id, s.lab, s.student, work.hand_in, work.content, pool)
        shown.outcome = digest(schema.dumps(marks) + _text_digest(work.written.worked.lab))
        entry = self._entry(s.id, s.lab)
        # The manual marks in the gradebook are then this hand-in's, and may be newer than the log.
        stays = bool(entry and before and before.is_filled and _source(before) == _source(shown))
        if before and stays:
            shown.reopened = before.reopened
        if shown != before or not entry or not self._notebook(shown).exists():
            entry = self._fill(work, marks, shown, stays)
        grades = {grade.name: grade for grade in entry.grades}
        comments = {comment.name: comment.manual_comment for comment in entry.comments}
        for mark in marks:
            if grade := grades.get((item := items[mark.name]).cell):
                # Several tests may follow one answer, and its comment is shown with the first.
                comment, is_open = (
                    comments.pop(item.answer, None),
                    _is_open(grade, item.cell, shown),
                )
                mark.manual = ManualGrade(grade.manual_score, grade.extra_credit, comment, is_open)
            if mark.is_written and mark.manual.score is not None:
                mark.status = Status.TO_MARK if mark.is_open else Status.MARKED
        return marks

    def _fill(
        self, work: Work, marks: list[Mark], shown: GradebookEntry, stays: bool
    ) -> SubmittedNotebook:
        s, gradebook, items = work.submission, self._gradebook, work.written.worked.items
        text = nbformat.writes(autograded_notebook(work.written, marks))
        if not stays:
            shown.is_filled = False
            self._store.write(self._store.entry_path(s.id, s.lab), shown)
        self._shown[s.id, s.lab] = shown
        if not (entry := self._entry(s.id, s.lab)):
            gradebook.update_or_create_student(s.id)
            (entry,) = gradebook.update_or_create_submission(s.lab, s.id).notebooks
        grades = {grade.name: grade for grade in entry.grades}
        comments = {comment.name: comment for comment in entry.comments}
        for mark in (mark for mark in marks if mark.kind is not Kind.CHALLENGE):
            item = items[mark.name]
            grade, comment = grades[item.cell], comments.get(item.answer) or Comment()
            grade.auto_score = None if mark.status is Status.TO_MARK else mark.points
            is_blank = mark.status in (Status.NO_ANSWER, Status.NOT_STARTED)
            comment.auto_comment = "No response." if is_blank else None
            if not stays:
                manual = self._manual_mark(work, item.cell)
                grade.manual_score, grade.extra_credit = manual.score, manual.extra
                comment.manual_comment, grade.needs_manual_grade = manual.comment, manual.is_open
                if manual.is_open and manual.score is not None:
                    shown.reopened[item.cell] = manual.score
            if grade.manual_score is None:
                grade.needs_manual_grade = mark.is_open
        gradebook.db.commit()
        write_whole(self._notebook(shown), text)
        shown.is_filled = True
        self._store.write(self._store.entry_path(s.id, s.lab), shown)
        return entry

    def _manual_mark(self, work: Work, cell: str) -> ManualGrade:
        """Return the last mark that this answer was given, or else the last of all, as open."""
        numbers = sorted(
            (n for key in work.pool for n in self._by_hand_in.get(key, ())), reverse=True
        )
        given = [self._log[n] for n in numbers if self._log[n].cell == cell]
        for manual in given:
            if not manual.is_open and self._is_same_answer(manual, work.content):
                return manual
        last = given[0] if given else ManualGrade()
        return ManualGrade(last.score, last.extra, last.comment, last.score is not None)

    def _is_same_answer(self, manual: ManualGrade, content: str) -> bool:
        if manual.content == content:
            return True
        text, rest = self._answers(content)[manual.cell]
        if not manual.content:
            return manual.answer == text
        return self._answers(manual.content).get(manual.cell) == (text, rest)

    def _answers_in(self, content: str) -> Mapping[str, tuple[str, Any]]:
        """Return the text of each answer, and what else the marker judged it by."""
        s = self._store.load(content)
        if s.status != "graded":
            return {}
        written = WrittenWork(StudentNotebook(s.cells, self._store.lab(s.lab)))
        items = written.worked.items
        found: dict[str, tuple[str, Any]] = {
            items[mark.name].cell: (mark.code, (mark.points, mark.review)) for mark in s.marks
        }
        for name in written.answers.keys() & items:
            answer = written.for_marker(name) or WrittenAnswer(BLANK)
            # If it only points elsewhere, then what stands there was marked.
            elsewhere = None if written.answers[name].text else written.others
            found[name] = answer.text, (answer.pictures, elsewhere)
        return found


def _all_marks(submission: Submission, written: WrittenWork) -> list[Mark]:
    """Return a mark for each item, in the lab's order, as it is before the instructor has come."""
    given = {mark.name: replace(mark) for mark in submission.marks + submission.challenges}
    marks = []
    for name, item in written.worked.items.items():
        if item.kind is Kind.QUESTION:
            marks.append(
                item.mark(Status.TO_MARK if written.for_marker(name) else Status.NO_ANSWER)
            )
        else:
            untried = item.mark(Status.NOT_STARTED, 0.0, Line(f"{name}: not started.", ""))
            marks.append(given.get(name, untried))
    return sorted(marks, key=lambda mark: mark.kind is Kind.CHALLENGE)


def _source(shown: GradebookEntry) -> tuple[object, ...]:
    return shown.hand_in, shown.content, shown.pool


def _is_open(grade: Grade, cell: str, shown: GradebookEntry) -> bool:
    is_unchanged = shown.reopened.get(cell, "none") == grade.manual_score
    return bool(grade.needs_manual_grade and is_unchanged)


def _graded_cells(path: Path) -> set[tuple[str, str]]:
    cells, _ = read_cells(path.read_bytes())
    return {(cell.id, cell.role) for cell in cells if cell.role not in ("", "demo")}


@cache
def _text_digest(lab: Lab) -> str:
    return digest(lab.files[0].decode())
