"""Labs as an instructor writes them, and a class that works on them."""

import json
from dataclasses import replace

from submissions import Notebook, grades, table, write_files

from labgrader.cli import main
from labgrader.files import notebook_path, write_whole


def _cell(kind, source, name=None, **role):
    cell = {"cell_type": kind, "metadata": {}, "source": source}
    if name:
        flags = {"grade": False, "solution": False, "locked": False, "schema_version": 3}
        cell["metadata"]["nbgrader"] = {"grade_id": name, **flags, **role}
    return cell | ({"outputs": [], "execution_count": None} if kind == "code" else {})


def prose(source):
    return _cell("markdown", source)


def code(source):
    return _cell("code", source)


def read_only(name, source):
    return _cell("code", source, name, locked=True)


def answer(name, signature, body):
    source = f"def {signature}:\n    ### BEGIN SOLUTION\n    {body}\n    ### END SOLUTION"
    return _cell("code", source, name, solution=True)


def graded(name, points, source, hidden=""):
    source += f"\n### BEGIN HIDDEN TESTS\n{hidden}\n### END HIDDEN TESTS" if hidden else ""
    return _cell("code", source, name, grade=True, locked=True, points=points)


def written(name, points, model):
    return _cell("markdown", model, name, grade=True, solution=True, points=points)


class Instructor:
    """Runs the commands on a course, each time as a new process would see it."""

    def __init__(self, course, capsys):
        self.root, self._course, self._capsys, self.said = course.root, course, capsys, ""
        self.out = self.root.with_name("results")

    @property
    def course(self):
        return replace(self._course)

    def run(self, *arguments, status=0):
        found = main(list(map(str, arguments)), self.course)
        self.said = "".join(self._capsys.readouterr())
        assert found == status, self.said
        return self

    def write(self, lab, cells, **files):
        notebook = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
        write_whole(path := notebook_path(self.root / "solutions", lab), json.dumps(notebook))
        write_files(path.parent, {name: text.encode() for name, text in files.items()})
        return self

    def edit(self, lab, change):
        path = notebook_path(self.root / "solutions", lab)
        path.write_bytes(Notebook.of(path.read_bytes()).apply(change).data())
        return self

    def handed_out(self, lab, **answers):
        """Return a lab as students get it, with these sources in the cells of these ids."""
        notebook = Notebook.of(notebook_path(self.root / "notebooks", lab).read_bytes())
        for name, source in answers.items():
            notebook.set(name, source=source)
        return notebook

    def grade(self, notebooks, *options):
        """Grade a notebook for each student, and return the points of each of their items."""
        files = {f"{student}/work.ipynb": notebook for student, notebook in notebooks.items()}
        source = write_files(self.root.with_name("class"), files)
        self.run("grade", source, "--out", self.out, *options)
        found = {student: {} for student in notebooks}
        for row in table(self.out / "exercises.csv"):
            found.setdefault(row["student"], {})[row["exercise"]] = row["points"]
        return found

    def row(self, student, lab, *columns):
        return grades(self.out, *columns)[student, lab]

    def page(self, student, lab):
        return (self.out / "feedback" / student / lab / f"{lab}.html").read_text("utf-8")
