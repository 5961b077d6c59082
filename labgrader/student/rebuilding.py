"""Makes a function of a saved notebook again, inside the kernel of another."""

import _thread
import contextlib
import functools
import shutil
import signal
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .. import exercises
from ..checking import CheckResult
from ..checking.calling import silenced
from ..notebook import modules
from ..notebook.cells import Cell, defines
from ..notebook.execution import run
from ..notebook.needs import Needs, words_of
from ..notebook.programs import Program, WorkedLab
from ..notebook.reach import Reach
from ..notebook.run_all import RunAll, steps_of
from ..notebook.shell import Shell
from .checks import mark_quietly
from .demonstrations import objection

SECONDS = 30  # for a statement of the earlier lab, which may be an endless loop
LARGEST_COPY = 100_000_000  # bytes
_NOT_STARTED, _NOT_YET = "yours is not started", "yours does not pass yet"


def rebuild(name: str, path: Path, cells: Sequence[Cell]) -> tuple[Any, str]:
    """Return the student's function and "", or None and the reason why it cannot serve."""
    worked = WorkedLab(cells, exercises.lab_of(name))
    files, label = modules.beside(path, cells), f"{path.name}, {name}"
    needs, reasons, copy = Needs(worked, name), [], None
    for program in dict.fromkeys(worked.programs(name, {})):
        shell = Shell(scratch := Path(tempfile.mkdtemp()), {}, label)
        _remove_with(shell, scratch)
        shell.folder = str(path.resolve().parent)  # so little is run that it can be run at home
        with _as_guest(shell):
            errors = run([s.source for s in program.statements], (), shell.user_ns, label)
            function = shell.user_ns.get(name)
            reasons.append(objection(mark_quietly(name, function)))
        if not reasons[-1]:
            copy = _portable(function, shell)
            if not errors and _is_whole(program, needs):
                return copy, ""
            break
    if needs.statements:
        words = {word for source in files.values() for word in words_of(source)}
        until = needs.last_demonstration(words)
        for lenient in (False, True):
            function, reason, lacked = _run_all(name, worked, path, files, until, lenient)
            if function is not None:
                return function, ""
            reasons += [reason] if reason else []
            if not lacked:
                break
    if copy is not None:
        return copy, ""
    if any(defines(worked.cells[number].source, name) for number in worked.syntax_errors):
        reasons.append(_NOT_YET)
    records = [record for cell in cells for record in cell.checks if record.get("exercise") == name]
    reason = next((reason for reason in reasons if reason != _NOT_STARTED), _NOT_STARTED)
    if reason in (_NOT_YET, _NOT_STARTED) and any(r.get("status") == "passed" for r in records):
        reason = "yours passed once, but does not when that notebook runs afresh by itself"
    return None, reason


def _is_whole(program: Program, needs: Needs) -> bool:
    """Tell whether nothing was left out of a program that could have made the function another."""
    before = {s for s in needs.statements if s.cell <= needs.check_cell}
    uses_magic = any("get_ipython" in statement.reads for statement in program.statements)
    return before <= set(program.statements) and not needs.is_indirect and not uses_magic


def _run_all(
    name: str, worked: WorkedLab, path: Path, files: dict[str, str], until: int, lenient: bool
) -> tuple[Any, str, bool]:
    """Return the function or the objection to it, and whether the run lacked something."""
    passed, reasons, clock = list[Any](), list[str](), _Clock()

    def starting(cell: int, number: int, text: str) -> bool:
        clock.restart()
        return True

    def examine(other: str, function: Any) -> CheckResult:
        clock.restart()
        result = mark_quietly(other, function)
        if other == name and not passed:
            reasons.append(objection(result))
            if not reasons[-1]:
                passed.append(function)
                shell.open.clear()
        return result

    folder = Path(tempfile.mkdtemp()).resolve()
    shell = RunAll(folder, files, f"{path.name}, {name}", [name], starting, lenient=lenient)
    _copy_data(path.parent, folder, worked.cells)
    _remove_with(shell, folder)
    with _as_guest(shell), clock.running(shell):
        shell.run(steps_of(worked, until), examine, worked.shown_names)
    if not passed:
        return None, reasons[0] if reasons else "", shell.lacked
    with _as_guest(shell):  # the statement that held the check has run on, and may have spoilt it
        reason = objection(mark_quietly(name, passed[0]))
    return None if reason else _portable(passed[0], shell), reason, shell.lacked


def _copy_data(home: Path, scratch: Path, cells: Sequence[Cell]) -> None:
    """Copy the files that a notebook names, so that its scratch work cannot write over them."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    for path in home.iterdir():
        with contextlib.suppress(OSError):
            if path.name in code and path.is_file() and path.stat().st_size < LARGEST_COPY:
                shutil.copy(path, scratch)


class _Clock:
    """Interrupts a statement that takes too long. The student's own interrupt ends the run."""

    def __init__(self) -> None:
        self._timer: threading.Timer | None = None
        self._has_rung = False

    def restart(self) -> None:
        self._stop()
        if threading.current_thread() is threading.main_thread():
            self._timer = threading.Timer(SECONDS, self._ring)
            self._timer.daemon = True
            self._timer.start()

    def _stop(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _ring(self) -> None:
        self._has_rung = True
        if sys.platform == "win32":
            _thread.interrupt_main()
        else:  # a real signal ends a `sleep` too
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)

    @contextlib.contextmanager
    def running(self, shell: RunAll) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        by_student = []

        def interrupt(*arguments: object) -> None:
            if not self._has_rung:
                by_student.append(True)
                shell.open.clear()
            self._has_rung = False
            raise KeyboardInterrupt

        before = signal.signal(signal.SIGINT, interrupt)
        try:
            with contextlib.suppress(KeyboardInterrupt):
                yield
        finally:
            self._stop()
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
    if Reach(function).digest and not has_files:
        return function

    @functools.wraps(function, updated=())
    def at_home(*args: Any, **kwargs: Any) -> Any:
        with shell.entered():
            return function(*args, **kwargs)

    return at_home


def _remove_with(shell: Shell, folder: Path) -> None:
    weakref.finalize(shell, shutil.rmtree, folder, ignore_errors=True)
