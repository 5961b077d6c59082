"""What goes wrong in one exercise stays there, and a confined kernel reaches nothing private."""

import dataclasses
import json
import os
import re
import socket
import subprocess
import sys

import psutil
import pytest
from submissions import Notebook, mark_with, points

from labchecks.course import COURSE
from labgrader import mode
from labgrader.checking.views import plain
from labgrader.course import ENGINE
from labgrader.execution import confinement, sandbox, scratch
from labgrader.execution.runs import WorkerRuns
from labgrader.execution.sandbox import Sandbox
from labgrader.execution.worker import GradingConfig, Worker
from labgrader.files import notebook_path
from labgrader.notebook.student_notebook import StudentNotebook

pytestmark = pytest.mark.slow

DEAF_LOOP = (
    "while True:\n        try:\n            while True: pass\n        except BaseException: pass"
)
needs_bubblewrap = pytest.mark.skipif(
    "bubblewrap" not in Sandbox(COURSE).means, reason="needs bubblewrap"
)
# For what the grader does after a stop, which does not depend on how the code was confined.
once = pytest.mark.parametrize("worker", ["without bubblewrap"], indirect=True)


@pytest.fixture(scope="module", params=["with bubblewrap", "without bubblewrap"])
def worker(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "without bubblewrap":
            patch.setattr(sandbox.shutil, "which", lambda name: None)
        box = Sandbox(COURSE)
    if request.param == "with bubblewrap" and "bubblewrap" not in box.means:
        pytest.skip("needs bubblewrap")
    with Worker(GradingConfig(mode.scrambled("a secret"), box, megabytes=500)) as worker:
        yield worker


@pytest.fixture
def confined(worker):
    if not worker.config.sandbox.confined:
        pytest.skip(worker.config.sandbox.why_not)
    return worker


def answering(worker, code):
    """Return what the check says of an answer with this body."""
    worked = StudentNotebook([], COURSE.labs["01_decimation"])
    source = f"import os, socket, subprocess, time\ndef alias_frequency(f, fs):\n    {code}"
    request = {"name": "alias_frequency", "sources": [source], "stand_ins": []}
    run = WorkerRuns(worked, worker, {}, {})._run(["alias_frequency"], job="slice", **request)
    return run.stopped.why if run.stopped else plain(run.results["alias_frequency"][0].mark.lines)


def allowed(worker, attempts):
    """Return those of the expressions that a student's code can evaluate without an OSError."""
    code = f"""done = []
    for number, attempt in enumerate({attempts!r}):
        try: eval(attempt); done.append(number)
        except OSError: pass
    raise ValueError(f"allowed {{done}}")"""
    return [
        attempts[n] for n in json.loads(re.search(r"allowed (\[.*?])", answering(worker, code))[1])
    ]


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
@once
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


@once
def test_the_search_for_a_slip_does_not_count_the_students_memory_twice(worker):
    notebook = Notebook(edits={"design_antialias": ("1 / factor", "1 / factor ** 1.3 / 1.7")})
    notebook.add("lab01-setup", "kept = np.ones(55_000_000)")
    submission = mark_with(worker, notebook)
    assert points(submission) == [2, 2, 4]
    assert "memory" not in " ".join(submission.repairs)


@once
def test_runaways_outside_the_functions_cost_nothing(impatient):
    notebook = Notebook(edits={"design_antialias": ("1 / factor", "T[0] / factor")})
    notebook.add("lab01-setup", "T = [1]\nT.append(__import__('os')._exit(1))")
    notebook.append("decimate-answer", "while True: pass").add("summary", "exit()")
    submission = mark_with(impatient, notebook)
    assert points(submission) == [2, 3, 4]
    assert "crashed Python. It was left out." in " ".join(submission.repairs)


@once
def test_huge_output_of_a_right_answer_is_dropped(worker):
    code = "print('x' * 30_000_000); __import__('os').write(2, b'y' * 1000)"
    submission = mark_with(worker, designing(code))
    assert points(submission) == [2, 3, 4] and len(repr(submission.marks)) < 5000


@once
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


def test_a_confined_kernel_has_no_network_and_reaches_nothing_private(confined, tmp_path):
    (own := tmp_path / "gradebook.db").write_text("private")
    private = [
        *(own, notebook_path(COURSE.solutions, "01_decimation")),
        *(COURSE.solutions / "01_decimation" / ".texts").glob("*.json"),
        COURSE.root / "labchecks" / "authoring" / "example_class.py",
    ]
    with (
        socket.create_server(("127.0.0.1", 0), backlog=200) as server,
        socket.create_server(f"\0{tmp_path.name}{os.getpid()}", family=socket.AF_UNIX) as local,
        subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander,
    ):
        attempts = [
            *(f"open({str(path)!r}).close()" for path in private),
            f"os.listdir({str(tmp_path)!r})",
            f"open({str(tmp_path / 'new')!r}, 'w').close()",
            f"os.truncate({str(own)!r}, 7)",
            f"os.close(os.open({str(ENGINE / 'cli.py')!r}, os.O_WRONLY))",
            f"socket.socket().connect({server.getsockname()!r})",
            f"socket.socket(type=socket.SOCK_DGRAM).sendto(b'', {server.getsockname()!r})",
            f"socket.socket(socket.AF_UNIX).connect({local.getsockname()!r})",
            f"os.kill({bystander.pid}, 0)",
            f"open('/proc/{bystander.pid}/cmdline').close()",
        ]
        harmless = ["open('mine', 'w').close()", "subprocess.run(['ls'], check=True)"]
        assert allowed(confined, attempts + harmless) == harmless
        with Worker(GradingConfig("seed", Sandbox(COURSE, wanted=False))) as free:
            assert allowed(free, attempts) == attempts
        bystander.kill()


def test_a_confined_kernel_gets_none_of_the_instructors_variables(confined, monkeypatch):
    monkeypatch.setenv("A_TOKEN", "private")
    assert "A_TOKEN" in Sandbox(COURSE, wanted=False).environment
    assert "A_TOKEN" not in Sandbox(COURSE).environment
    assert "ValueError: False" in answering(confined, "raise ValueError('SHELL' in os.environ)")


def test_two_kernels_at_once_see_nothing_of_each_other(confined):
    leaving = "open('mine', 'w').close(); raise ValueError(f'<{os.getpid()} {os.getcwd()}>')"
    with Worker(confined.config) as one, Worker(confined.config) as other:
        pid, folder = re.search(r"<(\d+) (.*?)>", answering(one, leaving)).groups()
        looking = [f"open('{folder}/mine').close()", f"os.listdir('{folder}')"]
        looking += [f"os.kill({pid}, 0)", f"open('/proc/{pid}/environ').close()"]
        assert allowed(one, looking) == looking
        assert not allowed(other, [*looking, "os.listdir('..')", "open('/dev/shm/mine', 'w')"])


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("[subprocess.Popen(['sleep', '50']) for _ in range(50)]", "more than 32 processes"),
        ("[open(f'{n}', 'w').close() for n in range(3000)]", "more than 2,000 files"),
        ("[open(f'{n}', 'w').truncate(40_000_000) for n in range(20)]", "or 500 MB"),
        (
            "os.kept = [__import__('tempfile').TemporaryFile() for _ in range(20)]; "
            "[file.truncate(40_000_000) for file in os.kept]",
            "or 500 MB",
        ),
    ],
    ids=["processes", "files", "bytes", "deleted files"],
)
def test_processes_and_files_are_limited(confined, code, words):
    with Worker(confined.config) as worker:
        assert words in answering(worker, f"{code}; time.sleep(50)")


