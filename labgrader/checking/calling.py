"""Calls a student's function once, and records everything that it did."""

import bdb
import contextlib
import io
import linecache
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from types import FrameType
from typing import Any

import numpy as np

from .errors import meaning_of, own_step
from .exercise import Case, Failure, Function, Trial, parameters_of

LONGEST_PRINT = 400
LONGEST_ERROR = 300
# A student's own computer may have had the library, the file, the memory or the keyboard.
_EXTERNAL = {
    *("ImportError", "OSError", "MemoryError", "EOFError", "LibsndfileError"),
    *("UsageError", "StdinNotImplementedError"),  # IPython's
}

running: list[Trial] = []  # the calls of students' functions that have not ended


class Interrupted(KeyboardInterrupt):
    """An interrupt that came while a student's function ran. `trial` tells where."""

    def __init__(self, trial: Trial) -> None:
        super().__init__()
        self.trial = trial

    def _render_traceback_(self) -> list[str]:
        return ["The check was interrupted."]  # IPython shows this in place of the check's frames


def answer_is_running() -> bool:
    """Tell whether a check is calling a student's function at this moment."""
    return bool(running)


def try_case(
    function: Function,
    reference: Function,
    case: Case,
    unseen: bool,
    off_limits: Sequence[Function] = (),
) -> Trial:
    """Call `function` on a copy of the case's arguments. Only an interrupt gets out."""
    trial = Trial(reference, case, unseen, answer=function)
    args = case.copy_of_args()
    try:
        with _recording(trial), _watching(trial, off_limits):
            value = function(*args)
        # An answer may hand out the same buffer on every call.
        trial.value = value.copy() if isinstance(value, np.ndarray | list) else value
    except (Exception, SystemExit) as error:
        trial.failure, trial.error_line = failure_of(error), _own_line(error)
        trial.error = trial.failure.text
        with silenced(), contextlib.suppress(Exception):  # a student's values can fail in any way
            trial.error_meaning = meaning_of(error)
    except KeyboardInterrupt as error:
        trial.error_line = _own_line(error)
        raise Interrupted(trial) from None
    trial.changed = changed_argument(trial, args)
    return trial


def changed_argument(trial: Trial, args: tuple[Any, ...]) -> str:
    """Return the name of an array among `args` that is no longer as in the case, or ""."""
    names = parameters_of(trial.reference)
    for name, before, after in zip(names, trial.case.args, args, strict=False):
        if isinstance(before, np.ndarray) and not np.array_equal(before, after, equal_nan=True):
            return name
    return ""


def describe_error(error: BaseException) -> str:
    """Return an error's kind and the start of its message, on one line."""
    text = " ".join(str(error).split())[:LONGEST_ERROR]
    return type(error).__name__ + (f": {text}" if text else "")


def failure_of(error: BaseException, place: str = "") -> Failure:
    """Return what is kept of an error. `place` is the code that it ended, if that is to be told."""
    kinds = [kind.__name__ for kind in type(error).__mro__]
    causes = [kind.__name__ for kind in type(error.__cause__).__mro__]
    return Failure(
        f"{place} failed with {describe_error(error)}" if place else describe_error(error),
        is_undefined_name="NameError" in kinds,
        is_stub=kinds[0] == "NotImplementedError" and not error.args,
        is_memory="MemoryError" in kinds,
        is_external=not _EXTERNAL.isdisjoint(kinds + causes),
    )


class _Excerpt(io.StringIO):
    """A stream that keeps only the start of what is written to it."""

    def write(self, text: str) -> int:
        super().write(text[: max(0, LONGEST_PRINT - self.tell())])
        return len(text)


@contextlib.contextmanager
def silenced() -> Iterator[tuple[io.StringIO, list[warnings.WarningMessage]]]:
    """Catch prints, warnings and figures: nbgrader gives zero for any text on stderr."""
    stream = _Excerpt()
    with (
        contextlib.redirect_stdout(stream),
        contextlib.redirect_stderr(stream),
        warnings.catch_warnings(record=True) as caught,
        np.errstate(all="warn", under="ignore"),
        _without_figures(),
    ):
        warnings.simplefilter("default")
        yield stream, caught


@contextlib.contextmanager
def _recording(trial: Trial) -> Iterator[None]:
    with silenced() as (stream, caught):
        try:
            yield
        finally:
            trial.printed = stream.getvalue().strip()
            trial.warnings = [str(warning.message) for warning in caught]
            file = getattr(getattr(trial.answer, "__code__", None), "co_filename", "")
            own = [w for w in caught if w.filename == file and " encountered in" in str(w.message)]
            trial.warning_lines = [quoted_line(file, warning.lineno) for warning in own]


@contextlib.contextmanager
def _without_figures() -> Iterator[None]:
    """Drop what an answer plots, or the feedback would lie under a figure for every case."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot is None:
        yield
        return
    from IPython.utils.capture import capture_output

    before = set(pyplot.get_fignums())
    try:
        with capture_output(stdout=False, stderr=False, display=True):
            yield
    finally:
        for number in set(pyplot.get_fignums()) - before:
            pyplot.close(number)


@contextlib.contextmanager
def _watching(trial: Trial, off_limits: Sequence[Function]) -> Iterator[None]:
    """Notice a call of the exercise's own reference or one that is off limits, under any name.

    A debugger would prompt where nobody sees it, so a call for one is only noted.
    """
    forbidden = {id(function.__code__) for function in (trial.reference, *off_limits)}

    def watch(frame: FrameType, event: str, arg: Any) -> None:
        if id(frame.f_code) in forbidden:
            trial.called_reference = True

    def pause(*arguments: Any, **options: Any) -> None:
        trial.paused = True

    previous, previous_in_threads = sys.getprofile(), threading.getprofile()
    debugger, hook = bdb.Bdb.set_trace, sys.breakpointhook
    bdb.Bdb.set_trace = sys.breakpointhook = pause  # type: ignore[method-assign]
    running.append(trial)
    threading.setprofile(watch)
    sys.setprofile(watch)
    try:
        yield
    finally:
        # A profiler written in C, such as cProfile, cannot be put back from Python.
        sys.setprofile(previous if callable(previous) else None)
        threading.setprofile(previous_in_threads)
        bdb.Bdb.set_trace, sys.breakpointhook = debugger, hook  # type: ignore[method-assign]
        running.pop()


def _own_line(error: BaseException) -> str:
    """Return the last line of the student's code that the error passed through."""
    step = own_step(error)
    return quoted_line(step.tb_frame.f_code.co_filename, step.tb_lineno) if step else ""


def quoted_line(file: str, number: int) -> str:
    source = linecache.getline(file, number).strip()
    return f"line {number}" + (f", `{source}`" if source else "")
