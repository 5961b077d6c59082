"""Points that disagree with a check's, and a kit that grows week by week."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from helpers import course_copy
from submissions import FIRST, SECOND, Notebook, write_files

from labchecks.course import COURSE
from labgrader import from_earlier_lab
from labgrader.authoring.build import build
from labgrader.cli import main
from labgrader.course import ADDRESS_VARIABLE
from labgrader.files import labs_in, notebook_path
from labgrader.systems import CourseError

THIRD = "02_elliptic_bank"


def edited(root, folder, change):
    """Copy the first two labs, with a change to the roles of the second's cells in one folder."""
    course = course_copy(root, (FIRST, SECOND))
    path = notebook_path(root / folder, SECOND)
    notebook = nbformat.read(path, 4)
    change({cell.id: cell.metadata.get("nbgrader") for cell in notebook.cells})
    nbformat.write(notebook, path)
    return course


@pytest.mark.parametrize(
    ("cell", "values", "words"),
    [
        (
            "decimate-check",
            {"points": 7},
            "decimate-check is worth 7 points, but its check gives 4",
        ),
        ("decimate-check", {"points": 1}, "decimate-check is worth 1 "),
        ("decimate-check", {"grade": False}, "checks decimate, so it must be an autograder test"),
    ],
)
def test_build_refuses_other_points_and_writes_nothing(tmp_path, cell, values, words):
    course = edited(tmp_path, "solutions", lambda roles: roles[cell].update(values))
    shutil.rmtree(course.notebooks)
    with pytest.raises(CourseError, match=words):
        build(course)
    assert not course.notebooks.exists()


@pytest.mark.parametrize(
    ("folder", "words"), [("solutions", "decimate-check is worth 1 "), ("notebooks", "out of step")]
)
def test_grading_refuses_them_too(tmp_path, capsys, folder, words):
    course = edited(tmp_path / "c", folder, lambda roles: roles["decimate-check"].update(points=1))
    source = write_files(tmp_path / "class", {"example/a.ipynb": Notebook(SECOND)})
    assert main(["grade", str(source), "--out", str(tmp_path / "out"), "--unconfined"], course) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out" / "grades.csv").exists()


@pytest.mark.slow
def test_a_kit_takes_its_labs_week_by_week(tmp_path):
    kit, mine = tmp_path / "kit", tmp_path / "mine"

    def student(*commands):
        code = f"from labgrader.cli import main; assert not any(map(main, {commands}))"
        command = [sys.executable, "-c", code]
        return subprocess.run(command, cwd=kit, capture_output=True, text=True, check=True).stdout

    def labs_in_kit():
        """Return the labs that the kit has, links to, and keeps earlier texts of."""
        page = (kit / "docs" / "start.ipynb").read_text("utf-8")
        nbformat.validate(nbformat.reads(page, 4))
        earlier = {path.parents[2].name for path in kit.rglob(".texts/*/.notebook.json")}
        assert not [*kit.rglob(".texts/*.json")], "these hold the rubrics"
        linked = set(re.findall(r"\]\((\d\d_\w+)/", page))
        assert {path.stem for path in kit.rglob("*.ipynb")} - {"start"} == linked == earlier
        return sorted(linked)

    assert main(["handout", str(kit), "--lab", FIRST]) == 0
    assert labs_in_kit() == [FIRST]
    start = ["start", str(mine), "--copy-only"]
    student(start)
    assert labs_in(mine) == [FIRST]
    work = notebook_path(mine, FIRST)
    work.write_bytes(Notebook(FIRST).data())

    (kit / "constraints.txt").unlink()  # as in a kit of an earlier release
    assert main(["handout", str(kit), "--lab", THIRD]) == 0
    assert "numpy==" in (kit / "constraints.txt").read_text("utf-8")
    assert labs_in_kit() == [FIRST, THIRD]
    progress = student(start, ["progress", str(mine)])
    assert labs_in(mine) == [FIRST, THIRD] and work.read_bytes() == Notebook(FIRST).data()
    assert f"({THIRD}/" in (mine / "start_here.ipynb").read_text("utf-8")
    assert re.search(rf"{FIRST} +6 of +6", progress) and SECOND not in progress


def test_the_reference_stands_in_for_a_lab_that_the_kit_lacks(tmp_path, monkeypatch, capsys):
    write_files(tmp_path, {f"{SECOND}/{SECOND}.ipynb": Notebook(SECOND), f"{THIRD}/a": b""})
    monkeypatch.chdir(tmp_path / THIRD)
    monkeypatch.setenv(ADDRESS_VARIABLE, course_copy(tmp_path / "kit", [THIRD]).address)
    assert from_earlier_lab("alias_frequency")(3970, 4410) == 440
    assert "is not in your kit" in capsys.readouterr().out


def test_labs_are_added_to_a_kit_and_to_no_other_folder(tmp_path, capsys):
    write_files(tmp_path, {"run.py": b"mine"})
    for folder in (tmp_path, COURSE.root):
        assert main(["handout", str(folder), "--lab", FIRST]) == 2
        assert "in use" in capsys.readouterr().err
