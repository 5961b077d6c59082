"""Whole terms on paper: who has which mark after several downloads."""

import pytest
from submissions import FIRST, SECOND
from terms import BLANK, BROKEN, NINE, SIX, THREE, moodle, work, zipped

from labgrader.records.hand_in import Sender

ANN, BOB, CY = "Ann Example", "Bob Sample", "Cy Specimen"
LOGINS = "Last name,First name,Username\nExample,Ann,a_example\nSample,Bob,bsample\n"
TWINS = "Name,Username\nAnn Example,ann1\nAnn Example,ann2\n"
GITHUB = (
    "identifier,github_username,github_id,name\ns1,octo,7,Ann Example\ns2,octo-cat,8,Bob Sample"
)
FOUR = work(4, SECOND)
BOTH = {ANN: (6, None), BOB: (3, None)}


def canvas(*students):
    lines = (f'"{name}",{number},S{number},u{number},DSP,' for name, number in students)
    return "\n".join(["Student,ID,SIS User ID,SIS Login ID,Section,Lab (5)", *lines])


def worksheet(*students):
    lines = (
        f"Participant {n},{name},{email},Submitted,{''.join(group)},,8.00,-"
        for n, name, email, *group in students
    )
    return "\n".join(
        [
            "Identifier,Full name,Email address,Status,Group,Grade,Maximum Grade,Modified",
            *lines,
        ]
    )


def brightspace(number, name, time, file="a.ipynb"):
    return f"Lab Download/{number}-880 - {name} - {time}/{file}"


