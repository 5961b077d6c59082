"""A second run marks what changed, keeps what people entered, and leaves no stale score."""

import os
import shutil

import pytest
from submissions import FIRST, SECOND, SLIP, Notebook, grades, table, write_files

from labgrader import mode
from labgrader.cli import main
from labgrader.notebook.programs import WorkedLab
from labgrader.results.folder import Results
from labgrader.running import marking
from labgrader.running.attempts import Marker
from labgrader.running.kernel import Kernel

QUESTIONS = ("lab01-swap", "lab01-transition")


class Course:
    """A class folder with its results. `grade` returns who was marked."""

    def __init__(self, folder, kernel, monkeypatch):
        self.source, self.out = folder / "class", folder / "class" / "results"
        self.marked, self.seeds, self.trouble = [], set(), {}

        def marked(submission, conditions):
            self.marked.append(submission.student)
            self.seeds.add(conditions.seed)
            if submission.student in self.trouble:
                raise self.trouble[submission.student]
            worked = WorkedLab(submission.cells, submission.lab)
            result = marking.with_marks(submission, Marker(worked, kernel))
            result.fingerprint = marking.fingerprint(submission, conditions)
            return result

        # One shared kernel, in place of one for each notebook.
        monkeypatch.setattr(marking, "marked", marked)

    def grade(self, files=(), *options, source=None, status=0):
        self.marked.clear()
        source = write_files(source or self.source, dict(files))
        assert main(["grade", str(source), "--out", str(self.out), "--jobs=1", *options]) == status
        return sorted(self.marked)

    def mark_by_hand(self, student, cell, score, comment=None):
        with Results(self.out).gradebook() as gradebook:
            grade = gradebook.find_grade(cell, SECOND, SECOND, student)
            grade.manual_score, grade.needs_manual_grade = score, False
            if comment:
                gradebook.find_comment(cell, SECOND, SECOND, student).manual_comment = comment
            gradebook.db.commit()


@pytest.fixture
def course(tmp_path, kernel, monkeypatch):
    return Course(tmp_path, kernel, monkeypatch)


def test_only_what_changed_is_marked_again(course, monkeypatch):
    files = {"ann/a.ipynb": Notebook(FIRST), "bo/a.ipynb": Notebook(FIRST, SLIP)}
    assert course.grade(files, "--seed=first") == ["ann", "bo"]
    assert (course.source / "bo/a.ipynb").read_bytes() == files["bo/a.ipynb"].data()
    assert course.grade() == []
    assert course.grade({"bo/a.ipynb": Notebook(FIRST)}) == ["bo"]
    assert course.seeds == {mode.scrambled("first")}
    assert set(grades(course.out).values()) == {("graded", "6")}
    assert course.grade({}, "--seed=second") == ["ann", "bo"]
    assert mode.scrambled("second") in course.seeds
    monkeypatch.setattr(marking, "checks_digest", lambda lab: "other checks")
    assert course.grade() == ["ann", "bo"]


def test_manual_marks_survive_and_reach_the_export(course):
    course.grade({"ann/a.ipynb": Notebook(edits={"alias_frequency": None})})
    columns = ("auto_score", "written_score", "to_mark", "total", "notes")
    assert grades(course.out, *columns)["ann", SECOND] == ("7", "", "2", "", "")
    course.mark_by_hand("ann", QUESTIONS[0], 1.5, "Well <b>put</b>.")
    course.mark_by_hand("ann", QUESTIONS[1], 2)
    assert main(["export", str(course.out)]) == 0
    assert table(course.out / "totals.csv")[0][SECOND] == "10.5"

    course.grade({"ann/a.ipynb": b""})
    page = course.out / f"feedback/ann/{SECOND}/{SECOND}.html"
    assert grades(course.out, "status", "auto_score", "total") == {
        ("ann", SECOND): ("unreadable", "", "")
    }
    assert not page.exists()
    with Results(course.out).gradebook() as gradebook:
        assert gradebook.find_grade("decimate-check", SECOND, SECOND, "ann").auto_score is None

    course.grade({"ann/a.ipynb": Notebook().set(QUESTIONS[1], source="Second thoughts.")})
    note = f"Changed since you marked it, so look again: {QUESTIONS[1]}."
    assert grades(course.out, *columns)["ann", SECOND] == ("9", "3.5", "0", "12.5", note)
    assert "Well &lt;b&gt;put&lt;/b&gt;." in page.read_text("utf-8")

    course.mark_by_hand("ann", "decimate-check", 1)
    course.grade({}, "--seed=other")
    assert grades(course.out, *columns)["ann", SECOND] == ("9", "3.5", "0", "9.5", note)
    assert "changed this mark from 4 to 1" in page.read_text("utf-8")


def test_an_interrupted_run_leaves_no_old_score_and_resumes(course):
    course.grade({f"{name}/a.ipynb": Notebook(FIRST) for name in ("ann", "bo")})
    course.trouble["bo"] = KeyboardInterrupt()
    course.grade({f"{name}/a.ipynb": Notebook(FIRST, SLIP) for name in ("ann", "bo")}, status=130)
    assert grades(course.out) == {("ann", FIRST): ("graded", "5"), ("bo", FIRST): ("pending", "")}
    course.trouble.clear()
    assert course.grade() == ["bo"]
    assert grades(course.out)["bo", FIRST] == ("graded", "5")


def test_batches_add_up_and_a_withdrawn_file_loses_its_score(course, tmp_path):
    course.grade({f"{name}/a.ipynb": Notebook(FIRST) for name in ("ann", "bo")})
    late = {"cy/a.ipynb": Notebook(FIRST), "ann/note.txt": b"sorry"}
    assert course.grade(late, source=tmp_path / "late") == ["cy"]
    assert set(grades(course.out).values()) == {("graded", "6")}
    shutil.rmtree(course.source / "bo")
    assert course.grade({}, "--seed=other") == ["ann", "cy"]
    assert grades(course.out)["bo", FIRST] == ("missing", "")


def test_a_file_sent_again_is_not_undone_by_the_first_batch(course, tmp_path):
    course.grade({"ann/a.ipynb": b"", "bo/a.ipynb": Notebook(FIRST, SLIP)})
    again = {f"{name}/a.ipynb": Notebook(FIRST) for name in ("ann", "bo")}
    course.grade(again, source=tmp_path / "again")
    assert course.grade() == []
    assert set(grades(course.out).values()) == {("graded", "6")}
    assert "which had 5 automatic points" in grades(course.out, "notes")["bo", FIRST][0]

    older = write_files(tmp_path / "older", {"bo/a.ipynb": Notebook(FIRST, SLIP)})
    os.utime(older / "bo/a.ipynb", (1e9, 1e9))
    assert course.grade(source=older) == []
    assert "is older, and was not graded" in grades(course.out, "notes")["bo", FIRST][0]

    (course.out / "gradebook.db").unlink()
    assert course.grade() == ["ann", "bo"]
    assert set(grades(course.out).values()) == {("graded", "6")}


def test_a_kernel_that_cannot_start_is_no_zero_and_is_tried_again(tmp_path, monkeypatch):
    source = write_files(tmp_path / "class", {"ann/a.ipynb": Notebook(FIRST)})
    arguments = ["grade", str(source), "--out", str(tmp_path / "out")]
    with monkeypatch.context() as broken:
        broken.setattr(Kernel, "_start", lambda self: 1 / 0)
        main(arguments)
    assert grades(tmp_path / "out") == {("ann", FIRST): ("failed", "")}
    main(arguments)
    assert grades(tmp_path / "out") == {("ann", FIRST): ("graded", "6")}
