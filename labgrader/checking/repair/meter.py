"""Counts the work that a student's code asks for, so that a search ends alike on every machine.

Only the student's own lines and calls have a price. What a library or a judge does inside is
not counted, so neither another NumPy nor a tidier judge can change the credit for a slip.
"""

import contextlib
import math
import sys
from collections.abc import Collection, Iterator
from types import FrameType
from typing import Any

import numpy as np

from ..exercise import Function
from ..substitution import is_own

# A step is about the time of one line of plain Python. These are the prices of other things.
_OWN_CALL, _NUMPY_CALL, _LIBRARY_CALL = 4, 16, 200
_SLOW_CALLS = {
    **dict.fromkeys(("ellip", "butter", "cheby1", "cheby2", "remez", "sosfiltfilt"), 2500),
    **dict.fromkeys(("corrcoef", "cov", "median", "pad", "unique"), 100),
}
_VALUES_IN_A_STEP = 150  # that a library's function takes or returns
_VALUES_IN_A_LINE = 2000  # of the largest array that the line may work on
_PRODUCTS_IN_A_STEP = 4000  # in a direct convolution
# An edit can send a library on a long way, as by asking for a filter of order 2,500. It is given
# up, at no price, after so many times the inner calls that the answer needed, and so many more.
_RUNAWAY_FACTOR, _RUNAWAY_CALLS = 10, 5000


class OutOfSteps(BaseException):
    """The code has used up its steps. A student's `except Exception` does not catch this."""


class Meter:
    """Counts the lines and calls in the student's `files`, and the arrays that they handle."""

    def __init__(self, files: Collection[str], steps: float = 0.0) -> None:
        self.files, self.steps, self.limit = files, steps, 0.0
        self.reached: set[tuple[str, int]] = set()  # each file and line that has run
        self.dimensions: dict[str, int] = {}  # of each variable; -1 if it holds no numbers
        self.observing = False
        self._lines, self._line_price = 0, 1.0
        self._inner_calls, self._most_inner_calls = 0, 0.0  # of libraries, within one line

    @contextlib.contextmanager
    def running(self, allowance: float) -> Iterator[None]:
        """Raise OutOfSteps if the code inside takes more steps than `allowance`."""
        self.limit, self._lines, self._line_price = self.steps + allowance, 0, 1.0
        self._inner_calls, previous = 0, sys.gettrace()
        sys.settrace(self._entered)
        try:
            yield
        finally:
            sys.settrace(previous)
        self.charge(0)  # a library may have swallowed the first OutOfSteps

    @contextlib.contextmanager
    def uncounted(self, allowance: float) -> Iterator[None]:
        """Forget the steps taken inside, where a judge may call the answer on input of its own."""
        before = dict(vars(self))
        self.limit, self._most_inner_calls = self.steps + allowance, math.inf
        try:
            yield
        finally:
            vars(self).update(before)

    def charge(self, steps: float) -> None:
        self.steps += steps
        if self.steps > self.limit:
            raise OutOfSteps

    def priced(self, function: Any) -> Any:
        """Return what the student's code is about to call, so that the call is paid for."""
        is_array_method = isinstance(getattr(function, "__self__", None), np.ndarray)
        home = "numpy" if is_array_method or isinstance(function, np.ufunc) else _home(function)
        if home in ("", "builtins", "math") or is_own(function):
            return function  # the price of its line covers it

        def call(*args: Any, **options: Any) -> Any:
            usual = _NUMPY_CALL if home == "numpy" else _LIBRARY_CALL
            self.charge(_SLOW_CALLS.get(getattr(function, "__name__", ""), usual))
            if function in (np.convolve, np.correlate) and len(args) > 1:
                self.charge(size(args[0]) * size(args[1]) / _PRODUCTS_IN_A_STEP)
            result = function(*args, **options)
            self.charge((size(args) + size(result)) / _VALUES_IN_A_STEP)
            return result

        return call

    def _entered(self, frame: FrameType, event: str, arg: Any) -> Function | None:
        if frame.f_code.co_filename in self.files:
            self.charge(_OWN_CALL)
            return self._in_own_code
        self._inner_calls += 1
        if self.observing:
            self._most_inner_calls = max(self._most_inner_calls, self._inner_calls)
        elif self._inner_calls > _RUNAWAY_FACTOR * self._most_inner_calls + _RUNAWAY_CALLS:
            raise OutOfSteps
        return None

    def _in_own_code(self, frame: FrameType, event: str, arg: Any) -> Function:
        self._lines, self._inner_calls = self._lines + 1, 0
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


def _home(function: Any) -> str:
    return str(getattr(function, "__module__", None) or "").partition(".")[0]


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
