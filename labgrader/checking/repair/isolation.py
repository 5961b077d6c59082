"""Runs a job in a process of its own, where it can harm neither the notebook nor any file.

On Linux the process is a fork, which is there at once. Elsewhere it is a new Python.
"""

import bdb
import contextlib
import functools
import gc
import importlib
import itertools
import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import IO, Any

import numpy as np
import psutil

from .. import origin
from ..exercise import Exercise

Note = dict[str, Any]
Job = Callable[[], Iterator[Note]]

FORKS = sys.platform == "linux"
MOST_MEMORY = 200_000_000  # bytes, above what the process starts with
# Steps cannot be counted inside a compiled library, so one that never comes back is ended.
STALLED_SECONDS = 3.0  # of processor time without a note
LONGEST_SECONDS = 20.0  # of processor time in all, or of waiting without any

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_HARMLESS = ("os.listdir", "os.scandir", "os.walk")
_OUTSIDE = ("os.", "shutil.", "subprocess.", "socket.", "tempfile.", "sqlite3.", "builtins.input")


class Forbidden(BaseException):
    """The code tried to change a file, or to reach outside its process."""


def run_isolated(job: Job) -> list[Note]:
    """Return the notes that `job` yields, up to its end or until it has to be stopped."""
    try:
        with tempfile.TemporaryFile() as notes:
            (_run_in_a_fork if FORKS else _run_in_a_new_python)(job, notes)
            notes.seek(0)
            return [json.loads(line) for line in notes if line.endswith(b"}\n")]
    except (OSError, ValueError, psutil.Error, pickle.PicklingError):
        return []  # the feedback stands without a search


def _run_in_a_fork(job: Job, notes: IO[bytes]) -> None:
    """The fork keeps its own limits, since a confined worker can neither watch nor signal it."""
    size = psutil.Process().memory_info().vms
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a kernel's threads, which the job does not use
        pid = os.fork()
    if not pid:
        try:
            _work(functools.partial(_within_limits, job, size), notes.fileno())
        finally:
            os._exit(0)
    try:
        os.waitpid(pid, 0)
    except KeyboardInterrupt:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        raise


def _within_limits(job: Job, size: int) -> Iterator[Note]:
    import resource

    # The threads of NumPy's linear algebra need room, so they start before the limit does.
    np.ones((128, 128)) @ np.ones((128, 128))
    with contextlib.suppress(OSError):
        size = int(Path("/proc/self/statm").read_bytes().split()[0]) * resource.getpagesize()
    with contextlib.suppress(ValueError):  # a lower limit holds already
        resource.setrlimit(resource.RLIMIT_AS, (size + MOST_MEMORY,) * 2)
    for fatal in (signal.SIGPROF, signal.SIGALRM):
        signal.signal(fatal, signal.SIG_DFL)
    for note in itertools.chain([{}], job()):
        if time.process_time() > LONGEST_SECONDS:
            return
        signal.setitimer(signal.ITIMER_PROF, STALLED_SECONDS)
        signal.setitimer(signal.ITIMER_REAL, LONGEST_SECONDS)
        yield note


def _run_in_a_new_python(job: Job, notes: IO[bytes]) -> None:
    process = psutil.Process((child := _new_python(job, notes)).pid)
    try:
        _wait(process, notes)
    finally:
        with contextlib.suppress(psutil.Error):
            for member in (*process.children(), process):
                member.kill()
        child.wait()


class _Pickler(pickle.Pickler):
    """Sends modules and exercises by name, as pickle does functions."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return importlib.import_module, (value.__name__,)
        for name, module in list(sys.modules.items()) if isinstance(value, Exercise) else ():
            declared = getattr(module, "__dict__", {}).get("EXERCISES")
            for number, exercise in (
                enumerate(declared) if isinstance(declared, list | tuple) else ()
            ):
                if exercise is value:
                    return _declared, (name, number)
        return NotImplemented


def _declared(module: str, number: int) -> Exercise:
    return importlib.import_module(module).EXERCISES[number]


def _serve() -> None:
    """Be the new Python. A job may name a course's files of checks, so those are loaded first."""
    libraries, files = pickle.load(sys.stdin.buffer)
    origin.LIBRARIES.update(libraries)
    notes = os.dup(1)
    for path in files:
        with contextlib.redirect_stdout(None), contextlib.suppress(Exception):  # it may be gone
            origin.load_as_library(path)
    _work(pickle.load(sys.stdin.buffer), notes)


def _new_python(job: Job, notes: IO[bytes]) -> "subprocess.Popen[bytes]":
    with tempfile.TemporaryFile() as sent:
        pickle.dump(sys.path, sent)
        pickle.dump((origin.LIBRARIES, list(origin.LOADED_FILES.values())), sent)
        try:
            _Pickler(sent).dump(job)
        except Exception as error:  # a student's objects can fail in any way
            raise pickle.PicklingError from error
        sent.seek(0)
        code = (
            "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
            f"from {__name__} import _serve; _serve()"
        )
        command = [sys.executable, "-P", "-c", code]
        return subprocess.Popen(command, stdin=sent, stdout=notes, stderr=subprocess.DEVNULL)


def _work(job: Job, notes: int) -> None:
    gc.freeze()  # collecting what was inherited would only take time
    sys.dont_write_bytecode = True
    sys.setprofile(None)
    time.sleep = bdb.Bdb.set_trace = sys.breakpointhook = lambda *_, **__: None  # type: ignore[method-assign]
    nowhere = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115 (for the process's life)
    for stream in (1, 2):
        os.dup2(nowhere.fileno(), stream)
    sys.stdout = sys.stderr = nowhere
    if display := sys.modules.get("IPython.core.interactiveshell"):
        display.InteractiveShell.clear_instance()  # `display` then prints, and sends nothing
    sys.addaudithook(_forbid)
    os.write(notes, b"{}\n")
    for note in job():
        os.write(notes, json.dumps(note).encode() + b"\n")


def _forbid(event: str, args: tuple[Any, ...]) -> None:
    if event == "open" and args[2] & _WRITING:
        raise Forbidden
    if event.startswith(_OUTSIDE) and event not in _HARMLESS:
        raise Forbidden


def _wait(process: psutil.Process, notes: IO[bytes]) -> None:
    """Return when the process has ended, has stalled or has grown too large."""
    written, busy, busy_at_note, memory_at_start, awake = 0, 0.0, 0.0, 0, time.monotonic()
    with contextlib.suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.02)
            family = [process, *process.children()]  # after a launcher
            busy, before = sum(sum(member.cpu_times()[:2]) for member in family), busy
            memory = sum(member.memory_info().rss for member in family)
            size = os.fstat(notes.fileno()).st_size
            if not written:  # it is still loading its libraries
                busy_at_note, memory_at_start = busy, memory
            if size > written:
                written, busy_at_note = size, busy
            if busy > before:
                awake = time.monotonic()
            if (
                busy - busy_at_note > STALLED_SECONDS
                or max(busy, time.monotonic() - awake) > LONGEST_SECONDS
                or memory - memory_at_start > MOST_MEMORY
            ):
                return
