"""Hints, one at a time, and the model answers that come after a try of one's own."""

import contextlib
import difflib
import json
import sys
from collections import Counter
from collections.abc import Iterator

from .. import default, mode
from ..checking import views
from ..course import Course
from ..notebook.cells import read_cells
from ..notebook.lab import Lab
from ..notebook.student_notebook import StudentNotebook
from ..notebook.written import BLANK, WrittenAnswer, WrittenWork
from ..records.mark import Kind
from ..systems import printable
from .remarks import in_notebook, say
from .saved_labs import Search

_hints_given: Counter[str] = Counter()


def hint(name: str) -> None:
    """Show one more hint for the exercise `name`, below those that you have seen."""
    course = default.course()
    hints = course.registry.find(name).hints
    _hints_given[name] += 1
    if not hints:
        say("No hints:", "this exercise has none.")
    for number, text in enumerate(hints[: _hints_given[name]], start=1):
        say(f"Hint {number} of {len(hints)}:", text)
    if _hints_given[name] >= len(hints) and _worked_answer(course, name):
        call = f'from labgrader import solution; solution("{name}")'
        say("Still stuck?", f"`{call}` shows a worked answer.")


def model_answer(name: str) -> None:
    """Show the model answer to a written question, by its name, with its rubric.

    Write your own answer and save the notebook first. The kit for a graded class has none.
    """
    solution(name)


def solution(name: str) -> None:
    """Show the worked answer to the exercise `name`, once you have seen all of its hints.

    For a written question it does what `model_answer` does.
    """
    course = default.course()
    if not isinstance(name, str) or name not in course.registry.tasks:
        _show_model_answer(course, name)
        return
    left = len(course.registry.find(name).hints) - _hints_given[name]
    if not (answer := _worked_answer(course, name)):
        say("No worked answers:", "this is the kit for a graded class. Ask your instructor.")
    elif left > 0:
        say("Try the hints first:", f'`hint("{name}")` has {left} more for you.')
    elif in_notebook():
        from IPython.display import Code, display

        say("One way to do it.", "Read it, put it aside, and write it again from memory.")
        display(Code(answer, language="python"))
    else:
        print(printable(answer))


def _worked_answer(course: Course, name: str) -> str:
    return lab.model_answer(name) if (lab := course.lab_with(name)) else ""


def _lab_asking(course: Course, name: str) -> Lab:
    """Return the lab that asks a written question. An unknown name is an error."""
    if not isinstance(name, str):
        raise TypeError("Give the name of the question or exercise in quotes.")
    if lab := course.lab_with(name):
        return lab
    asked = {
        lab: [item.name for item in lab.text.of(Kind.QUESTION)] for lab in course.labs.values()
    }
    names = [*(question for own in asked.values() for question in own), *course.registry.tasks]
    text = f"There is no written question or exercise {name!r}."
    for nearest in difflib.get_close_matches(name, names, n=1, cutoff=0):
        text += f" The nearest name is {nearest!r}."
        if (lab := course.lab_with(nearest)) and nearest in asked[lab]:
            text += f" The questions of {lab.name} are, in order: {', '.join(asked[lab])}."
    raise ValueError(text)


def _show_model_answer(course: Course, name: str) -> None:
    """Show a question's model answer and rubric if the student has answered it, or say why not."""
    lab = _lab_asking(course, name)
    if mode.check_handlers or mode.under_nbgrader():  # nobody reads, and feedback must not hold it
        return
    if not lab.model_answer(name):
        _say("No model answers:", "this is the kit for a graded class. Ask your instructor.")
    elif not (saved := list(_saved_copies(course, lab))):
        _say("Your answer cannot be looked up:", f"{Search(course).why_none(lab.name)}.")
    elif not (done := [w for w in saved if WrittenWork(w).answers.get(name, WrittenAnswer()).text]):
        _say(
            "Write your own answer first.",
            f"Put it in the cell under the question, in place of {BLANK}. Then save the notebook "
            "(Ctrl+S, or Cmd+S on a Mac) and run this cell again.",
        )
    else:
        model = lab.model_answer(name, done[0].text)
        _say(f"A model answer to {name}.", "Other words can be as right. Mark yours by the rubric.")
        if in_notebook():
            from IPython.display import Markdown, display

            display(Markdown(model))
        else:
            print(printable(model))


def _say(lead: str, text: str) -> None:
    """Show a remark with no plain text beside it, which the marker would see as the student's."""
    if in_notebook():
        from IPython.display import HTML, display

        display(HTML(views.note_as_html(lead, text)))
    else:
        print(printable(f"{lead} {text}"))


def _saved_copies(course: Course, lab: Lab) -> Iterator[StudentNotebook]:
    for saved in Search(course).copies(lab):
        yield StudentNotebook(saved.cells, lab)
    if colab := sys.modules.get("google.colab._message"):  # there the open notebook is no file
        with contextlib.suppress(Exception):
            notebook = colab.blocking_request("get_ipynb", timeout_sec=30)["ipynb"]
            cells, _ = read_cells(json.dumps(notebook).encode())
            if course.recognise(cells) == lab.name:
                yield StudentNotebook(cells, lab)
