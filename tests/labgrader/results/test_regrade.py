"""A later run marks what is new, keeps what people entered, and says what it changed."""

import io
import os
import shutil
import subprocess
import sys

import pytest
from helpers import in_gradebook
from submissions import FIRST, SECOND, Notebook, grades, table, write_files
from terms import BLANK, BROKEN, NINE, QUESTIONS, SIX, THREE, interrupt, moodle, stand_in, work

from labchecks.course import COURSE
from labgrader.cli import main
from labgrader.execution import marking
from labgrader.execution.sandbox import Sandbox
from labgrader.execution.worker import Worker
from labgrader.results.folder import Results

SWAP, TRANSITION = QUESTIONS
ANSWERED = work(7, SECOND, ("One.", "Two."))
REVISED = work(9, SECOND, ("One.", "Second thoughts."))


def marked_by_hand(course, record):
    course.mark_by_hand(record, SWAP, 1.5, "Well <b>put</b>.")
    return course.mark_by_hand(record, TRANSITION, 2)


def test_only_what_changed_is_marked_again(course, monkeypatch):
    files = {"ann/a.ipynb": SIX, "bo/a.ipynb": THREE}
    assert course.grade(files, "--seed=first").marked == ["ann", "bo"]
    assert course.grade(files, name="again.zip").marked == []
    assert len(table(course.out / "hand-ins.csv")) == 2
    assert course.grade({"bo/a.ipynb": work(5)}).marked == ["bo"]
    assert f"Marks that have changed:\n  bo, {FIRST}: 3 -> 5\n" in course.said
    assert "3 -&gt; 5" in (course.out / "report.html").read_text("utf-8")
    assert course.grade(files, "--seed=second").marked == ["ann", "bo"]
    assert "have changed" not in course.said
    assert "not put in place of earlier work:\n  bo" in course.said
    monkeypatch.setattr(marking, "lab_digest", lambda lab, text: "other checks")
    course.trouble["ann"] = lambda submission: marking.failed(submission, OSError())
    assert course.grade(files).marked == ["ann", "bo"]
    assert course.totals() == {"ann": "6", "bo": "5"} and "keeps its marks" in course.said


def test_a_manual_mark_follows_its_answer(course):
    course.grade({"ann/a.ipynb": ANSWERED})
    columns = ("auto_score", "written_score", "to_mark", "total")
    assert grades(course.out, *columns)["ann", SECOND] == ("7", "", "2", "")
    marked_by_hand(course, "ann").grade({"ann/a.ipynb": b"", "bo/a.ipynb": NINE})
    assert course.totals(SECOND)["ann"] == "10.5" and "a.ipynb is empty" in course.page(
        "ann", SECOND
    )

    course.grade({"ann/b.ipynb": REVISED})
    assert grades(course.out, *columns)["ann", SECOND] == ("9", "", "1", "")
    assert "10.5 -> open (7 -> 9 automatic points)" in course.said
    assert f"ann, {SECOND}, {TRANSITION}: The answer has changed" in course.said
    assert "put" in course.page("ann", SECOND) and "<b>put" not in course.page("ann", SECOND)
    course.grade({"ann/b.ipynb": REVISED}, "--seed=other")
    assert course.totals(SECOND)["ann"] == ""

    course.mark_by_hand("ann", TRANSITION, 2).mark_by_hand("ann", "decimate-check", 1).export()
    assert course.totals(SECOND)["ann"] == "9.5"
    assert "changed this mark from 4 to 1" in course.page("ann", SECOND)
    course.mark_by_hand("ann", TRANSITION, 0.5).mark_by_hand("ann", "decimate-check", None)
    # Going back to the first file brings back the marks that it had.
    first = next(r["key"] for r in table(course.out / "hand-ins.csv") if r["auto_score"] == "7")
    assert (
        course.rules(f'[hand_ins]\nchoose = ["{first}"]').export().totals(SECOND)["ann"] == "10.5"
    )
    assert course.rules("").export().totals(SECOND)["ann"] == "11"

    (course.out / "gradebook.db").unlink()
    assert course.export().totals(SECOND)["ann"] == "11" and not course.marked


