"""The check of `note_weights`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import (
    channel_edges,
    midi_to_hz,
    note_weights,
)

from ..signals import INTERVALS, Array, pick


def _around_a_note(rng: Generator) -> Iterator[Case]:
    """Every channel overlaps the note, so that a missing clip at zero costs nothing here."""
    a4 = np.array([[425.3, 436.0], [436.0, 446.8], [446.8, 457.6]])
    yield Case(a4, np.array([69]))
    pitch = pick(rng, 40, 100)
    cuts = midi_to_hz(pitch + np.array([-0.7, -0.1, 0.2, 0.7]) + rng.uniform(-0.1, 0.1, 4)).round(2)
    yield Case(np.column_stack([cuts[:-1], cuts[1:]]), np.array([pitch]))


def _whole_octave(rng: Generator) -> Iterator[Case]:
    octave = pick(rng, 2, 7)
    pitches = np.arange(14) + 124 - 12 * octave
    where = f"edges is channel_edges({octave}) and pitches holds the 14 notes around them"
    yield Case(channel_edges(octave), pitches, where=where)
    where = "edges holds the narrow channels of the lowest octave, from the highest down"
    yield Case(channel_edges(9)[::-1].copy(), np.array([24, 17, 28, 21, 24, 60]), where=where)


def _wide_channels(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[400.0, 500.0], [430.0, 450.0], [300.0, 480.0]]), np.array([69]))
    pitches = rng.permutation(np.arange(60, 72))[:3]
    yield Case(np.array([[pick(rng, 200, 250), 520.0], [150.0, pick(rng, 530, 600)]]), pitches)
    yield Case(np.array([[9000.0, 20000.0]]), np.array([127, 125]))


def _overlap(edges: Array, pitches: Array, cents: float = 50) -> Array:
    low, high = (midi_to_hz(pitches[:, np.newaxis] + side * cents / 100) for side in (-1, 1))
    return np.minimum(edges[:, 1], high) - np.maximum(edges[:, 0], low)


def _share(edges: Array, pitches: Array, cents: float) -> Array:
    return _overlap(edges, pitches, cents).clip(0) / np.diff(edges).T


def _by_centre(edges: Array, pitches: Array) -> Array:
    centres = edges.mean(axis=1, keepdims=True)
    return (_overlap(np.hstack([centres, centres]), pitches) >= 0).astype(float)


def _share_of_note(edges: Array, pitches: Array) -> Array:
    return _overlap(edges, pitches).clip(0) / _overlap(np.array([[0, np.inf]]), pitches)


_SAME_WEIGHTS = close_to(absolute=1e-4, xlabel="Channel")

EXERCISE = Exercise(
    note_weights,
    criteria=[
        Criterion("three channels around one note", 1, _around_a_note, _SAME_WEIGHTS),
        Criterion("an octave of channels and notes", 1, _whole_octave, _SAME_WEIGHTS),
        Criterion("channels wider than a note", 1, _wide_channels, _SAME_WEIGHTS),
    ],
    mistakes=[
        Mistake(
            "share-of-the-note",
            "You divide by the width of the note. The weight is a share of the channel: 1 for a "
            "channel that lies wholly inside.",
            like=[_share_of_note],
        ),
        Mistake(
            "negative-overlap",
            "Where a channel and a note do not meet, your overlap is negative. It should be 0.",
            like=[lambda edges, pitches: _overlap(edges, pitches) / np.diff(edges).T],
        ),
        Mistake(
            "all-or-nothing",
            "You give each channel wholly to one note. One that straddles an edge is shared.",
            like=[_by_centre],
            is_slip=False,
        ),
        Mistake(
            "band-width",
            "Your notes have the wrong width. 50 cents is half a semitone, and the band reaches "
            "that far to each side.",
            like=[partial(_share, cents=100), partial(_share, cents=25)],
        ),
        Mistake(
            "in-hertz",
            "Your weights are overlaps in Hz. Divide each by the width of its channel.",
            like=[lambda edges, pitches: _overlap(edges, pitches).clip(0)],
        ),
    ],
    hints=[
        "A note's band goes from `midi_to_hz(pitch - 0.5)` to `midi_to_hz(pitch + 0.5)`.",
        "Two intervals overlap from the higher of their starts to the lower of their ends. If "
        "that length is negative, they do not meet.",
    ],
    constants=INTERVALS,
)
