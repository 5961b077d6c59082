"""The class's answers to one question, and their marks in the gradebook.

A mark is written as the formgrader writes it, and is kept nowhere else.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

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

from ..checking.views import plain
from ..notebook.student_notebook import StudentNotebook
from ..notebook.written import WrittenAnswer, WrittenWork, question_text
from ..records.hand_in import GradebookEntry
from ..records.mark import Item, Kind
from ..records.submission import Cell
from ..systems import CourseError
from .autograded_notebook import other_cells, with_review
from .folder import Results

_TRIES = 10  # to take the folder's lock


@dataclass(frozen=True)
class Question:
    """A written question, or an exercise whose mark the instructor must decide for someone."""

    lab: str
    item: Item

    @property
    def name(self) -> str:
        """Its grade id."""
        return self.item.cell

    @property
    def most(self) -> float:
        return self.item.max_points

    @property
    def is_written(self) -> bool:
        return self.item.kind is Kind.QUESTION


@dataclass(frozen=True)
class Answer:
    """Where one answer stands. `entry` is the gradebook's random id of its notebook."""

    entry: str
    path: Path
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
    """What a student handed in for a question."""

    question: str
    answer: WrittenAnswer
    rest: list[WrittenAnswer]  # their other cells, and what the demonstrations showed
    is_elsewhere: bool = False  # whether the answer, if any, is among those


class ClassAnswers:
    """The gradebook of a results folder, by question. Others may write to it meanwhile."""

    def __init__(self, results: Results) -> None:
        self.root, self._results = results.root, results
        self._gradebook = results.gradebook()

    def close(self) -> None:
        self._gradebook.close()

    @contextlib.contextmanager
    def _session(self) -> Iterator[Gradebook]:
        try:
            yield self._gradebook
            self._gradebook.db.commit()
        except MissingEntry:
            raise CourseError("This answer is no longer in the gradebook.") from None
        finally:
            self._gradebook.db.remove()  # holds neither a lock nor old values

    @contextlib.contextmanager
    def _writing(self) -> Iterator[Gradebook]:
        """A run moves marks between hand-ins, and would write over one given meanwhile."""
        with contextlib.ExitStack() as stack:
            for tries_left in reversed(range(_TRIES)):
                try:
                    stack.enter_context(self._results.locked())
                    break
                except CourseError:
                    if not tries_left:
                        raise
                    time.sleep(0.05)  # it may be a key in another marker's tab
            yield stack.enter_context(self._session())

    def questions(self) -> list[Question]:
        """Return the questions that count and have answers, in the order of the course."""
        rules = self._results.rules()
        with self._session() as gradebook:
            labs = sorted(assignment.name for assignment in gradebook.assignments)
        found = [
            Question(lab, item)
            for lab in labs
            for item in self._results.lab(lab).text.items
            if item.kind is not Kind.CHALLENGE and rules.weight(lab, item)
        ]
        return [question for question in found if self.answers(question)]

    def guide(self, question: Question) -> tuple[str, str]:
        """Return the question, and its model answer with the rubric, as Markdown."""
        lab, item = self._results.lab(question.lab), question.item
        model, is_code = lab.model_answer(item.name), lab.text.cells[item.cell].kind == "code"
        asked = "The grader leaves this exercise's mark to you."
        if question.is_written:
            asked = question_text(lab.text.cells[item.prompt].source) if item.prompt else ""
        return asked, _as_code(Cell("code", model)).text if is_code else model

    def answers(self, question: Question) -> list[Answer]:
        """Return the answers in the formgrader's order, which says nothing of the names."""
        with self._session() as gradebook:
            texts = _of_cell(gradebook, Comment, question.lab, question.item.answer)
            comments = {entry: comment.manual_comment for entry, _, comment in texts}
            found = [
                Answer(
                    entry,
                    self._results.entry_path(student, question.lab),
                    grade.manual_score,
                    grade.needs_manual_grade,
                    comments.get(entry) or "",
                )
                for entry, student, grade in _of_cell(gradebook, Grade, question.lab, question.name)
            ]
        found = [answer for answer in found if question.is_written or answer.state != "blank"]
        return [answer for answer in found if answer.path.exists()]

    def work(self, question: Question, answer: Answer) -> Work:
        content = self._results.record(answer.path, GradebookEntry).content
        if not content:
            raise CourseError("This answer's file is lost. Run `labsupport export` first.")
        s, name = self._results.load(content), question.item.name
        written = WrittenWork(StudentNotebook(s.cells, self._results.lab(s.lab)))
        own, shown = other_cells(written, s.marks)
        rest = [*written.others, *map(_as_code, own + [replace(c, source="") for c in shown])]
        if question.is_written:
            found = written.for_marker(name) or WrittenAnswer()
            is_elsewhere = found.text != written.answers[name].text
            return Work(question_text(written.prompt(name)), found, rest, is_elsewhere)
        (mark,) = (mark for mark in s.marks if mark.name == name)
        found = _as_code(Cell("code", mark.code))
        found.add_code(plain(with_review(mark)), language="")
        return Work("", found, rest)

    def give_points(self, question: Question, answer: Answer, points: float | None) -> None:
        """Mark an answer, or take its mark back with None."""
        if points is not None and not 0 <= points <= question.most:
            raise CourseError(f"Give from 0 to {question.most:g} points.")
        with self._writing() as gradebook:
            entry = gradebook.find_submission_notebook_by_id(answer.entry)
            grade = next(grade for grade in entry.grades if grade.name == question.name)
            grade.manual_score = points
            is_blank = question.is_written and grade.auto_score is not None
            grade.needs_manual_grade = points is None and not is_blank

    def give_comment(self, question: Question, answer: Answer, text: str) -> None:
        with self._writing() as gradebook:
            for comment in gradebook.db.query(Comment).filter(Comment.notebook_id == answer.entry):
                if comment.name == question.item.answer:
                    comment.manual_comment = text.strip() or None


def _of_cell(gradebook: Gradebook, table: Any, lab: str, cell: str) -> list[Any]:
    """Return a cell's grades or comments, each after its notebook's id and its student's."""
    return list(
        gradebook.db.query(SubmittedNotebook.id, SubmittedAssignment.student_id, table)
        .join(SubmittedNotebook.assignment)
        .join(Assignment, Assignment.id == SubmittedAssignment.assignment_id)
        .join(table, table.notebook_id == SubmittedNotebook.id)
        .join(BaseCell, BaseCell.id == table.cell_id)
        .filter(Assignment.name == lab, BaseCell.name == cell)
        .order_by(SubmittedNotebook.id)
    )


def _as_code(cell: Cell) -> WrittenAnswer:
    answer = WrittenAnswer()
    answer.add_code(cell.source)
    answer.add_outputs(cell)
    return answer
