"""A kernel, run by nbgrader's Execute, that is replaced when a student's code brings it down."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import v4
from nbgrader.preprocessors import Execute

from .. import course, mode
from ..nbgrader_settings import QUIET
from .in_kernel import CHECKING, STEP_FILE
from .sandbox import Sandbox

SECONDS, MEGABYTES = 60, 2000  # for one exercise
_STARTING_SECONDS = 300
_LONGEST_OUTCOME = 1_000_000  # characters


@dataclass(frozen=True)
class Conditions:
    """What all submissions are graded under. `seed` is in its scrambled form."""

    seed: str
    sandbox: Sandbox
    seconds: int = SECONDS
    megabytes: int = MEGABYTES
    cancelled: threading.Event = field(default_factory=threading.Event)


class Stopped(Exception):
    """A student's code did not come to an end. `step` is the statement's number, or CHECKING."""

    def __init__(self, why: str, step: int) -> None:
        super().__init__(why)
        self.why, self.step = why, step


class _Execute(Execute):
    def process_message(self, msg: dict[str, Any], cell: Any, cell_index: int) -> Any:
        """Keep the outcome or the error, and none of what a student's code may pour out."""
        if msg["msg_type"] == "status":
            return super().process_message(msg, cell, cell_index)
        if msg["msg_type"] == "error" or "application/json" in msg["content"].get("data", ()):
            cell.metadata["reply"] = msg["content"]
        return None


class Kernel(contextlib.AbstractContextManager["Kernel"]):
    """One student's kernel. It starts when it is first needed."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self._running: contextlib.ExitStack | None = None

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        running, self._running = self._running, None
        if running:
            running.close()

    def attempt(self, name: str, sources: list[str], stand_ins: list[str]) -> dict[str, Any]:
        """Return the outcome of `in_kernel.attempt`, or raise Stopped."""
        if fresh := not self._running:
            self._start()
        seconds, arguments = self.conditions.seconds, (name, sources, stand_ins)
        try:
            reply = self._run(
                f"in_kernel.attempt(*{(*arguments, self.conditions.seed)!r})", seconds
            )
            outcome = reply.get("data", {}).get("application/json")
            if isinstance(outcome, dict) and len(str(outcome)) < _LONGEST_OUTCOME:
                if outcome.get("spoilt"):
                    self.close()
                return outcome
            why = f"broke off with {str(reply.get('ename', 'no result'))[:50]}"
        except CellTimeoutError:
            why = f"was still running after {seconds} seconds"
        except DeadKernelError:
            if not (fresh or self._killed_for):  # an earlier exercise may have left the cause
                self.close()
                return self.attempt(name, sources, stand_ins)
            why = self._killed_for or "crashed Python"
        self._steps.seek(0)
        step = self._steps.read(8).strip()
        self.close()
        if self.conditions.cancelled.is_set():
            raise InterruptedError
        raise Stopped(why, int(step) if step.isdigit() else CHECKING)

    def _run(self, source: str, seconds: int) -> dict[str, Any]:
        cell = v4.new_code_cell(source)
        self._execute.nb = v4.new_notebook(cells=[cell])
        self._execute.timeout = seconds
        self._execute.execute_cell(cell, 0, store_history=False)
        return cell.metadata.get("reply", {})

    def _start(self) -> None:
        if self.conditions.cancelled.is_set():
            raise InterruptedError
        self._running = stack = contextlib.ExitStack()
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        scratch = Path(stack.enter_context(folder)).resolve()
        self._steps = stack.enter_context((scratch / STEP_FILE).open("w+b", buffering=0))
        self._execute = execute = _Execute(
            log=QUIET,
            interrupt_on_timeout=False,
            shutdown_kernel="immediate",
            startup_timeout=_STARTING_SECONDS,
            iopub_timeout=self.conditions.seconds,
            raise_on_iopub_timeout=True,
        )
        execute.km = self._manager(scratch)
        silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        environment = _environment(scratch, self.conditions.sandbox.confined)
        stack.enter_context(
            execute.setup_kernel(cleanup_kc=True, cwd=str(scratch), env=environment, **silent)
        )
        self._killed_for, done = "", threading.Event()
        process = psutil.Process(execute.km.provisioner.pid)
        threading.Thread(target=self._watch, args=(process, done), daemon=True).start()
        stack.callback(done.set)
        limit = f"in_kernel.prepare({self.conditions.megabytes * 1_000_000})"
        reply = self._run(f"from labgrader.running import in_kernel; {limit}", _STARTING_SECONDS)
        if reply:
            raise RuntimeError(f"{reply.get('ename')}: {reply.get('evalue')}")

    def _manager(self, scratch: Path) -> AsyncKernelManager:
        sandbox = self.conditions.sandbox
        manager = AsyncKernelManager(log=QUIET, connection_file=str(scratch / "kernel.json"))
        if sandbox.confined:  # it has no network, not even the loopback of this machine
            manager.transport, manager.ip = "ipc", str(scratch / "k")
        # This Python, whichever kernels the instructor has. -P ignores modules in the folder.
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        command.append("--IPKernelApp.capture_fd_output=False")
        manager._kernel_spec = KernelSpec(argv=sandbox.command(command, scratch), language="python")
        return manager

    def _watch(self, process: psutil.Process, done: threading.Event) -> None:
        """End a kernel that takes too much memory, its child processes included."""
        megabytes = self.conditions.megabytes
        while not done.wait(0.5):
            with contextlib.suppress(psutil.Error):
                family = [*process.children(recursive=True), process]
                # The limit counts from what Python and its libraries take, so allow for them.
                if sum(member.memory_info().rss for member in family) > (megabytes + 500) * 1e6:
                    self._killed_for = f"took more than {megabytes:,} MB of memory"
                if self._killed_for or self.conditions.cancelled.is_set():
                    for member in family:
                        member.kill()


def _environment(scratch: Path, confined: bool) -> dict[str, str]:
    kept = ("PATH", "LD_LIBRARY_PATH", "PYTHONDONTWRITEBYTECODE") if confined else os.environ
    environment = {name: os.environ[name] for name in kept if name in os.environ}
    environment.pop(mode.SEED_VARIABLE, None)
    # Matplotlib would otherwise list the fonts anew, for seconds, in every kernel.
    for fonts in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(fonts, scratch)
    libraries = [path for path in sys.path if path.endswith("-packages")]
    folders = ("HOME", "TMPDIR", "IPYTHONDIR", "MPLCONFIGDIR")
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    return {
        **environment,
        **dict.fromkeys(folders, str(scratch)),
        **dict.fromkeys(threads, "1"),
        "PYTHONPATH": os.pathsep.join([str(course.GRADER.parent), *libraries]),
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "NBGRADER_EXECUTION": "autograde",
    }
