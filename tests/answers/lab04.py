import numpy as np

from labsupport import reference


def fold_by_reshaping(power, lowest_pitch=21):
    below = lowest_pitch % 12
    whole = np.pad(power, [(below, -(below + len(power)) % 12), (0, 0)])
    return whole.reshape(-1, 12, power.shape[1]).sum(axis=0)


def normalize_with_a_warning(features):
    return np.nan_to_num(features / features.max(axis=0))


def normalize_with_epsilon(features):
    return [row / (np.max(features, axis=0) + 1e-12) for row in features]


def pcp_in_decibels(x, fs=22050):
    level = 10 * np.log10(reference.short_time_power(x, 501, 250))
    chroma = fold_by_reshaping(reference.pitch_power(x))
    return np.where(level - level.max() > -60, chroma / chroma.max(axis=0), 0)


def pcp_by_fft(x, fs=22050):
    level = reference.short_time_power(x, 501, 250)
    chroma = reference.fold_pitch_classes(reference.pitch_power(x, method="fft"))
    return reference.normalize_max(chroma) * (level > level.max() / 1e6)


def fold_by_repeated_indices(power, lowest_pitch=21):
    chroma = np.zeros((12, power.shape[1]))
    chroma[(lowest_pitch + np.arange(len(power))) % 12] += power
    return chroma


def gate_in_decibels(power):
    """Edit `pcp` so that it finds the quiet frames from the logarithm of `power`."""
    return f"chroma[:, {QUIET}]", f"db = 10 * np.log10({power}); chroma[:, db <= db.max() - 60]"


def chords_by_loops(chroma):
    def score(frame, number):
        return sum(frame[(number + step) % 12] for step in (0, 4 - number // 12, 7))

    return [max(range(24), key=lambda n: score(f, n)) if f.any() else -1.0 for f in chroma.T]


def chords_with_one_best_score(chroma):
    chords, best = np.full(chroma.shape[1], -1), 0
    for k, number in np.ndindex(len(chords), 24):
        score = sum(chroma[(number + step) % 12, k] for step in (0, 4 - number // 12, 7))
        if score > best:
            chords[k], best = number, score
    return chords


CLASS = "(lowest_pitch + row) % 12"
GUARD = "largest[largest == 0] = 1"
QUIET = "level <= 1e-6 * level.max()"
BY_FFT = ("pitch_power(x, fs)", 'reference.pitch_power(x, method="fft")')

SLOW = {"pcp"}
RIGHT = {
    "fold_pitch_classes": [fold_by_reshaping],
    "normalize_max": [normalize_with_a_warning, normalize_with_epsilon],
    "pcp": [pcp_in_decibels, pcp_by_fft],
    "match_chords": [chords_by_loops],
}
WRONG = {
    "fold_pitch_classes": {
        "row-zero-as-c": (CLASS, "row % 12"),
        "rotated-backwards": (CLASS, "(row - lowest_pitch) % 12"),
        "mean": lambda p, low=21: [p[(c - low) % 12 :: 12].mean(axis=0) for c in range(12)],
        "overwritten": [("+=", "="), fold_by_repeated_indices],
        "whole-octaves-only": lambda p, low=21: np.roll(
            p.reshape(-1, 12, p.shape[1]).sum(0), low, 0
        ),
        "frames-mixed": lambda p, low=21: np.roll(fold_by_reshaping(p, 0), low),
        "last-rows-lost": ("enumerate(power)", "enumerate(power[: len(power) // 12 * 12])"),
    },
    "normalize_max": {
        "along-time": [("axis=0", "axis=1, keepdims=True"), ("axis=0", "axis=1")],
        "one-maximum": ("axis=0", "keepdims=True"),
        "other-norm": ("features.max", "features.sum"),
        "zero-by-zero": (GUARD, ""),
        "epsilon": [(GUARD, "largest += 1e-6"), ("largest == 0", "largest < 1e-3")],
        "minimum-taken-off": ("return features /", "return (features - features.min(axis=0)) /"),
    },
    "pcp": {
        "no-gate": [(QUIET, "level < 0"), (QUIET, "level < 0", *BY_FFT)],
        "gate-on-bank": ("= short_time_power(x, 501, 250)", "= pitch_power(x).sum(axis=0)"),
        "amplitude-decibels": ("1e-6", "10 ** (-60 / 20)"),
        "absolute-threshold": ("1e-6 * level.max()", "1e-6"),
        "epsilon": [
            gate_in_decibels("level + 1e-9"),
            (*gate_in_decibels("np.maximum(level, 1e-6)"), *BY_FFT),
        ],
        "not-normalised": [
            ("normalize_max(", "("),
            ("normalize_max(fold_pitch_classes(", "fold_pitch_classes(normalize_max("),
        ],
        "gate-inverted": ("level <=", "level >"),
        "row-zero-as-c-and-short-frames": ("(x, fs))", "(x, fs), 0)", "501", "251"),
        "gate-at-50-decibels": ("1e-6", "10e-6"),
    },
    "match_chords": {
        "silence-as-c": ("chords[chroma.max(axis=0) == 0] = -1", ""),
        "thirds-swapped": ("templates[root,", "templates[root - 12,", "[12 + root,", "[root,"),
        "interleaved": ("templates[root,", "templates[2 * root,", "[12 + root,", "[2 * root + 1,"),
        "rolled-backwards": (
            "templates[root,",
            "templates[-root % 12,",
            "[12 + root,",
            "[12 + -root % 12,",
        ),
        "no-wrap": (
            "(root + 7) % 12]",
            "root + 7 * (root < 5)]",
            "4) % 12",
            "4 * (root < 8))",
            "3) % 12",
            "3 * (root < 9))",
        ),
        "index-past-b": (") % 12", ")"),
        "wrong-axis": (
            "chroma, axis=0)",
            "chroma, axis=1)",
            "chords[chroma.max(axis=0) == 0] = -1",
            "",
        ),
        "carried-over": chords_with_one_best_score,
        "squared-scores": ("@ chroma", "@ chroma**2"),
        "minor-fifth-and-any-zero": (
            "3) % 12, (root + 7)",
            "3) % 12, (root + 6)",
            ".max(",
            ".min(",
        ),
        "sevenths-for-fifths": ("(root + 7)", "(root + 11)"),
    },
}
