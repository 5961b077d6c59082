"""Programs, commands and worked notebooks of the first release keep working."""

import importlib
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import interface
import nbformat
import pytest
from nbclient import NotebookClient
from submissions import Notebook, received

from labgrader import cli, course
from labgrader.notebook import releases
from labgrader.notebook.programs import WorkedLab
from labgrader.results.rebuild import written_answers
from labgrader.running.repairs import repairs

STORED = json.loads((Path(__file__).parent / "stored" / "interface-1.json").read_text())


def test_every_name_is_there_and_takes_the_same_arguments():
    for path, old in STORED.items():
        module, _, name = path.rpartition(".")
        value = getattr(importlib.import_module(module), name)
        now = interface.parameters(value)
        positional = [p for p in old["parameters"] if "POSITIONAL" in p[1]]
        assert now[: len(positional)] == positional, path
        assert all(parameter in now for parameter in old["parameters"]), path
        assert all(p in old["parameters"] or p[2] is not None for p in now), path
        assert set(old["members"]) <= set(interface.members(value)), path
    assert STORED.keys() <= interface.describe().keys()  # `import *` brings them too


def test_a_moved_name_is_the_graders_own_and_loads_it_only_when_used():
    code = """
import sys, labsupport, labsupport.display
assert not hasattr(labsupport, "no_such_name") and "labgrader" not in sys.modules
found = labsupport.check, labsupport.display.yours_or_reference, labsupport.checking.mark
import labgrader
assert found == (labgrader.check, labgrader.yours_or_reference, labgrader.checking.mark)
assert "nbgrader" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "command",
    [
        "start work --copy-only",
        "progress work",
        "check a.ipynb --seed s",
        "build --check",
        "grade a.zip --out out --jobs 2 --roster r.csv --lab 04_pcp --timeout 9 --memory 900",
        "grade a.zip --out out --unconfined --seed s",
        *(f"{name} folder" for name in ("formgrader", "export", "handout", "example-class")),
    ],
)
def test_every_command_and_flag_is_still_taken(command):
    assert cli._parser().parse_args(command.split()).run


def first_release(lab):
    """Return a lab of the first release, with the model's code and no written answer."""
    with zipfile.ZipFile(releases.EARLIER / "1.zip") as archive:
        cells = nbformat.reads(archive.read(f"notebooks/{lab}/{lab}.ipynb").decode(), 4).cells
    for cell in cells:
        if cell.id.endswith("-answer"):
            cell.source = releases.model_answer(cell.id.removesuffix("-answer"))
    notebook = Notebook(lab)
    notebook.cells[:] = json.loads(json.dumps(cells))
    return notebook


@pytest.mark.parametrize("stripped", [False, True])
@pytest.mark.parametrize("lab", course.labs())
def test_its_set_up_cell_and_text_are_not_taken_for_the_students(lab, stripped):
    notebook = first_release(lab)
    submission = received(notebook.strip() if stripped else notebook)
    worked = WorkedLab(submission.cells, submission.lab)
    lost = ["Cell metadata was lost or changed, and was restored."]
    assert repairs(submission.cells, worked) == lost * stripped
    assert {worked.cells[statement.cell].role for statement in worked.own} == {"answer"}
    answers, other_text = written_answers(worked)
    assert not any(answers.values()) and not other_text


def test_a_worked_notebook_runs_unchanged_and_is_graded_without_a_note(tmp_path, capsys):
    lab = "02_elliptic_bank"
    path = tmp_path / "work.ipynb"
    path.write_bytes(first_release(lab).data())
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("metadata", {}) for c in notebook.cells for output in c.get("outputs", [])]
    assert [m["labsupport"]["status"] for m in shown if "labsupport" in m] == ["passed"] * 4

    assert cli.main(["check", str(path)]) == 0
    *_, last_exercise, remarks = capsys.readouterr().out.strip().split("\n\n")
    assert last_exercise.startswith("subband: passed")
    assert remarks.startswith(f"{lab}: ") and "\n" not in remarks
