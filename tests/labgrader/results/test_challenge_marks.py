"""A challenge is measured by the grader, and counts only where class.toml gives it a weight."""

import shutil

import pytest
from submissions import SECOND, Notebook, grades, mark_with, points, table, write_files

from labgrader import exercises
from labgrader.checking.views import plain
from labgrader.cli import main

pytestmark = pytest.mark.slow

NAME = exercises.CHALLENGES[SECOND][0].name
WON = {NAME: ("", "")}


def without_written_answers(notebook):
    return notebook.delete("lab01-q4", "lab01-q3")


def test_it_adds_nothing_until_it_has_a_weight(tmp_path, empty_results):
    out = shutil.copytree(empty_results, tmp_path / "out")
    files = {
        "won/a.ipynb": without_written_answers(Notebook(SECOND, WON)),
        "left/a.ipynb": without_written_answers(Notebook(SECOND)),
    }
    assert main(["grade", str(write_files(tmp_path / "class", files)), "--out", str(out)]) == 0

    def figures():
        columns = "auto_score", "auto_max", "written_max", "total", "total_max", "notes"
        return {who: row[:-1] for (who, _), row in grades(out, *columns).items()}

    def page(student):
        return (out / "feedback" / student / SECOND / f"{SECOND}.html").read_text("utf-8")

    assert figures() == dict.fromkeys(("won", "left"), ("9", "9", "4", "9", "13"))
    assert "goal reached" in page("won") and "which does not count" in page("won")
    assert NAME not in page("left")

    (out / "class.toml").write_text(f"[labs.{SECOND}]\nweights = {{ {NAME} = 2 }}")
    assert main(["export", str(out)]) == 0
    assert figures() == {"won": ("9", "9", "4", "15", "19"), "left": ("9", "9", "4", "9", "19")}
    rows = [row for row in table(out / "exercises.csv") if row["exercise"] == NAME]
    assert [(row["status"], row["points"]) for row in rows] == [
        ("not started", "0"),
        ("passed", "3"),
    ]


def test_a_broken_attempt_costs_no_exercise_a_point(worker):
    for body, words in [("import os; os._exit(1)", "crashed"), ("return (", "cannot read")]:
        notebook = Notebook(SECOND).set(f"{NAME}-answer", source=f"def {NAME}(*args):\n    {body}")
        submission = mark_with(worker, notebook)
        (mark,) = submission.challenges
        assert points(submission) == [2, 3, 4] and mark.points == 0 and words in plain(mark.lines)


def test_an_attempt_is_found_in_a_notebook_without_ids_or_its_check(worker):
    submission = mark_with(worker, Notebook(SECOND, WON).delete(f"{NAME}-check").strip())
    assert [mark.points for mark in submission.challenges] == [3]
