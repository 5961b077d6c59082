"""The judge of an estimator, and the criteria that the estimators have in common."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from numpy.random import Generator

from labgrader.checking import Case, Criterion, Miss, Mistake, Trial, numbers
from labgrader.checking.compare import shape_words
from labgrader.checking.exercise import Cases, Judge, Plot

from ..judges import Inquired
from ..signals import pick
from . import tones
from .causes import Inquiry
from .curves import Curve
from .probes import hz

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def period_within(samples: float, curve: Curve, share: float = 0.0) -> Judge:
    """Return a judge that lets the period be off by `samples`, or by `share` of itself."""

    def judge(trial: Trial) -> None:
        if shape := numbers(trial.value, finite=False).shape:
            raise Miss(
                f"Your result is {shape_words(shape)}, but it should be a single number.",
                idea=f"A block has one pitch: that of the one {curve.peak} that is chosen, or 0.0.",
            )
        got, fs, case = float(numbers(trial.value)), trial["fs"], trial.case
        assert isinstance(case, tones.Block)
        if case.right == 0:
            if got == 0:
                return
            text = f"You get {hz(got)}. {_why_none(trial, case.f0)}, so the result should be 0.0."
        elif got <= 0:
            text = f"You get {hz(got)}, and so do not find the pitch of {hz(case.right)}."
        else:
            allowed = max(samples, share * fs / case.right)
            if abs(fs / got - fs / case.right) <= allowed:
                return
            text = (
                f"You get {hz(got)}. That is a period of {fs / got:.2f} samples, where "
                f"{fs / case.right:.2f} is expected, to within {allowed:.2g}."
            )
        raise Inquired(Inquiry(trial, case, curve, text).miss, _plot(trial, got, case.f0, curve))

    return judge


def _why_none(trial: Trial, f0: float) -> str:
    if not f0:
        return "There is no pitch"
    if trial["fs"] / f0 > len(trial["block"]) / 2:
        return "The tone's period is longer than half the block"
    side, name = ("below", "f_min") if f0 < trial["f_min"] else ("above", "f_max")
    return f"The tone is {side} `{name}`, which is {trial[name]:g} Hz"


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
        ax.set_xlim(0, len(trial["block"]) * 0.65)
        ax.legend(loc="upper right")

    return draw


def roughly(curve: Curve) -> Judge:
    """Return the judge of which note it is. An error of one lag passes, so that it costs once."""
    return period_within(2, curve, share=0.03)


def common_criteria(curve: Curve, unpitched: Cases) -> list[Criterion]:
    """Return the criteria that all three estimators have."""
    labelled = {
        "roughly the pitch of plain tones, one of them soft, at four rates": tones.plain_tones,
        f"the right {curve.peak} among several, in rich tones and the violin": tones.rivals,
        "0.0 for silence, noise, and a period beyond the search": unpitched,
        "pitches just inside each limit, and 0.0 above `f_max`": tones.limits,
    }
    return [Criterion(label, 1, cases, roughly(curve)) for label, cases in labelled.items()]


def _also_no_summit(rng: Generator) -> Iterator[Case]:
    """At the last lag, this tone's curve is well on its way to the period."""
    yield from tones.unpitched(rng)
    yield tones.tone(rng, pick(rng, 282, 286), 512, harmonics=[1], right=0.0)


def peak_picker_criteria(curve: Curve) -> list[Criterion]:
    """Return the criteria of an estimator that picks a whole lag and can upsample."""

    def finely(trial: Trial) -> None:
        (period_within(0.25, curve) if trial["upsample"] >= 8 else roughly(curve))(trial)

    return [
        *common_criteria(curve, _also_no_summit),
        Criterion(
            "the exact lag of two plain tones", 1, tones.whole_periods, period_within(0.5, curve)
        ),
        Criterion("the same pitch in finer steps, by upsampling", 1, tones.upsampled, finely),
    ]


def with_a_pitch(criteria: list[Criterion]) -> list[Criterion]:
    """Return the criteria that an answer fails if its lag is far off on every tone."""
    return [criterion for criterion in criteria if criterion.cases is not _also_no_summit]


def lag_in_slice(criteria: list[Criterion]) -> Mistake:
    return Mistake(
        "lag-in-slice",
        "That is what one gets by searching a slice of the curve, and taking the index found for "
        "the lag. The lag at which the slice starts has to be added back.",
        breaks=with_a_pitch(criteria),
    )
