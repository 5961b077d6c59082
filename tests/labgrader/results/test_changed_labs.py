"""A hand-in is marked on the text that it was begun on, whatever becomes of the lab."""

import os
import random
import shutil
from dataclasses import replace

import pytest
from authored import Instructor, answer, graded, prose, read_only, written
from submissions import Notebook
from toychecks.course import COURSE

from labgrader.results.by_question import ClassAnswers
from labgrader.results.folder import Results

pytestmark = pytest.mark.slow

LAB, RIGHT = "sums", "def total(numbers):\n    return sum(numbers)"
SEEDS = int(os.environ.get("LABSUPPORT_TEST_SEEDS", "20"))


@pytest.fixture
def teacher(tmp_path, capsys):
    return Instructor(replace(COURSE, root=tmp_path / "course"), capsys)


def release(teacher, tests, questions, *options, data="1"):
    """Build a lab. `tests` gives each one's points, and `questions` its wording and points."""
    cells = [read_only("given", "ONE = int(open('one.txt').read())")]
    cells.append(answer("total", "total(numbers)", "return sum(numbers)"))
    hidden = f"assert total([ONE]) == {data}"
    cells += [
        graded(name, points, "assert total([]) == 0", hidden) for name, points in tests.items()
    ]
    for name, (wording, points) in questions.items():
        cells += [
            prose(wording) | {"id": f"ask-{name}"},
            written(name, points, f"Rubric: {wording}"),
        ]
    cells = [{"id": f"cell-{n}"} | cell for n, cell in enumerate(cells)]
    return teacher.write(LAB, cells, **{"one.txt": data}).run("build", *options)


def answers(teacher, folder, marker):
    """Yield each student and question, with the work and a function that gives it points."""
    book = ClassAnswers(Results.existing(folder, teacher.course), marker)
    for question in book.questions():
        for old in book.answers(question):
            work = book.work(question, old)

            def give(points, question=question, old=old, work=work):
                book.save(question, work, old, replace(old, points=points, is_open=False))

            yield (old.record, question.name), work, give
    book.close()


def test_each_student_has_their_own_tests_files_questions_and_rubrics(teacher):
    release(teacher, {"t": 2}, {"q": ("Why?", 2), "gone": ("When?", 1)})
    old = teacher.handed_out(LAB, total=RIGHT, q="Because.", gone="Then.")
    teacher.grade({"ann": old})
    for _, work, give in answers(teacher, teacher.out, "A"):
        give(work.item.max_points)
    release(teacher, {"t": 3, "u": 1}, {"q": ("How?", 4)}, data="2")
    new = teacher.handed_out(LAB, total=RIGHT, q="Thus.")
    late = Notebook.of(old.data()).set("q", source="Late.").strip()
    found = teacher.grade({"ann": old, "bo": new, "cy": late})
    assert found["ann"] == {"t": "2", "q": "2", "gone": "1"} and found["cy"]["t"] == "2"
    assert found["bo"] == {"t": "3", "u": "1", "q": ""} and "have changed" not in teacher.said
    assert f"began on:\n  {LAB}: ann; cy" in teacher.said
    seen = {key: (w.question, w.rubric) for key, w, _ in answers(teacher, teacher.out, "A")}
    assert seen["cy", "q"] == ("Why?", "Rubric: Why?") and seen["bo", "q"] == (
        "How?",
        "Rubric: How?",
    )
    assert ("bo", "gone") not in seen and "How?" not in teacher.page("ann", LAB)

    rules = teacher.out / "class.toml"
    rules.write_text(f"[labs.{LAB}.weights]\ngone = 0\nu = 2")
    teacher.run("export", teacher.out)
    assert [teacher.row(s, LAB, "total", "total_max") for s in ("ann", "bo")] == [
        ("4", "4"),
        ("", "9"),
    ]
    rules.write_text(f'[labs.{LAB}]\ntext = "present"')
    assert teacher.grade({})["ann"]["q"] == "" and "u 0 -> 1" in teacher.said
    assert teacher.run("regrade", teacher.out).grade({})["ann"] == {"t": "3", "u": "1", "q": ""}
    rules.write_text("")
    assert teacher.grade({})["ann"] == found["ann"]

    teacher.run("handout", kit := teacher.root.with_name("kit"))
    files = [path.read_text("utf-8") for path in (kit / "notebooks").rglob("*") if path.is_file()]
    assert any("When?" in text for text in files) and not any("Rubric: " in text for text in files)


def test_a_text_that_nobody_has_is_amended_and_not_kept(teacher):
    release(teacher, {"t": 1}, {})
    release(teacher, {"t": 2}, {})
    release(teacher, {"t": 3}, {}, "--amend")
    assert [text.max_points() for text in teacher.course.labs[LAB].texts] == [3, 1]
    assert len([*(teacher.root / "solutions" / LAB / ".texts").iterdir()]) == 2


@pytest.mark.parametrize("seed", range(max(1, SEEDS // 20)))
def test_no_mark_is_lost_in_a_random_term_with_changed_labs_and_two_markers(teacher, seed):
    rng, tests, questions = random.Random(seed), {"t0": 2}, {"q0": ("Why 0?", 2)}
    texts, sent, given = {}, {}, {}  # `given` has the marks of each answer, as the marker saw it

    def compare():
        for student, (points, keys) in sent.items():
            marks = [given.get(key, set()) for key in keys.values()]
            total = f"{points + sum(map(max, marks)):g}" if {*map(len, marks)} <= {1} else ""
            most = points + sum(key[2][1] for key in keys.values())
            assert teacher.row(student, LAB, "total", "total_max") == (total, str(most)), (
                teacher.said
            )

    for week in range(1, 5):
        release(teacher, tests, questions)
        files = {}
        for student in rng.sample(["ann", "bo", "cy", "di"], 3):
            if student not in texts or rng.random() < 0.3:
                texts[student] = (
                    teacher.handed_out(LAB).data(),
                    sum(tests.values()),
                    dict(questions),
                )
            data, points, asked = texts[student]
            files[student] = Notebook.of(data).set("total", source=f"{RIGHT}  # {week}")
            said = {name: rng.choice(["Yes.", "Yes.", "No."]) for name in asked}
            for name, text in said.items():
                files[student].set(name, source=text)
            sent[student] = points, {n: (student, n, asked[n], said[n]) for n in asked}
        teacher.grade(files)
        compare()

        laptop, new = shutil.copytree(teacher.out, teacher.root.with_name(f"copy{week}")), {}
        for folder, marker in ((teacher.out, "A"), (laptop, "B")):
            for (student, name), _, give in answers(teacher, folder, marker):
                key = sent[student][1][name]
                if rng.random() < 0.6 and len(given.get(key, ())) != 1:
                    give(points := rng.choice([0, 0.5, 1]))
                    new.setdefault(key, set()).add(points)
        given |= new
        teacher.run("merge", teacher.out, laptop)
        compare()

        for change in rng.sample(["question", "test", "points", "wording", "removal"], 2):
            name = rng.choice(list(questions))
            if change == "question":
                questions[f"q{week}"] = f"Why {week}?", 2
            elif change == "test":
                tests[f"t{week}"] = 1
            elif change == "points":
                tests["t0"], questions[name] = week + 2, (questions[name][0], week + 2)
            elif change == "wording":
                questions[name] = f"How {week}?", questions[name][1]
            elif len(questions) > 1:
                del questions[name]
