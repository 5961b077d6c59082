"""The figures of lab 09: the tree of a fast filter bank, and levels and notes against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from ..clips import Note
from ..reference.bounded_q import BQFFB_HOP, BQFFB_RATE
from .plots import _CELLS, _time_span, decibels, note_axis, panels

FRAME_RATE = BQFFB_RATE / BQFFB_HOP


def plot_tree(levels: int, k: int, depth: int | None = None, *, ax: Axes | None = None) -> None:
    """Draw a tree of `2**levels` channels, and mark the first `depth` layers of the way to `k`.

    A node's first output goes up and its second down. In a small tree, each signal is labelled
    with the channels that it holds.
    """
    ax, depth = ax or panels(height=3), levels if depth is None else depth

    def place(level: int, r: int) -> tuple[int, float]:
        turns = [(r >> bit & 1) - 0.5 for bit in range(level)]
        return level, -sum(turn / 2**bit for bit, turn in enumerate(turns))

    signals = [(level, r) for level in range(levels + 1) for r in range(2**level)]
    branches = [(place(i - 1, r % 2 ** (i - 1)), place(i, r)) for i, r in signals[1:]]
    ax.add_collection(LineCollection(branches, colors="0.7", linewidths=1))
    way = [(level, k % 2**level) for level in range(depth + 1)]
    ax.plot(*np.transpose([place(*step) for step in way]), "o-", color="C1", lw=2.5, ms=4)
    if levels <= 3:
        for level, r in signals:
            box = {"boxstyle": "round", "fc": "w", "ec": "C1" if (level, r) in way else "0.7"}
            held = " ".join(map(str, range(r, 2**levels, 2**level)))
            ax.annotate(held, place(level, r), ha="center", va="center", bbox=box)
    else:
        ax.text(levels + 0.15, place(levels, k)[1], str(k), va="center")
    ax.set_xticks(np.arange(levels) + 0.5, [str(level) for level in range(levels)])
    ax.set(xlim=(-0.4, levels + 0.5), ylim=(-1.05, 1.05), xlabel="Layer of the tree", yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def plot_levels(
    levels: ArrayLike, edges: ArrayLike, *, ax: Axes | None = None, title: str = ""
) -> None:
    """Plot the amplitudes of `bqffb_channels` in dB, each row as high as its band in Hz."""
    ax, levels, edges = ax or panels(height=3.5), np.asarray(levels), np.asarray(edges)
    times = (np.arange(levels.shape[1] + 1) - 0.5) / FRAME_RATE
    level = decibels(levels / (levels.max() or 1))
    mesh = ax.pcolormesh(times, [*edges[:, 0], edges[-1, 1]], level, clim=(-40, 0), cmap="magma")
    ax.figure.colorbar(mesh, ax=ax, label="Level (dB)", pad=0.015)
    ax.set(title=title, xlabel="Time (s)", ylabel="Frequency (Hz)")


def plot_notes(
    active: ArrayLike,
    played: Sequence[Note] = (),
    *,
    lowest: int = 21,
    ax: Axes | None = None,
    title: str = "",
) -> None:
    """Plot the booleans `(pitches, frames)` of a transcription, and over them the notes played."""
    ax, active = ax or panels(height=3.5), np.asarray(active, dtype=bool)
    extent = (*_time_span(active, FRAME_RATE), lowest - 0.5, lowest + len(active) - 0.5)
    ax.imshow(active, ListedColormap(["w", "#f5a65b"]), extent=extent, clim=(0, 1), **_CELLS)
    if played:
        starts, ends, pitches = zip(*played, strict=True)
        lines = ax.hlines(pitches, starts, ends, color="k", lw=1, label="played")
        ax.legend(handles=[Patch(color="#f5a65b", label="found"), lines], loc="lower left", ncols=2)
    note_axis(ax.yaxis, range(lowest + -lowest % 12, lowest + len(active), 12))
    ax.set(title=title, xlabel="Time (s)")
