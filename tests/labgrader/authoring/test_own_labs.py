"""An instructor's own lab, plain or with checks, and their changes to one of ours."""

import shutil
from pathlib import Path

import nbformat
import nbgrader
import pytest
from authored import Instructor, answer, code, graded, prose, read_only, written
from helpers import course_copy
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from submissions import FIRST, SECOND, Notebook, write_files
from traitlets.config import Config

from labgrader import from_earlier_lab
from labgrader.checking.repair import isolation
from labgrader.course import ADDRESS_VARIABLE
from labgrader.files import notebook_path, write_whole
from labgrader.nbgrader_settings import start_gradebook
from labgrader.results.marking_page import MarkingPage
from labgrader.student.checks import mark_quietly

pytestmark = pytest.mark.slow

LAB, SECRET = "Week 3 (ü)", "31337"
PLAIN = [
    prose("# Sums"),
    read_only("given", "import tools\nNUMBERS = tools.numbers('data/numbers.csv')"),
    answer("total", "total(numbers)", "return sum(numbers)"),
    code("total([1])"),
    graded(
        "small", 1, "assert total([1, 2]) == 3", f"assert total([{SECRET}, -1]) == {SECRET} - 1"
    ),
    graded("share", 2.5, "2.5 * sum(total([n]) == n for n in NUMBERS) / len(NUMBERS)"),
    prose("Why?"),
    written("why", 2, "Because."),
]
FILES = {
    "tools.py": "def numbers(path):\n    return [int(word) for word in open(path)]",
    "data/numbers.csv": "1\n2\n3\n4\n-5\n",
    "worked.py": "def total(numbers): return sum(numbers)",
    f"{LAB}.html": "an export",
    "copy.ipynb": "{}",
    "notes.txt": "### BEGIN SOLUTION",
}
RIGHT = "def total(numbers):\n    return sum(numbers)"
CHECKS = """
from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to

def mean(x):
    return x.sum() / len(x)

def cases(rng):
    return [Case(rng.uniform(1, 9, size).round(1)) for size in (2, 3, 5)]

SUM = Mistake("sum", "You do not divide.", like=[lambda x: x.sum()])
EXERCISES = [Exercise(mean, [Criterion("any array", 3, cases, close_to())], [SUM], ["Add up."])]
"""
MEAN = [
    answer("mean-answer", "mean(x)", "return sum(x) / len(x)"),
    graded("mean-check", 3, 'check("mean", mean)'),
]
IMPORT = code("from labgrader import check")


@pytest.fixture
def teacher(tmp_path, capsys):
    return Instructor(course_copy(tmp_path / "course", [FIRST]), capsys)


def text_in(folder):
    return "".join(
        path.read_text("utf-8", "ignore") for path in folder.rglob("*.*") if path.is_file()
    )


def test_a_plain_lab_goes_through_every_command(teacher, tmp_path, monkeypatch):
    teacher.write(LAB, PLAIN, **FILES).run("build")
    assert all(name in teacher.said for name in ("worked.py", ".html", "copy.ipynb", "notes.txt"))
    teacher.run("build", "--check").run("start", work := tmp_path / "work", "--copy-only")
    given = {path.name for path in (work / LAB).rglob("*.*")}
    assert given == {f"{LAB}.ipynb", "tools.py", "numbers.csv"}
    assert SECRET not in text_in(teacher.root / "notebooks")

    def student(total):
        return teacher.handed_out(LAB, total=total)

    by_sign = student(RIGHT.replace("sum(numbers)", "sum(map(abs, numbers))"))
    notebook_path(work, LAB).write_bytes(by_sign.data())
    assert "3 of 3.5 automatic" in teacher.run("check", notebook_path(work, LAB), status=1).said
    assert "to do: share" in teacher.run("progress", work).said

    points = teacher.grade(
        {
            "right": student(RIGHT).set("why", source="It adds up."),
            "by-sign": by_sign,
            "prying": student("def total(n):\n    assert n == [1, 2], n\n    return 3"),
            "stripped": student(RIGHT).delete("small", "given").strip(),
            "edited": student("def total(n): return 0").set("small", source="pass"),
            "warned": student(RIGHT.replace("return", "__import__('warnings').warn('w'); return")),
            "endless": student(
                RIGHT.replace("return", "while numbers == [1, 2]: pass\n    return")
            ),
            "untouched": teacher.handed_out(LAB),
        }
        | {"ours": Notebook(FIRST)},
        "--timeout=2",
    )
    assert {name: list(own.values()) for name, own in points.items()} == {
        "right": ["1", "2.5", ""],
        "by-sign": ["0", "2", "0"],
        "prying": ["0", "0", "0"],
        "stripped": ["1", "2.5", "0"],
        "edited": ["0", "0", "0"],
        "warned": ["1", "2.5", "0"],
        "endless": ["0", "2.5", "0"],
        "untouched": ["0", "0", "0"],
        "ours": ["3", "3", ""],
    }
    assert "hidden part" in teacher.page("by-sign", LAB)
    assert "assert total([1, 2]) == 3" in teacher.page("edited", LAB)
    assert SECRET not in text_in(teacher.out / "feedback") + text_in(teacher.out / "autograded")

    monkeypatch.setenv(ADDRESS_VARIABLE, teacher.course.address)
    page = MarkingPage(teacher.out)
    page.act("question", 1)
    assert "It adds up." in page.answer and "Because." in page.view["parts"]["guide"]
    page.act("points", 1.5)
    assert teacher.run("export", teacher.out).row("right", LAB, "total", "total_max") == (
        "5",
        "5.5",
    )

    (work / LAB / "tools.py").write_text("mine")
    teacher.write(LAB, [*PLAIN, prose("A new end.")], **{"tools.py": FILES["tools.py"] + "\n"})
    teacher.run("build").run("start", work, "--copy-only", "--update")
    assert (work / LAB / "tools-before-update-1.py").read_text() == "mine"
    updated = Notebook.of(notebook_path(work, LAB).read_bytes())
    assert [cell["source"] for cell in updated.cells] == [
        *(cell["source"] for cell in by_sign.cells),
        "A new end.",
    ]


