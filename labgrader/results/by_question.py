"""The class's answers to one question, and the marks that one marker gives them.

A mark goes into the gradebook, as the formgrader writes it, and into the log, with who gave it.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from nbgrader.api import Assignment, BaseCell, Comment, Grade, Gradebook, SubmittedNotebook

from ..checking.views import plain
from ..notebook.student_notebook import notebook_of
from ..notebook.written import WrittenAnswer, WrittenWork, question_text
from ..records.hand_in import GradebookEntry
from ..records.mark import GRADED, Item, Kind, ManualGrade
from ..records.submission import Cell, digest
from ..systems import CourseError
from .autograded_notebook import other_cells, with_review
from .folder import Results
from .gradebook import rows_of
from .manual_marks import ManualMarks

_LOCK_SECONDS = 1  # to wait for the folder's lock, which another marker's key may be holding
LEASE_SECONDS = 600  # for which other markers are led past an answer that someone is reading


@dataclass(frozen=True)
class Question:
    """A written question, or an exercise whose mark the instructor must decide for someone."""

    lab: str
    name: str  # its grade id
    item: Item = field(compare=False)  # as in the newest text that has it


@dataclass(frozen=True)
class Answer:
    """Where one answer stands. `entry` is the gradebook's random id of its notebook."""

    record: str
    entry: str = field(compare=False)
    points: float | None  # as given by hand
    is_open: bool
    comment: str

    @property
    def state(self) -> str:
        if self.points is None:
            return "open" if self.is_open else "blank"
        return "changed" if self.is_open else "marked"


@dataclass(frozen=True)
class Work:
    """What a student was asked, in their own text of the lab, and what they handed in."""

    item: Item
    question: str
    answer: WrittenAnswer
    rubric: str = field(compare=False)
    rest: list[WrittenAnswer] = field(compare=False)  # their other cells, and the demonstrations'
    is_elsewhere: bool = field(compare=False)  # whether the answer, if any, is among those
    standing: ManualGrade = field(compare=False)


class Outdated(CourseError):
    """The answer or its mark is no longer what the marker was shown."""


