"""Whose file is which lab, in folders and zips as they really arrive."""

import dataclasses
import os
import random
import zipfile

import pytest
from helpers import LABS
from submissions import FIRST, SECOND, Notebook, received, write_files
from terms import SIX, moodle, zipped

from labchecks.course import COURSE
from labgrader.files import notebook_path
from labgrader.records.submission import Submission
from labgrader.submissions import download, files
from labgrader.submissions.ledger import Ledger
from labgrader.systems import CourseError

ONE, TWO = Notebook(FIRST).data(), Notebook(SECOND).data()
SCRATCH = b'{"cells": [{"cell_type": "code", "source": "1 + 1"}]}'


@pytest.fixture
def counted(paper):
    """Return what counts for each student and lab in a folder or zip, taken by itself."""

    def counted(source):
        paper.ledger = Ledger()
        found = []
        for standing in paper.grade_path(source).term.standings:
            hand_in = standing.choice.counted
            submission = paper.contents[hand_in.content] if hand_in.content else Submission("", "")
            submission = dataclasses.replace(submission, student=standing.person.label)
            submission.lab, submission.file = standing.lab, hand_in.file
            submission.status = hand_in.status or "pending"
            submission.notes = hand_in.notes + standing.choice.notes
            found.append(submission)
        return sorted(found, key=lambda submission: (submission.student, submission.lab))

    return counted


@pytest.fixture(params=["folder", "zip"])
def collect(request, tmp_path, counted):
    def collect(entries):
        if request.param == "folder":
            return counted(write_files(tmp_path / "class", entries))
        (tmp_path / "class.zip").write_bytes(zipped(entries))
        return counted(tmp_path / "class.zip")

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


def test_canvas(collect, paper):
    found = collect(
        {
            "exampleann_101_5001_01_decimation.ipynb": ONE,
            "examplebo_LATE_102_5002_work.zip": zipped({"my-labs/a.ipynb": ONE}),
            "examplecy_103_5003_report.pdf": b"%PDF",
        }
    )
    assert summary(found) == [
        ("exampleann", FIRST, "pending"),
        ("examplebo", FIRST, "pending"),
        ("examplecy", FIRST, "missing"),
    ]
    sent = [(h.sender.number, h.late) for h in paper.ledger.hand_ins]
    assert sent == [("101", False), ("102", True), ("103", False)]
    assert "report.pdf" in found[2].notes[0]


