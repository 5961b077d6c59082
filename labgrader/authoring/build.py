"""Generates the student notebooks from the solutions."""

import dataclasses
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from nbgrader.converters import GenerateAssignment, NbGraderException

from .. import mode
from ..course import Course
from ..execution.sandbox import Sandbox
from ..execution.worker import GradingConfig
from ..files import labs_in, notebook_path, write_whole
from ..nbgrader_settings import QUIET, directory_at, start_gradebook
from ..notebook import modules
from ..notebook.cells import CELL_ID, read_json
from ..notebook.lab import CHECKS_FILE, KEPT, TEXTS, Lab, files_in
from ..records.mark import Kind
from ..records.submission import digest
from ..systems import CourseError
from .validation import require_runnable, require_valid, source_cells

_KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
_EXPORTS = (".py", ".md", ".rmd", ".qmd", ".html", ".pdf", ".tex")  # what a notebook is saved as
_SECRET = re.compile(rb"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)")


class Built(NamedTuple):
    stale: list[str]  # the labs that were not in step with their sources
    held_back: list[Path]  # files beside those sources that students do not get


class _Generate(GenerateAssignment):
    """Releases one lab, and keeps the reason if that fails."""

    failure = ""

    def init_notebooks(self) -> None:
        # nbgrader finds its input by a glob pattern, so it skips any path with brackets in it.
        lab = self.coursedir.assignment_id
        folder = self._format_source(lab, self.coursedir.student_id)
        self.assignments = {folder: [f"{folder}{os.sep}{lab}.ipynb"]}

    def convert_single_notebook(self, notebook_filename: str) -> None:
        try:
            super().convert_single_notebook(notebook_filename)
        except Exception as error:
            self.failure = f"{type(error).__name__}: {error}"
            raise


def _release(course: Course, lab: Lab) -> Path:
    """Copy a lab's source into another course, have nbgrader release it there, and return that."""
    root = course.root
    if "+" in lab.name or lab.name != lab.name.strip():
        raise CourseError(f"nbgrader allows no + in a name and no space at its end: {lab.name!r}.")
    write_whole(notebook_path(root / "solutions", lab.name), _normalised(lab))
    start_gradebook(root)
    directory = directory_at(root, course)
    directory.assignment_id = lab.name
    converter = _Generate(coursedir=directory, config=directory.config, log=QUIET)
    try:
        converter.start()
    except NbGraderException as error:
        why = " ".join(str(converter.failure or error).split())
        raise CourseError(f"nbgrader cannot release {lab.source}: {why}") from None
    return notebook_path(root / "notebooks", lab.name)


def _normalised(lab: Lab) -> str:
    """Return a source with this Python's kernel, and with a lasting id for each cell."""
    notebook, cells, _ = read_json(lab.source.read_bytes())
    kernel = notebook.setdefault("metadata", {}).get("kernelspec", {})
    if notebook.get("nbformat") != 4 or kernel.get("language", "python").lower() != "python":
        raise CourseError(f"{lab.source} must be a Python notebook, saved by a recent Jupyter.")
    if kernel.get("name") != _KERNEL["name"]:
        notebook["metadata"]["kernelspec"] = _KERNEL
    read = source_cells(lab)
    taken = {cell.id for cell in read if cell.is_graded}
    for saved, cell in zip(cells, read, strict=True):
        name = cell.id
        if not cell.is_graded:
            saved.setdefault("metadata", {}).pop("nbgrader", None)  # of a role that was taken back
        while (name in taken and not cell.is_graded) or not CELL_ID.fullmatch(name):
            name = digest(f"{name}{cell.source}")[:12]
        saved["id"] = name
        taken.add(name)
    return json.dumps(notebook | {"nbformat_minor": 5}, indent=1)


def _handed_out(lab: Lab) -> Iterator[tuple[str, Path]]:
    """Yield the files beside a source, but for its copies and for Python that it does not use."""
    found = files_in(lab.source.parent)

    def read(name: str) -> str:
        return modules.as_text(found[name].read_bytes())

    code = [name for name in found if name.endswith(".py")]
    used = {CHECKS_FILE, *modules.imported(code, read, modules.code_of(source_cells(lab)))}
    for name, path in found.items():
        is_export = path.stem == lab.name and path.suffix.lower() in _EXPORTS
        is_unused = path.suffix == ".ipynb" or (name in code and name not in used)
        if not (is_export or is_unused or _SECRET.search(path.read_bytes())):
            yield name, path


