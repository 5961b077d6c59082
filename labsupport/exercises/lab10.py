"""Lab 10: key, transposition, form, excerpt search and style."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers, overlay
from ..reference import (
    KEY_NAMES,
    LISTENER_PROFILES,
    SCALE_PROFILES,
    key_scores,
    match_excerpt,
    nearest_neighbours,
    normalize_max,
    similarity_matrix,
    transposition_scores,
)
from ..reference.similarity import unit_length
from .signals import Array, pick

LAB = "10_applications"

Rows = NDArray[np.intp]

# Scores lie within -1 and 1. This leaves room for a small constant in a divisor.
TOLERANCE = 1e-4
BACKWARDS = -np.arange(12) % 12


def _music(rng: Generator, frames: int, bins: int = 12) -> Array:
    """Return random frames in which a few bins stand out, each with the maximum 1."""
    return normalize_max(0.02 + rng.random((bins, frames)) ** 4)


def _with_rests(rng: Generator, chroma: Array) -> Array:
    frames = chroma.shape[1]
    return chroma * (rng.permutation(frames) >= max(1, frames // 4))


def _centred(columns: Array) -> Array:
    return columns - columns.mean(axis=0)


def _in_key(rng: Generator, key: int) -> Array:
    """Return frames that scatter a little about a key's profile."""
    profile = np.roll(LISTENER_PROFILES[key // 12], key % 12)
    return profile[:, None] * rng.uniform(0.12, 0.15, (12, pick(rng, 14, 20)))


def _clear_keys(rng: Generator) -> Iterator[Case]:
    for key in (7, 12 + 9, pick(rng, 1, 5), 12 + pick(rng, 1, 5)):
        where = f"chroma is in {KEY_NAMES[key]}, and profiles are the listeners'"
        yield Case(_in_key(rng, key), np.array(LISTENER_PROFILES), where=where)


def _any_profiles(rng: Generator) -> Iterator[Case]:
    for profiles, whose in [(LISTENER_PROFILES, "the listeners'"), (SCALE_PROFILES, "other ones")]:
        where = f"chroma is random, and profiles are {whose}"
        yield Case(_music(rng, pick(rng, 5, 9)), np.array(profiles, dtype=float), where=where)


def _keys_and_silence(rng: Generator) -> Iterator[Case]:
    profiles = np.array(LISTENER_PROFILES)
    yield Case(np.zeros((12, 5)), profiles, where="chroma is all zeros")
    yield Case(
        _with_rests(rng, _in_key(rng, 0)), profiles, where="chroma is in C major, with rests"
    )


def _judge_winner(xlabel: str, words: Callable[[int], str]) -> Callable[[Trial], None]:
    """Return a judge of where the largest score is. Where all should be 0, they must be."""

    def judge(trial: Trial) -> None:
        scores, expected = numbers(trial.value, trial.expected.shape), trial.expected
        if not expected.any():
            close_to(absolute=TOLERANCE, xlabel=xlabel)(trial)
        elif np.ptp(scores) == 0:
            raise Miss(f"All your scores are {scores[0]:.3g}, so none of them wins.")
        elif scores.argmax() != expected.argmax():
            raise Miss(
                f"Your largest score is that of {words(int(scores.argmax()))}, but it should be "
                f"that of {words(int(expected.argmax()))}.",
                plot=overlay(scores, expected, xlabel, "Score"),
            )

    return judge


def _all_keys(profiles: Array) -> Array:
    return np.column_stack([np.roll(row, tonic) for row in profiles for tonic in range(12)])


def _pearson(a: Array, b: Array) -> Array:
    return unit_length(_centred(a)).T @ unit_length(_centred(b))


_BEST_KEY = _judge_winner("Key number", lambda key: f"key {key} ({KEY_NAMES[key]})")

KEY_SCORES = Exercise(
    key_scores,
    criteria=[
        Criterion("the right key wins", 1, _clear_keys, _BEST_KEY),
        Criterion(
            "all 24 correlations",
            2,
            _any_profiles,
            close_to(absolute=TOLERANCE, xlabel="Key number"),
        ),
        Criterion("rests and silence", 1, _keys_and_silence, _BEST_KEY),
    ],
    mistakes=[
        Mistake(
            "rolled-backwards",
            "Your profiles move down as the tonic goes up, so that G major and F major change "
            "places. Check the sign of the shift, and which of the two vectors you shift.",
            like=[lambda c, p: key_scores(c, p).reshape(2, 12)[:, BACKWARDS].ravel()],
        ),
        Mistake(
            "interleaved",
            "Your keys run C major, C minor, C# major and so on. All twelve major keys come first.",
            like=[lambda c, p: key_scores(c, p).reshape(2, 12).T.ravel()],
        ),
        Mistake(
            "means-left-in",
            "That is the cosine of the two profiles. For a correlation, first subtract from each "
            "its own mean.",
            like=[
                lambda c, p: unit_length(c.mean(axis=1)) @ unit_length(_all_keys(p)),
                lambda c, p: unit_length(_centred(c.mean(axis=1))) @ unit_length(_all_keys(p)),
                lambda c, p: unit_length(c.mean(axis=1)) @ unit_length(_centred(_all_keys(p))),
            ],
        ),
        Mistake(
            "not-divided",
            "Your scores are plain dot products, as `np.correlate` gives them. A correlation "
            "coefficient takes out the means and divides by both lengths.",
            like=[
                lambda c, p: c.mean(axis=1) @ _all_keys(p),
                lambda c, p: c.sum(axis=1) @ _all_keys(p),
                lambda c, p: _centred(c.mean(axis=1)) @ _all_keys(p),
            ],
        ),
        Mistake(
            "frame-by-frame",
            "You correlate each frame and then average. One frame holds a chord, not a key: "
            "average the frames first.",
            like=[lambda c, p: _pearson(c, _all_keys(p)).mean(axis=0)],
        ),
        Mistake(
            "fixed-profiles",
            "Your result ignores the argument `profiles`, and always uses the listeners' ratings.",
            like=[lambda c, p: key_scores(c, LISTENER_PROFILES)],
        ),
        Mistake(
            "zero-by-zero",
            "Silence has no variance, so its correlation is 0 / 0. Return zeros before you get "
            "that far.",
            like=[lambda c, p: key_scores(c, p) if c.any() else np.full(24, np.nan)],
        ),
    ],
    hints=[
        "`chroma.mean(axis=1)` is the piece's profile. `np.roll(profiles[0], 7)` is G major's.",
        "`np.corrcoef(u, v)` is a 2 by 2 matrix, with the correlation of `u` and `v` at `[0, 1]`.",
        "Deal with silence first. Then loop over the two profiles, and inside that over the twelve "
        "tonics, and collect one correlation each time.",
    ],
)


def _transposed_copies(rng: Generator) -> Iterator[Case]:
    for shift in (2, pick(rng, 7, 11)):
        a = _in_key(rng, pick(rng, 0, 23))
        yield Case(a, np.roll(a, shift, axis=0), where=f"b is a, {shift} semitones higher")


def _two_pieces(rng: Generator) -> Iterator[Case]:
    yield Case(_music(rng, 6), _music(rng, 6), where="a and b are random, with 6 frames each")
    a, b = _music(rng, pick(rng, 3, 5)), 3 * _music(rng, pick(rng, 7, 11))
    yield Case(a, b, where="a and b are random, and b is longer and louder")


def _one_silent_piece(rng: Generator) -> Iterator[Case]:
    a = _in_key(rng, pick(rng, 0, 23))
    yield Case(a, np.zeros_like(a), where="b is all zeros")
    yield Case(np.zeros_like(a), a, where="a is all zeros")
    yield Case(_with_rests(rng, a), a, where="a is b with some frames silenced")


def _shifts(a: Array) -> Array:
    return np.column_stack([np.roll(a.mean(axis=1), shift) for shift in range(12)])


def _flattened_over_one_length(a: Array, b: Array) -> Array:
    moved = np.column_stack([np.roll(a, shift).mean(axis=1) for shift in range(12)])
    return unit_length(b.mean(axis=1)) @ moved / (np.linalg.norm(a.mean(axis=1)) or 1)


def _nan_for_silence(a: Array, b: Array) -> Array:
    return transposition_scores(a, b) if a.any() and b.any() else np.full(12, np.nan)


_BEST_SHIFT = _judge_winner("Shift (semitones)", lambda shift: f"the shift {shift}")

TRANSPOSITION_SCORES = Exercise(
    transposition_scores,
    criteria=[
        Criterion("the right shift wins", 1, _transposed_copies, _BEST_SHIFT),
        Criterion(
            "all twelve cosines",
            1,
            _two_pieces,
            close_to(absolute=TOLERANCE, xlabel="Shift (semitones)"),
        ),
        Criterion("rests and silence", 1, _one_silent_piece, _BEST_SHIFT),
    ],
    mistakes=[
        Mistake(
            "wrong-way",
            "Your shifts count downwards. Entry `s` is for `a` moved up by `s` semitones, while "
            "`b` stays where it is.",
            like=[lambda a, b: transposition_scores(b, a)],
        ),
        Mistake(
            "rolled-in-time",
            "All your shifts give the same score. Without `axis=0`, `np.roll` moves a chromagram "
            "along time, not through the classes. It is simplest to roll the mean profile.",
            like=[
                lambda a, b: [transposition_scores(np.roll(a, s, 1), b)[0] for s in range(12)],
            ],
        ),
        Mistake(
            "flattened",
            "Without an axis, `np.roll` shifts the flattened array, which moves a chromagram "
            "mostly along time. Average over time first, and roll the twelve values.",
            like=[
                lambda a, b: [transposition_scores(np.roll(a, s), b)[0] for s in range(12)],
                _flattened_over_one_length,
            ],
        ),
        Mistake(
            "not-divided",
            "Your scores are plain dot products, which grow with the level. Divide by the length "
            "of each of the two profiles.",
            like=[
                lambda a, b: b.mean(axis=1) @ _shifts(a),
                lambda a, b: b.sum(axis=1) @ _shifts(a) * a.shape[1],
            ],
        ),
        Mistake(
            "correlation",
            "That is the correlation, as for the key. The cosine leaves the means in.",
            like=[lambda a, b: _pearson(b.mean(axis=1), _shifts(a))],
        ),
        Mistake(
            "zero-by-zero",
            "The profile of a silent piece has the length 0. Test for that before you divide.",
            like=[_nan_for_silence],
        ),
    ],
    hints=[
        "Reduce each piece to twelve numbers first. After that, their durations no longer matter.",
        "`np.linalg.norm` gives a vector's length, which rolling does not change. So one divisor "
        "serves all twelve dot products, and it is 0 only if a piece is silent.",
    ],
)


def _piece_with_itself(rng: Generator) -> Iterator[Case]:
    yield Case(*[np.array([[1.0, 0.0, 3.0], [0.0, 2.0, 4.0]])] * 2)
    yield Case(*[_music(rng, pick(rng, 14, 20))] * 2, where="a and b are one random chromagram")


def _unlike_pieces(rng: Generator) -> Iterator[Case]:
    yield Case(_music(rng, 5), _music(rng, 9), where="a has 5 random frames, and b has 9")
    a, b = (_music(rng, 7, 36) * rng.uniform(0.1, 5, 7) for _ in range(2))
    yield Case(a, b, where="a and b have 36 bins, and 7 frames of different levels")


def _pieces_with_rests(rng: Generator) -> Iterator[Case]:
    yield Case(*[np.array([[1.0, 0.0, 3.0], [0.0, 0.0, 4.0]])] * 2)
    a = _with_rests(rng, _music(rng, 9))
    yield Case(a, a, where="a and b are one chromagram, with two silent frames")


def _lengths(columns: Array) -> Array:
    return np.linalg.norm(columns, axis=0)


def _divided_by_sum(columns: Array) -> Array:
    return columns / np.where(columns.any(axis=0), columns.sum(axis=0), 1)


_SAME_COSINES = close_to(absolute=TOLERANCE, xlabel="Frame of b")

SIMILARITY_MATRIX = Exercise(
    similarity_matrix,
    criteria=[
        Criterion("a piece against itself", 1, _piece_with_itself, _SAME_COSINES),
        Criterion("two different pieces", 1, _unlike_pieces, _SAME_COSINES),
        Criterion("silent frames", 1, _pieces_with_rests, _SAME_COSINES),
    ],
    mistakes=[
        Mistake(
            "not-divided",
            "Your entries are plain dot products. Even with a maximum of 1, a full frame is a "
            "longer vector than a sparse one, so divide by the lengths.",
            like=[lambda a, b: a.T @ b],
        ),
        Mistake(
            "one-length",
            "You divide by one length for the whole chromagram, which is what `np.linalg.norm` "
            "gives without `axis=0`. Each frame of `a` and of `b` has its own.",
            like=[
                lambda a, b: a.T @ b / np.linalg.norm(a) / np.linalg.norm(b),
                lambda a, b: a.T @ unit_length(b) / np.linalg.norm(a),
                lambda a, b: unit_length(a).T @ b / np.linalg.norm(b),
            ],
            error="float64' object does not support item assignment|invalid index to scalar",
        ),
        Mistake(
            "rows-scaled",
            "You give each row the length 1. A frame is a column.",
            like=[lambda a, b: unit_length(a.T) @ unit_length(b.T).T],
        ),
        Mistake(
            "other-norm",
            "You divide each frame by its sum. Its length is the root of the sum of its squares.",
            like=[lambda a, b: _divided_by_sum(a).T @ _divided_by_sum(b)],
        ),
        Mistake(
            "transposed",
            "The frames of `a` belong in the rows, and those of `b` in the columns.",
            like=[lambda a, b: similarity_matrix(b, a)],
        ),
        Mistake(
            "distance",
            "That is the cosine distance, which SciPy's `cosine` gives: 1 minus the similarity.",
            like=[lambda a, b: 1 - similarity_matrix(a, b), lambda a, b: cdist(a.T, b.T, "cosine")],
        ),
        Mistake(
            "zero-by-zero",
            "A silent frame has the length 0, and 0 / 0 is NaN. Leave such frames undivided.",
            like=[lambda a, b: a.T @ b / np.outer(_lengths(a), _lengths(b))],
        ),
    ],
    hints=[
        "Once every frame has the length 1, a cosine is just a dot product.",
        "`np.linalg.norm(a, axis=0)` has one length for each frame. Replace each 0 by 1, as in "
        "`normalize_max`, and divide.",
        "One matrix product, `(frames of a, bins)` times `(bins, frames of b)`, holds all the dot "
        "products.",
    ],
)


def _hidden_excerpts(rng: Generator) -> Iterator[Case]:
    for length in (6, pick(rng, 7, 10)):
        track, start = _music(rng, 40), pick(rng, 3, 12)
        where = f"excerpt is the {length} frames of track from frame {start} on"
        yield Case(track[:, start : start + length].copy(), track, where=where)


def _other_excerpts(rng: Generator) -> Iterator[Case]:
    yield Case(_music(rng, 4), _music(rng, 20), where="excerpt has 4 random frames, and track 20")
    excerpt, track = _with_rests(rng, _music(rng, 8)), _with_rests(rng, _music(rng, 25))
    yield Case(excerpt, track, where="excerpt has 8 frames and track 25, some of them silent")


def _at_the_ends(rng: Generator) -> Iterator[Case]:
    track = _music(rng, pick(rng, 14, 20))
    yield Case(track[:, -5:].copy(), track, where="excerpt is the last 5 frames of track")
    yield Case(track[:, :1].copy(), track, where="excerpt is the first frame of track")
    yield Case(track, track, where="excerpt is the whole track")


def _judge_place(trial: Trial) -> None:
    """Ask only where the peak is: the number of scores has a criterion of its own."""
    scores, start = numbers(trial.value), int(trial.expected.argmax())
    if scores.ndim != 1 or len(scores) <= start:
        numbers(trial.value, trial.expected.shape)
    if scores.argmax() != start:
        shared = min(len(scores), len(trial.expected))
        raise Miss(
            f"Your largest score is at index {scores.argmax()}, but it should be at {start}.",
            plot=overlay(scores[:shared], trial.expected[:shared], "Start frame", "Score"),
        )


def _judge_fit(trial: Trial) -> None:
    """Compare the scores that there are, if no more than the last one is missing."""
    scores, expected = numbers(trial.value), trial.expected
    if scores.shape == (len(expected) - 1,):
        trial = replace(trial, value=np.append(scores, expected[-1]))
    close_to(absolute=TOLERANCE, xlabel="Start frame")(trial)


def _judge_ends(trial: Trial) -> None:
    if len(numbers(trial.value, trial.expected.shape)) > 1:
        _judge_place(trial)


def _by_window(excerpt: Array, track: Array, score: Callable[[Array, Array], float]) -> Array:
    length = excerpt.shape[1]
    starts = range(track.shape[1] - length + 1)
    return np.array([score(excerpt, track[:, k : k + length]) for k in starts])


def _one_cosine(a: Array, b: Array) -> float:
    return float(unit_length(a.ravel()) @ unit_length(b.ravel()))


MATCH_EXCERPT = Exercise(
    match_excerpt,
    criteria=[
        Criterion("the peak is where the excerpt starts", 1, _hidden_excerpts, _judge_place),
        Criterion("the mean of the cosines", 2, _other_excerpts, _judge_fit),
        Criterion("every start, from the first to the last", 1, _at_the_ends, _judge_ends),
    ],
    mistakes=[
        Mistake(
            "last-start-missing",
            "You stop one start early, so an excerpt from the very end is never found. With `N` "
            "and `M` frames, the starts run from 0 to `N - M`, both included.",
            like=[lambda e, t: match_excerpt(e, t)[:-1]],
        ),
        Mistake(
            "sum",
            "You add the cosines, so a longer excerpt scores higher. Take their mean.",
            like=[lambda e, t: match_excerpt(e, t) * e.shape[1]],
        ),
        Mistake(
            "whole-block",
            "You average a whole block of the matrix, which compares every frame with every other "
            "and loses their order. Only the block's diagonal pairs frame `m` with frame `k + m`.",
            like=[lambda e, t: _by_window(e, t, lambda a, b: similarity_matrix(a, b).mean())],
        ),
        Mistake(
            "reversed",
            "Your excerpt runs backwards. A convolution reverses one of its inputs, and a "
            "correlation does not.",
            like=[lambda e, t: match_excerpt(e[:, ::-1], t)],
        ),
        Mistake(
            "one-cosine",
            "You take one cosine between the two flattened blocks, in which full frames count for "
            "more than sparse ones. Take a cosine for each pair of frames.",
            like=[lambda e, t: _by_window(e, t, _one_cosine)],
        ),
        Mistake(
            "not-divided",
            "You average plain dot products, so a dense passage beats the true one. "
            "`similarity_matrix` gives cosines.",
            like=[lambda e, t: _by_window(e, t, lambda a, b: (a * b).sum(axis=0).mean())],
        ),
        Mistake(
            "lower-diagonals",
            "Your diagonals start down the first column and soon run out. With the excerpt's "
            "frames in the rows, they start along the first row.",
            like=[
                lambda e, t: [
                    similarity_matrix(t, e).diagonal(k).mean()
                    for k in range(t.shape[1] - e.shape[1] + 1)
                ]
            ],
        ),
    ],
    hints=[
        "`similarity_matrix(excerpt, track)` holds every cosine that you need. Which of its "
        "entries belong to the start `k`?",
        "`np.diagonal(matrix, k)` is the diagonal that begins at `matrix[0, k]`.",
        "Take the mean of each diagonal that has all `M` entries. The last of them ends in the "
        "matrix's last column.",
    ],
)


def _equal_spreads(rng: Generator, tracks: int, columns: int) -> Array:
    table = rng.standard_normal((tracks, columns))
    return _centred(table) / table.std(axis=0)


def _standard_features(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[0.0], [1.0], [3.0], [7.0], [6.0]]))
    where = "features has 40 random rows, and 4 columns of equal spread"
    yield Case(_equal_spreads(rng, 40, 4), where=where)


def _mixed_units(rng: Generator) -> Iterator[Case]:
    table = _equal_spreads(rng, 40, 3)
    table[0, 0] = 12  # an outlier, so that the range is no stand-in for the standard deviation
    where = "features has 40 random rows, and columns of very different sizes"
    yield Case((table + 3) * [0.01, 1, 200], where=where)


def _idle_and_equal(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[0.0, 5.0], [3.0, 5.0], [4.0, 5.0], [-2.0, 5.0]]))
    yield Case(np.array([[1.0], [8.0], [1.0], [6.0]]))


def _judge_neighbours(trial: Trial) -> None:
    found, expected = numbers(trial.value, trial.expected.shape), trial.expected
    if len(wrong := np.flatnonzero(found != expected)):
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
    scaled = _centred(table) / table.std(axis=0)
    distances = cdist(scaled, scaled)
    np.fill_diagonal(distances, np.inf)
    return choose(distances)


NEAREST_NEIGHBOURS = Exercise(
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

EXERCISES = [KEY_SCORES, TRANSPOSITION_SCORES, SIMILARITY_MATRIX, MATCH_EXCERPT, NEAREST_NEIGHBOURS]
