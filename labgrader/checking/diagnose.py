"""Adds to a failed verdict why the result is wrong, where, and the credit for a single slip."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .calling import try_case
from .cases import drawn, miss_of
from .clues import clues, idleness, only_scales
from .exercise import Criterion, Exercise, Function, Miss, Mistake, Trial
from .known_mistakes import diagnose, explains_all
from .relations import relation
from .repair.search import Place, find_slip
from .result import CheckResult
from .substitution import Slot
from .verdict import Cause, Finding, finding_of

SLIP_SHARE = 1 / 3  # of the points, rounded up, that an answer with one slip keeps
_MOST_LINES, _MOST_PLACES, _MOST_PROBES = 3, 3, 3
_MORE = "That alone does not account for all of your results, so look for a second mistake too."
_UNCHECKED = "Every call ended in an error, so no result could be judged yet."

Missed = list[tuple[Trial, Miss]]


@dataclass
class Attempt:
    """An answer's result, with each criterion's trials, and the slots that held references."""

    result: CheckResult
    by_criterion: Sequence[Sequence[Trial]] = ()
    slots: list[Slot] = field(default_factory=list)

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
    result, trials, findings = attempt.result, attempt.trials, list(attempt.result.findings)
    missed: list[Missed] = []
    for at, (criterion, own) in enumerate(
        zip(exercise.criteria, attempt.by_criterion, strict=True)
    ):
        asked = own if findings[at].trial else ()
        missed.append([(trial, miss) for trial in asked if (miss := miss_of(criterion, trial))])
        if missed[at]:
            findings[at] = _most_telling(exercise, criterion, missed[at], own, trials)
    failed = list({id(trial): trial for own in missed for trial, _ in own}.values())
    if not failed:  # it has only changed an argument, or has another form
        return result
    named = [finding.mistake for finding in findings if finding.mistake]
    whole = [mistake for mistake in named if explains_all(mistake, failed)]
    is_more_wrong = bool(named) and not whole and _beyond(exercise, findings, named)
    idle, ended = idleness(trials), [trial for trial in trials if not trial.error]
    causes, one_slip = list[Cause](), False
    if idle and all(t.value is not None for t in trials):
        causes.append(Cause("idle", "How it differs:", idle))
    elif not (idle or only_scales(trials)):
        found = relation(ended, failed)
        # A mistake without a model stands alone if it breaks all the criteria that have failed.
        alone = [m for m in named if not (m.like or _beyond(exercise, findings, [m]))]
        one_slip = any(m.is_slip for m in whole + alone)
        one_slip |= bool(found) and len(ended) == len(trials)
        one_slip &= not any(finding.key for finding in findings)
        if not whole and (
            found := found or (None if named else _in_part(exercise, attempt, missed))
        ):
            causes.append(Cause(found[0], "How it differs:", found[1]))
    causes += [Cause(key, "Cause:", text) for key, text in clues(answer, failed, bool(idle))]
    owed = max(0.0, math.ceil(SLIP_SHARE * result.max_points) - result.points)
    # Where the cause and the credit are settled, the line is only a courtesy.
    effort = 0.4 if named and (one_slip or not owed) else 1.0
    search &= not any(trial.failure.is_memory for trial in failed)
    places = find_slip(exercise, answer, earlier, failed, seed, effort) if search else []
    is_mended = bool(places) and not places[0].only
    # An edit that only brings the results close enough may hide a known mistake, not mend it.
    # Single numbers, such as the pitch of a whole lag, agree with the reference's too easily.
    telling = bool(whole) or any(np.ndim(trial.expected) for trial in failed)
    if places and ((places[0].exact and telling and (is_mended or not whole)) or not named):
        causes.append(Cause("one-line", "Where to look:", _pointing_at(places)))
    if whole or (is_mended and len({mistake.key for mistake in named}) > 1):
        # What one slip accounts for cannot be two mistakes.
        findings = [f if f.mistake in whole[:1] else replace(f, mistake=None) for f in findings]
    notes = result.notes
    if not (ended or is_mended):
        notes += (_UNCHECKED,)
    elif is_more_wrong and not (is_mended or one_slip):
        notes += (_MORE,)
    credit = owed * (one_slip or is_mended)
    return replace(
        result,
        points=result.points + credit,
        findings=tuple(findings),
        explanations=tuple(causes),
        credit=credit,
        probed=() if whole or not ended else tuple(_probed(exercise, ended[0], findings)),
        notes=notes,
    )


def _most_telling(
    exercise: Exercise,
    criterion: Criterion,
    missed: Missed,
    own: Sequence[Trial],
    every: Sequence[Trial],
) -> Finding:
    """Return the finding of the first trial that shows an idea, or else of the first of all."""
    trial, miss = min(missed, key=lambda pair: (pair[0].unseen, not pair[1].idea))
    known = [m for m in exercise.mistakes if not m.breaks or criterion in m.breaks]
    finding = finding_of(criterion.label, criterion.points, trial, miss)
    return replace(finding, mistake=diagnose(known, trial, miss, own, every))


def _probed(exercise: Exercise, like: Trial, findings: Sequence[Finding]) -> Iterator[Finding]:
    """Yield what the probes add to the `findings`. They call the answer of the trial `like`."""
    assert like.answer
    said, done, count = {finding.idea for finding in findings}, dict[bytes, Trial](), 0
    for probe in exercise.probes:
        for item in drawn(exercise, probe, [None]) if count < _MOST_PROBES else ():
            if item.key not in done:
                done[item.key] = try_case(like.answer, exercise.reference, item.case, False)
            if (
                not (trial := done[item.key]).error
                and (miss := miss_of(probe, trial))
                and miss.idea
            ):
                if miss.idea not in said:
                    said.add(miss.idea)
                    count += 1
                    yield finding_of("", 0, trial, miss)
                break


def _beyond(exercise: Exercise, findings: Sequence[Finding], named: Sequence[Mistake]) -> bool:
    """Tell whether a criterion has failed that none of the `named` mistakes accounts for."""
    return any(
        finding.problem
        and finding.mistake not in named
        and all(criterion not in m.breaks for m in named)
        for criterion, finding in zip(exercise.criteria, findings, strict=False)
    )


def _in_part(exercise: Exercise, attempt: Attempt, missed: list[Missed]) -> tuple[str, str] | None:
    """Return a relation that holds for one criterion, where a second mistake hides it elsewhere."""
    for criterion, own, failed in zip(exercise.criteria, attempt.by_criterion, missed, strict=True):
        if (
            failed
            and not any(trial.error for trial in own)
            and (found := relation(own, [trial for trial, _ in failed], strict=True))
        ):
            where = f"That holds for the inputs of “{criterion.label}”, but not for all others."
            return found[0], f"{found[1]} {where}"
    return None


def _pointing_at(places: Sequence[Place]) -> str:
    def lines(place: Place) -> str:
        if len(place.lines) > _MOST_LINES:
            return "lines " + ", ".join(str(number) for number, _ in place.lines)
        return " and ".join(f"line {number}, `{text}`," for number, text in place.lines)

    first, *others = places[:_MOST_PLACES]
    change = "One small change" if len(first.lines) == 1 else "The same small change"
    effect = (
        f"mend “{first.only}”, though more is wrong" if first.only else "make your function pass"
    )
    text = f"{change} in {lines(first)} would {effect}. {first.fault}"
    text += "".join(f" Or the slip is in {lines(o).rstrip(',')}. {o.fault}" for o in others)
    return text + " Any one of these changes is enough." * bool(others)
