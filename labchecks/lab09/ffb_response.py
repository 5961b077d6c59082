"""The check of `ffb_response`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Exercise, Miss, Mistake, Probe, Trial, listed, overlay
from labsupport.reference import FFB_KERNELS, ffb_response

from ..rungs import agree, is_right_on, ladder, result_for, rung
from ..signals import Array, pick
from .trees import SHORT, STRETCH, in_words, magnitudes, random_kernels, short_in, tap_spacings

_F = np.array([0, 0.1, 0.25, 0.5])
_NO_NULLS = np.array([0.25, 1, 0.25])  # where a gain is 0, its decibels would be rounding noise
_PRODUCT = "The gains of filters in a row multiply, with one factor for each layer."
_NOT_THE_PRODUCT = {
    10: "That is their sum.",
    0: "A product that starts from 0 stays 0.",
    900: "That is the square of their product.",
    20 * np.log10(30): "That is their product in decibels.",
    2: "That is layer 0 alone.",
    5: "That is the last layer alone.",
    6: "That leaves out the last layer.",
    15: "That leaves out layer 0.",
    8: "That is the gain of the first kernel in all three layers.",
}


def _gains(trial: Trial) -> Array:
    return magnitudes(trial, "The result has one gain for each frequency in `f`, of all layers.")


def _judge_gains(trial: Trial, idea: str = "") -> None:
    got, expected, f = _gains(trial), trial.expected, trial["f"]
    worst = np.abs(got - expected).argmax()
    if abs(got[worst] - expected[worst]) > 1e-5:
        raise Miss(
            f"At {f[worst]:.4g} cycles per sample your gain is {got[worst]:.5g}, where "
            f"{expected[worst].round(9):.5g} is expected.",
            idea=idea,
            plot=overlay(got, expected, "Frequency (cycles per sample)", "Gain", f),
        )


_FLAT = [np.array([0.0, gain, 0.0]) for gain in (2, 3, 5)]


@rung(Case(_FLAT, 0, _F, where="kernels is [[0, 2, 0], [0, 3, 0], [0, 5, 0]]"))
def _product(trial: Trial) -> None:
    """Kernels of one tap have one gain everywhere, however they are stretched or shifted."""
    if agree(got := _gains(trial), trial.expected):
        return
    text = (
        f"The layers have the gains 2, 3 and 5 at every frequency. You get {listed(got.round(9))}"
    )
    text += ", where 30 is expected."
    if np.ptp(got) > 1e-6:
        idea = "A gain is the magnitude of the complex response, and not its real part."
        raise Miss(text, idea=idea * bool(np.isclose(np.abs(got).max(), 30)))
    what = [words for value, words in _NOT_THE_PRODUCT.items() if np.isclose(got[0], value)]
    raise Miss(" ".join([text, *what]), idea=f"{_PRODUCT} Nothing else scales the result.")


def _stretch_of(trial: Trial, layer: int) -> float:
    """Return the M for which a layer's gain falls as cos(pi M f) ** 2, or NaN if there is none."""
    f = np.array([0, 0.003, 0.006])
    got = result_for(trial, short_in(layer, 1), 0, f)
    if got is None or got.shape != f.shape or not np.isclose(got[0], 1):
        return np.nan
    near, far = np.arccos(np.sqrt(got[1:] / got[0])) / (np.pi * f[1:])
    return float(far) if np.isclose(near, far, 1e-6) and far > 1e-3 else np.nan


