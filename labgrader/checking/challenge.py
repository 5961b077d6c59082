"""A challenge: a goal to reach by any method, measured beside a baseline and the course's best."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING

from .calling import try_case
from .cases import generator, miss_of
from .exercise import Case, Cases, Criterion, Exercise, Function, Miss, Mistake, Trial
from .result import CheckResult
from .verdict import ChallengeScore, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The share of the way from the baseline to the course's best at which each point is earned.
STEPS = (0.25, 0.5, 0.75)
# Grading draws other inputs, on which the same answer may do a little worse.
ALLOWANCE = 0.1


@dataclass(frozen=True, kw_only=True)
class Challenge(Exercise):
    """An optional exercise. Its `reference` is the course's best, and gives it its name.

    `score` measures one trial, or raises `Miss` if the result breaks the rules. The figure of an
    answer is its mean score, and `figure` is the format of one, such as "{:.0f} taps".
    An answer may not call the reference, nor any function in `off_limits`.
    Challenges with the same `choice` are alternatives, of which the best counts in the total.
    """

    baseline: Function
    baseline_label: str
    best_label: str
    cases: Cases
    score: Callable[[Trial], float]
    measure: str  # such as "Length of the filter"
    figure: str
    off_limits: Sequence[Function] = ()
    choice: str = ""
    criteria: Sequence[Criterion] = field(default=(), init=False)
    mistakes: Sequence[Mistake] = field(default=(), init=False)

    __hash__ = object.__hash__

    @property
    def max_points(self) -> int:
        return len(STEPS)


@cache
def _cases(challenge: Challenge, seed: str | None) -> list[Case]:
    return list(challenge.cases(generator(challenge.name, seed)))


@cache
def marks_to_beat(challenge: Challenge, seed: str | None) -> tuple[list[float], list[float]]:
    """Return the scores of the baseline and of the course's best, case by case."""

    def scores(function: Function) -> list[float]:
        found = []
        for case in _cases(challenge, seed):
            value = function(*case.copy_of_args())
            trial = Trial(challenge.reference, case, value=value, answer=function)
            found.append(float(challenge.score(trial)))
        return found

    return scores(challenge.baseline), scores(challenge.reference)


def measure(challenge: Challenge, answer: Function, seed: str | None) -> CheckResult:
    """Measure an answer on the public inputs, or with a `seed` on those drawn from it."""
    result = CheckResult(challenge.name, Status.FAILED, 0.0, float(challenge.max_points))
    scores: list[float] = []

    def judge(trial: Trial) -> None:
        if not math.isfinite(score := float(challenge.score(trial))):
            raise Miss("Your result cannot be measured.")
        scores.append(score)

    for case in _cases(challenge, seed):
        trial = try_case(answer, challenge.reference, case, bool(seed), challenge.off_limits)
        if trial.failure.is_stub:
            what = "You may choose this task" if challenge.choice else "This challenge is optional"
            text = f"{what}. To try it, write your function and run both cells."
            return replace(result, status=Status.NOT_STARTED, standing=ChallengeScore("", text))
        if trial.called_reference:
            names = ", ".join(f"`{f.__name__}`" for f in challenge.off_limits)
            text = f"Your answer calls the course's best{f', or one of {names}' if names else ''}."
            standing = ChallengeScore("", f"{text} Any method of your own is allowed.")
            return replace(result, status=Status.USES_REFERENCE, standing=standing)
        if miss := miss_of(Criterion("", 0, challenge.cases, judge), trial):
            text = f"Tried {case.describe(challenge.reference)}. {miss.text}"
            return replace(result, standing=ChallengeScore("Not measured:", text, plot=miss.plot))
    return _placed(challenge, scores, seed, result)


def _placed(
    challenge: Challenge, scores: list[float], seed: str | None, result: CheckResult
) -> CheckResult:
    baselines, bests = marks_to_beat(challenge, seed)
    own, baseline, best = map(statistics.fmean, (scores, baselines, bests))
    way, written = best - baseline, challenge.figure.format
    allowance = ALLOWANCE if seed else 0
    share = (own - baseline) / way + allowance if way else float(own == best)
    points = sum(share >= step - 1e-9 for step in STEPS)
    goal = baseline + (STEPS[-1] - allowance) * way
    # The best method would give the challenge away, so it is named only to those who have won.
    method = f", by {challenge.best_label}" if points == len(STEPS) else ""
    is_just_short = points < len(STEPS) and written(own) == written(goal)
    words = "You miss it by less than the rounding." if is_just_short else _words(share, points)
    rows = [
        ("Baseline", f"{written(baseline)}, by {challenge.baseline_label}."),
        ("Yours", f"{written(own)}."),
        ("Course's best", f"{written(best)}{method}."),
        ("Goal", f"{written(goal)} or {'more' if way > 0 else 'less'}. {words}"),
    ]
    lags = [(theirs - mine) * way for mine, theirs in zip(scores, bests, strict=True)]
    if points < len(STEPS) and len(scores) > 1 and max(lags) > 0:
        at = lags.index(max(lags))
        call = _cases(challenge, seed)[at].describe(challenge.reference)
        figures = f"you have {written(scores[at])}, and the course's best {written(bests[at])}"
        rows.append(("Most to gain", f"On {call}: {figures}."))

    def plot(ax: "Axes") -> None:
        _bars(ax, challenge, {"Baseline": baseline, "Yours": own, "Course's best": best}, goal)

    heading = (f"{challenge.measure},", f"the mean of {len(scores)} inputs:")
    heading = heading if len(scores) > 1 else (f"{challenge.measure}:", "")
    standing = ChallengeScore(*heading, tuple(rows), plot)
    status = Status.PASSED if points == len(STEPS) else Status.FAILED
    return replace(result, status=status, points=float(points), standing=standing)


def _words(share: float, points: int) -> str:
    if points == len(STEPS):
        return "You have reached it."
    return (
        "You are not ahead of the baseline yet."
        if share <= 1e-9
        else "Each third of the way to it from the baseline earns a point."
    )


def _bars(ax: "Axes", challenge: Challenge, figures: dict[str, float], goal: float) -> None:
    bars = ax.barh(list(figures), list(figures.values()), color=["0.7", "#e07b00", "#1f6fb2"])
    labels = [challenge.figure.format(value) for value in figures.values()]
    ax.bar_label(bars, labels, padding=4, bbox={"color": "white", "pad": 1})
    ax.axvline(goal, color="k", ls="--", lw=1, zorder=1.5)
    ax.set(xlabel=challenge.measure, title="Dashed: the goal", xticks=[])
    ax.margins(x=0.25)
    ax.invert_yaxis()
