"""Whose file is which lab, in folders and zips as they really arrive."""

import io
import os
import random
import zipfile

import pytest
from submissions import FIRST, SECOND, Notebook, write_files

from labgrader import course
from labgrader.intake import download, files
from labgrader.intake.submission import Submission

ONE, TWO = Notebook(FIRST).data(), Notebook(SECOND).data()
SCRATCH = b'{"cells": [{"cell_type": "code", "source": "1 + 1"}]}'


def zipped(entries):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture(params=["folder", "zip"])
def collect(request, tmp_path):
    def collect(entries):
        if request.param == "folder":
            return download.collect(write_files(tmp_path / "class", entries))
        (tmp_path / "class.zip").write_bytes(zipped(entries))
        return download.collect(tmp_path / "class.zip")

    return collect


def summary(submissions):
    return [(s.student, s.lab, s.status) for s in submissions]


LAYOUTS = {
    "by student": ("Ann Example/labs/a.ipynb", "Ann Example/b.ipynb", "Bø [2]/a.ipynb"),
    "wrapped": ("x/y/Ann Example/a.ipynb", "x/y/Ann Example/b.ipynb", "x/y/Bø [2]/a.ipynb"),
    "by lab": (
        f"{FIRST}/Ann Example/a.ipynb",
        "Lab 1/Ann Example/a.ipynb",
        f"{FIRST}/Bø [2]/a.ipynb",
    ),
    "by section": (
        "Section A/Ann Example/a.ipynb",
        "Section A/Ann Example/b.ipynb",
        "Group 2/Bø [2]/try_1_2026_a.ipynb",
    ),
    "Moodle": (
        "Ann Example_11_assignsubmission_file/lab (1).ipynb",
        "Ann Example_11_assignsubmission_file_/lab.ipynb.json",
        "Bø [2]_12_assignsubmission_file_final.txt",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(collect, layout):
    clutter = {"__MACOSX/a/._a.ipynb": b"\0", ".DS_Store": b"", "index.html": b"<p>"}
    assert summary(collect(dict(zip(LAYOUTS[layout], (ONE, TWO, ONE), strict=True)) | clutter)) == [
        ("Ann Example", FIRST, "pending"),
        ("Ann Example", SECOND, "pending"),
        ("Bø [2]", FIRST, "pending"),
    ]


def test_canvas(collect):
    found = collect(
        {
            "exampleann_101_5001_01_decimation.ipynb": ONE,
            "examplebo_LATE_102_5002_work.zip": zipped({"my-labs/a.ipynb": ONE}),
            "examplecy_103_5003_report.pdf": b"%PDF",
        }
    )
    assert [(s.student, s.lms_id, s.lab, s.status) for s in found] == [
        ("exampleann", "101", FIRST, "pending"),
        ("examplebo", "102", FIRST, "pending"),
        ("examplecy", "103", FIRST, "missing"),
    ]
    assert "late" in found[1].notes[0] and "report.pdf" in found[2].notes[0]


def test_groups_that_hand_in_as_one(collect):
    entries = {"Group 1/a.ipynb": ONE, "Group 2/final/a.ipynb": ONE, "Group 3/our lab/a.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["Group 1", "Group 2", "Group 3"]


def test_canvas_files_in_a_folder_of_any_name(collect):
    entries = {"week 1/van_der_sampleann_17_907_lab.ipynb": ONE, "week 1/bo_18_908_a.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["bo", "van_der_sampleann"]


def test_a_later_batch_makes_no_second_student_of_the_same(tmp_path):
    first = download.collect(
        write_files(tmp_path / "a", {"Bo Ek_4_assignsubmission_file/a.ipynb": ONE})
    )
    blank = course.notebook_path(course.NOTEBOOKS, FIRST).read_bytes()
    entries = {"Bo Ek_44_assignsubmission_file/a": blank, "Bo Ek_44_assignsubmission_file/b": TWO}
    second = download.collect(write_files(tmp_path / "b", entries), first)
    mailed = download.collect(write_files(tmp_path / "c", {"bo ek/a.ipynb": ONE}), first)
    assert [s.key for s in second + mailed] == [("Bo Ek", SECOND), ("Bo Ek", FIRST)]


def test_a_single_student_a_students_zip_and_a_loose_file(collect, tmp_path):
    entries = {f"ann/{FIRST}/a.ipynb": ONE, f"ann/{SECOND}/lab_01_2026_final.ipynb": TWO}
    entries |= {"ann/draft/a.ipynb": ONE, "ann/final 2/a.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["ann", "ann"]
    entries |= {"bo.zip": zipped({"a.ipynb": ONE}), "cy.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["ann", "ann", "bo", "cy"]


def test_namesakes_stay_apart_and_keep_their_names(tmp_path):
    write_files(tmp_path, {"Ann_1_assignsubmission_file/a.ipynb": ONE})
    first = download.collect(tmp_path)
    write_files(tmp_path, {"Ann_2_assignsubmission_file/a.ipynb": ONE})
    assert [s.student for s in download.collect(tmp_path)] == ["Ann (1)", "Ann (2)"]
    assert [s.student for s in download.collect(tmp_path, first)] == ["Ann", "Ann (2)"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(collect, encoding):
    text = Notebook(FIRST).add("title", "Grüße", "markdown").data().decode()
    (found,) = collect({"ann/work": text.encode(encoding, "replace")})
    assert (found.lab, found.cells[1].source) == (FIRST, "Grüße")


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (b"", "unreadable", "is empty"),
        (ONE[:3000], "unreadable", "cut short"),
        (b"<html>", "unreadable", "not a notebook"),
        (b'{"cells": 3}', "unreadable", "not a notebook"),
        (b'{"cells": ' + b"[" * 100_000, "unreadable", "not a notebook"),
        (SCRATCH, "unknown", "no lab of this course"),
        (Notebook(FIRST).add("title", "#" * 1_000_001).data(), "too-large", "characters"),
        (Notebook(FIRST).add("title", "a = a; " * 5001).data(), "too-large", "statements"),
    ],
    ids=range(8),
)
def test_what_cannot_be_read_gets_a_status_and_a_reason(collect, content, status, words):
    found = collect({"ann/work.ipynb": content, "bo/work.ipynb": ONE})
    assert summary(found) == [("ann", FIRST, status), ("bo", FIRST, "pending")]
    assert words in found[0].notes[0]


def test_no_damage_to_a_file_raises():
    rng = random.Random(0)
    for _ in range(200):
        data = bytearray(ONE)
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        found = download.read(files.File(("a.ipynb",), data=bytes(data)))
        assert (found.status, bool(found.cells)) in (("pending", True), ("unreadable", False))


def test_of_several_files_the_most_complete_counts_and_then_the_newest(tmp_path):
    entries = {"ann/new.ipynb": ONE, "ann/old.ipynb": ONE, "ann/broken.ipynb": ONE[:4000]}
    entries |= {"ann/blank.ipynb": Notebook(FIRST, {"midi_to_hz": None}), "ann/try.ipynb": SCRATCH}
    entries |= {"ann/.ipynb_checkpoints/a.ipynb": ONE, "ann/labsupport.py": b"raise SystemExit"}
    write_files(tmp_path, entries)
    for time, name in enumerate(["old", "new", "blank", "broken"]):
        os.utime(tmp_path / f"ann/{name}.ipynb", (time, 1e9 + time))
    (found,) = download.collect(tmp_path)
    assert found.file == "ann/new.ipynb"
    for words in ("rather than ann/old.ipynb", "broken.ipynb is cut short", "Ignored: try.ipynb"):
        assert words in " ".join(found.notes)


def test_files_of_one_age_go_by_their_number(tmp_path):
    names = ["ann/lab.ipynb", "ann/lab (10).ipynb", "ann/lab (9).ipynb"]
    entries = {zipfile.ZipInfo(name): ONE for name in names}
    (tmp_path / "class.zip").write_bytes(zipped(entries))
    assert download.collect(tmp_path / "class.zip")[0].file == "ann/lab (10).ipynb"


def test_limits(collect, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_NOTEBOOK", 100_000)
    monkeypatch.setattr(files, "LARGEST_INNER_ZIP", 150_000)
    found = collect(
        {
            "ann/a.ipynb": ONE + b" " * 100_000,
            "bo/a.zip": zipped({"zeros": bytes(200_000)}),
            "cy/a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"a.ipynb": ONE})})}),
            "di/a.zip": zipped({"a.ipynb": ONE})[:500],
            "ed/a.ipynb": ONE,
            "fay/a.zip": zipped({f"{n}.zip": zipped({"a": bytes(90_000)}) for n in range(2)}),
        }
    )
    assert [s.status for s in found] == [
        *["too-large"] * 2,
        *["unreadable"] * 2,
        "pending",
        "too-large",
    ]


def test_a_class_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_CLASS", 1_000_000)
    (tmp_path / "class.zip").write_bytes(zipped({"ann/a.ipynb": bytes(2_000_000)}))
    with pytest.raises(course.CourseError, match="unpacks to more than 1 MB"):
        download.collect(tmp_path / "class.zip")


def test_odd_entry_names_and_a_damaged_entry(tmp_path):
    entries = {"../../ann/a.ipynb": ONE, "/bo/a.ipynb": ONE, "cy\\a.ipynb": ONE, "di/a.ipynb": ONE}
    data = bytearray(zipped(entries))
    data[data.index(b"di/a.ipynb") + 500] ^= 255
    (tmp_path / "class.zip").write_bytes(data)
    found = download.collect(tmp_path / "class.zip")
    assert [(s.student, s.status) for s in found] == [
        *((name, "pending") for name in ("ann", "bo", "cy")),
        ("di", "unreadable"),
    ]
    assert os.listdir(tmp_path) == ["class.zip"]


@pytest.mark.skipif(os.name == "nt", reason="links need special rights")
def test_a_link_to_the_solutions_is_not_followed(tmp_path):
    (tmp_path / "ann").mkdir()
    (tmp_path / "ann/a.ipynb").symlink_to(course.notebook_path(course.SOLUTIONS, FIRST))
    assert [s.status for s in download.collect(tmp_path)] == ["unreadable"]


def test_any_name_makes_a_safe_and_distinct_id():
    names = ["..", "a/b", "a_b", "a\\b", "<b>", "CON", "x" * 300, "x" * 301, "a.", "a?"]
    ids = [Submission(name, FIRST).id for name in names]
    assert len(set(ids)) == len(names)
    assert all(len(i) < 80 and i[0] != "." and not set(i) & set("/\\<>?") for i in ids)
