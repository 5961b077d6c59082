import numpy as np
from scipy import signal

from labsupport import reference


def blocks_by_counting(x, process, length=1024, hop=1024):
    count = (len(x) - length) // hop + 1
    return [process(x[k * hop :][:length]) for k in range(count)]


def correlation_by_slices(block):
    return [np.dot(block[t:], block[: len(block) - t]) / len(block) for t in range(len(block))]


def correlation_by_fft(block):
    spectrum = np.fft.fft(block, 2 * len(block))
    return np.fft.ifft(spectrum * spectrum.conj())[: len(block)] / len(block)


def clip_by_loop(block, threshold):
    return [0 if -threshold < sample < threshold else sample for sample in block]


def by_fft(block, factor):
    return signal.resample(block, len(block) * factor)


def by_lines(block, factor):
    return np.interp(np.arange(len(block) * factor) / factor, np.arange(len(block)), block)


def estimator(choose, interpolate=by_fft):
    """Return an answer in which `choose(r, peaks, length)` picks among the peaks after the lobe."""

    def estimate(block, fs, f_min=30.0, f_max=3000.0, upsample=1):
        block, fs = interpolate(block, upsample), fs * upsample
        r = reference.autocorrelation(block)[: round(min(fs / f_min, len(block) / 2))]
        peaks = signal.argrelmax(r)[0]
        peaks = peaks[(peaks > np.argmax(r < 0)) & (r[peaks] > 0.15 * r[0])]
        lag = choose(r, peaks, len(block)) if len(peaks) else 0
        return fs / lag if lag and f_min < fs / lag < f_max else 0

    return estimate


def highest_value_after_the_lobe(block, fs, f_min=30.0, f_max=3000.0, upsample=1):
    block, fs = by_fft(block, upsample), fs * upsample
    r = reference.autocorrelation(block)[: int(min(fs / f_min, len(block) / 2)) + 1]
    start = np.argmax(r < 0)
    lag = start + r[start:].argmax()
    is_peak = start and lag < len(r) - 1 and r[lag] > 0.3 * r[0]
    return fs / lag if is_peak and f_min <= fs / lag <= f_max else 0


def highest(r, peaks, length):
    return peaks[r[peaks].argmax()]


def first_near_the_highest(share, floor):
    def choose(r, peaks, length):
        return next((t for t in peaks if r[t] > max(share * r[peaks].max(), floor * r[0])), 0)

    return choose


def first_without_taper(r, peaks, length):
    heights = r[peaks] / (length - peaks)
    return peaks[np.argmax(heights > 0.8 * heights.max())]


def highest_with_parabola(r, peaks, length):
    lag = highest(r, peaks, length)
    curvature, slope, _ = np.polyfit([-1, 0, 1], r[lag - 1 : lag + 2], 2)
    return lag - slope / (2 * curvature)


STARTS = "range(0, len(x) - length + 1, hop)"
SUMS = "sums[length - 1 :] / length"
CLIPPED = "np.where(np.abs(block) < threshold, 0.0, block)"
UPSAMPLED = "signal.resample_poly(block, upsample, 1)"
CHOICE = "peaks[r[peaks] >= 0.9 * r[peaks].max()][0]"
HALF = "len(block) // 2"
OLD_LENGTH = (HALF, "len(block) // upsample // 2")
IN_RANGE = "f0 if f_min <= f0 <= f_max else 0.0"

