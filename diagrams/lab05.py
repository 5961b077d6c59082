"""The diagrams of lab 05: the route by the FFT, and what a window does to a spectrum."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import signal

from labsupport import reference

from .kit import BLUE, INK, MUTED, ORANGE, Sheet, blank

FS, LENGTH, HOP = 11025, 2048, 1024


def _spectrum(frame: Any, points: int) -> Any:
    """Return the magnitudes of an FFT of so many points, as shares of the largest."""
    magnitude = np.abs(np.fft.rfft(frame, points))
    return np.maximum(magnitude / magnitude.max(), 1e-9)


def _span(ax: Axes, left: float, right: float, y: float, label: str, lift: float) -> None:
    arrow = {"arrowstyle": "<->", "color": INK, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (left, y), (right, y), arrowprops=arrow)
    ax.text((left + right) / 2, y + lift, label, ha="center", va="bottom", size=9)


def npcp_chain() -> Figure:
    sheet, y, size = Sheet(2.55), 1.5, (1.32, 0.8)
    boxes = [
        sheet.box(1.6, y, "Frames", "2,048 long,\nhop 1,024", "known", size),
        sheet.box(3.5, y, "Window, FFT", "Hann; keep the\nmagnitudes", "now", size),
        sheet.box(5.4, y, "Peaks", "within 20 dB of\nthe largest bin", "now", size),
        sheet.box(7.3, y, "Votes", "for 12 classes,\nas shares", "now", size),
    ]
    starts, ends = [(0.45, y), *(b.right for b in boxes)], [*(b.left for b in boxes), (8.35, y)]
    flows = [
        "11,025 Hz\n(n,)",
        "10.8 frames a second\n(n/1024, 2048)",
        "bins 5.4 Hz apart\n(1025, n/1024)",
        "freqs and mags\nof each frame",
        "chromagram\n(12, n/1024)",
    ]
    for start, end, flow in zip(starts, ends, flows, strict=True):
        sheet.arrow(start, end)
        middle = (start[0] + end[0]) / 2
        sheet.ax.plot([middle, middle], [y - 0.07, 0.97], ":", color=MUTED, lw=0.8)
        sheet.note(middle, 0.76, flow)
    sheet.text(0.3, y, "x", weight="bold", size=11)
    sheet.text(8.65, y, "NPCP", weight="bold")
    names = ["frame_signal", "magnitude_spectra", "spectral_peaks", "npcp_frame"]
    for box, name in zip(boxes, names, strict=True):
        sheet.note(box.x, 2.03, name, family="monospace")
    sheet.ax.plot([0.94, 0.94, 4.16, 4.16], [2.14, 2.22, 2.22, 2.14], color=INK, lw=1)
    sheet.text(2.55, 2.37, "short-time Fourier transform (STFT)")
    sheet.legend("now", "known")
    return sheet.figure


def stft_frames() -> Figure:
    figure = blank(3.7)
    grid = figure.add_gridspec(2, 3, height_ratios=[1.15, 1])
    n = np.arange(6 * HOP)
    x = np.sin(2 * np.pi * np.where(n < 3 * HOP, 60, 120) * n / FS)
    top, window = figure.add_subplot(grid[0, :]), signal.get_window("hann", LENGTH)
    top.plot(n, 0.4 * x - 0.5, color=MUTED, lw=0.8)
    spectra = reference.magnitude_spectra(x)
    for column, (k, colour) in enumerate([(2, BLUE), (3, ORANGE), (4, "#2a7f4f")]):
        top.fill_between(np.arange(LENGTH) + (k - 1) * HOP, window, color=colour, alpha=0.3)
        top.text(k * HOP, 0.6, f"frame {k}", ha="center")
        ax = figure.add_subplot(grid[1, column])
        ax.plot(np.arange(35) * FS / LENGTH, spectra[:35, k], ".-", color=colour, lw=1)
        ax.set(ylim=(0, 550), xticks=[0, 60, 120, 180], xlabel="Frequency (Hz)")
        ax.set_title(f"Spectrum of frame {k}", size=10)
        ax.set_ylabel("" if column else "Magnitude")
    _span(top, 2 * HOP, 3 * HOP, 1.12, "hop", 0.03)
    top.text(100, 0.05, "60 Hz", color=MUTED)
    top.text(6 * HOP - 100, 0.05, "120 Hz", color=MUTED, ha="right")
    top.set(xlim=(0, 6 * HOP), ylim=(-1, 1.5), yticks=[], xticks=np.arange(7) * HOP)
    top.set_xlabel("Sample")
    return figure


def seams() -> Figure:
    figure, length = blank(4.3), 64
    rows = figure.subplots(3, 2, sharex="col", width_ratios=[3, 2])
    cases = [
        (5.0, "boxcar", "5 periods in the frame: the copies join", "One bin"),
        (5.5, "boxcar", "5½ periods: a jump at each edge", "Leakage into all bins"),
        (5.5, "hann", "5½ periods under a Hann window: no jump", "Four bins, and little else"),
    ]
    for (wave, bins), (periods, name, cause, effect) in zip(rows, cases, strict=True):
        t = np.arange(1024) / 1024
        frame = np.cos(2 * np.pi * periods * t) * signal.get_window(name, len(t))
        for copy in (-1, 0, 1):
            wave.plot(t + copy, frame, color="0.7" if copy else BLUE, lw=1.3)
        for seam in (0, 1):
            wave.axvline(seam, color=ORANGE, ls="--", lw=1)
        wave.set(xlim=(-0.5, 1.5), ylim=(-1.15, 1.15), xticks=[0, 1], yticks=[])
        wave.set_title(cause, size=10)
        bins.bar(range(17), _spectrum(frame[:: len(t) // length], length)[:17], color=BLUE)
        bins.set(ylabel="Magnitude", yticks=[0, 1], xticks=[0, 5, 10, 15])
        bins.set_title(effect, size=10)
    wave.set_xticks([0, 0.5, 1], ["edge", "the frame", "edge"])
    bins.set_xlabel("Bin")
    return figure


def lobes() -> Figure:
    figure, fine = blank(3.3), 64
    axes = figure.subplots(1, 2, sharey=True)
    windows = [("boxcar", "No window (rectangular)", 1), ("hann", "Hann window", 2)]
    for ax, (name, title, half) in zip(axes, windows, strict=True):
        level = 20 * np.log10(_spectrum(signal.get_window(name, LENGTH), fine * LENGTH))
        steps = np.arange(-8 * fine, 8 * fine + 1)
        distance, curve = steps / fine, level[np.abs(steps)]
        ax.plot(distance, curve, color=BLUE, lw=1.2)
        ax.fill_between(distance, curve, -80, where=np.abs(distance) <= half, color="#ffe6c7")
        bins = slice(round(0.7 * fine), None, fine)
        ax.plot(distance[bins], curve[bins], "o", color=INK, ms=4, label="what the bins see")
        _span(ax, -half, half, 4, f"main lobe: {2 * half} bins", 1.5)
        side = np.where(distance > half, curve, -np.inf).argmax()
        ax.annotate(
            f"highest side lobe:\n\N{MINUS SIGN}{-curve[side]:.0f} dB",
            (distance[side], curve[side]),
            (3.1, curve[side] + 7),
            size=9,
            arrowprops={"arrowstyle": "->", "color": INK},
        )
        ax.set(xlim=(-8, 8), ylim=(-80, 14), xlabel="Distance from the tone (bins)", title=title)
    axes[0].set_ylabel("Level (dB)")
    axes[1].legend(loc="upper left", fontsize=8, handletextpad=0, bbox_to_anchor=(0, 0.85))
    return figure


def resolution() -> Figure:
    figure, notes = blank(2.9), reference.midi_to_hz([45, 46])
    cases = [
        (LENGTH, LENGTH, "2,048 samples", "one peak"),
        (LENGTH, 4 * LENGTH, "The same, padded to 8,192", "closer bins, still one peak"),
        (4 * LENGTH, 4 * LENGTH, "8,192 samples of sound", "narrower lobes, two peaks"),
    ]
    axes = figure.subplots(1, 3, sharey=True)
    for ax, (length, points, title, result) in zip(axes, cases, strict=True):
        t = (np.arange(length) - length // 2) / FS
        frame = np.cos(2 * np.pi * np.outer(t, notes)).sum(axis=1)
        frame *= signal.get_window("hann", length)
        curve = np.abs(np.fft.rfft(frame, 2**16)) * 4 / length
        f, step = np.fft.rfftfreq(2**16, 1 / FS), 2**16 // points
        ax.plot(f, curve, color="0.75", lw=2.5)
        ax.plot(f[::step], curve[::step], "o", color=BLUE, ms=4)
        for note, name in zip(notes, ["A2", "A#2"], strict=True):
            ax.plot([note, note], [0, 1.7], "--", color=ORANGE, lw=1)
            ax.text(note, 1.74, name, ha="center", color=ORANGE)
        ax.set(xlim=(95, 132), ylim=(0, 1.95), yticks=[0, 1], xlabel="Frequency (Hz)")
        ax.set_title(f"{title}:\n{result}", size=10)
    axes[0].set_ylabel("Magnitude\n(one tone alone: 1)")
    return figure


def vote_weight() -> Figure:
    figure = blank(2.3)
    ax, r = figure.subplots(), np.linspace(-0.5, 0.5, 50)
    for s in range(36, 43):
        colour, number = ("#cfe1f2", "#ffe6c7")[s % 2], (s + 21) % 12
        ax.fill_between(s + r, np.cos(np.pi * r / 2) ** 2, color=colour, lw=0)
        ax.text(s, 0.12, f"{reference.CLASS_NAMES[number]}\nclass {number}", ha="center")
    s = 12 * np.log2(49 * FS / LENGTH / 27.5)
    weight = np.cos(np.pi * (s - 39) / 2) ** 2
    ax.plot(s, weight, "o", color=INK)
    ax.text(s, 1.06, f"the peak at 263.8 Hz: weight {weight:.2f}", ha="center", size=9)
    ax.set(xlabel="s (semitones above 27.5 Hz)", ylabel="Weight", yticks=[0, 0.5, 1])
    ax.set(xlim=(35.5, 42.5), ylim=(0, 1.22))
    return figure
