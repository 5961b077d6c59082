"""The page of `labsupport mark`: one question, its rubric, and the answers one at a time."""

import contextlib
import string
from collections import Counter
from pathlib import Path
from typing import Any

import anywidget
import nbformat
import traitlets
from sqlalchemy.exc import OperationalError

from .. import default
from ..files import write_whole
from ..systems import CourseError
from .by_question import Answer, ClassAnswers, Question
from .feedback import PAGES
from .folder import Results

NOTEBOOK = "labsupport-mark.ipynb"
# Voilà, which shows the notebook as a page, would ask other hosts for icons and MathJax.
POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
_CELL = 'from labgrader.results.marking_page import MarkingPage\n\nMarkingPage(".")'


def prepare(results: Results) -> str:
    """Write the notebook that shows the page, and return the page's path on a Jupyter server."""
    book = ClassAnswers(results)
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


class MarkingPage(anywidget.AnyWidget):
    """The browser sends each key as an action, and gets `view` back once that is in the gradebook.

    An action names the answer that was on the screen, so a quick second key cannot mark the next.
    """

    _esm = _text("marking.js")
    _css = _text("writing.css") + _text("marking.css")
    view = traitlets.Dict().tag(sync=True)
    answer = traitlets.Unicode().tag(sync=True)  # apart, since pictures make it long

    def __init__(self, folder: Path | str) -> None:
        super().__init__()
        self._book = ClassAnswers(Results.existing(Path(folder), default.course()))
        self._questions = self._book.questions()
        self._open = {question: self._count_open(question) for question in self._questions}
        self._more = False  # whether the rest of the student's notebook is shown
        self._visit = 0  # counts the answers shown
        self._visits: dict[int, tuple[Question, Answer]] = {}
        # Comments that the gradebook has not taken yet. The page stays where it is until it has.
        self._unsaved: dict[tuple[Question, Answer], str] = {}
        self._choose(max(self._questions, key=lambda question: self._open[question] > 0))
        self._draw(0, "")
        self.on_msg(lambda _widget, action, _buffers: self.act(**action))

    def act(self, do: str, value: Any = None, visit: int | None = None, number: int = 0) -> None:
        """Carry out an action of the browser's, the `number`th, and draw the page."""
        problem, visit = "", visit or self._visit
        if do == "comment":
            self._unsaved[self._visits[visit]] = value
        with self.hold_sync():
            try:
                for question, answer in list(self._unsaved):
                    self._book.give_comment(question, answer, self._unsaved[question, answer])
                    del self._unsaved[question, answer]
                if visit == self._visit or do in ("step", "go", "question"):
                    self._act(do, value)
            except (CourseError, OSError) as error:
                problem = f"Not saved. {error}"
            except OperationalError:
                problem = "Not saved. The gradebook is busy or cannot be written. Try again."
            self._draw(number, problem)

    def _act(self, do: str, value: Any) -> None:
        if do == "question":
            self._choose(self._questions[int(value)])
        elif do == "go":
            self._show(self._answers[int(value)])
        elif do == "step":
            self._show(self._answers[(self._place + int(value)) % len(self._answers)])
        elif do == "next":
            self._show_next_open()
        elif do == "more":
            self._more = not self._more
            self._draw_answer()
        elif do == "clear":
            self._give(None)
        elif do == "points":
            self._give(float(value))
            self._show_next_open()

    def _count_open(self, question: Question) -> int:
        return sum(answer.is_open for answer in self._book.answers(question))

    def _choose(self, question: Question) -> None:
        if not (answers := self._book.answers(question)):
            raise CourseError("That question has no answers any more.")
        self._question, self._answers = question, answers
        self._asked, self._rubric = self._book.guide(question)
        self._reusable: dict[str, str] = {}  # a line of a comment, and its key
        self._show(max(answers, key=lambda answer: answer.is_open))

    def _show(self, answer: Answer) -> None:
        self._work = self._book.work(self._question, answer)
        self._shown, self._more = answer, self._work.is_elsewhere
        self._visit += 1
        self._visits[self._visit] = self._question, answer
        self._read_marks()
        self._draw_answer()
        # Keys keep their meaning for as long as their comment is in use.
        used = Counter(line for other in self._answers for line in _lines(other.comment))
        self._reusable = {line: key for line, key in self._reusable.items() if line in used}
        free = (key for key in string.ascii_lowercase if key not in self._reusable.values())
        for line, _ in used.most_common():
            self._reusable[line] = self._reusable.get(line) or next(free, "")

    def _show_next_open(self) -> None:
        self._read_marks()
        after = self._answers[self._place + 1 :] + self._answers[: self._place + 1]
        self._show(next((answer for answer in after if answer.is_open), self._shown))

    def _give(self, points: float | None) -> None:
        if self._book.work(self._question, self._shown).answer != self._work.answer:
            self._show(self._shown)
            raise CourseError("This answer was replaced while you read it. Here is the new one.")
        self._book.give_points(self._question, self._shown, points)

    def _read_marks(self) -> None:
        """Take up what has been written to the gradebook, here or elsewhere."""
        self._answers = self._book.answers(self._question) or self._answers
        entries = [answer.entry for answer in self._answers]
        if self._shown.entry not in entries:
            self._show(self._answers[0])
            return
        self._place = entries.index(self._shown.entry)
        self._shown = self._answers[self._place]
        self._open[self._question] = sum(answer.is_open for answer in self._answers)

    def _draw_answer(self) -> None:
        rest = self._work.rest if self._more else []
        self.answer = _part("answer", self._work, self._asked, self._more, rest, self._shown.entry)

    def _draw(self, number: int, problem: str) -> None:
        with contextlib.suppress(OperationalError):  # the problem says so already
            self._read_marks()
        question, shown = self._question, self._shown
        self.view = {
            "number": number,
            "visit": self._visit,
            "problem": problem,
            "waiting": bool(self._unsaved),
            "comment": shown.comment,
            "parts": {
                "questions": _part("questions", self._open, question),
                "guide": _part("guide", self._asked, self._rubric),
                "answers": _part("answers", self._answers, self._place, self._open),
                "points": _part("points", question, shown),
                "reusable": _part("reusable", self._reusable, _lines(shown.comment)),
            },
        }


def _part(name: str, *arguments: Any) -> str:
    return str(getattr(PAGES.get_template("marking.html").module, name)(*arguments))


def _lines(comment: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, comment.split("\n")))))
