"""Commands under imitations of Windows and macOS: their encodings, locks and limits."""

import ast
import contextlib
import errno
import io
import os
import re
import sqlite3
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from colab import PASTED
from submissions import FIRST, Notebook, grades, mark_with, points, write_files
from terms import SIX, THREE, moodle

from labchecks.course import COURSE
from labgrader import check, cli, systems
from labgrader.execution import launch, marking
from labgrader.execution.sandbox import Sandbox
from labgrader.execution.worker import GradingConfig, Worker
from labgrader.files import write_whole
from labgrader.results import store
from labgrader.submissions.files import list_files

NAME = "Łukasz 张伟"


@contextlib.contextmanager
def redirected(encoding):
    """Yield the bytes that are printed to a file in this encoding."""
    file = io.TextIOWrapper(printed := io.BytesIO(), encoding, write_through=True)
    with contextlib.redirect_stdout(file):
        yield printed
    file.detach()


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_redirected_output_takes_any_name(tmp_path, encoding):
    def midi_to_hz(pitch, f_ref=440.0):
        raise ValueError(NAME)

    with redirected(encoding) as printed:
        assert cli.main(["start", str(tmp_path / NAME), "--copy-only"]) == 0
    assert rb"\u0141ukasz \u5f20\u4f1f (" in printed.getvalue()
    with redirected(encoding) as printed:  # in a program of the student's own
        assert not check("midi_to_hz", midi_to_hz).passed
    assert rb"\u0141ukasz" in printed.getvalue()


def test_no_text_is_read_or_written_in_the_locales_encoding():
    def leaves_it_open(call):
        name = ast.unparse(call.func)
        words = [a.value for a in call.args if isinstance(a, ast.Constant)]
        keywords = {keyword.arg for keyword in call.keywords}
        if "encoding" in keywords or {"utf-8", "rb", "wb"} & set(words):
            return False
        if name.startswith("subprocess."):
            return bool(keywords & {"text", "errors", "universal_newlines"})
        return name == "open" or name.endswith((".read_text", ".write_text", "path.open"))

    files = [
        COURSE.root / "run.py",
        *(path for package in COURSE.package_folders.values() for path in package.rglob("*.py")),
    ]
    assert not [
        f"{path.name}:{node.lineno}"
        for path in files
        if re.search(rb"open\(|_text\(|subprocess\.", path.read_bytes())
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and leaves_it_open(node)
    ]


def lock(monkeypatch, target, refusals=10**6):
    """Refuse to replace or delete a file, as Windows does while a program has it open."""
    left = iter(range(refusals))

    def guard(call):
        def guarded(*paths, **options):
            if Path(paths[-1]) == target and next(left, None) is not None:
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[-1]))
            return call(*paths, **options)

        return guarded

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, guard(getattr(os, name)))


def test_a_locked_file_is_named_and_the_next_run_loses_nothing(course, monkeypatch):
    monkeypatch.setattr("labgrader.files._PAUSES", (0,))
    course.grade({moodle("Ann Example", 1): THREE})
    sheet = "Identifier,Full name,Grade,Maximum Grade\nParticipant 1,Ann Example,,10\n"
    upload = ("--lab", FIRST, "--sheet", course.write("sheet.csv", sheet))
    for name in ("totals.csv", "report.html", f"upload/{FIRST}/feedback.zip"):
        with monkeypatch.context() as excel:
            lock(excel, course.out / name)
            course.export(*upload, status=2)
        assert f"{course.out / name} cannot be changed. Close it in Excel" in course.said
    with monkeypatch.context() as excel:
        lock(excel, course.out / "grades.csv")
        course.grade({moodle("Ann Example", 1): SIX}, name="later.zip", status=2)
    assert grades(course.out) == {("Ann Example", FIRST): ("graded", "3")}
    assert "Marks that have changed" in course.export().said
    assert grades(course.out) == {("Ann Example", FIRST): ("graded", "6")}
    assert not list(course.out.rglob("*.part"))

    opened = store.Gradebook
    monkeypatch.setattr(store, "Gradebook", lambda url, name: opened(f"{url}?timeout=0", name))
    with contextlib.closing(sqlite3.connect(course.out / "gradebook.db")) as other_program:
        other_program.execute("BEGIN EXCLUSIVE")
        assert "gradebook.db cannot be used (database is locked)" in course.export(status=2).said


