"""An update gives a notebook the lab's new text, and changes nothing that is the student's."""

import json
import os
import random
import re
from collections import Counter

import nbformat
import pytest
from habits import Habitual
from helpers import LABS, writings
from nbgrader.utils import compute_checksum
from submissions import FIRST, SECOND, Notebook, first_release, mark_with, points, received
from written_class import BLANK, png, with_output

from labchecks.course import COURSE
from labgrader import exercises
from labgrader.files import notebook_path
from labgrader.notebook.cells import read_cells
from labgrader.notebook.student_notebook import StudentNotebook
from labgrader.notebook.written import WrittenAnswer
from labgrader.student.updating import is_behind, updated

SEEDS = int(os.environ.get("LABSUPPORT_TEST_NOTEBOOKS", "1"))
LABS = LABS if SEEDS > 1 else [SECOND, "07_f0_autocorrelation", "04_pcp", "08_f0_distance"]
Q, OTHER = "lab01-swap", "lab01-transition"


@pytest.fixture(autouse=True)
def same_questions(request, monkeypatch):
    """Most of these tests update the second lab to its last text that had these two questions."""
    if "lab" not in request.fixturenames:
        lab = COURSE.lab(SECOND)
        lab.folders, lab.files = lab.folders[-3:], lab.files[-3:]
        monkeypatch.setitem(vars(COURSE), "labs", COURSE.labs | {SECOND: lab})


def update(notebook, lab=SECOND):
    text = updated(
        COURSE, notebook if isinstance(notebook, bytes) else notebook.data(), COURSE.labs[lab]
    )
    assert not list(nbformat.validator.iter_validate(json.loads(text)))
    new = Notebook.of(text)
    assert len({cell["id"] for cell in new.cells}) == len(new.cells)
    return new


def worked(notebook, lab=SECOND):
    return StudentNotebook(read_cells(notebook.data())[0], COURSE.labs[lab])


def own(notebook, lab=SECOND):
    """Return each cell that is not the lab's, with the id of the given cell above it."""
    found, above = [], None
    for cell in notebook.cells:
        if cell["id"] in COURSE.labs[lab].text.cells:
            above = cell["id"]
        else:
            found.append((above, cell["source"]))
    return found


@pytest.fixture
def rewrite(monkeypatch):
    """Make the first release of the second lab, after a change, the newest."""

    def rewrite(change):
        old, lab = first_release(SECOND, worked=False), COURSE.lab(SECOND)
        lab.files = [Notebook.of(old.data()).apply(change).data(), old.data()]
        lab.folders = lab.folders[:2]
        monkeypatch.setitem(vars(COURSE), "labs", {FIRST: COURSE.labs[FIRST], SECOND: lab})

    return rewrite


def move(notebook, name, after):
    cell = notebook.cells.pop(notebook.index(name))
    notebook.cells.insert(notebook.index(after) + 1, cell)
    return notebook


@pytest.mark.parametrize("lab", LABS)
def test_an_untouched_lab_becomes_the_new_one_even_without_ids(lab):
    old, new = first_release(lab, worked=False), notebook_path(COURSE.notebooks, lab)
    assert is_behind(COURSE, old.data(), COURSE.labs[lab])
    assert not is_behind(COURSE, new.read_bytes(), COURSE.labs[lab])
    assert json.loads(updated(COURSE, old.strip().data(), COURSE.labs[lab])) == json.loads(
        new.read_bytes()
    )


def scribbled(lab, rng):
    """Return a lab of the first release, worked with random habits and edits, and the edits."""
    notebook = Habitual(lab)
    notebook.cells[:] = first_release(lab).cells
    given, words = list(notebook.cells), (f"mine_{n}_" for n in range(1000))
    notebook.at_random(rng)
    typed = []
    for cell in given:
        name, word, source = cell["id"], next(words), cell["source"]
        is_code, draw = cell["cell_type"] == "code", rng.random()
        if name.endswith(("-answer", "-check")) or (draw > 0.5 and source != BLANK):
            continue
        if source == BLANK:
            cell["source"] = f"{word} ![](attachment:image.png)"
            cell["attachments"] = {"image.png": {"image/png": png(len(typed) + 1)}}
        elif draw < 0.1:
            with_output(notebook, name, f"print('{word}')", word, png(2))
        elif draw < 0.2:
            notebook.add(name, word, rng.choice(["markdown", "raw"]))
        elif draw < 0.35:
            notebook.append(name, f"{word} = 1" if is_code else f"\n{word}")
        elif draw < 0.45 and not is_code and len(source) > 200:
            cell["source"] = f"{source[:100]}{word}{source[100:]}"
        else:
            continue
        typed.append(word)
    return notebook.strip() if rng.random() < 0.5 else notebook, typed


