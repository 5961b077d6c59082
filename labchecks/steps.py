"""Criteria and probes that are made of steps, each of which tests one idea."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from labgrader.checking import Case, Criterion, Miss, Probe, Trial, numbers
from labgrader.checking.exercise import Judge

from .judges import UNSEEN, again, passes
from .peaks import Measured
from .signals import Array


@dataclass(frozen=True)
class Step:
    """A measurement on one input, and the `idea` that is broken if it misses.

    That holds only for an answer that passes the steps in `after`. Any other is told no idea, and
    if this step is `excused`, loses nothing by it: then `after` must all belong to a criterion.
    """

    case: Case
    judge: Judge
    idea: str = ""
    after: Sequence["Step"] = ()
    excused: bool = False

    def check(self, trial: Trial) -> None:
        try:
            self.judge(trial)
        except Measured as miss:
            if all(step.is_passed_by(trial) for step in self.after):
                raise Miss(miss.text, idea=miss.idea or self.idea, plot=miss.plot) from None
            if not self.excused:
                raise Miss(f"{miss.text} {UNSEEN}", plot=miss.plot) from None

    def is_passed_by(self, trial: Trial) -> bool:
        """Tell whether the answer of a trial passes this step, whatever that trial's input."""
        if trial.case.args is self.case.args or not trial.answer:
            return not trial.answer or passes(self.judge, trial)
        return passes(self.judge, again(trial, *self.case.args))


def _cases(steps: Iterable[Step]) -> Iterator[Case]:
    """Yield each input once, with its steps as its `truth`. No two criteria may share an input."""
    by_case: dict[Case, list[Step]] = {}
    for step in steps:
        by_case.setdefault(step.case, []).append(step)
    for case, own in by_case.items():
        asked = Case(where=case.where, truth=own)
        asked.args = case.args
        yield asked


def _judge(trial: Trial) -> None:
    for step in trial.case.truth:
        step.check(trial)


def criterion(label: str, steps: Callable[[Generator], Iterable[Step]]) -> Criterion:
    """Return a criterion of one point, whose card shows the first step that fails."""
    return Criterion(label, 1, lambda rng: _cases(steps(rng)), _judge)


def probes(*steps: Step) -> list[Probe]:
    """Return a probe for each step, so that an earlier one's failure does not hide it."""

    def probe(step: Step) -> Probe:
        return Probe(lambda rng: [step.case], step.check)

    return [probe(step) for step in steps]


def other_trial(trial: Trial, *args: Any) -> Trial:
    """Return the answer's trial on other arguments, to compare the answer with itself."""
    if not trial.answer or (other := again(trial, *args)).error:
        raise Miss("Your result is not the expected one, and a similar input ends in an error.")
    return other


def other_result(trial: Trial, *args: Any, shape: tuple[int, ...]) -> Array:
    return numbers(other_trial(trial, *args).value, shape)
