"""The page of `labsupport mark`: one question, its rubric, and the answers one at a time."""

import contextlib
import getpass
import os
import string
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import anywidget
import nbformat
import traitlets
from sqlalchemy.exc import OperationalError

from .. import default
from ..files import write_whole
from ..systems import CourseError
from .by_question import Answer, ClassAnswers, Outdated, Question, Work
from .folder import Results
from .markup import PAGES

MARKER_VARIABLE = "LABSUPPORT_MARKER"
NOTEBOOK = "labsupport-mark.ipynb"
# Voilà, which shows the notebook as a page, would ask other hosts for icons and MathJax.
POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
_CELL = 'from labgrader.results.marking_page import MarkingPage\n\nMarkingPage(".")'


def prepare(results: Results) -> str:
    """Write the notebook that shows the page, and return the page's path on a Jupyter server."""
    book = ClassAnswers(results, "")
    with contextlib.closing(book):
        if not book.questions():
            raise CourseError(f"{results.root} holds no graded notebook yet.")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(_CELL, id="page")],
        metadata={"kernelspec": kernel, "title": "Marking by question"},
    )
    write_whole(results.root / NOTEBOOK, nbformat.writes(notebook))
    return f"/voila/render/{NOTEBOOK}"


def _text(name: str) -> str:
    return (Path(__file__).with_name("templates") / name).read_text("utf-8")


@dataclass
class _Visit:
    """An answer as it was put on the screen, with its mark as this marker has last seen it."""

    question: Question
    answer: Answer
    work: Work