# Each term: its downloads, each with a roster or none, and then everyone's marks.
TERMS = {
    "Canvas: a change of name": (
        {"exampleann_101_9001_a.ipynb": SIX},
        {"marriedann_101_9002_b.ipynb": NINE},
        {"exampleann": (6, 9)},
    ),
    "Canvas: a change of name in the roster, and a folder under the old one": (
        ({"exampleann_101_9001_a.ipynb": THREE}, canvas(("Example, Ann", 101))),
        ({"marriedann_101_9002_b.ipynb": NINE}, canvas(("Married, Ann", 101))),
        {f"{ANN}/a.ipynb": SIX},
        {"Married, Ann": (6, 9)},
    ),
    "Canvas: namesakes in different weeks": (
        {"exampleann_101_9001_a.ipynb": SIX},
        {"exampleann_102_9002_b.ipynb": NINE},
        {"exampleann (101)": (6, None), "exampleann (102)": (None, 9)},
    ),
    "Canvas: a folder that could be either namesake's, and one as in the report": (
        {"exampleann_101_9001_a.ipynb": THREE, "exampleann_102_9002_a.ipynb": THREE},
        {"exampleann/a.ipynb": SIX},
        {"exampleann (102)/b.ipynb": NINE},
        {
            "exampleann (101)": (3, None),
            "exampleann (102)": (3, 9),
            "exampleann (run 2)": (6, None),
        },
    ),
    "Canvas: a namesake who comes later takes nothing away": (
        {"exampleann_101_9001_a.ipynb": THREE},
        {f"{ANN}/a.ipynb": SIX},
        {"exampleann_102_9002_b.ipynb": NINE},
        {"exampleann (101)": (6, None), "exampleann (102)": (None, 9)},
    ),
    "Canvas: a folder first, and the id later": (
        {f"{ANN}/a.ipynb": SIX},
        {"exampleann_101_9002_b.ipynb": NINE},
        {"marriedann_101_9003_b.ipynb": FOUR},
        {ANN: (6, 4)},
    ),
    "Canvas: an older download is graded last": (
        {"exampleann_101_10003_a-1.ipynb": SIX},
        {"exampleann_101_9001_a.ipynb": THREE},
        {"exampleann": (6, None)},
    ),
    "Canvas: the later attempt counts, though it is worse": (
        {"exampleann_101_9001_a.ipynb": SIX},
        {"exampleann_LATE_101_9002_a-1.ipynb": THREE},
        {"exampleann": (3, None)},
    ),
    "Canvas: an old, a blank and a damaged file ride along": (
        {f"s{n}_10{n}_900{n}_a.ipynb": THREE for n in range(3)},
        {f"s{n}_10{n}_901{n}_a.ipynb": SIX for n in range(3)},
        {f"s{n}_10{n}_902{n}_a.ipynb": old for n, old in enumerate([THREE, BLANK, BROKEN])}
        | {f"s{n}_10{n}_903{n}_b.ipynb": NINE for n in range(3)},
        {f"s{n}": (6, 9) for n in range(3)},
    ),
    "Canvas: a roster's own numbers are not Canvas's": (
        (
            {"exampleann_102_9001_a.ipynb": SIX, "samplebob_7_9002_a.ipynb": THREE},
            f"Name,ID\n{ANN},101\n{BOB},102\n{CY},7",
        ),
        BOTH | {CY: (None, None)},
    ),
    "Canvas: a group's file has one member's id": (
        (
            {"paira_101_9001_a.ipynb": SIX},
            f"name,canvas_user_id,group_name\n{ANN},101,Pair A\n{BOB},102,Pair A\n{CY},103,",
        ),
        {"exampleann_101_9002_b.ipynb": NINE},
        {ANN: (6, 9), BOB: (6, None), CY: (None, None)},
    ),
    "Canvas: anonymous": (
        {"anon_x7Kq2_9001_a.ipynb": SIX, "LATE_anon_20115_9002_a.ipynb": THREE},
        {"Participant x7Kq2": (6, None), "Participant 20115": (3, None)},
    ),
    "Moodle: the numbers change places": (
        {moodle(ANN, 11): SIX, moodle(BOB, 12): THREE},
        {moodle(ANN, 12): NINE, moodle(BOB, 11): FOUR},
        {ANN: (6, 9), BOB: (3, 4)},
    ),
    "Moodle: last week's worksheet is given again": (
        ({moodle(ANN, 11): SIX}, worksheet((11, ANN, "a@x"), (12, BOB, "b@x"))),
        (
            {moodle(ANN, 12): NINE, moodle(CY, 11): FOUR},
            worksheet((11, ANN, "a@x"), (12, BOB, "b@x")),
        ),
        {ANN: (6, 9), BOB: (None, None), CY: (None, 4)},
    ),
    "Moodle: a change of name, told by the worksheets": (
        ({moodle(ANN, 11): SIX}, worksheet((11, ANN, "a@x"))),
        ({moodle("Kim Other", 21): NINE}, worksheet((21, "Kim Other", "a@x"))),
        {"Kim Other": (6, 9)},
    ),
    "Moodle: a change of name within an assignment": (
        {moodle(ANN, 11): THREE},
        {moodle("Ann Married", 11): SIX},
        {moodle("Ann Married", 21): NINE},
        {ANN: (6, 9)},
    ),
    "Moodle: namesakes, told by the worksheets": (
        (
            {moodle(ANN, 11): SIX, moodle(ANN, 12): THREE},
            worksheet((11, ANN, "a@x"), (12, ANN, "b@x")),
        ),
        (
            {moodle(ANN, 11): FOUR, moodle(ANN, 12): NINE},
            worksheet((11, ANN, "b@x"), (12, ANN, "a@x")),
        ),
        {f"{ANN} (a@x)": (6, 9), f"{ANN} (b@x)": (3, 4)},
    ),
    "Moodle: namesakes, with nothing to tell them by": (
        {moodle(ANN, 11): SIX, moodle(ANN, 12): THREE},
        {moodle(ANN, 21): NINE},
        {f"{ANN} (11)": (6, None), f"{ANN} (12)": (3, None), f"{ANN} (21)": (None, 9)},
    ),
    "Moodle: a namesake joins the same assignment": (
        {moodle(ANN, 11): SIX},
        {moodle(ANN, 11): SIX, moodle(ANN, 12): THREE},
        {f"{ANN} (11)": (6, None), f"{ANN} (12)": (3, None)},
    ),
    "Moodle: two weeks in one folder, and a blank lab beside the second": (
        {moodle(ANN, 11): SIX, moodle(ANN, 21): NINE, moodle(ANN, 21, "old.ipynb"): BLANK}
        | {moodle(BOB, 12): THREE, moodle(BOB, 22): FOUR},
        {ANN: (6, 9), BOB: (3, 4)},
    ),
    "Moodle: a namesake has sent the wrong lab": (
        {moodle(ANN, 11): SIX, moodle(ANN, 12): NINE, moodle(BOB, 13): THREE},
        {f"{ANN} (11)": (6, None), f"{ANN} (12)": (None, 9), BOB: (3, None)},
    ),
    "Moodle: the first download again": (
        {moodle(ANN, 11): THREE},
        {"ann example/a.ipynb": SIX},
        {moodle(ANN, 11): THREE, moodle(BOB, 12): THREE},
        BOTH,
    ),
    "Moodle: blind marking, and the names afterwards": (
        {moodle("Participant", 11): SIX, moodle("Participant", 12): THREE},
        ({moodle("Participant", 11): SIX}, worksheet((11, ANN, "a@x"), (12, BOB, "b@x"))),
        BOTH,
    ),
    "Moodle: blind marking in two weeks": (
        {moodle("Teilnehmer in", 11): SIX},
        {moodle("Teilnehmer in", 21): NINE},
        {"Participant 11": (6, None), "Participant 21": (None, 9)},
    ),
    "Moodle: groups that change, with an id that is a student's number too": (
        (
            {moodle("Pair A", 13): SIX},
            worksheet((11, ANN, "a@x", "Pair A"), (12, BOB, "b@x", "Pair A"), (13, CY, "c@x")),
        ),
        (
            {moodle("Pair A", 13): NINE},
            worksheet((21, ANN, "a@x", "Pair A"), (22, BOB, "b@x"), (23, CY, "c@x", "Pair A")),
        ),
        {ANN: (6, 9), BOB: (6, None), CY: (None, 9)},
    ),
    "Moodle: a tutorial group shares no marks": (
        (
            {moodle(ANN, 11): SIX, moodle(BOB, 12): THREE},
            worksheet((11, ANN, "a@x", "Monday"), (12, BOB, "b@x", "Monday")),
        ),
        BOTH,
    ),
    "Moodle: an older one's copy for each member": (
        {
            f"Red Hats-{name}_{n}_assignsubmission_file_/a.ipynb": SIX
            for n, name in enumerate([ANN, BOB])
        }
        | {"Team 2-Cy Specimen_5_assignsubmission_file_/a.ipynb": THREE},
        {
            moodle(ANN, 21): NINE,
            moodle("Mary-Jo Case", 22): NINE,
            moodle("Mary-Lou Case", 23): NINE,
        },
        {
            ANN: (6, 9),
            BOB: (6, None),
            CY: (3, None),
            "Mary-Jo Case": (None, 9),
            "Mary-Lou Case": (None, 9),
        },
    ),
    "Blackboard: an earlier attempt is graded last": (
        ({"Lab_0_a_example_attempt_2026-02-03-10-00-00_a.ipynb": SIX}, LOGINS),
        {
            "Lab_0_a_example_attempt_2026-02-02-10-00-00_a.ipynb": THREE,
            "Lab_0_bsample_Versuch_2026-02-02-10-00-00_a.ipynb": THREE,
        },
        BOTH,
    ),
    "Blackboard: no roster, and logins that end alike": (
        {
            "First_task_a_x_attempt_2026-02-03-10-00-00_a.ipynb": SIX,
            "First_task_b_x_attempt_2026-02-03-10-00-00_a.ipynb": THREE,
            "First_task_b_x_attempt_2026-02-03-10-00-00.txt": f"Name: {BOB} (b_x)\n",
        },
        {"Second_a_x_attempt_2026-02-09-10-00-00_a.ipynb": NINE, f"{BOB}/b.ipynb": FOUR},
        {"a_x": (6, 9), BOB: (3, 4)},
    ),
    "Brightspace: attempts by the clock, namesakes and a change of name": (
        {
            brightspace(4101, ANN, "Oct 10, 2025 1222 PM"): THREE,
            brightspace(4101, ANN, "Oct 10, 2025 105 PM"): SIX,
            brightspace(4101, ANN, "Sep 30, 2025 1159 PM"): work(1),
            brightspace(4102, ANN, "Oct 10, 2025 1205 AM"): THREE,
        },
        {"4101-990 - Ann Married - Oct 17, 2025 900 AM - b.ipynb": NINE},
        {f"{ANN} (4101)": (6, 9), f"{ANN} (4102)": (3, None)},
    ),
    "Sakai: namesakes by login": (
        (
            {
                "Pitch/Example, Ann(ann2)/Submission attachment(s)/a.ipynb": SIX,
                "Pitch/Example, Ann(ann1)/timestamp.txt": "20260202102200123",
                "Pitch/grades.csv": "x",
            },
            TWINS,
        ),
        {f"{ANN} (ann1)": ("missing", None), f"{ANN} (ann2)": (6, None)},
    ),
    "ILIAS: a team, and a login with an underscore": (
        (
            {
                "Tonhöhe/Abgaben/Team 4/Example_Ann_a_example_3101/a.ipynb": SIX,
                "Tonhöhe/Abgaben/Team 4/Sample_Bob_bsample_3102/": "",
            },
            LOGINS,
        ),
        {"Aliasing/Abgaben/Married_Ann_a_example_3101/b.ipynb": NINE},
        {ANN: (6, 9), BOB: (6, None)},
    ),
    "GitHub Classroom: one login is the start of another": (
        ({"pitch-octo/a.ipynb": SIX, "pitch-octo-cat/a.ipynb": THREE}, GITHUB),
        {"alias-submissions/alias-octo/notebooks/b.ipynb": NINE},
        {ANN: (6, 9), BOB: (3, None)},
    ),
    "GitHub Classroom: the roster comes later, and lacks someone": (
        {"pitch-octo/a.ipynb": SIX, "pitch-octo-dog/a.ipynb": THREE},
        ({"alias-octo/b.ipynb": NINE}, GITHUB),
        {ANN: (6, 9), BOB: (None, None), "pitch-octo-dog": (3, None)},
    ),
    "GitHub Classroom: no roster": (
        {"lab-00-octo/a.ipynb": SIX, "lab-00-octo-2/a.ipynb": THREE},
        {"lab-01-octo/b.ipynb": NINE},
        {"octo": (6, 9), "lab-00-octo-2": (3, None)},
    ),
    "nbgrader: timestamps": (
        {
            f"submitted/ann/{FIRST}/a.ipynb": SIX,
            f"submitted/ann/{FIRST}/timestamp.txt": "2026-02-03 10:00:00.5 UTC",
        },
        {
            f"submitted/ann/{FIRST}/a.ipynb": THREE,
            f"submitted/ann/{FIRST}/timestamp.txt": "2026-02-02 10:00:00.5 UTC",
        },
        {"ann": (6, None)},
    ),
    "folders: a login, an id, an email and another spelling": (
        ({"mueller/a.ipynb": THREE}, "Name,ID,Email\nJörg Müller,004711,mueller@example.org"),
        {"4711/a.ipynb": work(4)},
        {"Mueller_Joerg/b.ipynb": FOUR},
        {"lab 1 of Jorg Muller, second try/b.ipynb": NINE},
        {"mueller": (4, 9)},
    ),
    "folders: names that differ by case, accent or order": (
        {"ann/a.ipynb": SIX, "Ann/a.ipynb": THREE, "Li Wei/a.ipynb": SIX, "Wei Li/a.ipynb": THREE},
        {"Ann/b.ipynb": NINE, "Li Wei/b.ipynb": FOUR},
        {"ann": (6, None), "Ann": (3, 9), "Li Wei": (6, 4), "Wei Li": (3, None)},
    ),
    "folders: a namesake's could be another's each time": (
        ({f"{ANN}/a.ipynb": SIX}, TWINS),
        {f"{ANN}/a.ipynb": THREE},
        {f"{ANN} ann2/b.ipynb": NINE},
        {
            f"{ANN} (ann1)": (None, None),
            f"{ANN} (ann2)": (None, 9),
            f"{ANN} (run 1)": (6, None),
            f"{ANN} (run 2)": (3, None),
        },
    ),
    "folders: namesakes in two sections": (
        {f"Section A/{ANN}/a.ipynb": SIX, f"Section B/{ANN}/a.ipynb": THREE},
        {f"Section B/{ANN}/b.ipynb": NINE},
        {f"{ANN} (Section A)": (6, None), f"{ANN} (Section B)": (3, 9)},
    ),
    "folders: a name inside a longer one": (
        ({"Ann Lee/a.ipynb": SIX, "Mary Ann Lee/a.ipynb": THREE}, "Name\nAnn Lee"),
        {"Ann Lee": (6, None), "Mary Ann Lee": (3, None)},
    ),
    "folders: numbered students": (
        {"student-1/a.ipynb": SIX, "student-11/a.ipynb": THREE, "s-1-2/a.ipynb": SIX},
        {"student-2/b.ipynb": NINE, "s-2-1/b.ipynb": NINE},
        {"student-1": (6, None), "student-11": (3, None), "s-1-2": (6, None)}
        | {"student-2": (None, 9), "s-2-1": (None, 9)},
    ),
    "folders: a group by the roster": (
        ({"Group 3/a.ipynb": SIX, "Group 3/b.ipynb": THREE}, f"Name,Group\n{ANN},3\n{BOB},3"),
        {f"Group 3/{ANN}/b.ipynb": NINE},
        {ANN: (3, 9), BOB: (3, None)},
    ),
    "loose files: in a sole folder, with the lab in their names": (
        {f"Pitch/{ANN} lab 0.ipynb": SIX, f"Pitch/{BOB}_{FIRST}.ipynb": THREE},
        {f"Aliasing/{SECOND} - {ANN}.ipynb": NINE},
        {ANN: (6, 9), f"{BOB}_{FIRST}": (3, None)},
    ),
    "loose files: numbered, and one of them damaged": (
        {"Pitch/student1.ipynb": SIX, "Pitch/student2.ipynb": b""},
        {"student1": (6, None), "student2": ("unreadable", None)},
    ),
    "loose files: one student's drafts in a sole folder": (
        {
            f"{ANN}/{FIRST}.ipynb": THREE,
            f"{ANN}/{FIRST} (1).ipynb": work(4),
            f"{ANN}/b.ipynb": NINE,
        },
        {f"{ANN}/first try.ipynb": work(5), f"{ANN}/second try.ipynb": SIX},
        {ANN: (6, 9)},
    ),
    "folders: students whose names are ordinary words": (
        {
            f"{name}/mine.ipynb": SIX
            for name in ("late", "broken", "My Work", "pcp-typo", "lab0-ann")
        },
        dict.fromkeys(("late", "broken", "My Work", "pcp-typo", "lab0-ann"), (6, None)),
    ),
    "folders: one student, with a folder for each lab": (
        {"ann/lab 0/mine.ipynb": SIX, "ann/lab 1/other.ipynb": NINE, "ann/data/a.wav": ""},
        {"ann": (6, 9)},
    ),
    "loose files: a folder for each week": (
        {"Week 1/ann.ipynb": SIX, "Week 1/bo_final.ipynb": THREE, "Week 2/bo.ipynb": NINE},
        {"ann": (6, None), "bo": (3, 9)},
    ),
    "loose files: a classmate's name inside a student's folder": (
        (
            {f"{ANN}/a.ipynb": SIX, f"{BOB}/a.ipynb": THREE, f"{CY}/from {BOB}.ipynb": work(1)},
            LOGINS,
        ),
        BOTH | {CY: (1, None)},
    ),
    "zips: two weeks' downloads in one": (
        {"a.zip": zipped({moodle(ANN, 11): SIX}), "b.zip": zipped({moodle(ANN, 21): NINE})},
        {ANN: (6, 9)},
    ),
    "damage: a file is sent again, and then only a note": (
        {"ann/a.ipynb": b"", "bo/a.ipynb": THREE},
        {"ann/a.ipynb": SIX, "bo/sorry.pdf": b"%PDF"},
        {"ann/a.ipynb": b"", "bo/a.ipynb": THREE},
        {"ann": (6, None), "bo": (3, None)},
    ),
    "damage: a blank lab does not make it a zero": (
        {"ann/a.ipynb": BROKEN},
        {"ann/a.ipynb": BLANK, "ann/b.ipynb": NINE},
        {"ann": ("unreadable", 9)},
    ),
    "damage: next week's file has the same name": (
        {"ann/work.ipynb": SIX, "bo/work.ipynb": THREE},
        {"ann/work.ipynb": b"", "bo/work.ipynb": NINE},
        {"ann": (6, "unreadable"), "bo": (3, 9)},
    ),
    "damage: a blank lab with a name typed in": (
        {"ann/a.ipynb": SIX},
        {"ann/a.ipynb": BLANK.replace(b'"source": "', b'"source": "# Ann\\n', 1)},
        {"ann": (6, None)},
    ),
}


