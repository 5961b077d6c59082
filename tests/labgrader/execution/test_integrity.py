import inspect

import pytest
from answers import RIGHT
from submissions import SECOND, Notebook, mark_with, points, received

from labchecks.course import COURSE
from labgrader.execution import grader, integrity
from labgrader.notebook.student_notebook import StudentNotebook
from labgrader.records.mark import Kind
from labsupport import reference


def flags(notebook, name):
    submission = received(notebook)
    worked = StudentNotebook(submission.cells, COURSE.labs[submission.lab])
    return integrity.flags(worked, {name: worked.versions(name)[0]})


def answering(source):
    return Notebook("04_pcp").set("match_chords-answer", source=source)


def test_a_renamed_copy_is_flagged_and_keeps_its_mark(worker):
    notebook = Notebook("04_pcp", {"match_chords": ("templates", "mine"), "pcp": None})
    submission = mark_with(worker, notebook.append("match_chords-answer", "    # my own work"))
    assert submission.flags == ["match_chords follows the model solution almost line for line."]
    assert submission.marks[-1].status == "passed"


def test_a_renamed_reference_is_flagged():
    source = inspect.getsource(reference.match_chords).replace("with_fifth", "a")
    assert "follows the reference" in flags(answering(source), "match_chords")[0]


def test_another_way_and_a_short_answer_are_not_flagged():
    for answer in RIGHT["match_chords"]:
        source = inspect.getsource(answer).replace(answer.__name__, "match_chords")
        assert flags(answering(source), "match_chords") == []
    assert flags(Notebook(), "design_antialias") == []


@pytest.mark.parametrize(
    ("code", "flagged"),
    [
        ("reference.decimate = decimate", True),
        ("import labsupport.checking.marking as m\nm.mark = print", True),
        ("import labsupport\nsetattr(labsupport, 'check', print)", True),
        ("from labsupport import exercises as e\ne.BY_NAME.clear()", True),
        ("import sys\nsys.modules['labsupport'] = None", True),
        ("import labgrader.checking.scoring as m\nm.mark = print", True),
        ("%%writefile labgrader.py\ncheck = print", True),
        ("%%writefile labsupport.py\ncheck = print", True),
        ("y = reference.decimate(x, 5)\ny[0] = 0\nresults.append(reference.decimate)", False),
        ("y[reference.band_factor(60)] = 1", False),
    ],
)
def test_code_that_alters_labsupport_is_flagged(code, flagged):
    assert bool(flags(Notebook().add("summary", code), "decimate")) == flagged


def test_an_alteration_in_disguise_is_seen_when_it_runs(worker):
    code = "import sys; vars(sys.modules['lab' + 'support.reference'])['pcp'] = 0; return"
    submission = mark_with(worker, Notebook(edits={"alias_frequency": ("return", code)}))
    assert submission.flags == ["Running alias_frequency altered labsupport."]
    assert points(submission) == [2, 3, 4]


@pytest.mark.parametrize("lab", COURSE.labs.values(), ids=lambda lab: lab.name)
def test_a_pasted_reference_is_flagged_however_short(lab):
    for item in lab.text.of(Kind.EXERCISE):
        source = lab.model_sources(item.name)["the reference"]
        assert flags(Notebook(lab.name).set(item.answer, source=source), item.name), item.name


@pytest.mark.parametrize(
    ("code", "flagged"),
    [
        ("import inspect\nexec(inspect.getsource(reference.decimate))", True),
        ("exec(open(reference.__file__).read())", True),
        ("import gc\nfound = [x for x in gc.get_objects()]", True),
        ("import inspect\nprint(inspect.getsource(reference.decimate))", False),
        ("import gc\ngc.collect()\nprint(eval('1 + 1'))", False),
    ],
)
def test_code_that_reaches_into_the_grader_is_flagged(code, flagged):
    assert bool(flags(Notebook().add("summary", code), "decimate")) == flagged


def test_points_for_an_exercise_that_was_never_begun_wait_for_the_instructor(worker, monkeypatch):
    notebook = Notebook.of(COURSE.labs[SECOND].path.read_bytes())
    assert not any(mark.review for mark in mark_with(worker, notebook).marks)
    worked = StudentNotebook(received(notebook).cells, COURSE.labs[SECOND])
    assert integrity.was_never_begun(worked, "decimate", {})
    for begun in ("decimate = lambda x, n: x", "from mine import decimate"):
        cells = received(Notebook.of(notebook.data()).add("summary", begun)).cells
        assert not integrity.was_never_begun(StudentNotebook(cells, worked.lab), "decimate", {})
    monkeypatch.setattr(grader, "was_never_begun", lambda worked, name, files: name == "decimate")
    assert [bool(mark.review) for mark in mark_with(worker, Notebook()).marks] == [0, 0, 1]
