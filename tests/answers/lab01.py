import math
import warnings

import numpy as np
from scipy import signal

from labsupport import reference


def alias_by_mirroring(f, fs):
    while f > fs / 2:
        f = abs(fs - f)
    return f


def alias_by_cosine(f, fs):
    return math.acos(math.cos(2 * math.pi * f / fs)) * fs / (2 * math.pi)


def taps_by_loop(factor, order=1000):
    taps = []
    for k in range(order + 1):
        t = math.pi * (k - order // 2) / factor
        window = 0.54 - 0.46 * math.cos(2 * math.pi * k / order)
        taps.append(window * (math.sin(t) / t if t else 1))
    total = sum(taps)
    return [tap / total for tap in taps]


def taps_in_hz(factor, order=1000):
    return signal.firwin(order + 1, 11025 / factor, fs=22050).astype(np.float32)


def decimate_by_dot_products(x, factor):
    warnings.warn("this is slow", stacklevel=1)
    taps, padded = reference.design_antialias(factor), np.pad(x, 500)
    return [padded[n : n + 1001] @ taps for n in range(0, len(x), factor)]


def decimate_by_complex_fft(x, factor):
    size = len(x) + 1000
    y = np.fft.ifft(np.fft.fft(x, size) * np.fft.fft(reference.design_antialias(factor), size))
    return y[500:-500:factor]


def decimate_by_scipy(x, factor):
    return signal.decimate(x, factor, n=1000, ftype="fir")


def sinc_taps(factor, order=1000, middle=0.0):
    return np.sinc((np.arange(order + 1) - order / 2 - middle) / factor) * np.hamming(order + 1)


def taps_with_pi_twice(factor, order=1000):
    taps = np.sinc(np.pi * (np.arange(order + 1) - order / 2) / factor) * np.hamming(order + 1)
    return taps / taps.sum()


def taps_by_quotient(factor, order=1000):
    t = np.pi * (np.arange(order + 1) - order / 2) / factor
    taps = np.sin(t) / t * np.hamming(order + 1)
    return taps / taps.sum()


ALIGNED = "signal.oaconvolve(x, taps)[delay : delay + len(x)]"
FOLD = "min(remainder, fs - remainder)"

RIGHT = {
    "alias_frequency": [alias_by_mirroring, alias_by_cosine],
    "design_antialias": [taps_by_loop, taps_in_hz],
    "decimate": [decimate_by_dot_products, decimate_by_complex_fft, decimate_by_scipy],
}
WRONG = {
    "alias_frequency": {
        "no-mirror": (FOLD, "remainder"),
        "wraps-at-nyquist": ("f % fs", "f % (fs / 2)"),
        "folds-once": ("f % fs", "f"),
        "negative": (FOLD, "remainder - fs if remainder > fs / 2 else remainder"),
        "always-mirrored": (FOLD, "fs - remainder"),
    },
    "design_antialias": {
        "cutoff-halved": ("1 / factor", "1 / (2 * factor)"),
        "cutoff-doubled": ("1 / factor", "2 / factor"),
        "cutoff-out-of-range": ("1 / factor", "11025 / factor"),
        "pi-twice": taps_with_pi_twice,
        "order-as-taps": ("firwin(order + 1", "firwin(order"),
        "off-centre": lambda *args: sinc_taps(*args, middle=0.5) / sinc_taps(*args).sum(),
        "no-window": ('"hamming"', '"boxcar"'),
        "other-window": ('"hamming"', '"hann"'),
        "not-normalised": [sinc_taps, ('"hamming"', '"hamming", scale=False')],
        "not-shifted": lambda factor, order=1000: sinc_taps(factor, order, -order / 2),
        "one-tap": lambda factor, order=1000: sinc_taps(1, order),
        "high-pass": ('"hamming"', '"hamming", pass_zero=False'),
        "window-upside-down": lambda factor, order=1000: (
            sinc_taps(factor, order) * (1.08 / np.hamming(order + 1) - 1)
        ),
        "zero-by-zero": taps_by_quotient,
        "window-twice": ('"hamming")', '"hamming") * np.hamming(order + 1)'),
    },
    "decimate": {
        "no-filter": ("aligned[::factor]", "x[::factor]"),
        "filter-afterwards": (
            "taps = d",
            "x = x[::factor]; taps = d",
            "aligned[::factor]",
            "aligned",
        ),
        "causal": [(ALIGNED, "signal.lfilter(taps, 1, x)"), (ALIGNED, "np.convolve(x, taps)")],
        "delay-off-by-one": ("len(taps) // 2", "(len(taps) + 1) // 2"),
        "tail-lost": (ALIGNED, "signal.lfilter(taps, 1, x)[delay:]"),
        "tail-kept": ("delay : delay + len(x)", "delay:"),
        "numpy-same": (ALIGNED, 'np.convolve(x, taps, mode="same")'),
        "filtered-twice": (ALIGNED, "signal.filtfilt(taps, 1, x)"),
        "library-default": lambda x, factor: signal.decimate(x, factor, ftype="fir"),
        "all-samples-kept": ("aligned[::factor]", "aligned"),
        "one-filter-and-a-late-start": (
            "design_antialias(factor)",
            "design_antialias(5)",
            "[::",
            "[2::",
        ),
        "mirrored-ends": (ALIGNED, 'np.convolve(np.pad(x, delay, "symmetric"), taps, "valid")'),
        "first-samples-kept": ("[::factor]", "[: -(-len(x) // factor)]"),
        "length-rounded-down": ("[::factor]", "[::factor][: len(x) // factor]"),
        "scaled": ("aligned[::factor]", "factor * aligned[::factor]"),
    },
}
