"""Marks an answer: runs its cases, judges each criterion and adds up the points."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .calling import try_case
from .cases import drawn, miss_of
from .challenge import Challenge, measure
from .diagnose import Attempt, explained
from .exercise import Criterion, Exercise, Function, Trial
from .known_mistakes import diagnose
from .result import CheckResult
from .substitution import earlier_slots, forget_results, substituted
from .verdict import Finding, Status

CHANGED_ARGUMENT_COST = 1


def mark(
    exercise: Exercise,
    answer: Any,
    earlier: Mapping[str, Exercise],
    seed: str | None = None,
    *,
    search: bool = False,
) -> CheckResult:
    """Mark `answer`. With a `seed`, inputs drawn from it join the public ones, or in a
    challenge take their place.

    With `search`, small edits of a wrong answer are tried, to find its faulty line.
    """
    # Whatever the notebook has set, a warning stays a warning and never becomes an error.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        best = _best_attempt(exercise, answer, earlier, seed)
        if best.result.status is not Status.FAILED or isinstance(exercise, Challenge):
            return best.result
        return explained(exercise, answer, earlier, best, seed, search)


def _best_attempt(
    exercise: Exercise, answer: Any, earlier: Mapping[str, Exercise], seed: str | None
) -> Attempt:
    """Try an answer as it is, and if it falls short, with references for the `earlier` exercises.

    First the student's faulty functions are replaced, then all, since a right one may give other
    numbers than its reference. The best mark stands.
    """
    best = _attempt(exercise, answer, seed)
    if best.result.passed or best.result.status is Status.USES_REFERENCE:
        return best
    slots = earlier_slots(answer, earlier)
    references = {name: other.reference for name, other in earlier.items()}
    own = {slot.exercise: slot.value for slot in slots}
    faulty = {name for name in own if not _attempt(earlier[name], own[name], seed).result.passed}

    def retry(names: set[str]) -> Attempt:
        with substituted(answer, [slot for slot in slots if slot.exercise in names], references):
            again = _attempt(exercise, answer, seed)
        replaced = tuple(name for name in earlier if name in faulty)
        return Attempt(dataclasses.replace(again.result, substituted=replaced), again.by_criterion)

    if faulty:
        best = max(retry(faulty), best, key=lambda attempt: attempt.result.points)
    # An error must be shown even if a reference, which forgives more, would not raise it.
    raised = any(finding.raised for finding in best.result.findings)
    if not (best.result.passed or best.result.standing or raised) and faulty != set(own):
        best = max(best, retry(set(own)), key=lambda attempt: attempt.result.points)
    return best


def _attempt(exercise: Exercise, answer: Any, seed: str | None) -> Attempt:
    def unmarked(status: Status) -> Attempt:
        return Attempt(CheckResult(exercise.name, status, 0.0, float(exercise.max_points)))

    if not callable(answer):
        return unmarked(Status.NOT_A_FUNCTION)
    forget_results(answer)
    if isinstance(exercise, Challenge):
        return Attempt(measure(exercise, answer, seed))
    by_criterion, trials = _run_cases(exercise, answer, seed)
    if any(trial.called_reference for trial in trials):
        return unmarked(Status.USES_REFERENCE)
    if all(trial.failure.is_stub for trial in trials):
        return unmarked(Status.NOT_STARTED)
    findings = [
        _judge(exercise, criterion, own, trials)
        for criterion, own in zip(exercise.criteria, by_criterion, strict=True)
    ]
    if changed := next((trial for trial in trials if trial.changed), None):
        findings.append(_changed_argument(changed))
    points, most = max(0, sum(finding.points for finding in findings)), exercise.max_points
    status = Status.PASSED if points == most else Status.FAILED
    result = CheckResult(exercise.name, status, float(points), float(most), tuple(findings))
    return Attempt(result, by_criterion)


def _run_cases(
    exercise: Exercise, answer: Function, seed: str | None
) -> tuple[list[list[Trial]], list[Trial]]:
    """Return each criterion's trials, and all distinct ones. Equal cases run once."""
    done: dict[bytes, Trial] = {}
    by_criterion = []
    for criterion in exercise.criteria:
        own = drawn(exercise, criterion, [None, seed])
        for item in own:
            if item.key not in done:
                done[item.key] = try_case(answer, exercise.reference, item.case, item.unseen)
        by_criterion.append([done[item.key] for item in own])
    return by_criterion, list(done.values())


def _judge(
    exercise: Exercise, criterion: Criterion, own: Sequence[Trial], every: Sequence[Trial]
) -> Finding:
    for trial in own:
        if miss := miss_of(criterion, trial):
            return Finding(
                criterion.label,
                points=0,
                max_points=criterion.points,
                call=_call(trial),
                problem=miss.text,
                printed=trial.printed,
                mistake=diagnose(exercise, trial, miss, own, every),
                plot=miss.plot,
                failure=trial.failure,
            )
    return Finding(criterion.label, criterion.points, criterion.points)


def _changed_argument(trial: Trial) -> Finding:
    return Finding(
        "the arguments stay as they were",
        points=-CHANGED_ARGUMENT_COST,
        max_points=0,
        call=_call(trial),
        problem=(
            f"Your function changed its argument `{trial.changed}`, so the caller's data is lost. "
            "`*=`, `/=` and assignment to a slice all write into the array: work on a copy."
        ),
    )


def _call(trial: Trial) -> str:
    return ("the unseen input " if trial.unseen else "") + trial.case.describe(trial.reference)
