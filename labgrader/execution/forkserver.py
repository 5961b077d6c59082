"""The program of a worker, and of the fork server that workers are copied from.

Loading the libraries takes far longer than marking a notebook. So on Linux one process loads them
and forks a worker for each request. That process never sees a student's code or the seed.
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import socket
import sys
import tempfile
import warnings
from pathlib import Path

from .. import default
from ..course import Course
from . import confinement, scratch, session
from .launch import SETTINGS
from .sandbox import HOMES
from .shell import Shell

_HARMLESS = (
    *("/dev/zero", "/dev/random", "/dev/urandom", "/sys/devices/system/cpu"),
    *("/proc/cpuinfo", "/proc/meminfo", "/proc/stat"),
)


def _warm_up(course: Course) -> None:
    """Do once what every worker would: the labs' imports, a shell and a figure."""
    for name in ("matplotlib.pyplot", *course.package_folders, *course.preload):
        importlib.import_module(name)
    from matplotlib.figure import Figure

    with tempfile.TemporaryDirectory() as folder:
        shell = Shell(Path(folder), {}, "warm-up", course.registry.packages)
        with shell.entered():
            shell.transform_cell("%time 1")
        figure = Figure(layout="constrained")
        figure.subplots().plot([0, 1])
        figure.savefig(Path(folder, "figure.png"))
    gc.collect()
    gc.freeze()  # or the collector would touch, and so copy, every page in every worker


def _fork_workers(course: Course, means: list[str], shown: list[Path], hidden: list[Path]) -> None:
    _warm_up(course)
    # To import from a folder, Python lists it. That shows the names of the secrets in it, no more.
    listable = [path for path in shown if any(path.resolve() in s.parents for s in hidden)]
    readable = [*confinement.without(shown, hidden), *map(Path, _HARMLESS), Path.cwd() / SETTINGS]
    control, workers = socket.socket(fileno=os.dup(0)), set[int]()

    def reap(*arguments: object) -> None:
        with contextlib.suppress(ChildProcessError):
            while pid := os.waitpid(-1, os.WNOHANG)[0]:
                _end(pid)
                workers.discard(pid)

    signal.signal(signal.SIGCHLD, reap)
    warnings.filterwarnings("ignore", ".*fork.*", DeprecationWarning)
    while True:
        name, lines, _, _ = socket.recv_fds(control, 1000, 3)
        if not name:  # the grader has ended, perhaps by a signal
            for pid in list(workers):
                _end(pid)
            scratch.remove(Path.cwd())
            os._exit(0)
        if not (pid := os.fork()):
            try:
                control.close()
                _become_worker(Path.cwd() / name.decode(), *lines)
                if "Landlock" in means:
                    confinement.restrict_files(readable, listable, Path.cwd())
                    confinement.restrict_calls()
                session.serve(lines[1], lines[2], course.registry)
            finally:
                os._exit(1)
        workers.add(pid)
        for line in lines:
            os.close(line)


def _end(worker: int) -> None:
    with contextlib.suppress(OSError):
        os.killpg(worker, signal.SIGKILL)


def _become_worker(folder: Path, greeting: int, requests: int, replies: int) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()
    confinement.follow_parent()
    os.chdir(folder)
    os.environ.update(dict.fromkeys(HOMES, str(folder)))
    tempfile.tempdir = None
    # The system adds this process's number, as the grader sees it.
    with socket.socket(fileno=greeting) as line:
        line.send(b"!")
    for line_number in (requests, replies):
        os.set_inheritable(line_number, False)


def _main(forks: bool, means: list[str], shown: list[str], hidden: list[str]) -> None:
    lines = os.dup(0), os.dup(1)
    with contextlib.redirect_stdout(None):  # a file of checks may print as it loads
        registry = (course := default.course()).registry
    for name in ("landlock", "pyseccomp") if "Landlock" in means else ():
        importlib.import_module(name)
    if forks:
        for line in lines:
            os.close(line)
        _fork_workers(course, means, [*map(Path, shown)], [*map(Path, hidden)])
    if "seccomp" in means:
        confinement.restrict_calls()
    session.serve(*lines, registry)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        _main(*json.loads(sys.argv[1]))
