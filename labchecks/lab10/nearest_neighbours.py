"""The check of `nearest_neighbours`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, listed
from labsupport.reference import nearest_neighbours

from ..judges import again, passes
from ..music import MUSIC, music_spectrum
from ..rungs import NOT_ALONE, agree, result_for, rung, shaped
from ..signals import Array
from .chromagrams import centred, changed

Rows = NDArray[np.intp]

_LAYOUT = "A track is a row of `features`, and the result has one row number for each track."
_NOT_ITSELF = (
    "A track is at the distance 0 from itself, but is never its own neighbour. Rule it out by its "
    "row number."
)
_SCALE = (
    "Each column is divided by its own standard deviation, taken down the column over all tracks. "
    "Then neither its unit nor its zero matters."
)
_LINE = np.array([[0.0], [1.0], [3.0], [9.0], [8.0]])
_SLOPE = _LINE * [1, 2]  # any distance, and any scaling of the columns, keeps these neighbours
# Both columns hold the same values, so any way of scaling them keeps the neighbours.
_PLANES = [
    np.array([[0.0, 0], [0, 7], [7, 0], [4, 4]]),
    np.array([[0.0, 0], [4, 4], [0, 5], [5, 0]]),
]
_MIXED = np.array([[1.0, 100], [2, 200], [9, 120], [8, 230], [7, 900]])


def _one_feature(rng: Generator) -> Iterator[Case]:
    yield Case(_LINE)
    yield Case(np.array([[4.0], [-2.0]]))
    yield Case(rng.standard_normal((30, 1)), where="features has 30 random rows, and one column")


def _equal_spreads(rng: Generator) -> Iterator[Case]:
    yield from map(Case, _PLANES)
    for tracks, columns in ((40, 4), (5, 70)):
        table = rng.permuted(np.tile(rng.standard_normal((tracks, 1)), columns), axis=0)
        where = f"features has {tracks} random rows, and {columns} columns of equal spread"
        yield Case(table, where=where)


def _mixed_units(rng: Generator) -> Iterator[Case]:
    yield Case(_MIXED)
    table = rng.standard_normal((40, 3))
    table[0, 0] = 12  # an outlier, so that the range is no stand-in for the standard deviation
    where = "features has 40 random rows, and columns of very different sizes"
    yield Case((table + 3) * [0.001, 1, 200], where=where)
    spectra = np.array([music_spectrum(rng, 256)[1:9] for _ in range(15)])
    yield Case(spectra, where=f"the rows of features are spectra of {MUSIC}")


def _idle_and_equal(_: Generator) -> Iterator[Case]:
    yield Case(np.array([[0.0, 5.0], [3.0, 5.0], [4.0, 5.0], [-2.0, 5.0]]))
    yield Case(np.array([[1.0], [8.0], [1.0], [6.0]]))
    yield Case(np.array([[0.0, 2.0], [0.0, 2.0], [0.0, 7.0], [0.0, 2.0]]))


def _judge(trial: Trial, rule: str, *easier: Array) -> None:
    """A miss is put down to `rule` only if the answer is right on the `easier` tables."""
    found, expected, table = shaped(trial, _LAYOUT), trial.expected, _standard(trial["features"])
    rows, plain = np.arange(len(found)), cdist(table, table)
    distances = plain + np.diag(np.full(len(table), np.inf))
    # A near tie may go either way, which leaves room for a small constant in the divisor.
    near = distances <= 1.002 * distances.min(axis=1, keepdims=True)
    if not len(wrong := np.flatnonzero(~(near & (found[:, np.newaxis] == rows)).any(axis=1))):
        return
    at = wrong[0]
    text = f"For track {at} you give {found[at]:.4g}, where track {expected[at]} is the nearest."
    if len(found) < 6:
        text += f" In standard deviations, its distances to the tracks are {listed(plain[at], 3)}."
    if (found % 1).any():
        idea = "The result holds the row numbers of the nearest tracks, and not their distances."
    elif agree(found, expected + 1):
        text, idea = f"{text} Each of your numbers is 1 too high.", "Rows are counted from 0."
    elif agree(found, rows):
        text, idea = "Each of your tracks is its own neighbour.", _NOT_ITSELF
    elif not easier and agree(found, plain.argmax(axis=1)):
        text, idea = f"{text} Yours is the farthest.", "The nearest has the smallest distance."
    elif all(_finds_nearest(trial, table) for table in easier):
        idea = rule
    else:
        text, idea = f"{text} {NOT_ALONE}", ""
    raise Miss(text, idea=idea)


def _finds_nearest(trial: Trial, table: Array) -> bool:
    return passes(lambda other: _judge(other, ""), again(trial, table))


def _judge_line(trial: Trial) -> None:
    found = shaped(trial, _LAYOUT)
    rows = np.arange(len(found))
    rule = "Each entry is the row, in `features`, of the other track whose value differs least."
    if len(found) > 2 and np.sum(found == (winner := np.median(found))) >= len(found) - 1:
        moved = result_for(trial, np.roll(trial["features"], 2, axis=0))
        rule = f"Track {winner:g} wins for all the others"
        if moved is not None and moved.size and np.median(moved) == (winner + 2) % len(found):
            rule += ", in whichever row it stands. A distance has no sign, and belongs to a pair."
        elif not winner:
            rule += (
                ", by its place and not its distance. That is what one gets if no later row is "
                "found nearer, as when the distances are equal or NaN (0 / 0, or 0 * inf)."
            )
        else:
            rule += (
                ", by its place and not its distance. A row should win only if it beats the "
                "smallest distance so far, and its distance is then the one to beat."
            )
    elif len(found) > 2 and ((found > rows)[:-1].all() or (found < rows)[1:].all()):
        rule = "Your neighbours lie on one side only. The rows before and after a track both count."
    _judge(trial, rule)


def _judge_plane(trial: Trial) -> None:
    rule = "The Euclidean distance squares the difference in each column, and adds all the squares."
    _judge(trial, rule, _LINE, _SLOPE)


def _judge_corners(trial: Trial) -> None:
    table = trial["features"]
    if len(np.unique(table, axis=0)) < len(table):
        rule = (
            "An equal track is a neighbour, at the distance 0. So rule out the track itself by its "
            "row number, and not by its distance or its place in a sorted order."
        )
    else:
        rule = (
            "A constant column has the standard deviation 0, and dividing by that spoils every "
            "distance. Such a column should have no effect."
        )
    _judge(trial, rule, _LINE, _SLOPE)


@rung(Case(_MIXED))
def _units(trial: Trial) -> None:
    got = shaped(trial, _LAYOUT)
    for words, table in [
        ("column 1 is divided by 1000", _MIXED / [1, 1000]),
        ("column 0 is divided by 1000", _MIXED / [1000, 1]),
        ("1000 is added to column 0", np.add(_MIXED, [1000, 0])),
    ]:
        if (other := changed(trial, got, features=table)) is not None and not (got % 1).any():
            raise Miss(f"You get {listed(got)}, but {listed(other)} when {words}.", idea=_SCALE)


def _scaled(table: Array, by: Array) -> Array:
    return table / np.where(by > 0, by, 1)


def _standard(table: Array) -> Array:
    return _scaled(centred(table), table.std(axis=0))


def _nearest(table: Array, metric: str = "euclidean") -> Rows:
    return (cdist(table, table, metric) + np.diag(np.full(len(table), np.inf))).argmin(axis=1)


def _renumbered(table: Array) -> Rows:
    found = nearest_neighbours(table)
    return found - (found > np.arange(len(table)))


LINE = Criterion(
    "the nearest other track, for one feature without ties", 1, _one_feature, _judge_line
)
PLANE = Criterion(
    "the nearest, for several features of equal spread", 1, _equal_spreads, _judge_plane
)
UNITS = Criterion(
    "the nearest when features have different units",
    1,
    _mixed_units,
    lambda trial: _judge(trial, _SCALE, _LINE, *_PLANES),
)
CORNERS = Criterion(
    "the nearest with a constant feature, or equal tracks", 1, _idle_and_equal, _judge_corners
)

EXERCISE = Exercise(
    nearest_neighbours,
    criteria=[LINE, PLANE, UNITS, CORNERS],
    probes=[_units],
    mistakes=[
        Mistake(
            "finds-itself",
            "Your result is what one gets when a track's own row stays among the candidates. A "
            "classifier that is tested like that is never wrong.",
            like=[lambda f: cdist(f, f).argmin(axis=1)],
            breaks=[LINE, PLANE, UNITS, CORNERS],
        ),
        Mistake(
            "renumbered",
            "Your result is what one gets by removing the track's own row, so that the rows after "
            "it move up by one. Keep the row, and set its distance to infinity.",
            like=[_renumbered],
            breaks=[LINE, PLANE, UNITS, CORNERS],
        ),
        Mistake(
            "unscaled",
            "Your result is what one gets with the columns as they are, or all divided by the same "
            "number. The column with the largest numbers then decides alone.",
            like=[_nearest],
            breaks=[UNITS],
        ),
        Mistake(
            "other-scale",
            "Your result is what one gets by dividing each column by its range, its maximum or its "
            "variance, and not by its standard deviation.",
            like=[
                lambda f: _nearest(_scaled(f, np.ptp(f, axis=0))),
                lambda f: _nearest(_scaled(f, np.abs(f).max(axis=0))),
                lambda f: _nearest(_scaled(f, f.var(axis=0))),
            ],
            breaks=[UNITS],
        ),
        Mistake(
            "city-block",
            "Your result is what one gets by adding the differences' sizes, not their squares.",
            like=[lambda f: _nearest(_standard(f), "cityblock")],
            breaks=[PLANE, UNITS],
        ),
    ],
    hints=[
        "`features.std(axis=0)` has one value for each column. Mind those that are 0.",
        "For track `i`, `np.linalg.norm(scaled - scaled[i], axis=1)` is its distance from every "
        "track, itself included.",
        "Set entry `i` of those distances to `np.inf`, and take `argmin`.",
    ],
)
