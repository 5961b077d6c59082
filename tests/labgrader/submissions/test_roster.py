import pytest

from labgrader.records.hand_in import Entry
from labgrader.submissions.roster import read_roster
from labgrader.submissions.times import parse_time
from labgrader.systems import CourseError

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
    ("text", "words"),
    [
        (
            "Name,Badge\nAnn Example,17\nBo Sample,18",
            "No ids were found in roster.csv. If they are under Badge",
        ),
        ("ID,Called\n17,Ann Example\n18,Bo Sample", "No whole names were found"),
        ("Name,Email,Badge\nAnn Example,a@example.org,A1601", "numbers under Badge"),
        ("Name,ID\nAnn Example,1.23457E+11", "rounded ids"),
    ],
)
def test_a_roster_says_what_was_not_understood(tmp_path, text, words):
    (tmp_path / "roster.csv").write_text(text)
    assert words in read_roster(tmp_path / "roster.csv")[1]


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"PK\3\4", "Save it as CSV"), (b"a,b\n1,2", "no heading"), (b"Name\n", "no students")],
)
def test_a_useless_roster_is_refused(tmp_path, data, words):
    (tmp_path / "roster.csv").write_bytes(data)
    with pytest.raises(CourseError, match=words):
        read_roster(tmp_path / "roster.csv")


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        (
            "Student,ID,SIS User ID,SIS Login ID,Section\n,,,,\n    Points Possible,,,,\n"
            '"Example, Ann",101,S1,ann,DSP\n"Student, Test",9,,abc,DSP',
            Entry("Example, Ann", {"id": "S1", "canvas": "101", "login": "ann"}),
        ),
        (
            "OrgDefinedId,Username,Last Name,First Name\n#0012,#ann,Example,Ann",
            Entry("Ann Example", {"id": "0012", "login": "ann"}),
        ),
        (
            "Kursteilnehmer;ID;Abschnitt;Labor 1 (501)\n Mögliche Punkte;;;8,00\nAnn;101;DSP;",
            Entry("Ann", {"canvas": "101"}),
        ),
        ("ID,Name,Mark,Of,Note\nS1001,Ann,3,8,", Entry("Ann", {"id": "S1001"})),
        (
            "Tunniste,Koko nimi,Sähköposti,Tila,Ryhmä,Arvosana,Enintään,Muutos,Palautus,Arvio\n"
            'Opiskelija 11,Ann,a@x,ok,Pari 1,,"8,00",on,"maanantai, 2. helmikuuta 2026, 10.22",-',
            Entry("Ann", {"email": "a@x"}, "Pari 1", number="11", time="2026-02-02T10:22:00"),
        ),
        (
            "Identifier,Status,Grade,Maximum Grade\nParticipant 11,Submitted,,8.00",
            Entry("", number="11"),
        ),
    ],
)
def test_what_a_platforms_list_says_of_a_student(tmp_path, text, entry):
    (tmp_path / "roster.csv").write_text(text, "utf-8")
    assert read_roster(tmp_path / "roster.csv")[0] == [entry]


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("Monday, 2 March 2026, 12:05 AM", "2026-03-02 00:05:00"),
        ("Monday, March 2, 2026, 12:05 pm", "2026-03-02 12:05:00"),
        ("Montag, 2. März 2026, 22:05", "2026-03-02 22:05:00"),
        ("mardi 3 février 2026, 09:05", "2026-02-03 09:05:00"),
        ("martes, 3 de febrero de 2026, 09:05", "2026-02-03 09:05:00"),
        ("poniedziałek, 2 listopada 2026, 09:05", "2026-11-02 09:05:00"),
        ("petak, 2. listopada 2026., 09:05", "2026-10-02 09:05:00"),
        ("понедельник, 2 марта 2026, 09:05", "2026-03-02 09:05:00"),
        ("2026年 03月 2日(月曜日) 09:05", "2026-03-02 09:05:00"),
        ("Oct 10, 2025 905 PM", "2025-10-10 21:05:00"),
        ("02.03.2026 09:05", "2026-03-02 09:05:00"),
        ("3/14/2026 9:05", "2026-03-14 09:05:00"),
        ("20260302090500123", "2026-03-02 09:05:00+00:00"),
        ("2026-03-02 09:05:00.000000 UTC", "2026-03-02 09:05:00+00:00"),
        *((text, "None") for text in ("02/03/2026 09:05", "-", "30 February 2026, 09:05", "8.00")),
    ],
)
def test_times_in_any_language(text, time):
    assert str(parse_time(text)) == time


def test_gradescopes_roster(tmp_path):
    (tmp_path / "roster.csv").write_text("First Name,Last Name,SID,Email\nAnn,Example,A16,a@x.org")
    entry = Entry("Ann Example", {"id": "A16", "email": "a@x.org"})
    assert read_roster(tmp_path / "roster.csv") == ([entry], "")
