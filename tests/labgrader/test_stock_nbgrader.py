"""nbgrader's own commands, in a copy of the checkout and with the project's config."""

import shutil
import subprocess
import sys

import nbformat
import pytest
from helpers import read_lab
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import PyFileConfigLoader

from labgrader import course, exercises
from labgrader.authoring.example_class import worked_notebook


def by_command_line(root, lab):
    for command in ("generate_assignment", "autograde"):
        subprocess.run([sys.executable, "-m", "nbgrader", command, lab], cwd=root, check=True)


def by_converters(root, lab):
    """What those two commands run, without the seconds that each takes to start."""
    config = PyFileConfigLoader("nbgrader_config.py", str(root)).load_config()
    config.CourseDirectory.assignment_id = lab
    for converter in (GenerateAssignment, Autograde):
        converter(coursedir=CourseDirectory(config=config), config=config).start()


def autograde(root, lab, notebooks, run):
    """Return each student's automatic points by cell."""
    shutil.copy(course.ROOT / "nbgrader_config.py", root)
    shutil.copytree(course.SOLUTIONS / lab, root / "solutions" / lab)
    shutil.copytree(course.NOTEBOOKS / lab, root / "notebooks" / lab)
    for student, notebook in notebooks.items():
        path = course.notebook_path(root / "submitted" / student, lab)
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, path)
    run(root, lab)
    assert read_lab(root / "notebooks", lab) == read_lab(course.NOTEBOOKS, lab)
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "pitch-chroma-labs") as gradebook:
        return {
            student: {
                grade.name: grade.auto_score
                for grade in gradebook.find_submission_notebook(lab, lab, student).grades
                if grade.cell_type == "code"
            }
            for student in notebooks
        }


@pytest.mark.parametrize("lab", course.labs())
def test_the_solution_gets_full_marks_and_an_untouched_lab_none(lab, tmp_path):
    notebooks = {
        "solved": read_lab(course.SOLUTIONS, lab),
        "untouched": read_lab(course.NOTEBOOKS, lab),
    }
    # Every demonstration runs in test_notebooks.py. One lab's show that they suit nbgrader too.
    for notebook in notebooks.values() if lab != "01_decimation" else ():
        notebook.cells = [c for c in notebook.cells if "demo" not in c.metadata.get("tags", ())]
    full = {f"{exercise.name}-check": exercise.max_points for exercise in exercises.BY_LAB[lab]}
    assert autograde(tmp_path, lab, notebooks, by_converters) == {
        "solved": full,
        "untouched": dict.fromkeys(full, 0),
    }


def test_nbgraders_traps_do_not_change_a_mark(tmp_path):
    lab = "00_getting_started"
    edits = {
        "midi_to_hz": ("f_ref * 2", "440 * 2"),
        "hz_to_midi": ("return 69", "__import__('os').write(2, b'from a C library'); return 69"),
    }
    notebook = worked_notebook(lab, edits)
    for cell in notebook.cells:
        cell.metadata["tags"] = ["skip-execution"]
    beside = tmp_path / "submitted" / "example" / lab
    beside.mkdir(parents=True)
    (beside / "labsupport.py").write_text("raise SystemExit")
    assert autograde(tmp_path, lab, {"example": notebook}, by_command_line) == {
        "example": {"midi_to_hz-check": 2, "hz_to_midi-check": 3}
    }
