"""Frames, short-time power and the pitch spectrogram (lab 03)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ._arguments import Array, as_signal, whole
from .bank import BANK_RATE, GROUPS, PITCHES, WINDOWS, at_band_rate, filter_band
from .decimation import resample
from .fft_bank import power_by_fft


def frame_signal(x: ArrayLike, length: int, hop: int) -> Array:
    """Cut `x` into `ceil(len(x) / hop)` frames, as a new array of shape `(frames, length)`.

    Frame `k` has sample `k * hop` at its index `length // 2`, and zeros beyond the signal.
    """
    return frame_view(x, length, hop).copy()


def frame_view(x: ArrayLike, length: int, hop: int) -> Array:
    """Return the frames of `frame_signal` as a read-only view, which stores each sample once."""
    x, length, hop = as_signal(x), whole(length, "length"), whole(hop, "hop")
    padded = np.pad(x, (length // 2, length - length // 2))
    return sliding_window_view(padded, length)[: len(x) : hop]


def short_time_power(x: ArrayLike, length: int, hop: int) -> Array:
    """Return the sum of squares of each frame of `frame_signal`, of shape `(frames,)`."""
    frames = frame_view(x, length, hop)
    return np.einsum("kn,kn->k", frames, frames)


def pitch_power(x: ArrayLike, fs: float = BANK_RATE, *, method: str = "filters") -> Array:
    """Return the short-time power of the pitches 21-108, of shape `(88, frames)`.

    Audio at another rate is resampled to 22,050 Hz, so frame `k` is always at
    `k * 250 / 22050` seconds. Each band is multiplied by its decimation factor, which puts
    all on one scale.

    `method="fft"` applies the same bank in the frequency domain, many times faster. On music
    with silence at both ends, the difference is under 3% of the result's Frobenius norm.

    >>> power = pitch_power(*load_clip("saxophone"))  # a C4, with a strong second harmonic
    >>> note_name(PITCHES[power.sum(axis=1).argmax()])
    'C5'
    """
    if method not in ("filters", "fft"):
        raise ValueError(f'method must be "filters" or "fft", not {method!r}.')
    x = resample(x, fs, BANK_RATE)
    if method == "fft":
        return power_by_fft(x)
    rows = {}
    for factor, pitches in GROUPS.items():
        y = at_band_rate(x, factor)
        for pitch in pitches:
            rows[pitch] = factor * short_time_power(filter_band(y, pitch), *WINDOWS[factor])
    return np.array([rows[pitch] for pitch in PITCHES])
