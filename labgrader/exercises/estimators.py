"""What the three f0 estimators of labs 07 and 08 share: tones, a judge, and known mistakes.

An estimator leaves its author choices, so it is judged against the tone's true pitch and never
against the reference. The tones are chosen so that every sound rule for picking a peak agrees.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from ..checking import Case, Criterion, Miss, Mistake, Trial, numbers
from ..checking.exercise import Judge, Plot
from .signals import Array, pick, sine, uniform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FS, OTHER_FS = 44100, 16000
BRIGHT = (1, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6)  # the amplitudes of the harmonics
MELLOW = (1, 1 / 4)
SMOOTH = (1, 0.45, 0.2)  # makes no ripples, which have their own criterion

# The function of the lag that an estimator searches, and its name, for the feedback's plot.
Curve = tuple[Callable[[Array], Array], str]


class Tone(Case):
    """A block of a tone at `f0` Hz. `right` is the right answer, if that is not `f0`.

    `catches` is the key of the mistake that the tone is made to show. Such a tone comes after
    ordinary ones in its criterion, so that an answer with a broader fault fails on those first.
    """

    def __init__(
        self,
        rng: Generator,
        f0: float,
        length: int,
        fs: int = FS,
        *options: Any,
        harmonics: Sequence[float] = BRIGHT,
        kind: str = "a tone",
        right: float | None = None,
        catches: str | None = None,
    ) -> None:
        # Harmonics above fs / 8 would make the peaks too narrow to be seen at whole lags.
        block = np.zeros(length)
        for h, amplitude in enumerate(harmonics[: max(1, int(fs / 8 / f0))], start=1):
            block += amplitude * sine(h * f0, length, fs, rng.uniform(0, 2 * np.pi))
        block *= rng.uniform(0.1, 1) / np.abs(block).max()
        where = f"block is {length} samples of {kind} at {f0:.1f} Hz"
        super().__init__(block, fs, *options, where=where)
        self.f0, self.right, self.catches = f0, f0 if right is None else right, catches


class Noise(Case):
    """A block that has peaks and dips, but no period."""


def _across_the_range(rng: Generator) -> Iterator[Case]:
    yield Tone(rng, FS / (pick(rng, 90, 130) + 0.5), 1024)
    yield Tone(rng, uniform(rng, 190, 260), 1024)
    yield Tone(rng, uniform(rng, 700, 1200), 512)
    yield Tone(rng, uniform(rng, 2200, 2600), 192)
    yield Tone(rng, OTHER_FS / (pick(rng, 35, 60) + 0.5), 512, OTHER_FS)
    yield Tone(rng, uniform(rng, 45, 60), 1536, OTHER_FS, harmonics=MELLOW)


def _weak_fundamentals(rng: Generator) -> Iterator[Case]:
    for kind, harmonics in {
        "a tone with a weak fundamental": (0.3, 1, 0.8, 0.6, 0.5),
        "a tone with no fundamental, only harmonics 2 to 6,": (0, 1, 1, 1, 1, 1),
    }.items():
        yield Tone(rng, FS / (pick(rng, 110, 180) + 0.5), 1024, harmonics=harmonics, kind=kind)


def _also_a_click(rng: Generator) -> Iterator[Case]:
    """The click puts ripples on the lobe at lag 0, as hiss does, but none near the period."""
    yield from _weak_fundamentals(rng)
    f0, kind = FS / pick(rng, 240, 280), "a short click and a tone"
    tone = Tone(rng, f0, 2048, harmonics=MELLOW, kind=kind, catches="lag-zero")
    block = tone.args[0]
    block[100:132] += 1.2 * np.abs(block).max() * np.hanning(32) * sine(8000, 32, FS)
    yield tone


def _whole_periods(rng: Generator) -> Iterator[Case]:
    """With fewer than ten periods in a block, the taper alone can move a peak by a lag."""
    yield Tone(rng, FS / pick(rng, 75, 90), 1024, harmonics=SMOOTH)
    yield Tone(rng, FS / pick(rng, 25, 40), 512, harmonics=SMOOTH)


def _fractional_periods(rng: Generator) -> Iterator[Case]:
    """In new samples, only the second period is longer than half the old block."""
    for upsample, shortest, catches in [(8, 24, None), (10, 30, "old-length")]:
        f0 = FS / (pick(rng, shortest, shortest + 3) + rng.uniform(0.42, 0.58))
        yield Tone(rng, f0, 512, FS, 30.0, 3000.0, upsample, harmonics=SMOOTH, catches=catches)


def no_pitch(rng: Generator) -> Iterator[Case]:
    yield Tone(rng, FS / (pick(rng, 90, 120) + 0.5), 1024, FS, 150.0, 600.0, harmonics=MELLOW)
    yield Case(np.zeros(1024), FS, where="block is 1024 zeros")
    yield Tone(rng, FS / pick(rng, 10, 12), 192, right=0.0)
    yield Tone(rng, uniform(rng, 700, 900), 512, FS, 150.0, 600.0, right=0.0)
    yield Tone(rng, uniform(rng, 195, 220), 1024, FS, 300.0, 600.0, harmonics=MELLOW, right=0.0)
    # Noise has its highest peak at any lag, so the range is too wide to turn that away by luck.
    for size in (0.05, 1.0):
        yield Noise(rng.uniform(-size, size, 2048), FS, 30.0, 20000.0, where="block is white noise")
    f0 = FS / pick(rng, 625, 645)
    yield Tone(rng, f0, 1024, harmonics=SMOOTH, right=0.0, catches="beyond-half")


def period_within(samples: float, curve: Curve, share: float = 0.0) -> Judge:
    """Return a judge that lets the period be off by `samples`, or by `share` of itself."""

    def judge(trial: Trial) -> None:
        got, fs = float(numbers(trial.value, ())), trial["fs"]
        f0, right = getattr(trial.case, "f0", 0.0), getattr(trial.case, "right", 0.0)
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
        raise Miss(text, plot=_plot(trial, got, f0, curve), mistake=_cause(trial, got, f0, right))

    return judge


def _cause(trial: Trial, got: float, f0: float, right: float) -> str | None:
    """Return the key of the mistake to which a wrong result points."""
    if f0 == 0:
        return "pitch-in-noise" if isinstance(trial.case, Noise) else "always-a-pitch"
    catches: str | None = getattr(trial.case, "catches", None)
    if got <= 0:
        return catches or "no-pitch-found"
    if catches and right and got > 1.1 * f0:
        return catches
    fs = trial["fs"]
    period, found = fs / f0, fs / got
    upsample = (
        trial["upsample"] if "upsample" in inspect.signature(trial.reference).parameters else 1
    )
    ratio, error = found / period, found - period
    is_multiple = ratio > 1.5 and abs(ratio - round(ratio)) < 0.15
    if right == 0:
        if catches == "beyond-half" and found < len(trial["block"]) / 2 + 2:
            return "always-a-pitch"
        if catches:
            return catches
        if abs(ratio - 1) < 0.15:
            return "no-range"
        return "searched-in-range" if is_multiple else "always-a-pitch"
    if right != f0:
        return "fixed-threshold" if abs(ratio - 1) < 0.03 else None
    if is_multiple:
        return "old-rate" if round(ratio) == upsample else "multiple"
    if fs != FS and abs(ratio * FS / fs - 1) < 0.05:
        return "fixed-rate"
    if got > 0.9 * trial["f_max"] and ratio < 0.8:
        return "lag-zero"
    if ratio < 0.8:
        return "not-significant"
    if upsample == 1 and abs(abs(error) - 1) < 0.15:
        return "off-by-one"
    if error < -0.8:
        return "top-of-dip"
    # The result lies on a whole lag, or as far from it as it should but on the other side.
    if abs(error) < 0.7 and abs(found - round(found)) < 0.11:
        return "whole-lags"
    return "parabola-sign" if abs(found + period - 2 * round(period)) < 0.1 else None


def _plot(trial: Trial, got: float, f0: float, curve: Curve) -> Plot:
    def draw(ax: "Axes") -> None:
        function, name = curve
        ax.plot(function(trial["block"]), color="0.5", lw=1)
        periods: dict[str, tuple[float, dict[str, Any]]] = {}
        if f0:
            periods["the tone's period"] = trial["fs"] / f0, {"color": "0.7", "lw": 4, "zorder": 0}
        if got > 0:
            periods["yours"] = trial["fs"] / got, {"color": "#c44e00", "lw": 1.2}
        for label, (lag, style) in periods.items():
            ax.axvline(lag, label=label, **style)
        ax.set(xlabel="Lag (samples)", ylabel=name)
        ax.set_xlim(0, 1.5 * max(lag for lag, _ in periods.values()))
        ax.legend(loc="upper right")

    return draw


def roughly(curve: Curve) -> Judge:
    """Return the judge of which note it is. An error of one lag passes, so that it costs once."""
    return period_within(2, curve, share=0.03)


def note_criteria(curve: Curve) -> list[Criterion]:
    """Return the criteria of finding the right note, which all three estimators have."""
    return [
        Criterion("tones across the range, at two rates", 2, _across_the_range, roughly(curve)),
        Criterion("a weak or missing fundamental, and a click", 1, _also_a_click, roughly(curve)),
    ]


def peak_picker_criteria(curve: Curve) -> list[Criterion]:
    """Return the criteria of an estimator that picks a whole lag and can upsample."""
    return [
        *note_criteria(curve),
        Criterion("exactly the right lag", 1, _whole_periods, period_within(0.5, curve)),
        Criterion("silence, noise, and pitches out of range", 1, no_pitch, roughly(curve)),
        Criterion("finer steps by upsampling", 1, _fractional_periods, period_within(0.25, curve)),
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
        "no-range", "You find the pitch, but do not compare it with `f_min` and `f_max` afterwards."
    ),
    Mistake(
        "searched-in-range",
        "You report a multiple of the period, because the period itself is shorter than the "
        "first lag that you search. Search from the first lags, and test the range afterwards.",
    ),
    Mistake(
        "always-a-pitch",
        "The lags that are searched hold no period here. Your function needs a way to find "
        "nothing, and to return 0.0 then. The end of the search is no peak and no dip.",
        error="with size 0|empty sequence|zero-size|list index out|StopIteration|enough values",
    ),
]
UPSAMPLING_MISTAKES = [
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


def up_to_scale(judge: Judge, at: int) -> Judge:
    """Return `judge`, forgiving a constant factor, which is measured at the index `at`."""

    def forgiving(trial: Trial) -> None:
        got = numbers(trial.value, trial.expected.shape)
        scaled = got * trial.expected[at] / (got[at] or 1)
        if got[at] <= 0 or not np.allclose(scaled, trial.expected, atol=1e-6 * trial.expected[at]):
            judge(trial)

    return forgiving


def value_at(at: int) -> Judge:
    """Return a judge of one value of a function of the lag."""

    def judge(trial: Trial) -> None:
        got, expected = numbers(trial.value, trial.expected.shape)[at], trial.expected[at]
        if not np.isclose(got, expected):
            lag = at % len(trial.expected)
            raise Miss(f"At lag {lag} you have {got:.6g}, where {expected:.6g} is expected.")

    return judge