def test_manual_marks_stay_through_a_merge_and_a_split(course):
    course.grade({moodle("Ann Example", 11): ANSWERED})
    marked_by_hand(course, "Ann Example").grade({"annie/a.ipynb": REVISED})
    course.rules('[people]\nannie = "Ann Example"').export().mark_by_hand(
        "Ann Example", TRANSITION, 1
    )
    assert course.export().totals(SECOND) == {"Ann Example": "11.5"}
    assert [path.name for path in (course.out / "feedback").iterdir()] == ["Ann Example"]
    with Results(course.out, COURSE).gradebook() as book:
        assert [student.id for student in book.students] == ["Ann Example"]
    assert course.rules("").export().totals(SECOND) == {"Ann Example": "10.5", "annie": "11.5"}


def test_a_mark_that_was_never_exported_is_told_when_it_changes(course):
    marked_by_hand(course.grade({"ann/a.ipynb": ANSWERED}), "ann")
    course.grade({"ann/a.ipynb": work(9, SECOND, ("One.", "Two."))})
    assert f"ann, {SECOND}: 10.5 -> 12.5" in course.said


def test_a_groups_work_is_marked_once(course):
    roster = "Name,Group\nAnn Example,Pair A\nBob Sample,Pair A"
    course.grade({moodle("Pair A", 7): ANSWERED}, roster=roster)
    assert "to mark: 2." in course.said
    assert [*in_gradebook(Results.existing(course.out, COURSE)).values()] == ["Pair A"]
    marked_by_hand(course, "Pair A").export()
    assert course.totals(SECOND) == {"Ann Example": "10.5", "Bob Sample": "10.5"}
    assert "10.5 of 13" in course.page("Bob Sample", SECOND)


def test_a_mark_that_the_instructor_must_decide_keeps_the_total_open(course):
    course.grade({"ann/a.ipynb": work(3, remark="review")})
    (notes,) = grades(course.out, "notes")["ann", FIRST]
    report = (course.out / "report.html").read_text("utf-8")
    assert all("It reads a file." in text for text in (course.said, notes, report))
    assert course.totals() == {"ann": ""} and "None" not in course.page("ann")
    course.mark_by_hand("ann", "midi_to_hz-check", 2, lab=FIRST).export()
    assert course.totals() == {"ann": "2"} and "It reads a file." not in course.said


def test_an_interrupted_run_leaves_no_old_score_and_resumes(course):
    course.grade({"ann/a.ipynb": SIX, "bo/a.ipynb": SIX})
    course.trouble["bo"] = interrupt
    course.grade({"ann/a.ipynb": work(5), "bo/a.ipynb": work(4)}, status=130)
    assert grades(course.out)["bo", FIRST] == ("pending", "")
    course.trouble.clear()
    course.export().grade({"cy/a.ipynb": SIX})
    assert course.totals() == {"ann": "5", "bo": "4", "cy": "6"}
    assert f"bo, {FIRST}: 6 -> 4" in course.said


@pytest.mark.parametrize("step", range(3))
def test_a_crash_while_the_gradebook_changes_loses_no_manual_mark(course, monkeypatch, step):
    marked_by_hand(course.grade({"ann/a.ipynb": ANSWERED}), "ann")
    write, steps = Results.write, iter(range(99))

    def crashing(self, name, *content):
        if ("entries" in str(name) or "manual" in str(name)) and next(steps) == step:
            raise KeyboardInterrupt
        write(self, name, *content)

    monkeypatch.setattr(Results, "write", crashing)
    course.grade({"ann/a.ipynb": REVISED}, status=130)
    assert course.grade({"ann/a.ipynb": REVISED}).totals(SECOND) == {"ann": ""}
    assert course.mark_by_hand("ann", TRANSITION, 1).export().totals(SECOND) == {"ann": "11.5"}


def test_only_the_instructor_takes_a_hand_in_away(course):
    course.grade({"ann/a.ipynb": THREE, "bo/a.ipynb": SIX, "test/a.ipynb": SIX})
    course.grade({"ann/b.ipynb": SIX, "ann/c.ipynb": BLANK, "ann/d.ipynb": BROKEN})
    assert course.totals() == {"ann": "6", "bo": "6", "test": "6"}
    keys = [course.key(file) for file in ("ann/b.ipynb", "test/a.ipynb")]
    course.rules(f"[hand_ins]\nignore = {[*keys, 'gone']}").export()
    assert course.totals() == {"ann": "3", "bo": "6"}
    assert f"test, {FIRST}: 6 -> no hand-in" in course.said and '"gone" under' in course.said
    assert course.grade({"ann/again.ipynb": SIX}).totals()["ann"] == "3"