class ClassAnswers:
    """The gradebook of a results folder, by question. Others may write to it meanwhile."""

    def __init__(self, results: Results, marker: str) -> None:
        self._results, self._gradebook, self.marker = results, results.gradebook(), marker
        self._lease: Path | None = None
        self._last = ManualGrade()  # this marker's latest entry in the log

    def close(self) -> None:
        self._gradebook.close()

    @contextlib.contextmanager
    def _session(self) -> Iterator[Gradebook]:
        try:
            yield self._gradebook
            self._gradebook.db.commit()
        finally:
            self._gradebook.db.remove()  # holds neither a lock nor old values

    def questions(self) -> list[Question]:
        """Return the questions that count and have answers, in the order of the course."""
        rules, found = self._results.rules(), []
        for lab, digests in self._results.texts_shown().items():
            texts = [t for t in self._results.lab(lab).texts if digests & {t.digest, ""}]
            items = (item for text in texts for item in text.of(*GRADED))
            found += [Question(lab, item.cell, item) for item in items if rules.weight(lab, item)]
        return [question for question in dict.fromkeys(found) if self.answers(question)]

    def answers(self, question: Question) -> list[Answer]:
        """Return the answers in the formgrader's order, which says nothing of the names."""
        with self._session() as book:
            of_lab = Assignment.name == question.lab
            texts = rows_of(book, Comment, Comment.manual_comment).filter(of_lab)
            comments = {r[0]: r[3] for r in texts.filter(BaseCell.name == question.item.answer)}
            columns = SubmittedNotebook.id, Grade.manual_score, Grade.needs_manual_grade
            grades = rows_of(book, Grade, *columns).filter(of_lab, BaseCell.name == question.name)
            found = [
                Answer(record, entry, points, is_open, comments.get(record) or "")
                for record, _, _, entry, points, is_open in grades.order_by(SubmittedNotebook.id)
            ]
        is_written = question.item.kind is Kind.QUESTION
        found = [answer for answer in found if is_written or answer.state != "blank"]
        return [answer for answer in found if self._was_asked(question, answer)]

    def _was_asked(self, question: Question, answer: Answer) -> bool:
        if not self._results.entry_path(answer.record, question.lab).exists():
            return False
        shown, texts = self._shown(question, answer), self._results.lab(question.lab).texts
        others = {text.digest for text in texts if question.item.name not in text.named}
        return bool(shown.content) and shown.text not in others

    def _shown(self, question: Question, answer: Answer) -> GradebookEntry:
        path = self._results.entry_path(answer.record, question.lab)
        return self._results.record(path, GradebookEntry)

    def work(self, question: Question, answer: Answer) -> Work:
        shown, name = self._shown(question, answer), question.item.name
        lab = self._results.lab(question.lab)
        s = self._results.load(shown.content)
        written = WrittenWork(worked := notebook_of(s, lab))
        if name not in worked.items:
            raise CourseError("The rules or the lab have changed. Run `labsupport export` first.")
        item, rubric = worked.items[name], lab.model_answer(name, worked.marked_on)
        if worked.marked_on.cells[item.cell].kind == "code":
            rubric = _as_code(Cell("code", rubric)).text
        own, demonstrations = other_cells(written, s.marks)
        own += [replace(cell, source="") for cell in demonstrations]
        rest = [*written.others, *map(_as_code, own)]
        standing = ManualMarks(self._results).standing(shown, item.cell)
        if item.kind is Kind.QUESTION:
            found = written.for_marker(name) or WrittenAnswer()
            asked = question_text(written.prompt(name))
            is_elsewhere = found.text != written.answers[name].text
            return Work(item, asked, found, rubric, rest, is_elsewhere, standing)
        (mark,) = (mark for mark in s.marks if mark.name == name)
        found = _as_code(Cell("code", mark.code))
        found.add_code(plain(with_review(mark)), language="")
        asked = "The grader leaves this exercise's mark to you."
        return Work(item, asked, found, rubric, rest, False, standing)

    def take(self, question: Question, answer: Answer) -> bool:
        """Tell other markers that this one is reading an answer, unless one of them is."""
        name = digest(repr((question.lab, question.name, answer.record)))[:24]
        if (lease := self._results.root / ".leases" / name) == self._lease:
            return True
        try:
            lease.parent.mkdir(exist_ok=True)
            with contextlib.suppress(FileNotFoundError):
                if time.time() - lease.stat().st_mtime > LEASE_SECONDS:
                    lease.unlink()
            lease.touch(exist_ok=False)
        except FileExistsError:
            return False
        if self._lease:
            self._lease.unlink(missing_ok=True)
        self._lease = lease
        return True

    def save(self, question: Question, seen: Work, before: Answer, new: Answer) -> Answer:
        """Store `new`, if the answer is still the one `seen` and its mark still `before`."""
        if new.points is not None and not 0 <= new.points <= seen.item.max_points:
            raise CourseError(f"Give from 0 to {seen.item.max_points:g} points.")
        # A run moves marks between hand-ins, and would write over one given meanwhile.
        with self._results.locked(_LOCK_SECONDS):
            now = next((a for a in self.answers(question) if a.record == before.record), None)
            if not now or (work := self.work(question, now)) != seen:
                raise Outdated("This answer was replaced while you read it. Here is the new one.")
            if now != before:
                raise Outdated("Someone else has marked this answer meanwhile. Here is their mark.")
            with self._session() as book:
                entry = book.find_submission_notebook_by_id(now.entry)
                grade = next(grade for grade in entry.grades if grade.name == question.name)
                is_blank = seen.item.kind is Kind.QUESTION and grade.auto_score is not None
                new = replace(new, is_open=not is_blank) if new.points is None else new
                grade.manual_score, grade.needs_manual_grade = new.points, new.is_open
                for comment in (c for c in entry.comments if c.name == seen.item.answer):
                    comment.manual_comment = new.comment or None
                given = ManualGrade(new.points, grade.extra_credit, new.comment or None)
            given.is_open = new.is_open and new.points is not None
            is_new_score = (new.points, new.is_open) != (before.points, before.is_open)
            given.marker = self.marker if is_new_score else work.standing.marker or self.marker
            self._log(given, self._shown(question, now), question.name, work.standing)
        return new

    def _log(self, new: ManualGrade, shown: GradebookEntry, cell: str, old: ManualGrade) -> None:
        log, last, after = ManualMarks(self._results), self._last, [] if new.is_open else old.after
        place = shown.content, shown.hand_in, cell
        is_same_mark = (last.content, last.hand_in, last.cell) == place
        is_same_score = (last.score, last.is_open) == (new.score, new.is_open)
        if is_same_mark and is_same_score and log.entries[-1:] == [last]:
            log.withdraw([last.id])  # or each letter of a comment would be an entry
            new.id, after = last.id, last.after
        log.add(new, shown, cell, after)
        log.save()
        self._last = new


def _as_code(cell: Cell) -> WrittenAnswer:
    answer = WrittenAnswer()
    answer.add_code(cell.source)
    answer.add_outputs(cell)
    return answer
