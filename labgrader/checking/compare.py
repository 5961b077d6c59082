"""Turns what an answer returned into numbers, and compares them with what was expected."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .exercise import LONGEST_LITERAL, Judge, Miss, Plot, Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[np.float64]


def numbers(value: Any, shape: tuple[int, ...] | None = None, *, finite: bool = True) -> Array:
    """Return a result as a float array, or raise a `Miss` that says plainly what it is instead.

    Lists and tuples count as arrays, and an imaginary part that is only rounding is dropped.
    """
    if value is None:
        raise Miss("Your function returned None.")
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
    except ValueError:
        raise Miss("The parts of your result differ in length, so they form no array.") from None
    if array.dtype.kind not in "biufc":
        if not all(isinstance(item, int | float | np.number) for item in array.flat):
            text = f"Your result, of type {type(value).__name__}, is not made of numbers."
            raise Miss(text, idea="Return the numbers themselves, with no text or names.")
        array = array.astype(complex)
    if array.dtype.kind == "c":
        if np.abs(array.imag).max(initial=0) > 1e-9 * np.abs(array).max(initial=0):
            raise Miss("Your result is complex, but it should be real.")
        array = array.real
    if shape is not None and array.shape != shape:
        swapped = len(shape) == 2 and array.shape == shape[::-1]
        raise Miss(
            f"Your result is {shape_words(array.shape)}, but it should be {shape_words(shape)}.",
            idea="Rows and columns have changed places." * swapped,
        )
    array = array.astype(float)
    if finite:
        _refuse_non_finite(array, ~np.isfinite(array))
    return array


def close_to(
    *, relative: float = 1e-5, absolute: float = 0.0, of_peak: float = 0.0, xlabel: str = "Index"
) -> Judge:
    """Return a judge that compares a result with the reference's, value by value.

    Each value may be off by `absolute`, plus `relative` times its expected size, plus `of_peak`
    times the largest expected size. NaN is right only where the reference has it.
    """

    def judge(trial: Trial) -> None:
        expected = np.asarray(trial.expected, dtype=float)
        got = numbers(trial.value, expected.shape, finite=False)
        _refuse_non_finite(got, ~np.isfinite(got) & np.isfinite(expected))
        allowed = absolute + of_peak * _peak(expected)
        wrong = ~np.isclose(got, expected, rtol=relative, atol=allowed, equal_nan=True)
        if wrong.any():
            raise Miss(_first_difference(got, expected, wrong), plot=both(got, expected, xlabel))

    return judge


def is_exact(value: Any, expected: Any) -> bool:
    """Tell whether a result is the expected one, but for rounding."""
    try:
        got, right = numbers(value, finite=False), numbers(expected, finite=False)
    except Miss:
        return False
    tolerance = 1e-7 * _peak(right)
    return got.shape == right.shape and np.allclose(got, right, 1e-6, tolerance, equal_nan=True)


def behaves_like(trial: Trial, model: Callable[..., Any]) -> bool:
    """Tell whether an answer's result is that of a faulty model, up to small details."""
    try:
        got = numbers(trial.value, finite=False)
        faulty = numbers(model(*trial.case.args), finite=False)
    except (Miss, ArithmeticError, IndexError, ValueError):  # a model may fail, as its mistake does
        return False
    if got.shape != faulty.shape:
        return False
    if np.allclose(got, faulty, rtol=1e-5, atol=1e-7 * _peak(faulty), equal_nan=True):
        return True
    right = numbers(trial.expected, finite=False)
    if right.shape != faulty.shape or not np.isfinite([faulty, right]).all():
        return False
    error, *sizes = (np.linalg.norm(x) for x in (got - faulty, right - faulty, faulty))
    return bool(error < 0.02 * min(sizes))


def overlay(
    got: NDArray[Any],
    expected: NDArray[Any],
    xlabel: str,
    ylabel: str = "Value",
    x: Array | None = None,
) -> Plot:
    """Return a plot of the student's curve over the expected one."""

    def draw(ax: "Axes") -> None:
        at, marker = [] if x is None else [x], "o" if max(len(got), len(expected)) <= 40 else ""
        ax.plot(*at, expected, color="0.7", lw=4, marker=marker, ms=8, label="expected")
        ax.plot(*at, got, color="#c44e00", lw=1.2, marker=marker, ms=4, label="yours")
        if marker and x is None:
            ax.locator_params("x", integer=True)
        ax.set(xlabel=xlabel, ylabel=ylabel)
        ax.legend()

    return draw


def both(value: Any, right: Any, xlabel: str = "Index") -> Plot | None:
    """Return a picture of a result and the expected one, if both are vectors or both matrices."""
    try:
        got, expected = numbers(value, finite=False), numbers(right, finite=False)
    except Miss:
        return None
    if isinstance(right, tuple) and got.ndim == expected.ndim == 2:
        return overlay(got[-1], expected[-1], xlabel, "The last of the results")
    if got.ndim == expected.ndim == 1 and not isinstance(right, tuple):
        return overlay(got, expected, xlabel)
    if not (got.ndim and expected.ndim and got.size and expected.size):
        return None

    def draw(ax: "Axes") -> None:
        ax.set_axis_off()
        for left, title, values in ((0.0, "Yours", got), (0.54, "Expected", expected)):
            own = ax.inset_axes((left, 0, 0.38, 0.86), title=title, xlabel="Column", ylabel="Row")
            image = own.imshow(values.reshape(-1, values.shape[-1]), "Blues", aspect="auto")
            image.set_interpolation("nearest" if max(values.shape) < 100 else "antialiased")
            own.locator_params(integer=True, min_n_ticks=1)
            ax.figure.colorbar(image, own.inset_axes((1.03, 0, 0.04, 1)))

    return draw


def listed(values: Any, digits: int = 5) -> str:
    """Return a number or a short array as a student would write it: "[0, 0.5, 2]"."""
    if not np.ndim(values):
        return f"{float(values) + 0:.{digits}g}"
    items = [listed(value, digits) for value in values[:LONGEST_LITERAL]]
    return f"[{', '.join(items + ['...'] * (len(values) > LONGEST_LITERAL))}]"


def _peak(values: Array) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))


def shape_words(shape: tuple[int, ...]) -> str:
    if not shape:
        return "a single number"
    return f"an array of length {shape[0]}" if len(shape) == 1 else f"an array of shape {shape}"


def _first(mask: NDArray[np.bool_]) -> list[int]:
    return np.argwhere(mask)[0].tolist()


def _refuse_non_finite(values: Array, bad: NDArray[np.bool_]) -> None:
    if bad.any():
        index = _first(bad)
        kind = "NaN (not a number)" if np.isnan(values[tuple(index)]) else "infinity"
        place = f"holds {kind}, first at index {index}" if index else f"is {kind}"
        raise Miss(f"Your result {place}. A division by 0 or the logarithm of 0 can cause that.")


def _first_difference(got: Array, expected: Array, wrong: NDArray[np.bool_]) -> str:
    index = _first(wrong)
    mine, theirs = got[tuple(index)], expected[tuple(index)]
    values = f"{mine:.6g}, where {theirs:.6g} is expected"
    if not index:
        return f"You get {values}."
    if got.size <= LONGEST_LITERAL and listed(got) != listed(expected):
        return f"You get {listed(got)}, where {listed(expected)} is expected."
    return f"Wrong values: {wrong.sum()} of {wrong.size}. At index {index} you have {values}."
