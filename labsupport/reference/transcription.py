"""From the levels of the pitches to the notes that are played (lab 09)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ._arguments import Array, as_features
from .bounded_q import BQFFB_HOP, BQFFB_RATE, bqffb_pitches
from .chroma import audible_frames
from .decimation import resample
from .power import short_time_power

HARMONICS, ROUNDS = 8, 30
NEARBY_SECONDS, NEARBY_DB, OVERALL_DB = 1.0, -20.0, -40.0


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


def transcribe(x: ArrayLike, fs: float) -> tuple[Array, NDArray[np.bool_]]:
    """Return `(times, active)`: seconds, and which of the pitches 21-108 sound, `(88, frames)`.

    The levels of `bqffb_pitches` lose their background and their harmonics. A note is then a local
    maximum within 20 dB of the strongest note up to a second away, and within 40 dB of the
    strongest of all. Frames in which the input is silent, as `pcp` defines it, have no notes.
    """
    x = resample(x, fs, BQFFB_RATE // 2)
    times, levels = bqffb_pitches(x, BQFFB_RATE // 2)
    strengths = suppress_harmonics(remove_background(levels))

    reach = round(NEARBY_SECONDS * BQFFB_RATE / BQFFB_HOP)
    nearby = ndimage.maximum_filter1d(strengths.max(axis=0), 2 * reach + 1)
    floor = nearby.max(initial=0) * 10 ** (OVERALL_DB / 20)
    strong = strengths > np.maximum(nearby * 10 ** (NEARBY_DB / 20), floor)

    audible = audible_frames(short_time_power(x, BQFFB_HOP, BQFFB_HOP // 2))
    return times, pick_notes(strengths, NEARBY_DB) & strong & audible
