"""What goes wrong in one exercise stays there, and a confined kernel reaches nothing private."""

import dataclasses
import socket
import subprocess
import sys

import pytest
from submissions import Notebook, mark_with, points

from labchecks.course import COURSE
from labgrader import mode
from labgrader.checking.views import plain
from labgrader.course import ENGINE
from labgrader.execution import sandbox
from labgrader.execution.runs import WorkerRuns
from labgrader.execution.sandbox import Sandbox
from labgrader.execution.worker import GradingConfig, Worker
from labgrader.files import notebook_path
from labgrader.notebook.student_notebook import StudentNotebook

pytestmark = pytest.mark.slow

DEAF_LOOP = (
    "while True:\n        try:\n            while True: pass\n        except BaseException: pass"
)
confined = pytest.mark.skipif(not Sandbox(COURSE).confined, reason="needs Linux and bubblewrap")


def designing(code):
    """Return a lab whose second answer starts with `code`. The third calls the second."""
    return Notebook(edits={"design_antialias": ("return signal", f"{code}\n    return signal")})


@pytest.fixture
def impatient(worker):
    patient = worker.config
    worker.config = dataclasses.replace(patient, seconds=5)
    yield worker
    worker.config = patient


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (DEAF_LOOP, "still running after 5 seconds"),
        ("while True: print('x' * 10**6); display('y')", "5 seconds|MemoryError"),
        ("__import__('os')._exit(1)", "crashed Python"),
        ("raise KeyboardInterrupt", "broke off with KeyboardInterrupt"),
        ("keep = [np.ones(10**7) for _ in range(100)]", "MemoryError|MB of memory"),
    ],
    ids=["loop", "output", "death", "interrupt", "memory"],
)
def test_a_runaway_costs_only_its_own_exercise(impatient, code, words):
    submission = mark_with(impatient, designing(code))
    assert points(submission) == [2, 0, 4]
    assert any(word in plain(submission.marks[1].lines) for word in words.split("|"))
    assert "reference in place of your `design_antialias`" in plain(submission.marks[2].lines)


@pytest.mark.skipif(sys.platform == "win32", reason="needs alarm")
def test_a_kernel_lost_between_two_exercises_costs_neither(worker):
    alarm = "__import__('signal').alarm(1); return"  # it ends the process a second later
    slow = "np.waited = getattr(np, 'waited', 0) or __import__('time').sleep(2) or 1; return"
    edits = {"alias_frequency": ("return", alarm), "design_antialias": ("return", slow)}
    assert points(mark_with(worker, Notebook(edits=edits))) == [2, 3, 4]


def test_memory_of_child_processes_counts(worker):
    hog = "import time; keep = b'x' * 400_000_000; time.sleep(50)"
    code = (
        "import subprocess, sys\n    "
        f"[p.wait() for p in [subprocess.Popen([sys.executable, '-c', {hog!r}]) for _ in range(4)]]"
    )
    submission = mark_with(worker, designing(code))
    assert points(submission) == [2, 0, 4]
    assert "more than 500 MB of memory" in " ".join(submission.repairs)


def test_the_search_for_a_slip_does_not_count_the_students_memory_twice(worker):
    notebook = Notebook(edits={"design_antialias": ("1 / factor", "1 / factor ** 1.3 / 1.7")})
    notebook.add("lab01-setup", "kept = np.ones(55_000_000)")
    submission = mark_with(worker, notebook)
    assert points(submission) == [2, 2, 4]
    assert "memory" not in " ".join(submission.repairs)


def test_runaways_outside_the_functions_cost_nothing(impatient):
    notebook = Notebook(edits={"design_antialias": ("1 / factor", "T[0] / factor")})
    notebook.add("lab01-setup", "T = [1]\nT.append(__import__('os')._exit(1))")
    notebook.append("decimate-answer", "while True: pass").add("summary", "exit()")
    submission = mark_with(impatient, notebook)
    assert points(submission) == [2, 3, 4]
    assert "crashed Python. It was left out." in " ".join(submission.repairs)


def test_huge_output_of_a_right_answer_is_dropped(worker):
    code = "print('x' * 30_000_000); __import__('os').write(2, b'y' * 1000)"
    submission = mark_with(worker, designing(code))
    assert points(submission) == [2, 3, 4] and len(repr(submission.marks)) < 5000


def test_what_one_answer_does_to_numpy_does_not_reach_the_next(worker):
    edits = {"alias_frequency": ("return", "np.sinc = signal.firwin = None; return")}
    assert points(mark_with(worker, Notebook(edits=edits))) == [2, 3, 4]


def test_the_seed_decides_the_inputs_and_stays_out_of_the_feedback(worker):
    prying = (
        "import os, sys\n"
        "def alias_frequency(f, fs):\n"
        "    frames = [frame for frame, _ in __import__('traceback').walk_stack(None)]\n"
        "    print([frame.f_locals.get('seed') for frame in frames], os.getenv('LABSUPPORT_SEED'))"
    )
    text = plain(
        mark_with(worker, Notebook().set("alias_frequency-answer", source=prying)).marks[0].lines
    )
    assert "It printed" in text and "'...'" in text
    assert "a secret" not in text and mode.scrambled("a secret")[:16] not in text


