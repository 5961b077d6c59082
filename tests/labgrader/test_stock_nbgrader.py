"""nbgrader's own commands, in a copy of the checkout and with the project's config."""

import shutil
import subprocess
import sys

import nbformat
import pytest
from helpers import LABS, read_lab, role, worked_notebook
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import PyFileConfigLoader

from labchecks.course import COURSE
from labgrader import exercises
from labgrader.files import notebook_path
from labgrader.nbgrader_settings import start_gradebook

pytestmark = pytest.mark.slow


def by_command_line(root, lab):
    by_converters(root, lab, [GenerateAssignment])
    subprocess.run([sys.executable, "-m", "nbgrader", "autograde", lab], cwd=root, check=True)


def by_converters(root, lab, converters=(GenerateAssignment, Autograde)):
    """What nbgrader's commands run, without the seconds that each takes to start."""
    config = PyFileConfigLoader("nbgrader_config.py", str(root)).load_config()
    config.CourseDirectory.assignment_id = lab
    start_gradebook(root)
    for converter in converters:
        converter(coursedir=CourseDirectory(config=config), config=config).start()


def autograde(root, lab, source, notebooks, run):
    """Return each student's automatic points by cell."""
    shutil.copy(COURSE.root / "nbgrader_config.py", root)
    places = {f"submitted/{student}": notebook for student, notebook in notebooks.items()}
    for folder, notebook in {"solutions": source, **places}.items():
        path = notebook_path(root / folder, lab)
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, path)
    run(root, lab)
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "pitch-chroma-labs") as gradebook:
        return {
            student: {
                grade.name: grade.auto_score
                for grade in gradebook.find_submission_notebook(lab, lab, student).grades
                if grade.cell_type == "code"
            }
            for student in notebooks
        }


def joined(folder):
    """Return all labs as one notebook, since nbgrader takes seconds to start on each.

    Every demonstration runs in test_notebooks.py. One lab's show that they suit nbgrader too.
    """
    cells = []
    for lab in LABS:
        cells.append(nbformat.v4.new_code_cell("%reset -f", id=f"before-{lab}"))
        cells += [c for c in read_lab(folder, lab).cells if role(c) or lab == "01_decimation"]
    return nbformat.v4.new_notebook(cells=cells, metadata=read_lab(folder, lab).metadata)


def test_the_solutions_get_full_marks_and_the_untouched_labs_none(tmp_path):
    source, released = joined(COURSE.solutions), joined(COURSE.notebooks)
    notebooks = {"solved": source, "untouched": released}
    full = {f"{name}-check": exercise.max_points for name, exercise in exercises.BY_NAME.items()}
    assert autograde(tmp_path, "all", source, notebooks, by_converters) == {
        "solved": full,
        "untouched": dict.fromkeys(full, 0),
    }
    assert read_lab(tmp_path / "notebooks", "all").cells == released.cells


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
    source = read_lab(COURSE.solutions, lab)
    assert autograde(tmp_path, lab, source, {"example": notebook}, by_command_line) == {
        "example": {"midi_to_hz-check": 2, "hz_to_midi-check": 3}
    }
    assert read_lab(tmp_path / "notebooks", lab) == read_lab(COURSE.notebooks, lab)
