"""A small made-up class with typical mistakes, to try the grader on."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode

from labgrader.course import Course
from labgrader.files import notebook_path, require_unused
from labgrader.notebook.lab import Lab
from labgrader.records.mark import Kind

LABS = ("01_decimation", "04_pcp")
NOT_STARTED = None

# For each example: how its answers differ from the model solutions, as (old, new) text.
EXAMPLES: dict[str, dict[str, tuple[str, str] | None]] = {
    "example-all-right": {},
    "example-one-slip": {
        "design_antialias": ("1 / factor", "1 / (2 * factor)"),
        "fold_pitch_classes": ("(lowest_pitch + row) % 12", "row % 12"),
    },
    "example-several-slips": {
        "alias_frequency": ("min(remainder, fs - remainder)", "remainder"),
        "decimate": ("len(taps) // 2", "0"),
        "normalize_max": ("return features / largest", "features /= largest\n    return features"),
        "pcp": ("1e-6", "1e-3"),
        "match_chords": ("== 0] = -1", "== 0] = 0"),
    },
    "example-calls-reference": {
        "decimate": ("aligned[::factor]", "reference.decimate(x, factor)"),
        "pcp": ("return chroma", "return reference.pcp(x, fs)"),
    },
    "example-unfinished": {
        "design_antialias": ("signal.firwin", "firwin"),
        "decimate": NOT_STARTED,
        "pcp": NOT_STARTED,
        "match_chords": NOT_STARTED,
    },
}


def worked_notebook(lab: Lab, edits: dict[str, tuple[str, str] | None]) -> NotebookNode:
    """Return a released lab filled in with the model solutions, changed by `edits`.

    Its challenge is left as it was handed out, unless `edits` names it.
    """
    notebook = nbformat.read(lab.path, 4)
    cells = {cell.id: cell for cell in notebook.cells}
    for item in lab.text.items:
        edit = edits.get(item.name, ("", "") if item.kind is Kind.EXERCISE else NOT_STARTED)
        if item.kind is Kind.QUESTION:
            cells[item.answer].source = "An example answer, to be marked by hand."
        elif edit is not NOT_STARTED:
            cells[item.answer].source = lab.model_answer(item.name).replace(*edit)
    return notebook


def write_example_class(course: Course, folder: Path) -> int:
    """Write a folder for each example student, and return the number of notebooks."""
    require_unused(folder)
    labs = [course.labs[name] for name in LABS if name in course.labs]
    for student, edits in EXAMPLES.items():
        for lab in labs:
            path = notebook_path(folder / student, lab.name)
            path.parent.mkdir(parents=True)
            nbformat.write(worked_notebook(lab, edits), path)
    return len(EXAMPLES) * len(labs)
