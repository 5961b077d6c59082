"""The diagrams of lab 10: its tasks, scales, key profiles, matrices and hard sounds."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from numpy.typing import NDArray

from labsupport import load_clip
from labsupport.reference import (
    CHORD_NAMES,
    CLASS_NAMES,
    LISTENER_PROFILES,
    pcp,
    robust_chroma,
    similarity_matrix,
)

from .kit import BLUE, INK, MUTED, ORANGE, Sheet, blank

_MAJOR, _MINOR = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)


def tasks() -> Figure:
    sheet = Sheet(3.95)
    sheet.text(0.42, 2.1, "x", weight="bold", size=11)
    sheet.note(0.42, 1.78, "11,025 Hz\n(n,)")
    chroma = sheet.box(1.6, 2.1, "Chromagram", "10.8 frames\na second", size=(1.2, 0.8))
    sheet.arrow((0.55, 2.1), chroma.left)
    sheet.note(2.53, 2.24, "(12, N)")
    sheet.note(4.9, 1.53, "(M, N)")
    rows = [  # height on the sheet, the task, how it is done, and what comes out
        (3.55, "1. Key", "correlate with 24 key profiles", "(24,)", "D minor"),
        (2.85, "2. Transposition", "rotate against another piece", "(12,)", "3 semitones up"),
        (2.1, "3. Form", "look for blocks and stripes", "", "AABA"),
        (1.4, "4. Search", "average along diagonals", "(N \u2212 M + 1,)", "at 12.5 s"),
        (0.65, "5. Style", "find the nearest known track", "", "rock"),
    ]
    lefts = []
    for y, title, detail, shape, example in rows:
        box = sheet.box(6.18, y, title, detail, "now", (1.9, 0.55))
        sheet.arrow(box.right, (8.1, y), label=shape)
        sheet.text(8.15, y, example.replace(" semitones ", " semitones\n"), ha="left", size=9)
        lefts.append(box.left)
    size = (1.35, 0.72)
    mean = sheet.box(3.75, 3.2, "Average", "over all frames", "now", size)
    pairs = sheet.box(3.75, 1.75, "Compare", "every frame with\nevery frame", "now", size)
    few = sheet.box(3.75, 0.65, "Describe", "in a few numbers", "now", size)
    for box in (mean, pairs, few):
        sheet.arrow(chroma.right, (2.86, 2.1), (2.86, box.y), box.left)
    forks = [(mean, 0, "(12,)"), (mean, 1, "(12,)"), (pairs, 2, "(N, N)"), (pairs, 3, "")]
    for box, row, shape in forks:
        sheet.arrow(box.right, (4.6, box.y), (4.6, lefts[row][1]), lefts[row], label=shape)
    sheet.arrow(few.right, lefts[4], label="(3,)")
    sheet.note(8.5, 3.84, "for example")
    sheet.legend("now", "known", y=0.14)
    return sheet.figure


def scales() -> Figure:
    sheet = Sheet(2.75)
    for y, name, tonic, scale in [
        (2.05, "C major", 0, _MAJOR),
        (1.25, "C minor", 0, _MINOR),
        (0.45, "A minor", 9, _MINOR),
    ]:
        sheet.text(0.55, y, name, weight="bold")
        for step in range(13):
            x, label = 1.5 + 0.59 * step, CLASS_NAMES[(tonic + step) % 12]
            if step % 12 in scale:
                sheet.box(x, y, label, part="known" if step % 12 else "now", size=(0.47, 0.47))
            else:
                sheet.note(x, y, label)
    sheet.note(0.62, 2.53, "semitones above\nthe first note")
    for step in range(13):
        sheet.text(1.5 + 0.59 * step, 2.53, str(step), color=MUTED)
    return sheet.figure


def key_profiles() -> Figure:
    figure = blank(2.6)
    keys = zip(("C major", "C minor"), (_MAJOR, _MINOR), LISTENER_PROFILES, strict=True)
    for ax, (name, scale, ratings) in zip(figure.subplots(1, 2, sharey=True), keys, strict=True):
        colours = [ORANGE] + [BLUE if step in scale else "0.7" for step in range(1, 12)]
        ax.bar(CLASS_NAMES, ratings, color=colours)
        ax.set(title=f"{name}. Grey: not in the scale", xlabel="Pitch class")
        ax.set_ylabel("Rating (1 to 7)")
        ax.label_outer()
    return figure


def ideal_matrix() -> Figure:
    chords = ["C", "F", "Dm", "G"] + ["F#"] * 4 + ["C", "F", "Dm", "G"]
    chroma = np.zeros((12, len(chords)))
    for frame, chord in enumerate(map(CHORD_NAMES.index, chords)):
        chroma[(chord + np.array([0, 4 if chord < 12 else 3, 7])) % 12, frame] = 1
    figure = blank(4.3)
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.2])
    left.imshow(chroma, "magma", origin="lower")
    left.set_yticks(range(12), CLASS_NAMES)
    left.set(title="A chromagram of twelve frames", ylabel="Pitch class")
    image = right.imshow(similarity_matrix(chroma, chroma), "magma", origin="lower")
    figure.colorbar(image, label="Cosine", shrink=0.75)
    right.set_yticks(range(12), [f"{frame}: {chord}" for frame, chord in enumerate(chords)])
    right.set(title="Its self-similarity matrix", ylabel="Frame $i$")
    for ax, label in [(left, "Frame"), (right, "Frame $j$")]:
        ax.set_xticks(range(12), [f"{frame}\n{chord}" for frame, chord in enumerate(chords)])
        ax.tick_params(labelsize=8.5)
        ax.set_xlabel(f"{label}, and its chord")
        top = ax.secondary_xaxis("top")
        top.set_xticks([1.5, 5.5, 9.5], ["section A", "section B", "section A"])
        top.set_xticks([3.5, 7.5], minor=True)
        top.tick_params(which="major", length=0)
        top.tick_params(which="minor", length=10)
    right.text(5.5, 5.5, "a block", ha="center", va="center", color=INK, weight="bold")
    for x, y, side in [(9.5, 1.5, -1), (1.5, 9.5, 1)]:
        right.add_patch(Ellipse((x, y), 5.5, 1.6, angle=45, fill=False, color="cyan", lw=2))
        pointer = {"arrowstyle": "->", "color": "cyan", "lw": 1.5}
        style: dict[str, Any] = {"ha": "center", "va": "center", "color": "cyan", "weight": "bold"}
        right.annotate("a stripe", (x + 1.1 * side, y), (5.5, y), arrowprops=pointer, **style)
    return figure


def two_matrices() -> Figure:
    """The picture for the written question."""
    rng, rate = np.random.default_rng(3), 8
    opening = np.zeros((12, 4 * rate))
    for step, tune in enumerate([0, 7, 4, 9, 2, 11, 5, 8, 3, 10, 1, 6]):
        # A melody note, over an accompaniment that is thin at some times and full at others.
        frame = rng.random(12) * (0.85 if step % 4 == 1 else 0.12)
        frame[tune] = 1
        opening[:, round(step * rate / 3) :] = frame[:, np.newaxis]
    chroma = np.hstack([opening, opening.repeat(2, axis=1), opening[:, ::-1]])
    right = similarity_matrix(chroma, chroma)
    matrices = {"The piece": right, "Your friend's result": right * np.linalg.norm(chroma, axis=0)}
    figure = blank(3.9)
    for ax, (title, matrix) in zip(figure.subplots(1, 2), matrices.items(), strict=True):
        image = ax.imshow(matrix, "magma", origin="lower", extent=(0, 16, 0, 16), vmin=0)
        figure.colorbar(image, ax=ax, label="Similarity", shrink=0.8)
        ax.set(title=title, xlabel="Time of frame $j$ (s)", ylabel="Time of frame $i$ (s)")
        ax.set(xticks=range(0, 17, 4), yticks=range(0, 17, 4))
    return figure


def hard_cases() -> dict[str, NDArray[np.float64]]:
    """Return three sounds at 22,050 Hz. The second has noise of ten times its power."""
    low_note, noise = load_clip("octaves")[0][:22050], np.random.default_rng(0).normal(size=22050)
    return {
        "The note C on the clarinet": load_clip("clarinet")[0],
        "A1 (55 Hz) in noise": low_note + noise * low_note.std() * 10**0.5,
        "C major chord, 40 cents flat": load_clip("passage_flat")[0][:22050],
    }


def hard_sounds() -> Figure:
    figure = blank(2.8)
    for ax, (title, x) in zip(
        figure.subplots(1, 3, sharey=True), hard_cases().items(), strict=True
    ):
        means = {"pcp": pcp(x, 22050).mean(1), "robust_chroma": robust_chroma(x, 22050).mean(1)}
        for offset, (name, mean) in zip([-0.2, 0.2], means.items(), strict=True):
            ax.bar(np.arange(12) + offset, mean / mean.max(), 0.4, label=name)
        ax.set_xticks(range(12), CLASS_NAMES, size=7.5)
        ax.set(title=title, xlabel="Pitch class", ylabel="Relative strength")
        ax.label_outer()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
