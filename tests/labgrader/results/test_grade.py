"""Whole runs of the commands, and the files that they leave."""

import shutil

import nbformat
import pytest
from nbconvert import HTMLExporter
from submissions import FIRST, SECOND, SLIP, Notebook, grades, table, write_files

from labchecks.course import COURSE
from labgrader.cli import main
from labgrader.results.folder import Results


@pytest.mark.slow
def test_the_example_class(tmp_path):
    out = tmp_path / "out"
    assert main(["example-class", str(tmp_path / "class")]) == 0
    assert main(["grade", str(tmp_path / "class"), "--out", str(out)]) == 0
    expected = {
        "example-all-right": (9, 13),
        "example-one-slip": (9 - 1, 13 - 2),
        "example-several-slips": (9 - 1 - 1, 13 - 1 - 1 - 1),
        "example-calls-reference": (9 - 4, 13 - 4),
        "example-unfinished": (2 + 1, 3 + 3),
    }
    assert grades(out, "status", "auto_score", "auto_max") == {
        (student, lab): ("graded", str(points), most)
        for student, scores in expected.items()
        for lab, points, most in zip([SECOND, "04_pcp"], scores, ["9", "13"], strict=True)
    }
    assert len(list((out / "feedback").rglob("*.html"))) == 10
    page = (out / f"feedback/example-one-slip/{SECOND}/{SECOND}.html").read_text("utf-8")
    assert "The cutoff is half of what it should be" in page
    assert "Marked with the reference in place of your" in page
    assert "Rubric" not in page and "http" not in page.replace("http-equiv", "")

    rows = [row for row in table(out / "exercises.csv") if row["exercise"] == "design_antialias"]
    assert [row["points"] for row in rows] == ["3", "3", "2", "3", "1"]
    report = (out / "report.html").read_text("utf-8")
    assert "<b>1 &times;</b> The cutoff is half" in report
    assert "changes an array" in report and "stops with an error" in report
    assert "Not yet: the delay removed" in report
    assert (
        "Students with 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 points: 0, 0, 0, 1, 0, 1, 0, 1, 1, 1" in report
    )


def test_a_zip_with_a_roster_awkward_names_and_a_broken_file(tmp_path, capsys):
    script, out = "<script>alert(1)</script>", tmp_path / "out [1]"
    notebook = Notebook(FIRST, {"midi_to_hz": ("return", f"print({script!r}); return 0 *")})
    written = next(c["id"] for c in notebook.cells if c["source"].startswith("An example answer"))
    notebook.set(written, source=f"{script} ![a](http://example.org/a) ![b](attachment:lost.png)")
    files = {
        "=SUM(1)/mine.ipynb": Notebook(FIRST),
        "Ex, [a] <i>/mine.ipynb": notebook,
        "broken/mine.ipynb": b'{"cells": [',
    }
    archive = shutil.make_archive(tmp_path / "class", "zip", write_files(tmp_path / "class", files))
    (tmp_path / "roster.csv").write_text("Name;ID\nbroken;1\n@Absent;2\n")
    options = ["--roster", str(tmp_path / "roster.csv"), "--seed", "a secret", "--unconfined"]
    assert main(["grade", archive, "--out", str(out), *options]) == 0
    assert "UNCONFINED" in capsys.readouterr().out
    assert grades(out, "status", "auto_score", "auto_max") == {
        ("'=SUM(1)", FIRST): ("graded", "6", "6"),
        ("'@Absent", FIRST): ("missing", "", "6"),
        ("Ex, [a] <i>", FIRST): ("graded", "4", "6"),  # `0 *` is one slip, which keeps a point
        ("broken", FIRST): ("unreadable", "", "6"),
    }
    assert "Not on the roster" in grades(out, "notes")["'=SUM(1)", FIRST][0]
    assert [row["total"] for row in table(out / "totals.csv")] == [""] * 4

    pages = [path.read_text("utf-8") for path in out.rglob("*.html")]
    assert not any(text in page for page in pages for text in ("<script", "<i>", "a secret"))
    assert sum("&lt;script&gt;alert(1)" in page for page in pages) == 1
    (shown,) = (out / "autograded").glob("Ex*/*/*.ipynb")
    body = HTMLExporter(template_name="basic").from_notebook_node(nbformat.read(shown, 4))[0]
    assert "alert(1)" in body and "<script>alert" not in body and 'src="http://example' not in body


@pytest.mark.parametrize(("edits", "status", "points"), [({}, 0, 6), (SLIP, 1, 5)])
def test_check_succeeds_only_on_full_marks(tmp_path, capsys, edits, status, points):
    write_files(tmp_path, {"mine.ipynb": Notebook(FIRST, edits)})
    assert main(["check", str(tmp_path / "mine.ipynb")]) == status
    assert f"{points} of 6 automatic points" in capsys.readouterr().out


def test_progress_names_the_next_exercise(tmp_path, capsys):
    main(["start", str(tmp_path), "--copy-only"])
    solved = {FIRST: Notebook(FIRST), SECOND: Notebook(SECOND, {"decimate": None})}
    write_files(tmp_path, {f"{lab}/{lab}.ipynb": notebook for lab, notebook in solved.items()})
    capsys.readouterr()
    assert main(["progress", str(tmp_path)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[:2] == [f"{FIRST} 6 of 6 points solved", f"{SECOND} 5 of 9 points to do: decimate"]
    assert lines[2].endswith("not started") and lines[-1] == f"Next: decimate in {SECOND}."


@pytest.mark.parametrize("name", ["grades.csv", "totals.csv", "report.html", "solutions/mine.txt"])
def test_a_folder_of_something_else_is_left_alone(tmp_path, capsys, name):
    write_files(tmp_path, {"class/ann/a.ipynb": Notebook(FIRST), f"out/{name}": b"mine"})
    assert main(["grade", str(tmp_path / "class"), "--out", str(tmp_path / "out")]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert (tmp_path / "out" / name).read_text() == "mine"


def test_results_of_a_later_release_are_refused(tmp_path):
    (tmp_path / "settings.json").write_text('{"format": 99}')
    with pytest.raises(Exception, match="later release"):
        Results(tmp_path, COURSE)