def test_a_file_that_is_held_for_a_moment_is_written(tmp_path, monkeypatch):
    lock(monkeypatch, tmp_path / "grades.csv", refusals=1)
    write_whole(tmp_path / "grades.csv", "new")
    assert (tmp_path / "grades.csv").read_bytes() == b"new"


@pytest.fixture
def short_paths(monkeypatch):
    """Find no path of 260 characters, as Windows does unless it is told otherwise."""

    def limit(call):
        def limited(path, *arguments, **options):
            if not isinstance(path, int) and len(os.path.abspath(path)) >= 260:
                raise FileNotFoundError(errno.ENOENT, "The system cannot find the path", path)
            return call(path, *arguments, **options)

        return limited

    def begin():
        for module, name in ((os, "stat"), (os, "lstat"), (io, "open")):
            monkeypatch.setattr(module, name, limit(getattr(module, name)))
        monkeypatch.setattr(systems, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))

    return begin


def test_a_path_that_is_too_long_gets_a_sentence_and_hides_no_hand_in(
    tmp_path, short_paths, capsys
):
    deep = tmp_path / ("x" * (230 - len(str(tmp_path))))
    write_files(deep, {f"ann/{'y' * 30}.ipynb": SIX})
    short_paths()
    assert cli.main(["start", str(deep), "--copy-only"]) == 2
    assert "Windows limits a path to 260 characters" in capsys.readouterr().err
    *_, notebook = list_files(deep)
    assert notebook.problem[0] == "unreadable" and "too long a path" in notebook.problem[1]


def test_the_formgrader_refuses_a_folder_that_it_would_show_as_empty(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("TERM_NAME", "autumn")
    monkeypatch.setattr(cli, "open_jupyterlab", lambda *arguments: None)
    out = write_files(tmp_path / "$TERM_NAME", {"settings.json": b'{"format": 2}'})
    assert cli.main(["formgrader", str(out)]) == 2
    assert "Rename the folder" in capsys.readouterr().err


def test_a_fault_of_the_program_keeps_its_traceback(monkeypatch):
    monkeypatch.setitem(sys.modules, "labgrader.results.export", None)
    with pytest.raises(ModuleNotFoundError):
        cli.main(["export", "results"])


def test_the_cell_that_colab_needs_costs_no_points_and_raises_no_flag(worker):
    notebook = Notebook(FIRST)
    marked = mark_with(worker, notebook.add(notebook.cells[0]["id"], PASTED))
    assert sum(points(marked)) == 6 and not marked.flags


def test_more_jobs_than_the_limit_on_open_files_holds_all_run(worker):
    resource = pytest.importorskip("resource")
    config, together = GradingConfig("seed", worker.config.sandbox), threading.Barrier(10)

    def job(_):
        with Worker(config) as own, contextlib.ExitStack() as stack:
            stack.push(lambda error, *_: error and together.abort())
            own.send(job="limit", bytes=10**9)
            together.wait()
            return own.receive(60)["event"]

    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (psutil.Process().num_fds() + 12, before[1]))
    try:
        with marking.workers(config, 10) as pool:
            assert list(pool.map(job, range(10))) == ["done"] * 10
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)


def test_where_that_limit_cannot_be_raised_fewer_jobs_run_at_once(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (256, 256))
    monkeypatch.setattr(resource, "setrlimit", lambda kind, limits: None)
    for jobs, fewest, most in ((10, 10, 10), (200, 10, 256 // 8)):  # a start opens 8 at once
        with marking.workers(GradingConfig("seed", Sandbox(COURSE, wanted=False)), jobs) as pool:
            assert fewest <= pool._max_workers <= most


def test_on_windows_a_kernel_has_a_home_of_its_own_and_misses_ctrl_c(tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: options)
    box = SimpleNamespace(course=COURSE, environment={"USERPROFILE": r"C:\Users\instructor"})
    options = launch._start([], tmp_path, box)
    assert options["creationflags"] == 0x200 and options["env"]["USERPROFILE"] == str(tmp_path)
