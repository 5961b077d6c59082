"""The program of a kernel: `python -m labgrader.running.nursery alone|fork|nest`.

Loading the libraries takes far longer than marking a notebook. So on Linux one process loads them
and forks a kernel for each request. That process never sees a student's code or the seed.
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

from ..notebook.shell import Shell
from . import in_kernel
from .nesting import isolate
from .sandbox import HOMES

_LIBRARIES = ("scipy.stats", "matplotlib.pyplot", "labsupport.display")


def _warm_up() -> None:
    """Do once what every kernel would: the labs' imports, a shell and a figure."""
    for name in _LIBRARIES:
        importlib.import_module(name)
    from matplotlib.figure import Figure

    with tempfile.TemporaryDirectory() as folder:
        shell = Shell(Path(folder), {}, "warm-up")
        with shell.entered():
            shell.transform_cell("%time 1")
        figure = Figure(layout="constrained")
        figure.subplots().plot([0, 1])
        figure.savefig(Path(folder, "figure.png"))
    gc.collect()
    gc.freeze()  # or the collector would touch, and so copy, every page in every kernel


def _fork_kernels(nested: bool) -> None:
    _warm_up()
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
                _become_kernel(Path.cwd() / name.decode(), nested, *lines)
            finally:
                os._exit(1)
        for line in lines:
            os.close(line)


def _reap(*arguments: object) -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _become_kernel(scratch: Path, nested: bool, greeting: int, requests: int, replies: int) -> None:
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
    in_kernel.serve(requests, replies)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        if sys.argv[1] == "alone":
            in_kernel.serve(os.dup(0), os.dup(1))
        else:
            _fork_kernels(nested=sys.argv[1] == "nest")
