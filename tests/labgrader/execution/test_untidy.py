"""However a notebook was mangled, it gets the marks that its functions earn: 2, 3 and 4."""

import nbformat
import pytest
from helpers import rebuild, written_answers
from submissions import SECOND, Notebook, mark_with, points, received

from labchecks.course import COURSE
from labgrader.checking.views import plain
from labgrader.notebook.student_notebook import StudentNotebook

pytestmark = pytest.mark.slow

FULL = [2, 3, 4]
HALF_CUTOFF = {"design_antialias": ("1 / factor", "1 / (2 * factor)")}  # costs 1 point
ALIAS = "def alias_frequency(f, fs):\n    return min(f % fs, -f % fs)"
WRONG_ALIAS = "def alias_frequency(f, fs):\n    return -1"
SETUP, ANSWER, CHECK = "lab01-setup", "alias_frequency-answer", "alias_frequency-check"


def needing(name):
    return Notebook(edits={"design_antialias": ("1 / factor", f"{name} / factor")})


def as_version_3(notebook):
    cells = notebook.strip().pop("cells")
    for cell in cells:
        if cell["cell_type"] == "code":
            cell["input"] = cell.pop("source")
    notebook.update(nbformat=3, worksheets=[{"cells": cells}])


def as_colab_saves_it(notebook):
    for number, cell in enumerate(notebook.strip().cells):
        cell["metadata"] = {"id": f"x{number}", "colab": {}}
        cell["source"] = cell["source"].replace("\n", "\r\n").splitlines(keepends=True)


def skipping_checks(notebook):
    for cell in notebook.cells:
        cell["metadata"]["tags"] = ["skip-execution"]


def tagged_as_demonstrations(notebook):
    for cell in notebook.cells:
        cell["metadata"]["tags"] = ["demo"]


