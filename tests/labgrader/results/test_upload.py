"""The round trips: a download, its marks, and what the platform's importer takes of the upload."""

import pytest
from importers import canvas_feedback, canvas_grades, moodle_feedback, moodle_grades, rows_of
from submissions import FIRST, SECOND
from terms import NINE, QUESTIONS, SIX, THREE, moodle, work, zipped

from labchecks.course import COURSE
from labgrader.results.folder import Results

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (500),Lab 0 (501),Decimation (502),Final Score
,,,,,,Manual Posting,,
    Points Possible,,,,,5.00,20.00,26.00,(read only)
"Married, Ann",101,007,ann,DSP,4.50,,,90
"Sample, Bob",102,008,bob,DSP,,,1.00,
"Sample, Bob",103,009,bob2,DSP,,EX,,
"Specimen, Cy",104,010,cy,DSP,,,,
"Case, Di",105,011,di,DSP,,,,
"Student, Test",999,,a1b2,DSP,,,,
"""
ENGLISH = ("Identifier", "Grade", "Last modified (grade)"), "Participant ", "."
GERMAN = ("ID", "Bewertung", "Zuletzt geändert (Bewertung)"), "Teilnehmer/in", ","
JAPANESE = ("識別子", "評点", "最終更新日時 (評定)"), "参加者", "."
OTHER_HEADINGS = {
    ENGLISH: (
        "Full name,Email address,Status,Group",
        "Maximum Grade,Grade can be changed,Last modified (submission)",
    ),
    GERMAN: (
        "Vollständiger Name,E-Mail-Adresse,Status,Gruppe",
        "Bestwertung,Bewertung kann geändert werden,Zuletzt geändert (Abgabe)",
    ),
    JAPANESE: (
        "フルネーム,メールアドレス,ステータス,グループ",
        "最大評点,評定は変更可能です,最終更新日時 (提出)",
    ),
}


def worksheet(students, language=ENGLISH):
    (identifier, grade, modified), word, decimal = language
    before, after = OTHER_HEADINGS[language]
    lines = [f"\ufeff{identifier},{before},{grade},{after},{modified},Feedback"]
    lines += [
        f'{word}{n},"{name}",{login}@x,ok,{"".join(group)},,"100{decimal}00",y,-,-,"a, ""b""\nc"'
        for n, name, login, *group in students
    ]
    return "\n".join(lines)


def upload(course, lab, sheet, *options, status=0):
    course.export(
        "--lab", lab, "--sheet", course.write("sheet.csv", sheet), *options, status=status
    )
    return (course.out / "upload" / lab / name for name in ("grades.csv", "feedback.zip"))


@pytest.mark.parametrize("delimiter", ",;")
def test_canvas(course, delimiter):
    sent = {9001: 101, 9002: 102, 9003: 103, 9004: 777}
    names = ("exampleann", "samplebob_LATE", "samplebob", "stranger")
    files = (SIX, work(2), SIX, SIX)
    course.grade(
        {f"{n}_{u}_{a}_a.ipynb": f for n, (a, u), f in zip(names, sent.items(), files, strict=True)}
    )
    course.grade({"Cy Specimen/a.ipynb": THREE})
    second = {"marriedann_101_9005_b.ipynb": NINE, "marriedann_101_9006_a.ipynb": SIX}
    course.grade(second | {"samplebob_102_9007_b.ipynb": work(9, SECOND, ("Unmarked.",))})
    sheet = CANVAS
    if delimiter == ";":
        rows = rows_of(course.write("commas.csv", CANVAS))
        sheet = "\n".join(";".join(row).replace(".", ",") for row in rows)

    marks, feedback = upload(course, FIRST, sheet)
    # The lab has 8 points. Canvas posts every cell, so there is none for anything or anyone else.
    assert canvas_grades(marks, (500, 501, 502), delimiter) == {501: {101: 15, 102: 5, 104: 7.5}}
    came, goes = (rows_of(path, delimiter) for path in (course.folder / "sheet.csv", marks))
    assert [row[:5] for row in goes] == [came[n][:5] for n in (0, 1, 2, 3, 4, 6)]
    assert (
        goes[3][5:] == ["15.00" if delimiter == "," else "15,00"] and "replace" not in course.said
    )
    pages = canvas_feedback(feedback, sent)
    assert pages.keys() == {101, 102} and "6 of 8" in pages[101] and "2 of 8" in pages[102]
    for words in ("Case, Di: missing", "in the sheet:\n  stranger", "yourself:\n  Specimen, Cy"):
        assert words in course.said

    marks, feedback = upload(course, SECOND, sheet)
    assert canvas_grades(marks, (500, 501, 502), delimiter) == {502: {101: 18}}
    assert canvas_feedback(feedback, {9005: 101}).keys() == {101}
    assert "Sample, Bob: to mark, and the sheet's 1" in course.said


@pytest.mark.parametrize("language", [GERMAN, JAPANESE])
def test_moodle(course, language):
    old = language is GERMAN
    people = [("Zoë Example", "zoe"), ("Bob Sample", "bob"), ("Bob Sample", "bob2"), ("Cy_S", "cy")]
    for lab, start, files in ((FIRST, 11, (SIX, THREE, work(1))), (SECOND, 21, (NINE, b"", NINE))):
        students = [(n, *person) for n, person in enumerate(people, start)]
        paths = (moodle(name, n).replace("/", "_/" if old else "/") for n, name, _ in students)
        course.grade(dict(zip(paths, files, strict=False)))
        marks, feedback = upload(course, lab, worksheet(students, language))
    # The second worksheet has told which Bob is which.
    assert len(course.totals()) == 3
    headings, word, decimal = language
    assert moodle_grades(marks, headings, word, 100, decimal) == {21: 69.23, 23: 69.23}
    assert "Bob Sample: unreadable" in course.said and "Cy_S: missing" in course.said

    course.grade({"cy/b.ipynb": NINE})
    with Results(course.out, COURSE).gradebook() as gradebook:
        gradebook.find_grade(QUESTIONS[0], SECOND, SECOND, "cy").extra_credit = 9
        gradebook.db.commit()
    marks, feedback = upload(course, SECOND, worksheet(students, language))
    assert moodle_grades(marks, headings, word, 100, decimal) == {21: 69.23, 23: 69.23, 24: 100}
    pages = moodle_feedback(feedback, range(21, 25), before_4_1=old)
    assert pages.keys() == {21, 23, 24} and "Zoë Example" in pages[21]
    came, goes = rows_of(course.folder / "sheet.csv"), rows_of(marks)
    assert [row[:5] + row[6:] for row in goes] == [
        came[n][:5] + came[n][6:-1] for n in (0, 1, 3, 4)
    ]
    assert "Allow updating records" in course.said


def test_a_mark_that_replaces_another_is_listed_with_it(course):
    course.grade({"marriedann_101_9001_a.ipynb": SIX, "samplebob_102_9002_a.ipynb": THREE})
    upload(course, FIRST, CANVAS.replace("4.50,,", "4.50,19.5,").replace(",,,1.00", ",,7.5,1.00"))
    assert "in the sheet:\n  Married, Ann: 19.5 -> 15.00\nLeft" in course.said


def test_canvas_feedback_is_a_zip_for_a_zip_and_reaches_a_numbered_group(course):
    files = {"marriedann_101_9001_w.zip": zipped({"a.ipynb": SIX})}
    course.grade(files | {"lab1groups2_102_9002_a.ipynb": THREE})
    pages = canvas_feedback([*upload(course, FIRST, CANVAS)][1], {9001: 101, 9002: 102})
    assert "6 of 8" in pages[101] and "3 of 8" in pages[102]


def test_feedback_never_goes_to_a_group_with_a_participants_number(course):
    course.grade({moodle("Pair A", 13): SIX}).grade({"Cy/a.ipynb": THREE})
    students = [(11, "Ann", "a", "Pair A"), (13, "Cy", "c", "Pair B")]
    pages = moodle_feedback([*upload(course, FIRST, worksheet(students))][1], (11, 13))
    assert pages.keys() == {13} and "Pair A" in pages[13] and "yourself:\n  Cy" in course.said


def test_with_no_mark_to_fill_in_nothing_is_to_be_uploaded(course):
    course.grade({"marriedann_101_9001_a.ipynb": work(9, SECOND, ("Unmarked.",))})
    upload(course, SECOND, CANVAS)
    assert "nothing to upload" in course.said and "Upload grades" not in course.said


@pytest.mark.parametrize(
    ("status", "due", "total"),
    [
        ("Submitted", "-", "3"),
        ("Submitted", "Wednesday, 17 June 2026, 5:00 PM", "6"),
        ("Submitted", "Tuesday, 9 June 2026, 5:00 PM", "5.4"),
        ("Submitted - Extension granted until: Friday, 12 June 2026, 5:00 PM", "-", "6"),
        ("Submitted", "the 3rd of Thermidor 2026", ""),
    ],
)
def test_a_students_own_due_date_in_the_worksheet_counts(course, status, due, total):
    sheet = (
        "Identifier,Full name,Status,Due date,Grade,Maximum grade,Last modified (submission),"
        f'Last modified (grade)\nParticipant 11,Ann Example,"{status}","{due}",,8.00,'
        '"Wednesday, 10 June 2026, 2:14 PM",-'
    )
    course.rules(f"[late]\npercent_per_day = 10\n[labs.{FIRST}]\ndeadline = 2026-06-05 17:00:00")
    assert (
        course.grade({moodle("Ann Example", 11): SIX}, roster=sheet).totals()["Ann Example"]
        == total
    )
    assert ("Thermidor" in course.said) == (not total)


def test_moodles_groups_and_blind_marking(course):
    course.grade({moodle("Pair A", 13): SIX, moodle("Pair B", 11): THREE})
    students = [(11, "Ann", "a", "Pair A"), (12, "Bob", "b", "Pair A"), (13, "Cy", "c", "Pair B")]
    marks, feedback = upload(course, FIRST, worksheet(students))
    assert moodle_grades(marks, *ENGLISH[:2], 100) == {11: 75, 12: 75, 13: 37.5}
    pages = moodle_feedback(feedback, (11, 13))
    assert "Pair A" in pages[13] and "Pair B" in pages[11]

    course.grade({moodle("Participant", 21): NINE})
    blind = "Identifier,Status,Grade,Maximum Grade,Last modified (grade)\n"
    marks, feedback = upload(
        course, SECOND, f"{blind}Participant 21,ok,,13.00,-\nParticipant 22,no,,13.00,-"
    )
    assert moodle_grades(marks, *ENGLISH[:2], 13) == {21: 9}
    assert moodle_feedback(feedback, (21, 22)).keys() == {21}


def test_a_sheet_that_does_not_fit_is_refused(course):
    course.grade({moodle("Ann Married", 11): SIX}).grade({moodle("Ann Married", 21): NINE})
    other = worksheet([(21, "Ann Married", "ann")])
    from_one = CANVAS.replace("Decimation", "Lab 2").replace("Lab 0", "Lab 1")
    for lab, sheet, options, words in [
        (FIRST, other, (), f"is the worksheet of {SECOND}"),
        (SECOND, other.replace("100.00", "Pass,Fail"), (), "no maximum"),
        (SECOND, other, ("--column", "Full name"), '--column: "Grade"'),
        (SECOND, from_one, (), '"Lab 1 (501)", "Lab 2 (502)"'),
        (FIRST, CANVAS, ("--column", "Final Score"), "no single column of marks"),
        (FIRST, CANVAS.replace("20.00", "0.00"), (), "no maximum"),
        (FIRST, "Name,Mark\nAnn Married,", (), "neither Canvas's"),
        ("04_pcp", CANVAS, (), "Nobody has handed in"),
    ]:
        upload(course, lab, sheet, *options, status=2)
        assert words in course.said
    assert "--lab LAB and --sheet" in course.export("--lab", FIRST, status=2).said
    assert not (course.out / "upload").exists() and not Results(course.out, COURSE).ledger().rosters
    marks, _ = upload(course, SECOND, from_one, "--column", "lab 2")
    assert canvas_grades(marks, (500, 501, 502))[502][101] == 18
