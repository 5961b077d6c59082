"""The grader's part inside a kernel: runs one program, checks it and sends the mark back."""

import builtins
import contextlib
import gc
import os
import sys
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import IO

import psutil
from IPython.display import display

from .. import exercises
from ..checking import mark, views
from ..notebook.execution import run

STEP_FILE = "step"  # tells the grader which statement was running, should the kernel be lost
CHECKING = -1
_LARGEST_FILE = 100_000_000
_OURS = ("labsupport", "labgrader")
_WATCHED = {"numpy", "numpy.fft", "numpy.linalg", "scipy.signal", "scipy.fft", "math"}
_LEAK = 200_000_000  # bytes


@cache
def _steps() -> IO[bytes]:
    return open(STEP_FILE, "r+b", buffering=0)


def prepare(memory: int) -> None:
    """Make an oversized array a MemoryError, which costs one criterion, where the system can."""
    _steps()  # before a student's code can change the folder
    if sys.platform == "linux":
        import resource

        space = psutil.Process().memory_info().vms + memory
        limits = {
            resource.RLIMIT_AS: space,
            resource.RLIMIT_FSIZE: _LARGEST_FILE,
            resource.RLIMIT_CORE: 0,
        }
        for kind, limit in limits.items():
            with contextlib.suppress(ValueError):  # a lower limit holds already
                resource.setrlimit(kind, (limit, limit))


def attempt(name: str, sources: Sequence[str], stand_ins: Sequence[str], seed: str) -> None:
    """Run `sources`, check the function `name` that they define, and display the outcome."""
    modules, state = _modules(), _state()
    memory = psutil.Process().memory_info().rss
    namespace, errors = run(sources, stand_ins, name, _starting)
    _starting(CHECKING)
    result = mark(
        exercises.find(name), namespace.get(name), exercises.before(name), seed, search=True
    )
    result = replace(result, substituted=(*stand_ins, *result.substituted))
    namespace.clear()
    gc.collect()
    altered = [
        module
        for module, before in modules.items()
        if any(vars(sys.modules[module]).get(key) is not value for key, value in before.items())
    ]
    leaked = psutil.Process().memory_info().rss - memory > _LEAK
    outcome = {
        "status": str(result.status),
        "points": result.points,
        "lines": [list(line) for line in views.lines_of(result)],
        "mistakes": [*result.mistakes, *result.faults],
        "picture": views.picture_of(result),
        "errors": list(errors.items()),
        "alters_labsupport": any(module.startswith(_OURS) for module in altered),
        "spoilt": bool(altered) or leaked or _state() != state,
    }
    display({"application/json": outcome}, raw=True)


def _starting(step: int) -> None:
    _steps().seek(0)
    _steps().write(b"%8d" % step)


def _modules() -> dict[str, dict[str, object]]:
    """Return the public content of the modules that the next exercise relies on."""
    names = [n for n in sys.modules if n in _WATCHED or n.partition(".")[0] in _OURS]
    return {
        name: {k: v for k, v in vars(sys.modules[name]).items() if not k.startswith("__")}
        for name in (*names, builtins.__name__)
    }


def _state() -> tuple[object, ...]:
    folder = None
    with contextlib.suppress(OSError):
        folder = os.getcwd()
    return folder, threading.active_count(), sys.getrecursionlimit(), sys.gettrace()