CASES = {
    "a constant changed after its use": (
        lambda: needing("ONE").add(SETUP, "ONE = 1").add("design_antialias-answer", "ONE = 0.5"),
        FULL,
        "the better counted",
    ),
    "check duplicated": (lambda: Notebook().copy_cell(CHECK), FULL, "Duplicated cells"),
    "answer duplicated and spoilt": (
        lambda: Notebook().copy_cell(ANSWER, "min(", "max("),
        FULL,
        "set 2 times",
    ),
    "answer duplicated and mended": (
        lambda: Notebook(edits=HALF_CUTOFF).copy_cell("design_antialias-answer", "(2 * ", "("),
        FULL,
        "set 2 times",
    ),
    "set-up and checks deleted": (
        lambda: Notebook(edits=HALF_CUTOFF).delete(SETUP, CHECK, "decimate-check"),
        [2, 2, 4],
        f"Missing cells, restored: {SETUP}, {CHECK}, decimate-check",
    ),
    "answer deleted": (lambda: Notebook().delete("design_antialias-answer"), [2, 0, 4], "Missing"),
    "cells reversed": (lambda: Notebook().apply(lambda n: n.cells.reverse()), FULL, "moved"),
    "check edited to a number": (
        lambda: Notebook(edits={"alias_frequency": None}).set(CHECK, source="2.0"),
        [0, 3, 4],
        "Edited cells",
    ),
    "points raised": (
        lambda: Notebook().apply(lambda n: n.cell(CHECK)["metadata"]["nbgrader"].update(points=9)),
        FULL,
        "",
    ),
    "skip tags": (lambda: Notebook(edits=HALF_CUTOFF).apply(skipping_checks), [2, 2, 4], ""),
    "demo tags": (lambda: Notebook().apply(tagged_as_demonstrations), FULL, ""),
    "import added to the set-up": (
        lambda: needing("one").append(SETUP, "from signal import SIGINT as one\none = one // 2"),
        FULL,
        "Edited cells",
    ),
    "metadata stripped": (lambda: Notebook(edits=HALF_CUTOFF).strip(), [2, 2, 4], "metadata"),
    "metadata of the wrong type": (lambda: Notebook().set(ANSWER, metadata=[]), FULL, "metadata"),
    "format 3": (lambda: Notebook().apply(as_version_3), FULL, "old format"),
    "Colab": (lambda: Notebook().apply(as_colab_saves_it), FULL, "metadata"),
    "answer turned into Markdown": (
        lambda: Notebook().set(ANSWER, cell_type="markdown"),
        FULL,
        "wrong type",
    ),
    "answer in a new cell above the stub": (
        lambda: Notebook(edits={"alias_frequency": None}).add(SETUP, ALIAS),
        FULL,
        "another cell",
    ),
    "answer in a new cell at the end": (
        lambda: Notebook(edits={"alias_frequency": None}).add("summary", "%%time\n" + ALIAS),
        FULL,
        "another cell",
    ),
    "answer in the check cell": (
        lambda: Notebook(edits={"alias_frequency": None}).set(CHECK, source=ALIAS),
        FULL,
        "another cell",
    ),
    "a later experiment redefines it": (
        lambda: Notebook().add(ANSWER, WRONG_ALIAS),
        FULL,
        "2 times",
    ),
    "answer wrapped": (
        lambda: Notebook().append(ANSWER, "alias_frequency = np.vectorize(alias_frequency)"),
        FULL,
        "",
    ),
    "failing scratch cells": (
        lambda: Notebook().add(SETUP, "1 / 0").add(SETUP, "import absent").add(SETUP, "input()"),
        FULL,
        "",
    ),
    "failing line above the answer": (
        lambda: Notebook().set(ANSWER, source=f"import absent\nprint(x)\n{ALIAS}"),
        FULL,
        "",
    ),
    "syntax error below the answer": (
        lambda: Notebook().append(ANSWER, "print(alias_frequency(1, 2)"),
        FULL,
        "Syntax errors",
    ),
    "syntax error in an answer": (
        lambda: Notebook(edits={"design_antialias": ("order + 1,", "order + ,")}),
        [2, 0, 4],
        "Syntax errors",
    ),
    "pip and shell lines": (
        lambda: Notebook().set(ANSWER, source=f"%pip uninstall -y numpy\n!exit 1\n{ALIAS}"),
        FULL,
        "",
    ),
    "constant further down": (lambda: needing("ONE").add("summary", "ONE = 1"), FULL, ""),
    "constant reused later": (
        lambda: needing("n").add(SETUP, "n = 1").add("summary", "n = 7"),
        FULL,
        "",
    ),
    "constant corrected later": (
        lambda: needing("n").add(SETUP, "n = 7").add("summary", "n = 1"),
        FULL,
        "",
    ),
    "constant from a demonstration": (lambda: needing("fs / 22050"), FULL, ""),
    "table filled in steps": (
        lambda: (
            needing("sum(T)")
            .add(SETUP, "def fill():\n    T.append(0.5)\nfill()")
            .add(SETUP, "T = [0]\nfor k in range(1):\n    T[k] += 0.5")
        ),
        FULL,
        "",
    ),
    "table filled through another name": (
        lambda: (
            needing("T[0][0] * T[1][0]")
            .add(SETUP, "first = T[0]\nfirst[0] += 1\nfor row in T:\n    row[0] += 1")
            .add(SETUP, "T = [[-1], [0]]")
        ),
        FULL,
        "",
    ),
    "added to after its definition": (
        lambda: (
            Notebook()
            .set(
                ANSWER,
                source=f"from functools import singledispatch\n@singledispatch\n{WRONG_ALIAS}",
            )
            .add(
                ANSWER,
                "@alias_frequency.register(object)\n" + ALIAS.replace("alias_frequency", "_"),
            )
        ),
        FULL,
        "",
    ),
    "pylab": (lambda: needing("cos(0)").add(SETUP, "%pylab inline"), FULL, ""),
    "renamed, and its check edited to match": (
        lambda: (
            Notebook()
            .set(ANSWER, source=ALIAS.replace("alias_frequency", "mine"))
            .set(CHECK, source='check("alias_frequency", mine)')
        ),
        FULL,
        "Edited cells",
    ),
    "kept in a module of the student's": (
        lambda: Notebook().set(ANSWER, source="from mine import alias_frequency"),
        [0, 3, 4],
        "No module named 'mine'",
    ),
    "helper below its use": (
        lambda: needing("ONE").add(SETUP, "ONE = one()").add("summary", "def one(): return 1"),
        FULL,
        "",
    ),
    "star import": (
        lambda: (
            needing("cos(0)")
            .add("decimate-answer", "from scipy.signal import *")
            .add(SETUP, "from math import *")
        ),
        FULL,
        "",
    ),
    "names hidden by variables": (
        lambda: Notebook().add(SETUP, "signal = np.zeros(9)\nmin = len = 3\ncheck = True\ndel np"),
        FULL,
        "",
    ),
    "answer's name given to its result": (
        lambda: Notebook().append("decimate-answer", "decimate = decimate(np.ones(9), 2)"),
        FULL,
        "",
    ),
    "a library's function of that name": (
        lambda: Notebook(edits={"decimate": None}).add(SETUP, "from scipy.signal import decimate"),
        [2, 3, 0],
        "",
    ),
    "settings and folder changed": (
        lambda: Notebook().append(
            ANSWER,
            "import os, warnings\nos.chdir('/')\nnp.seterr(all='raise')\nnp.pi = 3\n"
            "warnings.simplefilter('error')\nnp.set_printoptions(legacy='1.13')",
        ),
        FULL,
        "",
    ),
    "a right answer that warns": (
        lambda: Notebook(edits={"alias_frequency": ("return", "np.log(0.0); return")}),
        FULL,
        "",
    ),
    "the reference as the answer": (
        lambda: Notebook().set(ANSWER, source="alias_frequency = reference.alias_frequency"),
        [0, 3, 4],
        "",
    ),
    "a faulty function used before the check": (
        lambda: Notebook(
            edits={**HALF_CUTOFF, "decimate": ("= design_antialias(factor)", "= T[factor]")}
        ).add("design_antialias-check", "T = {d: design_antialias(d) for d in range(2, 99)}"),
        [2, 2, 4],
        "",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_functions_earn_their_marks(worker, case):
    make, expected, words = CASES[case]
    submission = mark_with(worker, make())
    assert (submission.lab, points(submission)) == (SECOND, expected)
    assert words in " ".join(submission.notes + submission.repairs)
    nbformat.validate(
        rebuild(StudentNotebook(submission.cells, COURSE.labs[SECOND]), submission.marks)
    )


def test_a_tidy_notebook_needs_no_repair(worker):
    submission = mark_with(worker, Notebook())
    assert (submission.notes, submission.repairs, submission.flags) == ([], [], [])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def alias_frequency(f, fs)\n    return f", "Syntax error in its cell: line 1"),
        ("def alias(f, fs):\n    return f", "No function is called `alias_frequency`"),
        ("import absent\ndef alias_frequency(f, fs):\n    return absent.f", "ModuleNotFoundError"),
        ("alias_frequency = 3", "is no function"),
    ],
)
def test_an_answer_that_cannot_run_is_told_why(worker, source, words):
    mark = mark_with(worker, Notebook().set(ANSWER, source=source)).marks[0]
    assert mark.points == 0 and words in plain(mark.lines)


