import csv
import shutil

import nbformat
import pytest

from labsupport.cli import main
from labsupport.grading.example_class import worked_notebook

LAB = "00_getting_started"


def grades(out):
    with (out / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file)
        return {
            (r["student"], r["lab"]): (r["status"], r["auto_score"], r["auto_max"]) for r in rows
        }


def test_the_example_class(tmp_path):
    assert main(["example-class", str(tmp_path / "class")]) == 0
    assert main(["grade", str(tmp_path / "class"), "--out", str(tmp_path / "out")]) == 0
    expected = {
        "example-all-right": (9, 13),
        "example-one-slip": (9 - 1, 13 - 2),
        "example-several-slips": (9 - 2 - 3, 13 - 1 - 2 - 1),
        "example-calls-reference": (9 - 4, 13 - 4),
        "example-unfinished": (2, 3 + 3),
    }
    assert grades(tmp_path / "out") == {
        (student, lab): ("graded", str(points), most)
        for student, scores in expected.items()
        for lab, points, most in zip(["01_decimation", "04_pcp"], scores, ["9", "13"], strict=True)
    }
    assert len(list((tmp_path / "out" / "feedback").rglob("*.html"))) == 10
    page = (tmp_path / "out/feedback/example-one-slip/01_decimation/01_decimation.html").read_text(
        "utf-8"
    )
    assert "Your cutoff is half of what it should be" in page
    assert "Marked with the reference in place of your" in page
    assert "Rubric" not in page


def test_a_zip_with_awkward_names_and_a_broken_file(tmp_path):
    for student in ("=SUM(1)", "Ex, [a]", "broken"):
        (tmp_path / "class" / student).mkdir(parents=True)
        nbformat.write(worked_notebook(LAB, {}), tmp_path / "class" / student / "mine.ipynb")
    (tmp_path / "class/broken/mine.ipynb").unlink()
    (tmp_path / f"class/broken/{LAB}.ipynb").write_text('{"cells": [')
    archive = shutil.make_archive(tmp_path / "class", "zip", tmp_path / "class")
    main(["grade", archive, "--out", str(tmp_path / "out"), "--jobs", "1"])
    assert grades(tmp_path / "out") == {
        ("'=SUM(1)", LAB): ("graded", "6", "6"),
        ("Ex, [a]", LAB): ("graded", "6", "6"),
        ("broken", LAB): ("unreadable", "", "6"),
    }


@pytest.mark.parametrize(("edits", "status", "points"), [({}, 0, 6), ({"hz_to_midi": None}, 1, 3)])
def test_check_succeeds_only_on_full_marks(tmp_path, capsys, edits, status, points):
    nbformat.write(worked_notebook(LAB, edits), tmp_path / "mine.ipynb")
    assert main(["check", str(tmp_path / "mine.ipynb")]) == status
    assert f"{points} of 6 automatic points" in capsys.readouterr().out
