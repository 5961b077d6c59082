"""The class's answers to one question, and their marks in the gradebook.

An answer is read from the notebook that the formgrader shows, and a mark is written as the
formgrader writes it. Nothing is kept anywhere else.
"""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from nbgrader.api import (
    Comment,
    Grade,
    Gradebook,
    MissingEntry,
    SubmittedAssignment,
    SubmittedNotebook,
)

from ..course import CourseError, notebook_path
from ..notebook.cells import Cell, read_cells
from .folder import Results
from .rebuild import DEMONSTRATIONS, DISARMED, ELSEWHERE, OWN_CELLS
from .written import BLANK, Writing, question_text

_TRIES = 10  # to take the folder's lock


@dataclass(frozen=True)
class Question:
    """A written question, or an exercise whose mark the instructor must decide for someone."""

    lab: str
    name: str  # its grade id
    most: float
    is_written: bool

    @property
    def answer_cell(self) -> str:
        return self.name if self.is_written else f"{self.name.removesuffix('-check')}-answer"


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
    answer: Writing
    own_cells: list[Cell]
    demonstrations: list[Cell]

    @property
    def is_elsewhere(self) -> bool:
        return self.answer.text == ELSEWHERE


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
        with self._session() as gradebook:
            cells = [
                (lab.name, cell.name, cell.max_score)
                for lab in gradebook.assignments
                for notebook in lab.notebooks
                for cell in notebook.grade_cells
            ]
        found = []
        for lab in sorted({lab for lab, _, _ in cells}):
            most = {name: points for own, name, points in cells if own == lab}
            weights = self._results.rules().weights(lab)
            found += [
                Question(lab, cell.id, most[cell.id], cell.role == "written")
                for cell in self._solution(lab)
                if cell.id in most and weights.get(cell.id.removesuffix("-check"), 1)
            ]
        return [question for question in found if self.answers(question)]

    def _solution(self, lab: str) -> list[Cell]:
        return read_cells(notebook_path(self.root / "solutions", lab).read_bytes())[0]

    def guide(self, question: Question) -> tuple[str, str]:
        """Return the question, and its model answer with the rubric, as Markdown."""
        for before, cell in itertools.pairwise(self._solution(question.lab)):
            if cell.id == question.answer_cell and question.is_written:
                return question_text(before.source), cell.source
            if cell.id == question.answer_cell:
                return "The grader leaves this exercise's mark to you.", _as_code(cell).text
        raise CourseError(f"{question.lab} has no question {question.name}.")

    def answers(self, question: Question) -> list[Answer]:
        """Return the answers in the formgrader's order, which says nothing of the names."""
        with self._session() as gradebook:
            rows = (
                gradebook.db.query(SubmittedNotebook.id, SubmittedAssignment.student_id, Grade)
                .join(SubmittedNotebook.assignment)
                .join(Grade, Grade.notebook_id == SubmittedNotebook.id)
                .filter(Grade.cell_id == _find(gradebook.find_grade_cell, question, question.name))
                .order_by(SubmittedNotebook.id)
            )
            cell = _find(gradebook.find_solution_cell, question, question.answer_cell)
            texts = gradebook.db.query(Comment.notebook_id, Comment.manual_comment)
            comments = dict(texts.filter(Comment.cell_id == cell).all())
            found = [
                Answer(
                    entry,
                    notebook_path(self.root / "autograded" / student, question.lab),
                    grade.manual_score,
                    grade.needs_manual_grade,
                    comments.get(entry) or "",
                )
                for entry, student, grade in rows
            ]
        found = [answer for answer in found if question.is_written or answer.state != "blank"]
        return [answer for answer in found if answer.path.exists()]

    def work(self, question: Question, answer: Answer) -> Work:
        cells = [_as_typed(cell) for cell in read_cells(answer.path.read_bytes())[0]]
        place = {cell.id: number for number, cell in enumerate(cells)}
        own = cells[place[question.answer_cell]]
        if question.is_written:
            asked = question_text(cells[place[own.id] - 1].source)
            writing = Writing(own.source.replace(BLANK, ""), own.pictures)
        else:
            asked, writing = "", _as_code(own)
            writing.add_outputs(cells[place[question.name]])
        sections: dict[str, list[Cell]] = {"": [], OWN_CELLS: [], DEMONSTRATIONS: []}
        heading = ""
        for cell in cells:
            if cell.source in (OWN_CELLS, DEMONSTRATIONS) and not cell.role:
                heading = cell.source
            else:
                sections[heading].append(cell)
        return Work(asked, writing, sections[OWN_CELLS], sections[DEMONSTRATIONS])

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
                if comment.name == question.answer_cell:
                    comment.manual_comment = text.strip() or None


def _find(finder: Callable[[str, str, str], Any], question: Question, cell: str) -> str:
    return str(finder(cell, question.lab, question.lab).id)


def _as_code(cell: Cell) -> Writing:
    writing = Writing()
    writing.add_code(cell.source)
    return writing


def _as_typed(cell: Cell) -> Cell:
    return replace(cell, source=cell.source.replace(DISARMED, ""))
