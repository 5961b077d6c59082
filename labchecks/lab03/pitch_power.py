"""The check of `pitch_power`. A call takes long, so there are only two inputs."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, overlay
from labsupport import reference
from labsupport.reference.bank import GROUPS, WINDOWS, at_band_rate, filter_band

from ..judges import passes
from ..music import music
from ..signals import Array, burst, pick
from . import four_tones as tones

FS = reference.BANK_RATE


def _tones_and_music(rng: Generator) -> Iterator[Case]:
    """Every band has something to show, and the silences are longer than any filter's padding."""
    yield tones.TONES
    pitches = [pick(rng, 54, 56), pick(rng, 60, 90), pick(rng, 94, 107)]
    background = np.hanning(4410) * (0.3 * music(rng, 4410) + 0.02 * rng.standard_normal(4410))
    x = np.pad(0.01 * (burst(pitches, 0.2, FS) + background), (1250, 11090))
    _bands(x.tobytes())  # designs the filters now: that is slower while an answer is watched
    yield Case(x, where="x is a soft chord over music and noise, between two silences")


def _judge_values(trial: Trial) -> None:
    """Hold each row to its own level, however weak that is."""
    power = tones.spectrogram(trial)
    tones.check_frames(trial, power)
    if trial.case is tones.TONES:
        if passes(tones.judge_rows, trial):
            tones.check_aliases(power)
        for judge in (tones.judge_rows, tones.judge_times, tones.judge_scale):
            judge(trial)
        return
    expected = _scaled(_FACTORS)(trial["x"])
    error, top = np.abs(power - expected).max(axis=1), expected.max(axis=1)
    wrong = np.flatnonzero(error > 0.004 * top + 1e-9 * top.max()).tolist()
    for row in sorted(wrong, key=lambda row: -error[row]):
        if error[row] > 0.004 * top[row] + 2 * _latitude(trial["x"], row, expected[row]):
            frame = np.abs(power[row] - expected[row]).argmax()
            extent, idea = _extent(power, wrong)
            raise Miss(
                f"In row {row} (pitch {row + 21}, factor {_FACTORS[row, 0]}), frame {frame}, you "
                f"have {power[row, frame]:.4g}, where {expected[row, frame]:.4g} is expected."
                + extent,
                idea=idea,
                plot=overlay(power[row], expected[row], "Frame", f"Power of pitch {row + 21}"),
            )


def _extent(power: Array, wrong: list[int]) -> tuple[str, str]:
    """Return what the `wrong` rows have in common, and the rule that this breaks."""
    pitches = {row + 21 for row in wrong}
    if not power[wrong].any():
        return (
            " All that is wrong here is rows of zeros.",
            "Every pitch from 21 to 108, both included, has its row filled.",
        )
    if pitches <= {56, 57, 92, 93}:
        return (
            " Only rows next to a change of rate are wrong.",
            "The pitches 21 to 56 have the factor 25, 57 to 92 the factor 5, and 93 to 108 the "
            "factor 1, as `band_factor` says.",
        )
    for factor, group in GROUPS.items():
        if pitches <= set(group) and len(pitches) > 2:
            length, hop = WINDOWS[factor]
            source = "`x` itself" if factor == 1 else f"`decimate(x, {factor})`"
            return (
                f" Only rows of the factor {factor} are wrong.",
                f"These bands are filtered from {source}, and have frames of {length} samples "
                f"with a hop of {hop}.",
            )
    if max(pitches) < GROUPS[1][0] and len(pitches) > 4:
        return (
            " All rows at the full rate are right.",
            "The other bands are filtered from the `decimate` of lab 01, and have frames of 101 "
            "or 21 samples with a hop of 50 or 10.",
        )
    return "", ""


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


def _scaled(by: Array | float, span: int | None = None) -> Callable[..., Array]:
    """Return a `pitch_power` that multiplies its rows by `by`, where `_FACTORS` would be right."""
    return lambda x: by * _unscaled(x.tobytes(), span)


_ROWS = Criterion("88 rows, and four tones in theirs", 1, tones.four_tones, tones.judge_rows)
_TIMES = Criterion("one time axis for the three rates", 1, tones.four_tones, tones.judge_times)
_SCALE = Criterion("about the right power at each rate", 1, tones.four_tones, tones.judge_scale)
_VALUES = Criterion("the values, also on noise and music", 1, _tones_and_music, _judge_values)

EXERCISE = Exercise(
    reference.pitch_power,
    criteria=[_ROWS, _TIMES, _SCALE, _VALUES],
    mistakes=[
        Mistake(
            "factor-squared",
            "Your result is what one gets by multiplying the samples by the factor, which is then "
            "squared with them. It is the power that is multiplied, and only once.",
            like=[_scaled(_FACTORS**2)],
            breaks=[_SCALE, _VALUES],
        ),
        Mistake(
            "other-lengths",
            "Your result is what one gets with frames of 100 and 20 samples at the lower rates. "
            "Each frame is two hops and one sample long: 501, 101 or 21.",
            like=[_scaled(_FACTORS, span=501), _scaled(_FACTORS, span=500)],
            breaks=[_VALUES],
        ),
        Mistake(
            "one-hop-for-all",
            "The rows have the same number of frames only if each band is decimated once by its "
            "factor, and gets that factor's hop: 250, 50 or 10. (`subband` decimates by itself.)",
            error="inhomogeneous|must have the same shape|must match exactly",
            is_slip=False,
            breaks=[_ROWS, _TIMES, _SCALE, _VALUES],
        ),
        Mistake(
            "frames-rounded-down",
            "A row has `len(x) / 250` frames, rounded up: 49 for these 12,100 samples. The array "
            "that takes the rows has room for only 48, which is that quotient rounded down.",
            error=r"shape \(49,\) into shape \(48,\)",
            breaks=[_ROWS, _TIMES, _SCALE, _VALUES],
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
