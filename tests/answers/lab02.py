import bisect

import numpy as np
from scipy import signal

from labsupport import reference


def edges_by_ratio(pitch, q=25.0):
    return [27.5 * 2 ** ((pitch - 21) / 12) * (1 + side / q) for side in (-0.5, 0.5)]


def factor_by_search(pitch):
    return [25, 5, 1][bisect.bisect([57, 93], pitch)]


def band_in_another_order(pitch, fs=22050):
    nyquist = fs / reference.band_factor(pitch) / 2
    edges = np.array(reference.band_edges(pitch)) / nyquist
    zeros, poles, gain = signal.iirfilter(4, edges, 1, 50, ftype="ellip", output="zpk")
    sections = signal.zpk2sos(zeros, poles, 1, pairing="keep_odd")[::-1]
    sections[:, :3] *= gain**0.25
    return sections.tolist()


def band_through_polynomials(pitch, fs=22050):
    edges = np.array(edges_by_ratio(pitch)) * 2 * reference.band_factor(pitch) / fs
    return signal.tf2sos(*signal.ellip(4, 1, 50, edges, "bandpass"))


def subband_by_two_passes(x, pitch, fs=22050):
    factor, sos = reference.band_factor(pitch), reference.design_band(pitch, fs)[::-1].copy()
    y = x if factor == 1 else signal.decimate(x, factor, n=1000, ftype="fir")
    return list(signal.sosfilt(sos, signal.sosfilt(sos, y)[::-1])[::-1])


def subband_by_scipy(x, pitch, fs=22050):
    factor, sos = reference.band_factor(pitch), reference.design_band(pitch, fs)[::-1].copy()
    return list(signal.sosfiltfilt(sos, signal.resample_poly(x, 1, factor)))


SLOW = {"subband"}
RIGHT = {
    "band_edges": [edges_by_ratio],
    "band_factor": [
        factor_by_search,
        lambda pitch: np.select([pitch > 92, pitch > 56], [1, 5], 25),
    ],
    "design_band": [band_in_another_order],
    "subband": [subband_by_scipy],
}
WRONG = {
    "band_edges": {
        "twice-as-wide": ("width / 2", "width"),
        "brackets": ("f / q", "f * q"),
        "pitch-as-frequency": ("midi_to_hz(pitch)", "pitch"),
        "not-centred": lambda pitch, q=25: reference.midi_to_hz([pitch - 0.5, pitch + 0.5]),
        "swapped-and-one-q": ("f / q", "-f / 25"),
    },
    "band_factor": {
        "border": [("<=", "<"), ("<= 92", "<= 93")],
        "not-an-int": ("return 5", "return 25 / 5"),
        "reversed": lambda pitch: 1 if pitch < 57 else 5 if pitch < 93 else 25,
        "rate-for-factor": lambda pitch: 882 if pitch < 57 else 4410 if pitch < 93 else 22050,
    },
    "design_band": {
        "order-doubled": ("ellip(4", "ellip(8"),
        "b-and-a": (', output="sos"', ""),
        "through-b-and-a": [
            ("signal.ellip(", "signal.tf2sos(*signal.ellip(", 'output="sos", fs=rate', "fs=rate)"),
            band_through_polynomials,
        ],
        "full-rate": ("fs=rate", "fs=fs"),
        "nyquist-units": (
            "band_edges(pitch), b",
            "np.array(band_edges(pitch)) / rate, b",
            ", fs=rate",
            "",
        ),
        "edges-in-hz": (", fs=rate", ""),
        "band-stop": ('"bandpass"', '"bandstop"'),
        "no-type": ('btype="bandpass", ', ""),
        "other-family": [("ellip(4, 1, 50", "butter(4"), ("ellip(4, 1, 50", "cheby1(4, 1")],
        "other-figures": [("1, 50", "0.5, 25"), ("1, 50", "1, 60")],
        "figures-swapped": ("1, 50", "50, 1"),
        "one-rate-and-one-q": (
            "fs / band",
            "22050 / band",
            "band_edges(pitch), b",
            "band_edges(pitch, 12), b",
        ),
        "rate-as-q": ("band_edges(pitch), b", "band_edges(pitch, fs), b"),
    },
    "subband": {
        "forwards-only": ("return signal.sosfiltfilt", "return signal.sosfilt"),
        "not-decimated": ("factor > 1", "False"),
        "rate-divided-twice": ("design_band(pitch, fs)", "design_band(pitch, fs / factor)"),
        "decimated-by-one": [
            ("factor > 1", "factor > 0"),
            ("factor > 1", "True", "decimate(x, factor)", "reference.decimate(factor=factor, x=x)"),
            (
                "factor > 1",
                "True",
                "decimate(x, factor)",
                'signal.convolve(x, signal.firwin(1001, 1 / factor), "same")[::factor]',
            ),
        ],
        "no-antialias": ("decimate(x, factor)", "x[::factor]"),
        "left-reversed": ("fs), x)", "fs), x)[::-1]"),
        "one-pass-and-one-rate": (
            "return signal.sosfiltfilt",
            "return signal.sosfilt",
            "(pitch, fs), x",
            "(pitch), x",
        ),
        "other-ends": [
            subband_by_two_passes,
            ("fs), x)", 'fs), x, padtype="even")'),
            ("fs), x)", "fs), x, padtype=None)"),
        ],
    },
}
