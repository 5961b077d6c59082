"""The method is judged apart from the form, and the points on a card add up."""

import re
from dataclasses import replace

import numpy as np
import pytest

from labgrader.checking import Case, Criterion, Exercise, close_to, mark, views


def exercise_of(reference, *shapes):
    def cases(low):
        return lambda rng: [Case(rng.uniform(low, low + 8, shape)) for shape in shapes]

    criteria = [Criterion(f"from {low}", 2, cases(low), close_to()) for low in (1, 20, -30)]
    return Exercise(reference, criteria)


def right(x):
    return 10 * np.cumsum(x, axis=0) / 3


NUMBER = exercise_of(lambda x: float(x.sum()) / 3, 4, 5)
VECTOR = exercise_of(lambda x: right(x), 4, 1, 7)
MATRIX = exercise_of(lambda x: right(x), (3, 5), (4, 4), (6, 1))
PAIR = exercise_of(lambda x: (x / 3, x * 7), 4, 5)


@pytest.mark.parametrize(
    ("exercise", "answer", "words"),
    [
        (NUMBER, lambda x: x.sum(keepdims=True) / 3, "length 1, where a single number"),
        (NUMBER, lambda x: [x.sum() / 3], "length 1, where a single number"),
        (NUMBER, lambda x: round(x.sum() / 3, 2), "rounded to 2 decimals"),
        (VECTOR, lambda x: right(x)[:, None], "shape (4, 1), where an array of length 4"),
        (VECTOR, lambda x: [right(x)], "shape (1, 4)"),
        (VECTOR, lambda x: right(x).astype(int), "cut to whole numbers"),
        (VECTOR, lambda x: right(x).round(1)[:, None], "rounded to 1 decimal."),
        (MATRIX, lambda x: right(x).T, "Rows and columns have changed places"),
        (MATRIX, lambda x: right(x).squeeze(), "length 6, where an array of shape (6, 1)"),
        (MATRIX, lambda x: right(x).ravel(), "length 15, where an array of shape (3, 5)"),
        (PAIR, lambda x: (x[:, None] / 3, x * 7), "shape (4, 1)"),
    ],
)
def test_a_right_result_in_a_wrong_form_loses_one_point(exercise, answer, words):
    for seed in (None, "one"):
        result = mark(exercise, answer, {}, seed)
        assert (result.points, result.passed, result.faults) == (5, False, ("form",))
        assert any(words in cause for cause in result.causes), result.message


def test_a_list_is_told_so_and_loses_nothing():
    result = mark(VECTOR, lambda x: right(x).tolist(), {})
    assert result.passed and "is a list" in result.message and not result.causes
    assert "list" not in mark(VECTOR, right, {}).message


def test_floats_in_place_of_indices_are_told_so():
    result = mark(exercise_of(lambda x: np.argsort(x), 5), lambda x: np.argsort(x) * 1.0, {})
    assert result.passed and "must be ints" in result.message
    sometimes = exercise_of(lambda x: np.argsort(x) if len(x) == 5 else x / 3, 5, 4)
    result = mark(sometimes, lambda x: np.argsort(x) * 1.0 if len(x) == 5 else x / 3, {})
    assert result.passed and "must be ints" not in result.message


def test_rounding_is_no_matter_of_form_where_precision_is_taught():
    precise = replace(VECTOR, decimals=1)
    assert "form" not in mark(precise, lambda x: right(x).round(), {}).faults
    assert mark(precise, lambda x: right(x).round(1), {}).points == 5


def test_rounding_that_leaves_nothing_is_no_matter_of_form():
    exercise = exercise_of(lambda x: np.sin(x), 4, 5)
    assert "form" not in mark(exercise, lambda x: np.sin(x).round(), {}).faults


def test_a_wrong_form_hides_no_mistake():
    result = mark(VECTOR, lambda x: right(np.abs(x))[:, None], {})
    assert [finding.points for finding in result.findings] == [2, 2, 0, -1]


def _writes(x):
    x[0] = 0
    return x[::-1] ** 2


@pytest.mark.parametrize(
    "answer",
    [_writes, lambda x: x[::-1, None] ** 2, lambda x: 2 * right(x), lambda x: right(abs(x))[None]],
)
def test_the_points_on_a_card_add_up(answer):
    result = mark(VECTOR, answer, {})
    lost = sum(map(int, re.findall(r"\((\d) points? lost\)", result.message)))
    assert result.max_points - lost + result.credit == result.points >= 0


@pytest.mark.parametrize("exercise", [VECTOR, MATRIX, PAIR])
def test_both_arrays_are_drawn_even_if_their_sizes_differ(exercise):
    def answer(x):
        return (x[1:], x[1:]) if exercise is PAIR else x[1:] ** 2

    assert "<img" in views.as_html(mark(exercise, answer, {}))
