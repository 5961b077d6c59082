"""Marks an answer: runs its cases, judges each criterion and adds up the points."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .calling import try_case
from .cases import drawn, miss_of
from .challenge import Challenge, measure
from .clues import idleness
from .diagnose import Attempt, explained
from .exercise import Criterion, Exercise, Function, Miss, Trial
from .form import FORMS, Form
from .result import CheckResult
from .substitution import earlier_slots, forget_results, substituted
from .verdict import Finding, Status, finding_of

_ONLY_LATER = "This counts once your function works out its result from the input."
_AS_A_LIST = (
    "Your result is a list, and was judged on its values. `np.array(...)` makes it the array "
    "that the docstring describes, with which later code can calculate."
)
_DEBUGGER = (
    "A check does not stop at a breakpoint. To step through your function, run "
    '`from labgrader import failing_case; failing_case("{0}", {0}).debug()`.'
)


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
    references = {name: other.reference for name, other in earlier.items()}
    # Whatever the notebook has set, a warning stays a warning and never becomes an error.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        best = _best_attempt(exercise, answer, earlier, references, seed)
        if best.result.status is not Status.FAILED or isinstance(exercise, Challenge):
            return best.result
        with substituted(answer, best.slots, references):
            return explained(exercise, answer, earlier, best, seed, search)


def _best_attempt(
    exercise: Exercise,
    answer: Any,
    earlier: Mapping[str, Exercise],
    references: Mapping[str, Function],
    seed: str | None,
) -> Attempt:
    """Try an answer as it is, and if it falls short, with references for the `earlier` exercises.

    First the student's faulty functions are replaced, then all, since a right one may give other
    numbers than its reference. The best mark stands.
    """
    best = _attempt(exercise, answer, seed)
    if best.result.passed or best.result.status is Status.USES_REFERENCE:
        return best
    slots = earlier_slots(answer, earlier)
    own = {slot.exercise: slot.value for slot in slots}
    faulty = {name for name in own if not _attempt(earlier[name], own[name], seed).result.passed}

    def retry(names: set[str]) -> Attempt:
        with substituted(answer, used := [s for s in slots if s.exercise in names], references):
            again = _attempt(exercise, answer, seed)
        replaced = tuple(name for name in earlier if name in faulty)
        return replace(again, result=replace(again.result, substituted=replaced), slots=used)

    if faulty:
        best = max(retry(faulty), best, key=lambda attempt: attempt.result.points)
    # An error must be shown even if a reference, which forgives more, would not raise it.
    raised = any(finding.raised for finding in best.result.findings)
    if not (best.result.passed or best.result.standing or raised) and faulty != set(own):
        best = max(best, retry(set(own)), key=lambda attempt: attempt.result.points)
    return best


def _attempt(exercise: Exercise, answer: Any, seed: str | None) -> Attempt:
    most = float(exercise.max_points)

    def unmarked(status: Status) -> Attempt:
        return Attempt(CheckResult(exercise.name, status, 0.0, most))

    if not callable(answer):
        return unmarked(Status.NOT_A_FUNCTION)
    forget_results(answer)
    if isinstance(exercise, Challenge):
        return Attempt(measure(exercise, answer, seed))
    by_criterion, trials = _run_cases(exercise, answer, seed)
    if any(trial.called_reference for trial in trials):
        return unmarked(Status.USES_REFERENCE)
    if all(trial.failure.is_stub and not trial.error_meaning for trial in trials):
        return unmarked(Status.NOT_STARTED)
    notes = tuple(_notes(exercise, trials))
    findings = list(map(_judge, exercise.criteria, by_criterion))
    if _sum(findings) < most and (
        idleness(trials) or _is_a_table(exercise, findings, by_criterion)
    ):
        findings = [replace(f, points=0, problem=f.problem or _ONLY_LATER) for f in findings]
    elif _sum(findings) < most:
        findings, by_criterion = _on_its_values(exercise, findings, by_criterion)
    if changed := next((trial for trial in trials if trial.changed), None):
        text = (
            f"Your function changed its argument `{changed.changed}`, so the caller's data is lost."
        )
        idea = "`*=`, `/=` and assignment to a slice all write into the array. Work on `.copy()`: "
        idea += "`y = x` and `y = x[:]` only give the same values another name."
        finding = finding_of("the arguments stay as they were", 0, changed, Miss(text, idea=idea))
        findings.append(replace(finding, points=-min(1, _sum(findings)), key="changed-argument"))
    status = Status.FAILED if any(finding.problem for finding in findings) else Status.PASSED
    result = CheckResult(exercise.name, status, float(_sum(findings)), most, tuple(findings))
    return Attempt(replace(result, notes=notes), by_criterion)


def _sum(findings: Sequence[Finding]) -> int:
    return sum(finding.points for finding in findings)


def _is_a_table(
    exercise: Exercise, findings: Sequence[Finding], by_criterion: Sequence[Sequence[Trial]]
) -> bool:
    """Tell whether an answer is right on every public input, and on none of several unseen ones."""
    if not all(finding.trial.unseen for finding in findings if finding.trial):
        return False
    asked = list(zip(exercise.criteria, by_criterion, strict=True))
    unseen = {id(trial) for _, own in asked for trial in own if trial.unseen}
    failed = {id(t) for criterion, own in asked for t in own if t.unseen and miss_of(criterion, t)}
    return len(unseen) > 1 and failed == unseen


def _notes(exercise: Exercise, trials: Sequence[Trial]) -> Iterator[str]:
    listing = next((trial for trial in trials if isinstance(trial.value, list)), None)
    if listing and isinstance(listing.expected, np.ndarray):
        yield _AS_A_LIST
    arrays = [t for t in trials if isinstance(t.value, np.ndarray) and t.value.size]
    is_whole = all(t.value.dtype.kind == "f" and not (t.value % 1).any() for t in arrays)
    if arrays and is_whole and all(np.asarray(t.expected).dtype.kind == "i" for t in arrays):
        yield "Your result holds floats. To serve as indices, they must be ints: `.astype(int)`."
    if any(trial.paused for trial in trials):
        yield _DEBUGGER.format(exercise.name)


def _on_its_values(
    exercise: Exercise, findings: list[Finding], by_criterion: list[list[Trial]]
) -> tuple[list[Finding], list[list[Trial]]]:
    """Judge again with each wrong form undone. Together they cost a point, out of those gained."""
    at_first, faults = _sum(findings), list[Finding]()
    for find in FORMS:
        trials = {id(trial): trial for own in by_criterion for trial in own}
        if _sum(findings) == exercise.max_points or not (
            form := find(list(trials.values()), exercise.decimals)
        ):
            continue
        trials = {key: _in_form(trial, form) for key, trial in trials.items()}
        undone = [[trials[id(trial)] for trial in own] for own in by_criterion]
        again = list(map(_judge, exercise.criteria, undone))
        if _sum(again) + form.is_certain > _sum(findings):
            findings, by_criterion = again, undone
            miss = Miss(form.text, idea=f"{form.idea} The values were judged apart from that.")
            faults.append(replace(finding_of("the result's form", 0, form.trial, miss), key="form"))
    if faults and _sum(findings) > at_first:
        faults[0] = replace(faults[0], points=-1)
    return findings + faults, by_criterion


def _in_form(trial: Trial, form: Form) -> Trial:
    """Return a trial as if the answer had the right form, also where a judge calls it again."""
    answer, reference = trial.answer, trial.reference
    assert answer

    def in_form(*args: Any) -> Any:
        expected = reference(*args)
        return form.undone(answer(*args), expected)

    new = replace(trial, answer=in_form)
    if not trial.error:
        new.value, new.expected = form.undone(trial.value, trial.expected), trial.expected
    return new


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


def _judge(criterion: Criterion, own: Sequence[Trial]) -> Finding:
    for trial in own:
        if miss := miss_of(criterion, trial):
            return finding_of(criterion.label, criterion.points, trial, miss)
    return Finding(criterion.label, criterion.points, criterion.points)