def test_groups_that_hand_in_as_one(collect):
    entries = {"Group 1/a.ipynb": ONE, "Group 2/final/a.ipynb": ONE, "Group 3/our lab/a.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["Group 1", "Group 2", "Group 3"]


def test_canvas_files_in_a_folder_of_any_name(collect):
    entries = {"week 1/van_der_sampleann_17_907_lab.ipynb": ONE, "week 1/bo_18_908_a.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["bo", "van_der_sampleann"]


def test_a_single_student_a_students_zip_and_a_loose_file(collect, tmp_path):
    entries = {f"ann/{FIRST}/a.ipynb": ONE, f"ann/{SECOND}/lab_01_2026_final.ipynb": TWO}
    entries |= {"ann/draft/a.ipynb": ONE, "ann/final 2/a.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["ann", "ann"]
    entries |= {"bo.zip": zipped({"a.ipynb": ONE}), "cy.ipynb": ONE}
    assert [s.student for s in collect(entries)] == ["ann", "ann", "bo", "cy"]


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


@pytest.mark.slow
def test_no_damage_to_a_file_raises():
    rng = random.Random(0)
    for _ in range(200):
        data = bytearray(ONE)
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        found = download.read(COURSE, files.File(("a.ipynb",), data=bytes(data)))
        assert (found.status, bool(found.cells)) in (("pending", True), ("unreadable", False))


def test_of_several_files_the_most_complete_counts_and_then_the_newest(tmp_path, counted):
    entries = {"ann/new.ipynb": ONE, "ann/old.ipynb": SIX, "ann/broken.ipynb": ONE[:4000]}
    entries |= {"ann/blank.ipynb": Notebook(FIRST, {"midi_to_hz": None}), "ann/try.ipynb": SCRATCH}
    entries |= {"ann/.ipynb_checkpoints/a.ipynb": ONE, "ann/labsupport.py": b"raise SystemExit"}
    tmp_path = write_files(tmp_path / "class", entries)
    for time, name in enumerate(["old", "new", "blank", "broken"]):
        os.utime(tmp_path / f"ann/{name}.ipynb", (time, 1e9 + time))
    (found,) = counted(tmp_path)
    assert found.file == "ann/new.ipynb"
    for words in ("ann/old.ipynb in class", "broken.ipynb is cut short", "Ignored: try.ipynb"):
        assert words in " ".join(found.notes)


def test_files_of_one_age_go_by_their_number(tmp_path, counted):
    names = ["ann/lab.ipynb", "ann/lab (10).ipynb", "ann/lab (9).ipynb"]
    entries = {zipfile.ZipInfo(name): Notebook(FIRST).add("title", name).data() for name in names}
    (tmp_path / "class.zip").write_bytes(zipped(entries))
    assert counted(tmp_path / "class.zip")[0].file == "ann/lab (10).ipynb"


@pytest.mark.parametrize("lab", LABS)
def test_a_file_that_is_cut_inside_its_first_diagram_keeps_its_lab(lab):
    start = notebook_path(COURSE.notebooks, lab).read_bytes()[:5000]
    found = download.read(COURSE, files.File(("work.ipynb",), data=start))
    assert (found.status, found.lab) == ("unreadable", lab)


def test_limits(collect, monkeypatch):
    size = len(ONE) + 10_000
    monkeypatch.setattr(files, "LARGEST_NOTEBOOK", size)
    monkeypatch.setattr(files, "LARGEST_INNER_ZIP", size * 3 // 2)
    found = collect(
        {
            "ann/a.ipynb": ONE + b" " * size,
            "bo/a.zip": zipped({"zeros": bytes(2 * size)}),
            "cy/a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"a.ipynb": ONE})})}),
            "di/a.zip": zipped({"a.ipynb": ONE})[:500],
            "ed/a.ipynb": ONE,
            "fay/a.zip": zipped(
                {f"{n}.zip": zipped({"a": bytes(size - 10_000)}) for n in range(2)}
            ),
        }
    )
    assert [s.status for s in found] == [
        *["too-large"] * 2,
        *["unreadable"] * 2,
        "pending",
        "too-large",
    ]


def test_a_class_that_unpacks_too_far_is_refused(tmp_path, counted, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_CLASS", 1_000_000)
    (tmp_path / "class.zip").write_bytes(zipped({"ann/a.ipynb": bytes(2_000_000)}))
    with pytest.raises(CourseError, match="unpacks to more than 1 MB"):
        counted(tmp_path / "class.zip")


def test_odd_entry_names_and_a_damaged_entry(tmp_path, counted):
    entries = {"../../ann/a.ipynb": ONE, "/bo/a.ipynb": ONE, "cy\\a.ipynb": ONE, "di/a.ipynb": ONE}
    data = bytearray(zipped(entries))
    data[data.index(b"di/a.ipynb") + 500] ^= 255
    (tmp_path / "class.zip").write_bytes(data)
    found = counted(tmp_path / "class.zip")
    assert [(s.student, s.status) for s in found] == [
        *((name, "pending") for name in ("ann", "bo", "cy")),
        ("di", "unreadable"),
    ]
    assert os.listdir(tmp_path) == ["class.zip"]


@pytest.mark.skipif(os.name == "nt", reason="links need special rights")
def test_a_link_to_the_solutions_is_not_followed(tmp_path, counted):
    (tmp_path / "ann").mkdir()
    (tmp_path / "ann/a.ipynb").symlink_to(notebook_path(COURSE.solutions, FIRST))
    assert [s.status for s in counted(tmp_path)] == ["unreadable"]


def test_any_name_makes_a_safe_and_distinct_id():
    names = ["..", "a/b", "a_b", "a\\b", "<b>", "CON", "x" * 300, "x" * 301, "a.", "a?"]
    ids = [Submission(name, FIRST).id for name in names]
    assert len(set(ids)) == len(names)
    assert all(len(i) < 80 and i[0] != "." and not set(i) & set("/\\<>?") for i in ids)


HELPER = "from tools import inner\n"


@pytest.mark.parametrize(
    "start",
    [
        "ann/",
        "ann/work.zip/",
        moodle("Ann Example", 11, ""),
        "Lab 0_ann_attempt_2026-02-02-10-00-00_work.zip/",
        "4101-880 - Ann Example - Feb 2, 2026 1022 AM/",
    ],
)
def test_modules_and_packages_beside_a_notebook(counted, tmp_path, start):
    own = {"a.ipynb": ONE, "helper.py": HELPER.replace("\n", "\r\n").encode("utf-16")}
    own |= {"tools/__init__.py": "", "tools/inner.py": "x = 'é'", "not a name.py": "", "a.txt": ""}
    own |= {"labsupport/__init__.py": "", "huge.py": "#" * (files.MOST_BYTES + 1)}
    entries = {start + name: content for name, content in own.items()}
    if start.endswith(".zip/"):
        entries = {start[:-1]: zipped(own)}
    (tmp_path / "class.zip").write_bytes(zipped(entries | {"zed/a.ipynb": ONE, "zed/zed.py": ""}))
    found, other = counted(tmp_path / "class.zip")
    expected = {"helper.py": HELPER, "tools/__init__.py": "", "tools/inner.py": "x = 'é'"}
    assert (found.modules, other.modules) == (expected, {"zed.py": ""})


@pytest.mark.parametrize(
    ("notebook", "module", "others"),
    [
        ("ann_101_9001_a-1.ipynb", "ann_101_9002_helper-1.py", "bo_102_9003_helper.py"),
        (
            "Ann_11_assignsubmission_file_a.ipynb",
            "Ann_11_assignsubmission_file_helper.py",
            "Bo_12_assignsubmission_file_helper.py",
        ),
        (
            "Lab_ann_attempt_2026-02-03-10-00-00_a.ipynb",
            "Lab_ann_attempt_2026-02-03-10-00-00_helper.py",
            "Lab_ann_attempt_2026-02-02-10-00-00_helper.py",
        ),
    ],
)
def test_a_module_in_a_flat_download_gets_its_name_back(collect, notebook, module, others):
    found = collect({notebook: ONE, module: b"mine = 1", others: b"mine = 0"})
    assert found[0].modules == {"helper.py": "mine = 1"}


def test_only_a_module_that_is_used_makes_a_new_hand_in(paper):
    using = Notebook(FIRST).add("title", "import helper").data()
    paper.grade({"ann/a.ipynb": using, "ann/helper.py": HELPER, "ann/tools/inner.py": "x = 1"})
    paper.grade({"ann/b.ipynb": using, "ann/helper.py": HELPER, "ann/tools/inner.py": "x = 2"})
    paper.grade({"ann/c.ipynb": using, "ann/next_week.py": ""})
    assert paper.term.standings[0].choice.counted.file == "ann/b.ipynb"


def test_saved_outputs_are_bounded_and_the_students_own_are_kept_first(monkeypatch):
    monkeypatch.setattr(download, "MOST_PICTURES", 250)
    monkeypatch.setattr(download, "MOST_PRINTED", 250)
    outputs = [{"data": {"image/png": "A" * 100}}, {"text": "x" * 100}]
    notebook = Notebook(FIRST)
    notebook.add(notebook.cells[-1]["id"], "plot()")
    for cell in notebook.cells:
        cell["outputs"] = outputs if cell["cell_type"] == "code" else []
        cell["metadata"] = {"tags": ["demo"]} if cell is not notebook.cells[-1] else {}
    cells = received(notebook).cells
    assert sum(bool(c.figures) for c in cells) == sum(bool(c.printed) for c in cells) == 2
    assert cells[-1].figures and cells[-1].printed


def test_the_same_work_saved_with_its_outputs_counts_from_its_first_time(paper):
    run = Notebook(FIRST).set("midi_to_hz-answer", outputs=[{"text": "440"}]).data()
    paper.grade({"ann_1_901_a.ipynb": ONE}).grade({"ann_LATE_1_902_a.ipynb": run})
    choice = paper.grade({"ann_LATE_1_903_a.ipynb": ONE}).term.standings[0].choice
    assert (choice.counted.attachment, choice.first.attachment, choice.first.late) == (
        902,
        901,
        False,
    )


def test_names_do_not_depend_on_the_locale(monkeypatch):
    as_listed = "Zoe\u0308".encode().decode("ascii", "surrogateescape")
    assert files.clean_name(as_listed) == "Zoë"
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "ascii")
    ids = {Submission(name, FIRST).id for name in ("Zoë", "Zoé")}
    assert len(ids) == 2 and all(map(str.isascii, ids))
