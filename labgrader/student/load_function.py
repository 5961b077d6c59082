"""Makes a function of a saved notebook again, inside the kernel of another."""

import contextlib
import functools
import shutil
import signal
import tempfile
import threading
import weakref
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..checking import CheckResult
from ..checking.calling import silenced
from ..checking.closure import FunctionClosure
from ..execution.run_all import RunAll, Step, run_slice
from ..execution.runners import run_functions
from ..execution.runs import Place, Result, Run
from ..execution.shell import Shell
from ..notebook import modules
from ..notebook.slicing import ConservativeSlice, Slice
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import Mark, Status
from ..records.submission import Cell
from .checks import mark_quietly, was_stopped
from .demonstrations import NOT_PASSED, NOT_STARTED, objection
from .patience import Watch

SECONDS = 30  # for a statement of the earlier lab, which may be an endless loop
LARGEST_COPY = 100_000_000  # bytes


def load_function(name: str, path: Path, worked: StudentNotebook) -> tuple[Any, str]:
    """Return the student's function and "", or None and the reason why it cannot serve."""
    runs = _GuestRuns(name, path, worked)
    if runs.bearing.statements:
        with runs.watch:
            run_functions(worked, runs, [name], is_confined=False)
    if runs.function is not None:
        return runs.function, ""
    begun = [result for result in runs.results if result.status is not Status.NOT_STARTED]
    if stopped := list(filter(was_stopped, begun)):
        return None, objection(stopped[0])
    records = (record for cell in worked.cells for record in cell.checks)
    if not (begun and begun[0].passed) and any(
        record.get("exercise") == name and record.get("status") == Status.PASSED
        for record in records
    ):
        return None, "yours passed once, but does not when that notebook runs afresh by itself"
    if begun:
        return None, objection(begun[0]) or NOT_PASSED
    return None, NOT_PASSED if worked.unreadable(name) else NOT_STARTED


class _GuestRuns:
    """Runs an earlier lab in the present kernel, and keeps the last `function` that can serve."""

    def __init__(self, name: str, path: Path, worked: StudentNotebook) -> None:
        self.name, self.path, self.worked, self.label = name, path, worked, f"{path.name}, {name}"
        self.modules: Mapping[str, str] = modules.beside(
            path, worked.cells, worked.registry.packages
        )
        self.bearing = ConservativeSlice(worked, name)
        self.function: Any = None
        self.results: list[CheckResult] = []
        self.watch = Watch(f"your code in `{path.name}`, for `{name}`", SECONDS)

    def _serves(self, function: Any) -> bool:
        self.results.append(mark_quietly(self.name, function))
        return not objection(self.results[-1])

    def _run(self, is_final: bool, lacked: bool = False) -> Run:
        mark = Mark(self.name, Status.PASSED if is_final else Status.FAILED, float(is_final))
        return Run({self.name: [Result(mark)]}, lacked=lacked)

    def slice(self, name: str, part: Slice) -> Run:
        if self.function is not None:  # only Run All can settle a doubt about that one
            return self._run(False)
        shell = Shell(
            scratch := Path(tempfile.mkdtemp()), {}, self.label, self.worked.registry.packages
        )
        _remove_with(shell, scratch)
        shell.folder = str(self.path.resolve().parent)  # so little is run that it can be at home
        with _as_guest(shell):
            sources = [statement.source for statement in part.statements]
            try:
                errors = run_slice(
                    sources, shell.user_ns, self.label, lambda _: self.watch.restart()
                )
            except KeyboardInterrupt:
                if not self.watch.has_just_rung:
                    raise
                return self._run(False)
            if not self._serves(function := shell.user_ns.get(name)):
                return self._run(False)
        self.function = _portable(function, shell)
        # A statement that the slice lacks could have made the function another, which also passes.
        bearing = {s for s in self.bearing.statements if s.cell <= self.bearing.check_cell}
        is_opaque = self.bearing.is_indirect or any(
            "get_ipython" in s.reads for s in part.statements
        )
        return self._run(bearing <= set(part.statements) and not (errors or is_opaque))

    def run_all(
        self, steps: Sequence[Step], wanted: Collection[str], left_out: list[Place], lenient: bool
    ) -> Run:
        passed, clock, worked = list[Any](), self.watch, self.worked

        def starting(cell: int, number: int, text: str) -> bool:
            clock.restart()
            return True

        def examine(name: str, function: Any) -> CheckResult:
            clock.restart()
            if name != self.name or passed:
                return mark_quietly(name, function)
            if self._serves(function):
                passed.append(function)
                shell.open.clear()
            return self.results[-1]

        folder = Path(tempfile.mkdtemp()).resolve()
        shell = RunAll(
            folder, self.modules, self.label, worked.registry, wanted, starting, lenient=lenient
        )
        _copy_data(self.path.parent, folder, worked.cells)
        _remove_with(shell, folder)
        with _as_guest(shell), _interruptible(shell):
            shell.run(steps, examine, worked.shown_names)
        with _as_guest(
            shell
        ):  # the statement that held the check has run on, and may have spoilt it
            serves = bool(passed) and self._serves(passed[0])
        if serves:
            self.function = _portable(passed[0], shell)
        return self._run(serves, shell.lacked)


def _copy_data(home: Path, scratch: Path, cells: Sequence[Cell]) -> None:
    """Copy the files that a notebook names, so that its scratch work cannot write over them."""
    code = modules.code_of(cells)
    for path in home.iterdir():
        with contextlib.suppress(OSError):
            if path.name in code and path.is_file() and path.stat().st_size < LARGEST_COPY:
                shutil.copy(path, scratch)


@contextlib.contextmanager
def _interruptible(shell: RunAll) -> Iterator[None]:
    """Let the student's interrupt end a run. That of a watch ends only the statement."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    by_student = []

    def interrupt(*arguments: object) -> None:
        if not any(watch.has_just_rung for watch in Watch.active):
            by_student.append(True)
            shell.open.clear()
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGINT, before)
    if by_student:
        raise KeyboardInterrupt


@contextlib.contextmanager
def _as_guest(shell: Shell) -> Iterator[None]:
    """Enter a shell, and let nothing that it shows or sets reach the present notebook."""
    import matplotlib.pyplot as plt

    settings: Any = plt.rcParams
    # The first figure chooses the backend, and that must stay.
    before = {key: settings[key] for key in settings if key not in ("backend", "interactive")}
    try:
        with silenced(), shell.entered():
            yield
    finally:
        settings.update({key: value for key, value in before.items() if settings[key] != value})


def _portable(function: Any, shell: Shell) -> Any:
    """Return a function that takes its notebook's files and classes along, if it has any."""
    has_files = any(path.suffix != ".ipynb" for path in Path(shell.folder).glob("[!.]*"))
    if FunctionClosure(function).digest and not has_files:
        return function

    @functools.wraps(function, updated=())
    def at_home(*args: Any, **kwargs: Any) -> Any:
        with shell.entered():
            return function(*args, **kwargs)

    return at_home


def _remove_with(shell: Shell, folder: Path) -> None:
    weakref.finalize(shell, shutil.rmtree, folder, ignore_errors=True)