def test_a_file_of_checks_gets_the_whole_diagnosis(teacher, monkeypatch):
    teacher.write("stats", [prose("# Means"), IMPORT, *MEAN], **{"checks.py": CHECKS}).run("build")
    sources = {"sum": "sum(x)", "slip": "sum(x) / (len(x) + 1)", "right": "sum(x) / x.size"}
    answers = {name: f"def mean(x):\n    return {source}" for name, source in sources.items()}
    points = teacher.grade(
        {name: teacher.handed_out("stats", **{"mean-answer": a}) for name, a in answers.items()}
    )
    assert points == {"sum": {"mean": "1"}, "slip": {"mean": "1"}, "right": {"mean": "3"}}
    assert "You do not divide." in teacher.page("sum", "stats")
    assert "One small change in line 2" in teacher.page("slip", "stats")

    monkeypatch.setenv(ADDRESS_VARIABLE, teacher.course.address)
    monkeypatch.setattr(isolation, "FORKS", False)  # as on Windows and macOS
    result = mark_quietly("mean", lambda x: sum(x) / (len(x) + 1), search=True)
    assert "One small change" in result.message

    write_whole(teacher.root / "solutions/stats/checks.py", "import absent")
    assert "checks.py fails in line 1" in teacher.run("build", status=2).said
    write_whole(own := teacher.root / "a.ipynb", Notebook(FIRST).data())
    teacher.run("check", own)


def without(*names):
    return lambda notebook: notebook.delete(
        *(f"{n}-{end}" for n in names for end in ("answer", "check"))
    )


def test_our_lab_takes_both_kinds_and_gives_up_an_exercise(tmp_path, capsys, monkeypatch):
    teacher = Instructor(course_copy(tmp_path / "course", [SECOND]), capsys)
    assert (
        "no cell defines `decimate`, which is used in cell"
        in teacher.edit(SECOND, without("decimate")).run("build", status=2).said
    )

    def change(notebook):
        uses = [cell for cell in notebook.cells if '"decimate"' in cell["source"]]
        rest = notebook.cells[notebook.cells.index(uses[0]) :]
        notebook.delete(*(cell["id"] for cell in rest if cell["metadata"].get("tags")))
        notebook.cells += [*MEAN, graded("taps", 1, "assert len(design_antialias(5, 10)) == 11")]

    write_whole(teacher.root / "solutions" / SECOND / "checks.py", CHECKS)
    teacher.edit(SECOND, change).run("build")
    lab = teacher.course.labs[SECOND]
    models = {i.answer: lab.model_answer(i.name) for i in lab.text.items if i.kind == "exercise"}
    assert teacher.grade({"ann": teacher.handed_out(SECOND, **models)})["ann"] == {
        **{"alias_frequency": "2", "design_antialias": "3", "mean": "3", "taps": "1"},
        **{"lab01-q4": "0", "lab01-q3": "0"},
    }
    assert teacher.row("ann", SECOND, "auto_score", "auto_max") == ("9", "9")
    monkeypatch.setenv(ADDRESS_VARIABLE, teacher.course.address)
    assert len(from_earlier_lab("decimate")([1.0] * 10, 5)) == 2


TOTAL, SMALL = PLAIN[2], PLAIN[4]
DEMO = code("1 / 0") | {"metadata": {"tags": ["demo"]}}


