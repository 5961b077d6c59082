"""A mark below the one that the student saw is explained, or left to the instructor."""

import sys

import pytest
from submissions import FIRST, SLIP, Notebook, mark_with, points, received

from labchecks.course import COURSE
from labgrader.checking.views import plain
from labgrader.execution import marking
from labgrader.execution.run_all import run_slice
from labgrader.notebook.saved_checks import record_of
from labgrader.student.checks import mark_quietly

pytestmark = pytest.mark.slow

SETUP, ANSWER, CHECK = "lab00-setup", "midi_to_hz-answer", "midi_to_hz-check"
RIGHT = "def midi_to_hz(pitch, f_ref=440.0):\n    return f_ref * 2 ** ((pitch - 69) / 12)"
WRONG = RIGHT.replace("f_ref * 2", "440 * 2")
old_python = pytest.mark.skipif(sys.version_info >= (3, 12), reason="this Python reads it")


def record_for(source, **hidden):
    """Return what `check` records for a cell, in a kernel that also holds `hidden` variables."""
    namespace = {"__name__": "__main__", **hidden}
    assert not run_slice([source], namespace, "cell")
    function = namespace["midi_to_hz"]
    return record_of(
        mark_quietly("midi_to_hz", function), function, COURSE.registry.version("midi_to_hz")
    )


def saved(source, record):
    output = {"output_type": "display_data", "data": {}, "metadata": {"labsupport": record}}
    return Notebook(FIRST).set(ANSWER, source=source).set(CHECK, outputs=[output])


def first_mark(worker, notebook, modules=None):
    return mark_with(worker, notebook, modules).marks[0]


def test_unseen_inputs_are_named_as_the_reason(worker):
    seen = []
    record_for(RIGHT.replace("    return", "    seen.append(f_ref)\n    return"), seen=seen)
    source = RIGHT.replace("f_ref * 2", f"(f_ref if f_ref in {list(map(float, seen))} else 1) * 2")
    submission = mark_with(worker, saved(source, record_for(source)))
    mark = submission.marks[0]
    assert (mark.points, mark.review) == (2, "")
    for told in (plain(mark.lines), " ".join(submission.repairs)):
        assert "gives 2 of 3 points, and the saved notebook shows 3" in told
        assert "not on unseen ones" in told


@pytest.mark.parametrize(
    ("before", "now"),
    [
        (RIGHT, WRONG),
        (RIGHT, RIGHT.replace("):", ")")),
        (RIGHT, ""),
        (f"A4 = 69\n{RIGHT.replace('69', 'A4')}", f"A4 = 57\n{RIGHT.replace('69', 'A4')}"),
        (f"def a4(): return 69\n{RIGHT.replace('69', 'a4()')}", RIGHT.replace("69", "a4()")),
    ],
    ids=["edited", "unreadable", "deleted", "constant", "helper deleted"],
)
def test_code_that_changed_since_is_named_as_the_reason(worker, before, now):
    mark = first_mark(worker, saved(now, record_for(before)))
    assert mark.points < 3 and not mark.review and "has changed since" in plain(mark.lines)


def test_another_check_is_named_as_the_reason(worker):
    mark = first_mark(worker, saved(WRONG, record_for(WRONG) | {"points": 3, "check": "older"}))
    assert (mark.points, mark.review) == (2, "")
    assert "another version of the check" in plain(mark.lines)


OTHER_NUMPY = {"points": 3, "libraries": {"NumPy": "1.0"}}
BY_A4 = RIGHT.replace("69", "A4")
FIRST_RELEASE = {"exercise": "midi_to_hz", "status": "passed", "points": 3.0, "mistakes": []}


@pytest.mark.parametrize(
    ("source", "record", "earned", "words"),
    [
        (BY_A4, lambda: record_for(BY_A4, A4=69), 0, "changed or deleted"),
        (f"# A remark.\n\n{BY_A4}  # Another.", lambda: record_for(BY_A4, A4=69), 0, "No reason"),
        (BY_A4, lambda: record_for(BY_A4, A4=69) | {"check": "older"}, 0, "No reason"),
        (WRONG, lambda: record_for(WRONG) | {"points": 3}, 2, "may have been edited"),
        (WRONG, lambda: FIRST_RELEASE, 2, "earlier release"),
        (
            RIGHT.replace("69", "np.gone(69)"),
            lambda: record_for(RIGHT.replace("69", "np.gone(69)")) | OTHER_NUMPY,
            1,
            "had NumPy 1.0",
        ),
        (f"from absent import A4\n{BY_A4}", lambda: record_for(RIGHT), 0, "named 'absent'"),
        (f"A4 = np.load('a4.npy')\n{BY_A4}", lambda: record_for(RIGHT), 0, "a4.npy"),
        (f"A4 = int(input())\n{BY_A4}", lambda: record_for(RIGHT), 0, "input()"),
        (RIGHT.replace("69", "__import__('os')._exit(1)"), lambda: record_for(RIGHT), 0, "stopped"),
    ],
)
def test_any_other_gap_goes_to_the_instructor(worker, source, record, earned, words):
    mark = first_mark(worker, saved(source, record()))
    assert mark.points == earned
    assert f"gives {earned} of 3 points, and the saved notebook shows 3." in mark.review
    assert words in mark.review


def test_a_figure_that_is_no_higher_or_makes_no_sense_raises_no_question(worker):
    figures = [2, 1.5, 99, -1, float("nan"), "3", None, [3], 10**400]
    records = [FIRST_RELEASE | {"points": figure} for figure in figures] + [{"exercise": []}]
    outputs = [{"metadata": {"labsupport": record}} for record in records]
    submission = mark_with(worker, Notebook(FIRST, SLIP).set(CHECK, outputs=outputs))
    assert points(submission) == [2, 3] and not submission.marks[0].review
    assert submission.repairs == []


NESTED = """f"{ {"a": 1}["a"] }\""""


@old_python
@pytest.mark.parametrize(
    ("source", "scratch", "modules", "words"),
    [
        (RIGHT.replace("    return", f"    print({NESTED})\n    return"), "", {}, "f-string"),
        (BY_A4, f"A4 = 68 + int({NESTED})", {}, "f-string"),
        (f"from mine import A4\n{BY_A4}", "", {"mine.py": "type P = int\nA4 = 69"}, "`type`"),
        (f"import m\n{RIGHT.replace('69', 'm.a()')}", "%%file m.py\ndef a[T](): pass", {}, "3.12"),
        (f"from itertools import batched\n{RIGHT.replace('69', 'batched')}", "", {}, "batched"),
    ],
)
def test_code_for_a_newer_python_goes_to_the_instructor(worker, source, scratch, modules, words):
    notebook = Notebook(FIRST).set(ANSWER, source=source).add(SETUP, scratch)
    first, second = mark_with(worker, notebook, modules).marks
    assert words in first.review and "newest Python" in first.review
    assert (second.points, second.review) == (3, "")


def test_newer_code_that_a_wrong_answer_does_not_use_raises_no_question(worker):
    notebook = Notebook(FIRST, SLIP).add(CHECK, f"print(midi_to_hz(60), np.pi, {NESTED})")
    assert not first_mark(worker, notebook).review


def test_other_modules_or_another_python_call_for_marking_again(worker, monkeypatch):
    submission = received(Notebook())
    found = {marking.fingerprint(submission, worker.config)}
    submission.modules = {"mine.py": "A4 = 69"}
    found.add(marking.fingerprint(submission, worker.config))
    monkeypatch.setattr(sys, "version_info", (3, 99, 0))
    assert len(found | {marking.fingerprint(submission, worker.config)}) == 3
