import math
from functools import partial

import numpy as np
from scipy import signal

from labsupport import reference


def vertex_by_fitting(left, centre, right):
    parabola = np.polyfit([-1, 0, 1], [left, centre, right], 2)
    offset = np.roots(np.polyder(parabola))[0]
    return [offset, np.polyval(parabola, offset)]


def tuning_in_cents(freqs, mags):
    across = up = 0.0
    for f, mag in zip(freqs, mags, strict=True):
        angle = math.radians(3.6 * (1200 * math.log2(f / 440) % 100))
        across, up = across + mag * math.cos(angle), up + mag * math.sin(angle)
    return 440 * 2 ** (math.degrees(math.atan2(up, across)) / 3.6 / 1200)


def profile_by_loops(freqs, mags, size=36, f_ref=440.0, harmonics=8):
    profile = [0.0] * size
    for f, mag in zip(freqs, mags, strict=True):
        for h in range(harmonics):
            pitch = 69 + 12 * math.log2(f / (h + 1) / f_ref)
            nearest = round(pitch * size / 12)
            for b in range(nearest - 2, nearest + 3):
                if abs(d := pitch - 12 * b / size) < 2 / 3:
                    profile[b % size] += 0.6**h * (mag * math.cos(0.75 * math.pi * d)) ** 2
    return [value / (max(profile) + 1e-12) for value in profile]


def hpcp_on_powers(x, fs=22050, size=36, *, power=1, threshold_db=-20, most=60):
    """A symmetric window, a gate, the strongest peaks only, and no logarithms."""
    frames, peaks = reference.frame_signal(x, 4096, 512), []
    level = (frames**2).sum(axis=1)
    for frame in frames * (level > 1e-6 * level.max())[:, None]:
        s = np.abs(np.fft.rfft(frame * np.hanning(4096)))
        k = signal.find_peaks(s, height=s.max() * 10 ** (threshold_db / 20))[0]
        k = k[np.argsort(-s[k])[:most]]
        offset, height = reference.interpolate_peak(*(s[k + n] ** power for n in (-1, 0, 1)))
        freqs = (k + offset) * fs / 4096
        inside = (freqs > 100) & (freqs < 5000)
        peaks.append((freqs[inside], height[inside] ** (1 / power)))
    f_ref = reference.estimate_tuning(*np.hstack(peaks))
    return np.column_stack([reference.hpcp_frame(*pair, size, f_ref) for pair in peaks])


HEIGHT = "centre + slope * offset + curvature * offset**2"
MEAN = "np.angle(phasors.sum()) / (2 * np.pi)"
HERTZ = "440 * 2 ** (deviation / 12)"
DECAY = "+= 0.6 ** (h - 1)"
SHORTER = "np.minimum(d, 12 - d)"
SCALED = "profile / largest if largest > 0 else profile"
BAND = "100 <= f <= 5000"