def test_memory_that_no_process_owns_cannot_be_had(confined):
    shared = "__import__('ctypes').CDLL(None).shmget(0, 4096, 0o1600) >= 0 or open('')"
    assert not allowed(confined, ["os.memfd_create('x')", "open('/dev/shm/x', 'w')", shared])


def test_nothing_of_a_run_outlives_it(confined):
    nap = f"50.{os.getpid()}"
    code = (
        f"os.kept = getattr(os, 'kept', None) or os.getcwd(); os.system('sleep {nap} &'); "
        "os.makedirs('/'.join('d' * 200), exist_ok=True); os.makedirs('shut', 0, exist_ok=True); "
        "raise ValueError(f'<{os.kept}>')"
    )

    def sleepers():
        return [p for p in psutil.process_iter(["cmdline"]) if p.info["cmdline"] == ["sleep", nap]]

    with Worker(confined.config) as worker:
        folder = re.search("<(/.*?)>", answering(worker, code))[1]
        left = sleepers()
        assert os.path.exists(folder) and left
    psutil.wait_procs(left, timeout=10)
    assert not os.path.exists(folder) and not sleepers()
    assert not allowed(confined, ["subprocess.run(['true'], start_new_session=True)"])


def test_a_folder_of_any_depth_is_removed(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    (kept := tmp_path / "kept").mkdir()
    (kept / "a").touch()
    monkeypatch.chdir(folder)
    os.symlink(kept, "link", target_is_directory=True)
    for _ in range(1500):
        os.mkdir("deep")
        os.chdir("deep")
    os.chdir(tmp_path)
    scratch.remove(folder)
    assert not folder.exists() and (kept / "a").exists()


def lacking(monkeypatch, *means):
    tried = sandbox._tried

    def without(*command):
        return [word for word in tried(*command)[0] if word not in means], "no such call"

    monkeypatch.setattr(sandbox, "_tried", without)


@needs_bubblewrap
def test_without_landlock_each_kernel_has_its_own_bubblewrap(monkeypatch):
    lacking(monkeypatch, "Landlock")
    box = Sandbox(COURSE)
    assert box.confinement == "seccomp, bubblewrap" and not box.forks
    probe = f"assert not __import__('os').path.exists({str(COURSE.solutions)!r})"
    with Worker(GradingConfig("seed", box)) as worker:
        assert points(mark_with(worker, designing(probe))) == [2, 3, 4]


@once
def test_a_check_in_an_endless_loop_is_stopped_and_what_it_gave_counts(impatient):
    endless = "while True:\n    check('alias_frequency', alias_frequency)"
    submission = mark_with(impatient, Notebook().set("alias_frequency-check", source=endless))
    assert points(submission) == [2, 3, 4]


@needs_bubblewrap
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
    box = Sandbox(COURSE, [library / "results"])
    readable = [path for path in confinement.without([library], box.hidden) if path.exists()]
    assert readable == [library / "module.py"]


@pytest.mark.parametrize("means", ["Landlock", "seccomp"])
def test_where_nothing_can_confine_the_reason_is_given(monkeypatch, means):
    lacking(monkeypatch, means)
    monkeypatch.setattr(sandbox.shutil, "which", lambda name: None)
    box = Sandbox(COURSE)
    assert box.why_not in (
        "no such call, and bubblewrap is not installed",
        "confinement needs Linux",
    )
    assert box.confinement == "none"
