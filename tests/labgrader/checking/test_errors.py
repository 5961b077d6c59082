"""Python's errors are explained at the student's line, whatever the exercise."""

import numpy as np
import pytest
from helpers import cell
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, close_to, mark
from labgrader.records.mark import Status


def scaled(x, n):
    return x * n


SCALED = Exercise(scaled, [Criterion("all", 3, lambda _: [Case(np.arange(6.0), 4)], close_to())])


def checked(body, **variables):
    source = "def scaled(x, n):\n    " + body.replace("; ", "\n    ")
    return mark(SCALED, cell(source, signal=signal, **variables)["scaled"], {})


@pytest.mark.parametrize(
    ("body", "meaning", "values"),
    [
        ("np.zeros(12, n)", "brackets of its own", "`n` is 4"),
        ("10 ^ x", "A power is written `**`", "`x` is an array of length 6"),
        ("np.log(x + 1, 2)", "no argument for a base", "`x + 1` is an array"),
        ("x[n / 2]", "An index must be an int", "`n / 2` is the float 2.0"),
        ("x[: n / 2]", "An index must be an int", "`n / 2` is the float 2.0"),
        ("range(n / 1)", "must be an int", "`n / 1` is the float 4.0"),
        ("k = 0; x[k:] * x[:-k]", "`-0` is 0", "`x[:-k]` is an array of length 0"),
        ("x * x[:n]", "shapes do not fit", "`x[:n]` is an array of length 4"),
        ("x[:n] = x", "another shape than the place", "`x` is an array of length 6"),
        ("x[len(x)]", "counts from 0", "`len(x)` is 6"),
        ("y = []; y[0] = n", "does not grow", "`y` is a list of length 0"),
        ("x.sum(axis=1)", "more axes than the value has", "`x` is an array of length 6"),
        ("if x > n: pass", "need one truth value", "`x` is an array of length 6"),
        ("x > 1 & x < n", "brackets of its own", "`x` is an array"),
        ("np.min(x, 5 - x)", "is an axis", "`5 - x` is an array"),
        ("np.zeros(n / 2)", "must be an int", "`n / 2` is the float 2.0"),
        ("p = signal.find_peaks(x); p[p > x[0]]", "return a tuple", "`p` is a tuple of length 2"),
        ("p = signal.find_peaks(x); x[p]", "return a tuple", "`p` is a tuple of length 2"),
        ("y = x.reshape(2, 3); y * y.T", "written `@`", "`y.T` is an array of shape (3, 2)"),
        ("x[x[:n] > 1]", "A mask of truth values", "length 4 (truth values)"),
        ("int(x)", "takes one number", "`x` is an array"),
        ("x(n)", "square brackets", "`x` is an array"),
        ("n(x + 1)", "A product needs its `*`", "`n` is 4"),
        ("y = list(x); y / n", "does no arithmetic", "`y` is a list of length 6"),
        ("y = x.sort(); y * n", "`sort`", "`y` is None"),
        ("x.append(n)", "cannot grow", "`x` is an array"),
        ("x[x > 9].max()", "at least one element", "`x[x > 9]` is an array of length 0"),
        ("a, b = x", "not as many", "`x` is an array of length 6"),
        ("len(n)", "another kind of value", "`n` is 4"),
        ("x @ x[:n]", "matrix product", "`x[:n]` is an array of length 4"),
        ("y = np.arange(6); y /= n", "keeps the `dtype`", "`y` is an array of length 6 (ints)"),
        ("signal = x; signal.convolve(x, x)", "hides the module `signal`", "`signal` is an array"),
        ("max = 3; max(x)", "hides the function `max`", "`max` is 3"),
        ("zeros(n)", "NumPy has `np.zeros`", ""),
        ("total = 0; totl + n", "There is a `total`", ""),
        ("if n > 9: y = 1; y", "have not run for this input", ""),
        ("n / (n - 4)", "divisor is 0", "`n - 4` is 0"),
        ("signal.firwin(5, n)", "`signal.firwin` cannot work with", "`n` is 4"),
    ],
    ids=lambda value: value[:24],
)
def test_an_error_is_explained_with_its_values(body, meaning, values):
    result = checked(body)
    (explanation,) = [cause for cause in result.causes if "stopped in line" in cause]
    assert meaning in explanation and values in explanation
    assert "What that means:" in result.message and result.points == 0


def test_explaining_calls_nothing_of_the_students():
    calls = []
    checked("x * note()[:n]", note=lambda: calls.append(1) or np.ones(9))
    assert calls == [1]


def test_a_value_that_cannot_be_described_does_no_harm():
    class Odd(list):
        def __len__(self):
            raise RuntimeError

    assert "TypeError" in checked("odd / n", odd=Odd()).message


def test_code_under_the_stub_has_been_started():
    result = checked("raise NotImplementedError(); return x * n")
    assert result.status is Status.FAILED and "your code below it never runs" in result.causes[0]
    assert checked("raise NotImplementedError(); return y").status is Status.NOT_STARTED


def test_other_parameters_than_the_exercises_are_told():
    assert "the `def` line" in mark(SCALED, lambda x: x, {}).causes[0]
