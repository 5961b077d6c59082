"""The judge of an estimator, its criteria, and the mistakes that several estimators can make."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Miss, Mistake, Trial, numbers
from labgrader.checking.exercise import Judge, Plot

from ..signals import pick
from . import tones
from .causes import Curve, Inquiry

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def period_within(samples: float, curve: Curve, share: float = 0.0) -> Judge:
    """Return a judge that lets the period be off by `samples`, or by `share` of itself."""

    def judge(trial: Trial) -> None:
        got, fs = float(numbers(trial.value, ())), trial["fs"]
        assert isinstance(trial.case, tones.Block)
        f0, right = trial.case.f0, trial.case.right
        if right == 0:
            if got == 0:
                return
            why = "That pitch is outside the range" if f0 else "There is no pitch"
            if f0 and fs / f0 > len(trial["block"]) / 2:
                why = f"The period of {fs / f0:.0f} samples is longer than half the block"
            text = f"You get {got:.1f} Hz. {why}, so the result should be 0.0."
        elif got <= 0:
            text = f"You get {got:g}, but there is a pitch, {right:.1f} Hz."
        else:
            allowed = max(samples, share * fs / right)
            if abs(fs / got - fs / right) <= allowed:
                return
            cents = 1200 * np.log2(got / right)
            text = (
                f"You get {got:.1f} Hz, {abs(cents):.0f} cents too {'high' if cents > 0 else 'low'}"
                f". That is a period of {fs / got:.2f} samples, where {fs / right:.2f} is "
                f"expected, to within {allowed:.2g}."
            )
        inquiry = Inquiry(trial, trial.case, curve)
        raise Miss(text, plot=_plot(trial, got, f0, curve), inquiry=inquiry.cause)

    return judge


def _plot(trial: Trial, got: float, f0: float, curve: Curve) -> Plot:
    def draw(ax: "Axes") -> None:
        ax.plot(curve.of(trial["block"]), color="0.5", lw=1)
        periods: dict[str, tuple[float, dict[str, Any]]] = {}
        if f0:
            periods["the tone's period"] = trial["fs"] / f0, {"color": "0.7", "lw": 4, "zorder": 0}
        if got > 0:
            periods["yours"] = trial["fs"] / got, {"color": "#c44e00", "lw": 1.2}
        for label, (lag, style) in periods.items():
            ax.axvline(lag, label=label, **style)
        ax.set(xlabel="Lag (samples)", ylabel=curve.name)
        ax.set_xlim(0, 1.5 * max(lag for lag, _ in periods.values()))
        ax.legend(loc="upper right")

    return draw


def roughly(curve: Curve) -> Judge:
    """Return the judge of which note it is. An error of one lag passes, so that it costs once."""
    return period_within(2, curve, share=0.03)


def note_criteria(curve: Curve) -> list[Criterion]:
    """Return the criteria of finding the right note, which all three estimators have."""
    judge = roughly(curve)
    return [
        Criterion("tones across the range, at several rates", 2, tones.across_the_range, judge),
        Criterion("a weak or missing fundamental, and a click", 1, tones.weak_fundamentals, judge),
    ]


def _also_no_summit(rng: Generator) -> Iterator[Case]:
    """At the last lag, this tone's curve is well on its way to the period."""
    yield from tones.limits(rng)
    yield tones.tone(rng, pick(rng, 282, 286), 512, harmonics=[1], right=0.0)


def peak_picker_criteria(curve: Curve) -> list[Criterion]:
    """Return the criteria of an estimator that picks a whole lag and can upsample."""

    def finely(trial: Trial) -> None:
        (period_within(0.25, curve) if trial["upsample"] >= 8 else roughly(curve))(trial)

    return [
        *note_criteria(curve),
        Criterion("exactly the right lag", 1, tones.whole_periods, period_within(0.5, curve)),
        Criterion("silence, noise, and pitches out of range", 1, _also_no_summit, roughly(curve)),
        Criterion("finer steps by upsampling", 1, tones.upsampled, finely),
    ]


COMMON_MISTAKES = [
    Mistake(
        "off-by-one",
        "Your lag is off by one. Index `t` is lag `t`, with no 1 to add as in MATLAB. If you "
        "search a slice or `np.diff`, add back exactly the index at which it starts.",
    ),
    Mistake(
        "fixed-rate",
        "Your result fits a rate of 44,100 Hz. Is that number in the code, in place of `fs`?",
    ),
    Mistake(
        "no-range",
        "You find the pitch, and return it although it lies outside the range. Compare it with "
        "both `f_min` and `f_max` afterwards.",
    ),
    Mistake(
        "searched-in-range",
        "You report a multiple of the period, because the period itself is shorter than the "
        "first lag that you search. Search from the first lags, and test the range afterwards.",
    ),
    Mistake(
        "always-a-pitch",
        "You find the pitch of a tone, but you also give one for a block of zeros. Your function "
        "needs a way to find nothing, and to return 0.0 then.",
    ),
    Mistake(
        "nothing-left",
        "That line takes an element from an empty array: no lag met your conditions. If the block "
        "has no pitch, return 0.0 before that line. If it has one, a condition is too strict.",
        error="with size 0|empty sequence|zero-size|StopIteration",
    ),
    Mistake(
        "last-lag",
        "You take the last lag of the search for the period. That lag has no neighbour after it, "
        "so it is neither a peak nor the bottom of a dip: return 0.0.",
        error=r"expected 3, got 2|index ([1-9]\d*) is out of bounds for axis 0 with size \1\b",
    ),
    Mistake(
        "level",
        "Your result changes when the same block is made louder or softer. The curve grows with "
        "the square of the level, so normalise it, or make each threshold a share of it.",
    ),
]
PEAK_PICKER_MISTAKES = [
    Mistake(
        "lag-in-slice",
        "On every tone, your period is too short by the length of the part that you skip at lag "
        "0. An index into a slice counts from the start of that slice, so add the start back.",
    ),
    Mistake(
        "old-length",
        "Your search ends too early when the block is upsampled. Lags count the new samples, so "
        "its limit needs the new length, and the new rate too.",
    ),
    Mistake(
        "old-rate",
        "Your pitch is too low by the factor `upsample`. The lag counts samples of the upsampled "
        "block, so divide the new rate by it, not the old one.",
    ),
    Mistake(
        "whole-lags",
        "Your period is still a whole number of the old samples. Is `upsample` used? The new "
        "samples must be interpolated: repeating each one adds nothing.",
    ),
]
