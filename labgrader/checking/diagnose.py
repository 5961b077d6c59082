"""Adds to a failed verdict how the result is wrong, where, and the credit for a single slip."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .cases import miss_of
from .clues import clues, is_idle
from .exercise import Exercise, Function, Trial
from .known_mistakes import explains_all
from .relations import relation
from .repair.edits import KINDS
from .repair.search import Place, find_slip
from .result import CheckResult
from .verdict import Cause

SLIP_SHARE = 1 / 3  # of the points, rounded up, that an answer with one slip keeps
_MOST_LINES = 3


@dataclass
class Attempt:
    """An answer's result, with each criterion's trials."""

    result: CheckResult
    by_criterion: Sequence[Sequence[Trial]] = ()

    @property
    def trials(self) -> list[Trial]:
        return list({id(trial): trial for own in self.by_criterion for trial in own}.values())


def explained(
    exercise: Exercise,
    answer: Function,
    earlier: Mapping[str, Exercise],
    attempt: Attempt,
    seed: str | None,
    search: bool,
) -> CheckResult:
    """Return a failed attempt's result, with every cause that the answer's behaviour bears out."""
    result, trials = attempt.result, attempt.trials
    missed = [
        [trial for trial in own if miss_of(criterion, trial)] if finding.problem else []
        for criterion, own, finding in zip(
            exercise.criteria, attempt.by_criterion, result.findings, strict=False
        )
    ]
    failed = list({id(trial): trial for own in missed for trial in own}.values())
    if not failed:  # it has only changed an argument
        return result
    whole = [f.mistake for f in result.findings if f.mistake and explains_all(f.mistake, failed)]
    causes: list[Cause] = []
    one_slip, idle = False, is_idle(trials)
    if not idle:
        found = relation([trial for trial in trials if not trial.error], failed)
        one_slip = bool(whole or (found and not any(trial.error for trial in trials)))
        one_slip &= not any(trial.changed for trial in trials)
        if found := found or (None if result.mistakes else _in_part(exercise, attempt, missed)):
            causes.append(Cause(found[0], "How it differs:", found[1]))
    causes += [Cause(key, "Cause:", text) for key, text in clues(answer, failed, idle)]
    owed = max(0.0, math.ceil(SLIP_SHARE * result.max_points) - result.points)
    # Where the cause and the credit are settled, the line is only a courtesy.
    effort = 0.4 if result.mistakes and (one_slip or not owed) else 1.0
    search &= not any(trial.failure.is_memory for trial in failed)
    places = find_slip(exercise, answer, earlier, failed, seed, effort) if search else []
    one_slip |= bool(places)
    # An edit that only brings the results close enough may hide a known mistake, not mend it.
    # Single numbers, such as the pitch of a whole lag, agree with the reference's too easily.
    telling = bool(whole) or any(np.ndim(trial.expected) for trial in failed)
    if places and ((places[0].exact and telling) or not result.mistakes):
        causes.append(Cause("one-line", "Where to look:", _pointing_at(places)))
        if len(result.mistakes) > 1:  # one slip cannot be two mistakes
            findings = [
                f if f.mistake in whole[:1] else replace(f, mistake=None) for f in result.findings
            ]
            result = replace(result, findings=tuple(findings))
    credit = owed * one_slip
    return replace(result, points=result.points + credit, explanations=tuple(causes), credit=credit)


def _in_part(
    exercise: Exercise, attempt: Attempt, missed: Sequence[Sequence[Trial]]
) -> tuple[str, str] | None:
    """Return a relation that holds for one criterion, where a second mistake hides it elsewhere."""
    for criterion, own, failed in zip(exercise.criteria, attempt.by_criterion, missed, strict=True):
        if (
            failed
            and not any(trial.error for trial in own)
            and (found := relation(own, failed, strict=True))
        ):
            return found[0], f"{found[1]} That holds for the cases of “{criterion.label}”."
    return None


def _pointing_at(places: Sequence[Place]) -> str:
    def lines(place: Place) -> str:
        if len(place.lines) > _MOST_LINES:
            return "lines " + ", ".join(str(number) for number, _ in place.lines)
        return " and ".join(f"line {number}, `{text}`," for number, text in place.lines)

    first, *others = places[:_MOST_LINES]
    change = "One small change" if len(first.lines) == 1 else "The same small change"
    text = f"{change} in {lines(first)} would make your function pass. Look at {KINDS[first.kind]}."
    if others:
        text += f" A change in {' or in '.join(map(lines, others))} would do so too."
    return text
