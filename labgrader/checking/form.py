"""Sees the right values through a wrong form: transposed, a column, or rounded."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .compare import Array, numbers, shape_words
from .exercise import Miss, Trial

_MOST_DECIMALS = 6


@dataclass(frozen=True)
class Form:
    """A wrong form, as `trial` shows it. `undo` takes a result and the expected one."""

    trial: Trial
    text: str
    idea: str
    undo: Callable[[Array, Array], Array]
    is_certain: bool = False  # otherwise it is believed only if the answer then earns more

    def undone(self, value: Any, expected: Any) -> Any:
        """Return a result in the expected form, or as it is if it does not have this one."""
        if _has_parts(value, expected):
            return tuple(map(self.undone, value, expected))
        if not (pair := _arrays(value, expected)) or (new := self.undo(*pair)) is pair[0]:
            return value
        kind = np.asarray(expected if new is pair[1] else value).dtype
        return new.astype(kind if kind.kind in "biu" else float)[()]


def _has_parts(value: Any, expected: Any) -> bool:
    is_sequence = isinstance(expected, tuple) and isinstance(value, tuple | list)
    return is_sequence and len(value) == len(expected)


def _arrays(value: Any, expected: Any) -> tuple[Array, Array] | None:
    try:
        return numbers(value, finite=False), numbers(expected, finite=False)
    except Miss:
        return None


def _results(trials: Sequence[Trial]) -> Iterator[tuple[Trial, Array, Array]]:
    for trial in trials:
        whole = [] if trial.error else [(trial.value, trial.expected)]
        parts = zip(*whole[0], strict=True) if whole and _has_parts(*whole[0]) else whole
        yield from ((trial, *pair) for part in parts if (pair := _arrays(*part)))


def transposed(trials: Sequence[Trial], decimals: int) -> Form | None:
    matrices = [(t, got, right) for t, got, right in _results(trials) if right.ndim == 2]
    for trial, got, right in matrices:
        if got.shape != right.shape and all(g.T.shape == r.shape for _, g, r in matrices):
            idea = "Rows and columns have changed places."
            return Form(trial, _shapes(got, right), idea, lambda g, _: g.T if g.ndim == 2 else g)
    return None


def other_axes(trials: Sequence[Trial], decimals: int) -> Form | None:
    """Find a result with as many values as the expected one, but more axes or fewer."""

    def undo(got: Array, right: Array) -> Array:
        fits = got.ndim != right.ndim and got.size == right.size
        return got.reshape(right.shape) if fits else got

    results = list(_results(trials))
    for trial, got, right in results:
        if undo(got, right) is not got:
            idea = "NumPy tells a number, a vector and a matrix apart, even if they hold the same."
            is_all = all(g.squeeze().shape == r.squeeze().shape for _, g, r in results)
            return Form(trial, _shapes(got, right), idea, undo, is_all)
    return None


def _shapes(got: Array, right: Array) -> str:
    return f"Your result is {shape_words(got.shape)}, where {shape_words(right.shape)} is expected."


def rounded(trials: Sequence[Trial], decimals: int) -> Form | None:
    """Find results that all have few decimals, and that are mostly close to the expected ones."""
    results = [(t, got, right) for t, got, right in _results(trials) if got.shape == right.shape]

    def has_only(places: int, values: Array) -> bool:
        return np.allclose(values, values.round(places), rtol=1e-12, atol=1e-14, equal_nan=True)

    fitting = (n for n in range(_MOST_DECIMALS + 1) if all(has_only(n, g) for _, g, _ in results))
    if (places := next(fitting, -1)) < decimals:
        return None

    def undo(got: Array, right: Array) -> Array:
        if got.shape != right.shape or has_only(places, right):
            return got
        is_cut = not places and np.array_equal(got, np.trunc(right + 1e-9), equal_nan=True)
        is_near = np.allclose(got, right, 1e-9, 0.5 * 10.0**-places, equal_nan=True)
        return right if is_cut or is_near else got

    finer = [(t, got, right) for t, got, right in results if not has_only(places, right)]
    close = [
        trial
        for trial, got, right in finer
        if undo(got, right) is right and np.nansum(abs(got - right)) < 0.1 * np.nansum(abs(right))
    ]
    if not close or len(close) < len(finer) / 2:
        return None
    text = f"Your results are rounded to {places} decimal{'s' * (places > 1)}."
    whole = "Your results are cut to whole numbers, as by `round`, `int` or an array of ints."
    return Form(close[0], text if places else whole, "Later steps need all the digits.", undo)


FORMS = (transposed, other_axes, rounded)