SLOW = {"hpcp"}
RIGHT = {
    "interpolate_peak": [vertex_by_fitting],
    "estimate_tuning": [tuning_in_cents],
    "hpcp_frame": [profile_by_loops],
    "hpcp": [hpcp_on_powers, partial(hpcp_on_powers, power=2, threshold_db=-200)],
}
WRONG = {
    "interpolate_peak": {
        "mirrored": [("(right - left)", "(left - right)"), ("-slope / (2", "slope / (2")],
        "factor-of-two": [("(2 * curvature)", "curvature"), ("(2 * curvature)", "(4 * curvature)")],
        "missing-brackets": [
            ("(2 * curvature)", "2 * curvature"),
            ("(2 * curvature)", "2 * curvature", HEIGHT, "centre + slope * offset / 2"),
        ],
        "centre-as-height": (HEIGHT, "centre"),
        "height-terms": [
            (HEIGHT, "centre + slope * offset"),
            (HEIGHT, "centre - slope * offset / 2"),
        ],
        "swapped": (f"offset, {HEIGHT}", f"{HEIGHT}, offset"),
        "signs-dropped": (
            "slope = (",
            "left, centre, right = np.abs([left, centre, right])\n    slope = (",
        ),
    },
    "estimate_tuning": {
        "plain-mean": (MEAN, "mags @ ((semitones + 0.5) % 1 - 0.5) / (mags.sum() or 1)"),
        "wrong-weights": [("mags * np", "np"), ("mags * np", "mags**2 * np")],
        "half-circle": (
            "np.angle(phasors.sum())",
            "np.arctan(phasors.sum().imag / (phasors.sum().real or 1))",
        ),
        "always-sharp": (MEAN, f"{MEAN} % 1"),
        "wrong-sign": ("freqs / 440", "440 / freqs"),
        "not-hertz": (HERTZ, "100 * deviation if len(freqs) else 440"),
        "wrong-unit": [(" / (2 * np.pi)", ""), ("deviation / 12", "deviation / 1200")],
        "no-peaks": ("phasors.sum()", "phasors.mean()"),
        "real-phasors": ("2j", "2"),
        "strongest-only": ("phasors.sum()", "phasors[mags.argmax()] if len(mags) else 1"),
    },
    "hpcp_frame": {
        "starts-at-a": [("+ 9", ""), ("+ 9", "- 9")],
        "votes-upwards": ("freqs / h", "freqs * h"),
        "harmonic-weights": [(DECAY, "+= 1"), (DECAY, "+= 1 / h"), ("harmonics + 1", "9")],
        "one-harmonic-short": ("harmonics + 1", "harmonics"),
        "no-wrap": (SHORTER, "d"),
        "no-modulo": [
            (" % 12", ""),
            (" % 12", "", "(d <= 2 / 3)", "(abs(d) <= 2 / 3)"),
        ],
        "distance-in-bins": (SHORTER, f"{SHORTER} * size / 12"),
        "no-cutoff": [(" * (d <= 2 / 3)", ""), ("+ 9) % 12", "+ 69)")],
        "wrong-window": [(")) ** 2 *", ")) *"), ("d / (4 / 3)", "d / 2")],
        "not-squared": ("mags**2", "mags"),
        "not-by-the-maximum": [("profile.max()", "profile.sum()"), (SCALED, "profile")],
        "zero-by-zero": (SCALED, "profile / largest"),
        "bins-up-to-twelve": ("12 * np.arange(size) / size", "np.linspace(0, 12, size)"),
        "last-vote-only": ("profile +=", "profile ="),
        "no-wrap-and-not-squared": (SHORTER, "d", "mags**2", "mags"),
    },
    "hpcp": {
        "no-tuning": ("size, f_ref)", "size)"),
        "tuning-per-frame": ("size, f_ref)", "size, estimate_tuning(freqs, mags))"),
        "not-interpolated": ("(b + offset) * bin_hz", "f", "np.exp(height)", "spectrum[b]"),
        "offset-in-hertz": ("(b + offset) * bin_hz", "f + offset"),
        "offset-subtracted": ("b + offset", "b - offset"),
        "logarithm-left-in": ("np.exp(height)", "height"),
        "other-logarithm": [("np.log(", "np.log10("), ("np.log(", "20 * np.log10(")],
        "squared-twice": [
            ("np.exp(height)", "np.exp(height) ** 2"),
            ("np.log(", "20 * np.log10(", "np.exp(height)", "10 ** (height / 10)"),
        ],
        "equal-peaks": ("np.exp(height)", "1.0"),
        "high-threshold": [("fs, -40)", "fs, -10)"), ("fs, -40)", "fs, -15)")],
        "few-harmonics": [("size, f_ref)", "size, f_ref, 4)"), ("size, f_ref)", "size, f_ref, 6)")],
        "no-band-limits": [(BAND, "f > 10"), (BAND, "f >= 100")],
        "transposed": ("peaks]).T", "peaks])"),
        "lab-05-frames": ("(x, 4096, 512)", "(x)", "fs / 4096", "fs / 2048"),
        "tuning-of-the-last-frame": ("np.hstack(peaks)", "peaks[-1]"),
        "no-tuning-and-no-band": ("size, f_ref)", "size)", BAND, "f > 10"),
    },
}
