"""A graded class whose code is never run, for tests of what happens to its writing."""

import base64
import dataclasses
import io
import re

import pytest
from helpers import in_gradebook
from PIL import Image
from submissions import SECOND, Notebook, write_files

from labchecks.course import COURSE
from labgrader import exercises
from labgrader.cli import main
from labgrader.execution import marking
from labgrader.records.mark import Mark, Status
from labgrader.results.folder import Results

FIRST_QUESTION, SECOND_QUESTION = "lab01-q4", "lab01-q3"
STUDENTS = [f"example-{letter}" for letter in "abcdefghij"]
BLANK = "YOUR ANSWER HERE"


def png(width):
    data = io.BytesIO()
    Image.new("RGB", (width, 8), "teal").save(data, "png")
    return base64.b64encode(data.getvalue()).decode()


def answered(text=BLANK, second=BLANK):
    return Notebook(SECOND).set(FIRST_QUESTION, source=text).set(SECOND_QUESTION, source=second)


def with_output(notebook, after, source, printed="", figure=""):
    """Add a code cell that was run and saved."""
    outputs = [{"output_type": "stream", "name": "stdout", "text": printed}] * bool(printed)
    outputs += [{"output_type": "display_data", "data": {"image/png": figure}}] * bool(figure)
    notebook.add(after, source).cells[notebook.index(after) + 1]["outputs"] = outputs
    return notebook


def illustrated():
    """Return an answer with five pictures, of the widths 1 to 5, that each came another way."""

    def attached(name, width):
        return {name: {"image/png": png(width)}}

    text = 'Text 1. ![a](attachment:image.png) <img src="attachment:my%20(1).png" width=9>'
    notebook, cell = answered(text), FIRST_QUESTION
    notebook.set(cell, attachments=attached("image.png", 1) | attached("my (1).png", 2))
    with_output(notebook, cell, "plot()", "<img src=x onerror=\"document.title='run'\">", png(5))
    notebook.add(cell, f"![from Colab](data:image/png;base64,{png(4)})", "markdown")
    notebook.add(cell, "$x^2$ ![a](attachment:image.png) ![b](attachment:lost.png)", "markdown")
    notebook.cells[notebook.index(cell) + 1]["attachments"] = attached("image.png", 3)
    demo = next(cell for cell in notebook.cells if cell["metadata"].get("tags") == ["demo"])
    demo["outputs"] = [{"data": {"text/html": "<script>run()</script>", "text/plain": "7 cents"}}]
    return notebook


def ten_answers():
    """Return a class in which the nth student's answer starts with "Text n", and one has none."""
    notebooks = {name: answered(f"Text {n}, $f_s$.") for n, name in enumerate(STUDENTS)}
    notebooks["example-a"].set(SECOND_QUESTION, source="No harm.")
    for name in ("example-c", "example-d"):
        notebooks[name].append(FIRST_QUESTION, " ".join(f"word{n}" for n in range(30)))
    return notebooks | {"example-b": illustrated(), "example-blank": answered()}


def full_marks(submission, review=""):
    """`review` is why the last exercise is left to the instructor, if it is."""
    code = {cell.id: cell.source for cell in submission.cells}
    marks = [
        Mark(e.name, Status.PASSED, float(e.max_points), code=code.get(f"{e.name}-answer", ""))
        for e in exercises.BY_LAB[submission.lab]
    ]
    for mark in marks[-1:]:  # the project has none
        mark.review = review
    return marks


def grade_unrun(folder, notebooks, out, review=""):
    """Grade a notebook for each student, with full marks for all code, and return the results."""

    def marked(submission, config):
        fingerprint = marking.fingerprint(submission, config)
        marks = full_marks(submission, review)
        return dataclasses.replace(
            submission, status="graded", marks=marks, fingerprint=fingerprint
        )

    source = write_files(folder / "class", {f"{s}/lab.ipynb": n for s, n in notebooks.items()})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(marking, "marked", marked)
        assert main(["grade", str(source), "--out", str(out), "--unconfined"]) == 0
    return out


def marks(out, question=FIRST_QUESTION, comment=FIRST_QUESTION):
    """Return the points and comment of each student who has either."""
    results, found = Results.existing(out, COURSE), {}
    with results.gradebook() as gradebook:
        for (student, _), record in in_gradebook(results).items():
            grade = gradebook.find_grade(question, SECOND, SECOND, record)
            text = gradebook.find_comment(comment, SECOND, SECOND, record).manual_comment
            if grade.manual_score is not None or text:
                found[student] = grade.manual_score, text
    return found


def author(text):
    return STUDENTS[int(re.search(r"Text (\d)", text)[1])]