@pytest.mark.parametrize("lab", LABS)
def test_random_work_is_all_there_and_a_second_update_changes_nothing(lab):
    for seed in range(SEEDS):
        old, typed = scribbled(lab, random.Random(f"{lab} {seed}"))
        new = update(old, lab)
        before, after = worked(old, lab), worked(new, lab)
        (answers, others), (old_answers, old_others) = writings(after), writings(before)
        assert answers == {name: old_answers.get(name, WrittenAnswer()) for name in answers}, seed
        # A question that the student reworded gets a line above it that says so.
        now = Counter(re.sub(r"^\*A question of.*\n\n", "", w.text) for w in others)
        assert not Counter(writing.text for writing in old_others) - now
        # The cells below a question that is gone are now the student's own.
        gone = "".join(old_answers[name].text for name in old_answers.keys() - answers)
        assert all(text in gone for text in now - Counter(w.text for w in old_others)), seed
        text = "\n".join(cell["source"] for cell in new.cells)
        assert [word for word in typed if word not in text] == [], seed
        statements = iter(s.source.strip() for s in after.own)
        assert all(s.source.strip() in statements for s in before.own), seed  # and in their order
        given = [
            c for c in COURSE.labs[lab].text.cells.values() if c.role not in ("answer", "written")
        ]
        assert [c.source for c in after.cells if c.id and c.role not in ("answer", "written")] == [
            cell.source for cell in given
        ]
        assert not is_behind(COURSE, new.data(), COURSE.labs[lab]) and update(new, lab) == new, seed


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.slow
def test_random_work_gets_the_same_marks(worker, seed):
    lab = (FIRST, SECOND)[seed % 2]
    old, _ = scribbled(lab, random.Random(seed))
    full = [exercise.max_points for exercise in exercises.BY_LAB[lab]]
    marks = [points(mark_with(worker, n, old.files)) for n in (old, update(old, lab))]
    assert marks == [full, full]


def test_a_challenge_that_was_pasted_in_takes_the_place_of_its_stub():
    (challenge,) = exercises.CHALLENGES[SECOND]
    source = f"def {challenge.name}(*arguments):\n    return 1"
    new = update(first_release(SECOND, worked=False).add("title", source))
    assert new.cell(f"{challenge.name}-answer")["source"] == source and not own(new)


def test_a_stub_is_renewed_and_an_answer_keeps_its_text_and_its_checks_output(rewrite):
    def change(lab):
        for cell in lab.cells:
            cell["source"] = cell["source"].replace('    """', '    """Now clearer. ', 1)

    rewrite(change)
    old = first_release(SECOND, worked=False).append("decimate-answer", "    # my plan")
    shown = [{"output_type": "display_data", "data": {}, "metadata": {"labsupport": {"points": 4}}}]
    assert is_behind(COURSE, old.data(), COURSE.labs[SECOND])
    new = update(old.set("decimate-check", outputs=shown))
    assert "Now clearer." in new.cell("alias_frequency-answer")["source"]
    assert new.cell("decimate-answer") == old.cell("decimate-answer")
    assert new.cell("decimate-check")["outputs"] == shown


def test_a_stub_that_no_release_has_is_renewed_unless_the_student_wrote_in_it():
    old = first_release(SECOND, worked=False)
    for name in ("decimate-answer", "alias_frequency-answer"):
        cell = old.cell(name)
        cell["source"] = cell["source"].replace('"""', '"""An instructor added this. ', 1)
        cell["metadata"]["nbgrader"]["checksum"] = compute_checksum(nbformat.from_dict(cell))
    new = update(old.append("decimate-answer", "    # my plan"))
    assert new.cell("decimate-answer")["source"] == old.cell("decimate-answer")["source"]
    assert "An instructor" not in new.cell("alias_frequency-answer")["source"]


