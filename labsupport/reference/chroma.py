"""The pitch class profile and chord templates (lab 04), after Fujishima."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Array, as_features, whole
from .bank import BANK_RATE, WINDOWS
from .decimation import resample
from .pitch import CLASS_NAMES
from .power import pitch_power, short_time_power

CHORD_NAMES = (*CLASS_NAMES, *(f"{root}m" for root in CLASS_NAMES))
SILENCE_DB = -60.0


def fold_pitch_classes(power: ArrayLike, lowest_pitch: int = 21) -> Array:
    """Sum rows an octave apart: `(pitches, frames)` to `(12, frames)`, with C in row 0.

    Row 0 of `power` is the MIDI pitch `lowest_pitch`, and each row is a semitone higher.
    """
    power, lowest = as_features(power, "power"), whole(lowest_pitch, "lowest_pitch", 0)
    return np.array([power[(c - lowest) % 12 :: 12].sum(axis=0) for c in range(12)])


def normalize_max(features: ArrayLike) -> Array:
    """Divide each frame of non-negative `(bins, frames)` by its maximum. Zeros stay zeros."""
    features = as_features(features, "features")
    peak = features.max(axis=0)
    return features / np.where(peak > 0, peak, 1.0)


def audible_frames(power: Array) -> NDArray[np.bool_]:
    """Mark the frames whose power is less than 60 dB below that of the loudest."""
    return power > power.max(initial=0.0) * 10 ** (SILENCE_DB / 10)


def pcp(x: ArrayLike, fs: float = BANK_RATE, *, method: str = "filters") -> Array:
    """Return the pitch class profile, of shape `(12, frames)`, on the frames of `pitch_power`.

    The bank rings on into a rest. So frames in which the input itself is 60 dB or more below
    its loudest frame are zero; in all others the strongest class is 1. `method` is that of
    `pitch_power`.

    >>> CLASS_NAMES[pcp(*load_clip("saxophone")).sum(axis=1).argmax()]
    'C'
    """
    x = resample(x, fs, BANK_RATE)
    audible = audible_frames(short_time_power(x, *WINDOWS[1]))
    return normalize_max(fold_pitch_classes(pitch_power(x, method=method))) * audible


def match_chords(chroma: ArrayLike) -> NDArray[np.intp]:
    """Return for each frame of `(12, frames)` the triad whose three classes hold the most.

    0-11 is the major triad on that root and 12-23 the minor one, as in `CHORD_NAMES`. An
    all-zero frame gives -1, and of equal scores the lowest number wins.
    """
    chroma = as_features(chroma, "chroma", bins=12)
    with_fifth = chroma + np.roll(chroma, -7, axis=0)
    scores = np.vstack([with_fifth + np.roll(chroma, -third, axis=0) for third in (4, 3)])
    return np.where(chroma.any(axis=0), scores.argmax(axis=0), -1)
