"""The heat map of lab 05: each pitch class's share of the power, in decibels."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..reference import CLASS_NAMES
from .plots import _finish, _image, _time_span, decibels, panels


def plot_shares(
    chroma: ArrayLike,
    frame_rate: float,
    *,
    range_db: float = 20.0,
    ax: Axes | None = None,
    title: str = "",
) -> None:
    """Plot `(12, frames)` shares of the power as `10 * log10`, from 0 dB down by `range_db`."""
    chroma = np.asarray(chroma)
    extent = (*_time_span(chroma, frame_rate), -0.5, 11.5)
    level = decibels(np.sqrt(np.abs(chroma)))
    ax = _image(ax or panels(height=3), level, extent, (-range_db, 0), "Share (dB)")
    ax.set_yticks(range(12), CLASS_NAMES, fontsize=8)
    _finish(ax, title, "Time (s)", "Pitch class")
