import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from labsupport import reference

from .lab07 import HALF, IN_RANGE, OLD_LENGTH, UPSAMPLED, by_fft, by_lines


def distance_by_windows(block, max_lag):
    shifted = sliding_window_view(block, len(block) - max_lag)
    return ((shifted - shifted[0]) ** 2).mean(axis=1)


def notes(f):
    return np.round(reference.hz_to_midi(f))


def normalize_by_loop(d):
    return [d[t] / np.mean(d[1 : t + 1]) if any(d[1 : t + 1]) else 1 for t in range(len(d))]


def normalize_with_a_warning(d):
    return np.nan_to_num(d * np.arange(len(d)) / np.cumsum(d), nan=1.0)


def estimator(limit, interpolate):
    """Return an answer that takes the first minimum after the valley that is below `limit(d)`."""

    def estimate(block, fs, f_min=30.0, f_max=3000.0, upsample=1):
        block, fs = interpolate(block, upsample), fs * upsample
        d = reference.distance_function(block, min(round(fs / f_min), len(block) // 2))
        dips = signal.argrelmin(d)[0]
        dips = dips[(dips > np.argmax(d > d.mean())) & (d[dips] < limit(d))]
        return fs / dips[0] if len(dips) and f_min < fs / dips[0] < f_max else 0

    return estimate


def yin_as_in_the_paper(block, fs, f_min=30.0, f_max=3000.0, threshold=0.1):
    """The lowest point of the first run below the threshold, and a parabola on the plain `d`."""
    d = reference.distance_function(block, min(int(np.ceil(fs / f_min)), len(block) // 2))
    normalised = reference.cumulative_mean_normalize(d)
    low = np.append(normalised < threshold, False)
    if not low.any():
        return 0
    first = low.argmax()
    lag = first + normalised[first : first + low[first:].argmin()].argmin()
    if lag == len(d) - 1:
        return 0
    curvature, slope, _ = np.polyfit([-1, 0, 1], d[lag - 1 : lag + 2], 2)
    f0 = fs / (lag - slope / (2 * curvature))
    return f0 * (f_min <= f0 <= f_max)


def errors_by_ratio(estimate, truth):
    ratios = [e / t for e, t in zip(estimate, truth, strict=True) if t > 0]
    good = sum(2 ** (-1 / 24) <= ratio <= 2 ** (1 / 24) for ratio in ratios)
    return 1 - good / len(ratios) if ratios else 0


DIFFERENCE = "block[:width] - block[lag : lag + width]"
MEAN = "difference.dot(difference) / width"
MEANS = "np.cumsum(d[1:]) / np.arange(1, len(d))"
CHOICE = "dips[depth[dips] >= 0.9 * depth[dips].max()][0]"
OFFSET = "(a - c) / (2 * (a - 2 * b + c))"
STRICT = ("distance_function(block", "reference.distance_function(block")
WALK = "lag < max_lag and d[lag + 1] < d[lag]"
AT_THE_END = "if lag == max_lag:\n        return 0.0"

SLOW = {"f0_distance", "f0_yin"}
RIGHT = {
    "distance_function": [distance_by_windows],
    "f0_distance": [
        estimator(lambda d: 0.1 * d.max(), by_fft),
        estimator(lambda d: 0.1 * d.mean(), by_lines),
        estimator(lambda d: 0.3 * d.mean(), by_fft),
        estimator(lambda d: 0.2 * d.max(), by_lines),
    ],
    "cumulative_mean_normalize": [normalize_by_loop, normalize_with_a_warning],
    "f0_yin": [yin_as_in_the_paper],
    "gross_error_rate": [errors_by_ratio],
}
WRONG = {
    "distance_function": {
        "zero-padded": (
            DIFFERENCE,
            "block - np.append(block[lag:], np.zeros(lag))",
            MEAN,
            "np.mean(difference**2)",
        ),
        "shrinking-window": (
            "        difference =",
            "        width = len(block) - lag; difference =",
        ),
        "circular": (DIFFERENCE, "block - np.roll(block, -lag)", MEAN, "np.mean(difference**2)"),
        "from-autocorrelation": lambda x, last: [
            2 * (x @ x - x[t:] @ x[: len(x) - t]) / len(x) for t in range(last + 1)
        ],
        "not-a-mean": [(" / width", ""), (" / width", " / len(block)")],
        "not-squared": [(MEAN, "np.mean(abs(difference))"), ("return d", "return d**0.5")],
    },
    "f0_distance": {
        "off-by-one": [("rate / lag", "rate / (lag + 1)"), ("rate / lag", "rate / (lag - 1)")],
        "fixed-rate": ("rate = fs *", "rate = 44100 *"),
        "no-range": (IN_RANGE, "f0"),
        "searched-in-range": ("dips > above_mean[0]", "dips > max(above_mean[0], rate / f_max)"),
        "always-a-pitch": (
            "len(above_mean) == 0:\n        return 0.0",
            "not d.any():\n        return f_min",
        ),
        "nothing-left": ("len(above_mean) == 0", "False"),
        "last-lag": ("find_peaks(depth)", "find_peaks(np.append(depth, -np.inf))"),
        "lag-in-slice": ("rate / lag", "rate / (lag - above_mean[0])"),
        "low-notes": (HALF, "len(block) // 3"),
        "float-lag": ("int(min(", "float(min("),
        "old-rate": ("rate / lag", "fs / lag"),
        "whole-lags": (UPSAMPLED, "block", "fs * upsample", "fs"),
        "multiple": (CHOICE, "dips[d[dips].argmin()]"),
        "top-of-dip": (CHOICE, "above_mean[0] + np.argmax(d[above_mean[0] :] < 0.1 * d.mean())"),
        "lag-too-long": ("min(rate / f_min, len(block) // 2)", "rate / f_min", *STRICT),
        "beyond-half": [(HALF, "len(block) - 1"), (HALF, "len(block) * 2 // 3")],
        "old-length": [OLD_LENGTH, ("rate / f_min", "fs / f_min")],
        "pitch-in-noise": (" & (depth[dips] >= 0.3 * d.mean())", ""),
        "lag-zero": [(CHOICE, "d.argmin()"), ("(dips > above_mean[0]) & ", "")],
        "level": ("0.3 * d.mean()", "max(0.3 * d.mean(), 1e-4)"),
        "not-significant": (CHOICE, "dips[0]"),
        "upside-down": ("d.mean() - d", "d - d.mean()"),
    },
    "cumulative_mean_normalize": {
        "lag-zero-counted": ("np.arange(1, len(d))", "np.arange(2, len(d) + 1)"),
        "sum": (MEANS, "np.cumsum(d[1:])"),
        "one-mean": (MEANS, "np.full(len(d) - 1, d.mean())"),
        "stops-short": (MEANS, "np.array([d[1:t].mean() for t in range(1, len(d))])"),
        "zero-mean": [
            ("means > 0", "means >= 0"),
            lambda d: np.append(1, d[1:] * np.arange(1, len(d)) / (np.cumsum(d[1:]) + 1e-12)),
        ],
        "lag-zero": ("return normalised", "return np.append(0, normalised[1:])"),
    },
    "f0_yin": {
        "off-by-one": [("fs / (lag +", "fs / (lag + 1 +"), ("fs / (lag +", "fs / (lag - 1 +")],
        "fixed-rate": ("f0 = fs /", "f0 = 44100 /"),
        "no-range": (IN_RANGE, "f0"),
        "searched-in-range": (
            "(d < threshold)",
            "((d < threshold) & (np.arange(len(d)) > fs / f_max))",
        ),
        "always-a-pitch": (
            "    below =",
            "    if not block.any():\n        return f_min\n    below =",
        ),
        "nothing-left": ("len(below) == 0", "False"),
        "low-notes": (HALF, "len(block) // 3"),
        "pitch-in-noise": (
            "if len(below) == 0:",
            "below = below if len(below) or d[1:].min() > 0.99 else [d.argmin()]\n"
            "    if len(below) == 0:",
        ),
        "last-lag": [
            (AT_THE_END, ""),
            (AT_THE_END, "", WALK, "d[lag + 1] < d[lag]"),
            (AT_THE_END, "if lag == max_lag:\n        return fs / lag"),
        ],
        "beyond-half": (HALF, "len(block) - 1"),
        "multiple": ("below[0]", "d[:-1].argmin()"),
        "top-of-dip": [(WALK, "False"), (WALK, "False", OFFSET, "0")],
        "lag-too-long": ("min(fs / f_min, len(block) // 2)", "fs / f_min", *STRICT),
        "float-lag": ("int(min(", "float(min("),
        "level": ("len(below) == 0", "len(below) == 0 or block.std() < 0.01"),
        "not-significant": ("below[0]", "[*signal.argrelmin(d)[0], max_lag][0]"),
        "whole-lags": (OFFSET, "0"),
        "parabola-sign": ("(a - c)", "(c - a)"),
        "no-walk-and-fixed-threshold": (WALK, "False", "d < threshold", "d < 0.1"),
    },
    "gross_error_rate": {
        "misses-forgiven": ("(estimate[pitched] == 0) | ", ""),
        "rests-counted": ("wrong.mean()", "wrong.sum() / len(truth)"),
        "one-sided": ("np.abs(cents)", "cents"),
        "not-cents": [
            ("100 * (", "("),
            ("np.abs(cents)", "np.abs(estimate - truth)[pitched]"),
        ],
        "rounded-to-notes": lambda estimate, truth: (
            np.sum((notes(estimate) != notes(truth))[truth > 0]) / max(np.sum(truth > 0), 1)
        ),
        "all-rests": ("not pitched.any()", "False"),
        "count-and-one-sided": ("wrong.mean()", "wrong.sum()", "np.abs(cents)", "cents"),
    },
}