def build(course: Course, *, write: bool = True, amend: bool = False) -> Built:
    """Bring `notebooks/` in step with `solutions/`. If any lab is refused, nothing is written.

    Each lab that has changed, or that has tests or checks of its own, is first graded on its model
    answers, in a copy of the course. Its last text is kept, unless this build is to `amend` it.
    """
    labs = [course.lab(name) for name in labs_in(course.solutions)]
    if not labs:
        raise CourseError(f"There are no labs in {course.solutions}.")
    if orphans := ", ".join(sorted(course.labs.keys() - {lab.name for lab in labs})):
        raise CourseError(f"{course.notebooks} holds labs without a source: {orphans}.")
    for folder in course.solutions.iterdir():
        is_lab = folder.name[0] != "." and any(folder.glob("*.ipynb"))
        if is_lab and not course.lab(folder.name).source.exists():
            raise CourseError(f"The notebook of the lab in {folder} must be {folder.name}.ipynb.")
    for lab in labs:
        require_valid(lab)
    with tempfile.TemporaryDirectory() as scratch:
        copy, built = dataclasses.replace(course, root=Path(scratch).resolve()), Built([], [])
        for lab in labs:
            _stage(copy, lab, built, amend)
        if write:
            _try_out(copy, course, built.stale)
            for name in built.stale:
                _replace(course.notebooks / name, copy.notebooks / name)
            for lab in labs:
                keep_solutions(course.lab(lab.name))
    return built


def _stage(copy: Course, lab: Lab, built: Built, amend: bool) -> None:
    """Build a lab in a copy of the course. nbgrader deletes the release of one that fails."""
    path = _release(copy, lab)
    path.write_text(path.read_text("utf-8"), "utf-8", newline="\n")
    given = dict(_handed_out(lab))
    for name, file in given.items():
        write_whole(path.parent / name, file.read_bytes())
    for folder in (lab.path.parent / TEXTS, lab.source.parent / TEXTS):
        if folder.exists():
            shutil.copytree(folder, copy.root / folder.relative_to(lab.path.parents[2]))
    new, old = _contents(path.parent), _contents(lab.path.parent)
    if old.get(path.name, new[path.name]) != new[path.name] and not amend:
        number = 1 + max((int(folder.name) for folder in lab.folders[1:]), default=0)
        for name, file in files_in(lab.path.parent).items():
            if old[name] != new.get(name) and name != CHECKS_FILE:
                place = KEPT if name == path.name else name
                write_whole(path.parent / TEXTS / str(number) / place, file.read_bytes())
    if new != old:
        built.stale.append(lab.name)
        others = files_in(lab.source.parent).items()
        built.held_back.extend(p for name, p in others if name not in given and p != lab.source)


def keep_solutions(lab: Lab) -> None:
    """Keep a source's graded cells, which are needed when its text has become an earlier one."""
    cells = [c for c in read_json(_normalised(lab).encode())[1] if "nbgrader" in c["metadata"]]
    kept = [{key: cell[key] for key in ("cell_type", "id", "metadata", "source")} for cell in cells]
    path = lab.source.parent / TEXTS / f"{lab.text.digest}.json"
    text = json.dumps({"cells": kept}, indent=1)
    if not path.exists() or path.read_text("utf-8") != text:
        write_whole(path, text)
    for other in path.parent.glob("*.json"):
        if other.stem not in (text.digest for text in lab.texts):
            other.unlink()


def _contents(folder: Path) -> dict[str, bytes]:
    """Return a folder's files. Git may have changed the ends of their lines."""
    return {name: p.read_bytes().replace(b"\r\n", b"\n") for name, p in files_in(folder).items()}


def _try_out(copy: Course, course: Course, stale: list[str]) -> None:
    doubted = [lab for lab in copy.labs.values() if lab.name in stale or lab.text.of(Kind.TEST)]
    if not doubted:
        return
    config = GradingConfig(mode.scrambled(copy.default_seed), Sandbox(copy))
    for lab in doubted:
        try:
            require_runnable(copy, lab, config)
        except CourseError as error:
            raise CourseError(str(error).replace(str(copy.root), str(course.root))) from None


def _replace(folder: Path, new: Path) -> None:
    if (new / TEXTS).exists():  # first, so that an interruption loses no text
        shutil.copytree(new / TEXTS, folder / TEXTS, dirs_exist_ok=True)
    wanted = files_in(new)
    for name, path in files_in(folder).items():
        if name not in wanted:
            path.unlink()
    for name, path in wanted.items():
        write_whole(folder / name, path.read_bytes())
