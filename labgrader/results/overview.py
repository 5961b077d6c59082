"""The figures of the class report: how a lab's points are spread, and why they were lost."""

import statistics
from collections import Counter
from collections.abc import Sequence
from typing import Any

from .. import exercises
from ..checking.verdict import GENERAL_FAULTS, Status
from ..intake.submission import Submission
from .tables import Row


def lab_overview(
    lab: str, submissions: Sequence[Submission], rows: Sequence[Row]
) -> dict[str, Any]:
    graded = [s for s in submissions if s.lab == lab and s.status == "graded"]
    summaries = []
    for exercise in exercises.BY_LAB[lab] if graded else ():
        marks = [mark for s in graded for mark in s.marks if mark.exercise == exercise.name]
        advice = GENERAL_FAULTS | {mistake.key: mistake.advice for mistake in exercise.mistakes}
        # A mark from an earlier release may name a mistake that is now found by general means.
        causes = Counter(
            advice.get(key, f"{key.replace('-', ' ').capitalize()}.")
            for mark in marks
            for key in mark.mistakes
        )
        causes.update(
            "A mistake that the check does not know."
            if m.status == Status.FAILED
            else f"{m.status.capitalize()}."
            for m in marks
            if m.status != Status.PASSED and not m.mistakes
        )
        summaries.append(
            {
                "name": exercise.name,
                "causes": causes.most_common(),
                **_spread([mark.points for mark in marks], exercise.max_points),
            }
        )
    scores = [sum(mark.points for mark in s.marks) for s in graded]
    return {
        "name": lab,
        "statuses": Counter(row.status for row in rows if row.lab == lab).most_common(),
        "exercises": summaries,
        **_spread(scores, exercises.points(lab)),
    }


def _spread(scores: Sequence[float], most: int) -> dict[str, Any]:
    counts = Counter(round(score) for score in scores)
    mean = round(statistics.fmean(scores), 1) if scores else 0.0
    return {"most": most, "mean": mean, "counts": [counts[points] for points in range(most + 1)]}
