"""The points of a challenge, on a made-up one whose figures can be worked out by hand."""

import numpy as np
import pytest

from labgrader.checking import Case, Challenge, mark, numbers, views
from labgrader.records.mark import Status
from labsupport import reference


def guess(x):
    return x


def made_up(sign=1):
    """The baseline is off by 8, and the best by 0. With a sign of -1, more is better."""
    return Challenge(
        reference=guess,
        baseline=lambda x: x + 8,
        baseline_label="adding 8",
        best_label="adding nothing",
        cases=lambda rng: [Case(float(rng.integers(1000)), where=f"it is <{n}>") for n in range(3)],
        score=lambda trial: sign * abs(numbers(trial.value, ()) - trial["x"]),
        measure="Error",
        figure="{:.1f} Hz",
        off_limits=[reference.midi_to_hz],
        hints=[],
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("error", "shown", "graded"),
    [(9, 0, 0), (8, 0, 0), (6.5, 0, 1), (6, 1, 1), (4, 2, 2), (2.5, 2, 3), (2, 3, 3), (0, 3, 3)],
)
def test_each_quarter_of_the_way_earns_a_point_and_grading_allows_a_tenth(
    sign, error, shown, graded
):
    for seed, points in ((None, shown), ("a class", graded)):
        result = mark(made_up(sign), lambda x: x + error, {}, seed)
        assert (result.points, result.max_points, result.passed) == (points, 3, points == 3)


def test_the_feedback_has_all_three_figures_and_the_goal():
    result = mark(made_up(), lambda x: x + 5, {})
    for words in ("Baseline: 8.0 Hz", "Yours: 5.0 Hz", "best: 0.0 Hz", "Goal: 2.0 Hz or less"):
        assert words in result.message
    assert "adding nothing" not in result.message
    assert "by adding nothing" in mark(made_up(), lambda x: x + 1, {}).message
    assert "<img" in views.as_html(result) and "it is &lt;0&gt;" in views.as_html(result)


def test_remembering_the_public_inputs_earns_nothing_under_grading():
    seen = []
    mark(made_up(), lambda x: seen.append(x) or x, {})
    assert mark(made_up(), lambda x: x if x in seen else x + 8, {}, "a class").points == 0


def test_a_stub_and_a_call_that_is_off_limits_earn_nothing():
    def stub(x):
        raise NotImplementedError()

    assert mark(made_up(), stub, {}).status is Status.NOT_STARTED
    result = mark(made_up(), lambda x: x + 0 * reference.midi_to_hz(np.zeros(1))[0], {})
    assert result.status is Status.USES_REFERENCE and "`midi_to_hz`" in result.message
