"""Builds criteria from rungs, each of which tests one idea on cases of its own."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Miss, Probe, Trial, numbers
from labgrader.checking.exercise import Judge

from .judges import again
from .signals import Array

NOT_ALONE = "A simpler input goes wrong too, so this test could not be judged by itself."


def rung(*cases: Case) -> Callable[[Judge], Probe]:
    """Give a judge its fixed cases. The rung can serve in a `ladder`, and as a probe."""
    return lambda judge: Probe(lambda _: cases, judge)


def ladder(label: str, *rungs: Probe) -> Criterion:
    """Return a criterion of one point that needs all `rungs`. The first to fail is explained.

    Each case carries its rung's judge, so no two rungs of an exercise may have an equal case.
    """

    def cases(rng: Generator) -> Iterator[Case]:
        for own in rungs:
            for case in own.cases(rng):
                yield Case(*case.args, where=case.where, truth=own.judge)

    return Criterion(label, 1, cases, lambda trial: trial.case.truth(trial))


def shaped(trial: Trial, layout: str, *, finite: bool = True) -> Array:
    """Return a result of the expected shape. Another shape is explained by `layout`."""
    got = numbers(trial.value, finite=False)
    try:
        numbers(got, trial.expected.shape, finite=False)
    except Miss as miss:
        raise Miss(miss.text, idea=layout) from None
    return numbers(got, finite=finite)


def result_for(trial: Trial, *args: Any) -> Array | None:
    """Return the answer's result for other arguments, if it is made of finite numbers."""
    try:
        return numbers(again(trial, *args).value)
    except Miss:
        return None


def agree(got: Any, other: Any, tolerance: float = 1e-4) -> bool:
    """Tell whether two results could both be read, and are the same."""
    if got is None or other is None or np.shape(got) != np.shape(other):
        return False
    return np.allclose(got, other, 1e-5, tolerance)


def is_right_on(trial: Trial, *args: Any) -> bool:
    """Tell whether the answer gives the reference's result for other arguments."""
    return agree(result_for(trial, *args), trial.reference(*args))
