"""What a student calls in a notebook: `check`, `hint`, `solution` and `use`."""

import inspect
import sys
from collections import Counter
from typing import Any

import numpy as np

from . import exercises, mode
from .checking import CheckResult, mark, views
from .checking.calling import answer_is_running
from .checking.exercise import Function
from .checking.result import Status
from .worked.cells import model_answer

_hints_given: Counter[str] = Counter()


def check(name: str, function: Any) -> CheckResult:
    """Check your function for the exercise `name`, show the feedback and return the result.

    A wrong answer never raises an error here. The result has `passed`, `points`, `max_points`
    and `message`.
    """
    result = mark_quietly(name, function)
    if _in_notebook():
        record = {
            "exercise": name,
            "status": str(result.status),
            "points": result.points,
            "mistakes": list(result.mistakes),
        }
        _display(result.message, views.as_html(result), record)
    else:
        print(result.message)
    return result


def hint(name: str) -> None:
    """Show one more hint for the exercise `name`, below those that you have seen."""
    hints = exercises.find(name).hints
    _hints_given[name] += 1
    for number, text in enumerate(hints[: _hints_given[name]], start=1):
        say(f"Hint {number} of {len(hints)}:", text)
    if _hints_given[name] >= len(hints) and model_answer(name):
        say("Still stuck?", f'`solution("{name}")` shows a worked answer.')


def solution(name: str) -> None:
    """Show the worked answer to the exercise `name`, once you have seen all of its hints."""
    left = len(exercises.find(name).hints) - _hints_given[name]
    if not (answer := model_answer(name)):
        say("No worked answers:", "this is the kit for a graded class. Ask your instructor.")
    elif left > 0:
        say("Try the hints first:", f'`hint("{name}")` has {left} more for you.')
    elif _in_notebook():
        from IPython.display import Code, display

        say("One way to do it.", "Read it, put it aside, and write it again from memory.")
        display(Code(answer, language="python"))
    else:
        print(answer)


def use(name: str, function: Any) -> Function:
    """Return your function if it passes its check, or else the reference, and say which."""
    if mode.under_nbgrader():
        return choose(name, None, "demonstrations do not run your code during grading")
    return choose(name, function, objection(mark_quietly(name, function)))


def mark_quietly(name: str, function: Any) -> CheckResult:
    """Mark a function as `check` does, and show nothing."""
    return mark(exercises.find(name), function, exercises.before(name), mode.grading_seed())


def objection(result: CheckResult) -> str:
    """Return why a function cannot serve in a demonstration yet, or "" if it can."""
    if result.status is Status.NOT_STARTED:
        return "yours is not started"
    if not result.passed:
        return "yours does not pass yet"
    if result.substituted:
        return f"yours is right, but your `{result.substituted[0]}` needs another look"
    return ""


def choose(name: str, function: Any, objection: str) -> Function:
    """Return `function`, or the reference if there is an objection to it, and say which."""
    if objection:
        say("Using the reference", f"`{name}`: {objection}.")
        return exercises.find(name).reference
    say("Using your", f"`{name}`.")
    return for_demonstration(name, function)


def for_demonstration(name: str, function: Any) -> Function:
    """Wrap a student's function so that it takes and returns what the reference does."""
    reference = exercises.find(name).reference

    def own(*args: Any, **kwargs: Any) -> Any:
        # The grader sees one notebook at a time, so a check never rests on another lab's code.
        if answer_is_running():
            return reference(*args, **kwargs)
        bound = inspect.signature(reference).bind(*args, **kwargs)
        bound.apply_defaults()
        return _as_arrays(function(*bound.args))

    own.__name__, own.__doc__ = name, getattr(function, "__doc__", None)
    return own


def say(lead: str, text: str) -> None:
    """Show a short remark."""
    if _in_notebook():
        _display(f"{lead} {text}", views.note_as_html(lead, text))
    else:
        print(lead, text)


def _as_arrays(value: Any) -> Any:
    """Give a demonstration real arrays, wherever the check accepts something like one."""
    if isinstance(value, tuple) and not all(map(np.isscalar, value)):
        return tuple(map(_as_arrays, value))
    return np.asarray(value).real[()]


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _display(text: str, html: str, record: dict[str, Any] | None = None) -> None:
    from IPython.display import display

    metadata = {"labsupport": record} if record else {}
    display({"text/plain": text, "text/html": html}, raw=True, metadata=metadata)
