"""The pitch spectrogram of lab 03, computed in the frequency domain.

Filtering forwards and backwards multiplies the spectrum by the squared magnitude response. So one
FFT serves all 88 bands, and each band needs only a short inverse FFT of its own few bins.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from ._arguments import Array
from .bank import BANK_RATE, PITCHES, WINDOWS, band_factor, design_band
from .pitch import midi_to_hz

HOP = WINDOWS[1][1]
REACH = 0.04  # this fraction away from its centre, every band is 100 dB down
ENVELOPE_HOP = 4  # samples of an envelope in a hop: 353 a second, for bands up to 335 Hz wide

# A long signal goes in blocks. A margin on either side takes up the ringing, which an FFT
# would otherwise wrap round to the other end. Both are counted in frames.
BLOCK, MARGIN = 6912, 640


def power_by_fft(x: Array) -> Array:
    """Return the `(88, frames)` of `pitch_power` for `x` at 22,050 Hz."""
    frames = -(-len(x) // HOP)
    power = np.empty((len(PITCHES), frames))
    for first in range(0, frames, BLOCK):
        count = min(BLOCK, frames - first)
        hops = fft.next_fast_len(count + 2 * MARGIN, real=True)
        start, stop = (first - MARGIN) * HOP, (first + count + MARGIN) * HOP
        # Single precision is faster, and its rounding lies far below the stopband.
        block = np.pad(x[max(start, 0) : stop].astype(np.float32), (max(-start, 0), 0))
        spectrum = fft.rfft(block, hops * HOP, norm="forward")
        for row, pitch in enumerate(PITCHES):
            power[row, first : first + count] = _band_power(spectrum, pitch, hops)[:count]
    return power


def _band_power(spectrum: np.ndarray, pitch: int, hops: int) -> np.ndarray:
    """Return one band's frames from the end of the margin on, for a block of `hops` hops."""
    freqs, gains = _response(pitch)
    positions = freqs * hops * HOP / BANK_RATE
    low, high = int(positions[0]), int(positions[-1])
    bins = spectrum[low:high] * np.interp(np.arange(low, high), positions, gains).astype(np.float32)

    factor = band_factor(pitch)
    length, hop = WINDOWS[factor]
    if factor == 25:
        # A frame holds so few cycles of a bass note that their phase matters: get the subband.
        squares = fft.irfft(np.pad(bins, (low, 0)), hops * hop, norm="forward") ** 2
        weights = np.full(length, factor)
    else:
        # Moved down to 0 Hz, the bins give half the envelope A. A squared sine averages A**2 / 2.
        hop = ENVELOPE_HOP
        squares = 2 * np.abs(fft.ifft(bins, hops * hop, norm="forward")) ** 2
        weights = np.r_[0.5, np.ones(2 * hop - 1), 0.5] * factor * length / (2 * hop)
    frames = sliding_window_view(squares, len(weights))[(MARGIN - 1) * hop :: hop]
    return np.einsum("kn,n->k", frames, weights.astype(np.float32))


@cache
def _response(pitch: int) -> tuple[Array, Array]:
    """Return frequencies in Hz across a band, and its gain at each after both passes."""
    freqs = midi_to_hz(pitch) * np.linspace(1 - REACH, 1 + REACH, 512)
    _, response = signal.sosfreqz(design_band(pitch), freqs, fs=BANK_RATE / band_factor(pitch))
    return freqs, np.abs(response) ** 2
