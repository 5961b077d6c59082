"""The worker's side: runs a student's code, checks it, and reports each step as a line of JSON."""

import asyncio
import builtins
import contextlib
import gc
import hashlib
import itertools
import json
import linecache
import os
import queue
import shutil
import sys
import threading
import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import psutil
from IPython.core.interactiveshell import InteractiveShell

from ..checking import Challenge, CheckResult, mark
from ..checking.calling import Interrupted, answer_is_running
from ..checking.closure import FunctionClosure
from ..checking.exercise import Failure
from ..checking.registry import Registry
from ..mode import handling_checks
from ..records.mark import Status
from .run_all import RunAll, RunTests, Step, run_slice
from .shell import Shell

_LARGEST_FILE = 100_000_000
_WATCHED = {"builtins", "numpy", "numpy.fft", "numpy.linalg", "scipy.signal", "scipy.fft", "math"}
_SHELLS_OWN = {"input", "display", "get_ipython", "exit", "quit", "_"}
_LEAK = 200_000_000  # bytes
_MOST_FILES = 500


class Session:
    """Serves the grader's requests, one after the other."""

    def __init__(self, replies: int, registry: Registry) -> None:
        self._registry = registry
        self._replies, self._folder = open(replies, "wb"), Path.cwd()  # noqa: SIM115
        self._request: dict[str, Any] = {}
        self._results: dict[tuple[str, str], CheckResult] = {}
        self._pristine = _contents(registry.packages)
        self._process = psutil.Process()
        self._memory, self._environment = self._process.memory_info().rss, dict(os.environ)

    def send(self, event: str, **content: Any) -> None:
        self._replies.write(json.dumps({"event": event, **content}).encode() + b"\n")
        self._replies.flush()

    def serve(self, request: dict[str, Any]) -> None:
        self._request = request
        if request["job"] == "limit":
            self._limit(request["bytes"])
            self.send("done")
        else:
            {"run all": self._run_all, "slice": self._slice, "tests": self._tests}[request["job"]]()

    def _limit(self, memory: int) -> None:
        """Where the system can, make an oversized array a MemoryError: it costs one criterion."""
        if sys.platform == "linux":
            import resource

            limits = {
                resource.RLIMIT_AS: self._process.memory_info().vms + memory,
                resource.RLIMIT_FSIZE: _LARGEST_FILE,
                resource.RLIMIT_CORE: 0,
                resource.RLIMIT_NOFILE: _MOST_FILES,
            }
            for kind, limit in limits.items():
                with contextlib.suppress(ValueError):  # a lower limit holds already
                    resource.setrlimit(kind, (limit, limit))

    @contextlib.contextmanager
    def _in_charge(self, shell: Shell) -> Iterator[None]:
        """Make a shell the one that `get_ipython` and `display` find, among the lab's own files."""
        for name, path in self._request["data"].items():
            with contextlib.suppress(OSError):  # an earlier run may have put a folder in its way
                (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, self._folder / name)
        InteractiveShell._instance = shell  # type: ignore[assignment]
        asyncio.set_event_loop(asyncio.new_event_loop())
        with shell.entered():
            yield

    def _slice(self) -> None:
        request, registry = self._request, self._registry
        name, stand_ins = request["name"], request["stand_ins"]

        def starting(step: int) -> None:
            self.send("step", cell=0, number=step)

        shell = Shell(self._folder, request["modules"], name, registry.packages)
        with self._in_charge(shell), shell.builtin_trap:
            settings = self._settings()
            shell.user_ns.update({other: registry.find(other).reference for other in stand_ins})
            errors = run_slice(request["sources"], shell.user_ns, name, starting)
            self._examine(name, shell.user_ns.get(name), stand_ins, {})
            shell.user_ns.clear()
            gc.collect()
            spoilt = self._settings() != settings
        self.send("done", errors=list(errors.items()), spoilt=spoilt)

    def _starting(self, cell: int, number: int, text: str) -> bool:
        if not number and (pyplot := sys.modules.get("matplotlib.pyplot")):
            pyplot.close("all")  # as a kernel does between two cells
        if [cell, number] in self._request["left_out"]:
            return False
        self.send("step", cell=cell, number=number, text=text)
        return True

    def _unchecked(self, name: str, function: Any = None) -> CheckResult:
        most = float(self._registry.find(name).max_points)
        return CheckResult(name, Status.NOT_STARTED, 0.0, most)

    def _tests(self) -> None:
        request = self._request

        def testing(name: str) -> None:
            self._restore(name)
            self.send("checking", name=name, call=0, digest="", names=[], cell=None)

        def done(name: str, failure: Failure | None, value: str) -> None:
            self.send("tested", failure=failure, value=value[:100])

        run = RunTests(
            self._folder, request["modules"], "notebook", self._registry, ["all"], self._starting
        )
        with self._in_charge(run), handling_checks(self._unchecked):
            run.run_tests([Step(*step) for step in request["steps"]], testing, done)
        self.send("done", errors=list(run.errors.items())[:1000], spoilt=True)

    def _run_all(self) -> None:
        request, calls = self._request, Counter[str]()
        stand_ins: dict[str, None] = {}

        def examine(name: str, function: Any) -> CheckResult:
            exercise = self._registry.find(name)
            if name not in request["exercises"] and isinstance(exercise, Challenge):
                return self._unchecked(name)
            if name not in request["exercises"] or answer_is_running():
                return self._mark(name, function, None)
            calls[name] += 1
            if stopped := [name, calls[name]] in request["left_out"]:
                stand_ins[name], run.user_ns[name] = None, exercise.reference
            if stopped or (name in stand_ins and function is exercise.reference):
                return CheckResult(name, Status.FAILED, 0.0, float(exercise.max_points))
            result = self._examine(name, function, list(stand_ins), run.cell_of, calls[name])
            if result.passed:
                run.open.discard(name)
            return result

        files, wanted, lenient = request["modules"], request["wanted"], request["lenient"]
        run = RunAll(
            self._folder, files, "notebook", self._registry, wanted, self._starting, lenient=lenient
        )
        with self._in_charge(run):
            run.run([Step(*step) for step in request["steps"]], examine, request["shown_names"])
        self.send("done", errors=list(run.errors.items())[:1000], lacked=run.lacked, spoilt=True)

    def _examine(
        self,
        name: str,
        function: Any,
        stand_ins: Sequence[str],
        cell_of: dict[str, int],
        call: int = 0,
    ) -> CheckResult:
        """Mark a function and report it, unless one just like it has been marked before."""
        exercise, request = self._registry.find(name), self._request
        self._restore(name)
        closure = FunctionClosure(function)
        # The diagnosis can do more for a function whose source it can read.
        legible = [bool(linecache.getlines(f.__code__.co_filename)) for f in closure.functions]
        surroundings = repr((closure.digest, legible, self._settings(), self._files()))
        digest = closure.digest and hashlib.sha256(os.fsencode(surroundings)).hexdigest()
        own = closure.functions[:1]
        self.send(
            "checking",
            name=name,
            call=call,
            digest=digest,
            names=sorted(closure.names | {f.__name__ for f in own})[:1000],
            cell=cell_of.get(own[0].__code__.co_filename) if own else None,
        )
        if known := request["known"].get(f"{name} {digest}"):
            self.send("known")
            anew = CheckResult(name, Status(known[0]), known[1], float(exercise.max_points))
            return self._results.get((name, digest), anew)
        try:
            start = time.monotonic()
            result = self._mark(name, function, request["seed"])
            # Finding the reason for a gap must not cost the mark its time.
            public, has_time = result.points, time.monotonic() - start < request["seconds"] / 3
            if has_time and result.points < request["shown"].get(name, 0):
                public = self._mark(name, function, None).points
            used = [other for other in stand_ins if other in closure.names or not call]
            told = replace(result, substituted=(*used, *result.substituted))
            failures = [finding.failure for finding in result.findings if finding.raised]
            outcome = {"mark": asdict(told.as_mark()), "public": public, "failures": failures}
        except BaseException as error:
            kind = KeyboardInterrupt if isinstance(error, Interrupted) else type(error)
            self.send("broken", why=kind.__name__)
            os._exit(1)
        self.send("outcome", **outcome)
        if digest:
            request["known"][f"{name} {digest}"] = [str(result.status), result.points]
            self._results[name, digest] = result
        self._restore(name)
        return result

    def _mark(self, name: str, function: Any, seed: str | None) -> CheckResult:
        exercise, earlier = self._registry.find(name), self._registry.before(name)
        return mark(exercise, function, earlier, seed, search=True)

    def _restore(self, name: str) -> None:
        """Undo what the student's code has done to the modules that a check relies on."""
        altered = False
        for module, (now, before) in self._pristine.items():
            for key, value in before.items():
                if now.get(key, before) is not value:
                    now[key] = value
                    altered |= module.partition(".")[0] in self._registry.packages
        if altered:
            self.send("altered", name=name)

    def _settings(self) -> tuple[object, ...]:
        folder = None
        with contextlib.suppress(OSError, ValueError):
            folder = os.path.relpath(os.getcwd(), self._folder)
        leaked = self._process.memory_info().rss - self._memory > _LEAK
        changed = sorted(os.environ.items() ^ self._environment.items())
        threads = threading.active_count()
        return folder, leaked, changed, threads, sys.getrecursionlimit(), sys.gettrace()

    def _files(self) -> list[tuple[str, int]]:
        found = []
        with contextlib.suppress(OSError):
            for path in itertools.islice(self._folder.rglob("*"), _MOST_FILES):
                name = path.relative_to(self._folder).as_posix()
                if not name.startswith(".") and path.is_file():
                    found.append((name, path.stat().st_size))
        return sorted(found)


def _contents(packages: Collection[str]) -> dict[str, tuple[dict[str, Any], dict[str, Any]]]:
    """Return the globals of the modules that a check relies on, and a copy of the public ones."""
    names = [n for n in sys.modules if n in _WATCHED or n.partition(".")[0] in packages]
    found = {}
    for name in names:
        now, free = vars(sys.modules[name]), _SHELLS_OWN if name == builtins.__name__ else ()
        found[name] = now, {k: v for k, v in now.items() if k[:2] != "__" and k not in free}
    return found


def serve(requests: int, replies: int, registry: Registry) -> None:
    """Answer requests until the grader hangs up. The standard streams then lead nowhere."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    if sys.platform != "win32":  # a student's own child process must not keep the line open
        os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, replies))
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with open(requests, "rb") as lines:
            for line in lines:
                waiting.put(line)
        os._exit(0)  # also out of a student's endless loop

    threading.Thread(target=listen, daemon=True).start()
    session = Session(replies, registry)
    try:
        while True:
            session.serve(json.loads(waiting.get()))
    except BaseException as error:
        session.send("broken", why=type(error).__name__)
    os._exit(1)
