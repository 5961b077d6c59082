"""Reads the rows, the time axis and the scale of a pitch spectrogram off four tones."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Miss, Trial, listed, numbers, overlay
from labgrader.checking.compare import shape_words
from labsupport import reference
from labsupport.reference.bank import WINDOWS

from ..signals import Array, burst

# One at each rate, and one of half the amplitude. Without a low-pass, the last two have aliases.
_PITCHES, _ALIASES = [55, 74, 101, 105], {50: 101, 81: 105}
_ROWS = np.array(_PITCHES) - 21
_FACTORS = np.array([25, 5, 1])
_FIRST_ROWS = np.array([0, 36, 72])  # of the three rates
_MIDDLE = 18  # the frame in which the tones are strongest
_SECONDS = 7001 / reference.BANK_RATE
_X = np.pad(
    burst(_PITCHES[:3], _SECONDS, reference.BANK_RATE)
    + burst(_PITCHES[3:], _SECONDS, reference.BANK_RATE) / 2,
    (1000, 4099),
)
TONES = Case(
    _X,
    where="x holds tones of the pitches 55, 74 and 101 (amplitude 1) and 105 "
    "(amplitude 0.5), which swell and fade together",
)
_ROW_ORDER = "There is one row for each pitch from 21 to 108, both included: row `pitch - 21`."


def four_tones(rng: Generator) -> Iterator[Case]:
    yield TONES


@functools.cache
def _right_curves() -> Array:
    factors = map(reference.band_factor, _PITCHES)
    return np.array(
        [
            factor * reference.short_time_power(reference.subband(_X, pitch), *WINDOWS[factor])
            for pitch, factor in zip(_PITCHES, factors, strict=True)
        ]
    )


def spectrogram(trial: Trial, spare_rows: int = 0) -> Array:
    value = trial.value
    if isinstance(value, list) and all(isinstance(row, np.ndarray) for row in value):
        sizes = sorted({row.size for row in value})
        if len(sizes) > 1:
            raise Miss(
                f"Your rows have the lengths {listed(sizes)}.",
                idea="All rows have the same frames if each band is decimated once by its factor "
                "and has that factor's hop: 250, 50 or 10.",
            )
    power = numbers(value)
    if power.ndim != 2 or not power.size or abs(len(power) - 88) > spare_rows:
        raise Miss(
            f"Your result is {shape_words(power.shape)}, where 88 rows are expected.",
            idea=f"{_ROW_ORDER} Each column is a frame.",
        )
    return power


def check_frames(trial: Trial, power: Array) -> None:
    if power.shape[1] != (count := -(-len(trial["x"]) // 250)):
        raise Miss(
            f"Your rows have {power.shape[1]} frames, but {len(trial['x'])} samples make {count}.",
            idea="There is a frame for every 250 samples of `x`, rounded up. In a band that is "
            "decimated by 5 or 25, the same time is a hop of 50 or 10.",
        )


def _tone_rows(power: Array) -> list[int]:
    """Return the row in which each tone came out, which may be a neighbour of its own."""
    peaks, rows = power.max(axis=1), list[int]()
    if power.min() < -1e-6 * power.max():
        raise Miss(
            f"Your result has negative values, down to {power.min():.4g}.",
            idea="A power is a sum of squares, so it is never negative. It is not in decibels.",
        )
    for pitch, own in zip(_PITCHES[::-1], _ROWS[::-1], strict=True):
        near = peaks[own - 2 : own + 3]
        rows.insert(0, row := int(own - 2 + near.argmax()))
        if near.max() > max(2 * np.median(near), 1e-5 * peaks.max()):
            continue
        text = f"The tone of pitch {pitch} should stand out in row {own}"
        if near.max() > 0 and np.ptp(near) <= 1e-9 * peaks[row]:
            raise Miss(
                f"{text}, but your rows {own - 2} to {own + 2} are all equally strong.",
                idea="Each row comes from its own subband: the signal after that pitch's filter.",
            )
        strongest = np.sort(np.argsort(peaks)[-4:])
        text += f", but it does not. Your strongest rows are {listed(strongest)}."
        if not near.any():
            text = f"Row {own} should show the tone of pitch {pitch}, but it is all zeros."
        if (peaks[_FIRST_ROWS + 1] > 0).all() and (
            peaks[_FIRST_ROWS + 8] < 1e-9 * peaks[_FIRST_ROWS]
        ).all():
            raise Miss(
                f"{text} From the first row of each rate on (0, 36 and 72), the power dies away.",
                idea="That happens when each filter is fed the output of the one before. The "
                "signal that a rate's bands share must not be overwritten by a filtered one.",
            )
        if pitch < 93 and rows[-2:] == _ROWS[2:].tolist() and near.any():
            raise Miss(
                f"{text} The tones at the full rate are in their rows.",
                idea="A band's filter passes its pitch only at the rate that it was designed for: "
                f"`design_band({pitch}, 22050)` is for `x` decimated once, by "
                f"{reference.band_factor(pitch)}.",
            )
        raise Miss(
            text,
            idea="Row `pitch - 21` holds the power of `subband(x, pitch)`, from low to high.",
        )
    return rows


def judge_rows(trial: Trial) -> None:
    power = spectrogram(trial)
    if (rows := _tone_rows(power)) != _ROWS.tolist():
        raise Miss(
            f"The tones came out in the rows {listed(rows)}, where {listed(_ROWS)} is expected.",
            idea=_ROW_ORDER,
        )


def _middles(curves: Array) -> Array:
    """Return the centre of gravity of each curve's upper half, which no scale changes."""
    tops = (curves - curves.max(axis=1, keepdims=True) / 2).clip(0)
    return np.asarray(tops @ np.arange(curves.shape[1]) / tops.sum(axis=1))