@rung(
    *(
        Case(short_in(i, 1), 0, _F, where=f"kernel {i} of 3 is {listed(SHORT)}, the rest [0, 1, 0]")
        for i in range(3)
    )
)
def _stretch(trial: Trial) -> None:
    if agree(_gains(trial), trial.expected):
        return
    found = np.array([_stretch_of(trial, layer) for layer in range(3)])
    if np.isnan(found).any() or agree(found, [4, 2, 1]):
        return _judge_gains(trial)
    text = (
        "Put in one layer at a time, that kernel behaves as if stretched by "
        f"{in_words(found)} in the layers 0, 1 and 2, where 4, 2 and 1 are expected."
    )
    units = (
        "`f` is in cycles per sample, and one factor of 2π makes it an angle in radians. `np.exp` "
        "needs radians, and so does `freqz` unless it is given an `fs`."
    )
    for factor, words in (
        (2 * np.pi, "is 2π times too small"),
        (0.5 / np.pi, "is 2π times too large"),
    ):
        if agree(found * factor, [4, 2, 1]):
            raise Miss(f"{text} Each {words}.", idea=units)
        if agree(4 * found * factor, np.round(4 * found * factor).clip(1)):
            text += f" With a factor of 2π put right, they would be {in_words(found * factor)}."
            raise Miss(text, idea=f"{units} {STRETCH}")
    if agree(2 * found, [4, 2, 1]) or agree(found / 2, [4, 2, 1]):
        idea = "So a factor of 2 is amiss in `M` or in the 2π. With 3 kernels, `N` is 8, and the "
        idea += "angle of layer 0 is 4 * 2π times the frequency."
        raise Miss(text, idea=idea)
    if agree(found, [16, 4, 1]):
        raise Miss(text, idea="Stretch once: by zeros between the taps, or by `M` in the angle.")
    raise Miss(text, idea=f"{STRETCH} Its angle is `M` times 2π times the frequency.")


@rung(Case([_NO_NULLS], 0, np.array([0.5, 0, 0.25]), where="kernels is [[0.25, 1, 0.25]]"))
def _one_kernel(trial: Trial) -> None:
    if agree(got := _gains(trial), trial.expected):
        return
    text = f"You get {listed(got)}, where [0.5, 1.5, 1] is expected."
    if np.ptp(got) > 1e-6 and agree(got, result_for(trial, [_NO_NULLS], 0, _F[:3])):
        idea = "Each gain belongs to its own frequency in `f`, whatever their order and spacing."
        raise Miss(f"{text} For f = {listed(_F[:3])} you get the same.", idea=idea)
    idea = (
        "With one kernel, channel 0 has that kernel's own gain: the magnitude of the sum of "
        "`h[n] * exp(-j * 2π * f * n)`. At f = 0.5 that is |0.25 - 1 + 0.25|."
    )
    raise Miss(text, idea=idea)


def _shift_cases(rng: Generator) -> Iterator[Case]:
    for layers, k in ((2, 1), (3, pick(rng, 5, 7)), (2, 1.5)):
        where = f"kernels is [0.25, 1, 0.25] in each of {layers} layers"
        yield Case([_NO_NULLS] * layers, k, np.array([0, 0.1, 0.25, 0.5, 0.625, 0.75]), where=where)


def _judge_shift(trial: Trial) -> None:
    """Compare the answer with its own channel 0, so that its other faults cost nothing here."""
    got, (kernels, k, f) = _gains(trial), trial.case.args
    if agree(got, trial.expected):
        return
    channels = 2 ** len(kernels)
    centre, name = k / channels, f"channel {k} of {channels}"
    moved = result_for(trial, kernels, 0, f - centre)
    if moved is None or moved.shape != f.shape or np.ptp(moved) < 1e-6:
        raise Miss(
            "Your channel 0 shows no passband at these frequencies, so no shift can be seen."
        )
    if agree(got, moved):
        return
    idea = (
        "Channel `k` is channel 0 moved up by `k / N` cycles per sample, where "
        "`N = 2 ** len(kernels)`. So `f - k / N` stands, as a whole, where channel 0 has `f`."
    )
    at = np.abs(got - moved).argmax()
    text = (
        f"Your channel 0 has the gain {moved[at]:.4g} at f = {f[at] - centre:g}. So {name} should "
        f"have that gain {centre:g} higher, at f = {f[at]:g}, but there you have {got[at]:.4g}."
    )
    if agree(got, result_for(trial, kernels, 0, f)):
        text = f"Your {name} has the same gains as your channel 0."
    elif agree(got, result_for(trial, kernels, 0, f + centre)):
        text = f"Your {name} is your channel 0 moved down by {centre:g}, and not up."
    elif k % 1 and any(agree(got, result_for(trial, kernels, near, f)) for near in (1, 2)):
        text = f"Your {name} has the same gains as one of your channels 1 and 2."
        idea = "`k` need not be a whole number: channel 1.5 is centred halfway between those two."
    raise Miss(text, idea=idea, plot=overlay(got, moved, "Cycles per sample", "Gain", f))


