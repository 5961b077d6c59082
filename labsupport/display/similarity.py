"""The picture of a similarity matrix."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..clips import Section
from .plots import panels


def plot_similarity(
    matrix: ArrayLike,
    frame_rate: float,
    *,
    sections: Sequence[Section] = (),
    lowest: float = 0.4,
    ax: Axes | None = None,
    title: str = "",
) -> None:
    """Plot cosines from `lowest` to 1, with time running up the rows and along the columns.

    `sections` are marked on the top edge, and on the right edge too if the matrix is square.
    """
    ax, matrix = ax or panels(height=4), np.asarray(matrix)
    (rows, columns), edge = matrix.shape, -0.5 / frame_rate
    extent = (edge, edge + columns / frame_rate, edge, edge + rows / frame_rate)
    square = rows == columns
    image = ax.imshow(matrix, "magma", origin="lower", extent=extent, clim=(lowest, 1))
    ax.set_aspect("equal" if square else "auto")
    bar = ax.inset_axes((1.08, 0, 0.04, 1) if square else (1.015, 0, 0.015, 1))
    ax.figure.colorbar(image, cax=bar, label="Cosine", extend="min")
    ax.set(title=title, xlabel="Time (s)", ylabel="Time (s)")
    if sections:
        middles = [(section.start + section.end) / 2 for section in sections]
        axes = [ax.secondary_xaxis("top").xaxis]
        for axis in [*axes, ax.secondary_yaxis("right").yaxis] if square else axes:
            axis.set_ticks(middles, [section.name for section in sections])
            axis.set_ticks([section.start for section in sections[1:]], minor=True)
            axis.set_tick_params(which="major", length=0, pad=2)
            axis.set_tick_params(which="minor", length=9)
