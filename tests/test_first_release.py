"""Programs, commands and worked notebooks of the earlier releases keep working."""

import builtins
import importlib
import itertools
import json
import subprocess
import sys
from pathlib import Path

import interface
import nbformat
import pytest
from helpers import LABS, PROJECT, written_answers
from nbclient import NotebookClient
from submissions import Notebook, first_release, received
from written_class import BLANK

from labchecks.course import COURSE
from labgrader import cli, exercises
from labgrader.notebook.cells import read_cells
from labgrader.notebook.student_notebook import StudentNotebook
from labgrader.notebook.written import WrittenWork

INTERFACES = sorted(Path(__file__).with_name("stored").glob("interface-*.json"))
DAMAGE = {
    "nothing": lambda notebook: None,
    "ids": lambda notebook: [cell.pop("id") for cell in notebook.cells],
    "metadata": lambda notebook: [cell["metadata"].clear() for cell in notebook.cells],
    "ids and metadata": Notebook.strip,
}


@pytest.mark.parametrize("file", INTERFACES, ids=lambda file: file.name)
def test_every_name_is_there_and_takes_the_same_arguments(file):
    stored = json.loads(file.read_text("utf-8"))
    for path, old in stored.items():
        module, _, name = path.rpartition(".")
        value = getattr(importlib.import_module(module), name)
        now = interface.parameters(value)
        required = [p[:2] for p in old["parameters"] if p[2] is None]  # these may gain a default
        now = [[*p[:2], None] if p[:2] in required else p for p in now]
        positional = [p for p in old["parameters"] if "POSITIONAL" in p[1]]
        assert now[: len(positional)] == positional, path
        assert all(parameter in now for parameter in old["parameters"]), path
        assert all(p in old["parameters"] or p[2] is not None for p in now), path
        assert set(old["members"]) <= set(interface.members(value)), path
    assert stored.keys() <= interface.describe().keys()  # `import *` brings them too


def test_the_old_name_of_a_module_of_checks_gives_the_same_objects():
    code = """
from labgrader.exercises.lab05.npcp_in_noise import CHALLENGE
import labchecks.lab05.npcp_in_noise as new, labgrader.exercises.lab05.npcp_in_noise
assert CHALLENGE is new.CHALLENGE and labgrader.exercises.lab05.npcp_in_noise is new
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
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
    assert cli._parser(COURSE).parse_args(command.split()).run


@pytest.mark.parametrize("lab", LABS[: LABS.index(PROJECT)])
def test_its_text_is_not_the_students_and_a_blank_answer_gets_zero_at_once(lab):
    for worked, change in itertools.product((False, True), ("nothing", "ids and metadata")):
        submission = received(first_release(lab, worked).apply(DAMAGE[change]))
        found = StudentNotebook(submission.cells, COURSE.labs[submission.lab])
        lost = ["Cell metadata was lost or changed, and was restored."]
        assert found.repairs() == lost * ("metadata" in change)
        assert {found.cells[s.cell].role for s in found.own} == ({"answer"} if worked else set())
        tried = [task for task in exercises.TASKS[lab] if found.versions(task.name)]
        assert tried == exercises.BY_LAB[lab] * worked
        answers, other_text = written_answers(found)
        assert answers and not any(answers.values()) and not other_text
        assert not any(map(WrittenWork(found).for_marker, answers))


@pytest.mark.parametrize("lab", LABS[: LABS.index(PROJECT)])
def test_its_written_answers_are_found_and_its_set_up_cell_runs(lab, monkeypatch):
    typed = {c["id"]: f"On {c['id']}." for c in first_release(lab).cells if c["source"] == BLANK}
    for change in ("ids", "metadata", "ids and metadata"):
        notebook = first_release(lab)
        for question, text in typed.items():
            notebook.set(question, source=text)
        found = StudentNotebook(
            read_cells(notebook.apply(DAMAGE[change]).data())[0], COURSE.labs[lab]
        )
        assert written_answers(found) == (typed, [])
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    names = {}
    exec(found.text.setup.source, names)
    # Today's model answers pass, and these are what they may take from the set-up cell.
    needed = {name for statement in found.own for name in statement.reads}
    assert needed <= {*names, *dir(builtins), *exercises.BY_NAME}


@pytest.mark.slow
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