def judge_times(trial: Trial) -> None:
    power = spectrogram(trial, spare_rows=1)
    check_frames(trial, power)
    try:
        curves = power[_tone_rows(power)][:3]
    except Miss:
        raise Miss("This cannot be judged until the tones can be read from their rows.") from None
    middles = _middles(curves)
    late = middles - _middles(_right_curves()[:3])
    if np.abs(late).max() > 0.5:
        worst = np.abs(late).argmax()
        mine, right = ((c > c.max() / 2).sum() for c in (curves[worst], _right_curves()[worst]))
        if mine > 2 * right:  # too long for its middle to be read
            raise Miss(
                f"The tone of pitch {_PITCHES[worst]} stays above half its peak for {mine} frames, "
                f"where {right} is expected.",
                idea="A frame and a hop last the same time at every rate: 501 and 250 samples at "
                "the full rate, 101 and 50 at a fifth of it, and 21 and 10 at a 25th.",
            )
        raise Miss(
            f"All tones are strongest in frame {_MIDDLE}. In your result, those of the pitches 55, "
            f"74 and 101 are centred on the frames {listed(middles.round(1))}.",
            idea="A filter that runs only forwards delays its band, and a narrow band most. "
            "Running it forwards and backwards leaves no delay."
            if late[0] > late[1] > 2 * late[2] > 0.6 and late[0] < 15
            else "Frame `k` is centred on sample `250 * k` of `x` in every row. That takes centred "
            "frames, a hop of 250, 50 or 10 to suit the rate, and no delay in the filters.",
            plot=overlay(curves[worst], _right_curves()[worst], "Frame", f"Row {_ROWS[worst]}"),
        )


def judge_scale(trial: Trial) -> None:
    power = spectrogram(trial, spare_rows=1)
    peaks, right = power[_tone_rows(power)].max(axis=1), _right_curves().max(axis=1)
    ratios = peaks / right
    if abs(ratios[2] / ratios[3] - 1) > 0.2:
        raise Miss(
            f"The tone of pitch 101 has twice the amplitude of that of pitch 105. Its row is "
            f"{peaks[2] / peaks[3]:.2g} times as strong in your result, where 4 is expected.",
            idea="A power is a sum of squares, so it grows with the square of the amplitude.",
        )
    if abs(ratios[2] - 1) > 0.1:
        is_mean = bool(abs(501 * ratios[2] - 1) < 0.03)
        raise Miss(
            f"The tone of pitch 101 reaches {peaks[2]:.3g}. Its 501 squares in a frame add up to "
            f"501 / 2, and the filter's two passes take off 2 dB, which leaves {right[2]:.3g}."
            + " Your value is 1/501 of that, as a frame's mean would be."
            * is_mean,
            idea="Each pass of the filter takes off 1 dB, and a subband has had two: one forwards "
            "and one backwards."
            if abs(ratios[2] - 10**0.1) < 0.03
            else "At the full rate a value is the plain sum of the squares of 501 samples of the "
            "subband. It is not a mean, and it is not scaled.",
        )
    if np.abs(ratios - 1).max() > 0.1:
        text = (
            f"The tones at the factors 25, 5 and 1 reach {listed(peaks[:3], 3)}, where "
            f"{listed(right[:3], 3)} is expected."
        )
        for exponent, words in ((-1, "too weak by"), (1, "too strong by")):
            if np.allclose(ratios[:3], _FACTORS ** float(exponent), rtol=0.2, atol=0):
                text += f" Each is {words} about its factor."
        raise Miss(
            text,
            idea="The frames at these factors hold 21, 101 and 501 samples. To make up for that, "
            "each sum of squares is multiplied by its factor, once.",
        )


def check_aliases(power: Array) -> None:
    """Raise a `Miss` if a high tone shows in the low band onto which it would fold."""
    peaks = power.max(axis=1)
    for alias, pitch in _ALIASES.items():
        row, beside = alias - 21, peaks[[alias - 23, alias - 19]].max()
        if peaks[row] > 20 * beside and peaks[row] > 0.01 * peaks[pitch - 21]:
            raise Miss(
                f"Row {row} (pitch {alias}) reaches {peaks[row]:.3g}, though `x` has no such tone. "
                f"It is where the tone of pitch {pitch} has its alias.",
                idea="Decimating is a low-pass first, and then keeping every 5th or 25th sample. "
                "Without the low-pass, high tones fold down into the low bands.",
            )
