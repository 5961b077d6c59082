"""Tells how wrong results stand to the right ones: twice as large, reversed, and the like.

A relation is a guess, made on one case, at how the answer's result follows from the expected one.
It is stated only if it then predicts the result of every case. One that says where a result is
wrong must also hold when the values of the input are moved elsewhere.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .calling import try_case
from .compare import is_exact
from .exercise import Case, Trial, parameters_of

Array = NDArray[Any]
# Predicts the answer's result from the expected one. It may take details from the answer's.
Predict = Callable[..., Array]
Guesses = Iterator[tuple[str, str, Predict]]  # a key in RELATIONS, a sentence and the prediction

# What the class report calls each kind.
RELATIONS = {
    "factor": "The result is right but for a factor or its sign.",
    "offset": "The result is right but for a constant that is added.",
    "scale": "The result is the square, root, inverse or logarithm of the right one.",
    "integers": "The result is cut to whole numbers.",
    "arrangement": "The values are right, but transposed, reversed, shifted or out of order.",
    "ends": "The result is wrong only at its first or last row, frame or value.",
}


@dataclass
class Pair:
    """One case's result and the expected one."""

    got: Array
    expected: Array
    passed: bool
    trial: Trial
    number: int | None = None  # which of a function's two results this is

    def part(self, number: int) -> "Pair":
        return Pair(self.got[number], self.expected[number], self.passed, self.trial, number)


def relation(trials: Sequence[Trial], failed: Sequence[Trial]) -> tuple[str, str] | None:
    """Return the key and sentence of a relation that holds for all `trials`, if there is one."""
    wrong = set(map(id, failed))
    try:
        pairs = [Pair(_array(t.value), _array(t.expected), id(t) not in wrong, t) for t in trials]
    except (TypeError, ValueError):
        return None
    if found := _holding(pairs):
        return found[0], f"Your result {found[1]}"
    # Of two things that a function returns, one may be right.
    in_two = all(isinstance(p.trial.expected, tuple) and p.got.shape[:1] == (2,) for p in pairs)
    for number, (this, other) in enumerate([("first", "second"), ("second", "first")] * in_two):
        others = [pair.part(1 - number) for pair in pairs]
        if all(_predicted(pair, lambda expected, _: expected) for pair in others) and (
            found := _holding([pair.part(number) for pair in pairs])
        ):
            return found[0], f"Your {other} result is right, and the {this} {found[1]}"
    return None


def _array(value: Any) -> Array:
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise TypeError
    return array.astype(complex if array.dtype.kind == "c" else float)


def _variety(values: Array) -> int:
    return len(np.unique(values[np.isfinite(values)].ravel()[:5000].round(9)))


def _holding(pairs: Sequence[Pair]) -> tuple[str, str] | None:
    failing = [p for p in pairs if not p.passed and not _predicted(p, lambda right, _: right)]
    # Two numbers fit any rule. It takes more, and more than a constant, to show one.
    sides = ([p.expected.ravel() for p in pairs], [p.got.ravel() for p in pairs])
    if not failing or min(_variety(np.concatenate(side)) for side in sides) < 3:
        return None
    telling = max(failing, key=lambda pair: (min(_variety(pair.expected), 50), -pair.expected.size))
    for guesses in (_by_value, _by_place, _at_the_ends, _by_loose_factors):
        for key, sentence, predict in guesses(telling):
            if all(_predicted(pair, predict) for pair in (telling, *pairs)) and (
                key != "ends" or _holds_when_moved(telling, predict)
            ):
                return key, sentence
    return None


