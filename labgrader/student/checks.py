"""`check`, as a student calls it in a notebook."""

from typing import Any

from .. import default, mode
from ..checking import Challenge, CheckResult, mark, views
from ..notebook.saved_checks import record_of
from ..records.mark import Status
from ..systems import printable
from .remarks import in_notebook, show


def check(name: str, function: Any) -> CheckResult:
    """Check your function for an exercise or a challenge, show the feedback and return the result.

    A wrong answer never raises an error here. The result has `passed`, `points`, `max_points`
    and `message`.
    """
    if mode.check_handlers:  # the grader is running this notebook, or a later lab is
        return mode.check_handlers[-1](name, function)
    registry = default.course().registry
    task = registry.find(name)
    if mode.under_nbgrader() and isinstance(task, Challenge):  # its gradebook has no place for one
        return CheckResult(name, Status.NOT_STARTED, 0.0, float(task.max_points))
    result = mark_quietly(name, function, search=True)
    if in_notebook():
        record = record_of(result, function, registry.version(name))
        show(result.message, views.as_html(result), {"labsupport": record})
    else:
        print(printable(result.message))
    return result


def mark_quietly(name: str, function: Any, *, search: bool = False) -> CheckResult:
    """Mark a function, and show nothing. Only a `search` finds a wrong answer's faulty line."""
    course = default.course()
    task, lab = course.registry.find(name), course.lab_with(name) if mode.under_nbgrader() else None
    seed = mode.grading_seed(course.default_seed, lab.name if lab else "")
    return mark(task, function, course.registry.before(name), seed, search=search)
