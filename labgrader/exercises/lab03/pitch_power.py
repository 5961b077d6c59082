"""The check of `pitch_power`."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from labsupport import reference
from labsupport.reference.bank import GROUPS, WINDOWS, at_band_rate, filter_band

from ...checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from ..signals import Array, burst, in_silence, pick

FS = reference.BANK_RATE


def _three_registers(rng: Generator) -> Iterator[Case]:
    pitches = [pick(rng, 48, 56), pick(rng, 60, 90), pick(rng, 94, 107)]
    x = in_silence(burst(pitches, 0.3, FS), 0.15, 0.55, FS)[: FS - pick(rng, 60, 190)]
    where = "x is a short chord of the pitches {}, {} and {}, between two silences"
    yield Case(x, where=where.format(*pitches))


def _spectrogram(trial: Trial) -> Array:
    return numbers(trial.value, trial.expected.shape)


def _judge_rows(trial: Trial) -> None:
    power = _spectrogram(trial)
    for pitches in GROUPS.values():
        rows = slice(pitches[0] - 21, pitches[-1] - 20)
        mine, right = (rows.start + p[rows].sum(axis=1).argmax() for p in (power, trial.expected))
        if mine != right or np.ptp(power[rows]) == 0:
            raise Miss(
                f"Pitch {right + 21} should stand out in row {right}, but of the rows "
                f"{rows.start} to {rows.stop - 1} your strongest is {mine}.",
                plot=overlay(power.sum(axis=1), trial.expected.sum(axis=1), "Row", "Total power"),
            )


def _judge_group(*factors: int) -> Callable[[Trial], None]:
    def judge(trial: Trial) -> None:
        power, expected = _spectrogram(trial), trial.expected
        for factor in factors:
            rows = np.array(GROUPS[factor]) - 21
            error = np.abs(power[rows] - expected[rows])
            if error.max() > 0.004 * expected[rows].max():
                at, frame = np.unravel_index(error.argmax(), error.shape)
                row = rows[at]
                raise Miss(
                    f"In row {row} (pitch {row + 21}, factor {factor}), frame {frame}, you have "
                    f"{power[row, frame]:.4g}, where {expected[row, frame]:.4g} is expected.",
                    plot=overlay(power[row], expected[row], "Frame", f"Power of pitch {row + 21}"),
                )

    return judge


@functools.lru_cache(maxsize=2)
def _bands(samples: bytes) -> list[tuple[Array, int]]:
    lowered = {factor: at_band_rate(np.frombuffer(samples), factor) for factor in GROUPS}
    return [(filter_band(lowered[f], p), f) for f, pitches in GROUPS.items() for p in pitches]


@functools.lru_cache(maxsize=6)
def _unscaled(samples: bytes, span: int | None) -> Array:
    """Return the bands' power, in the table's frames or in frames of `span // factor` samples."""
    return np.array(
        [
            reference.short_time_power(band, span // f if span else WINDOWS[f][0], WINDOWS[f][1])
            for band, f in _bands(samples)
        ]
    )


_FACTORS = np.array([[reference.band_factor(pitch)] for pitch in reference.PITCHES])
_LENGTHS = np.array([[WINDOWS[factor][0]] for factor in _FACTORS.flat])


def _scaled(by: Array | float, span: int | None = None) -> Callable[..., Array]:
    """Return a `pitch_power` that multiplies its rows by `by`, where `_FACTORS` would be right."""
    return lambda x: by * _unscaled(x.tobytes(), span)


EXERCISE = Exercise(
    reference.pitch_power,
    criteria=[
        Criterion("the shape, with each note in its own row", 1, _three_registers, _judge_rows),
        Criterion("the power of the bands at the full rate", 1, _three_registers, _judge_group(1)),
        Criterion("the power of the decimated bands", 2, _three_registers, _judge_group(5, 25)),
    ],
    mistakes=[
        Mistake(
            "no-factor",
            "The decimated bands are too weak by their factor. Their frames hold fewer samples, "
            "so each sample has to count for more.",
            like=[_scaled(1), _scaled(1 / _FACTORS)],
        ),
        Mistake(
            "factor-squared",
            "The decimated bands are too strong by their factor. Scale the power, not the "
            "samples, or the factor is squared with them.",
            like=[_scaled(_FACTORS**2)],
        ),
        Mistake(
            "mean",
            "Your values are means over each frame. Use the sum of squares.",
            like=[_scaled(_FACTORS / _LENGTHS), _scaled(1 / _LENGTHS)],
        ),
        Mistake(
            "other-lengths",
            "Your frames have other lengths than those in the table. Each is two hops and one "
            "sample, which `501 // factor` is not.",
            like=[_scaled(_FACTORS, span=501), _scaled(_FACTORS, span=500)],
        ),
        Mistake(
            "one-hop-for-all",
            "Your rows differ in length. A decimated band has fewer samples, so it needs its own "
            "hop and length from the table.",
            error="inhomogeneous|could not broadcast|must have the same shape|must match exactly",
        ),
        Mistake(
            "float-sizes",
            "`length` and `hop` must be ints: use `//`. In Python `/` gives a float even when the "
            "division comes out whole.",
            error="integral type|interpreted as an integer|indices must be (of )?integer|"
            "only integers|(length|hop) must be a whole",
        ),
        Mistake(
            "top-pitch-missing",
            "C8, pitch 108, is missing: `range` stops one short of its second argument.",
            like=[lambda x: _scaled(_FACTORS)(x)[:-1]],
        ),
        Mistake(
            "transposed",
            "Your rows are frames. Features have a row for each bin and a column for each frame.",
            like=[lambda x: _scaled(_FACTORS)(x).T],
        ),
    ],
    hints=[
        "Loop over the pitches. Each gives one row, from `subband` and `short_time_power`.",
        "A dictionary from the factor to `(length, hop)` saves you three branches.",
        "For each pitch: get its factor and its subband, take the short-time power with that "
        "factor's length and hop, and multiply by the factor. Then make an array of the 88 rows.",
    ],
)