RIGHT = {
    "process_blocks": [blocks_by_counting],
    "autocorrelation": [correlation_by_slices, correlation_by_fft],
    "center_clip": [clip_by_loop],
    "f0_autocorrelation": [
        estimator(highest),
        highest_value_after_the_lobe,
        estimator(first_near_the_highest(0.8, 0.2), by_lines),
        estimator(first_near_the_highest(0.95, 0.5)),
        estimator(first_without_taper),
        estimator(highest_with_parabola, by_lines),
    ],
}
WRONG = {
    "process_blocks": {
        "last-block-dropped": (" + 1, hop", ", hop"),
        "partial-block": (STARTS, "range(0, len(x), hop)"),
        "centred": (
            STARTS,
            "range(0, len(x), hop)",
            "x[start :",
            "np.pad(x, (length // 2, length))[start :",
        ),
        "hop-for-length": ("start + length]", "start + hop]"),
        "side-by-side-and-short": (
            ", hop):",
            ", length):",
            "start + length]",
            "start + length - 1]",
        ),
    },
    "autocorrelation": {
        "circular": lambda x: [np.mean(x * np.roll(x, t)) for t in range(len(x))],
        "divided-by-overlap": lambda x: [np.mean(x[t:] * x[: len(x) - t]) for t in range(len(x))],
        "normalised": (SUMS, "sums[length - 1 :] / sums.max()"),
        "wrong-lags": [
            (SUMS, "sums / length"),
            (SUMS, "sums[length:] / length"),
            (SUMS, "sums[:length] / length"),
        ],
        "mean-removed": ("length = len(block)", "length, block = len(block), block - block.mean()"),
        "convolution": ("signal.correlate", "signal.convolve"),
        "running-total": (SUMS, f"np.cumsum({SUMS})"),
        "signs-lost": (SUMS, f"np.abs({SUMS})"),
    },
    "center_clip": {
        "no-abs": ("np.abs(block)", "block"),
        "shrunk": ("0.0, block)", "0.0, block - np.sign(block) * threshold)"),
        "peaks-clipped": [(CLIPPED, "np.clip(block, -threshold, threshold)"), (" < ", " >= ")],
        "threshold-included": (" < ", " <= "),
        "relative-threshold": ("< threshold", "< threshold * max(abs(block))"),
    },
    "f0_autocorrelation": {
        "off-by-one": [("rate / lag", "rate / (lag + 1)"), ("rate / lag", "rate / (lag - 1)")],
        "fixed-rate": ("rate = fs *", "rate = 44100 *"),
        "no-range": (IN_RANGE, "f0"),
        "searched-in-range": ("peaks > negative[0]", "peaks > max(negative[0], rate / f_max)"),
        "always-a-pitch": (
            "len(negative) == 0:\n        return 0.0",
            "not r[0]:\n        return f_min",
            "negative[0]",
            "np.argmax(r < 0)",
        ),
        "nothing-left": ("len(negative) == 0", "False"),
        "last-lag": ("find_peaks(r)", "find_peaks(np.append(r, -np.inf))"),
        "lag-in-slice": ("rate / lag", "rate / (lag - negative[0])"),
        "low-notes": [(HALF, "len(block) // 3"), ("0.3 * r[0]", "0.7 * r[0]")],
        "old-rate": ("rate / lag", "fs / lag"),
        "whole-lags": [
            (UPSAMPLED, "np.repeat(block, upsample)"),
            (UPSAMPLED, "block", "fs * upsample", "fs"),
        ],
        "old-length": [OLD_LENGTH, ("rate / f_min", "fs / f_min")],
        "lag-zero": [
            (CHOICE, "r.argmax()"),
            (CHOICE, "1 + r[1:].argmax()"),
            ("(peaks > negative[0]) & ", ""),
        ],
        "pitch-in-noise": (" & (r[peaks] >= 0.3 * r[0])", ""),
        "beyond-half": (HALF, "len(block)"),
        "level": [("0.3 * r[0]", "0.5"), ("0.3 * r[0]", "max(0.3 * r[0], 1e-4)")],
        "not-significant": (CHOICE, "peaks[0]"),
        "multiple": (CHOICE, "peaks[:2][-1]"),
        "clamped": (IN_RANGE, "min(max(f0, f_min), f_max)"),
        "range-reversed": (IN_RANGE, "0.0 if f_min <= f0 <= f_max else f0"),
        "period-in-seconds": ("f0 = rate / lag", "f0 = lag / rate"),
        "level-and-old-rate": ("0.3 * r[0]", "0.3", "rate / lag", "fs / lag"),
    },
}
