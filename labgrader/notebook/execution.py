"""Runs a program of a student's statements, quietly and in a namespace of its own."""

import __future__

import linecache
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .. import exercises
from ..checking.calling import describe_error, silenced


def run(
    sources: Sequence[str],
    stand_ins: Iterable[str],
    label: str,
    starting: Callable[[int], object] = lambda step: None,
) -> tuple[dict[str, Any], dict[int, str]]:
    """Return the names that `sources` define, and the errors of those that failed, by number.

    `starting` is told the number of each statement. Tracebacks name the code after `label`.
    """
    from IPython.display import display

    namespace: dict[str, Any] = {"__name__": "__main__", "display": display}
    namespace |= {name: exercises.find(name).reference for name in stand_ins}
    errors: dict[int, str] = {}
    pending = list(range(len(sources)))
    while pending:
        for step in pending:
            starting(step)
            errors.pop(step, None)
            file = f"{label}, statement {step}"
            linecache.cache[file] = (0, None, sources[step].splitlines(keepends=True), file)
            try:
                with silenced():
                    flags = __future__.annotations.compiler_flag
                    exec(compile(sources[step], file, "exec", flags), namespace)
            except (Exception, SystemExit) as error:
                errors[step] = describe_error(error)
        # Cells that were moved, or run out of order, may need a name that comes further down.
        early = [step for step in pending if errors.get(step, "").startswith("NameError")]
        pending = early if len(early) < len(pending) else []
    return namespace, errors
