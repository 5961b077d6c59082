"""Times every check on its model solution, and on a wrong answer that no small edit can mend.

The latter is the slow case: the search for the faulty line takes all of its steps.
"""

import ast
import linecache
import statistics
from functools import partial
from typing import Any

from common import heading, in_turn, row, seconds_of

# isort: split
import numpy as np

from labchecks.course import COURSE
from labgrader.checking import mark
from labsupport import reference


def answer(name: str, spoilt: bool) -> Any:
    """Return an exercise's model solution, as a notebook would hold it."""
    lab = COURSE.labs[COURSE.registry.lab_of(name)]
    tree = ast.parse(lab.model_answer(name))
    for node in ast.walk(tree.body[-1]) if spoilt else ():
        if isinstance(node, ast.Return) and node.value:
            node.value = ast.parse(f"np.cbrt(np.cosh({ast.unparse(node.value)}) % 7)").body[0].value  # type: ignore[attr-defined]
    source, file = ast.unparse(tree), f"<{name} {spoilt}>"
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    setup = ast.parse(lab.text.setup.source)
    setup.body = [node for node in setup.body if isinstance(node, ast.Import | ast.ImportFrom)]
    namespace = {other: getattr(reference, other) for other in COURSE.registry.before(name)} | {
        "np": np
    }
    exec(ast.unparse(setup), namespace)
    exec(compile(source, file, "exec"), namespace)
    return namespace[name]


times: dict[str, dict[str, float]] = {"Right": {}, "Wrong": {}}
for name, exercise in COURSE.registry.exercises.items():
    check = partial(mark, exercise, earlier=COURSE.registry.before(name), search=True)
    (times["Right"][name],) = in_turn(partial(check, answer(name, False)), rounds=1)
    times["Wrong"][name] = seconds_of(partial(check, answer(name, True)))

heading("Answer", "Median", "Slowest three")
for kind, own in times.items():
    slowest = sorted(own, key=own.__getitem__, reverse=True)[:3]
    listed = ", ".join(f"`{name}` {own[name]:.2f} s" for name in slowest)
    row(kind, f"{statistics.median(own.values()):.2f} s", listed)
