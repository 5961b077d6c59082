"""Names the known mistake behind a failed criterion."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .compare import behaves_like
from .exercise import Miss, Mistake, Trial


def diagnose(
    known: Sequence[Mistake],
    failed: Trial,
    miss: Miss,
    own: Sequence[Trial],
    every: Sequence[Trial],
) -> Mistake | None:
    """Return the `known` mistake that explains a criterion's failure, if there is one.

    A faulty model must agree with the answer on all of the criterion's `own` trials, so a second
    mistake elsewhere does not hide it. Of several, the one that explains most of `every` trial
    wins. Failing that, the judge's or the error's own word counts.
    """
    if all(isinstance(trial.value, int) for trial in own):  # a few whole numbers agree by chance
        own = every
    fitting = [
        (mistake, model)
        for mistake in known
        for model in mistake.like
        if not failed.error
        and behaves_like(failed, model)
        and not behaves_like(replace(failed, value=failed.expected), model)
        and all(behaves_like(trial, model) for trial in own if not trial.error)
    ]
    if len(fitting) > 1:
        fitting.sort(key=lambda pair: -sum(behaves_like(trial, pair[1]) for trial in every))
    if fitting:
        return fitting[0][0]
    for mistake in known:
        if mistake.key == miss.mistake or (
            mistake.error and re.search(mistake.error, failed.error)
        ):
            return mistake
    return None


def explains_all(mistake: Mistake, failed: Sequence[Trial]) -> bool:
    """Tell whether a mistake's model gives every wrong result, so that there is no other fault."""
    return any(all(behaves_like(trial, model) for trial in failed) for model in mistake.like)
