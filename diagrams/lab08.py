"""Lab 08: the estimators, what the difference function compares, YIN's dip, and a faulty track."""

import numpy as np
from matplotlib.figure import Figure

from labsupport import load_clip, reference

from .kit import BLUE, INK, MUTED, ORANGE, Box, Part, Sheet, blank
from .lab07 import point_at


def estimators() -> Figure:
    sheet = Sheet(3.75)
    sheet.text(0.5, 3.3, "x", weight="bold", size=11)
    sheet.note(0.5, 3.0, "44,100 Hz\nn samples")
    host = sheet.box(0.75, 2.05, "The host", "cuts blocks", size=(1.0, 0.62))
    sheet.arrow((0.62, 3.3), (1.0, 3.3), (1.0, host.top[1]))
    sheet.note(0.75, 1.52, "one block:\n(1024,)")

    def box(x: float, y: float, title: str, detail: str, part: Part = "now") -> Box:
        return sheet.box(x, y, title, detail, part, (1.6, 0.62))

    correlate = box(2.5, 3.15, "Autocorrelation", "multiply and add", "known")
    peak = box(6.45, 3.15, "Pick a peak", "the first significant", "known")
    differ = box(2.5, 2.05, "Difference function", "subtract and square")
    dip = box(6.45, 2.05, "Pick a dip", "the first significant")
    normalise = box(4.2, 0.95, "Normalise", "by the cumulative mean")
    yin = box(6.45, 0.95, "YIN's dip", "threshold and parabola")
    contest = sheet.box(8.35, 2.05, "The contest", "gross and\nfine errors", "now", (1.05, 0.8))

    sheet.arrow(host.right, differ.left)
    sheet.arrow((1.42, 2.05), (1.42, 3.15), correlate.left)
    sheet.arrow(correlate.right, peak.left, label="r, (1024,)")
    sheet.arrow(differ.right, dip.left, label="d, at most (513,)")
    sheet.arrow(differ.bottom, (differ.x, 0.95), normalise.left, label="d")
    sheet.arrow(normalise.right, yin.left, label="d'")
    sheet.arrow(dip.right, contest.left, label="f0")
    for start, end in [(peak, contest.top), (yin, contest.bottom)]:
        sheet.arrow(start.right, (contest.x, start.y), end)
        sheet.note(7.55, start.y + 0.12, "f0")
    sheet.legend("now", "known")
    return sheet.figure


def stretches() -> Figure:
    sheet, left, scale = Sheet(2.5), 1.5, 7 / 1024

    def bar(y: float, start: int, samples: int, text: str, colour: str) -> None:
        place = left + scale * start
        sheet.ax.barh(y, scale * samples, 0.3, place, facecolor=colour, edgecolor=MUTED)
        sheet.text(place + scale * samples / 2, y, text)

    rows = [
        ("the block", 0, 1024, "L = 1,024 samples", "0.93"),
        ("every lag", 0, 624, "the first W = 624 samples are compared with ...", "#e6f0f9"),
        ("lag 100", 100, 624, "... these W samples", "#ffe6c7"),
        ("lag 400, the last", 400, 624, "... or these, which end with the block", "#ffe6c7"),
    ]
    for y, (name, start, samples, text, colour) in zip([2.15, 1.55, 0.95, 0.35], rows, strict=True):
        bar(y, start, samples, text, colour)
        sheet.text(left - 0.12, y, name, ha="right")
        if start:
            sheet.arrow((left, y), (left + scale * start, y), label=str(start))
    for edge in (left, left + 7):
        sheet.ax.plot([edge, edge], [0.15, 2.3], ":", color=MUTED, lw=1)
    return sheet.figure


def yin_dip() -> Figure:
    violin, fs = load_clip("violin", fs=44100)
    d = reference.distance_function(violin[round(2.5 * fs) :][:1024], 512)
    curve = reference.cumulative_mean_normalize(d)
    crossing, three = int(np.argmax(curve < 0.1)), np.arange(74, 77)
    parabola = np.polynomial.Polynomial.fit(three, curve[three], 2)
    vertex, fine = parabola.deriv().roots()[0], np.linspace(73, 76.6)

    figure = blank(3.3)
    ax = figure.subplots()
    ax.plot(curve, "o", color=BLUE, ms=6)
    ax.plot(three, curve[three], "o", color=ORANGE, ms=7)
    ax.plot(fine, parabola(fine), color=ORANGE, lw=1.3)
    ax.plot([vertex] * 2, [-0.03, parabola(vertex)], ":", color=ORANGE)
    ax.axhline(0.1, color=INK, ls="--", lw=1)
    ax.text(80.4, 0.09, "the threshold", ha="right", va="top", color=INK)
    point_at(
        ax, "1. The first lag\nbelow the threshold", (71.6, 0.165), (crossing, curve[crossing])
    )
    point_at(ax, "2. The bottom of the dip", (75.4, 0.075), (75, curve[75]))
    text = f"3. The parabola's vertex: {vertex:.1f}"
    point_at(ax, text, (71.8, -0.016), (vertex, -0.016), colour=ORANGE)
    ax.set(xlim=(69.5, 80.5), ylim=(-0.03, 0.2), xticks=range(70, 81), yticks=[0, 0.1, 0.2])
    ax.set(xlabel="Lag t (samples)", ylabel="d'[t]", title="The first dip of the D5, close up")
    return figure


def glide() -> Figure:
    """The track of the written question."""
    fs, true = 44100, np.linspace(1000, 1100, 160)
    periods = fs / true
    figure = blank(2.9)
    ax = figure.subplots()
    times = np.linspace(0, 4, len(true))
    ax.plot(times, true, color="0.8", lw=4, label="played")
    ax.plot(times, fs / (2 * periods.round() - periods), ".", color=BLUE, ms=4, label="found")
    for f in fs / np.arange(41, 45):
        crossing = (np.interp(f, true, times), f)
        ax.annotate(f"{f:,.0f} Hz", crossing, (0, 11), textcoords="offset points", color=INK)
        ax.plot(*crossing, "o", color=INK, mfc="none")
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)", title="Her track", xlim=(0, 4))
    ax.set_yticks(range(1000, 1126, 25))
    ax.grid(alpha=0.3)
    ax.legend(loc="upper left", ncols=2)
    return figure
