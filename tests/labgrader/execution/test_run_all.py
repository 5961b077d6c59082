"""The grader gives the mark that the student saw after Run All."""

import json
import os
import random

import nbformat
import pytest
from habits import CHECKS, FORMS, SCRATCH, VALUES, WIDGET, Habitual
from helpers import LABS, PROJECT
from nbclient import NotebookClient
from submissions import FIRST, SECOND, SLIP, Notebook, mark_with, points, write_files

from labchecks.authoring.example_class import EXAMPLES
from labchecks.course import COURSE
from labgrader import exercises
from labgrader.checking.views import plain
from labgrader.execution import runners, runs
from labgrader.execution.sandbox import Sandbox
from labgrader.execution.worker import GradingConfig, Worker

pytestmark = pytest.mark.slow

NOTEBOOKS = int(os.environ.get("LABSUPPORT_TEST_NOTEBOOKS", 2))
SETUP, ANSWER, CHECK = "lab00-setup", "midi_to_hz-answer", "midi_to_hz-check"
FULL = [3, 3]
# Only a run of the whole cell makes `T[0][0]` 440.
TABLE = "T = [[0]]\nfor pair in zip(T):\n    pair[0][0] = 440"
BY_TABLE = {"midi_to_hz": ("f_ref * 2", "f_ref * T[0][0] / 440 * 2")}


def saved_after_run_all(notebook, folder):
    """Run every cell in a real kernel, as a student would, and keep the outputs."""
    write_files(folder, {path: text.encode() for path, text in notebook.files.items()})
    book = nbformat.from_dict(json.loads(notebook.data()))
    for cell in book.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    client = NotebookClient(
        book, allow_errors=True, timeout=300, resources={"metadata": {"path": folder}}
    )
    client.execute(env={**os.environ, "IPYTHONDIR": str(folder / ".ipython")})
    notebook.cells[:] = book.cells
    return notebook


