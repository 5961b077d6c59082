"""The diagrams of lab 09: from a four-point DFT to the tree, and from the tree to the bank."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import ArrayLike
from scipy import signal

from labsupport.display import decibels, note_axis
from labsupport.display.bounded_q import plot_tree
from labsupport.reference import (
    EDGE_KERNEL,
    FFB_KERNELS,
    OCTAVE_CHANNEL,
    OCTAVE_KERNELS,
    channel_edges,
    ffb_response,
    half_band,
    note_weights,
)
from labsupport.reference.ffb import channel_taps

from .kit import BLUE, INK, MUTED, ORANGE, Sheet, blank

TOP = 44100 / 64  # Hz: the top, and the rate, of the octave that serves as the example


def machine() -> Figure:
    sheet = Sheet(5.75)
    sheet.text(0.75, 5.52, "x", weight="bold", size=11)
    sheet.note(0.95, 5.52, "44,100 Hz, (L,)", ha="left")
    for x, title in [(2.65, "Section 4"), (5.35, "Sections 1 to 3"), (7.75, "Section 5")]:
        sheet.text(x, 5.52, title)
    rows = [
        (4.85, "Double", "88,200 Hz", "11,025 to 22,050 Hz", "22,050 Hz", "L/2"),
        (3.85, "Halve", "44,100 Hz", "5,513 to 11,025 Hz", "11,025 Hz", "L/4"),
        (2.4, "Halve", "172 Hz", "21.5 to 43.1 Hz", "43.1 Hz", "L/1024"),
    ]
    above = (0.75, 5.4)
    for y, step, rate, band, slow, length in rows:
        change = sheet.box(0.75, y, step, f"the rate, to\n{rate}", size=(1.05, 0.7))
        cut = sheet.box(2.65, y, "Octave filter", f"{band};\nkeep 1 sample in 4", size=(1.6, 0.7))
        bank = sheet.box(5.35, y, "FFB", "a tree with\n64 channels", "now", (1.3, 0.7))
        kept = "keep 33 channels,\n86 frames a second"
        mend = sheet.box(7.8, y, "Join the octaves", kept, size=(1.5, 0.7))
        sheet.arrow(above, change.top)
        sheet.arrow(change.right, cut.left)
        sheet.arrow(cut.right, bank.left, label=slow)
        sheet.note(4.07, y - 0.22, f"({length},)\ncomplex")
        sheet.arrow(bank.right, mend.left, label=f"(64, {length})")
        sheet.arrow(mend.right, (8.8, y), *([(8.8, 1.1), (8.5, 1.1)] if y < 3 else []))
        above = change.bottom if y > 4 else (0.75, 3.0)
    sheet.ax.plot([8.8, 8.8], [4.85, 2.4], color=INK, lw=1.2)
    sheet.ax.plot([0.75, 0.75], [3.5, 3.0], color=INK, lw=1.2, ls=":")
    sheet.note(4.5, 3.12, "seven more octaves, each at half the rate of the one above", size=9.5)
    sheet.note(8.7, 1.72, "together (330, L/512)", ha="right")
    notes = sheet.box(7.6, 1.1, "Channels to notes", "their edges and weights", "now", (1.8, 0.62))
    pick = sheet.box(4.6, 1.1, "Pick the notes", "local maxima", "now", (1.5, 0.62))
    sheet.arrow(notes.left, pick.right, label="levels (88, L/512)")
    sheet.arrow(pick.left, (2.3, 1.1), label="booleans (88, L/512)")
    sheet.text(1.6, 1.1, "which keys\nare down", weight="bold")
    sheet.text(7.6, 0.6, "Section 6")
    sheet.text(4.6, 0.6, "Section 7")
    sheet.legend("now", "known")
    return sheet.figure


def circle() -> Figure:
    sheet = Sheet(2.7)
    x, y, radius = 4.5, 1.35, 0.85
    sheet.ax.add_patch(Circle((x, y), radius, fill=False, color=MUTED))
    labels = [
        (1.0, 0, "left", "channel 0: $\\omega = 0$, the same as $2\\pi$\n1, 1, 1, 1, ..."),
        (0.15, 1.1, "left", "channel 1: $\\omega = \\pi/2$\n1, j, \u22121, \u2212j, ..."),
        (-1.0, 0, "right", "channel 2: $\\omega = \\pi$\n1, \u22121, 1, \u22121, ..."),
        (
            0.15,
            -1.1,
            "left",
            "channel 3: $\\omega = 3\\pi/2$, the same as $-\\pi/2$\n1, \u2212j, \u22121, j, ...",
        ),
    ]
    for k, (dx, dy, side, text) in enumerate(labels):
        point = radius * 1j**k
        sheet.ax.plot(x + point.real, y + point.imag, "o", color=ORANGE, ms=8)
        sheet.text(x + dx, y + dy, text, ha=side, size=10)
    sheet.ax.plot([x + radius, x, x], [y, y, y + radius], color=MUTED, lw=0.8)
    arc = 0.4 * np.exp(1j * np.linspace(0, np.pi / 2, 9))
    sheet.arrow(*[(x + z.real, y + z.imag) for z in arc], colour=BLUE)
    sheet.text(x + 0.42, y + 0.42, "$\\omega$", color=BLUE, size=12)
    return sheet.figure


def four_points() -> Figure:
    sheet = Sheet(3.6)
    source = sheet.box(0.75, 1.65, "x[n]", "all four channels", size=(1.25, 0.62))
    halves = [
        (2.5, "u[n]", "+", "0 and 2", "", (0, 2), "0, 0"),
        (0.85, "v[n]", "\u2212", "1 and 3", "j ", (1, 3), "1, \u2212j"),
    ]
    for y, name, sign, holds, turn, channels, example in halves:
        title = f"{name} = (x[n] {sign} x[n\u22122]) / 2"
        half = sheet.box(3.3, y, title, f"channels {holds}", size=(2.35, 0.62))
        sheet.arrow(source.right, (1.7, source.y), (1.7, y), half.left)
        sheet.note(3.3, y - 0.45, f"example, now and a sample ago: {example}", color=ORANGE)
        for dy, mark, k in zip((0.4, -0.4), "+\u2212", channels, strict=True):
            title = f"({name} {mark} {turn}{name[0]}[n\u22121]) / 2"
            leaf = sheet.box(6.7, y + dy, title, f"channel {k}", size=(2.1, 0.62))
            sheet.arrow(half.right, (5.05, y), (5.05, y + dy), leaf.left)
            sheet.note(7.9, y + dy, f"example: {int(k == 1)}", ha="left", color=ORANGE)
    sheet.note(0.8, 1.1, "example: a, b, c, d\n= 1, \u2212j, \u22121, j", color=ORANGE)
    sheet.text(1.7, 3.42, "Layer 0: one node")
    sheet.text(5.05, 3.42, "Layer 1: two nodes")
    for point in [(1.7, 1.65), (5.05, 2.5), (5.05, 0.85)]:
        sheet.ax.plot(*point, "o", color=INK, ms=7)
    return sheet.figure


def tree() -> Figure:
    figure = blank(3)
    plot_tree(3, k=5, ax=figure.subplots())
    return figure


def _taps(ax: Axes, n: ArrayLike, taps: ArrayLike) -> None:
    ax.axhline(0, color="0.7", lw=0.8)
    ax.vlines(n, 0, taps, color=BLUE, lw=1)
    ax.plot(n, taps, "o", color=BLUE, ms=3.5)


def kaiser() -> Figure:
    figure = blank(2.8)
    windows, taps, gains = figure.subplots(1, 3, width_ratios=[1, 1, 1.5])
    n, f = np.arange(-13, 14), np.linspace(0, 0.5, 1000)
    for beta, colour in [(0, MUTED), (5.7, BLUE), (9, ORANGE)]:
        windows.plot(n, np.kaiser(27, beta), color=colour)
        gain = decibels(signal.freqz(half_band(27, beta), worN=f, fs=1)[1])
        gains.plot(f, gain, color=colour, lw=1.2, label=f"$\\beta$ = {beta}")
    _taps(taps, n, FFB_KERNELS[0])
    windows.set(title="Three Kaiser windows", xlabel="Sample", ylabel="Weight")
    taps.set(title="The kernel for $\\beta$ = 5.7", xlabel="Sample", ylabel="Tap")
    gains.set(title="The three kernels' gains", xlim=(0, 0.5), ylim=(-110, 8), ylabel="Gain (dB)")
    gains.set_xlabel("Frequency (cycles per sample)")
    gains.legend(loc="lower left")
    return figure


def stretch_and_shift() -> Figure:
    figure = blank(4.2)
    rows = figure.subplots(3, 2, width_ratios=[1, 2], sharex="col")
    f, kernel = np.linspace(0, 1, 801), FFB_KERNELS[5]
    steps = [
        ("A kernel of 11 taps", 1, 0, "A low-pass: one passband, around 0"),
        ("Stretched: M = 4", 4, 0, "Four passbands, on the even channels of 8"),
        ("Then shifted (real part)", 4, 1, "The passbands have moved up by one channel"),
    ]
    for (left, right), (title, spacing, k, result) in zip(rows, steps, strict=True):
        taps = signal.upfirdn([1], kernel, spacing)
        n = np.arange(len(taps)) - len(taps) // 2
        _taps(left, n, taps * np.cos(2 * np.pi * k * n / 8))
        gain = ffb_response([kernel], 0, spacing * (f - k / 8))
        right.fill_between(f, gain, color=ORANGE, alpha=0.6, lw=0)
        left.set(title=title, ylabel="Tap", ylim=(-0.4, 0.6))
        right.set(title=result, ylabel="Gain", xlim=(0, 1), ylim=(0, 1.1))
    left.set_xlabel("Sample")
    right.set_xticks(np.arange(9) / 8, ["0", *(f"{k}/8" for k in range(1, 8)), "1"])
    right.set_xlabel("Frequency (cycles per sample)")
    return figure


def node() -> Figure:
    sheet = Sheet(3.0)
    comb = sheet.box(3.9, 2.2, "Filter", "kernel i, stretched\nand shifted", "now", (1.6, 0.8))
    sheet.arrow((2.05, 1.5), (2.55, 1.5), (2.55, 2.2), comb.left)
    sheet.arrow((2.55, 1.5), (2.55, 0.8), (5.33, 0.8))
    sheet.note(3.9, 0.93, "unchanged")
    sheet.arrow(comb.right, (6.85, 2.2))
    sheet.arrow((5.5, 2.2), (5.5, 0.97))
    sheet.arrow((5.67, 0.8), (6.85, 0.8))
    sheet.ax.add_patch(Circle((5.5, 0.8), 0.17, fc="#ffe6c7", ec=ORANGE, lw=2))
    sheet.ax.plot([2.55, 5.5], [1.5, 2.2], "o", color=INK, ms=5)
    sheet.text(5.5, 0.8, "+", size=13)
    sheet.text(5.66, 1.12, "\u2212", size=13)
    sheet.note(6.25, 2.33, "first output")
    sheet.note(6.25, 0.66, "second output")
    f = np.linspace(-1, 15, 801) / 16
    for x, y, title, layers, r in [
        (0.15, 1.5, "signal $r$", 1, 1),
        (6.95, 2.2, "signal $r$", 2, 1),
        (6.95, 0.8, "signal $r + 2^i$", 2, 3),
    ]:
        ax = sheet.ax.inset_axes((x, y - 0.25, 1.85, 0.5), transform=sheet.ax.transData)
        gain = ffb_response(FFB_KERNELS[:layers], 0, 2 ** (3 - layers) * (f - r / 8))
        ax.fill_between(8 * f, gain, color=BLUE, alpha=0.6, lw=0)
        ax.set(xlim=(-0.5, 7.5), ylim=(0, 1.1), xticks=range(8), yticks=[])
        ax.set_title(title, size=10)
        ax.tick_params(labelsize=8)
        ax.spines[["left", "top", "right"]].set_visible(False)
    sheet.note(1.07, 0.85, "the channels it holds")
    return sheet.figure


def ffb_window() -> Figure:
    figure = blank(2.9)
    left, right = figure.subplots(1, 2)
    away = np.linspace(-2.5, 2.5, 1001)
    for label, window, colour in [
        ("Hann, 1,335", np.hanning(1335), "0.65"),
        ("Hann, 128", signal.get_window("hann", 128), BLUE),
        ("FFB", channel_taps(FFB_KERNELS, 0).real, ORANGE),
    ]:
        n = np.arange(len(window)) - len(window) // 2
        left.plot(n, window / window.max(), color=colour, label=label)
        gain = signal.freqz(window / window.sum(), worN=away, fs=64)[1]
        right.plot(away, decibels(gain), color=colour, lw=1.2)
    left.set(title="Three windows", xlabel="Sample", ylabel="Weight")
    right.set(title="The channels that they make", xlim=(-2.5, 2.5), ylim=(-90, 5))
    right.set(xlabel="Distance from the centre (channels)", ylabel="Gain (dB)")
    left.legend(loc="upper left", fontsize=8)
    return figure


def spacings() -> Figure:
    figure = blank(2.8)
    ax, lowest = figure.subplots(), 44100 / 2**11
    f = np.geomspace(lowest, 22050, 2000, endpoint=False)
    ax.loglog(f, f * (2 ** (1 / 24) - 2 ** (-1 / 24)), ":", color=INK, label="a semitone")
    ax.loglog(f, f / 32, color=BLUE, label="geometric")
    steps = 2 ** np.floor(np.log2(f / lowest) + 1e-9)
    ax.loglog(f, lowest / 32 * steps, color=ORANGE, label="bounded-Q")
    ax.loglog(f, np.full(len(f), lowest / 32), "--", color=MUTED, label="linear")
    ax.set(xlabel="Frequency (Hz)", ylabel="Width of a channel (Hz)")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.legend()
    return figure


def octave_steps() -> Figure:
    figure = blank(4.2)
    top, bottom = figure.subplots(2)
    hz = np.linspace(-2 * TOP, 2 * TOP, 2001)
    gain = ffb_response(OCTAVE_KERNELS, OCTAVE_CHANNEL, hz / (4 * TOP))
    top.plot(hz, gain, color=BLUE)
    top.plot(-hz[hz > 0], gain[hz > 0], "--", color=MUTED)
    top.text(1060, 0.75, "the octave\nfilter", color=BLUE, ha="center")
    top.text(-1060, 0.75, "a real filter would\npass this too", color=MUTED, ha="center")
    top.set(title="Before: the rate is 4R = 2,756 Hz", xlim=(hz[0], hz[-1]))
    top.set_xlabel("Frequency (Hz), and in cycles per sample")
    eighths = {
        -4: "\u22121/2",
        -2: "\u22121/4",
        -1: "\u22121/8",
        0: "0",
        1: "1/8",
        2: "1/4",
        4: "1/2",
    }
    names = [f"{k * TOP / 2:,.0f}\n{name}".replace("-", "\u2212") for k, name in eighths.items()]
    top.set_xticks([k * TOP / 2 for k in eighths], names)
    for turn in (0, 1):
        bottom.plot(hz - turn * TOP, gain, color=BLUE)
    bottom.set(title="After keeping every fourth sample: the rate is R = 689 Hz", xlim=(0, TOP))
    bottom.set_xticks([0, TOP / 2, TOP], ["0\nchannel 0", "345\nchannel 32", "689\nchannel 0"])
    bottom.set_xlabel("Frequency (Hz), and the tree's channels")
    bottom.text(TOP / 4, 0.65, "channels 1 to 31\nare not used", ha="center", color=MUTED)
    for ax, tone, image, dx in [(top, 440, -440, 25), (bottom, 440, TOP - 440, 6)]:
        ax.axvspan(TOP / 2, TOP, color="0.92", zorder=0)
        ax.vlines([tone, image], 0, 0.45, color=ORANGE, linestyles=["-", ":"], lw=2)
        ax.text(tone + dx, 0.2, "A4", color=ORANGE)
        name = "image" if ax is top else "where its image would land"
        ax.text(image - dx, 0.2, name, color=ORANGE, ha="right")
        ax.set(ylabel="Gain", ylim=(0, 1.15))
    return figure


def seam() -> Figure:
    figure = blank(5.0)
    filters, lower, upper = figure.subplots(3, sharex=True)
    hz = np.linspace(640, 750, 1101)
    for ax, rate, channels, edge, inner, colour in [
        (lower, TOP, range(59, 65), 64, 63.5, BLUE),
        (upper, 2 * TOP, range(32, 36), 32, 32.5, ORANGE),
    ]:
        filters.plot(hz, ffb_response(OCTAVE_KERNELS, OCTAVE_CHANNEL, hz / rate / 4), color=colour)
        for k in channels:
            gain = ffb_response(FFB_KERNELS, k, hz / rate)
            ax.plot(hz[gain > 1e-3], gain[gain > 1e-3], color=colour, lw=1)
            if k == edge:
                gain = gain * ffb_response([EDGE_KERNEL], 0, 32 * (hz / rate - inner / 64))
            ax.fill_between(hz, gain, color=colour, alpha=0.55 if k == edge else 0.18, lw=0)
            if hz[0] < k * rate / 64 < hz[-1]:
                ground = {"color": "w", "pad": 0.5}
                ax.text(k * rate / 64, 1.1, str(k % 64), ha="center", size=9, bbox=ground)
    filters.text(642, 0.55, "the 689 Hz octave", color=BLUE)
    filters.text(748, 0.55, "the 1,378 Hz octave", color=ORANGE, ha="right")
    filters.set_title("The two octave filters cross at a gain of 1/2")
    lower.set_title("The last channels of the lower octave")
    upper.set(title="The first channels of the upper octave", xlabel="Frequency (Hz)")
    for ax, text, point, place in [
        (lower, "channel 0, before fading\n(outline) and after (filled)", 694.5, 706),
        (upper, "channel 32, before fading\n(outline) and after (filled)", 678.3, 644),
    ]:
        ax.annotate(text, (point, 0.5), (place, 0.5), va="center", arrowprops={"arrowstyle": "->"})
    for ax in (filters, lower, upper):
        ax.axvline(TOP, color=INK, ls=":", lw=1)
        ax.set(xlim=(hz[0], hz[-1]), ylim=(0, 1.32), ylabel="Gain", yticks=[0, 0.5, 1])
    return figure


def tempered() -> Figure:
    figure = blank(2.8)
    ax, weights = figure.subplots(), note_weights(channel_edges(5), np.arange(65, 78))
    image = ax.imshow(weights, origin="lower", aspect="auto", extent=(31.5, 64.5, 64.5, 77.5))
    figure.colorbar(image, label="Weight", pad=0.015)
    note_axis(ax.yaxis, range(65, 78, 2))
    ax.set(xlabel="Channel (64 is channel 0)", xticks=range(32, 65, 4))
    return figure