@pytest.mark.parametrize(
    ("name", "cells", "checks", "words"),
    [
        ("a", [prose("Nothing to do.")], "", "no cell has points"),
        ("a", [TOTAL, SMALL, SMALL], "", "two cells have the grade id small"),
        ("a+b", [TOTAL, SMALL], "", "no + in a name"),
        ("a", [TOTAL, graded("t", 1, "### AUTOTEST total([1])")], "", "AUTOTEST"),
        ("a", [IMPORT, MEAN[1]], CHECKS, "no answer cell above the check of mean"),
        (
            "a",
            [IMPORT, MEAN[0], graded("t", 3, 'check("mean", mean)\nassert 1')],
            CHECKS,
            "only its call",
        ),
        ("a", [IMPORT, *MEAN], CHECKS.replace("mean", "midi_to_hz"), "has a midi_to_hz already"),
        ("a", [IMPORT, *MEAN], "X = 1", "must set EXERCISES"),
        ("a", [IMPORT, *MEAN], "", "There is no exercise 'mean'"),
        ("a", [IMPORT, *MEAN], CHECKS.replace("x.sum() / len(x)", "x.max()"), "gets 0 of 3 points"),
        ("a", [TOTAL, graded("t", 1, "", "assert total([]) == 1")], "", "AssertionError"),
        ("a", [read_only("r", "open('absent.csv')"), TOTAL, SMALL], "", "absent.csv"),
        ("a", [TOTAL, SMALL, DEMO], "", "cell 3 (1 / 0) of"),
        ("a", [TOTAL, graded("t", 1, "### BEGIN HIDDEN TEST\n### END HIDDEN TEST")], "", "(t) has"),
        ("a", [TOTAL, graded("t", 1, "# Begin hidden tests\n# End hidden tests")], "", "a marker"),
        ("a", [TOTAL, graded("t", 1, "### BEGIN HIDDEN TESTS\nassert 1")], "", "needs one `END"),
        ("a", [TOTAL, SMALL, code("### BEGIN SOLUTION\n### END SOLUTION")], "", "fit its role"),
    ],
)
def test_build_refuses_in_a_sentence_and_writes_nothing(
    tmp_path, capsys, name, cells, checks, words
):
    teacher = Instructor(course_copy(tmp_path / "course", []), capsys)
    teacher.write(name, cells, **({"checks.py": checks} if checks else {})).run("build", status=2)
    assert words in teacher.said and teacher.said.count("\n") == 1
    assert str(teacher.root) in teacher.said or "+" in name
    assert not teacher.course.notebooks.exists()


def test_build_refuses_a_misnamed_notebook_and_a_lab_that_is_another(teacher):
    copy = shutil.copytree(teacher.root / "solutions" / FIRST, teacher.root / "solutions" / "exam")
    assert "must be exam.ipynb" in teacher.run("build", status=2).said
    (copy / f"{FIRST}.ipynb").rename(copy / "exam.ipynb")
    assert f"would be taken for {FIRST}" in teacher.run("build", status=2).said


QUICKSTART = Path(nbgrader.__file__).parent / "docs/source/user_guide/source/ps1"
SQUARES = """def squares(n):
    if n < 1:
        raise ValueError
    return [i * i for i in range(1, n + 1)]"""
SUM = "def sum_of_squares(n):\n    return sum(squares(n))"
WORK = {
    "problem1": {
        "right": {"squares": SQUARES, "sum_of_squares": SUM, "sum_of_squares_equation": "$n$"},
        "partly": {
            "squares": SQUARES.replace("n < 1", "n < 0"),
            "sum_of_squares": "def sum_of_squares(n):\n    return n * (n + 1) * (2 * n + 1) // 6",
            "sum_of_squares_application": "sum_of_squares(4)",
        },
        "second-only": {"sum_of_squares": SUM},
    },
    "problem2": {"one": {"part-a": "It recurses."}},
}


@pytest.mark.parametrize("lab", WORK)
def test_nbgraders_quickstart_gets_the_same_marks_from_both(teacher, tmp_path, lab):
    files = {
        f"{lab}/{name}": (QUICKSTART / name).read_bytes()
        for name in (f"{lab}.ipynb", "jupyter.png")
    }
    stock = write_files(tmp_path / "stock" / "source", files).parent
    config = Config({"CourseDirectory": {"root": str(stock), "assignment_id": lab}})
    config.Execute.kernel_name = "python3"
    start_gradebook(stock)
    GenerateAssignment(coursedir=CourseDirectory(config=config), config=config).start()
    notebooks = {}
    for student, answers in WORK[lab].items():
        notebook = Notebook.of(notebook_path(stock / "release", lab).read_bytes())
        for cell in notebook.cells:
            name = cell["metadata"].get("nbgrader", {}).get("grade_id")
            cell["source"] = answers.get(name, cell["source"])
        write_whole(notebook_path(stock / "submitted" / student, lab), notebook.data())
        notebooks[student] = notebook
    Autograde(coursedir=CourseDirectory(config=config), config=config).start()

    write_files(teacher.root / "solutions", files)
    ours = teacher.run("build").grade(notebooks)

    def marks(root, name):
        with Gradebook(f"sqlite:///{root / 'gradebook.db'}", name) as book:
            entries = {own: book.find_submission_notebook(lab, lab, own) for own in notebooks}
            return {
                own: {
                    g.name: (g.auto_score, g.max_score, g.needs_manual_grade) for g in entry.grades
                }
                for own, entry in entries.items()
            }

    theirs = marks(stock, "default_course")
    assert marks(teacher.out, teacher.course.name) == theirs
    for student, own in theirs.items():
        assert ours[student] == {n: "" if g[0] is None else f"{g[0]:g}" for n, g in own.items()}
        nbformat.validate(
            nbformat.read(notebook_path(teacher.out / "autograded" / student, lab), 4)
        )
    assert len({str(own) for own in ours.values()}) == len(notebooks)
