"""Keeps nbgrader's gradebook in step with the term.

The gradebook shows the hand-in that counts, and takes the marks and comments that are given in the
formgrader. Each of those is copied to the log of manual marks. From there it follows its answer:
to a new file, to another name, or back to an earlier file.
"""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import replace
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

from ..files import notebook_path, write_whole
from ..notebook.lab import Lab, Text
from ..notebook.written import WrittenWork
from ..records import schema
from ..records.hand_in import GradebookEntry
from ..records.mark import GRADED, Kind, Line, ManualGrade, Mark, Status
from ..records.submission import Submission, digest
from .autograded_notebook import autograded_notebook
from .manual_marks import FORMGRADER, ManualMarks
from .store import Store


class Work(NamedTuple):
    """What is to stand in the gradebook, and the keys of all its owners' hand-ins for the lab."""

    submission: Submission
    written: WrittenWork
    hand_in: str
    content: str
    pool: Collection[str]


def rows_of(gradebook: Gradebook, table: Any, *columns: Any) -> Any:
    """Return a query for the record, lab, cell and these columns of every grade or comment."""
    return (
        gradebook.db.query(SubmittedAssignment.student_id, Assignment.name, BaseCell.name, *columns)
        .select_from(table)
        .join(BaseCell, BaseCell.id == table.cell_id)
        .join(SubmittedNotebook, SubmittedNotebook.id == table.notebook_id)
        .join(SubmittedAssignment, SubmittedAssignment.id == SubmittedNotebook.assignment_id)
        .join(Assignment, Assignment.id == SubmittedAssignment.assignment_id)
    )


