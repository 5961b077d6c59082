"""A one-token change to a model solution fails its check, changes no result, or is allowed.

A sample of the changes is tried, and all of them if LABSUPPORT_TEST_MUTANTS=all.
"""

import copy
import functools
import os
import random
import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import answer_from
from mutants import Mutant, mutants
from wide_inputs import WIDE

from labgrader import exercises
from labgrader.checking.calling import silenced, try_case
from labgrader.checking.cases import asked, miss_of

EVERY = os.environ.get("LABSUPPORT_TEST_MUTANTS") == "all"
SAMPLE, WIDE_CALLS = 8, 150 if EVERY else 50
SLOW = {"pitch_power", "pcp", "hpcp"}  # these get a quarter of the sample, and fewer calls
ALLOWED = tomllib.loads(Path(__file__).with_name("allowed_mutants.toml").read_text("utf-8"))


def allowed(name):
    return [label for group in ALLOWED.get(name, []) for label in group["changes"]]


@functools.cache
def public_cases(name):
    return asked(exercises.find(name), [None])


def survives(mutant):
    """Tell whether a change gets full marks on the public cases, stopping at its first miss."""
    function, reference = mutant.function(), exercises.find(mutant.exercise).reference
    for item in public_cases(mutant.exercise):
        trial = try_case(function, reference, item.case, False)
        with silenced():
            if trial.changed or any(miss_of(criterion, trial) for criterion in item.criteria):
                return False
    return True


model_solution = functools.cache(answer_from)


@functools.cache
def wide_call(name, number):
    args = WIDE[name](np.random.default_rng(number))
    with silenced():
        return args, np.array(model_solution(name)(*copy.deepcopy(args)), float)


def differs(mutant):
    """Tell whether a change gives another result than the model solution on any wide input."""
    function = mutant.function()
    for number in range(WIDE_CALLS // 10 if mutant.exercise in SLOW else WIDE_CALLS):
        args, expected = wide_call(mutant.exercise, number)
        try:
            with silenced():
                got = np.array(function(*copy.deepcopy(args)), float)
        except Exception:
            return True
        rounding = 1e-9 * np.abs(np.nan_to_num(expected)).max(initial=0)
        if got.shape != expected.shape or not np.allclose(got, expected, 1e-6, rounding, True):
            return True
    return False


@pytest.mark.parametrize("name", exercises.BY_NAME)
def test_no_small_change_passes_and_gives_other_results(name):
    changes, listed = mutants(name), allowed(name)
    assert set(listed) <= {mutant.label for mutant in changes}
    if EVERY:
        passing = [mutant for mutant in changes if survives(mutant) and differs(mutant)]
        assert {mutant.label for mutant in passing} == set(listed)
    else:
        changes = [mutant for mutant in changes if mutant.label not in listed]
        count = min(len(changes), SAMPLE // 4 if name in SLOW else SAMPLE)
        sample = random.Random(name).sample(changes, count)
        assert [mutant.label for mutant in sample if survives(mutant) and differs(mutant)] == []


def test_each_allowed_change_has_its_reason():
    assert set(ALLOWED) <= set(exercises.BY_NAME)
    assert all(group["because"] for groups in ALLOWED.values() for group in groups)


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        ("min(f % fs, -f % fs)", (True, False)),
        ("min(f % fs, -f % fs) if fs > 50 else 0", (True, True)),
        ("f % fs", (False, True)),
    ],
)
def test_a_hole_is_told_from_a_right_and_from_a_refused_answer(body, verdict):
    mutant = Mutant("alias_frequency", "", f"def alias_frequency(f, fs): return {body}")
    assert (survives(mutant), differs(mutant)) == verdict
