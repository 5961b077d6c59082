"""The check of `pick_notes`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport.reference import (
    pick_notes,
)

from ..music import MUSIC, music_spectrum
from ..signals import Array, pick


def _rough_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[0.0, 0], [3, 5], [4, 2], [2, 3], [0, 0]]))
    levels = np.pad(rng.uniform(0.5, 1, (20, 6)), [(1, 1), (0, 0)])
    yield Case(levels, where="levels is random from 0.5 to 1, between two rows of zeros")
    yield Case(np.array([[0.0], [2.0], [2.001], [1.0], [1.5], [0.0]]))


def _strong_and_weak(rng: Generator) -> Iterator[Case]:
    """Lone peaks, 4 dB apart, in frames from faint to loud."""
    peaks = np.array([rng.permutation([0, *range(-2, -46, -4)]) for _ in range(5)]).T
    levels = np.zeros((25, 5))
    levels[1::2] = 10 ** (peaks / 20) * 10.0 ** rng.permutation(np.arange(-3, 2))
    where = "levels has lone peaks of many heights, in faint frames and loud ones"
    yield Case(levels, where=where)
    yield Case(levels, -4.0 * pick(rng, 6, 9), where=where)
    yield Case(np.array([[0.0], [0.103], [0.0], [1.0], [0.0], [0.097], [0.0]]))
    levels = np.pad(np.column_stack([music_spectrum(rng)[:88] for _ in range(3)]), [(1, 1), (0, 0)])
    yield Case(levels, -12.0, where=f"levels holds three spectra of {MUSIC}")


def _edge_cases(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[4.0, 2, 0], [1, 1, 0], [1, 1, 0], [3, 5, 0]]))
    level = float(pick(rng, 2, 9))
    yield Case(np.array([[0.0, 0], [level, level], [level, 1], [0, 0]]))
    yield Case(np.array([[0.0, 0.001, 3.0]]))
    # So large that a small constant, added to avoid a division by zero, is lost in rounding.
    yield Case(np.array([[0.0], [4e9], [0.0], [3e9], [0.0]]), 0.0)


def _judge_notes(trial: Trial) -> None:
    got, expected = numbers(trial.value, trial.expected.shape), trial.expected
    if not np.isin(got, (0, 1)).all():
        raise Miss("Your result holds other values than True and False.", mistake="not-boolean")
    if len(wrong := np.argwhere(got != expected)):
        (row, frame), levels = wrong[0], trial["levels"]
        below, level, above = np.pad(levels[:, frame], 1)[row : row + 3]
        raise Miss(
            f"Row {row} of frame {frame} is {'a' if expected[row, frame] else 'no'} note, but you "
            f"say the opposite. Its level is {level:.3g}, between {below:.3g} and {above:.3g}, "
            f"and the frame's largest is {levels[:, frame].max():.3g}.",
            plot=overlay(got[:, frame], expected[:, frame] * 1, "Row", f"Notes of frame {frame}"),
        )


def _loud(levels: Array, db: float) -> Array:
    return levels >= levels.max(axis=0) * 10 ** (db / 20)


def _peaks(levels: Array) -> Array:
    return pick_notes(levels, -np.inf).astype(float)


def _with_ties(levels: Array, db: float = -20.0) -> Array:
    padded = np.pad(levels, [(1, 1), (0, 0)])
    return (levels >= np.maximum(padded[:-2], padded[2:])) * _loud(levels, db)


def _between(levels: Array, db: float = -20.0, *, ends: str) -> Array:
    beyond = levels[[-1, 0]] if ends == "wrap" else levels[[0, -1]]
    return _peaks(np.vstack([beyond[0], levels, beyond[1]]))[1:-1] * _loud(levels, db)


EXERCISE = Exercise(
    pick_notes,
    criteria=[
        Criterion("local maxima across the pitches", 1, _rough_frames, _judge_notes),
        Criterion("the threshold of each frame", 1, _strong_and_weak, _judge_notes),
        Criterion("the end rows, ties and silence", 1, _edge_cases, _judge_notes),
    ],
    mistakes=[
        Mistake(
            "along-time",
            "You compare a level with the frames before and after it. A note's neighbours are "
            "the pitches below and above, in the same frame.",
            like=[lambda levels, db=-20.0: _peaks(levels.T).T * _loud(levels, db)],
        ),
        Mistake(
            "threshold-only",
            "You take every loud level, so a strong note drags its neighbours in. A note must "
            "also be a local maximum.",
            like=[lambda levels, db=-20.0: _loud(levels, db) & (levels > 0)],
        ),
        Mistake(
            "power-decibels",
            "Your threshold lies twice as many decibels down as it should. The levels are "
            "amplitudes, so their decibels are `20 * log10`.",
            like=[lambda levels, db=-20.0: pick_notes(levels, 2 * db)],
        ),
        Mistake(
            "one-threshold",
            "Your threshold comes from the largest level of all, so faint frames have no notes. "
            "Each frame has its own.",
            like=[lambda v, db=-20.0: _peaks(v) * (v >= v.max() * 10 ** (db / 20))],
        ),
        Mistake(
            "ties",
            "A level that only equals its neighbour is no maximum. With `>=`, every row of a "
            "silent frame is a note.",
            like=[_with_ties],
        ),
        Mistake(
            "end-rows",
            "The first and the last row can be notes too. Beyond them lie zeros, not the other "
            "end of the keyboard.",
            like=[partial(_between, ends="wrap"), partial(_between, ends="repeat")],
        ),
        Mistake("not-boolean", "Return where the notes are, not their levels."),
    ],
    hints=[
        "Put a row of zeros below and above `levels`. Two slices of that array then hold every "
        "level's lower and upper neighbour.",
        "Join three comparisons with `&`. The third is with `levels.max(axis=0)` times the "
        "threshold as a ratio of amplitudes.",
    ],
)