@pytest.mark.parametrize("name", TERMS)
def test_term(paper, name):
    *downloads, expected = TERMS[name]
    downloads = [found if isinstance(found, tuple) else (found,) for found in downloads]
    for download in downloads:
        paper.grade(*download)
    assert paper.marks() == expected
    paper.grade(*downloads[-1])
    assert paper.marks() == expected


def test_a_question_comes_with_the_line_that_answers_it(paper):
    paper.grade({moodle(ANN, 11): SIX, moodle(ANN, 12): THREE}, TWINS)
    first, _ = paper.term.questions()
    assert first.startswith(f"Is {ANN} (11) the same as {ANN} (ann1) or {ANN} (ann2)?")
    line = first.partition("class.toml: ")[2].partition(", or")[0]
    # One answer settles the other too.
    assert paper.rules(f"[people]\n{line}").marks() == {
        f"{ANN} (ann1)": (6, None),
        f"{ANN} (ann2)": (3, None),
    }
    assert not paper.term.questions()


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (f'"Kim Other" = "{ANN}"', {ANN: (6, 9), BOB: (3, 4)}),
        (f'"{ANN}" = "Kim Other"', {"Kim Other": (6, 9), BOB: (3, 4)}),
        (f'"{ANN}" = "Kim Other"\n"Kim Other" = "{ANN}"', {ANN: (6, 9), BOB: (3, 4)}),
        (f'"{ANN}" = "Kim"\n"Kim Other" = "Kim"', {"Kim": (6, 9), BOB: (3, 4)}),
        (
            f'"{BOB} (22)" = "someone else"',
            {
                ANN: (6, None),
                "Kim Other": (None, 9),
                f"{BOB} (12)": (3, None),
                f"{BOB} (22)": (None, 4),
            },
        ),
    ],
)
def test_the_instructor_says_who_is_who(paper, answer, expected):
    paper.grade({moodle(ANN, 11): SIX, moodle(BOB, 12): THREE})
    paper.grade({moodle("Kim Other", 21): NINE, moodle(BOB, 22): FOUR})
    assert paper.rules(f"[people]\n{answer}").marks() == expected
    assert not paper.term.remarks and not paper.term.questions()


