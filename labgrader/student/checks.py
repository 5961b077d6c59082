"""`check`, as a student calls it in a notebook."""

from dataclasses import replace
from typing import Any

from .. import default, mode
from ..checking import Challenge, CheckResult, Miss, mark, views
from ..checking.calling import Interrupted
from ..checking.closure import FunctionClosure
from ..checking.verdict import Finding, finding_of
from ..notebook.saved_checks import record_of
from ..records.mark import Status
from ..systems import printable
from .patience import Watch
from .remarks import in_notebook, show

SECONDS = 60  # as much as the grader gives an exercise, unless an instructor sets another limit
QUIET_SECONDS = 20  # a function that takes longer over its check would hold up every figure
TOO_SLOW, INTERRUPTED = "too slow", "interrupted"  # the keys of the finding of a stopped check
_ENDLESS = (
    "If that line is in a `while` loop, see whether each round brings the loop nearer to its end. "
    "A loop over single samples can also be just too slow, where NumPy on whole arrays is not."
)

_stopped: dict[object, CheckResult] = {}  # by exercise, code and seed, so that each waits once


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
    if (stop := next(iter(result.findings), None)) and stop.key == INTERRUPTED and stop.trial:
        raise Interrupted(stop.trial)  # so that Run All ends here too
    return result


def mark_quietly(
    name: str, function: Any, *, search: bool = False, public: bool = False
) -> CheckResult:
    """Mark a function, and show no feedback. Only a `search` finds a wrong answer's faulty line.

    A function that is interrupted, or passes a limit, fails with one finding that says so. Until
    its code changes, only a `search` runs it again.
    """
    course = default.course()
    task, lab = course.registry.find(name), course.lab_with(name) if mode.under_nbgrader() else None
    seed = None if public else mode.grading_seed(course.default_seed, lab.name if lab else "")
    if _stopped and (key := (name, FunctionClosure(function).digest, seed)) in _stopped:
        if not search:
            return _stopped[key]
        del _stopped[key]
    seconds = SECONDS if search or isinstance(task, Challenge) else QUIET_SECONDS
    try:
        with Watch(f"the check of `{name}`", seconds) as watch:
            return mark(task, function, course.registry.before(name), seed, search=search)
    except KeyboardInterrupt as stop:
        if not (isinstance(stop, Interrupted) or watch.limit):
            raise
        # The time may run out between two calls of a function that is merely slow.
        trial = stop.trial if isinstance(stop, Interrupted) else None
    how = f"was stopped after {watch.limit}" if watch.limit else "was interrupted"
    finding = Finding("the function comes to an end", 0, task.max_points, problem=f"It {how}.")
    if trial:
        trial.error = how
        where = f", in {trial.error_line}" * bool(trial.error_line)
        miss = Miss(f"`{trial.reference.__name__}` {how}{where}.", idea=_ENDLESS)
        finding = finding_of(finding.label, task.max_points, trial, miss)
    finding = replace(finding, key=TOO_SLOW if watch.limit else INTERRUPTED)
    result = CheckResult(name, Status.FAILED, 0.0, float(task.max_points), (finding,))
    if digest := FunctionClosure(function).digest:
        _stopped[name, digest, seed] = result
    return result


def was_stopped(result: CheckResult) -> bool:
    return any(finding.key in (TOO_SLOW, INTERRUPTED) for finding in result.findings)
