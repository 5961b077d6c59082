"""What several test files share."""

import functools
import linecache

import nbformat
import numpy as np

from labgrader import course, exercises
from labgrader.checking import mark
from labsupport import reference


def read_lab(folder, lab):
    return nbformat.read(course.notebook_path(folder, lab), 4)


def role(cell):
    return cell.metadata.get("nbgrader", {})


@functools.cache
def _solution_cells(lab):
    cells = read_lab(course.SOLUTIONS, lab).cells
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
    cells = _solution_cells(exercises.lab_of(name))
    return next(cell.source for cell in cells if cell.id == f"{name}-answer")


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


def marked(name, answer, seed=None, search=False):
    return mark(exercises.find(name), answer, exercises.before(name), seed, search=search)


def sine(f, seconds, fs=22050, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * f * np.arange(round(seconds * fs)) / fs)


def db(amplitude):
    return 20 * np.log10(np.abs(amplitude))
