"""The check of `pitch_power`."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport import reference
from labsupport.reference.bank import GROUPS, WINDOWS, at_band_rate, filter_band

from ..music import music
from ..signals import Array, burst, pick

FS = reference.BANK_RATE


def _three_registers(rng: Generator) -> Iterator[Case]:
    """Every band has something to show, and the silences are longer than any filter's padding."""
    pitches = [pick(rng, 54, 56), pick(rng, 60, 90), pick(rng, 94, 107)]
    background = np.hanning(4410) * (0.3 * music(rng, 4410) + 0.02 * rng.standard_normal(4410))
    x = np.pad(burst(pitches, 0.2, FS) + background, (1250, 11090 + pick(rng, 1, 120)))
    where = "x is a short chord of the pitches {}, {} and {} over soft music, between two silences"
    _bands(x.tobytes())  # designs the filters now: that is slower while an answer is watched
    yield Case(x, where=where.format(*pitches))


def _also_whole_hops(rng: Generator) -> Iterator[Case]:
    yield from _three_registers(rng)
    x = np.pad(0.001 * burst([105], 500 / FS, FS), (250, 500))
    yield Case(x, where="x is 1250 samples with a faint, high note")


def _spectrogram(trial: Trial) -> Array:
    return numbers(trial.value, (88, -(-len(trial["x"]) // 250)))


def _expected(trial: Trial) -> Array:
    return _scaled(_FACTORS)(trial["x"])


def _judge_rows(trial: Trial) -> None:
    power, expected = _spectrogram(trial), _expected(trial)
    for pitches in GROUPS.values():
        rows = slice(pitches[0] - 21, pitches[-1] - 20)
        mine, right = (rows.start + p[rows].sum(axis=1).argmax() for p in (power, expected))
        if mine != right or np.ptp(power[rows]) == 0:
            raise Miss(
                f"Pitch {right + 21} should stand out in row {right}, but of the rows "
                f"{rows.start} to {rows.stop - 1} your strongest is {mine}.",
                plot=overlay(power.sum(axis=1), expected.sum(axis=1), "Row", "Total power"),
            )


def _judge_group(*factors: int) -> Callable[[Trial], None]:
    """Return a judge that holds each row to its own level, however weak that is."""

    def judge(trial: Trial) -> None:
        power, expected = _spectrogram(trial), _expected(trial)
        error, top = np.abs(power - expected).max(axis=1), expected.max(axis=1)
        wrong = np.isin(_FACTORS[:, 0], factors) & (error > 0.004 * top + 1e-9 * top.max())
        for row in sorted(np.flatnonzero(wrong).tolist(), key=lambda row: -error[row]):
            if error[row] > 0.004 * top[row] + 2 * _latitude(trial["x"], row, expected[row]):
                frame = np.abs(power[row] - expected[row]).argmax()
                raise Miss(
                    f"In row {row} (pitch {row + 21}, factor {_FACTORS[row, 0]}), frame {frame}, "
                    f"you have {power[row, frame]:.4g}, where {expected[row, frame]:.4g} is "
                    "expected.",
                    plot=overlay(power[row], expected[row], "Frame", f"Power of pitch {row + 21}"),
                )

    return judge


def _latitude(x: Array, row: int, expected: Array) -> float:
    """Return how much a row depends on how the filter treats the ends, where it still rings."""
    factor, sos = reference.band_factor(row + 21), reference.design_band(row + 21)
    y = at_band_rate(x, factor)
    bands = [
        signal.sosfilt(sos, signal.sosfilt(sos, np.pad(y, (0, extra)))[::-1])[::-1][: len(y)]
        for extra in (0, 27)
    ]
    powers = [factor * reference.short_time_power(band, *WINDOWS[factor]) for band in bands]
    return float(np.abs(powers - expected).max())


@functools.lru_cache(maxsize=4)
def _bands(samples: bytes) -> list[tuple[Array, int]]:
    lowered = {factor: at_band_rate(np.frombuffer(samples), factor) for factor in GROUPS}
    return [(filter_band(lowered[f], p), f) for f, pitches in GROUPS.items() for p in pitches]


@functools.lru_cache(maxsize=12)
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
        Criterion("the power of the bands at the full rate", 1, _also_whole_hops, _judge_group(1)),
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
            "Your rows differ in length. Each needs the hop of its own factor from the table, "
            "applied to a band that is decimated once by that factor. (`subband` decimates by "
            "itself.)",
            error="inhomogeneous|must have the same shape|must match exactly",
        ),
        Mistake(
            "float-sizes",
            "`length` and `hop` must be ints: use `//`. In Python `/` gives a float even when the "
            "division comes out whole.",
            error="integral type|interpreted as an integer|indices must be (of )?integer|"
            "only integers|(length|hop) must be a whole",
        ),
    ],
    hints=[
        "First make the three signals: `x` itself, and `x` decimated by 5 and by 25. Then loop "
        "over the pitches, each of which gives one row.",
        "Two dictionaries save you the branches: one from the factor to its signal, and one from "
        "the factor to `(length, hop)`. Do not hand a decimated signal to `subband`, which would "
        "decimate it again.",
        "For each pitch: get its factor, run `signal.sosfiltfilt` with `design_band(pitch)` over "
        "that factor's signal, take the short-time power with that factor's length and hop, and "
        "multiply by the factor. Then make an array of the 88 rows.",
    ],
)