def test_groups_of_the_term_and_of_one_lab(paper):
    paper.grade({"ann/a.ipynb": THREE, "ann/b.ipynb": NINE, "cy/a.ipynb": work(1)})
    paper.grade({"bo/a.ipynb": SIX, "bo/b.ipynb": work(None, SECOND)})
    pair = '[groups]\n"Pair A" = ["ann", "bo", "di"]\n'
    assert paper.rules(pair).marks() == {"ann": (6, 9), "bo": (6, 9), "cy": (1, None), "di": (6, 9)}
    assert {s.record for s in paper.term.standings} == {"Pair A", "cy"}
    alone = paper.rules(f"{pair}[labs.{FIRST}]\ngroups = {{}}").marks()
    assert alone == {"ann": (3, 9), "bo": (6, 9), "cy": (1, None), "di": (None, 9)}


def test_a_pattern_reads_downloads_that_are_already_graded(paper):
    paper.grade(
        {"x/7+ann+2026-02-03T10:00:00/a.ipynb": SIX, "x/8+bo+2026-02-02T09:00:00/a.ipynb": THREE}
    )
    paper.rules(r"pattern = '\+(?P<student>\w+)\+(?P<time>[^/]+)/'")
    paper.grade({"x/9+ann+2026-02-01T10:00:00/a.ipynb": work(1)})
    assert paper.marks() == {"ann": (6, None), "bo": (3, None)}


def test_two_people_never_share_a_folder_on_a_disk_that_ignores_case(paper):
    paper.grade({f"{name}/a.ipynb": SIX for name in ("ann", "Ann", "ANN", "a?", "a*")})
    folders = paper.term.folders.values()
    assert len({folder.casefold() for folder in folders}) == 5


def test_a_wrapper_that_format_1_took_for_a_student_goes_with_the_download_again(paper):
    path = f"Homework 1/{ANN}.ipynb"
    (old,) = paper.grade({path: SIX}).ledger.hand_ins
    old.sender, old.label = Sender("Homework 1", text="Homework 1"), "Homework 1"
    assert paper.marks() == {"Homework 1": (6, None)}
    assert paper.grade({path: SIX, f"Homework 1/{BOB}.ipynb": THREE}).marks() == BOTH
