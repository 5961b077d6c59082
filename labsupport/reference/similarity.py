"""Comparing chromagrams: transposition, form, excerpt search and neighbours (lab 10).

The best transposition is after Serrà, Gómez and Herrera, the self-similarity matrix after Foote,
and matching along its diagonals after Müller, Kurth and Clausen.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from ._arguments import Array, as_features


def transposition_scores(a: ArrayLike, b: ArrayLike) -> Array:
    """Return how alike two chromagrams `(12, frames)` are under each transposition, as `(12,)`.

    Entry `s` is the cosine between the mean profile of `a`, moved up by `s` semitones, and that
    of `b`. All twelve are 0 if either piece is silent.
    """
    total_a = as_features(a, "a", bins=12).sum(axis=1)
    total_b = as_features(b, "b", bins=12).sum(axis=1)
    moved = np.column_stack([np.roll(total_a, shift) for shift in range(12)])
    return unit_length(total_b) @ unit_length(moved)


def similarity_matrix(a: ArrayLike, b: ArrayLike) -> Array:
    """Return the cosine between frame `i` of `a` and frame `j` of `b` at index `[i, j]`.

    Both have the shape `(bins, frames)`, with the same bins. A silent frame is like no frame,
    not even itself: its row or column is 0.
    """
    a = as_features(a, "a")
    return unit_length(a).T @ unit_length(as_features(b, "b", bins=len(a)))


def match_excerpt(excerpt: ArrayLike, track: ArrayLike) -> Array:
    """Return how well `excerpt` `(bins, M)` fits each place in `track` `(bins, N)`.

    Entry `k` of the `N - M + 1` scores is the mean cosine between frame `m` of the excerpt and
    frame `k + m` of the track. An excerpt that is longer than the track gives no scores.
    """
    excerpt = as_features(excerpt, "excerpt")
    track, length = as_features(track, "track", bins=len(excerpt)), excerpt.shape[1]
    if length == 0:
        raise ValueError("excerpt must have at least one frame.")
    if length > track.shape[1]:
        return np.zeros(0)
    # Summing over frames first and bins second gives the diagonals without storing the matrix.
    rows = zip(unit_length(track), unit_length(excerpt), strict=True)
    return np.sum([np.correlate(long, short, "valid") for long, short in rows], axis=0) / length


def nearest_neighbours(features: ArrayLike) -> NDArray[np.intp]:
    """Return for each row of `(tracks, features)` the number of the nearest other row.

    The distance is Euclidean, with each column divided by its standard deviation. A constant
    column has no effect, and of equally near rows the first wins.
    """
    if np.ndim(features) != 2 or np.shape(features)[0] < 2:
        raise ValueError(
            "features must have the shape (tracks, features), with two tracks or more, "
            f"not {np.shape(features)}."
        )
    features = as_features(features, "features")
    spread = features.std(axis=0)
    scaled = (features - features.mean(axis=0)) / np.where(spread > 0, spread, 1.0)
    distances = cdist(scaled, scaled)
    np.fill_diagonal(distances, np.inf)
    return distances.argmin(axis=1)


def unit_length(columns: Array) -> Array:
    """Divide a vector, or each column of a matrix, by its length. Zeros stay zeros."""
    length = np.linalg.norm(columns, axis=0)
    return columns / np.where(length > 0, length, 1.0)
