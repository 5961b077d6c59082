import math

import numpy as np
from scipy import signal

from labsupport import reference


def frames_by_loops(x, length, hop):
    def sample(n):
        return x[n] if 0 <= n < len(x) else 0

    count = math.ceil(len(x) / hop)
    return [[sample(k * hop - length // 2 + j) for j in range(length)] for k in range(count)]


def power_by_fft_convolution(x, length, hop):
    running = signal.fftconvolve(x**2, np.ones(length))
    return running[(length - 1) // 2 :][: len(x) : hop]


def power_by_parseval(x, length, hop):
    return (np.abs(np.fft.fft(reference.frame_signal(x, length, hop))) ** 2).mean(axis=1)


def pitch_power_decimating_once(x, fs=22050):
    power = np.empty((88, math.ceil(len(x) / 250)), np.float32)
    for factor, low, high in [(1, 93, 108), (5, 57, 92), (25, 21, 56)]:
        y, hop = x if factor == 1 else reference.decimate(x, factor), 250 // factor
        for pitch in range(low, high + 1):
            band = signal.sosfiltfilt(reference.design_band(pitch)[::-1].copy(), y) * factor**0.5
            power[pitch - 21] = power_by_fft_convolution(band, 2 * hop + 1, hop)
    return power


def pitch_power_band_by_band(x, fs=22050):
    rows = []
    for pitch in range(21, 109):
        factor = reference.band_factor(pitch)
        band, hop = reference.subband(x, pitch, fs), 250 // factor
        rows.append(factor * reference.short_time_power(band, 2 * hop + 1, hop))
    return rows


def pitch_power_without_padding(x, fs=22050):
    """The filters start from rest, so their ringing differs at the ends."""
    lowered, rows = {1: x, 5: reference.decimate(x, 5), 25: reference.decimate(x, 25)}, []
    for pitch in range(21, 109):
        factor, sos = reference.band_factor(pitch), reference.design_band(pitch)
        band = signal.sosfilt(sos, signal.sosfilt(sos, lowered[factor])[::-1])[::-1]
        rows.append(factor * reference.short_time_power(band, 500 // factor + 1, 250 // factor))
    return np.array(rows)


PAD = "(length // 2, length)"
FRAMES = "frame_signal(x, length, hop)\n"
SUM = "np.sum(frames**2, axis=1)"


def own_frames(pad=PAD, stop="len(x)"):
    """Edit `short_time_power` so that it cuts its own frames."""
    cut = f"np.array([np.pad(x, {pad})[n : n + length] for n in range(0, {stop}, hop)])\n"
    return FRAMES, cut


SLOW = {"pitch_power"}
RIGHT = {
    "frame_signal": [frames_by_loops],
    "short_time_power": [power_by_fft_convolution, power_by_parseval],
    "pitch_power": [
        pitch_power_decimating_once,
        pitch_power_band_by_band,
        pitch_power_without_padding,
    ],
}
WRONG = {
    "frame_signal": {
        "starts-on-hop": (PAD, "(0, length)"),
        "centre-off-by-one": [
            (PAD, "((length - 1) // 2, length)"),
            (PAD, "(-(-length // 2), length)"),
        ],
        "frame-count": [
            ("0, len(x), hop", "0, len(x) + 1, hop"),
            ("len(x), hop", "len(x) - hop + 1, hop"),
        ],
        "not-zeros": (PAD, PAD + ', mode="reflect"'),
        "short-last-frame": (PAD, "(length // 2, 0)"),
        "hop-as-overlap": ("len(x), hop", "len(x), max(1, length - hop)"),
        "wrapped-and-one-more": (PAD, PAD + ', mode="wrap"', "len(x), hop", "len(x) + 1, hop"),
    },
    "short_time_power": {
        "not-squared": [("frames**2", "frames"), ("frames**2", "abs(frames)")],
        "square-of-sum": (SUM, "np.sum(frames, axis=1) ** 2"),
        "mean": ("np.sum", "np.mean"),
        "root": (SUM, "np.linalg.norm(frames, axis=1)"),
        "wrong-axis": [("axis=1", "axis=0"), (", axis=1", "")],
        "starts-on-hop": own_frames("(0, length)"),
        "centre-off-by-one": own_frames("((length - 1) // 2, length)"),
        "frame-count": own_frames(stop="len(x) + 1"),
        "not-zeros": own_frames(PAD + ', mode="edge"'),
        "running-total": (SUM, f"np.cumsum({SUM})"),
        "tapered-in-decibels": (SUM, "10 * np.log10(frames**2 @ np.hamming(length) + 1e-12)"),
    },
    "pitch_power": {
        "no-factor": ("factor * short", "short"),
        "factor-squared": ("factor * short_time_power(", "short_time_power(factor * "),
        "mean": ("factor * short", "factor / length * short"),
        "other-lengths": ("windows[factor]", "501 // factor, 250 // factor"),
        "one-hop-for-all": ("windows[factor]", "windows[1]"),
        "float-sizes": [
            ("windows[factor]", "500 / factor + 1, 250 / factor"),
            ("windows[factor]", "500 // factor + 1, 250 / factor"),
            ("windows[factor]", "501 / factor, 250 / factor"),
        ],
        "no-low-pass": ("decimate(x, 5)", "x[::5]", "decimate(x, 25)", "x[::25]"),
        "forwards-only-and-87-rows": ("sosfiltfilt", "sosfilt", "21, 109", "21, 108"),
        "not-decimated": ("signals[factor])", "x)[::factor]"),
        "frames-rounded-down": ("rows = []", "rows = []; np.zeros(len(x) // 250)[:] = x[::250]"),
    },
}
