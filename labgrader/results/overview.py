"""The figures of the class report: how a lab's points are spread, and why they were lost."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..checking.verdict import faults_of
from ..notebook.lab import Lab
from ..records.mark import Kind, Mark, Status
from ..records.submission import Submission
from .tables import Row

_MOST_BARS = 25


def lab_overview(
    lab: Lab, submissions: Sequence[Submission], rows: Sequence[Row]
) -> dict[str, Any]:
    graded = [s for s in submissions if s.lab == lab.name]
    most, summaries = [sum(mark.max_points for mark in s.marks) for s in graded], []
    for name in dict.fromkeys(mark.name for s in graded for mark in s.marks):
        marks = [mark for s in graded for mark in s.marks if mark.name == name]
        advice = faults_of(lab.registry.find(name)) if marks[0].kind is Kind.EXERCISE else {}
        # A mark from an earlier release may name a mistake that is now found by general means.
        causes = Counter(
            advice.get(key, f"{key.replace('-', ' ').capitalize()}.")
            for mark in marks
            for key in mark.mistakes
        )
        causes.update(_cause(m) for m in marks if m.status is not Status.PASSED and not m.mistakes)
        spread = _spread([mark.points for mark in marks], max(mark.max_points for mark in marks))
        summaries.append({"name": name, "causes": causes.most_common(), **spread})
    return {
        "name": lab.name,
        "statuses": Counter(row.status for row in rows if row.lab == lab.name).most_common(),
        "exercises": summaries,
        **_spread([s.points for s in graded], max(most, default=0)),
    }


def _cause(mark: Mark) -> str:
    if mark.status is not Status.FAILED:
        return f"{mark.status.capitalize()}."
    if mark.kind is Kind.TEST:
        return "The test gives partial credit." if mark.points else "The test fails."
    return "A mistake that the check does not know."


def _spread(scores: Sequence[float], most: float) -> dict[str, Any]:
    """Return the mean, and how many of the scores are nearest to each step from 0 to `most`."""
    step = 0.5 if most % 1 and most < _MOST_BARS / 2 else max(1, math.ceil(most / _MOST_BARS))
    steps = [*(n * step for n in range(math.ceil(most / step))), most if most % 1 else int(most)]
    counts = Counter(min(steps, key=lambda own: abs(own - score)) for score in scores)
    bars = {own: counts[own] for own in steps}
    return {"most": most, "mean": round(statistics.fmean(scores or [0.0]), 1), "counts": bars}