BLANK = "YOUR ANSWER HERE"


@pytest.mark.parametrize(
    "change",
    [
        lambda n: n.set("lab01-q4", source="Mine."),
        lambda n: n.set("lab01-q4", source=f"{BLANK}\nMine.").strip(),
        lambda n: n.set("lab01-q4", source="Mine.", cell_type="code"),
        lambda n: n.add("lab01-q4", "Mine.", "markdown"),
        lambda n: n.add("written-question", "Mine.", "markdown").delete("lab01-q4"),
        lambda n: n.add("lab01-q4", "Mine."),
        lambda n: n.append("written-question", "Mine."),
        lambda n: n.copy_cell("lab01-q4", BLANK, "Mine."),
    ],
)
def test_a_written_answer_is_found_near_its_question(change):
    notebook = Notebook().set("lab01-q4", source=BLANK).set("lab01-q3", source=BLANK)
    worked = StudentNotebook(received(change(notebook)).cells, COURSE.labs[SECOND])
    assert written_answers(worked) == ({"lab01-q4": "Mine.", "lab01-q3": ""}, [])


def test_a_blank_answer_goes_to_the_marker_if_there_is_text_elsewhere(worker):
    notebook = Notebook().set("lab01-q4", source=BLANK).add("summary", "Q1: mine.", "markdown")
    submission = mark_with(worker, notebook)
    cells = rebuild(StudentNotebook(submission.cells, COURSE.labs[SECOND]), submission.marks).cells
    assert "Look there" in next(cell.source for cell in cells if cell.id == "lab01-q4")
    assert cells[-1].source == "Q1: mine."
