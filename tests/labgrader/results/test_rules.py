"""The rules of class.toml, which take an export and no regrade."""

import re

import pytest
from submissions import FIRST, SECOND, grades
from terms import QUESTIONS, SIX, moodle, work

from labchecks.course import COURSE
from labgrader.exercises import CHALLENGES
from labgrader.results.rules import TEMPLATE, Rules, read_rules
from labgrader.systems import CourseError

LATE = "[late]\npercent_per_day = 10\n"
DUE = f"[labs.{FIRST}]\ndeadline = 2026-02-02 23:59:00\n"


def test_the_template_sets_nothing_until_its_examples_are_taken_up(tmp_path):
    assert (
        read_rules(TEMPLATE, COURSE).labs == {}
        and read_rules(TEMPLATE, COURSE).percent_per_day == 0
    )
    text = re.sub(r"(?m)^# (?=\[|\S+ = |\")", "", TEMPLATE.read_text("utf-8"))
    (tmp_path / "class.toml").write_text(text.replace("\n", "\r\n"), "utf-16", newline="")
    rules = read_rules(tmp_path / "class.toml", COURSE)
    assert [name for name, value in vars(Rules(COURSE)).items() if vars(rules)[name] == value] == [
        "course"
    ]
    assert all(vars(rules.of(SECOND)).values())
    assert {item.name: rules.weight(SECOND, item) for item in COURSE.labs[SECOND].text.items} == {
        **{"alias_frequency": 0, "design_antialias": 1, "decimate": 2},
        **{"lab01-q4": 0.5, "lab01-q3": 1},
        **{challenge.name: 0 for challenge in CHALLENGES[SECOND]},
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[late]\npercent_per_dya = 1", "Did you mean percent_per_day?"),
        ("[late]\npercent_per_day = 110", "from 0 to 100"),
        ("[late]\npercent_per_day = '10%'", "must be a number"),
        ("[late]\npercent_per_day = 0,5", "percent_per_day = 0,5"),
        ("[people]\nAnn Example = 'a'", "straight quotes"),
        ("[people]\na.example = 'a'", "Put quotes around"),
        ("[labs.01_decimaton]", "Did you mean 01_decimation?"),
        ("[labs.01_decimation]\nweights = {decimat = 2}", "Did you mean decimate?"),
        ("[labs.01_decimation]\nweights = {decimate = nan}", "must be a number"),
        ("[labs.01_decimation]\ndeadline = '02/03/2026 10:00'", "must be a time"),
        ("[labs.01_decimation]\nextensions = {ann = 2}", "no deadline"),
        (f"{DUE}extensions = {{ann = 2026-02-01 12:00:00}}", "before"),
        ("[late]\nmost_percent = 1\n[late]\nmost_percent = 2", "set twice"),
        ("[labs.01_decimation]\ntext = 'new'", "present"),
        ("[groups]\nA = ['ann']\nB = ['ann', 'bo']", "in two groups"),
        ("timezone = 'Berlin'", "no time zone"),
        ("pattern = '(?P<student>'", "no regular expression"),
        ("pattern = '(.*)/'", "needs a group"),
        ("late = 10", "must be a table"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, words):
    (tmp_path / "class.toml").write_text(text)
    with pytest.raises(CourseError, match=re.escape(words)):
        read_rules(tmp_path / "class.toml", COURSE)


@pytest.mark.parametrize("page", ["instructors.md", "class-rules.md"])
def test_the_manuals_examples_can_be_added_to_the_template(tmp_path, page):
    examples = re.findall(
        r"(?s)```toml\n(.*?)```", (COURSE.root / "docs" / page).read_text("utf-8")
    )
    assert examples
    for example in (example for example in examples if example.startswith("[")):
        (tmp_path / "class.toml").write_text(f"{TEMPLATE.read_text('utf-8')}\n{example}", "utf-8")
        assert vars(read_rules(tmp_path / "class.toml", COURSE)) != vars(Rules(COURSE))


def test_weights_and_dropping(course):
    course.grade({"ann/a.ipynb": work(7, SECOND, ("One.", "Two."))})
    course.mark_by_hand("ann", QUESTIONS[0], 1)
    weights = f"weights = {{decimate = 2, {QUESTIONS[0]} = 0.5}}\ndrop = ['{QUESTIONS[1]}']"
    course.rules(f"[labs.{SECOND}]\n{weights}").export()
    # Of 2, 3 and 4 points for the exercises she has 2, 3 and 2.
    found = grades(course.out, "auto_score", "auto_max", "to_mark", "total", "total_max")
    assert found["ann", SECOND] == ("7", "9", "0", "9.5", "14") and not course.marked
    page = course.page("ann", SECOND)
    assert all(words in page for words in ("counted 2 times", "does not count", "9.5 of 14"))


def test_deadlines_extensions_and_the_penalty(course):
    times = {"ann": "02-23-59-40", "bo": "03-00-10-00", "cy": "03-00-20-00", "di": "20-12-00-00"}
    times |= {"ed": "05-12-00-00", "fay": "05-12-00-00", "gil": "05-12-00-00"}
    files = {f"Lab_{who}_attempt_2026-02-{time}_a.ipynb": SIX for who, time in times.items()}
    files |= {
        "hal/a.ipynb": SIX,
        "hal/timestamp.txt": "2026-02-02 23:30:00 UTC",
        "ida/a.ipynb": SIX,
    }
    # The same file again is no later hand-in.
    course.grade(files).grade({"Lab_ann_attempt_2026-02-09-10-00-00_a.ipynb": SIX})
    course.rules(
        f'timezone = "Europe/Berlin"\n{LATE}most_percent = 50\ngrace_minutes = 15\n'
        f"[extensions]\ned = 1\nfay = 1\nnobody = 1\n{DUE}"
        "extensions = {fay = 2026-02-05}\nhanded_in = {gil = 2026-02-01 08:00:00}"
    ).export()
    found = grades(course.out, "days_late", "total", "time_source")
    assert {student: values for (student, _), values in found.items()} == {
        **dict.fromkeys(["ann", "bo", "fay"], ("0", "6", "Blackboard")),
        "cy": ("1", "5.4", "Blackboard"),
        "di": ("18", "3", "Blackboard"),
        "ed": ("2", "4.8", "Blackboard"),
        "gil": ("0", "6", "class.toml"),
        "hal": ("1", "5.4", "timestamp.txt"),
        "ida": ("", "6", ""),
    }
    for words in (
        f"cy, {FIRST}: 6 -> 5.4",
        "No time is known for 1",
        '"nobody" under [extensions]',
    ):
        assert words in course.said
    assert "2 days late</td><td>&minus;1.2" in course.page("ed")


def test_canvas_does_not_say_how_late(course):
    course.rules(LATE + DUE).grade({"ann_1_901_a.ipynb": SIX, "bo_LATE_2_902_a.ipynb": SIX})
    assert (
        course.totals() == {"ann": "6", "bo": ""} and f"How late is {FIRST} of bo?" in course.said
    )
    assert course.rules(f"{LATE}canvas_days = 2\n{DUE}").export().totals()["bo"] == "4.8"
    assert course.rules(DUE).export().totals()["bo"] == "6"


def test_moodles_times_come_from_the_worksheet_that_fits_the_download(course):
    def worksheet(day):
        return (
            "Identifier,Full name,Grade,Maximum Grade,Last modified (submission)\n"
            f'Participant 11,Ann Example,,8.00,"{day} February 2026, 9:00 AM"'
        )

    course.rules(LATE + DUE).grade({moodle("Ann Example", 11): work(5)}, roster=worksheet(1))
    upload = ("--lab", FIRST, "--sheet", course.write("later.csv", worksheet(4)))
    assert course.export(*upload).totals() == {"Ann Example": "5"}
    assert "Handed in again since your download" in course.said
    course.grade({moodle("Ann Example", 11): SIX}, roster=worksheet(1))
    assert course.export(*upload).totals() == {"Ann Example": "4.8"}
