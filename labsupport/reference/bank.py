"""The multirate bank of 88 elliptic band-passes (lab 02), after Müller and Degani."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from ._arguments import Array, as_signal, positive, whole
from .decimation import decimate
from .pitch import midi_to_hz

BANK_RATE = 22050
PITCHES = range(21, 109)

# Decimation factor: the pitches that are filtered at BANK_RATE / factor.
GROUPS = {
    25: range(21, 57),  # A0 to G#3, at 882 Hz
    5: range(57, 93),  # A3 to G#6, at 4,410 Hz
    1: range(93, 109),  # A6 to C8, at 22,050 Hz
}
# Decimation factor: (frame length, hop). Every hop lasts 250 samples of the full rate.
WINDOWS = {1: (501, 250), 5: (101, 50), 25: (21, 10)}
ORDER, RIPPLE_DB, STOPBAND_DB = 8, 1.0, 50.0

_EDGE = 3 * (ORDER + 1)  # samples by which sosfiltfilt extends each end


def band_edges(pitch: float, q: float = 25.0) -> tuple[float, float]:
    """Return the passband `(low, high)` in Hz: `f / q` wide, around the pitch's frequency `f`."""
    f = midi_to_hz(pitch)
    reach = f / positive(q, "q") / 2
    return f - reach, f + reach


def band_factor(pitch: int) -> int:
    """Return the factor, 25, 5 or 1, by which the signal is decimated for a pitch in 21-108."""
    pitch = whole(pitch, "pitch", PITCHES[0], PITCHES[-1])
    return next(factor for factor, pitches in GROUPS.items() if pitch in pitches)


def design_band(pitch: int, fs: float = BANK_RATE) -> Array:
    """Return a pitch's band-pass as second-order sections, of shape `(4, 6)`.

    It is elliptic, of order 8, with 1 dB of ripple and a 50 dB stopband, and runs at the
    rate `fs / band_factor(pitch)`.
    """
    rate = positive(fs, "fs") / band_factor(pitch)
    low, high = band_edges(pitch)
    if high >= rate / 2:
        raise ValueError(
            f"At fs = {fs:g} Hz the band of pitch {pitch} reaches {high:.0f} Hz, past its Nyquist "
            f"frequency of {rate / 2:.0f} Hz. Resample the audio to {BANK_RATE} Hz."
        )
    return _elliptic(low, high, rate).copy()


def subband(x: ArrayLike, pitch: int, fs: float = BANK_RATE) -> Array:
    """Return the part of `x` in a pitch's band, without delay, at `fs / band_factor(pitch)` Hz."""
    return filter_band(at_band_rate(x, band_factor(pitch)), pitch, fs)


def at_band_rate(x: ArrayLike, factor: int) -> Array:
    """Return `x` decimated for the bands that share `factor`."""
    return as_signal(x) if factor == 1 else decimate(x, factor)


def filter_band(y: Array, pitch: int, fs: float = BANK_RATE) -> Array:
    """Filter `y`, already at the band's rate, forwards and backwards.

    This is `signal.sosfiltfilt` written out, so that the filter's starting state is solved for
    only once. On a short signal that takes longer than the filtering.
    """
    sections, settled = _prepared(whole(pitch, "pitch", PITCHES[0]), positive(fs, "fs"))
    z = y if len(y) > _EDGE else np.pad(y, (0, _EDGE + 1 - len(y)))
    z = np.concatenate([2 * z[0] - z[_EDGE:0:-1], z, 2 * z[-1] - z[-2 : -_EDGE - 2 : -1]])
    for _ in range(2):
        z = signal.sosfilt(sections, z, zi=settled * z[0])[0][::-1]
    return z[_EDGE : _EDGE + len(y)]


@lru_cache(maxsize=512)
def _prepared(pitch: int, fs: float) -> tuple[Array, Array]:
    """Return a band's sections, and the state in which a constant input of 1 leaves them."""
    sections = design_band(pitch, fs)
    return sections, signal.sosfilt_zi(sections)


@lru_cache(maxsize=512)
def _elliptic(low: float, high: float, rate: float) -> Array:
    # ellip takes the order of the low-pass prototype; the band-pass has twice as many poles.
    return signal.ellip(
        ORDER // 2, RIPPLE_DB, STOPBAND_DB, [low, high], "bandpass", output="sos", fs=rate
    )
