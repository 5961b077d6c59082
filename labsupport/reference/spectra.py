"""Short-time spectra and their peaks (labs 05 and 06)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import fft, signal

from ._arguments import Array, _finite, _is_number, positive, whole
from .power import frame_view

# Bytes that are transformed in one call: few enough to stay in the processor's cache.
_BLOCK = 2**20


def magnitude_spectra(x: ArrayLike, length: int = 2048, hop: int = 1024) -> Array:
    """Return `abs(rfft)` of each frame of `frame_signal` under a periodic Hann window.

    The shape is `(length // 2 + 1, frames)`. Nothing is scaled, so a sine of amplitude 1 on the
    centre of a bin reaches `length / 4`.
    """
    blocks = list(spectra_in_blocks(x, length, hop))
    return np.concatenate(blocks).T


def spectra_in_blocks(
    x: ArrayLike, length: int, hop: int, *, dtype: DTypeLike = float
) -> Iterator[NDArray[Any]]:
    """Yield the spectra of `magnitude_spectra` a few at a time, as `(frames, bins)`.

    There is always one block at least; for an empty signal it has no frames.
    """
    length = whole(length, "length", 2)
    frames, step = frame_view(x, length, hop), max(1, _BLOCK // np.dtype(dtype).itemsize // length)
    window = signal.get_window("hann", length).astype(dtype)
    for start in range(0, max(1, len(frames)), step):
        block = frames[start : start + step].astype(dtype)
        block *= window
        yield np.abs(fft.rfft(block))


def spectral_peaks(
    magnitude: ArrayLike, fs: float, threshold_db: float = -20.0
) -> tuple[Array, Array]:
    """Return `(freqs, mags)` of one spectrum's peaks, in Hz and in rising order.

    `magnitude` runs from 0 Hz to `fs / 2`. A peak is a local maximum other than the first or last
    bin, and no more than `-threshold_db` below the largest value. A flat top counts once.
    """
    if np.ndim(magnitude) != 1 or np.size(magnitude) < 2:
        raise ValueError(
            "magnitude must be one spectrum of two or more bins, such as spectra[:, k], but its "
            f"shape is {np.shape(magnitude)}."
        )
    magnitude = _magnitudes(magnitude, "magnitude")
    lowest = magnitude.max() * threshold_ratio(threshold_db)
    bins = signal.find_peaks(magnitude, height=lowest)[0]
    return bins * positive(fs, "fs") / (2 * (len(magnitude) - 1)), magnitude[bins]


def interpolate_peak(left: ArrayLike, centre: ArrayLike, right: ArrayLike) -> tuple[Any, Any]:
    """Return `(offset, height)`, the vertex of the parabola through three values at -1, 0 and 1.

    Arrays are taken element by element. Values on a straight line give `(0, centre)`.
    """
    left, centre, right = _finite(left, "left"), _finite(centre, "centre"), _finite(right, "right")
    slope, curvature = (right - left) / 2, 2 * centre - left - right
    offset = slope / np.where(curvature == 0, np.inf, curvature)
    return offset, centre + slope * offset / 2


def threshold_ratio(threshold_db: float) -> float:
    """Return the ratio of magnitudes that a threshold of 0 dB or less stands for."""
    if not (_is_number(threshold_db) and threshold_db <= 0):
        raise ValueError(
            f"threshold_db must be a number of 0 or less, such as -20, not {threshold_db!r}."
        )
    return 10 ** (threshold_db / 20)


def as_peaks(freqs: ArrayLike, mags: ArrayLike) -> tuple[Array, Array]:
    """Return a list of peaks as two float arrays, if it is one."""
    freqs, mags = _finite(freqs, "freqs"), _magnitudes(mags, "mags")
    if freqs.ndim != 1 or freqs.shape != mags.shape:
        raise ValueError(
            "freqs and mags must be one-dimensional and equally long, but their shapes are "
            f"{freqs.shape} and {mags.shape}."
        )
    if (freqs <= 0).any():
        raise ValueError("freqs must be above 0 Hz. Leave out the bin at 0 Hz, which has no pitch.")
    return freqs, mags


def _magnitudes(values: ArrayLike, name: str) -> Array:
    values = _finite(values, name)
    if (values < 0).any():
        raise ValueError(f"{name} must not be negative. Give magnitudes, not decibels.")
    return values
