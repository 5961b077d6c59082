"""Several markers: in one folder, in copies that are merged, and beside the formgrader."""

import shutil

import pytest
from browser import CHROMIUM, served
from helpers import in_gradebook
from submissions import SECOND, grades, table
from written_class import FIRST_QUESTION, STUDENTS, answered, author, grade_unrun, marks

from labchecks.course import COURSE
from labgrader.cli import main
from labgrader.results.folder import Results
from labgrader.results.marking_page import MarkingPage

pytestmark = pytest.mark.slow


@pytest.fixture
def out(graded, tmp_path):
    return shutil.copytree(graded, tmp_path / "results")


def given(out):
    """Return the points and the marker of each answer to the first question that has points."""
    rows = (row for row in table(out / "exercises.csv") if row["exercise"] == FIRST_QUESTION)
    return {
        row["student"]: (row["points"], row["marked_by"])
        for row in rows
        if row["marked_by"] and row["points"]
    }


def in_formgrader(out, student, points):
    results = Results.existing(out, COURSE)
    with results.gradebook() as book:
        grade = book.find_grade(
            FIRST_QUESTION, SECOND, SECOND, in_gradebook(results)[student, SECOND]
        )
        grade.manual_score, grade.needs_manual_grade = points, False
        book.db.commit()


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")
def test_two_browsers_mark_one_question_at_once(out, tmp_path):
    expected = {}
    with served("mark", out, tmp_path) as one:
        other = one.context.browser.browser_type.launch(executable_path=CHROMIUM).new_page()
        other.set_default_timeout(120_000)
        other.goto(f"{one.url.partition('?')[0]}?token=t")
        for turn in range(5):
            for page in (one, other):
                page.get_by_text("Everything is saved.").wait_for()
            reading = [author(page.inner_text("[data-part=answer]")) for page in (one, other)]
            assert len({*reading, *expected}) == 2 * turn + 2
            one.keyboard.type("Good, 10 of 10")  # without Enter first, and with digits
            one.keyboard.press("Escape")
            one.keyboard.press("2")
            other.keyboard.press("1")
            expected |= {reading[0]: (2, "Good, 10 of 10"), reading[1]: (1, None)}
        for page in (one, other):
            page.get_by_text("Everything is saved.").wait_for()
    assert marks(out) == expected


def test_two_markers_are_led_to_different_answers_and_named(out):
    pages, expected = {name: MarkingPage(out, name) for name in ("A", "B")}, {}
    for _ in range(5):
        for (name, page), points in zip(pages.items(), "21", strict=True):
            expected[author(page.answer)] = points, name
            page.act("points", points)
    assert main(["export", str(out)]) == 0
    assert given(out) == expected and sorted(expected) == STUDENTS


def test_a_mark_is_not_saved_over_one_that_the_page_did_not_show(out):
    one, other = MarkingPage(out, "A"), MarkingPage(out, "B")
    other.act("go", one._place)
    student = author(one.answer)
    assert "Another marker has this answer open" in other.answer
    one.act("comment", "Well put.")
    one.act("points", "2")
    other.act("points", "0")
    assert "Someone else has marked" in other.view["problem"] and "by A" in str(other.view)
    assert marks(out) == {student: (2, "Well put.")}
    other.act("points", "1.5")
    assert marks(out) == {student: (1.5, "Well put.")}


def test_copies_are_merged_and_two_marks_for_one_answer_are_both_shown(out, tmp_path, capsys):
    copy = shutil.copytree(out, tmp_path / "laptop")
    one, other, students = MarkingPage(out, "A"), MarkingPage(copy, "B"), []
    places = [n for n, answer in enumerate(one._answers) if answer.is_open]  # one is blank
    pairs = [("2", ""), ("", "1"), ("1", "1"), ("2", "0.5")]
    for place, (mine, theirs) in zip(places, pairs, strict=False):
        for page, points in ((one, mine), (other, theirs)):
            page.act("go", place)
            student = author(page.answer)
            page.act("points", points) if points else None
        students.append(student)
    for _ in range(2):
        assert main(["merge", str(out), str(copy)]) == 0
        said = capsys.readouterr().out.partition("Marks that you must decide:")[2]
        assert all(words in said for words in (students[3], "A gave 2", "B gave 0.5"))
        assert given(out) == dict(zip(students, [("2", "A"), ("1", "B"), ("1", "B")], strict=False))
        assert grades(out, "total")[students[3], SECOND] == ("",)
    judge = MarkingPage(out, "C")
    judge.act("go", places[3])
    judge.act("points", "1.5")
    for folders in ((out, copy), (copy, out)):
        assert main(["merge", *map(str, folders)]) == 0
        assert given(folders[0])[students[3]] == ("1.5", "C")
    assert main(["merge", str(out), str(out)]) == 2


def test_the_formgrader_does_not_silently_replace_a_markers_mark(out, capsys):
    page = MarkingPage(out, "A")
    student = author(page.answer)
    page.act("points", "2")
    in_formgrader(out, student, 0)
    assert main(["export", str(out)]) == 0
    said = capsys.readouterr().out.partition("Marks that you must decide:")[2]
    assert student in said and "the formgrader" in said and not given(out)
    in_formgrader(out, student, 1)
    assert main(["export", str(out)]) == 0 and given(out) == {student: ("1", "the formgrader")}


def test_an_old_tab_of_the_formgrader_cannot_mark_a_new_file(out, tmp_path):
    def grade_ids():
        with Results.existing(out, COURSE).gradebook() as book:
            entry = book.find_submission_notebook(SECOND, SECOND, "example-c")
            return {grade.id for grade in entry.grades}

    old, page = grade_ids(), MarkingPage(out)
    grade_unrun(tmp_path, {"example-c": answered("Text 2, anew."), "late": answered("Text 0")}, out)
    assert old and old.isdisjoint(grade_ids())
    page.act("next")
    assert "11 to mark" in page.view["parts"]["answers"]
    assert "Answers that wait to be marked: 12" in (out / "report.html").read_text("utf-8")
