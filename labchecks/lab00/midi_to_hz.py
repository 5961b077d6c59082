"""The check of `midi_to_hz`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport import reference

from ..signals import INTERVALS, pick, uniform
from .scalars import NUMBERS_ONLY


def _single_pitches(rng: Generator) -> Iterator[Case]:
    yield from map(Case, [81, 69, 60, 0, 127, 69.5, pick(rng, 22, 107), uniform(rng, 21, 108)])


def _pitch_arrays(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([45, 57, 69, 70]))
    yield Case(rng.uniform(21, 108, 6).round(2))
    yield Case(rng.uniform(0, 135, (2, 3)).round(2))


def _tuned_pitches(rng: Generator) -> Iterator[Case]:
    yield Case(81, 415.0)
    yield Case(pick(rng, 21, 68), uniform(rng, 420, 435))
    yield Case(uniform(rng, 70, 108), pick(rng, 442, 466))


def _hz(pitch: Any, f_ref: float = 440.0, *, a4: int = 69, base: float = 2.0) -> Any:
    return f_ref * base ** ((pitch - a4) / 12)


EXERCISE = Exercise(
    reference.midi_to_hz,
    criteria=[
        Criterion("single pitches, whole or not", 1, _single_pitches, close_to()),
        Criterion("arrays of pitches", 1, _pitch_arrays, close_to()),
        Criterion("another tuning", 1, _tuned_pitches, close_to()),
    ],
    mistakes=[
        Mistake(
            "wrong-anchor",
            "The semitones are counted from the wrong note. `f_ref` belongs to A4, pitch 69.",
            like=[lambda *args, a4=a4: _hz(*args, a4=a4) for a4 in (0, 49, 57, 60, 68, 70)],
        ),
        Mistake(
            "floor-division",
            "Your frequency only changes once an octave: `//` rounds the exponent down.",
            like=[lambda pitch, f_ref=440.0: f_ref * 2.0 ** ((pitch - 69) // 12)],
        ),
        Mistake(
            "brackets",
            "A pair of brackets is missing. `**` binds more tightly than `/`, and `/` more "
            "tightly than `-`, so the whole exponent needs brackets, and so does the difference.",
            like=[
                lambda pitch, f_ref=440.0: f_ref * 2.0 ** (pitch - 69) / 12,
                lambda pitch, f_ref=440.0: f_ref * 2.0 ** (pitch - 69 / 12),
            ],
        ),
        Mistake(
            "caret",
            "In Python `^` is the bitwise exclusive or. A power is written `**`.",
            error=r"for \^|bitwise_xor",
        ),
        NUMBERS_ONLY,
    ],
    hints=[
        "How many semitones lie between `pitch` and A4? How many octaves is that?",
        "Each octave doubles the frequency, so the number of octaves is an exponent of 2. "
        "Written with `-`, `/`, `**` and `*`, one line serves numbers and arrays alike.",
    ],
    constants=INTERVALS,
)
