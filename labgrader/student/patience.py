"""Tells a student that their code is still running, and where, and stops it at a limit."""

import _thread
import contextlib
import signal
import sys
import threading
import time
import traceback
from types import FrameType
from typing import Self

import psutil

from .. import mode
from ..checking import calling
from ..checking.origin import is_library
from ..systems import printable

TELLS_AFTER = 4.0  # seconds
MOST_MEMORY = 2_000_000_000  # bytes, as under grading: an endless loop may be filling a list
_PULSE = 0.1
_HOW = "To stop it, choose Interrupt Kernel in the Kernel menu."


class Watch:
    """Interrupts the code inside once it has taken `seconds` since the start or a `restart`, or
    too much memory.

    Watches can be nested. The innermost then keeps the time, and speaks where the outermost would.
    """

    active: list["Watch"] = []  # noqa: RUF012 (one list for all)

    def __init__(self, what: str, seconds: float) -> None:
        self.what, self.seconds = what, seconds
        self.limit = ""  # the one that was passed
        self._rang_at = 0.0
        self._ended, self._has_told = threading.Event(), mode.under_nbgrader()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._watched, self._stream = threading.get_ident(), sys.stdout
        self.restart()

    @property
    def has_just_rung(self) -> bool:
        """Whether an interrupt that comes now is this watch's own, and not the student's."""
        return time.monotonic() - self._rang_at < 1

    def restart(self) -> None:
        self._start = time.monotonic()

    def __enter__(self) -> Self:
        self.active.append(self)
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        self.active.remove(self)
        for outer in self.active:
            outer.restart()
        self._thread.join()

    def _watch(self) -> None:
        process, before = psutil.Process(), 0
        while not self._ended.wait(_PULSE):
            taken, memory = time.monotonic() - self._start, process.memory_info().rss
            before = before or memory
            if self.active[-1:] != [self] or self.has_just_rung:
                continue
            stack = self._stack() if taken > min(TELLS_AFTER, self.seconds) else []
            if any(frame.f_code.co_name == "do_wait_suspend" for frame, _ in stack):
                self.restart()  # JupyterLab's debugger is holding the code
            elif memory - before > MOST_MEMORY:
                self._ring(f"taking {MOST_MEMORY // 10**6:,} MB of memory")
                before = memory
            elif taken > self.seconds:
                self._ring(f"{self.seconds:g} seconds")
            elif taken > TELLS_AFTER and not self._has_told:
                self._has_told = True
                own = [(f.f_code.co_filename, n) for f, n in stack if not is_library(f.f_globals)]
                self._tell(calling.quoted_line(*own[0]) if own else "")

    def _stack(self) -> list[tuple[FrameType, int]]:
        return list(traceback.walk_stack(sys._current_frames()[self._watched]))

    def _tell(self, line: str) -> None:
        where = ""
        for trial in calling.running[-1:]:
            where = f", in {line}" * bool(line) + f", on {trial.case.describe(trial.reference)}"
        text = f"Still running: {self.what}{where}. It gets {self.seconds:g} seconds. {_HOW}"
        with contextlib.suppress(OSError, ValueError, IndexError):
            print(printable(text), file=self.active[0]._stream, flush=True)

    def _ring(self, limit: str) -> None:
        self.limit, self._rang_at = limit, time.monotonic()
        if self._watched != threading.main_thread().ident:
            return
        if sys.platform == "win32":
            _thread.interrupt_main()
        else:  # a real signal ends a `sleep` too
            signal.pthread_kill(self._watched, signal.SIGINT)
