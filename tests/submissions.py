"""Made-up submissions, as plain JSON that a test may damage."""

import csv
import json

from helpers import model_answer_to, worked_notebook

from labchecks.course import COURSE
from labgrader.execution import marking
from labgrader.submissions import download
from labgrader.submissions.files import File

FIRST, SECOND = "00_getting_started", "01_decimation"
SLIP = {"midi_to_hz": ("f_ref * 2", "440 * 2")}  # costs 1 of the first lab's 6 points


class Notebook(dict):
    """A solved lab. Each method changes it and returns it."""

    def __init__(self, lab=SECOND, edits=None):
        super().__init__(json.loads(json.dumps(worked_notebook(lab, edits or {}))))
        self.cells = self["cells"]

    @classmethod
    def of(cls, data):
        """Return the notebook in a file's text."""
        notebook = cls.__new__(cls)
        notebook.update(json.loads(data))
        notebook.cells = notebook["cells"]
        for cell in notebook.cells:
            cell["source"] = "".join(cell["source"])
        return notebook

    def index(self, cell_id):
        return [cell.get("id") for cell in self.cells].index(cell_id)

    def cell(self, cell_id):
        return self.cells[self.index(cell_id)]

    def add(self, after, source, kind="code"):
        cell = {"cell_type": kind, "id": f"added-{len(self.cells)}", "metadata": {}}
        self.cells.insert(self.index(after) + 1, {**cell, "source": source})
        return self

    def set(self, cell_id, **values):
        self.cell(cell_id).update(values)
        return self

    def append(self, cell_id, text):
        return self.set(cell_id, source=f"{self.cell(cell_id)['source']}\n{text}")

    def copy_cell(self, cell_id, old="", new=""):
        cell = self.cell(cell_id)
        twin = {**cell, "id": "pasted", "source": cell["source"].replace(old, new)}
        self.cells.insert(self.index(cell_id) + 1, twin)
        return self

    def delete(self, *cell_ids):
        for cell_id in cell_ids:
            del self.cells[self.index(cell_id)]
        return self

    def apply(self, change):
        change(self)
        return self

    def strip(self):
        for cell in self.cells:
            cell["metadata"] = {}
            del cell["id"]
        return self

    def data(self, encoding="utf-8"):
        return json.dumps(self, ensure_ascii=False).encode(encoding)


def first_release(lab, worked=True):
    """Return a lab of the first release, with the model's code or none, and no written answer."""
    notebook = Notebook.of(COURSE.labs[lab].files[-1])
    for cell in notebook.cells:
        if worked and cell["id"].endswith("-answer"):
            cell["source"] = model_answer_to(cell["id"].removesuffix("-answer"))
    return notebook


def received(notebook):
    return download.read(COURSE, File(("work.ipynb",), data=notebook.data()))


def mark_with(worker, notebook, modules=None):
    """Mark a notebook, with the Python files beside it, under the conditions of `kernel`."""
    submission = received(notebook)
    submission.modules = modules or {}
    return marking.with_marks(submission, worker)


def points(submission):
    return [mark.points for mark in submission.marks]


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.data() if isinstance(content, Notebook) else content)
    return folder


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def grades(out, *columns):
    columns = columns or ("status", "auto_score")
    rows = table(out / "grades.csv")
    return {(row["student"], row["lab"]): tuple(row[c] for c in columns) for row in rows}
