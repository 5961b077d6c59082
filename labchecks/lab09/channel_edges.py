"""The check of `channel_edges`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import (
    channel_edges,
)

from ..signals import Array, pick


def _some_octaves(rng: Generator) -> Iterator[Case]:
    yield Case(5)
    yield Case(0)
    yield Case(9)
    yield Case(pick(rng, 1, 8))


def _other_rates(rng: Generator) -> Iterator[Case]:
    yield Case(pick(rng, 0, 9), 48000)
    yield Case(pick(rng, 0, 9), 1000 * pick(rng, 8, 40))


def _any_rate(rng: Generator) -> Iterator[Case]:
    yield from _some_octaves(rng)
    yield from _other_rates(rng)


def _judge_rows(trial: Trial, rows: list[int], scale: float = 1) -> None:
    got, expected = numbers(trial.value, (33, 2)), trial.expected
    wrong = ~np.isclose(got[rows], scale * expected[rows], rtol=1e-5).all(axis=1)
    if wrong.any():
        row = rows[wrong.argmax()]
        raise Miss(
            f"Row {row}, channel {(32 + row) % 64}, goes from {got[row, 0]:.6g} to "
            f"{got[row, 1]:.6g} Hz. It should go from {expected[row, 0]:.6g} to "
            f"{expected[row, 1]:.6g} Hz."
        )


def _judge_halves(trial: Trial) -> None:
    """Take the octave's rate from the answer's own middle row, so that a wrong one costs once."""
    scale = numbers(trial.value, (33, 2))[16, 0] / trial.expected[16, 0]
    _judge_rows(trial, [0, 32], scale if scale > 0 else 1)


def _bands(channels: Array, octave: int, fs: float) -> Array:
    return (channels[:, np.newaxis] + [-0.5, 0.5]) * fs / 2 ** (octave + 1) / 64


def _zero_at_zero(octave: int, fs: float = 44100, *, first: float) -> Array:
    edges = channel_edges(octave, fs)
    edges[-1] = np.array([first, 0.5]) * edges[-1, 1] / 64
    return edges


_WHOLE_CHANNELS = partial(_judge_rows, rows=list(range(1, 32)))

EXERCISE = Exercise(
    channel_edges,
    criteria=[
        Criterion("the channels 33 to 63", 1, _some_octaves, _WHOLE_CHANNELS),
        Criterion("the two half channels", 1, _any_rate, _judge_halves),
        Criterion("other sampling rates", 1, _other_rates, _WHOLE_CHANNELS),
    ],
    mistakes=[
        Mistake(
            "octave-too-high",
            "Your edges are an octave too high. Even the top octave is decimated, by 2.",
            like=[lambda octave, fs=44100: 2 * channel_edges(octave, fs)],
        ),
        Mistake(
            "no-channel-zero",
            "The 32 upper channels stop half a channel short of the octave's top. Channel 0 "
            "covers the rest, and is the 33rd row.",
            like=[
                lambda octave, fs=44100: channel_edges(octave, fs)[:-1],
                lambda octave, fs=44100: _bands(np.arange(32.0, 64), octave, fs),
            ],
        ),
        Mistake(
            "whole-boundary-channels",
            "Your first and last channel reach into the neighbouring octaves, which cover those "
            "frequencies already. Each owns only its inner half.",
            like=[lambda octave, fs=44100: _bands(np.arange(32.0, 65), octave, fs)],
        ),
        Mistake(
            "centre-as-edge",
            "Your channels start at their centres. A channel reaches half a spacing to each side.",
            like=[
                lambda octave, fs=44100: _bands(np.arange(32.5, 65), octave, fs),
                lambda octave, fs=44100: _bands(np.arange(32.5, 65), octave, fs).clip(
                    max=fs / 2 ** (octave + 1)
                ),
            ],
        ),
        Mistake(
            "channel-zero-at-zero",
            "You put channel 0 at 0 Hz. Decimation has moved the top of the octave there, so "
            "treat it as channel 64.",
            like=[partial(_zero_at_zero, first=0), partial(_zero_at_zero, first=-0.5)],
        ),
    ],
    hints=[
        "Work out the octave's rate first. The centres are `rate / 64` apart, and channel 0 is "
        "where a channel 64 would be.",
        "Put the centres minus and plus half a spacing into two columns. `np.clip` then keeps "
        "them inside the octave.",
    ],
)
