"""A wrong result is described by how it stands to the right one, whatever the exercise."""

import numpy as np
import pytest
from helpers import answer_from, marked

from labgrader.checking import Case, Criterion, Exercise, close_to, mark
from labgrader.checking.verdict import GENERAL_FAULTS


def table(x):
    return 1.5 + np.cumsum(x**2, axis=0)


def _cases(rng):
    return (Case(rng.uniform(1, 3, shape)) for shape in [(7, 9), (12, 6), (8, 11)])


# It has no known mistakes, so only the general means can explain anything.
TABLE = Exercise(table, [Criterion("tables", 5, _cases, close_to())], [], [])


def changed(change, seed=None):
    return mark(TABLE, lambda x: change(1.5 + np.cumsum(x * x, axis=0)), {}, seed)


def spoilt(y, where):
    y[where] = 0
    return y


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda y: 2 * y, "is 2 times the expected"),
        (lambda y: y / 1000, "is 1/1000 of the expected"),
        (lambda y: -y, "opposite sign"),
        (lambda y: y + 0.25, "0.25 too high"),
        (lambda y: y - 69, "69 too low"),
        (lambda y: y**2, "the square of"),
        (np.sqrt, "the square root of"),
        (lambda y: 1 / y, "1 divided by"),
        (lambda y: 10 * np.log10(y), "as decibels"),
        (lambda y: 20 * np.log10(y + 1e-12), "as decibels"),
        (np.ceil, "rounded to integers"),
        (lambda y: y * np.exp(1j * y), "is complex"),
        (lambda y: y.T.reshape(y.shape), "reshaped"),
        (np.flipud, "rows in reversed order"),
        (np.fliplr, "columns in reversed order"),
        (lambda y: np.roll(y, 3, axis=0), "rows rotated, by 3 towards the end"),
        (lambda y: np.roll(y, -2, axis=1), "columns rotated, by 2 towards the start"),
        (lambda y: np.vstack([0 * y[:1], y[:-1]]), "rows shifted, by 1 towards the end"),
        (lambda y: np.vstack([y[::2], y[1::2]]), "right rows, but in another order"),
        (lambda y: spoilt(y, 0), "only in its first row"),
        (lambda y: spoilt(y, np.s_[:, -1]), "only in its last column"),
        (lambda y: spoilt(y, [0, -1]), "only in its first and last row"),
        (lambda y: y[:, :-1], "last column is missing"),
        (lambda y: np.vstack([y, y[:1]]), "last row is one too many"),
        (lambda y: y * len(y), "that is the length of `x`"),
        (lambda y: y / y.max(axis=0), "proportions within each column"),
    ],
)
def test_a_relation_is_named_and_keeps_a_third(change, words):
    for seed in (None, "one", "two"):
        result = changed(change, seed)
        (cause,) = result.causes
        assert words in cause and cause in result.message
        assert result.points == 2
        assert result.faults[0] in GENERAL_FAULTS


def test_no_relation_is_claimed_for_results_that_have_none():
    rng = np.random.default_rng(0)
    for size in 10.0 ** rng.uniform(-3, 3, 15):
        for change in (
            lambda y, size=size: y + size * rng.standard_normal(y.shape),
            lambda y, size=size: size * rng.random(y.shape),
            lambda y, size=size: 1000 + size * rng.permuted(y.ravel()).reshape(y.shape),
        ):
            result = changed(change)
            assert (result.causes, result.points) == ((), 0), result.message


def test_a_relation_must_hold_for_every_case():
    result = changed(lambda y: 2 * y if len(y) < 12 else y**3)
    assert (result.causes, result.points) == ((), 0)


@pytest.mark.parametrize("scale", [1, 2])
def test_the_input_handed_back_is_no_slip(scale):
    result = marked("normalize_max", lambda features: scale * features)
    assert (result.points, result.credit) == (0, 0)
    assert ("returned `features` as it came" in result.message) == (scale == 1)


def test_a_place_that_is_an_accident_of_the_input_is_not_named():
    def cases(rng):
        return (Case(np.array([0.01, *rng.uniform(1, 3, n)])) for n in (6, 7, 9))

    exercise = Exercise(table, [Criterion("vectors", 3, cases, close_to())])

    def spoils(where):
        return mark(exercise, lambda x: np.where(where(x), 7, 1.5 + np.cumsum(x * x)), {})

    assert "only in its first value" in spoils(lambda x: np.arange(len(x)) == 0).message
    assert spoils(lambda x: x < 0.1).causes == ()


def test_nan_is_not_taken_for_a_sign():
    result = changed(lambda y: np.where(y > y.mean(), np.nan, y))
    assert not any("negative" in cause for cause in result.causes)


def test_a_few_whole_numbers_do_not_show_a_known_mistake():
    result = marked("band_factor", lambda pitch: 25 if pitch < 69 else 5 if pitch < 97 else 1)
    assert result.mistakes == ()


def test_one_of_two_results_may_be_right():
    right = answer_from("interpolate_peak")
    result = marked("interpolate_peak", lambda *args: (right(*args)[0], 7 * right(*args)[1]))
    assert "Your first result is right, and the second is 7 times" in result.message


def test_a_second_fault_forfeits_the_credit():
    def answer(x):
        x *= x
        return 3 + 2 * np.cumsum(x, axis=0)

    result = mark(TABLE, answer, {})
    assert result.points == 0 and len(result.causes) == 2


def ignoring(pitch, f_ref=440.0):
    return 431 * 2 ** ((pitch - 69) / 11)


def misspelt(pitch, f_ref=440.0):
    return f_ref * 2 ** ((pitch - 69) / (12 if np.ndim(pitch) else twelve))  # noqa: F821


def dividing_by_zero(pitch, f_ref=440.0):
    steps = np.asarray(pitch) - 69.0
    return f_ref * 2 ** (steps / 12) * steps / steps


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (ignoring, "never uses `f_ref`"),
        (misspelt, "Nothing has that name"),
        (dividing_by_zero, "steps / steps`, has no finite result"),
        (lambda p, f=440: f * 2 ** ((p - 69) / 12) if np.ndim(p) else None, "without `return`"),
    ],
)
def test_causes_that_any_answer_can_have(answer, words):
    assert any(words in cause for cause in marked("midi_to_hz", answer).causes)


def test_a_constant_is_told_so_and_earns_nothing_even_where_it_is_right():
    criteria = [
        Criterion("zero", 1, lambda rng: [Case(0.0)], close_to()),
        Criterion("others", 1, lambda rng: [Case(1.0), Case(2.0)], close_to()),
    ]
    result = mark(Exercise(lambda x: x * x, criteria), lambda x: 0, {})
    assert result.points == 0 and "Right" not in result.message
    assert result.causes == ("On the inputs tried, every value that your function returned is 0.",)


def test_an_argument_that_may_be_ignored_is_no_cause():
    result = marked("npcp", lambda x, fs=11025: np.outer(np.arange(12), x[::1024]))
    assert not any("`fs`" in cause for cause in result.causes)
