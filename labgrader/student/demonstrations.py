"""Chooses between a student's function and the reference, for figures, sounds and widgets."""

import contextlib
import inspect
from typing import Any

import numpy as np

from .. import default, mode
from ..checking import CheckResult
from ..checking.calling import answer_is_running
from ..checking.exercise import Function
from ..records.mark import Status
from .checks import mark_quietly, was_stopped
from .remarks import say

NOT_STARTED, NOT_PASSED = "yours is not started", "yours does not pass yet"


def use(name: str, function: Any) -> Function:
    """Return your function if it passes its check, or else the reference, and say which."""
    if mode.under_nbgrader():
        return choose(name, None, "demonstrations do not run your code during grading")
    return choose(name, function, objection(mark_quietly(name, function)))


def yours_or_reference(name: str, function: Any) -> Any:
    """Return a switch between your function for the exercise `name` and the reference.

    It starts on yours once that passes. Before then you can switch to see what goes wrong.
    """
    if not (menu := default.course().menu):
        raise RuntimeError("This course has no widgets.")
    options = {"the reference": default.course().registry.find(name).reference}
    start = "the reference"
    if not mode.under_nbgrader():
        if was_stopped(result := mark_quietly(name, function)):
            choose(name, None, objection(result))
        elif result.status in (Status.PASSED, Status.FAILED):
            label = "yours (not right yet)" if objection(result) else "yours"
            options[label] = for_demonstration(name, function)
            start = start if objection(result) else label
    return menu(name, options, start)


def objection(result: CheckResult) -> str:
    """Return why a function cannot serve in a demonstration yet, or "" if it can."""
    if result.status is Status.NOT_STARTED:
        return NOT_STARTED
    if was_stopped(result):
        return "yours did not come to an end. " + result.findings[0].problem.rstrip(".")
    if not result.passed:
        return NOT_PASSED
    if result.substituted:
        return f"yours is right, but your `{result.substituted[0]}` needs another look"
    return ""


def choose(name: str, function: Any, objection: str, source: str = "") -> Function:
    """Return `function`, or the reference if there is an objection to it, and say which."""
    if objection:
        say("Using the reference", f"`{name}`: {objection}.", {"labsupport-stand-in": name})
        return default.course().registry.find(name).reference
    say("Using your", f"`{name}`, from `{source}`." if source else f"`{name}`.")
    return for_demonstration(name, function)


def for_demonstration(name: str, function: Any) -> Function:
    """Wrap a student's function so that it takes and returns what the reference does."""
    reference = default.course().registry.find(name).reference

    def own(*args: Any, **kwargs: Any) -> Any:
        # The grader sees one notebook at a time, so a check never rests on another lab's code.
        if answer_is_running():
            return reference(*args, **kwargs)
        bound = inspect.signature(reference).bind(*args, **kwargs)
        bound.apply_defaults()
        return _as_arrays(function(*bound.args))

    own.__name__, own.__doc__ = name, getattr(function, "__doc__", None)
    return own


def _as_arrays(value: Any) -> Any:
    """Give a demonstration real arrays, wherever the check accepts something like one."""
    if isinstance(value, tuple) and not all(map(np.isscalar, value)):
        return tuple(map(_as_arrays, value))
    with contextlib.suppress(ValueError):  # an exercise's result need not be made of numbers
        if (array := np.asarray(value)).dtype.kind in "biufc":
            return array.real[()]
    return value