def test_a_question_is_put_in_the_summary_and_the_report(course):
    course.grade({"Ann Example/a.ipynb": SIX}, roster="Name,ID\nAnn Example,1\nAnn Example,2")
    question = "Is Ann Example (run 1) the same as Ann Example (1) or Ann Example (2)?"
    assert question in course.said and question in (course.out / "report.html").read_text("utf-8")
    course.rules('[people]\n"Ann Example (run 1)" = 2').export()
    assert course.totals() == {"Ann Example (1)": "", "Ann Example (2)": "6"}
    assert "Questions" not in course.said and "have changed" not in course.said


@pytest.mark.parametrize("cause", ["seed", "upgrade"])
def test_a_mark_that_was_given_stands_until_a_regrade_is_asked_for(course, monkeypatch, cause):
    files = {"ann/a.ipynb": SIX, "bo/a.ipynb": THREE, "ann/b.ipynb": NINE}
    course.grade(files, "--seed=first")
    if cause == "upgrade":
        monkeypatch.setattr(marking, "lab_digest", lambda lab, text: "stricter checks")

    def stricter(submission):
        found = stand_in(submission, course.config)
        found.marks[-1].points = min(found.marks[-1].points, 1.0)
        return found

    course.trouble["anyone"] = stricter
    course.grade(files | {"cy/a.ipynb": work(6, remark="new")}, *["--seed=2"] * (cause == "seed"))
    assert course.totals() == {"ann": "6", "bo": "3", "cy": "4"}
    listed = course.said.partition("A regrade would change")[2]
    assert f"ann, {FIRST}" in listed and "bo," not in listed and "labsupport regrade" in listed
    assert course.grade(files).marked == [] and "A regrade would change" in course.said
    assert course.run("regrade", course.out, "--lab", FIRST).totals()["ann"] == "4"
    assert f"ann, {FIRST}: 6 -> 4" in course.said and course.totals(SECOND)["ann"] == "9"
    assert course.run("regrade", course.out).totals(SECOND)["ann"] == "6"
    assert "A regrade would change" not in course.said


def test_each_lab_has_a_seed_of_its_own_that_other_users_cannot_read(course):
    config = course.grade({"ann/a.ipynb": SIX}, "--seed=a secret").config
    assert len({config.seed, config.seed_of(FIRST), config.seed_of(SECOND)}) == 3
    assert os.name == "nt" or not (course.out / "settings.json").stat().st_mode & 0o077


def test_at_a_terminal_unconfined_code_is_run_only_after_a_yes(course, monkeypatch):
    monkeypatch.setattr(Sandbox, "_choose_means", lambda self: "nothing works here")
    source = course.write("class/ann/a.ipynb", SIX).parents[1]
    command = ("grade", source, "--out", course.out)
    assert course.run(*command).marked == ["ann"] and "UNCONFINED" in course.said
    course.write("class/bo/a.ipynb", THREE)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for typed, status, marked in (("", 2, []), ("\n", 2, []), ("y\n", 0, ["bo"])):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        sys.stdin.isatty = lambda: True
        assert course.run(*command, status=status).marked == marked


def test_a_second_run_is_refused_until_the_first_has_ended(course):
    course.grade({"ann/a.ipynb": SIX})
    hold = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('BEGIN IMMEDIATE')"
    command = [sys.executable, "-c", f"{hold}; print(flush=True); input()", course.out / ".lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        course.grade({"bo/a.ipynb": SIX}, status=2)
        assert "Another run is at work" in course.said.splitlines()[-1]
        first.kill()
    with Results(course.out, COURSE).locked():
        course.export(status=2)
    assert course.export().totals() == {"ann": "6"}


def test_the_folder_can_be_moved(course):
    marked_by_hand(course.grade({"ann/a.ipynb": ANSWERED}), "ann")
    course.out = shutil.move(course.out, course.folder / "elsewhere")
    assert course.export().totals(SECOND) == {"ann": "10.5"}


def test_a_kernel_that_cannot_start_is_no_zero_and_is_tried_again(tmp_path, monkeypatch):
    source = write_files(tmp_path / "class", {"ann/a.ipynb": Notebook(FIRST)})
    arguments = ["grade", str(source), "--out", str(source / "out")]
    with monkeypatch.context() as broken:
        broken.setattr(Worker, "_start", lambda self: 1 / 0)
        main(arguments)
    assert grades(source / "out") == {("ann", FIRST): ("failed", "")}
    main(arguments)
    assert grades(source / "out") == {("ann", FIRST): ("graded", "6")}
