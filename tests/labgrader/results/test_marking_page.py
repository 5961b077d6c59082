"""Marking by question, with the gradebook read back through nbgrader."""

import re
import shutil

import pytest
from browser import AWKWARD, CHROMIUM, served
from submissions import SECOND, grades
from written_class import (
    FIRST_QUESTION,
    SECOND_QUESTION,
    answered,
    author,
    grade_unrun,
    marks,
    ten_answers,
    with_output,
)

from labchecks.course import COURSE
from labgrader.cli import main
from labgrader.results.folder import Results
from labgrader.results.marking_page import MarkingPage

pytestmark = pytest.mark.slow


@pytest.fixture
def out(graded, tmp_path):
    return shutil.copytree(graded, tmp_path / AWKWARD)


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")
def test_ten_answers_are_marked_by_keys_in_a_browser(out, tmp_path):
    keys, given, reused = {"0": 0, "1": 1, "2": 2, "Shift+Digit1": 1.5}, {}, "Where does it land?"
    with served("mark", out, tmp_path) as page:
        saved, answer = page.get_by_text("Everything is saved."), page.locator("[data-part=answer]")
        saved.wait_for()
        assert "17,000 Hz, found by folding" in page.inner_text("aside")
        for turn in range(10):
            student, key = author(answer.inner_text()), list(keys)[turn % 4]
            assert "example-" not in page.content() and answer.locator("math").count() == 1
            assert answer.locator("img").count() == 5 * (student == "example-b")
            if turn == 0:
                page.keyboard.press("Enter")
                page.keyboard.type(reused)
                page.keyboard.press("Escape")
            elif turn % 3 == 0:
                page.keyboard.press("a")
            page.keyboard.press(key)
            saved.wait_for()
            given[student] = keys[key], None if turn % 3 else reused
        page.get_by_text("Every answer to this question is marked.").wait_for()
        assert page.title() == "Marking by question"

        page.keyboard.press("Space")
        answer.get_by_text("No harm.").wait_for()
        page.keyboard.press("Enter")
        page.keyboard.type("Half a thou")
        saved.wait_for()
        page.close()

    assert len(given) == 10 and marks(out) == given
    assert marks(out, SECOND_QUESTION, SECOND_QUESTION) == {"example-a": (None, "Half a thou")}
    assert main(["export", str(out)]) == 0
    totals = {student: total for (student, _), (total,) in grades(out, "total").items()}
    expected = {student: f"{9 + points:g}" for student, (points, _) in given.items()}
    assert totals == expected | {"example-a": "", "example-blank": "9"}


def test_a_new_page_goes_on_where_the_last_stopped(out):
    page = MarkingPage(out)
    first = author(page.answer)
    page.act("comment", "Too short.\nSay why.")
    page.act("points", "0.5")
    page = MarkingPage(out)
    assert author(page.answer) != first and "9 to mark" in page.view["parts"]["answers"]
    assert re.findall(r"<kbd>(.)</kbd> (.*)</b", page.view["parts"]["reusable"]) == [
        ("a", "Too short."),
        ("b", "Say why."),
    ]


def test_a_key_only_reaches_the_answer_that_was_on_the_screen(out):
    page = MarkingPage(out)
    first, visit = author(page.answer), page.view["visit"]
    page.act("points", "2", visit)
    page.act("points", "1", visit)
    page.act("comment", "Good.", visit)
    assert marks(out) == {first: (2, "Good.")}


def test_a_mark_is_taken_back_and_too_many_points_are_refused(out):
    page = MarkingPage(out)
    entry = page._place
    page.act("points", "2")
    page.act("go", entry)
    page.act("clear")
    for points in ("2.5", "-1", "nan"):
        page.act("points", points)
        assert "from 0 to 2 points" in page.view["problem"]
    assert marks(out) == {} and "10 to mark" in page.view["parts"]["answers"]


def test_an_answer_that_changes_is_open_again_and_not_marked_unread(out, tmp_path):
    page = MarkingPage(out)
    page.act("question", 1)
    page.act("points", "1")
    again = with_output(ten_answers()["example-a"], SECOND_QUESTION, "print(f)", "2710")
    grade_unrun(tmp_path, {"example-a": again}, out)
    feedback = next(out.glob("feedback/example-a/*/*.html")).read_text("utf-8")
    assert "will mark it again" in feedback
    page.act("points", "2")
    assert "replaced while you read it" in page.view["problem"] and "2710" in page.answer
    assert "Changed since you gave 1" in page.view["parts"]["points"]
    page.act("points", "1")
    assert "Every answer to this question is marked" in page.view["parts"]["answers"]
    assert marks(out, SECOND_QUESTION, SECOND_QUESTION) == {"example-a": (1, None)}


def test_nothing_is_written_during_a_run_and_a_comment_waits_for_its_end(out):
    page = MarkingPage(out)
    first = author(page.answer)
    with Results.existing(out, COURSE).locked():
        page.act("comment", "Kept.")
        page.act("step", 1)
        assert "Another run" in page.view["problem"] and author(page.answer) == first
    assert marks(out) == {}
    page.act("points", "1")
    assert marks(out) == {first: (1, "Kept.")} and not page.view["problem"]


def test_a_doubtful_exercise_is_listed_and_a_dropped_question_is_not(empty_results, tmp_path):
    out = shutil.copytree(empty_results, tmp_path / "results")
    (out / "class.toml").write_text(f"[labs.{SECOND}.weights]\n{FIRST_QUESTION} = 0\n")
    grade_unrun(tmp_path, {"example": answered("Dropped.")}, out, review="It reads a file.")
    assert "will decide this mark" in next(out.glob("feedback/*/*/*.html")).read_text("utf-8")
    page = MarkingPage(out)
    assert "It reads a file." in page.answer and "def decimate" in page.answer
    assert FIRST_QUESTION not in page.view["parts"]["questions"]
    page.act("comment", "Nearly.")
    page.act("points", "3")
    assert marks(out, "decimate-check", "decimate-answer") == {"example": (3, "Nearly.")}
    main(["export", str(out)])
    assert grades(out, "to_mark", "total") == {("example", SECOND): ("0", "8")}


def test_a_folder_with_nothing_to_mark_gets_a_sentence(out, tmp_path, capsys):
    shutil.rmtree(out / "entries")
    for folder, words in ((out, "no graded notebook"), (tmp_path, "not a results folder")):
        assert main(["mark", str(folder)]) == 2
        assert words in capsys.readouterr().err
