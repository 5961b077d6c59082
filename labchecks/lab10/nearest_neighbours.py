"""The check of `nearest_neighbours`."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import (
    nearest_neighbours,
)

from ..music import MUSIC, music_spectrum
from ..signals import Array
from .chromagrams import centred

Rows = NDArray[np.intp]


def _equal_spreads(rng: Generator, tracks: int, columns: int) -> Array:
    table = rng.standard_normal((tracks, columns))
    return centred(table) / table.std(axis=0)


def _standard_features(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[0.0], [1.0], [3.0], [7.0], [6.0]]))
    where = "features has 40 random rows, and 4 columns of equal spread"
    yield Case(_equal_spreads(rng, 40, 4), where=where)
    yield Case(np.array([[1.0, -2.0, 4.0], [3.0, 5.0, 0.0]]))
    yield Case(_equal_spreads(rng, 5, 70), where="features has 5 random rows, and 70 columns")


def _mixed_units(rng: Generator) -> Iterator[Case]:
    table = _equal_spreads(rng, 40, 3)
    table[0, 0] = 12  # an outlier, so that the range is no stand-in for the standard deviation
    where = "features has 40 random rows, and columns of very different sizes"
    yield Case((table + 3) * [0.001, 1, 200], where=where)
    spectra = np.array([music_spectrum(rng, 256)[1:9] for _ in range(15)])
    yield Case(spectra, where=f"the rows of features are spectra of {MUSIC}")


def _idle_and_equal(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[0.0, 5.0], [3.0, 5.0], [4.0, 5.0], [-2.0, 5.0]]))
    yield Case(np.array([[1.0], [8.0], [1.0], [6.0]]))
    yield Case(np.array([[0.0, 2.0], [0.0, 2.0], [0.0, 7.0], [0.0, 2.0]]))


def _judge_neighbours(trial: Trial) -> None:
    found, expected = numbers(trial.value, trial.expected.shape), trial.expected
    scaled = _standard(centred(trial["features"]))
    distances = cdist(scaled, scaled) + np.diag(np.full(len(scaled), np.inf))
    # A near tie may go either way, which leaves room for a small constant in the divisor.
    near = distances <= 1.002 * distances.min(axis=1, keepdims=True)
    right = (near & (found[:, np.newaxis] == np.arange(len(found)))).any(axis=1)
    if len(wrong := np.flatnonzero(~right)):
        raise Miss(
            f"Wrong tracks: {len(wrong)} of {len(found)}. For track {wrong[0]} you give "
            f"{found[wrong[0]]:g}, where track {expected[wrong[0]]} is the nearest."
        )


def _scaled(table: Array, by: Array) -> Array:
    return table / np.where(by > 0, by, 1)


def _standard(table: Array) -> Array:
    return _scaled(table, table.std(axis=0))


def _nearest(table: Array, metric: str = "euclidean") -> Rows:
    return (cdist(table, table, metric) + np.diag(np.full(len(table), np.inf))).argmin(axis=1)


def _renumbered(table: Array) -> Rows:
    found = nearest_neighbours(table)
    return found - (found > np.arange(len(table)))


def _skipping_zeros(table: Array) -> Rows:
    distances = cdist(_standard(table), _standard(table))
    return np.where(distances > 0, distances, np.inf).argmin(axis=1)


def _with_nan(table: Array, choose: Callable[[Array], Rows]) -> Rows:
    scaled = centred(table) / table.std(axis=0)
    distances = cdist(scaled, scaled)
    np.fill_diagonal(distances, np.inf)
    return choose(distances)


EXERCISE = Exercise(
    nearest_neighbours,
    criteria=[
        Criterion("the nearest other track", 2, _standard_features, _judge_neighbours),
        Criterion("features in different units", 1, _mixed_units, _judge_neighbours),
        Criterion("a constant feature, and equal tracks", 1, _idle_and_equal, _judge_neighbours),
    ],
    mistakes=[
        Mistake(
            "finds-itself",
            "Every track finds itself, at the distance 0, and a classifier that is tested like "
            "that is never wrong. Rule out the track's own row.",
            like=[lambda f: cdist(f, f).argmin(axis=1)],
        ),
        Mistake(
            "renumbered",
            "You remove the track's own row, and the rows after it move up by one. Keep the row, "
            "and set its distance to infinity.",
            like=[_renumbered],
        ),
        Mistake(
            "unscaled",
            "The column with the largest numbers decides alone. Divide each column by its own "
            "standard deviation over the tracks, which is `axis=0`.",
            like=[_nearest],
        ),
        Mistake(
            "other-scale",
            "You scale each column by its range, its maximum or its variance. Here it should be "
            "the standard deviation.",
            like=[
                lambda f: _nearest(_scaled(f, np.ptp(f, axis=0))),
                lambda f: _nearest(_scaled(f, np.abs(f).max(axis=0))),
                lambda f: _nearest(_scaled(f, f.var(axis=0))),
            ],
        ),
        Mistake(
            "city-block",
            "You add the sizes of the differences. The Euclidean distance adds their squares.",
            like=[lambda f: _nearest(_standard(f), "cityblock")],
        ),
        Mistake(
            "zero-by-zero",
            "A constant column has the standard deviation 0, and dividing by it makes every "
            "distance NaN. Leave such a column undivided.",
            like=[
                lambda f: _with_nan(f, lambda distances: distances.argmin(axis=1)),
                lambda f: _with_nan(f, lambda distances: distances.argsort(axis=1)[:, 1]),
            ],
        ),
        Mistake(
            "equal-tracks",
            "You rule out the track itself by its distance of 0, or by its place in the sorted "
            "order. But another track can be at the distance 0 too. Go by the row number.",
            like=[
                _skipping_zeros,
                lambda f: cdist(_standard(f), _standard(f)).argsort(axis=1, kind="stable")[:, 1],
            ],
        ),
    ],
    hints=[
        "`features.std(axis=0)` has one value for each column. Mind those that are 0.",
        "For track `i`, `np.linalg.norm(scaled - scaled[i], axis=1)` is its distance from every "
        "track, itself included.",
        "Set entry `i` of those distances to `np.inf`, and take `argmin`.",
    ],
)
