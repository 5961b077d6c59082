"""Aliasing, and lowering the sampling rate without it (lab 01)."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import signal

from ._arguments import Array, as_signal, positive, whole


def alias_frequency(f: ArrayLike, fs: float) -> Any:
    """Return where a tone at `f` Hz appears, in `[0, fs / 2]`, when sampled at `fs` Hz."""
    f, fs = np.asarray(f, dtype=float), positive(fs, "fs")
    return np.abs(f - fs * np.round(f / fs))


def design_antialias(factor: int, order: int = 1000) -> Array:
    """Return the `order + 1` taps of the low-pass that precedes decimation by `factor`.

    The filter is a Hamming-windowed sinc with unit gain at 0 Hz and its cutoff at the new
    Nyquist frequency.
    """
    factor, order = whole(factor, "factor"), whole(order, "order")
    n = np.arange(order + 1) - order / 2
    taps = np.sinc(n / factor) * np.hamming(order + 1)
    return taps / taps.sum()


def decimate(x: ArrayLike, factor: int) -> Array:
    """Low-pass `x` without delay and keep every `factor`-th sample.

    Output sample `m` lies at input sample `m * factor`, there are `ceil(len(x) / factor)` of
    them, and the signal counts as zero beyond its ends.
    """
    x, factor = as_signal(x), whole(factor, "factor")
    taps = design_antialias(factor)
    delay = len(taps) // 2
    # Only the samples that are kept are computed, each from the stretch of input around it.
    stretches = sliding_window_view(np.pad(x, (delay, delay + 1)), len(taps))[: len(x) : factor]
    return np.einsum("mk,k->m", stretches, taps)


def resample(x: ArrayLike, fs: float, new_fs: float) -> Array:
    """Return `x`, sampled at `fs` Hz, at the rate `new_fs`, with the same start time."""
    x = as_signal(x)
    ratio = Fraction(positive(new_fs, "new_fs") / positive(fs, "fs")).limit_denominator(50_000)
    return signal.resample_poly(x, ratio.numerator, ratio.denominator)
