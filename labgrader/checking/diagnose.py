"""Adds to a failed verdict why the result is wrong, where, and the credit for a single slip."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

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
_MORE = (
    "The likely cause does not account for all of your results, so there may be a second mistake."
)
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
    result, trials, missed = attempt.result, attempt.trials, _missed(exercise, attempt)
    failed = list({id(trial): trial for own in missed for trial, _ in own}.values())
    if not failed:  # it has only changed an argument, or has another form
        return result
    findings = list(result.findings)
    for at, (criterion, own) in enumerate(
        zip(exercise.criteria, attempt.by_criterion, strict=True)
    ):
        if missed[at]:
            findings[at] = _most_telling(exercise, criterion, missed[at], own, trials)
    named = [finding.mistake for finding in findings if finding.mistake]
    whole = [mistake for mistake in named if explains_all(mistake, failed)]
    ended, idle = [trial for trial in trials if not trial.error], idleness(trials)
    causes = [Cause(key, "Cause:", text) for key, text in clues(answer, failed, bool(idle))]
    one_slip = False
    if idle and all(trial.value is not None for trial in trials):
        causes.insert(0, Cause("idle", "How it differs:", idle))
    elif not (idle or only_scales(trials)):
        found = relation(ended, failed)
        # A mistake without a model stands alone if it breaks all the criteria that have failed.
        alone = [m for m in named if not (m.like or _beyond(exercise, findings, [m]))]
        one_slip = any(m.is_slip for m in whole + alone) or (
            bool(found) and len(ended) == len(trials)
        )
        one_slip &= not any(finding.key for finding in findings)
        if found and not whole:
            causes.insert(0, Cause(found[0], "How it differs:", found[1]))
    probed = () if whole or not ended else tuple(_probed(exercise, ended[0], findings))
    is_told = bool(named) or any(finding.idea for finding in (*findings, *probed))

    owed = max(0.0, math.ceil(SLIP_SHARE * result.max_points) - result.points)
    # Where the cause and the credit are settled, the line is only a courtesy.
    effort = 0.4 if is_told and (one_slip or not owed) else 1.0
    search &= not any(trial.failure.is_memory for trial in failed)
    places = find_slip(exercise, answer, earlier, failed, seed, effort) if search else []
    is_mended = bool(places)
    # Beside a cause, an edit that only makes up for it would lead away from it.
    least = max([1, *(place.trust for place in places)])
    shown = [p for p in places if not is_told or (p.exact and p.trust >= least)]
    if shown:
        causes.append(Cause("one-line", "Where to look:", _pointing_at(shown)))
        findings = _for_one_reason(findings)

    notes = result.notes
    if whole or (is_mended and len({mistake.key for mistake in named}) > 1):
        # What one slip accounts for cannot be two mistakes.
        findings = [f if f.mistake in whole[:1] else replace(f, mistake=None) for f in findings]
    elif named and not (is_mended or one_slip) and _beyond(exercise, findings, named):
        notes += (_MORE,)
    credit = owed * (one_slip or is_mended)
    return replace(
        result,
        points=result.points + credit,
        findings=tuple(findings),
        explanations=tuple(causes),
        credit=credit,
        probed=probed,
        notes=notes + (_UNCHECKED,) * (not (ended or is_mended)),
    )


def _for_one_reason(findings: list[Finding]) -> list[Finding]:
    """One edit mends them all, so the ideas of the later findings would blame what is right."""
    first = next(finding for finding in findings if finding.trial)
    same = {"problem": first.problem, "idea": first.idea, "failure": first.failure}
    return [replace(f, **same) if f.trial and not (f.key or f.mistake) else f for f in findings]  # type: ignore[arg-type]


def _missed(exercise: Exercise, attempt: Attempt) -> list[Missed]:
    """Return every trial that fails, for each criterion."""
    judged = zip(exercise.criteria, attempt.by_criterion, attempt.result.findings, strict=False)
    return [
        [(trial, miss) for trial in own if finding.trial and (miss := miss_of(criterion, trial))]
        for criterion, own, finding in judged
    ]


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


def _pointing_at(places: Sequence[Place]) -> str:
    def lines(place: Place) -> str:
        if len(place.lines) > _MOST_LINES:
            return "lines " + ", ".join(str(number) for number, _ in place.lines)
        return " and ".join(f"line {number}, `{text}`," for number, text in place.lines)

    first, *others = places[:_MOST_PLACES]
    change = "One small change" if len(first.lines) == 1 else "The same small change"
    text = f"{change} in {lines(first)} would make your function pass. {first.fault}"
    text += "".join(f" Or the slip is in {lines(o).rstrip(',')}. {o.fault}" for o in others)
    return text + " Any one of these changes is enough." * bool(others)
