"""Compares an estimator with itself, which shows a fault even where its pitch is wrong too."""

from collections.abc import Callable
from typing import Any

import numpy as np

from labgrader.checking import Case, Miss, Probe, Trial, numbers

from ..judges import again
from . import curves
from .curves import Curve
from .tones import LOUD, PLAIN

Comparison = Callable[[Trial, Curve], Miss | None]


def _number(trial: Trial) -> float:
    try:
        return float(numbers(trial.value, (), finite=False))
    except Miss:
        return np.nan


def pitch(trial: Trial, **changes: Any) -> float:
    """Return the answer's result for a trial with some arguments changed, or NaN if it has none."""
    if not changes:
        return _number(trial)
    last = "threshold" if trial.reference.__name__ == "f0_yin" else "upsample"
    args = {name: trial[name] for name in ("block", "fs", "f_min", "f_max", last)} | changes
    return _number(again(trial, *args.values()))


def hz(f0: float) -> str:
    return f"{f0:.1f} Hz" if f0 >= 1 else f"{f0:.3g}" if f0 else "0.0"


def _same(f0: float, other: float) -> bool:
    return bool(np.isclose(f0, other, rtol=0.04))


def loudness(trial: Trial, curve: Curve) -> Miss | None:
    """Powers of two leave all rounding as it was, so nothing else can change the result."""
    got, peak = pitch(trial), np.abs(trial["block"]).max()
    for factor in (128, 1 / 128) if peak > 0.5 else (128, 8):
        other = pitch(trial, block=factor * trial["block"])
        if np.isfinite([got, other]).all() and not _same(got, other):
            how = f"multiplied by {factor}" if factor > 1 else "divided by 128"
            text = f"You get {hz(got)}, but {hz(other)} once the same block is {how}."
            return Miss(text, idea=curve.level)
    return None


def rate(trial: Trial, curve: Curve) -> Miss | None:
    got, fs = pitch(trial), trial["fs"] * 3 // 4
    if got > 0 and got == pitch(trial, fs=fs):
        text = f"You get {hz(got)}, and the same if these samples are played at `fs` = {fs}."
        return Miss(text, idea=curves.IN_HZ)
    return None


def pitch_range(trial: Trial, curve: Curve) -> Miss | None:
    got = pitch(trial)
    if not 50 < got < 2000:
        return None
    for name, limit in (("f_max", round(0.8 * got)), ("f_min", round(1.25 * got))):
        if pitch(trial, **{name: float(limit)}) == got:
            text = f"You get {hz(got)}, and still do with `{name}` = {limit}."
            return Miss(text, idea=curves.IN_RANGE)
    return None


def upsampling(trial: Trial, curve: Curve) -> Miss | None:
    plain, double = (pitch(trial, upsample=factor) for factor in (1, 2))
    for power in (-1, 1, -2) if plain > 0 else ():
        if _same(double, plain * 2**power) and _same(pitch(trial, upsample=3), plain * 3**power):
            text = f"You get {hz(plain)} with `upsample` = 1, but {hz(double)} with `upsample` = 2."
            return Miss(text, idea=curves.NEW_RATE)
    return None


def walk(trial: Trial, curve: Curve) -> Miss | None:
    """On a plain tone there is one dip within reach, whose bottom no threshold can move."""
    periods = [
        PLAIN.args[1] / (pitch(trial, block=PLAIN.args[0], fs=PLAIN.args[1], **options) or np.nan)
        for options in ({"f_min": 30.0, "f_max": 3000.0, "threshold": t} for t in (0.05, 0.3))
    ]
    if 1 < abs(periods[0] - periods[1]) < 40 and abs(periods[0] - 100) < 10:
        text = (
            f"On a tone with a single dip, at lag 100, your period is {periods[0]:.1f} samples "
            f"with `threshold` = 0.05, and {periods[1]:.1f} with 0.3."
        )
        return Miss(text, idea=curve.summit)
    return None


def probes(curve: Curve) -> list[Probe]:
    def probe(compare: Comparison, *cases: Case) -> Probe:
        def judge(trial: Trial) -> None:
            if miss := compare(trial, curve):
                raise miss

        return Probe(lambda _: cases, judge)

    # An answer with a fixed threshold may find no pitch at all but in the loud tone.
    own = probe(walk, PLAIN) if curve.is_normalised else probe(upsampling, PLAIN, LOUD)
    return [own, probe(loudness, PLAIN), probe(rate, PLAIN), probe(pitch_range, PLAIN)]
