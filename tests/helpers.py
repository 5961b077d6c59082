"""What several test files share."""

import functools
import itertools
import linecache
import shutil
from dataclasses import replace

import nbformat
import numpy as np

from labchecks.authoring import example_class
from labchecks.course import COURSE
from labgrader import exercises
from labgrader.checking import mark
from labgrader.files import notebook_path
from labgrader.notebook.written import WrittenWork
from labgrader.results.autograded_notebook import autograded_notebook
from labsupport import reference

LABS = [module.LAB for module in COURSE.checks]  # without any that an instructor has added
PROJECT = "11_project"  # it has two tasks and a report, and no exercises


def course_copy(root, labs=LABS, folders=("solutions", "notebooks")):
    """Return the course with a root of its own, which holds copies of these labs."""
    for folder in folders:
        for lab in labs:
            shutil.copytree(COURSE.root / folder / lab, root / folder / lab)
    return replace(COURSE, root=root)


def worked_notebook(lab, edits):
    return example_class.worked_notebook(COURSE.labs[lab], edits)


def model_answer_to(name):
    return COURSE.lab_with(name).model_answer(name)


def writings(worked):
    work = WrittenWork(worked)
    return work.answers, work.others


def rebuild(worked, marks):
    return autograded_notebook(WrittenWork(worked), marks)


def in_gradebook(results):
    """Return the name in the gradebook of each student's or group's work on each lab."""
    return {(entry.student, entry.lab): entry.record for entry in results.entries()}


def written_answers(worked):
    """Return the Markdown of each written answer, "" for none, and of the student's other text."""
    work = WrittenWork(worked)
    return {name: a.text for name, a in work.answers.items()}, [other.text for other in work.others]


def read_lab(folder, lab):
    return nbformat.read(notebook_path(folder, lab), 4)


def role(cell):
    return cell.metadata.get("nbgrader", {})


@functools.cache
def _solution_cells(lab):
    cells = read_lab(COURSE.solutions, lab).cells
    return [cell for cell in cells if cell.cell_type == "code" and role(cell)]


def notebook_namespace(lab):
    """Return the names that a lab's set-up and model answers define, as under grading."""
    namespace = {"__name__": "notebook"}
    for cell in _solution_cells(lab):
        if not role(cell)["grade"]:
            exec(cell.source.replace("from_earlier_lab(", "_earlier("), _with_earlier(namespace))
    return namespace


def _with_earlier(namespace):
    namespace["_earlier"] = lambda name: getattr(reference, name)
    return namespace


def answer_source(name):
    lab = COURSE.lab_with(name)
    text = next(text for text in lab.texts if name in text.named)
    return lab.solution_cells(text)[f"{name}-answer"].source


def answer_from(name, edits=()):
    """Return the model answer with `edits`: text and its replacement, in turn."""
    lab, source = exercises.lab_of(name), answer_source(name)
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in source, f"the model answer to {name} no longer holds {old!r}"
        source = source.replace(old, new)
    namespace = notebook_namespace(lab)
    file = f"<{name} {edits}>"
    linecache.cache[file] = (len(source), None, source.splitlines(True), file)  # as IPython does
    exec(compile(source, file, "exec"), namespace)
    return namespace[name]


_cells = itertools.count()


def cell(source, **variables):
    """Run a cell as IPython does, and return its namespace."""
    file, namespace = f"<cell {next(_cells)}>", {"np": np, "reference": reference, **variables}
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec(compile(source, file, "exec"), namespace)
    return namespace


def marked(name, answer, seed=None, search=False):
    return mark(exercises.find(name), answer, exercises.before(name), seed, search=search)


def sine(f, seconds, fs=22050, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * f * np.arange(round(seconds * fs)) / fs)


def db(amplitude):
    return 20 * np.log10(np.abs(amplitude))
