"""Lab 07: the pitch tracker, the choice of a peak, and upsampling."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import signal

from labsupport import load_clip, reference

from .kit import BLUE, INK, MUTED, ORANGE, Sheet, blank

GREEN = "#2b7a3d"


def point_at(ax: Axes, text: str, place: Any, *targets: Any, colour: str = INK) -> None:
    """Write `text` at `place`, with an arrow from it to each target."""
    arrow = {"arrowstyle": "->", "color": colour, "shrinkB": 4}
    for number, target in enumerate(targets):
        style: dict[str, Any] = {"ha": "center", "va": "center", "alpha": float(number == 0)}
        ax.annotate(text, target, place, arrowprops=arrow, color=colour, size=9.5, **style)


def tracker() -> Figure:
    sheet = Sheet(3.5)
    sheet.text(0.9, 2.8, "x", weight="bold", size=11)
    sheet.note(0.9, 2.48, "44,100 Hz\nn samples")
    host = sheet.box(
        4.5, 2.8, "The host", "cuts out blocks, and collects the results", "now", (3, 0.7)
    )
    sheet.arrow((1.1, 2.8), host.left)
    sheet.arrow(host.right, (7.6, 2.8))
    sheet.text(8.15, 2.8, "the track", weight="bold")
    sheet.note(8.15, 2.48, "one f0 for each block:\n86 a second at hop 512")

    steps = [
        (1.45, "Upsample", "by a factor U"),
        (3.6, "Autocorrelation", "a value for each lag"),
        (5.65, "Pick the peak", "its lag is the period"),
        (7.6, "Convert to Hz", "and test the range"),
    ]
    up, correlate, pick, convert = (
        sheet.box(x, 1.1, a, b, "now", (1.35, 0.62)) for x, a, b in steps
    )
    sheet.arrow((3.6, host.bottom[1]), (3.6, 1.85), (up.x, 1.85), up.top)
    sheet.note(2.55, 1.99, "a block, (1024,): 23 ms")
    sheet.arrow(up.right, correlate.left, label="(1024 U,)")
    sheet.note(2.52, 0.66, "at U times 44,100 Hz")
    sheet.arrow(correlate.right, pick.left, label="(1024 U,)")
    sheet.arrow(pick.right, convert.left, label="a lag")
    sheet.arrow(convert.top, (convert.x, 1.85), (5.4, 1.85), (5.4, host.bottom[1]))
    sheet.note(6.5, 1.99, "f0 in Hz, or 0.0 for no pitch")
    sheet.legend("now")
    return sheet.figure


def _likeness(block: np.ndarray) -> np.ndarray:
    r = reference.autocorrelation(block)
    return r / r[0]


def peak_choice() -> Figure:
    violin, fs = load_clip("violin", fs=44100)
    r = _likeness(violin[22050:][:1024])
    first, last = fs / 1000, round(fs / 90)
    peaks = signal.find_peaks(r[:last], height=0)[0]
    figure = blank(5.8)
    note, noise = figure.subplots(2, sharex=True, height_ratios=[3.4, 1])

    note.plot(r, color=BLUE, lw=1.5)
    note.plot(peaks, r[peaks], "o", color=BLUE, mfc="white", ms=6)
    note.plot(225, r[225], "o", color=ORANGE, ms=9)
    note.axvspan(0, int(np.argmax(r < 0)), color="C3", alpha=0.25, lw=0)
    note.hlines(0.9 * r[225], 0, last, color=ORANGE, ls="--", lw=1.2)
    note.text(last + 6, 0.9 * r[225], "Step 4: 90% of the\nhighest peak", color=ORANGE, va="center")
    point_at(note, "Step 2: skip the lobe", (92, 1.16), (8, 0.98), colour="C3")
    point_at(note, "secondary peaks", (112, 0.86), *[(t, r[t]) for t in peaks[:2]])
    point_at(note, "the period: 225", (250, 1.02), (225, r[225]), colour=ORANGE)
    point_at(note, "twice the period", (415, 0.86), (450, r[450]))
    note.text(last + 6, 1.1, "Step 1: these lags\nare not searched", va="center", color=INK)
    span = {"arrowstyle": "|-|,widthA=0.4,widthB=0.4", "color": INK, "shrinkA": 0, "shrinkB": 0}
    note.annotate("", (first, -0.66), (last, -0.66), arrowprops=span)
    note.text(267, -0.62, "Step 5: the chosen lag must lie in the range", ha="center", color=INK)
    note.text(first, -0.83, "f_max = 1,000 Hz: lag 44", color=INK, size=9)
    note.text(last - 3, -0.83, "f_min = 90 Hz: lag 490", ha="right", color=INK, size=9)
    note.set(ylim=(-0.9, 1.3), yticks=[-0.5, 0, 0.5, 1], title="The violin's G3")

    noise.plot(_likeness(np.random.default_rng(0).standard_normal(1024)), color=BLUE, lw=1)
    noise.set(ylim=(-0.25, 1.05), xlim=(-3, 620), xlabel="Lag t (samples)")
    noise.set_title("White noise: no peak passes step 3, so the block is unvoiced")
    for ax in (note, noise):
        ax.axvspan(last, 620, color="white", alpha=0.75, lw=0, zorder=2.5)
        ax.axvspan(last, 620, color=MUTED, alpha=0.13, lw=0, zorder=2.6)
        ax.axhline(0, color="0.7", lw=0.8, zorder=0)
        ax.hlines(0.3, 0, last, color=GREEN, ls="--", lw=1.2)
        ax.text(last + 6, 0.32, "Step 3: 30% of r[0]", color=GREEN)
        ax.set_ylabel("r[t] / r[0]")
    return figure


def upsampling() -> Figure:
    fs, factor = 8000, 4
    x = np.sin(2 * np.pi * 1000 * np.arange(400) / fs + 0.4)
    stuffed = signal.upfirdn([1], np.append(x, 0), factor)[:-1]
    taps = factor * reference.design_antialias(factor, 200)
    smooth = np.convolve(stuffed, taps, "same")
    rows = [
        (x, 1, "The tone, at 8,000 Hz", "Its spectrum ends at 4 kHz"),
        (stuffed, factor, "Step 1: insert zeros. The rate is 32,000 Hz", "Three images appear"),
        (smooth, factor, "Step 2: low-pass, and multiply by 4", "Only the tone is left"),
    ]
    figure = blank(5.6)
    axes = figure.subplots(3, 2, sharex="col", sharey="col", width_ratios=[1.25, 1])
    for (left, right), (y, up, title, what) in zip(axes, rows, strict=True):
        middle = y[80 * up : 320 * up]
        shown = middle[: 12 * up + 1]
        ms = 1000 * np.arange(len(shown)) / (fs * up)
        left.axhline(0, color="0.7", lw=0.8)
        left.vlines(ms, 0, shown, color="0.7", lw=0.8)
        left.plot(ms, shown, "o", color=ORANGE, ms=3.5)
        left.plot(ms[::up], shown[::up], "o", color=BLUE, ms=6)
        left.set(title=title, ylabel="Amplitude", ylim=(-1.2, 1.2))

        level = 2 * np.abs(np.fft.rfft(middle)) / len(middle)
        lines = level > 0.01
        khz = np.fft.rfftfreq(len(middle), 1000 / (fs * up))[lines]
        right.vlines(khz, 0, level[lines], colors=[BLUE if f < 4 else ORANGE for f in khz], lw=3)
        right.set(title=what, ylabel="Amplitude", xlim=(0, 16), ylim=(0, 1.2))
    axes[0, 1].axvspan(4, 16, color="0.92")
    axes[0, 1].text(10, 0.55, "above the Nyquist frequency", ha="center", color=MUTED)
    f, gain = signal.freqz(taps / factor, fs=factor * fs / 1000)
    axes[1, 1].plot(f, np.abs(gain), "--", color=GREEN, lw=1.2)
    axes[1, 1].text(4.4, 0.9, "the gain of the low-pass", color=GREEN)
    point_at(axes[1, 1], "images", (11, 0.6), (7, 0.25), (9, 0.25), (15, 0.25), colour=ORANGE)
    steps = np.linspace(0, 12, 300)
    axes[2, 0].plot(steps / 8, x[85] * np.sinc(steps - 5), color=GREEN, lw=1.2, zorder=1)
    point_at(axes[2, 0], "one sample's sinc", (0.66, 0.85), (0.68, -0.55), colour=GREEN)
    axes[2, 0].set_xlabel("Time (ms)")
    axes[2, 1].set(xlabel="Frequency (kHz)", xticks=[0, 1, 4, 7, 9, 12, 15])
    return figure
