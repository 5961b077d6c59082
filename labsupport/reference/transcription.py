"""From the levels of the pitches towards the notes that are played (lab 09)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ._arguments import Array, as_features

HARMONICS, ROUNDS = 8, 30


def pick_notes(levels: ArrayLike, threshold_db: float = -20.0) -> NDArray[np.bool_]:
    """Mark the local maxima of each frame of amplitudes `(pitches, frames)`.

    A note is greater than the rows on either side of it, with zeros beyond the ends, and comes
    within `threshold_db` of the largest level of its frame.
    """
    levels = as_features(levels, "levels")
    if not -np.inf <= threshold_db <= 0:
        raise ValueError(f"threshold_db must be 0 or less, such as -20, not {threshold_db!r}.")
    padded = np.pad(levels, [(1, 1), (0, 0)])
    peaks = (levels > padded[:-2]) & (levels > padded[2:])
    return peaks & (levels >= levels.max(axis=0) * 10 ** (threshold_db / 20))


def remove_background(levels: ArrayLike) -> Array:
    """Return what stands above the median of the surrounding octave, in `(pitches, frames)`.

    Notes fill few of those 13 rows. Noise, and the thud that starts a note, fill them all.
    """
    levels = as_features(levels, "levels")
    return (levels - ndimage.median_filter(levels, size=(13, 1))).clip(0)


def suppress_harmonics(levels: ArrayLike) -> Array:
    """Return the strengths of the notes that best explain amplitudes `(pitches, frames)`.

    The rows are a semitone apart. A note of strength 1 is taken to put `1 / h` into the row of
    its harmonic `h = 1..8`. The fit is Lee and Seung's multiplicative update with these
    templates fixed: each row's level is shared among the notes that could have made it, in
    proportion to their strengths so far.
    """
    levels = as_features(levels, "levels")
    if levels.min(initial=0) < 0:
        raise ValueError("levels must be amplitudes, not decibels: none can be negative.")
    templates = np.zeros((len(levels), len(levels)))
    for h in range(1, HARMONICS + 1):
        templates += np.eye(len(levels), k=-round(12 * np.log2(h))) / h
    shares = (templates / templates.sum(axis=0)).T
    strengths = levels.copy()
    for _ in range(ROUNDS):
        explained = templates @ strengths
        strengths *= shares @ (levels / np.where(explained > 0, explained, 1))
    return strengths
