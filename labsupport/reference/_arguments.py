"""Argument checks shared by the references. Each error says what would work."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def as_signal(x: ArrayLike, name: str = "x") -> Array:
    """Return `x` as a 1-D array of finite floats."""
    values = _finite(x, name)
    if values.ndim != 1:
        raise ValueError(
            f"{name} must be one-dimensional, but its shape is {values.shape}. "
            "For stereo audio, average the channels first."
        )
    return values


def as_features(features: ArrayLike, name: str, bins: int | None = None) -> Array:
    """Return `features` as finite floats of shape `(bins, frames)`."""
    values = _finite(features, name)
    if values.ndim != 2 or len(values) == 0 or bins not in (None, len(values)):
        raise ValueError(
            f"{name} must have the shape ({bins or 'bins'}, frames), not {values.shape}."
        )
    return values


def whole(value: Any, name: str, low: int = 1, high: float = np.inf) -> int:
    """Return `value` as an int, if it is a whole number from `low` to `high`."""
    if not (_is_number(value) and value == int(value) and low <= value <= high):
        span = f"of {low} or more" if high == np.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def positive(value: Any, name: str) -> float:
    """Return `value` as a float, if it is a number above zero."""
    if not (_is_number(value) and value > 0):
        raise ValueError(f"{name} must be a number above 0, not {value!r}.")
    return float(value)


def _is_number(value: Any) -> bool:
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "iuf" and np.isfinite(value)


def _finite(data: ArrayLike, name: str) -> Array:
    if np.iscomplexobj(data):
        raise ValueError(f"{name} must be real. Take its real part or its magnitude first.")
    values = np.asarray(data, dtype=float)
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or infinity. np.nan_to_num would replace them.")
    return values
