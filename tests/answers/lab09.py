import numpy as np
from scipy import signal

from labsupport.reference import midi_to_hz


def stretched(kernel, spacing):
    return np.kron(kernel, np.eye(spacing)[0])[: (len(kernel) - 1) * spacing + 1]


def whole_channel(kernels):
    taps = [1.0]
    for level, kernel in enumerate(kernels[::-1]):
        taps = np.convolve(taps, stretched(kernel, 2**level))
    return taps


def response_of_one_long_filter(kernels, k, f):
    return list(abs(signal.freqz(whole_channel(kernels), worN=f - k / 2 ** len(kernels), fs=1)[1]))


def levels_channel_by_channel(x, kernels):
    taps, size = whole_channel(kernels), 2 ** len(kernels)
    lowered = x * np.exp(-2j * np.pi * np.outer(range(size), range(len(x))) / size)
    return abs(signal.fftconvolve(lowered, taps[None], "same", axes=1))


def levels_by_recursion(x, kernels):
    size, rows = 2 ** len(kernels), {}

    def descend(y, level, r):
        if level == len(kernels):
            rows[r] = abs(y)
            return
        taps = stretched(kernels[level], size >> (level + 1))
        delay = len(taps) // 2
        taps = taps * np.exp(2j * np.pi * r / size * np.arange(-delay, delay + 1))
        first = np.convolve(y, taps)[delay:-delay]
        descend(first, level + 1, r)
        descend(y - first, level + 1, r + 2**level)

    descend(x, 0, 0)
    return [rows[k] for k in range(size)]


def edges_as_pairs(octave, fs=44100):
    top = fs / 2 / 2**octave
    cuts = [top / 2, *np.linspace(top / 2, top, 65)[1::2], top]
    return [(cuts[row], cuts[row + 1]) for row in range(33)]


def weights_by_clipping(edges, pitches):
    f = 440 * 2 ** ((pitches[:, None, None] - 69) / 12)
    clipped = np.clip(edges, f / 2 ** (1 / 24), f * 2 ** (1 / 24))
    return np.diff(clipped)[..., 0] / np.diff(edges)[:, 0]


def notes_in_decibels(levels, threshold_db=-20.0):
    notes = np.zeros(levels.shape)
    for frame, column in enumerate(levels.T):
        for row in signal.argrelmax(np.r_[0, column, 0])[0] - 1:
            notes[row, frame] = 20 * np.log10(column[row] / column.max()) >= threshold_db
    return notes


def weights_by_centre(edges, pitches):
    centres = edges.mean(axis=1)
    return [(midi_to_hz(p - 0.5) < centres) & (centres < midi_to_hz(p + 0.5)) for p in pitches]


SPACING = "channels / 2 ** (layer + 1)"
CLIPPED = "np.clip(edges, rate / 2, rate)"
WIDTH = " / (edges[:, 1] - edges[:, 0])"
LENGTH = "(len(kernel) - 1) * spacing + 1"
TOO_LONG = (LENGTH, "len(kernel) * spacing")
MIDDLE = "- len(taps) // 2"
SAME = 'signal.convolve(y, shifted, mode="same")'
PADDING = "[(1, 1), (0, 0)]"

SLOW = {"ffb_response", "ffb_levels"}
RIGHT = {
    "ffb_response": [response_of_one_long_filter],
    "ffb_levels": [levels_channel_by_channel, levels_by_recursion],
    "channel_edges": [edges_as_pairs],
    "note_weights": [weights_by_clipping],
    "pick_notes": [notes_in_decibels],
}
WRONG = {
    "ffb_response": {
        "not-stretched": (SPACING, "1"),
        "spacings-reversed": (SPACING, "2**layer"),
        "spacings-doubled": (SPACING, "channels / 2**layer"),
        "shifted-down": ("f - k", "f + k"),
        "shift-not-stretched": ("spacing * 2 * np.pi * (f", "2 * np.pi * (spacing * f"),
        "cycles-as-radians": ("2 * np.pi * ", ""),
        "always-64": ("2 ** len(kernels)", "64"),
        "layers-added": ("response * signal", "response + signal"),
        "whole-channels-only": ("f - k /", "f - int(k) /"),
        "two-mistakes": (SPACING, "2**layer", "2 * np.pi * ", ""),
    },
    "ffb_levels": {
        "delay": (SAME, "np.convolve(y, shifted)[: len(y)]"),
        "not-stretched": ("channels // 2 ** (layer + 1)", "1"),
        "trailing-zeros": [
            TOO_LONG,
            (*TOO_LONG, MIDDLE, "- (len(taps) - 1) // 2"),
            (*TOO_LONG, MIDDLE, "- (len(taps) - 1) / 2"),
            (*TOO_LONG, SAME, "np.convolve(y, shifted)[len(taps) // 2 :][: len(y)]"),
        ],
        "n-before-stretching": [
            ("r * n", "r * (n // spacing)"),
            (MIDDLE, "- len(kernel) // 2"),
        ],
        "phase-from-first-tap": (MIDDLE, ""),
        "shifted-down": ("2j", "-2j"),
        "outputs-in-pairs": ("seconds.append", "firsts.append"),
        "real-part-only": ("[x]", "[x.astype(float)]"),
        "magnitudes-too-early": ("firsts + seconds", "np.abs(firsts + seconds)"),
        "subtracted-from-x": ("y - first", "x - first"),
        "two-mistakes": ("2j", "-2j", "y - first", "y + first"),
    },
    "channel_edges": {
        "octave-too-high": ("(octave + 1)", "octave"),
        "no-channel-zero": ("32, 65", "32, 64"),
        "whole-boundary-channels": (CLIPPED, "edges"),
        "centre-as-edge": ("k - 0.5, k + 0.5", "k, k + 1"),
        "channel-zero-at-zero": (CLIPPED, f"np.vstack([{CLIPPED}[:-1], [0, rate / 128]])"),
        "two-mistakes": ("(octave + 1)", "octave", CLIPPED, "edges"),
    },
    "note_weights": {
        "share-of-the-note": (WIDTH, " / (midi_to_hz(pitch + 0.5) - midi_to_hz(pitch - 0.5))"),
        "negative-overlap": ("np.maximum(stop - start, 0)", "(stop - start)"),
        "all-or-nothing": weights_by_centre,
        "band-width": [("0.5", "1"), ("0.5", "0.25")],
        "in-hertz": (WIDTH, ""),
        "band-in-midi-numbers": ("midi_to_hz", ""),
        "two-mistakes": ("0.5", "1", WIDTH, ""),
    },
    "pick_notes": {
        "along-time": (PADDING, "[(0, 0), (1, 1)]", "[:-2]", "[:, :-2]", "[2:]", "[:, 2:]"),
        "threshold-only": ("peaks & loud", "loud & (levels > 0)"),
        "power-decibels": ("/ 20", "/ 10"),
        "one-threshold": ("axis=0", ""),
        "ties": ("levels > ", "levels >= "),
        "end-rows": [(PADDING, f"{PADDING}, 'wrap'"), (PADDING, f"{PADDING}, constant_values=1e9")],
        "not-boolean": ("peaks & loud", "levels * (peaks & loud)"),
        "threshold-sign": ("(threshold_db", "(-threshold_db"),
        "absolute-threshold": ("levels.max(axis=0) * ", ""),
        "two-mistakes": ("axis=0", "", "levels > ", "levels >= "),
    },
}