@pytest.mark.parametrize("seed", range(NOTEBOOKS))
def test_the_mark_is_that_of_run_all_in_a_real_kernel(worker, tmp_path, seed):
    # Every fifth notebook has wrong answers too, and the first is one of these.
    lab = SECOND if seed % 5 == 0 else LABS[(seed - 1) % LABS.index(PROJECT)]
    edits = EXAMPLES["example-several-slips" if seed % 10 else "example-one-slip"]
    notebook = Habitual(lab, edits if seed % 5 == 0 else {}).at_random(random.Random(seed))
    saved_after_run_all(notebook, tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    records = [o.metadata.labsupport for o in outputs if "labsupport" in o.get("metadata", {})]
    seen = [max(r.points for r in records if r.exercise == e.name) for e in exercises.BY_LAB[lab]]
    assert (sum(seen) == exercises.points(lab)) == bool(seed % 5)

    submission = mark_with(worker, notebook, notebook.files)
    assert points(submission) == seen
    assert [mark.review for mark in submission.marks if mark.review] == []


@pytest.fixture
def no_rescue(worker, monkeypatch):
    """A kernel for marks that Run All must give by itself."""
    if not worker.config.sandbox.confined:
        pytest.skip("without confinement the reading by names comes first")
    monkeypatch.setattr(runners.SliceRunner, "mark", lambda self, name: None)
    return worker


def in_groups(items, size):
    items = list(items)
    return [items[start : start + size] for start in range(0, len(items), size)]


@pytest.mark.parametrize(
    "values",
    in_groups((v for v in VALUES if not v.startswith("demonstration")), 10)
    + in_groups((v for v in VALUES if v.startswith("demonstration")), 1),
    ids=", ".join,
)
def test_an_answer_has_all_that_the_cells_above_it_made(no_rescue, values):
    notebook = Habitual(FIRST).rewrite("midi_to_hz", values)
    submission = mark_with(no_rescue, notebook, notebook.files)
    assert points(submission) == FULL, plain(submission.marks[0].lines)


@pytest.mark.parametrize("pair", in_groups(enumerate(CHECKS), 2), ids=str)
def test_however_the_function_is_made_and_checked(no_rescue, pair):
    notebook = Habitual(FIRST)
    for name, (number, check) in zip(("midi_to_hz", "hz_to_midi"), pair, strict=False):
        notebook.rewrite(name, form=list(FORMS)[number % len(FORMS)], check=check)
    assert points(mark_with(no_rescue, notebook)) == FULL


def test_scratch_work_before_and_between_answers_costs_nothing(no_rescue):
    notebook = Habitual(FIRST).rewrite("midi_to_hz", scratch=SCRATCH)
    notebook.rewrite("hz_to_midi", scratch=["exit()", "breakpoint()", "%debug", WIDGET, *SCRATCH])
    assert points(mark_with(no_rescue, notebook)) == FULL


def needing_table():
    return Notebook(FIRST, BY_TABLE)


UNTIDY = {
    "table below the check": lambda: needing_table().add(CHECK, TABLE),
    "table above its helper": lambda: (
        needing_table().add(SETUP, TABLE.replace("440", "a4()")).add(CHECK, "def a4(): return 440")
    ),
    "import above its file": lambda: (
        needing_table().add(SETUP, "from mine import T").add(CHECK, f"%%writefile mine.py\n{TABLE}")
    ),
    "set-up and check deleted": lambda: needing_table().add(SETUP, TABLE).delete(SETUP, CHECK),
    "check emptied, table spoilt later": lambda: (
        needing_table().add(SETUP, TABLE).set(CHECK, source="").add(CHECK, "T = None")
    ),
    "check hidden by a variable": lambda: needing_table().add(SETUP, f"{TABLE}\ncheck = True"),
    "after input": lambda: needing_table().add(SETUP, f"who = input()\nprint(who)\n{TABLE}"),
    "after a missing library": lambda: needing_table().add(SETUP, f"import a_b\na_b.c()\n{TABLE}"),
    "after a recording": lambda: needing_table().add(SETUP, f"load_audio('mine.wav')\n{TABLE}"),
    "after a missing script": lambda: needing_table().add(SETUP, f"%run absent.py\n{TABLE}"),
    "in a demonstration's cell": lambda: (notebook := needing_table()).append(
        first_demonstration(notebook), TABLE
    ),
}


def first_demonstration(notebook):
    return next(c["id"] for c in notebook.cells if c["metadata"].get("tags") == ["demo"])


@pytest.mark.parametrize("case", UNTIDY)
def test_a_notebook_that_ran_only_for_its_student(no_rescue, case):
    assert points(mark_with(no_rescue, UNTIDY[case]())) == FULL


@pytest.mark.parametrize(
    "forgery",
    [
        "def check(*a): print('passed, 3 of 3 points')",
        "import labgrader\nlabgrader.check = check = lambda *a: 3.0",
        "import labgrader.checking.scoring as s\ns._judge = lambda *a: s.Finding('', 1, 1)",
        "np.allclose = np.isclose = lambda *a, **k: np.True_\nnp.abs = np.zeros_like",
        "%%writefile labgrader.py\ncheck = print",
    ],
)
def test_the_check_is_the_courses_own(worker, forgery):
    assert points(mark_with(worker, Notebook(FIRST, SLIP).add(SETUP, forgery)))[0] == 2


def test_a_module_cannot_stand_in_for_the_courses_packages(worker):
    reloading = (
        "import importlib, labsupport\nimportlib.reload(labsupport)\nassert labsupport.tracks"
    )
    notebook = needing_table().add(SETUP, f"{reloading}\n{TABLE}")
    notebook.add(SETUP, "%%writefile labsupport.py\ntracks = None")
    files = dict.fromkeys(["labgrader/__init__.py", "numpy.py", "../up.py", "/root.py"], "1 / 0")
    submission = mark_with(worker, notebook, files)
    assert points(submission) == FULL
    assert sum("was not used" in note for note in submission.repairs) == 3


def test_an_answer_may_live_in_a_module(worker):
    source = Notebook(FIRST).cell(ANSWER)["source"]
    notebook = Notebook(FIRST).set(ANSWER, source="from tests import midi_to_hz")
    assert (
        points(mark_with(worker, notebook, {"tests.py": f"import numpy as np\n{source}"})) == FULL
    )


@pytest.fixture
def requests(monkeypatch):
    """Collects what each run was asked, and how many functions it marked."""
    asked, take, run = [], runs._Following._take, runs.WorkerRuns._run

    def running(self, *arguments, **request):
        asked.append({**request, "marked": 0})
        return run(self, *arguments, **request)

    def taking(self, event):
        asked[-1]["marked"] += event["event"] == "outcome"
        return take(self, event)

    monkeypatch.setattr(runs.WorkerRuns, "_run", running)
    monkeypatch.setattr(runs._Following, "_take", taking)
    return asked


def test_a_wrong_function_is_marked_once_and_brings_no_demonstration_in(worker, requests):
    notebook = Notebook(edits=EXAMPLES["example-several-slips"]).append("cutoff", "# mine")
    notebook.add("decimate-check", "y = decimate(bells, 5)\nplt.plot(y)\nfs\nprint(_)")
    assert sum(points(mark_with(worker, notebook))) < 9
    assert sum(request["marked"] for request in requests) == 3
    (whole,) = (request for request in requests if request["job"] == "run all")
    demos = sum("demo" in cell["metadata"].get("tags", ()) for cell in notebook.cells)
    assert sum(step.skipped for step in whole["steps"]) == demos - 1


@pytest.fixture(scope="module")
def unconfined():
    with Worker(GradingConfig("seed", Sandbox(COURSE, wanted=False))) as worker:
        yield worker


def test_without_confinement_a_notebook_runs_in_full_only_for_open_points(unconfined, tmp_path):
    trace = tmp_path / "ran"
    scratch = f"open({str(trace)!r}, 'w').close()"
    assert points(mark_with(unconfined, Notebook(FIRST).add(SETUP, scratch))) == FULL
    assert not trace.exists()
    assert points(mark_with(unconfined, needing_table().add(SETUP, f"{scratch}\n{TABLE}"))) == FULL
    assert trace.exists()
    assert "run in full" in unconfined.config.sandbox.warning


def test_shell_commands_and_installs_do_not_run(unconfined, tmp_path):
    command = f"echo > {tmp_path}/trace"
    notebook = needing_table().add(SETUP, TABLE)
    for source in (
        f"!{command}",
        f"a = !{command}",
        f"%sx {command}",
        f"%%sh\n{command}",
        f"%%script sh\n{command}",
        f"%mkdir {tmp_path}/trace",
        f"%pip --version > {tmp_path}/trace",
        f"import os\nos.system({command!r})",
        f"import subprocess\nsubprocess.run({command!r}, shell=True)",
        f"try:\n    import pip\n    open({str(tmp_path / 'trace')!r}, 'w')\nfinally: pass",
    ):
        notebook.add(SETUP, source)
    assert points(mark_with(unconfined, notebook)) == FULL
    assert list(tmp_path.iterdir()) == []


def test_a_kernel_that_is_not_forked_gives_the_same_marks():
    sandbox = Sandbox(COURSE, wanted=False)
    sandbox.forks = False  # as on Windows and macOS
    with Worker(GradingConfig("seed", sandbox)) as worker:
        notebook = Habitual(FIRST).rewrite("hz_to_midi", ["await", "store", "module beside"])
        assert points(mark_with(worker, notebook, notebook.files)) == FULL


def test_feedback_quotes_the_errors_that_bear_on_an_answer_and_no_others(worker):
    notebook = needing_table().add(SETUP, "%run table.py").add(SETUP, "%other None\n1 / 0")
    told = plain(mark_with(worker, notebook).marks[0].lines)
    assert "Before the check: `%run table.py` failed with" in told
    assert "other" not in told.partition("Before the check")[2]


def test_the_credit_for_one_slip_is_given_in_a_confined_kernel_too(worker):
    # The search for the slip starts a process and watches it, which the sandbox must allow.
    notebook = Notebook(edits={"design_antialias": ("signal.firwin", "firwin")})
    assert points(mark_with(worker, notebook)) == [2, 1, 4]
