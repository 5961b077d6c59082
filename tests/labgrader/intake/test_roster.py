import pytest

from labgrader.course import CourseError
from labgrader.intake.roster import Entry, match, read_roster
from labgrader.intake.submission import Submission

NAMES = ["Zoë Example", "Bo van Sample"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,id\nZoë Example,1\nBo van Sample,2\n", "utf-8"),
        ("ID;Full Name\r\n1;Zoë Example\r\n;\r\n2; Bo van  Sample \r\n", "utf-8-sig"),
        ("sep=;\rName;Note\rZoë Example;a, b\rBo van Sample;\r", "cp1252"),
        ("Class list\t\n\nFirst name\tSurname\nZoë\tExample\nBo\tvan Sample", "utf-16"),
        ('Student,ID\n"    Points Possible",\nZoe\u0308 Example,1\nBo van Sample,2\n', "utf-8"),
        ("Zoë Example\nBo van Sample\nZoë Example\n", "utf-8"),
    ],
)
def test_rosters_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    entries, remark = read_roster(tmp_path / "roster.csv")
    assert [entry.name for entry in entries] == NAMES
    assert bool(remark) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"PK\3\4", "Save it as CSV"), (b"a,b\n1,2", "no heading"), (b"Name\n", "no students")],
)
def test_a_useless_roster_is_refused(tmp_path, data, words):
    (tmp_path / "roster.csv").write_bytes(data)
    with pytest.raises(CourseError, match=words):
        read_roster(tmp_path / "roster.csv")


def test_students_match_by_number_login_or_name():
    roster = [
        Entry("Ann Example", ["Participant 1"]),
        Entry("Ann Example", ["Participant 2"]),
        Entry("Bo van Sample"),
        Entry("Example, Zoë"),
        Entry("Cy Sample", ["77", "cy9@example.org"]),
    ]
    ids = {"Ann Example": "2", "vansamplebo": "9", "zoe_example": "", "CY9": "", "nobody": ""}
    submissions = [Submission(name, "", lms_id=number) for name, number in ids.items()]
    assert match(roster, submissions) == {
        "Ann Example": 1,
        "vansamplebo": 2,
        "zoe_example": 3,
        "CY9": 4,
    }


def test_a_shared_name_is_not_matched_by_guessing():
    roster = [Entry("Ann Example", ["s1"]), Entry("Ann Example", ["s2"])]
    assert match(roster, [Submission("Ann Example", "", lms_id="7")]) == {}
