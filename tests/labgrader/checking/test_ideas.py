"""Criteria and probes name the one idea that fails, beside any known mistake."""

from dataclasses import replace

import numpy as np

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Probe, close_to, mark
from labgrader.checking.verdict import faults_of


def power(x):
    return float(np.sum(x**2))


def _signs(trial):
    if trial.value < 0:
        raise Miss(f"You get {trial.value:g}.", idea="A power is never negative.")


def _vague(trial):
    raise Miss("It cannot be read.")


def cases(*arrays):
    return lambda rng: [Case(np.array(array, float)) for array in arrays]


ONE = Criterion("one sample", 1, cases([2], [3], [5]), close_to())
MANY = Criterion("several samples", 2, cases([1, 2], [2, 5, 3]), close_to())
CUBED = Mistake("cubed", "Cubes.", like=[lambda x: np.sum(x**3)], breaks=[ONE, MANY])
POWER = Exercise(
    power, [ONE, MANY], [CUBED], probes=[Probe(cases([7]), _vague), Probe(cases([-2]), _signs)]
)


def test_a_probe_explains_and_does_not_score():
    result = mark(POWER, lambda x: x[0] * abs(x[0]), {})
    assert (result.points, result.causes) == (1, ("You get -4. A power is never negative.",))
    assert "Also tried: `power(np.array([-2.0]))`. You get -4." in result.message
    assert "cannot be read" not in result.message


def test_probes_do_not_run_on_an_answer_that_passes():
    seen = []
    assert mark(POWER, lambda x: seen.append(x[0]) or x @ abs(x), {}).passed
    assert -2 not in seen


def test_a_label_and_a_bare_measurement_are_no_cause():
    result = mark(POWER, lambda x: x[0] ** 2, {})
    assert result.causes == ()
    assert [faults_of(POWER)[key] for key in result.faults] == ["Not yet: several samples."]


def test_a_case_that_shows_an_idea_is_preferred():
    def judge(trial):
        (_signs if trial.value < 0 else close_to())(trial)

    exercise = Exercise(power, [Criterion("all", 3, cases([1, 2], [3], [-4]), judge)])
    assert "np.array([-4.0])" in mark(exercise, lambda x: x[0] ** 5, {}).message


def test_a_second_mistake_does_not_hide_the_first():
    only_one = replace(POWER, mistakes=[replace(CUBED, breaks=[ONE])])
    result = mark(only_one, lambda x: x[0] ** 3, {})
    assert result.mistakes == ("cubed",) and "a second mistake" in result.message
    assert "second mistake" not in mark(POWER, lambda x: np.sum(x**3), {}).message


def test_a_mistake_is_named_only_under_the_criteria_that_it_breaks():
    only_many = replace(POWER, mistakes=[replace(CUBED, breaks=[MANY])])
    assert mark(only_many, lambda x: x[0] ** 3, {}).mistakes == ()