class MarkingPage(anywidget.AnyWidget):
    """The browser sends each key as an action, and gets `view` back once that is in the gradebook.

    An action names the answer that was on the screen, so a quick second key cannot mark the next.
    """

    _esm = _text("marking.js")
    _css = _text("writing.css") + _text("marking.css")
    view = traitlets.Dict().tag(sync=True)
    answer = traitlets.Unicode().tag(sync=True)  # apart, since pictures make it long

    def __init__(self, folder: Path | str, marker: str = "") -> None:
        super().__init__()
        results = Results.existing(Path(folder), default.course())
        self._book = ClassAnswers(results, marker or os.environ.get(MARKER_VARIABLE) or _user())
        self._more = False  # whether the rest of the student's notebook is shown
        self._visits: list[_Visit] = []
        # Comments that the gradebook has not taken yet. The page stays where it is until it has.
        self._unsaved: dict[int, str] = {}
        self._count_open()
        self._choose(max(self._open, key=lambda question: self._open[question] > 0))
        self._draw(0, "")
        self.on_msg(lambda _widget, action, _buffers: self.act(**action))

    def act(self, do: str, value: Any = None, visit: int | None = None, number: int = 0) -> None:
        """Carry out an action of the browser's, the `number`th, and draw the page."""
        problem, visit = "", visit or len(self._visits)
        if do == "comment":
            self._unsaved[visit] = value
        with self.hold_sync():
            try:
                for earlier, text in list(self._unsaved.items()):
                    self._save(earlier, comment=text.strip())
                    del self._unsaved[earlier]
                if visit == len(self._visits) or do in ("step", "go", "question"):
                    self._act(do, value)
            except (CourseError, OSError) as error:
                problem = f"Not saved. {error}"
            except OperationalError:
                problem = "Not saved. The gradebook is busy or cannot be written. Try again."
            self._draw(number, problem)

    def _act(self, do: str, value: Any) -> None:
        if do == "question":
            self._choose(list(self._open)[int(value)])
        elif do == "go":
            self._show(self._answers[int(value)])
        elif do == "step":
            self._show(self._answers[(self._place + int(value)) % len(self._answers)])
        elif do == "next":
            self._show_next_open()
        elif do == "more":
            self._more = not self._more
        elif do == "clear":
            self._save(len(self._visits), points=None)
        elif do == "points":
            self._save(len(self._visits), points=float(value), is_open=False)
            self._show_next_open()

    def _save(self, number: int, **changes: Any) -> None:
        visit = self._visits[number - 1]
        new = replace(visit.answer, **changes)
        try:
            visit.answer = self._book.save(visit.question, visit.work, visit.answer, new)
        except Outdated as error:
            typed = self._unsaved.pop(number, "")
            self._question, self._answers = visit.question, self._book.answers(visit.question)
            again = (answer for answer in self._answers if answer.record == new.record)
            self._show(next(again, self._answers[0]))
            raise CourseError(f"{error} You typed: {typed}" if typed else str(error)) from None

    def _count_open(self) -> None:
        """Look at every question, since a run or another marker may have changed any of them."""
        answers = {question: self._book.answers(question) for question in self._book.questions()}
        self._open = {question: sum(a.is_open for a in own) for question, own in answers.items()}

    def _choose(self, question: Question) -> None:
        if not (answers := self._book.answers(question)):
            raise CourseError("That question has no answers any more.")
        self._question, self._answers = question, answers
        self._reusable: dict[str, str] = {}  # a line of a comment, and its key
        self._show(self._first_free(answers) or max(answers, key=lambda answer: answer.is_open))

    def _first_free(self, answers: list[Answer]) -> Answer | None:
        free = (a for a in answers if a.is_open and self._book.take(self._question, a))
        return next(free, None)

    def _show(self, answer: Answer) -> None:
        self._answers = self._book.answers(self._question) or self._answers
        again = (own for own in self._answers if own.record == answer.record)
        answer = next(again, self._answers[0])
        work = self._book.work(self._question, answer)
        self._is_taken = answer.is_open and not self._book.take(self._question, answer)
        self._visits.append(_Visit(self._question, answer, work))
        self._more = work.is_elsewhere
        # Keys keep their meaning for as long as their comment is in use.
        used = Counter(line for other in self._answers for line in _lines(other.comment))
        self._reusable = {line: key for line, key in self._reusable.items() if line in used}
        free = (key for key in string.ascii_lowercase if key not in self._reusable.values())
        for line, _ in used.most_common():
            self._reusable[line] = self._reusable.get(line) or next(free, "")

    @property
    def _place(self) -> int:
        records = [answer.record for answer in self._answers]
        shown = self._visits[-1].answer.record
        return records.index(shown) if shown in records else 0

    def _show_next_open(self) -> None:
        self._answers = self._book.answers(self._question) or self._answers
        after = self._answers[self._place + 1 :] + self._answers[: self._place + 1]
        if not (free := self._first_free(after)):
            self._count_open()
        self._show(free or self._visits[-1].answer)

    def _draw(self, number: int, problem: str) -> None:
        with contextlib.suppress(OperationalError):  # the problem says so already
            self._answers = self._book.answers(self._question) or self._answers
        question, shown, work = self._question, self._visits[-1].answer, self._visits[-1].work
        self._open[question] = sum(answer.is_open for answer in self._answers)
        self.answer = _part("answer", work, self._more, shown.entry, self._is_taken)
        self.view = {
            "number": number,
            "visit": len(self._visits),
            "problem": problem,
            "waiting": bool(self._unsaved),
            "comment": shown.comment,
            "parts": {
                "questions": _part("questions", self._open, question),
                "guide": _part("guide", work.question, work.rubric),
                "answers": _part("answers", self._answers, self._place, self._open, shown),
                "points": _part("points", work, shown),
                "reusable": _part("reusable", self._reusable, _lines(shown.comment)),
            },
        }


def _user() -> str:
    with contextlib.suppress(OSError, KeyError):  # in a container the user may have no name
        return getpass.getuser()
    return "a marker"


def _part(name: str, *arguments: Any) -> str:
    return str(getattr(PAGES.get_template("marking.html").module, name)(*arguments))


def _lines(comment: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, comment.split("\n")))))
