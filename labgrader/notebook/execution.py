"""Runs a program of a student's statements, and lets whoever runs a notebook answer its checks."""

import __future__

import contextlib
import itertools
import linecache
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from .. import exercises
from ..checking import CheckResult
from ..checking.calling import describe_error, silenced

Examiner = Callable[[str, Any], CheckResult]

examiners: list[Examiner] = []  # `check` leaves its work to the last of these, if there is one
_runs = itertools.count()


@contextlib.contextmanager
def examining(examiner: Examiner) -> Iterator[None]:
    examiners.append(examiner)
    try:
        yield
    finally:
        examiners.pop()


def run(
    sources: Sequence[str],
    stand_ins: Iterable[str],
    namespace: dict[str, Any],
    label: str,
    starting: Callable[[int], object] = lambda step: None,
) -> dict[int, str]:
    """Run `sources` quietly in `namespace`, and return the errors of those that failed, by number.

    `starting` is told the number of each statement. Tracebacks name the code after `label`.
    """
    namespace |= {name: exercises.find(name).reference for name in stand_ins}
    errors: dict[int, str] = {}
    pending, number = list(range(len(sources))), next(_runs)
    while pending:
        for step in pending:
            starting(step)
            errors.pop(step, None)
            file = f"{label}, statement {number}.{step}"
            linecache.cache[file] = (0, None, sources[step].splitlines(keepends=True), file)
            try:
                with silenced():
                    # A name that only an annotation uses is not worth an answer's points.
                    flags = __future__.annotations.compiler_flag
                    exec(compile(sources[step], file, "exec", flags), namespace)
            except (Exception, SystemExit) as error:
                errors[step] = describe_error(error)
        # Cells that were moved, or run out of order, may need a name that comes further down.
        early = [step for step in pending if errors.get(step, "").startswith("NameError")]
        pending = early if len(early) < len(pending) else []
    return errors
