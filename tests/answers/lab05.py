import numpy as np
from scipy import signal

from labsupport import reference


def spectra_by_loop(x, length=2048, hop=1024):
    padded = np.concatenate([np.zeros(length // 2), x, np.zeros(length)])
    window = np.sin(np.pi * np.arange(length) / length) ** 2
    columns = [np.fft.fft(window * padded[n : n + length]) for n in range(0, len(x), hop)]
    return np.abs(np.column_stack(columns))[: length // 2 + 1]


def peaks_as_lists(magnitude, fs, threshold_db=-20.0):
    level = 20 * np.log10(magnitude / magnitude.max())
    freqs, mags = [], []
    for k, f in enumerate(np.linspace(0, fs / 2, len(level))[1:-1], start=1):
        if level[k - 1] < level[k] >= level[k + 1] and level[k] > threshold_db:
            freqs.append(f)
            mags.append(magnitude[k])
    return freqs, mags


def peaks_by_scipy(magnitude, fs, threshold_db=-20.0):
    bins, found = signal.find_peaks(magnitude, height=max(magnitude) * 10 ** (threshold_db / 20))
    return [np.fft.rfftfreq(2 * len(magnitude) - 2, 1 / fs)[bins], found["peak_heights"]]


def profile_from_midi(freqs, mags):
    pitch, profile = reference.hz_to_midi(freqs), np.zeros(12)
    votes = (1 + np.cos(np.pi * (pitch - np.rint(pitch)))) / 2 * mags * mags
    np.add.at(profile, np.rint(pitch).astype(int) % 12, votes)
    return profile / (profile.sum() + 1e-12)


def npcp_with_a_gate(x, fs=11025):
    level = reference.short_time_power(x, 2048, 1024)
    frames = [map(np.array, peaks_as_lists(s, fs)) for s in spectra_by_loop(x).T]
    return np.transpose([profile_from_midi(*f) for f in frames]) * (level > 1e-6 * level.max())


WINDOW = "np.hanning(length)"
MAGNITUDE = "np.abs(np.fft.rfft(frames))"
LOWEST = "magnitude.max() * 10 ** (threshold_db / 20)"
HERTZ = "bins * fs / length"
WEIGHT = "np.cos(np.pi * r / 2) ** 2"
SHARES = "profile / total if total > 0 else profile"
PEAKS = "spectral_peaks(spectrum, fs)"

SLOW = {"npcp"}
RIGHT = {
    "magnitude_spectra": [spectra_by_loop],
    "spectral_peaks": [peaks_as_lists, peaks_by_scipy],
    "npcp_frame": [profile_from_midi],
    "npcp": [npcp_with_a_gate],
}
WRONG = {
    "magnitude_spectra": {
        "no-window": (WINDOW, "1"),
        "hamming": (WINDOW, "np.hamming(length)"),
        "not-magnitude": [
            (MAGNITUDE, "np.fft.rfft(frames)"),
            (MAGNITUDE, "np.fft.rfft(frames).real"),
            (MAGNITUDE, f"({MAGNITUDE} ** 2)"),
        ],
        "scaled": [(WINDOW, f"{WINDOW} / length"), (WINDOW, f"{WINDOW} / {WINDOW}.sum()")],
        "not-centred": (
            "frame_signal(x, length, hop) *",
            "[np.pad(x, (0, length))[n : n + length] for n in range(0, len(x), hop)] *",
        ),
        "transposed": (")).T", "))"),
        "both-halves": ("rfft", "fft"),
        "across-the-frames": ("rfft(frames)", "rfft(frames, axis=0)"),
        "reshaped": (")).T", ")).reshape(length // 2 + 1, -1)"),
        "no-window-and-squared": (WINDOW, "1", MAGNITUDE, f"({MAGNITUDE} ** 2)"),
    },
    "spectral_peaks": {
        "power-decibels": ("/ 20", "/ 10"),
        "absolute-threshold": ("magnitude.max() * ", ""),
        "largest-peak": (
            "inner >= lowest",
            "inner >= inner[is_maximum].max() * 10 ** (threshold_db / 20)",
        ),
        "every-bin": ("is_maximum & ", ""),
        "ends": (
            "inner = magnitude[1:-1]",
            "inner = magnitude",
            "magnitude[:-2]",
            "np.roll(inner, 1)",
            "magnitude[2:]",
            "np.roll(inner, -1)",
            ") + 1",
            ")",
        ),
        "off-by-one": [(") + 1", ")"), (") + 1", ")", "magnitude[bins]", "inner[bins]")],
        "bin-numbers": (HERTZ, "bins"),
        "bin-spacing": [
            (HERTZ, "bins * fs / len(magnitude)"),
            (HERTZ, "bins * fs / 2 / len(magnitude)"),
            (HERTZ, "bins * fs / 2048"),
        ],
        "pair-for-each-peak": (f"{HERTZ}, magnitude[bins]", f"np.c_[{HERTZ}, magnitude[bins]]"),
        "one-neighbour-and-decibels": (
            " & (inner > magnitude[2:])",
            "",
            "magnitude[bins]",
            "20 * np.log10(magnitude[bins])",
        ),
    },
    "npcp_frame": {
        "starts-at-a": ("+ 9", ""),
        "rotated-backwards": ("+ 9", "- 9"),
        "truncated": ("round(s)", "int(s)"),
        "not-squared": ("* mag**2\n", "* mag\n"),
        "overwritten": ("+=", "="),
        "wrong-weight": [(WEIGHT, "1"), (WEIGHT, "np.cos(np.pi * r) ** 2")],
        "divided-early": ("    total =", "        profile /= profile.sum()\n    total ="),
        "not-by-the-sum": [("profile.sum()", "profile.max()"), (SHARES, "profile")],
        "zero-by-zero": (SHARES, "profile / total"),
        "truncated-and-not-squared": ("round(s)", "int(s)", "* mag**2\n", "* mag\n"),
        "whole-numbers": ("np.zeros(12)", "np.array([0] * 12)"),
    },
    "npcp": {
        "transposed": ("return chroma", "return chroma.T"),
        "rows-as-frames": ("spectra.T", "spectra", "spectra.shape[1]", "len(spectra)"),
        "wrong-hop": ("magnitude_spectra(x)", "magnitude_spectra(x, 2048, 2048)"),
        "one-threshold": (PEAKS, "spectral_peaks(spectrum * (spectrum > spectra.max() / 10), fs)"),
        "other-threshold": [(PEAKS, f"spectral_peaks(spectrum, fs, {db})") for db in (-10, -40)],
        "rests-dropped": ("return chroma", "return chroma[:, chroma.sum(axis=0) > 0]"),
        "normalised-again": ("return chroma", "return chroma / chroma.max(axis=0).clip(1e-9)"),
        "no-picking": (PEAKS, "(np.arange(1, 1025) * fs / 2048, spectrum[1:])"),
        "first-frame-empty": ("return chroma", "chroma[:, 0] = 0\n    return chroma"),
        "one-frame-for-all": (PEAKS, "spectral_peaks(spectra[:, 0], fs)"),
    },
}