def test_added_cells_follow_their_cell_but_code_keeps_its_order_and_no_answer_grows(rewrite):
    def change(lab):
        move(move(lab, "same-samples", "bells"), "aliasing", "click")
        lab.delete("summary", "filter").add(OTHER, "A new end.", "markdown")

    rewrite(change)
    old = first_release(SECOND).add("aliasing", "A note.", "markdown")
    old.add("same-samples", "helper = 1").add("filter", "Another.", "markdown")
    old.add("summary", "Last words.", "markdown").add(Q, "More.", "markdown")
    new = update(old)
    assert own(new) == [
        ("alias_frequency-task", "helper = 1"),
        ("glockenspiel", "Another."),
        ("aliasing", "A note."),
        (Q, "More."),
        (new.cells[-2]["id"], "Last words."),
    ]
    assert new.cells[-2]["source"] == "A new end."


def test_changes_to_given_cells_become_the_students_own(rewrite):
    rewrite(lambda lab: lab.delete("click").append("aliasing", "New."))
    old = first_release(SECOND).append("lab01-setup", "import math  # mine")
    old.append("click", "print(1)").append("aliasing", "\nA note.").delete("windows")
    old.set(
        "delay", source=old.cell("delay")["source"].replace("This matters", "WHY? This matters")
    )
    new = update(old.copy_cell("decimate-answer", "taps", "h"))
    setup, note, reworded, demo, twin = (source for _, source in own(new))
    assert setup.split("\n")[1:] == ["import math  # mine"] and note == "A note."
    assert "WHY? This matters" in reworded and "largest tap" not in reworded
    assert demo.endswith(old.cell("click")["source"]) and twin == old.cell("pasted")["source"]
    assert new.cell("pasted")["metadata"] == {} and new.cell("windows")


def test_code_keeps_what_it_took_from_a_demonstration_that_has_gone_or_changed(rewrite):
    def change(lab):
        lab.delete("click").set("same-samples", source="sampled = 0").set("windows", source="k = 0")

    rewrite(change)
    old = first_release(SECOND).add("windows", "print(k)").add(Q, "print(filtered.max())")
    new = update(old.append("alias_frequency-answer", "    sampled"))
    assert [(above, source.split("\n")[1:] or source) for above, source in own(new)] == [
        ("alias_frequency-task", ["sampled = np.arange(11) / 4410"]),
        ("windows", "print(k)"),
        (
            "music-explorer",
            [
                'design = use("design_antialias", design_antialias)',
                "click = np.zeros(2000)",
                "click[600] = 1",
                "filtered = np.convolve(click, design(25))",
            ],
        ),
        (Q, "print(filtered.max())"),
    ]


def test_an_answer_whose_cell_was_deleted_is_not_hidden_by_a_new_stub():
    source = "alias_frequency = lambda f, fs: abs(f - fs * round(f / fs))"
    old = first_release(SECOND).add("title", source).delete("alias_frequency-answer")
    assert update(old).cell("alias_frequency-answer")["source"] == source


def test_files_as_people_save_them_give_the_same_notebook():
    old = first_release(SECOND).set(Q, source="Größer,\nnot smaller.")
    expected, text = update(old), json.dumps(old, indent=1)
    windows = text.replace("\\n", "\\r\\n").replace("\n", "\r\n")
    for data in (old.data("utf-8-sig"), old.data("utf-16"), windows.encode() + b"\0\0"):
        assert update(data) == expected
    legacy = json.dumps(old, ensure_ascii=False).encode("cp1252", "ignore")
    assert update(legacy).cell(Q) == expected.cell(Q)


def test_damaged_parts_give_a_valid_notebook_with_the_same_answer():
    old = with_output(first_release(SECOND), Q, "print(f)", "440", png(1))
    old.cells[old.index(Q) + 1].update(id="no id!", metadata={"tags": 3}, execution_count="7")
    old.add(Q, "Half a pair: \ud800", "markdown").cells[old.index(Q) + 1]["id"] = 5
    old["metadata"] = {"kernelspec": None}
    data = json.dumps(old).encode()
    assert writings(worked(update(data))) == writings(
        StudentNotebook(read_cells(data)[0], COURSE.labs[SECOND])
    )


@pytest.mark.parametrize("lab", [SECOND])
def test_the_answer_to_a_replaced_question_is_kept_and_answers_no_other(lab):
    old = first_release(SECOND).set("lab01-transition", source="No harm.")
    new = Notebook.of(updated(COURSE, old.data(), COURSE.labs[SECOND]).encode())
    (kept,) = (
        "".join(cell["source"]) for cell in new.cells if "No harm." in "".join(cell["source"])
    )
    assert "no longer asked" in kept and "\n> " in kept
    answers, others = writings(StudentNotebook(received(new).cells, COURSE.labs[SECOND]))
    assert not any(answer.text for answer in answers.values()) and not others
