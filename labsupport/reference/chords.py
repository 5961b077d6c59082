"""The chords of a recording, as the best path through the 24 triads (beyond labs 04 and 10)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ._arguments import Array
from .bank import PITCHES
from .chroma import fold_pitch_classes, normalize_max
from .flaws import clean
from .key import SCALE_PROFILES, in_all_keys, with_harmonics
from .partials import RATE
from .path import best_path
from .robust import ROBUST_FRAME_RATE, fold_compressed, tone_levels
from .similarity import unit_length

# C major and C minor, and the same with a minor seventh, which counts as its triad.
TRIADS = np.array([[1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0], [1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0]])
SEVENTHS = TRIADS + 0.7 * np.eye(12)[10] * [[1], [0]]
HARMONICS_SHARE = 0.3  # of `with_harmonics`: the weights below have taken most of them out
HALVING = 24  # above middle C, a pitch's weight halves every two octaves

# These are on the scale of a cosine, where 1 is a perfect match in one frame.
BASS_BONUS = 0.08  # for a chord whose root is in the bass
KEY_BONUS, KEY_SECONDS = 0.04, 30.0  # for a chord made of the scale of the music around it
CHANGE_COST = 0.3


def find_chords(x: ArrayLike, fs: float) -> tuple[Array, NDArray[np.intp]]:
    """Return `(times, chords)`: seconds, and the triad of each frame of `robust_chroma`.

    The numbers are those of `match_chords`: 0-11 major, 12-23 minor, and -1 for silence or noise.
    Any other sound gets the nearest triad, even a single note.

    A chord earns its likeness to each frame, and a little more if its root is in the bass or its
    notes are in the key. Every change has a cost. So a clear change is followed at once, however
    fast the music, and a passing note is not worth two changes.

    >>> times, chords = find_chords(*load_clip("chords_piano"))
    >>> [CHORD_NAMES[chords[times > t][0]] for t in (0.7, 1.7, 2.7, 3.7)]
    ['C', 'Am', 'F', 'G']
    """
    levels = tone_levels(clean(x, fs, RATE))
    chroma = unit_length(fold_compressed(levels, HALVING))
    likeness = np.maximum(_templates(TRIADS).T @ chroma, _templates(SEVENTHS).T @ chroma)
    strengths = likeness + BASS_BONUS * np.tile(_bass(levels), (2, 1)) + KEY_BONUS * _in_key(chroma)
    path = best_path(strengths.T, CHANGE_COST * (1 - np.eye(24)))
    return np.arange(len(path)) / ROBUST_FRAME_RATE, np.where(chroma.any(axis=0), path, -1)


def _templates(pair: Array) -> Array:
    """Return the chroma to expect of a major and a minor chord on each root, as `(12, 24)`."""
    return unit_length(in_all_keys(pair + HARMONICS_SHARE * (with_harmonics(pair) - pair)))


def _bass(levels: Array) -> Array:
    """Return the classes of the bass, `(12, frames)`: up to 1, and less if the bass is faint."""
    weights = np.interp(PITCHES, [28, 36, 44, 60], [0, 1, 1, 0])
    bass = fold_pitch_classes(weights[:, None] * np.sqrt(levels))
    return normalize_max(np.vstack([bass, 0.3 * np.sqrt(levels.max(axis=0))]))[:12]


def _in_key(chroma: Array) -> NDArray[np.bool_]:
    """Mark the triads, `(24, frames)`, that have no note outside the key around each frame."""
    around = ndimage.uniform_filter1d(chroma, round(KEY_SECONDS * ROBUST_FRAME_RATE), axis=1)
    keys = in_all_keys(with_harmonics(SCALE_PROFILES))
    key = (unit_length(keys - keys.mean(axis=0)).T @ around).argmax(axis=0)
    outside = in_all_keys(SCALE_PROFILES) == 0
    return in_all_keys(TRIADS).T @ outside[:, key] == 0
