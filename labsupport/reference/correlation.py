"""Block processing, and the fundamental frequency from the autocorrelation (lab 07)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, signal

from ._arguments import Array, as_signal, positive, whole

# A significant peak reaches these shares of the highest peak, and of the value at lag 0.
OF_HIGHEST, OF_LAG_ZERO = 0.9, 0.3


def process_blocks(
    x: ArrayLike, process: Callable[[Array], Any], length: int = 1024, hop: int = 1024
) -> NDArray[Any]:
    """Return the array of `process(block)` for every whole block of `x`.

    Block `k` is a copy of the `length` samples from sample `k * hop` on. Unlike a frame it
    starts there, and it is never padded: a signal shorter than `length` has no block.
    """
    x, length, hop = as_signal(x), whole(length, "length"), whole(hop, "hop")
    if not callable(process):
        raise ValueError(f"process must be a function of one block, not {type(process).__name__}.")
    starts = range(0, len(x) - length + 1, hop)
    return np.array([process(x[start : start + length].copy()) for start in starts])


def autocorrelation(block: ArrayLike) -> Array:
    """Return `r[t] = sum(x[j] * x[j - t]) / L` for the lags `t = 0..L-1` of `L` samples."""
    block = as_signal(block, "block")
    size = fft.next_fast_len(2 * len(block) + 1, real=True)  # so long that no lag wraps round
    return fft.irfft(np.abs(fft.rfft(block, size)) ** 2, size)[: len(block)] / max(len(block), 1)


def center_clip(block: ArrayLike, threshold: float) -> Array:
    """Return `block` with zeros for the samples that are smaller in size than `threshold`."""
    block = as_signal(block, "block")
    if np.ndim(threshold) or threshold != 0:
        threshold = positive(threshold, "threshold, unless it is 0,")
    return np.where(np.abs(block) < threshold, 0.0, block)


def f0_autocorrelation(
    block: ArrayLike, fs: float, f_min: float = 30.0, f_max: float = 3000.0, upsample: int = 1
) -> float:
    """Return the fundamental in Hz, from the first significant maximum of the autocorrelation.

    The block is first interpolated to `upsample` times its rate. Lags up to `longest_lag` are
    searched. Silence, noise and a pitch outside `f_min..f_max` give 0.0.
    """
    block, rate = prepare_block(block, fs, upsample)
    r = autocorrelation(block)[: longest_lag(len(block), rate, f_min, f_max) + 1]
    return pitch_in_range(first_significant_peak(r), rate, f_min, f_max)


def prepare_block(block: ArrayLike, fs: float, upsample: int = 1) -> tuple[Array, float]:
    """Return the block without its mean and at `upsample` times its rate, and that rate."""
    block, upsample = as_signal(block, "block"), whole(upsample, "upsample")
    rate = positive(fs, "fs") * upsample
    if len(block) == 0 or np.ptp(block) == 0:  # a constant would leave only rounding noise
        return np.zeros(len(block) * upsample), rate
    return signal.resample_poly(block - block.mean(), upsample, 1), rate


def check_range(f_min: float, f_max: float) -> None:
    """Refuse limits that are no range of frequencies."""
    if positive(f_min, "f_min") >= positive(f_max, "f_max"):
        raise ValueError(f"f_min must be below f_max, but they are {f_min} and {f_max} Hz.")


def longest_lag(length: int, fs: float, f_min: float, f_max: float) -> int:
    """Return the last lag to search: the period of `f_min`, but at most half the block."""
    check_range(f_min, f_max)
    return int(min(fs / f_min, length // 2))


def first_significant_peak(likeness: Array) -> int:
    """Return the lag of the first significant maximum, or 0 if there is none.

    `likeness` has its lobe at lag 0, which ends where it first falls below zero.
    """
    peaks = signal.find_peaks(likeness)[0]
    peaks = peaks[np.minimum.accumulate(likeness)[peaks] < 0]
    if len(peaks) == 0 or likeness[peaks].max() < OF_LAG_ZERO * likeness[0]:
        return 0
    return int(peaks[np.argmax(likeness[peaks] >= OF_HIGHEST * likeness[peaks].max())])


def pitch_in_range(lag: float, fs: float, f_min: float, f_max: float) -> float:
    """Return the frequency in Hz whose period is `lag`; 0.0 for no lag or outside the range."""
    return float(fs / lag) if lag and f_min <= fs / lag <= f_max else 0.0