@rung(Case([np.array([1.0, 2.0])], 0, _F, where="kernels is [[1, 2]]"))
def _any_taps(trial: Trial) -> None:
    if not agree(_gains(trial), trial.expected):
        idea = "Every tap counts, also in a kernel that is not symmetric or has no middle tap."
        _judge_gains(trial, idea * is_right_on(trial, [_NO_NULLS], 0, _F))


def _whole_banks(rng: Generator) -> Iterator[Case]:
    f, words = np.linspace(0, 1, 401), "and f goes from 0 to 1"
    for k in (0, pick(rng, 33, 62) + 0.5):
        yield Case(list(FFB_KERNELS), k, f, where=f"kernels is FFB_KERNELS {words}")
    yield Case(random_kernels(rng, 4), 3, f, where=f"kernels holds 4 half-band filters {words}")
    kernels = [np.array([1.0, 3.0, 3.0, 1.0]) / 4, np.array([-0.2, 0.9, -0.2])]
    f = np.array([0.9, -0.3, 0.1, 1.2, 0.33])
    yield Case(kernels, 1.25, f, where="kernels holds filters of 4 and 3 taps")
    yield Case(kernels[:1], 1, f[:1], where="kernels holds one filter of 4 taps")


def _shifted_late(kernels: list[Array], k: float, f: Array) -> Array:
    angles = 2 * np.pi * (np.outer(tap_spacings(kernels), f) - k / 2 ** len(kernels))
    return np.abs(list(map(np.polyval, kernels, np.exp(1j * angles)))).prod(axis=0)


CHANNEL_ZERO = ladder("the gains of channel 0, in a small bank", _product, _stretch, _one_kernel)
SHIFT = ladder("channel k is your channel 0, moved up by k / N", Probe(_shift_cases, _judge_shift))
EVERY_GAIN = ladder(
    "the gains in a bank of 64 channels, and in others",
    _any_taps,
    Probe(_whole_banks, _judge_gains),
)

EXERCISE = Exercise(
    ffb_response,
    criteria=[CHANNEL_ZERO, SHIFT, EVERY_GAIN],
    probes=[_stretch],
    decimals=1,
    mistakes=[
        Mistake(
            "shift-not-stretched",
            "Your result is what one gets by multiplying only the frequency by `M`. Subtract the "
            "channel's centre first, and multiply the difference.",
            like=[_shifted_late],
            breaks=[SHIFT, EVERY_GAIN],
        ),
        Mistake(
            "always-64",
            "Your result is what one gets with 64 channels in every bank. `N` follows from the "
            "number of kernels.",
            like=[lambda h, k, f: ffb_response(h, 0, (f - k / 64) * 64 / 2 ** len(h))],
            breaks=[CHANNEL_ZERO, SHIFT, EVERY_GAIN],
        ),
    ],
    hints=[
        "`signal.freqz(kernel, worN=w)[1]` is a kernel's response at the angular frequencies `w`, "
        "which may be of any size. So you need not insert any zeros.",
        "Start with ones. For each layer, work out `M`, then `w = M * 2 * pi * (f - k / N)`, and "
        "multiply by the size of that kernel's response at `w`.",
    ],
)