class GradebookSync:
    """Making one copies to the `log` what has been entered in the formgrader since the last."""

    def __init__(self, store: Store, gradebook: Gradebook) -> None:
        self._store, self._gradebook, self.log = store, gradebook, ManualMarks(store)
        self._shown = {(shown.record, shown.lab): shown for shown in store.entries()}
        self._as_found = {shown.hand_in: shown for shown in self._shown.values()}
        known = len(self.log.entries)
        comments = {row[:3]: row[3] for row in rows_of(gradebook, Comment, Comment.manual_comment)}
        columns = Grade.manual_score, Grade.extra_credit, Grade.needs_manual_grade
        for record, lab, cell, score, extra, is_wanted in rows_of(gradebook, Grade, *columns).all():
            if (shown := self._shown.get((record, lab))) and shown.is_filled:
                texts = [text for text in store.lab(lab).texts if shown.text in ("", text.digest)]
                items = [item for text in texts or store.lab(lab).texts for item in text.items]
                answer = next((item.answer for item in items if item.cell == cell), None)
                if answer is None:  # the cell is one of another text
                    continue
                is_open = is_wanted and shown.reopened.get(cell, "none") == score
                comment = comments.get((record, lab, answer)) or None
                self._copy(ManualGrade(score, extra, comment, bool(is_open)), shown, cell)
        if len(self.log.entries) > known:
            self.log.save()
            self.refill({entry.hand_in for entry in self.log.entries[known:]}, only_open=True)

    def _copy(self, now: ManualGrade, shown: GradebookEntry, cell: str) -> None:
        before = self.log.standing(shown, cell)
        if now == before:
            return
        is_same_score = now.score == before.score and not before.is_open
        now.marker, after = before.marker if is_same_score else FORMGRADER, before.after
        # A tab of the formgrader saves whatever it holds, and may never have shown this mark.
        is_settled = before.score is not None and not before.is_open
        if is_settled and before.marker not in ("", now.marker):
            if now.score is None:
                now = replace(before, is_open=True, id="")
            else:
                after = []
        elif now.is_open:
            after = []
        self.log.add(now, shown, cell, after)

    def refill(self, hand_ins: Collection[str], *, only_open: bool = False) -> None:
        """Have the gradebook take the manual marks of these hand-ins from the log again."""
        for shown in self._shown.values():
            keys = {key for key in (shown.hand_in, *shown.pool) if key in hand_ins}
            cells = {entry.cell for entry in self.log.entries if entry.hand_in in keys}
            if any(not only_open or self.log.standing(shown, cell).is_open for cell in cells):
                shown.is_filled = False
                self._store.write(self._store.entry_path(shown.record, shown.lab), shown)

    def _entry(self, record: str, lab: str) -> SubmittedNotebook | None:
        try:
            return self._gradebook.find_submission_notebook(lab, lab, record)
        except MissingEntry:
            return None

    def enter_lab(self, lab: Lab, texts: Sequence[Text]) -> None:
        """Put the cells of all these `texts` in the gradebook, which has one set for a lab."""
        book, name = self._gradebook, lab.name
        book.update_or_create_assignment(name)
        notebook = book.update_or_create_notebook(name, name)
        cells = {own: text.cells[own] for text in reversed(texts) for own in text.graded}
        most: dict[str, float] = {}
        for item in (item for text in texts for item in text.of(*GRADED)):
            most[item.cell] = max(item.max_points, most.get(item.cell, 0.0))
        answers = {own for own, cell in cells.items() if cell.role in ("answer", "written")}
        graded = {cell.name: cell.max_score for cell in notebook.grade_cells + notebook.task_cells}
        new = answers - {cell.name for cell in notebook.solution_cells}
        if new or most.keys() - graded:
            # nbgrader adds no cell to a lab that has submissions. They come back from the log.
            for key in [key for key in self._shown if key[1] == name]:
                self._remove(self._shown.pop(key))
        for own in sorted(new):
            book.add_solution_cell(own, name, name)
        for own in (own for own in most if graded.get(own) != most[own]):
            is_task = cells[own].role == "task"
            enter = book.update_or_create_task_cell if is_task else book.update_or_create_grade_cell
            enter(own, name, name, max_score=most[own], cell_type=cells[own].kind)
        for folder, path in (("solutions", lab.source), ("notebooks", lab.path)):
            copy = notebook_path(self._store.root / folder, name)
            if path.exists() and not (copy.exists() and copy.read_bytes() == path.read_bytes()):
                write_whole(copy, path.read_bytes())

    def keep_only(self, wanted: Collection[tuple[str, str]]) -> None:
        """Take out every record and lab but these."""
        for key in self._shown.keys() - wanted:
            self._remove(self._shown.pop(key))

    def _remove(self, shown: GradebookEntry) -> None:
        path = self._store.entry_path(shown.record, shown.lab)
        self._store.write(path, replace(shown, is_filled=False))  # in case this is interrupted
        with contextlib.suppress(MissingEntry):
            self._gradebook.remove_submission(shown.lab, shown.record)
            if not self._gradebook.find_student(shown.record).submissions:
                self._gradebook.remove_student(shown.record)
        self._store.remove(self._notebook(shown))
        self._store.remove(path)

    def _notebook(self, shown: GradebookEntry) -> Path:
        return notebook_path(self._store.root / "autograded" / shown.record, shown.lab)

    def show(self, work: Work) -> list[Mark]:
        """Put a hand-in in the gradebook. Return its marks, with what was given by hand."""
        s, before = work.submission, self._shown.get((work.submission.id, work.submission.lab))
        worked, marks = work.written.worked, _all_marks(s, work.written)
        pool = sorted(filter(self.log.has_marks_for, set(work.pool) - {work.hand_in}))
        shown = GradebookEntry(s.id, s.lab, s.student, work.hand_in, work.content, pool)
        shown.text, shown.outcome = worked.marked_on.digest, digest(schema.dumps(marks))
        for mark in (mark for mark in marks if mark.kind is not Kind.CHALLENGE):
            mark.manual = self._standing(shown, cell := worked.items[mark.name].cell)
            if mark.manual.is_open and mark.manual.score is not None:
                shown.reopened[cell] = mark.manual.score
        if before and before.content != shown.content:
            # The new entry has new ids, so a tab of the formgrader with the old file cannot save.
            self._remove(before)
        if shown != before or not self._entry(s.id, s.lab) or not self._notebook(shown).exists():
            self._fill(work, marks, shown)
        commented = set()
        for mark in marks:
            if mark.is_written and mark.manual.score is not None:
                mark.status = Status.TO_MARK if mark.is_open else Status.MARKED
            if (answer := worked.items[mark.name].answer) in commented:
                mark.manual.comment = None  # several tests follow one answer, which has one comment
            commented.add(answer)
        return marks

    def _standing(self, shown: GradebookEntry, cell: str) -> ManualGrade:
        """A hand-in keeps a mark that it had by way of another, which is now someone else's."""
        found, earlier = self.log.standing(shown, cell), self._as_found.get(shown.hand_in, shown)
        if not found.after and set(earlier.pool) - set(shown.pool):
            had = self.log.standing(replace(shown, pool=earlier.pool), cell)
            if had.after and not had.is_open:
                self.log.add(replace(had, id=""), shown, cell, [])
                self.log.save()
                return self.log.standing(shown, cell)
        return found

    def _fill(self, work: Work, marks: list[Mark], shown: GradebookEntry) -> None:
        s, gradebook, items = work.submission, self._gradebook, work.written.worked.items
        text = nbformat.writes(autograded_notebook(work.written, marks))
        self._shown[s.id, s.lab] = replace(shown, is_filled=False)
        self._store.write(self._store.entry_path(s.id, s.lab), self._shown[s.id, s.lab])
        if not (entry := self._entry(s.id, s.lab)):
            gradebook.update_or_create_student(s.id)
            (entry,) = gradebook.update_or_create_submission(s.lab, s.id).notebooks
        by_cell = {items[mark.name].cell: mark for mark in marks}
        comments = {comment.name: comment for comment in entry.comments}
        for grade in entry.grades:  # one of another text needs no mark
            mark = by_cell.get(grade.name) or Mark("", Status.NOT_STARTED)
            grade.auto_score = None if mark.status is Status.TO_MARK else mark.points
            grade.manual_score, grade.extra_credit = mark.manual.score, mark.manual.extra
            grade.needs_manual_grade = mark.is_open
            if mark.name and (comment := comments.get(items[mark.name].answer)):
                is_blank = mark.status in (Status.NO_ANSWER, Status.NOT_STARTED)
                comment.auto_comment = "No response." if is_blank else None
                comment.manual_comment = mark.manual.comment
        gradebook.db.commit()
        write_whole(self._notebook(shown), text)
        self._shown[s.id, s.lab] = shown
        self._store.write(self._store.entry_path(s.id, s.lab), shown)


def _all_marks(submission: Submission, written: WrittenWork) -> list[Mark]:
    """Return a mark for each item, in the lab's order, as it is before the instructor has come."""
    given = {mark.name: replace(mark) for mark in submission.marks + submission.challenges}
    marks = []
    for name, item in written.worked.items.items():
        if item.kind is Kind.QUESTION:
            status = Status.TO_MARK if written.for_marker(name) else Status.NO_ANSWER
            marks.append(item.mark(status))
        else:
            untried = item.mark(Status.NOT_STARTED, 0.0, Line(f"{name}: not started.", ""))
            marks.append(given.get(name, untried))
    return sorted(marks, key=lambda mark: mark.kind is Kind.CHALLENGE)