def _holds_when_moved(pair: Pair, predict: Predict) -> bool:
    trial = pair.trial
    args = [
        np.roll(arg, [size // 2 for size in arg.shape], range(arg.ndim))
        if isinstance(arg, np.ndarray) and arg.ndim
        else arg
        for arg in trial.case.args
    ]
    assert trial.answer
    moved = try_case(trial.answer, trial.reference, Case(*args), trial.unseen)
    try:
        got, expected = _array(moved.value), _array(moved.expected)
    except (TypeError, ValueError):  # the exercise does not take such an input
        return True
    if pair.number is not None:
        got, expected = got[pair.number], expected[pair.number]
    return _predicted(Pair(got, expected, False, moved), predict)


def _predicted(pair: Pair, predict: Predict) -> bool:
    try:
        model = np.asarray(predict(pair.expected, pair.got))
    except (IndexError, ValueError, TypeError):  # such as an axis that this case lacks
        return pair.passed
    same_shape = model.shape == pair.expected.shape
    if pair.passed and same_shape and np.allclose(model, pair.expected, atol=0, equal_nan=True):
        return True
    finite = np.isfinite(model)
    if model.shape != pair.got.shape or not np.array_equal(finite, np.isfinite(pair.got)):
        return False
    size, allowed = _length(model), 1e-5 * _length(model)
    if same_shape:
        # An answer may differ a little from the reference by right, as with another window.
        allowed += 0.02 * min(size, _length(pair.expected), _length(model - pair.expected))
    else:
        allowed += 0.002 * size
    return _length(pair.got - model) <= allowed


def _length(values: Array) -> float:
    return float(np.linalg.norm(values[np.isfinite(values)]))


def _ratio(got: Array, expected: Array, axis: int | None = None) -> Array:
    """Return the factor that takes `expected` closest to `got`, as a whole or along an axis."""
    got, expected = (np.where(np.isfinite(got * expected), x.real, 0) for x in (got, expected))
    above, below = (np.sum(x * expected, axis=axis, keepdims=True) for x in (got, expected))
    return np.where((below != 0) & (above != 0), above / below, 1)


def _by_value(pair: Pair) -> Guesses:
    got, expected = pair.got, pair.expected
    if got.shape != expected.shape:
        return
    yield "factor", "has the right size and the opposite sign.", lambda e, _: -e
    factor = _ratio(got, expected).item()
    about, digits = ("", 6) if is_exact(got, factor * expected) else ("about ", 3)
    words = f"{factor:.{digits}g} times" if abs(factor) > 0.5 else f"1/{1 / factor:.{digits}g} of"
    yield "factor", f"is {about}{words} the expected one.", lambda e, _: factor * e
    offset = float(np.nanmedian((got - expected).real)) if np.isfinite(got).any() else 0.0
    words = f"{abs(offset):.6g} too {'high' if offset > 0 else 'low'}"
    yield "offset", f"is {words} throughout, a constant offset.", lambda e, _: e + offset
    yield "scale", "is the square of the expected one.", lambda e, _: e**2
    yield "scale", "is the square root of the expected one.", lambda e, _: np.sqrt(e)
    yield "scale", "is 1 divided by the expected one.", lambda e, g: np.where(e != 0, 1 / e, g)
    for per_decade, words in ((10, "decibels"), (20, "decibels"), (1, "logarithms")):
        for log in (np.log10, np.log)[: 1 + (per_decade == 1)]:
            yield "scale", f"holds the expected values as {words}.", _logarithm(per_decade, log)
    for cut in (np.trunc, np.floor, np.round, np.ceil) if _variety(got) > 1 else ():
        words = "truncated" if cut in (np.trunc, np.floor) else "rounded"
        sentence = f"is the expected one, {words} to integers. It should keep its fractions."
        yield "integers", sentence, lambda e, _, cut=cut: cut(e)
    yield "factor", "has lost its signs: it is the absolute value.", lambda e, _: np.abs(e)
    if (expected >= 0).all() and np.isfinite(got).all():
        kind = "is complex" if got.dtype.kind == "c" else "has negative values"
        sentence = f"{kind}, and only its absolute value is what is expected."
        yield "factor", sentence, lambda e, g: e * np.exp(1j * np.angle(g))


def _logarithm(per_decade: int, log: Callable[[Array], Array]) -> Predict:
    # Next to zero, an answer may have a floor of its own.
    return lambda e, g: np.where(np.abs(e) > 1e-5, per_decade * log(np.abs(e)), g)


def _units(expected: Array) -> list[str]:
    return {1: ["value"], 2: ["row", "column"]}.get(expected.ndim, [])


def _by_place(pair: Pair) -> Guesses:
    got, expected = pair.got, pair.expected
    if expected.ndim == 2:
        sentence = "is the expected one transposed: rows and columns have changed places."
        yield "arrangement", sentence, lambda e, _: e.T
    if got.shape != expected.shape:
        return
    if expected.ndim == 2 and len(set(expected.shape)) == 2:
        sentence = "has the right values in the wrong places, as if reshaped and not transposed."
        yield "arrangement", sentence, lambda e, _: e.T.reshape(e.shape)
    for axis, unit in enumerate(_units(expected)):
        yield from _along(axis, unit, *(np.moveaxis(x, axis, 0) for x in (got, expected)))
    for axis, unit in enumerate(_units(expected)):
        if _variety(expected) > 4:
            sentence = f"has the right {unit}s, but in another order."
            yield "arrangement", sentence, _on_axis(axis, _reordered)


def _on_axis(axis: int, predict: Predict) -> Predict:
    """Return `predict`, which works on the first axis, for another one."""
    return lambda e, g: np.moveaxis(predict(*(np.moveaxis(x, axis, 0) for x in (e, g))), 0, axis)


def _along(axis: int, unit: str, got: Array, expected: Array) -> Guesses:
    sentence = f"is the expected one with its {unit}s in reversed order."
    yield "arrangement", sentence, _on_axis(axis, lambda e, _: e[::-1])
    count = len(expected)
    if count < 3 or not expected.size:
        return
    mine, right = (
        np.nan_to_num(x.real, posinf=0, neginf=0).reshape(count, -1) for x in (got, expected)
    )
    spectrum = np.fft.rfft(mine, axis=0) * np.fft.rfft(right, axis=0).conj()
    best = int(np.fft.irfft(spectrum.sum(axis=1), count).argmax())
    best -= count * (best > count // 2)
    for step in dict.fromkeys(step for step in (best, 1, -1) if step):
        way = f"{abs(step)} towards the {'end' if step > 0 else 'start'}"
        sentence = f"is the expected one with its {unit}s rotated, by {way}."
        yield "arrangement", sentence, _on_axis(axis, lambda e, _, k=step: np.roll(e, k, 0))
        sentence = f"is the expected one with its {unit}s rotated, by {abs(step)} in {count}."
        yield (
            "arrangement",
            sentence,
            _on_axis(axis, lambda e, _, k=step: np.roll(e, k * len(e) // count, 0)),
        )
        if abs(step) < count / 2 and _variety(expected[abs(step) : -abs(step)]) > 2:
            sentence = f"is the expected one with its {unit}s shifted, by {way}."
            yield "arrangement", sentence, _on_axis(axis, _shifted(step))


def _shifted(step: int) -> Predict:
    def predict(expected: Array, got: Array) -> Array:
        if abs(step) >= len(expected):  # it would fit any result
            return expected
        model, new = np.roll(expected, step, 0), slice(step) if step > 0 else slice(step, None)
        model[new] = got[new].real
        return model

    return predict


def _reordered(expected: Array, got: Array) -> Array:
    """Return the expected rows in the order that makes them most like the answer's."""
    weights = np.sqrt(np.arange(1, expected[:1].size + 1))
    mine, right = (x.real.reshape(len(x), -1) @ weights for x in (got, expected))
    return expected[np.argsort(right)][np.argsort(np.argsort(mine))]


def _at_the_ends(pair: Pair) -> Guesses:
    for axis, unit in enumerate(_units(pair.expected) * (pair.got.ndim == pair.expected.ndim)):
        if _variety(np.moveaxis(pair.expected, axis, 0)[1:-1]) < 2:
            continue
        more = pair.got.shape[axis] - pair.expected.shape[axis]
        for end, step in (("last", 1), ("first", -1)):
            sentence = {
                -1: f"is right, but its {end} {unit} is missing.",
                0: f"is wrong only in its {end} {unit}.",
                1: f"is right, but its {end} {unit} is one too many.",
            }.get(more)
            if sentence:
                yield "ends", sentence, _on_axis(axis, _other_end(step, more))
        if not more and pair.expected.shape[axis] > 4:
            both = _on_axis(axis, lambda e, g: np.concatenate([g[:1], e[1:-1], g[1:][-1:]]))
            yield "ends", f"is wrong only in its first and last {unit}.", both


def _other_end(step: int, more: int) -> Predict:
    def predict(expected: Array, got: Array) -> Array:
        expected, got = expected[::step], got[::step]
        if len(got) - len(expected) != more:  # it may happen only for some lengths
            return expected[::step]
        kept = len(expected) - (more < 1)
        return np.concatenate([expected[:kept], got[kept:]])[::step]

    return predict


def _by_loose_factors(pair: Pair) -> Guesses:
    got, expected = pair.got, pair.expected
    if got.shape != expected.shape or _variety(expected) < 4:
        return
    factor = _ratio(got, expected).item()
    sentence = "has the right proportions, but is off by a factor that depends on the input."
    for words, amount in _amounts(pair.trial):
        for power, verb in ((1, "large"), (-1, "small")):
            if amount > 2 and np.isclose(factor, float(amount) ** power, rtol=1e-4):
                sentence = f"{sentence} In one case it is {amount:g} times too {verb}: {words}."
    yield "factor", sentence, lambda e, g: e * _ratio(g, e)
    for axis, unit in enumerate(["column", "row"] * (expected.ndim == 2)):
        if (np.count_nonzero(expected, axis=axis) > 2).any():
            sentence = f"has the right proportions within each {unit}, but not the right scale."
            yield "factor", sentence, _scaled_along(axis)


def _scaled_along(axis: int) -> Predict:
    def predict(expected: Array, got: Array) -> Array:
        # A faint row has to fit as well as a strong one.
        model = expected * _ratio(got, expected, axis)
        error, size = (np.linalg.norm(x, axis=axis) for x in (got - model, model))
        return expected if (error > 0.02 * size + 1e-9 * size.max(initial=0)).any() else model

    return predict


def _amounts(trial: Trial) -> Iterator[tuple[str, float]]:
    for name in parameters_of(trial.reference):
        if isinstance(value := trial[name], np.ndarray):
            yield f"that is the length of `{name}`", len(np.atleast_1d(value))
        elif isinstance(value, int | float):
            yield f"that is `{name}`", value
