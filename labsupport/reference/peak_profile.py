"""The normalised pitch class profile, from spectral peaks (lab 05)."""

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array
from .decimation import resample
from .spectra import as_peaks, magnitude_spectra, spectral_peaks, threshold_ratio

NPCP_RATE, NPCP_LENGTH, NPCP_HOP = 11025, 2048, 1024
A0, CLASS_OF_A = 27.5, 9

# This far below a recording's strongest peak there is little but the rounding of its samples.
NOISE_FLOOR_DB = -80.0


def npcp_frame(freqs: ArrayLike, mags: ArrayLike) -> Array:
    """Return the share of each class, C to B, in the peaks at `freqs` Hz, of shape `(12,)`.

    A peak that lies `r` semitones from the nearest note adds `cos(pi * r / 2)**2 * mag**2` to
    that note's class. The twelve values add up to 1, or are all zero if there is no peak.
    """
    freqs, mags = as_peaks(freqs, mags)
    semitones = 12 * np.log2(freqs / A0)
    nearest = np.round(semitones).astype(int)
    votes = np.cos(np.pi * (semitones - nearest) / 2) ** 2 * mags**2
    profile = np.bincount((nearest + CLASS_OF_A) % 12, votes, minlength=12)
    return profile / (profile.sum() or 1.0)


def npcp(x: ArrayLike, fs: float = NPCP_RATE, *, threshold_db: float = -20.0) -> Array:
    """Return `npcp_frame` of the peaks of each frame, of shape `(12, frames)`.

    Audio at another rate is resampled to 11,025 Hz, so frame `k` is always at `k * 1024 / 11025`
    seconds. Frames that stay 80 dB or more below the recording's strongest bin are zero.

    >>> CLASS_NAMES[npcp(*load_clip("saxophone")).sum(axis=1).argmax()]
    'C'
    """
    spectra = magnitude_spectra(resample(x, fs, NPCP_RATE), NPCP_LENGTH, NPCP_HOP)
    level = spectra.max(axis=0)
    chroma = np.zeros((12, len(level)))
    for k in np.flatnonzero(level > level.max(initial=0) * threshold_ratio(NOISE_FLOOR_DB)):
        chroma[:, k] = npcp_frame(*spectral_peaks(spectra[:, k], NPCP_RATE, threshold_db))
    return chroma
