import math

import numpy as np


def hz_by_exp(p, tuning=440.0):
    print("pitch:", p)
    if np.ndim(p):
        return [hz_by_exp(one, tuning) for one in p]
    return tuning * math.exp(math.log(2) * (p - 69) / 12)


def hz_in_single_precision(pitch, f_ref=440.0):
    return np.float32(f_ref / 32) * np.exp2(np.float32(pitch - 9) / 12)


def midi_by_loop(f, f_ref=440.0):
    if np.ndim(f):
        return [midi_by_loop(one, f_ref) for one in f]
    return 69 + 12 * math.log(f / f_ref, 2) if f else math.nan


def midi_by_errstate(f, f_ref=440.0):
    with np.errstate(divide="ignore"):
        pitch = 12 * (np.log2(f) - np.log2(f_ref)) + 69
    return np.where(np.isinf(pitch), np.nan, pitch)


RIGHT = {
    "midi_to_hz": [hz_by_exp, hz_in_single_precision],
    "hz_to_midi": [midi_by_loop, midi_by_errstate],
}
WRONG = {
    "midi_to_hz": {
        "wrong-anchor": ("- 69", "- 60"),
        "floor-division": (") / 12", ") // 12", "2**", "2.0**"),
        "brackets": ("(pitch - 69)", "pitch - 69"),
        "caret": ("2**octaves", "2 ^ octaves"),
        "numbers-only": lambda pitch, f_ref=440.0: f_ref * math.pow(2, (pitch - 69) / 12),
        "linear": ("2**octaves_above_a4", "(1 + octaves_above_a4)"),
        "whole-pitches-and-one-tuning": ("(pitch -", "(np.round(pitch) -", "f_ref * 2", "440 * 2"),
    },
    "hz_to_midi": {
        "wrong-logarithm": ("log2", "log"),
        "zero-not-nan": [("f_or_nan / f_ref", "f / f_ref"), ("np.nan", "1e-12")],
        "zero-warns": lambda f, f_ref=440.0: np.where(f > 0, 69 + 12 * np.log2(f / f_ref), np.nan),
        "numbers-only": ("np.where(f == 0, np.nan, f)", "np.nan if f == 0 else f"),
        "no-anchor-and-one-tuning": ("69 + 12", "12", "/ f_ref", "/ 440"),
        "nearest-key": (
            "np.log2(f_or_nan / f_ref)",
            "np.round(12 * np.log2(f_or_nan / f_ref)) / 12",
        ),
        "nan-in-ints": ("np.where(f == 0, np.nan, f)", "np.array(f); f_or_nan[f == 0] = np.nan"),
        "zero-in-a-matrix": ("f == 0", "(f == 0) & (np.ndim(f) < 2)"),
    },
}
