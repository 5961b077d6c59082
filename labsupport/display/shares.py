"""The heat map of lab 05: each pitch class's share of the power, in decibels."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .plots import _classes, decibels


def plot_shares(
    chroma: ArrayLike,
    frame_rate: float,
    *,
    range_db: float = 20.0,
    ax: Axes | None = None,
    title: str = "",
) -> None:
    """Plot `(12, frames)` shares of the power as `10 * log10`, from 0 dB down by `range_db`."""
    level = decibels(np.sqrt(np.abs(chroma)))
    _classes(ax, level, frame_rate, (-range_db, 0), "Share (dB)", title)
