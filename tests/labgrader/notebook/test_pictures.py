"""A lab's diagrams are never the student's, whatever an editor has done to them."""

import json
import re
import textwrap

import nbformat
import pytest
from helpers import LABS, rebuild, writings
from submissions import SECOND, Notebook, received
from written_class import BLANK, full_marks, png
from written_class import FIRST_QUESTION as Q

from labchecks.course import COURSE
from labgrader.notebook.cells import Cell
from labgrader.notebook.pictures import Diagrams
from labgrader.notebook.student_notebook import StudentNotebook
from labgrader.submissions import download

LINE = re.compile(r"!\[(.*?)\]\(attachment:(\w+\.png)\)", re.S)


def inlined(form):
    def change(cell):
        pictures = {n: "".join(p["image/png"]) for n, p in cell.pop("attachments").items()}
        cell["source"] = LINE.sub(
            lambda m: form.format(alt=m[1], url=f"data:image/png;base64,{pictures[m[2]]}"),
            cell["source"],
        )

    return change


def recoded(cell):
    cell["attachments"] = {name: {"image/png": png(9)} for name in cell["attachments"]}


def wrapped(cell):
    for kinds in cell["attachments"].values():
        data = kinds["image/png"]
        kinds["image/png"] = [f"{data[n : n + 76]}\n" for n in range(0, len(data), 76)]


EDITORS = {
    "kept": lambda cell: None,
    "dropped": lambda cell: cell.pop("attachments"),
    "dropped with its line": lambda cell: inlined("")(cell),
    "inlined": inlined("![{alt}]({url})"),
    "inlined and renamed": inlined("![image.png]({url})"),
    "inlined as a tag": inlined('<img src="{url}" width="600">'),
    "recoded": recoded,
    "recoded and inlined": lambda cell: recoded(cell) or inlined("![{alt}]({url})")(cell),
    "wrapped": wrapped,
}


def edited(notebook, editor):
    for cell in notebook.cells:
        if cell.get("attachments"):
            EDITORS[editor](cell)
    return notebook


@pytest.mark.parametrize("lab", LABS)
def test_what_is_kept_of_a_hand_in_is_the_same_and_has_no_diagram(lab):
    text = json.dumps(Notebook(lab))

    submission = received(Notebook.of(text))
    stored = json.dumps(submission.cells, default=vars)
    shown = nbformat.writes(
        rebuild(StudentNotebook(submission.cells, COURSE.labs[lab]), full_marks(submission))
    )
    assert not re.search("attachment:|iVBORw0KGgo", stored + shown)  # as every PNG file starts
    for editor in EDITORS if lab == SECOND else ["recoded and inlined"]:
        cells = received(edited(Notebook.of(text), editor)).cells
        assert [(c.source.split(), c.pictures) for c in cells] == [
            (c.source.split(), {}) for c in submission.cells
        ], editor
    cells = received(edited(Notebook.of(text), "inlined").strip()).cells
    answers, others = writings(StudentNotebook(cells, COURSE.labs[lab]))
    assert {answer.text for answer in answers.values()} == {
        "An example answer, to be marked by hand."
    }
    assert not others


def test_they_count_towards_no_limit_and_a_students_own_picture_stays(monkeypatch):
    monkeypatch.setattr(download, "MOST_PICTURES", 1000)
    own = {"image.png": {"image/png": png(1)}}
    notebook = Notebook(SECOND).set(Q, source=f"{BLANK}![](attachment:image.png)", attachments=own)
    submission = received(notebook)
    assert (
        not submission.notes
        and writings(StudentNotebook(submission.cells, COURSE.labs[SECOND]))[0][Q].pictures == own
    )


GIVEN = Cell(
    "markdown",
    f"Above.\n\n![{textwrap.fill('The input x[n] goes in. ' * 20)}](attachment:a.png)\n\nBelow.",
    pictures={"a.png": {"image/png": png(2)}},
)


@pytest.mark.parametrize("editor", EDITORS)
def test_a_diagram_goes_and_a_picture_pasted_beside_it_stays(editor):
    cell = json.loads(json.dumps({"source": GIVEN.source, "attachments": GIVEN.pictures}))
    EDITORS[editor](cell)
    mine, own = "\n\n![](attachment:image.png)", {"image.png": {"image/png": png(1)}}
    attached = {
        n: {"image/png": "".join(p["image/png"])} for n, p in cell.get("attachments", {}).items()
    }
    (left,) = Diagrams([GIVEN]).remove_from(
        [Cell("markdown", cell["source"] + mine, pictures=attached | own)]
    )
    assert (left.source.split(), left.pictures) == (f"Above. Below.{mine}".split(), own)


@pytest.mark.parametrize(
    ("source", "name"),
    [("![mine](attachment:a.png)", "a.png"), (GIVEN.source.replace("a.png", "b.png"), "b.png")],
    ids=["name", "description"],
)
def test_a_students_picture_may_share_a_diagrams_name_or_description(source, name):
    cells = [Cell("markdown", source, pictures={name: {"image/png": png(1)}})]
    assert Diagrams([GIVEN]).remove_from(cells) == cells
