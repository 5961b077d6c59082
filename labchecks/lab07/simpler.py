"""Tells a failure from one that only follows from a simpler test's failure."""

from labgrader.checking import Case, Trial
from labgrader.checking.exercise import Judge

from ..judges import again, passes

UNSEEN = "A simpler test fails too, so this point could not be judged by itself."


def fails(judge: Judge, trial: Trial, *cases: Case) -> bool:
    """Tell whether the answer of a trial fails `judge` on one of some other cases."""
    return not all(passes(judge, again(trial, *case.args)) for case in cases)
