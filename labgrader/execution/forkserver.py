"""The program of a worker: `python -m labgrader.execution.forkserver alone|fork|nest`.

Loading the libraries takes far longer than marking a notebook. So on Linux one process loads them
and forks a worker for each request. That process never sees a student's code or the seed.
"""

import contextlib
import gc
import importlib
import os
import signal
import socket
import sys
import tempfile
import warnings
from pathlib import Path

from .. import default
from ..course import Course
from . import session
from .namespaces import isolate
from .sandbox import HOMES
from .shell import Shell


def _warm_up(course: Course) -> None:
    """Do once what every worker would: the labs' imports, a shell and a figure."""
    for name in ("matplotlib.pyplot", *course.preload):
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


def _fork_workers(course: Course, nested: bool) -> None:
    _warm_up(course)
    control = socket.socket(fileno=os.dup(0))
    signal.signal(signal.SIGCHLD, _reap)
    warnings.filterwarnings("ignore", ".*fork.*", DeprecationWarning)
    while True:
        name, lines, _, _ = socket.recv_fds(control, 1000, 3)
        if not name:
            os._exit(0)
        if not os.fork():
            try:
                control.close()
                _become_worker(course, Path.cwd() / name.decode(), nested, *lines)
            finally:
                os._exit(1)
        for line in lines:
            os.close(line)


def _reap(*arguments: object) -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _become_worker(
    course: Course, scratch: Path, nested: bool, greeting: int, requests: int, replies: int
) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if nested:
        scratch = isolate(scratch)
    os.setsid()
    os.chdir(scratch)
    os.environ.update(dict.fromkeys(HOMES, str(scratch)))
    tempfile.tempdir = None
    # The system adds this process's number, as the grader sees it.
    with socket.socket(fileno=greeting) as line:
        line.send(b"!")
    for line_number in (requests, replies):
        os.set_inheritable(line_number, False)
    session.serve(requests, replies, course.registry)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        if sys.argv[1] == "alone":
            lines = os.dup(0), os.dup(1)
            with contextlib.redirect_stdout(None):  # a file of checks may print as it loads
                registry = default.course().registry
            session.serve(*lines, registry)
        else:
            _fork_workers(default.course(), nested=sys.argv[1] == "nest")