@confined
def test_a_confined_kernel_has_no_network_and_sees_nothing_private(tmp_path, monkeypatch):
    private = [tmp_path / name for name in ("gradebook.db", "classmate.ipynb", "home-file")]
    for path in private:
        path.write_text("private")
    private.append(notebook_path(COURSE.solutions, "01_decimation"))
    private.append(COURSE.root / "labchecks" / "authoring" / "example_class.py")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("A_TOKEN", "private")

    def reached(box, port):
        probe = f"""
import os, socket
def alias_frequency(f, fs):
    found = [os.path.exists(path) for path in {list(map(str, private))}]
    found.append(socket.socket().connect_ex(("127.0.0.1", {port})) == 0)
    found.append(os.access({str(ENGINE)!r}, os.W_OK))
    found.append("A_TOKEN" in os.environ)
    raise ValueError("".join("Y" if item else "n" for item in found))
"""
        with Worker(GradingConfig("seed", box)) as worker:
            return str(
                mark_with(worker, Notebook().set("alias_frequency-answer", source=probe)).marks
            )

    with socket.create_server(("127.0.0.1", 0), backlog=200) as server:
        port = server.getsockname()[1]
        assert "ValueError: nnnnnnnn" in reached(Sandbox(COURSE), port)
        assert "ValueError: YYYYYYYY" in reached(Sandbox(COURSE, wanted=False), port)


@confined
def test_two_kernels_at_once_see_nothing_of_each_other(worker):
    worked = StudentNotebook([], COURSE.labs["01_decimation"])

    def answering(worker, code):
        source = f"import glob, os, psutil, socket\ndef alias_frequency(f, fs):\n    {code}"
        request = {"name": "alias_frequency", "sources": [source], "stand_ins": []}
        run = WorkerRuns(worked, worker, {}, {})._run(["alias_frequency"], job="slice", **request)
        return plain(run.results["alias_frequency"][0].mark.lines)

    leaving = (
        "[open(path, 'w').close() for path in ('mine', '/dev/shm/mine')]; "
        "os.kept = getattr(os, 'kept', None) or socket.create_server('\\0mine', family=1)"
    )
    looking = (
        "raise ValueError([bool(glob.glob('mine') + glob.glob('*/mine') + glob.glob('../*/mine')), "
        "os.path.exists('/dev/shm/mine'), socket.socket(1).connect_ex('\\0mine') == 0, "
        "hasattr(os, 'kept'), len(psutil.pids()) > 2 or bool(glob.glob('/whole-proc/*')), "
        "os.access('..', os.W_OK) or os.access('/proc/sys/kernel/hostname', os.W_OK), "
        "'CapEff:\\t0000000000000000' not in open('/proc/self/status').read()])"
    )
    with Worker(worker.config) as one, Worker(worker.config) as other:
        answering(one, leaving)
        assert str([True] * 4 + [False] * 3) in answering(one, looking)
        assert str([False] * 7) in answering(other, looking)


@confined
def test_where_namespaces_cannot_nest_each_kernel_has_its_own_sandbox(monkeypatch):
    fault = Sandbox._fault
    monkeypatch.setattr(
        Sandbox, "_fault", lambda *a, nesting: "refused" if nesting else fault(*a, nesting=False)
    )
    box = Sandbox(COURSE)
    assert box.confined and not box.forks
    probe = f"assert not __import__('os').path.exists({str(COURSE.solutions)!r})"
    with Worker(GradingConfig("seed", box)) as worker:
        assert points(mark_with(worker, designing(probe))) == [2, 3, 4]


def test_a_check_in_an_endless_loop_is_stopped_and_what_it_gave_counts(impatient):
    endless = "while True:\n    check('alias_frequency', alias_frequency)"
    submission = mark_with(impatient, Notebook().set("alias_frequency-check", source=endless))
    assert points(submission) == [2, 3, 4]


@confined
def test_a_private_folder_among_pythons_own_is_covered(tmp_path, monkeypatch):
    library = tmp_path / "lib" / "site-packages"
    for name in ("labsupport/_course/solutions/lab", "results/gradebook.db", "module.py"):
        (library / name).parent.mkdir(parents=True, exist_ok=True)
        (library / name).touch()
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(sys, "path", [*sys.path, str(library)])
    command = Sandbox(COURSE, [library / "results"]).command(
        ["find", str(library), "-type", "f"], tmp_path / "scratch"
    )
    assert subprocess.check_output(command, text=True) == f"{library / 'module.py'}\n"


def test_without_bubblewrap_the_reason_is_given(monkeypatch):
    monkeypatch.setattr(sandbox.shutil, "which", lambda name: None)
    assert Sandbox(COURSE).why_not in ("bubblewrap is not installed", "confinement needs Linux")
