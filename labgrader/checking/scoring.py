"""Marks an answer: runs its cases, judges each criterion and adds up the points."""

import dataclasses
import hashlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .calling import try_case
from .diagnosis import diagnose
from .exercise import Case, Criterion, Exercise, Function, Miss, Trial
from .result import CheckResult
from .substitution import earlier_slots, forget_results, substituted
from .verdict import Finding, Status

CHANGED_ARGUMENT_COST = 1


def mark(
    exercise: Exercise, answer: Any, earlier: Mapping[str, Exercise], seed: str | None = None
) -> CheckResult:
    """Mark `answer`. With a `seed`, inputs drawn from it join the public ones.

    An answer that falls short is tried again with references in place of the student's functions
    for the `earlier` exercises: first the faulty ones, then all, since a right one may give other
    numbers than its reference. The best mark stands.
    """
    best = _mark_as_it_is(exercise, answer, seed)
    if best.passed or best.status is Status.USES_REFERENCE:
        return best
    slots = earlier_slots(answer, earlier)
    references = {name: other.reference for name, other in earlier.items()}
    own = {slot.exercise: slot.value for slot in slots}
    faulty = {name for name in own if not _mark_as_it_is(earlier[name], own[name], seed).passed}

    def retry(names: set[str]) -> CheckResult:
        with substituted(answer, [slot for slot in slots if slot.exercise in names], references):
            result = _mark_as_it_is(exercise, answer, seed)
        return dataclasses.replace(result, substituted=tuple(n for n in earlier if n in faulty))

    if faulty:
        best = max(retry(faulty), best, key=lambda result: result.points)
    # An error must be shown even if a reference, which forgives more, would not raise it.
    raised = any(finding.raised for finding in best.findings)
    if not best.passed and not raised and faulty != set(own):
        best = max(best, retry(set(own)), key=lambda result: result.points)
    return best


def _mark_as_it_is(exercise: Exercise, answer: Any, seed: str | None) -> CheckResult:
    def unmarked(status: Status) -> CheckResult:
        return CheckResult(exercise.name, status, 0.0, float(exercise.max_points))

    if not callable(answer):
        return unmarked(Status.NOT_A_FUNCTION)
    # Whatever the notebook has set, a warning stays a warning and never becomes an error.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        forget_results(answer)
        by_criterion, trials = _run_cases(exercise, answer, seed)
        if any(trial.called_reference for trial in trials):
            return unmarked(Status.USES_REFERENCE)
        if all(trial.error == "NotImplementedError" for trial in trials):
            return unmarked(Status.NOT_STARTED)
        findings = [
            _judge(exercise, criterion, own, trials)
            for criterion, own in zip(exercise.criteria, by_criterion, strict=True)
        ]
    if changed := next((trial for trial in trials if trial.changed), None):
        findings.append(_changed_argument(changed))
    points = max(0, sum(finding.points for finding in findings))
    status = Status.PASSED if points == exercise.max_points else Status.FAILED
    return CheckResult(
        exercise.name, status, float(points), float(exercise.max_points), tuple(findings)
    )


def _run_cases(
    exercise: Exercise, answer: Function, seed: str | None
) -> tuple[list[list[Trial]], list[Trial]]:
    """Return each criterion's trials, and all distinct ones. Equal cases run once."""
    done: dict[bytes, Trial] = {}
    by_criterion = []
    for criterion in exercise.criteria:
        own = {}
        for source in [None] if seed is None else [None, seed]:
            for case in criterion.cases(_generator(exercise.name, source)):
                key = _fingerprint(case)
                if key not in done:
                    done[key] = try_case(answer, exercise.reference, case, source is not None)
                own[key] = done[key]
        by_criterion.append(list(own.values()))
    return by_criterion, list(done.values())


def _generator(name: str, seed: str | None) -> np.random.Generator:
    # Hashed, so that the inputs quoted in feedback do not spell out the seed.
    return np.random.default_rng(list(hashlib.sha256(repr((name, seed)).encode()).digest()))


def _fingerprint(case: Case) -> bytes:
    digest = hashlib.sha256()
    for arg in case.args:
        is_array = isinstance(arg, np.ndarray)
        digest.update(repr((arg.shape, arg.dtype) if is_array else (arg,)).encode())
        digest.update(arg.tobytes() if is_array else b"")
    return digest.digest()


def _judge(
    exercise: Exercise, criterion: Criterion, own: Sequence[Trial], every: Sequence[Trial]
) -> Finding:
    for trial in own:
        if miss := _miss(criterion, trial):
            return Finding(
                criterion.label,
                points=0,
                max_points=criterion.points,
                call=_call(trial),
                problem=miss.text,
                printed=trial.printed,
                mistake=diagnose(exercise, trial, miss, own, every),
                plot=miss.plot,
                raised=bool(trial.error),
            )
    return Finding(criterion.label, criterion.points, criterion.points)


def _miss(criterion: Criterion, trial: Trial) -> Miss | None:
    if trial.error:
        place = f" in {trial.error_line}" if trial.error_line else ""
        return Miss(f"Your function stopped{place}, with {trial.error.rstrip('.')}.")
    try:
        criterion.judge(trial)
    except Miss as miss:
        return miss
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return Miss("Your result is too far from what the docstring describes to be measured.")
    return None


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
