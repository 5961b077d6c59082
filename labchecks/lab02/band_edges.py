"""The check of `band_edges`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport import reference
from labsupport.reference import midi_to_hz

from ..signals import Array, pick, uniform


def _default_q(rng: Generator) -> Iterator[Case]:
    yield from map(Case, [69, 21, 108, pick(rng, 22, 107)])


def _other_q(rng: Generator) -> Iterator[Case]:
    yield Case(69, 10.0)
    yield Case(pick(rng, 21, 108), uniform(rng, 30, 60))
    yield Case(pick(rng, 21, 108), pick(rng, 2, 9))


def _edges(centre: float, half_width: float) -> tuple[float, float]:
    return centre - half_width, centre + half_width


def _geometric_edges(pitch: int, q: float = 25.0) -> Array:
    return midi_to_hz(pitch) * np.array(_edges(np.hypot(1, 1 / (2 * q)), 1 / (2 * q)))


EXERCISE = Exercise(
    reference.band_edges,
    criteria=[
        Criterion("the edges at Q = 25", 1, _default_q, close_to()),
        Criterion("the edges at another Q", 1, _other_q, close_to()),
    ],
    mistakes=[
        Mistake(
            "twice-as-wide",
            "Your band is twice too wide. `f / q` is the whole width, and half of it lies on "
            "each side.",
            like=[lambda pitch, q=25.0: _edges(midi_to_hz(pitch), midi_to_hz(pitch) / q)],
        ),
        Mistake(
            "brackets",
            "`f / 2 * q` multiplies by `q`. The whole denominator needs brackets.",
            like=[lambda pitch, q=25.0: _edges(midi_to_hz(pitch), midi_to_hz(pitch) / 2 * q)],
        ),
        Mistake(
            "pitch-as-frequency",
            "Your band lies around the MIDI number. Turn the pitch into Hz first.",
            like=[lambda pitch, q=25.0: _edges(pitch, pitch / (2 * q))],
        ),
        Mistake(
            "not-centred",
            "Your edges are equally far from the note in cents. Here they are equally far in Hz, "
            "and `q` alone sets the width.",
            like=[
                _geometric_edges,
                lambda pitch, q=25.0: midi_to_hz(_edges(pitch, 0.5)),
                lambda pitch, q=25.0: midi_to_hz(_edges(pitch, 0.25)),
            ],
        ),
    ],
    hints=[
        "Q is the centre frequency divided by the width. So how wide is the band?",
        "Get the centre from `midi_to_hz`. Go half of the width down for one edge and half of it "
        "up for the other, and return both, the lower first.",
    ],
)
