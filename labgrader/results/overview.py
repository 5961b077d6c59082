"""The figures of the class report: how a lab's points are spread, and why they were lost."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..checking.verdict import GENERAL_FAULTS
from ..notebook.lab import Lab
from ..records.mark import AUTOMATIC, Kind, Mark, Status
from ..records.submission import Submission
from .tables import Row

_MOST_BARS = 25


def lab_overview(
    lab: Lab, submissions: Sequence[Submission], rows: Sequence[Row]
) -> dict[str, Any]:
    graded = [s for s in submissions if s.lab == lab.name]
    summaries = []
    for item in lab.text.of(*AUTOMATIC) if graded else ():
        marks = [mark for s in graded for mark in s.marks if mark.name == item.name]
        known = lab.registry.find(item.name).mistakes if item.kind is Kind.EXERCISE else ()
        advice = GENERAL_FAULTS | {mistake.key: mistake.advice for mistake in known}
        # A mark from an earlier release may name a mistake that is now found by general means.
        causes = Counter(
            advice.get(key, f"{key.replace('-', ' ').capitalize()}.")
            for mark in marks
            for key in mark.mistakes
        )
        causes.update(_cause(m) for m in marks if m.status is not Status.PASSED and not m.mistakes)
        spread = _spread([mark.points for mark in marks], item.max_points)
        summaries.append({"name": item.name, "causes": causes.most_common(), **spread})
    return {
        "name": lab.name,
        "statuses": Counter(row.status for row in rows if row.lab == lab.name).most_common(),
        "exercises": summaries,
        **_spread([s.points for s in graded], lab.text.max_points()),
    }


def _cause(mark: Mark) -> str:
    if mark.status is not Status.FAILED:
        return f"{mark.status.capitalize()}."
    return (
        "The test fails." if mark.kind is Kind.TEST else "A mistake that the check does not know."
    )


def _spread(scores: Sequence[float], most: float) -> dict[str, Any]:
    """Return the mean, and how many of the scores are nearest to each step from 0 to `most`."""
    step = (
        math.ceil(most / _MOST_BARS) if most == int(most) else most / math.ceil(min(most, 10) * 2)
    )
    counts = Counter(round(score / (step or 1)) for score in scores)
    bars = {round(min(n * step, most), 2): counts[n] for n in range(round(most / (step or 1)) + 1)}
    return {"most": most, "mean": round(statistics.fmean(scores or [0.0]), 1), "counts": bars}
