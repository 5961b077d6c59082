"""Each challenge tells its baseline from its best on any inputs, and can be won from the lesson."""

import inspect
import os

import pytest
from helpers import answer_from, marked

from labchecks.course import COURSE
from labgrader import exercises
from labgrader.records.mark import Status

CHALLENGES = {c.name: c for lab in exercises.CHALLENGES.values() for c in lab}
SEEDS = [f"class {n}" for n in range(max(1, int(os.environ.get("LABSUPPORT_TEST_SEEDS", 5)) // 5))]


@pytest.mark.parametrize("name", CHALLENGES)
@pytest.mark.slow
def test_the_model_answer_reaches_the_goal_and_the_baseline_earns_nothing(name):
    challenge = CHALLENGES[name]
    for seed in SEEDS:  # a Run All of the solutions tries the public inputs
        model = marked(name, answer_from(name), seed)
        assert model.passed, model.message
        assert marked(name, lambda *args: challenge.baseline(*args), seed).points == 0


@pytest.mark.parametrize("name", CHALLENGES)
def test_an_answer_that_breaks_the_rules_is_told_so(name):
    challenge = CHALLENGES[name]
    for nonsense in (None, "text", [], float("nan"), [[1, 2], [3]]):
        result = marked(name, lambda *args, value=nonsense: value)
        assert result.points == 0 and "Not measured" in result.message
    assert "ZeroDivisionError" in marked(name, lambda *args: 1 / 0).message
    assert marked(name, challenge.reference).status is Status.USES_REFERENCE


@pytest.mark.parametrize("name", CHALLENGES)
def test_a_challenge_has_its_cells_and_no_points_in_the_notebook(name):
    cells = next(text for text in COURSE.lab_with(name).texts if name in text.named).cells
    answer, check = cells[f"{name}-answer"], cells[f"{name}-check"]
    assert (answer.role, answer.points, check.role, check.points) == ("answer", None, "demo", None)
    assert check.source == f'check("{name}", {name})'
    wanted = inspect.signature(CHALLENGES[name].reference).parameters
    assert list(inspect.signature(answer_from(name)).parameters) == list(wanted)
    assert len(CHALLENGES[name].hints) >= 2
