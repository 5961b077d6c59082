"""Counts the steps that code takes, so that a search is bounded alike on every machine."""

import contextlib
import sys
from collections.abc import Collection, Iterator
from types import FrameType
from typing import Any

import numpy as np

# A step is about the time of one line of plain Python. These are the prices of other things.
_CALL = 4
_VALUES_IN_A_STEP = 150  # that a library's function takes or returns
_VALUES_IN_A_LINE = 2000  # of the largest array that the line may work on
_PRODUCTS_IN_A_STEP = 4000  # in a direct convolution
_DIRECT = {np.convolve.__name__, np.correlate.__name__}


class Spent(BaseException):
    """The code has used up its steps. A student's `except Exception` does not catch this."""


class Meter:
    """Counts calls, the lines of the student's `files`, and the arrays that pass through both."""

    def __init__(self, files: Collection[str], steps: float = 0.0) -> None:
        self.files, self.steps, self.limit = files, steps, 0.0
        self.reached: set[tuple[str, int]] = set()  # each file and line that has run
        self.dimensions: dict[str, int] = {}  # of each variable; -1 if it holds no numbers
        self.observing = False
        self._lines, self._line_price = 0, 1.0

    @contextlib.contextmanager
    def running(self, allowance: float) -> Iterator[None]:
        """Raise Spent if the code inside takes more steps than `allowance`."""
        self.limit, self._lines, self._line_price = self.steps + allowance, 0, 1.0
        previous = sys.gettrace()
        sys.settrace(self._called)
        try:
            yield
        finally:
            sys.settrace(previous)
        self.charge(0)  # a library may have swallowed the first Spent

    def charge(self, steps: float) -> None:
        self.steps += steps
        if self.steps > self.limit:
            raise Spent

    def _called(self, frame: FrameType, event: str, arg: Any) -> Any:
        self.charge(_CALL)
        code, caller = frame.f_code, frame.f_back
        if code.co_filename in self.files:
            return self._in_own_code
        if code.co_name in _DIRECT and "v" in code.co_varnames[:2]:
            self.charge(size(frame.f_locals["a"]) * size(frame.f_locals["v"]) / _PRODUCTS_IN_A_STEP)
        if caller and caller.f_code.co_filename in self.files:
            frame.f_trace_lines = False
            return self._in_a_library
        return None

    def _in_a_library(self, frame: FrameType, event: str, arg: Any) -> Any:
        if event == "return":
            self.charge(sum(map(size, (arg, *frame.f_locals.values()))) / _VALUES_IN_A_STEP)
        return self._in_a_library

    def _in_own_code(self, frame: FrameType, event: str, arg: Any) -> Any:
        self._lines += 1
        if event == "return" or self._lines % 64 == 0:
            values = frame.f_locals
            self._line_price = 1 + max(map(size, values.values()), default=0) / _VALUES_IN_A_LINE
            if self._lines % 64 == 0 or frame.f_code.co_name == "function":
                self.charge(8 * self._line_price)
        if self.observing:
            self.reached.add((frame.f_code.co_filename, frame.f_lineno))
            if self._lines < 300 or event == "return":
                self.dimensions |= {name: _dimensions(v) for name, v in frame.f_locals.items()}
        self.charge(self._line_price)
        return self._in_own_code


def size(value: Any) -> int:
    """Return how many values an array, a list or a tuple of them holds."""
    if isinstance(value, np.ndarray):
        return value.size
    if type(value) is tuple and len(value) < 10:
        return sum(map(size, value))
    return len(value) if type(value) in (list, tuple) else 0


def _dimensions(value: Any) -> int:
    if isinstance(value, np.ndarray | np.generic):
        return value.ndim
    if isinstance(value, int | float | complex):
        return 0
    return 1 if isinstance(value, list | tuple | range) else -1
