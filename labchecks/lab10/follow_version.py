"""The challenge of lab 10: follow a version in another key and at a drifting tempo."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Challenge, Trial, numbers
from labsupport import clip_sections, load_clip, reference
from labsupport.reference.similarity import unit_length

from ..signals import Array, pick

CASES, TRACK_FRAMES, EXCERPT_FRAMES = 16, 250, 80
TOLERANCE = 2  # frames, or 0.19 s
SWAY = 0.25  # how far the tempo strays from its mean
_RATE = 11025
# Sections that do not repeat themselves, so that each frame of an excerpt has one right place.
_SECTIONS = {"classical_1": "AB", "jazz_1": "A", "jazz_2": "ABC", "classical_2": "AB"}
_STEP_COSTS = np.array([0.15, 0.0, 0.15])  # of moving on by 0, 1 and 2 frames of the track


def follow_version(excerpt: Array, track: Array) -> Array:
    """Return the frame of `track` for each frame of `excerpt`, by subsequence time warping."""
    # Taking away each frame's mean leaves less of what all frames share.
    excerpt, track = (unit_length(c - c.mean(0)) for c in (excerpt, track))
    fits = np.stack([np.roll(excerpt, shift, 0).T @ track for shift in range(12)], axis=1)
    totals = np.pad(fits, [(0, 0), (0, 0), (2, 0)], constant_values=-np.inf)  # frame, key, place
    for before, row in itertools.pairwise(totals):
        arrivals = [before[:, 2 - step :][:, : track.shape[1]] for step in range(3)]
        row[:, 2:] += np.max(arrivals - _STEP_COSTS[:, None, None], axis=0)
    key, place = divmod(int(totals[-1].argmax()), totals.shape[2])
    path = [place]
    for row in totals[-2::-1, key]:
        path.append(path[-1] - int(np.argmax(row[path[-1] - np.arange(3)] - _STEP_COSTS)))
    # A tempo changes slowly, so the path's corners are errors.
    return signal.savgol_filter(np.array(path[::-1]) - 2.0, 21, 1)


def best_diagonal(excerpt: Array, track: Array) -> Array:
    """The lab's own method: the best straight diagonal under any of the twelve rotations."""
    scores = [reference.match_excerpt(np.roll(excerpt, shift, 0), track) for shift in range(12)]
    return np.max(scores, axis=0).argmax() + np.arange(excerpt.shape[1], dtype=float)


@functools.cache
def _passages() -> list[Array]:
    passages = []
    for name, letters in _SECTIONS.items():
        x = load_clip(name, _RATE)[0]
        for letter in letters:
            start, end, _ = next(part for part in clip_sections(name) if part.name == letter)
            passage = x[round(start * _RATE) : round(end * _RATE)]
            passages.append(reference.robust_chroma(passage, _RATE))
    return passages


def _medley(rng: Generator) -> Array:
    """Return all the passages in a random order, each in a random key."""
    order = rng.permutation(len(_passages()))
    return np.hstack([np.roll(_passages()[n], pick(rng, 0, 11), axis=0) for n in order])


def _versions(rng: Generator) -> Iterator[Case]:
    # Even steps of tempo keep one draw of the cases as hard as the next.
    slower, faster = np.geomspace(0.65, 0.8, CASES // 2), np.geomspace(1.25, 1.5, CASES // 2)
    for tempo in rng.permutation([*slower, *faster]):
        medley, shift = _medley(rng), pick(rng, 1, 11)
        track, other = medley[:, :TRACK_FRAMES], medley[:, -EXCERPT_FRAMES:]
        turns = rng.uniform(0.8, 1.4) * np.linspace(0, 1, EXCERPT_FRAMES) + rng.random()
        places = np.cumsum(tempo * (1 + SWAY * np.sin(2 * np.pi * turns)))
        places += rng.uniform(0, TRACK_FRAMES - 1 - places[-1])
        played = np.roll(track[:, np.round(places).astype(int)], shift, axis=0)
        excerpt = reference.normalize_max(played * rng.uniform(0.5, 1, played.shape) + 0.5 * other)
        where = f"the excerpt is {shift} semitones higher, at about {tempo:.2f} times the tempo"
        yield Case(excerpt, track.copy(), where=where, truth=places)


def share_in_place(trial: Trial) -> float:
    places = numbers(trial.value, trial.case.truth.shape)
    return float(np.mean(np.abs(places - trial.case.truth) <= TOLERANCE))


CHALLENGE = Challenge(
    reference=follow_version,
    baseline=best_diagonal,
    baseline_label="the best straight diagonal in any of the twelve keys",
    best_label="dynamic time warping in each key, with a smoothed path",
    cases=_versions,
    score=share_in_place,
    measure="Frames placed within 2 frames of the truth",
    figure="{:.0%}",
    hints=[
        "At another tempo the stripe has another slope. Stretch the excerpt to several lengths, "
        "and search for each in all twelve keys. That earns a point or two; the rest is in the "
        "stripe's bends.",
        "Think of a path that takes one cell from each row of the similarity matrix, and moves 0, "
        "1 or 2 columns to the right from one row to the next. There are far too many paths to "
        "try. But the best path to a cell must continue the best path to one of only three cells "
        "in the row before.",
        "For each key, fill a table row by row: a cell's total is its own cosine plus the largest "
        "total among the three cells that can lead to it. Do a whole row at once, from shifted "
        "copies of the row before, and note which step won. Take the key with the largest total "
        "in the last row, and follow the noted steps back from there. A small charge for steps of "
        "0 and 2 keeps the path from resting on one frame. This is dynamic time warping.",
    ],
)
