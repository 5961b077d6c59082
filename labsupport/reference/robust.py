"""A chromagram that stands up to mistuning, drums, strong harmonics and low notes (lab 10).

Compressing before folding is after Müller and Ewert.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ._arguments import Array
from .bank import PITCHES
from .chroma import fold_pitch_classes, normalize_max
from .flaws import clean
from .partials import RATE, Partials, find_partials

LENGTH, HOP = 4096, 1024  # frames of 0.37 s, whose bins are 2.7 Hz apart
ROBUST_FRAME_RATE = RATE / HOP
NOISE_MARGIN = 3.0  # a peak must be 3 times as high as the 110 Hz around it
# Chance lifts a few peaks of any noise over that margin, but not this high for several frames.
TONE_MARGIN, TONE_FRAMES = 5.5, 5
MIDDLE_C, HALVING = 60, 36  # above middle C, a pitch's weight halves every three octaves


def robust_chroma(x: ArrayLike, fs: float) -> Array:
    """Return a chromagram `(12, frames)` of all 88 keys, with frame `k` at `k * 1024 / 11025` s.

    Offset, clicks and hum are removed, and only what a spectral peak has above the noise around it
    counts. The peaks are moved by the recording's tuning and gathered into pitches. The square
    root of each pitch's amplitude is then folded, with less weight for the treble, which holds
    mostly harmonics.

    Frames that are 60 dB or more below the loudest, have no peak, or are a pause with only noise
    in it are zero. In all others the strongest class is 1.

    >>> CLASS_NAMES[robust_chroma(*load_clip("clarinet")).sum(axis=1).argmax()]
    'C'
    """
    return normalize_max(fold_compressed(tone_levels(clean(x, fs, RATE), keep_loud=True)))


def tone_levels(x: Array, *, keep_loud: bool = False) -> Array:
    """Return the amplitudes `(88, frames)` of the tones in `x`, at 11,025 Hz.

    A frame without a clear tone gives zeros. `keep_loud` spares it if it is within 3 dB of the
    loudest, for then it is no pause, and there may be music buried in its noise.
    """
    partials, tonal = long_partials(x)
    in_tune = np.cos(np.pi * partials.pitches) ** 2 * (partials.pitches > PITCHES[0] - 0.5)
    levels = partials._replace(heights=in_tune * partials.heights).amplitudes(PITCHES)
    loud = partials.power > partials.power.max(initial=0.0) / 2
    return levels * (tonal | (loud & keep_loud))


def long_partials(x: Array) -> tuple[Partials, NDArray[np.bool_]]:
    """Return the partials in the frames of `robust_chroma`, and which frames have a clear tone."""
    partials = find_partials(x, LENGTH, HOP, NOISE_MARGIN, PITCHES[-1])
    return partials, ndimage.median_filter(partials.clarity, TONE_FRAMES) > TONE_MARGIN


def fold_compressed(levels: Array, halving: float = HALVING) -> Array:
    """Fold the square roots of `(88, frames)`, with weights that fall above middle C."""
    weights = 0.5 ** (np.maximum(np.array(PITCHES) - MIDDLE_C, 0) / halving)
    return fold_pitch_classes(weights[:, None] * np.sqrt(levels))
