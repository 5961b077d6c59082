"""The check of `ffb_levels`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, listed, overlay
from labsupport.reference import ffb_levels, half_band

from ..music import MUSIC, music
from ..rungs import NOT_ALONE, agree, is_right_on, ladder, result_for, rung
from ..signals import Array, click, pick
from .trees import SHORT, STRETCH, in_words, magnitudes, random_kernels, short_in, tap_spacings

_STEP = np.array([0, 0, 4, 4, 4, 0, 0, 0], complex)
_ONE_KERNEL = f"kernels is [{listed(SHORT)}]"
_CLICK = 20  # the sample at which the impulse stands
_IN_STEP = "The middle tap belongs to the present sample, so that nothing is delayed."
_NOT_CANCELLED = "A first output has the right size, but subtracting it does not cancel the tone."
_PHASE = "That needs the right phase too: in a node's complex tone, `n` is 0 at the middle tap."
_KEEP_COMPLEX = "The signals stay complex through all layers. Magnitudes are taken after the last."


def _levels(trial: Trial) -> Array:
    layout = (
        "There is a row for each of the `2 ** len(kernels)` signals that leave the last layer, "
        "since each layer splits every signal in two. Each row is as long as `x`."
    )
    got = magnitudes(trial, layout)
    if got.min() < -1e-9:
        idea = "A level is the magnitude of a channel's signal, taken after the last subtraction."
        raise Miss(f"Your levels go down to {got.min():.3g}, below 0.", idea=idea)
    return got


def _judge_levels(trial: Trial, idea: str = "") -> None:
    got, expected = _levels(trial), trial.expected
    wrong = ~np.isclose(got, expected, rtol=1e-5, atol=1e-5 * expected.max())
    if wrong.any():
        k, n = np.unravel_index((np.abs(got - expected) * wrong).argmax(), got.shape)
        raise Miss(
            f"Wrong channels: {wrong.any(axis=1).sum()} of {len(got)}. The largest error is in "
            f"channel {k}: at sample {n} you have {got[k, n].round(12):.6g}, where "
            f"{expected[k, n].round(12):.6g} is expected.",
            idea=idea,
            plot=overlay(got[k], expected[k], "Sample", f"Magnitude of channel {k}"),
        )


@rung(Case(_STEP, [SHORT], where=_ONE_KERNEL))
def _node(trial: Trial) -> None:
    got, expected = _levels(trial).round(9), trial.expected
    if agree(got, expected):
        return
    k = int(agree(got[0], expected[0]))
    text = f"Your channel {k} is {listed(got[k])}, where {listed(expected[k])} is expected."
    if agree(got[::-1], expected):
        idea = "The filtered signal is channel 0, and what is left of the input is channel 1."
    elif k and not got[1].any():
        idea = (
            "That is what one gets by subtracting the first output from itself, or by storing no "
            "second output. The input must outlast the filtering: a row taken from an array is a "
            "view, and changes when that row is written to."
        )
    elif k:
        idea = "A node's second output is its input minus its first output, sample by sample."
    elif any(agree(got[0], np.roll(expected[0], delay)) for delay in (-1, 1, 2)):
        idea = _IN_STEP
    elif agree(got, expected**2):
        idea = "A level is the magnitude itself, and not its square."
    else:
        idea = (
            "With one kernel nothing is stretched or shifted, and channel 0 is `x` convolved with "
            "that kernel. At sample 2 that is 0.25 * 0 + 0.5 * 4 + 0.25 * 4 = 3."
        )
    raise Miss(text, idea=idea, plot=overlay(got[k], expected[k], "Sample", f"Channel {k}"))


@rung(Case(_STEP * [1, 1, 1j, -1j, 1j, 1, 1, 1], [SHORT], where=_ONE_KERNEL))
def _phases(trial: Trial) -> None:
    got, x = _levels(trial), trial["x"]
    if agree(got, trial.expected):
        return
    if (real := result_for(trial, x.imag + 0j, [SHORT])) is not None and not agree(got, real):
        text = f"For the real samples {listed(x.imag)}, of the same sizes, you get other levels."
        idea = "The imaginary part counts as much as the real part, so no signal may be made real."
        raise Miss(text, idea=idea)
    if agree(got, ffb_levels(_STEP, [SHORT])) and is_right_on(trial, _STEP, [SHORT]):
        raise Miss("You get the same levels as for the magnitudes of `x`.", idea=_KEEP_COMPLEX)
    _judge_levels(trial)


def _impulse(layer: int, height: float = 16) -> Case:
    where = f"x is an impulse at sample {_CLICK}, kernel {layer} of 3 is {listed(SHORT)}"
    x = height * click(_CLICK, 2 * _CLICK + 8) + 0j
    return Case(x, short_in(layer, 0.5), where=f"{where}, and the others are [0, 0.5, 0]")


def _taps_seen(levels: Array) -> Array:
    """Channel 0 is never shifted, so its response to an impulse shows the stretched kernel."""
    return np.flatnonzero(levels[0] > 1e-6 * levels[0].max()).astype(float)


@rung(*map(_impulse, range(3)))
def _stretch(trial: Trial) -> None:
    got, expected = _levels(trial), trial.expected
    seen, right = _taps_seen(got), _taps_seen(expected)
    if agree(np.diff(seen), np.diff(right)):
        return
    text = f"Channel 0 should show that kernel's three taps, {right[1] - right[0]:g} apart."
    plot = overlay(got[0], expected[0], "Sample", "Channel 0")
    if len(seen) == 3:
        text += f" Yours are at the samples {in_words(seen)}."
    else:
        text += f" The number of your samples that are not 0 is {len(seen)}."
    idea = f"{STRETCH} So `M - 1` zeros stand between its taps."
    if len(seen) == 1:
        idea = "So that kernel leaves no trace. Layer `i` takes `kernels[i]`, and filters what the "
        idea += "layer before has put out."
    is_shown = len(seen) == 3 or is_right_on(trial, _STEP, [SHORT])
    raise Miss(text if is_shown else f"{text} {NOT_ALONE}", idea=idea * is_shown, plot=plot)


@rung(_impulse(0, 32))
def _stretched_in_step(trial: Trial) -> None:
    seen = _taps_seen(_levels(trial))
    if len(seen) == 3 and seen[1] != _CLICK and is_right_on(trial, _STEP, [SHORT]):
        raise Miss(
            f"In channel 0 the middle tap comes out at sample {seen[1]:g}, and not at {_CLICK}.",
            idea="A stretched kernel of `K` taps is `(K - 1) * M + 1` long, with no zeros after "
            "the last tap. The middle of that array belongs to the present sample.",
        )


def _tone(k: int, layers: int, kernel: Array = SHORT) -> Case:
    channels, reach = 2**layers, 2**layers * (len(kernel) // 2)
    x = np.pad(np.exp(2j * np.pi * k / channels * np.arange(4 * reach)), reach)
    where = f"x is a complex tone of amplitude 1 at {k}/{channels} cycles per sample"
    return Case(
        x, [kernel] * layers, where=f"{where}, and the {layers} kernels are {listed(kernel)}"
    )


def _steady(levels: Array) -> Array:
    return levels[:, levels.shape[1] // 2].round(6)


@rung(_tone(2, 2), _tone(1, 2), _tone(5, 3), _tone(6, 3, np.array([-1, 0, 9, 16, 9, 0, -1]) / 32))
def _tones(trial: Trial) -> None:
    got, expected = _steady(_levels(trial)), _steady(trial.expected)
    k, found, layers = int(expected.argmax()), int(got.argmax()), len(trial["kernels"])
    is_alone = got[found] > 0 and np.sort(got)[-2] < 1e-4 * got[found]
    if is_alone and found == k:
        return
    text = f"A steady tone in channel {k} gives the levels {listed(got, 3)}, "
    text += f"where {listed(expected)} is expected."
    if is_alone:
        text = f"A tone in channel {k} of {len(got)} came out in channel {found}."
    half, others = len(got) // 2, np.flatnonzero(got * (expected == 0))
    if is_alone and k % 2 and found == len(got) - k:
        text += " That is the channel of the opposite frequency."
        idea = "A node moves its kernel up to channel `r`, so the exponent has a plus sign."
    elif not _keeps_channel_zero(trial, layers):
        text, idea = f"{text} {NOT_ALONE}", ""
    elif is_alone and f"{found:0{layers}b}" == f"{k:0{layers}b}"[::-1]:
        idea = (
            "In layer `i`, node `r` puts out the signals `r` and `r + 2**i`. So all first outputs "
            "of a layer come before all its second ones, and row `k` is then channel `k`."
        )
    elif is_alone and not found:
        text += " That is what happens to the tone's magnitude, which is constant."
        idea = _KEEP_COMPLEX
    elif np.isclose(got[k], 1) and (others >= half).all() and k + half not in others:
        text += " It shows in the second output of a node whose input does not hold it."
        idea = "A node subtracts its first output from its own input, the signal `r` of that layer."
    elif np.isclose(got[k], 1) and others.tolist() == [k + half]:
        text, idea = f"{text} {_NOT_CANCELLED}", _PHASE
    else:
        idea = (
            "Node `r` multiplies its stretched kernel by a complex tone of `r / N` cycles per "
            "sample, where `N` counts the channels of the whole tree. That tone's `n` counts the "
            "zeros too, and is 0 at the middle tap."
        )
    raise Miss(text, idea=idea)


@rung(_tone(1, 2))
def _cancelling(trial: Trial) -> None:
    """Find a wrong phase, in whichever rows the answer keeps the channels."""
    got = _steady(_levels(trial))
    if np.count_nonzero(got) == 2 and 1 in got and _keeps_channel_zero(trial, 2):
        unshifted = result_for(trial, *_tone(2, 2).args)
        if unshifted is not None and np.count_nonzero(_steady(unshifted)[1:]) == 1:
            text = f"The steady tone gives the levels {listed(got, 3)}. {_NOT_CANCELLED}"
            raise Miss(text, idea=_PHASE)


def _keeps_channel_zero(trial: Trial, layers: int) -> bool:
    """Tell whether the filters without a shift are right, so that the fault lies with the rest."""
    args = click(_CLICK, 2 * _CLICK) * 1j, [SHORT] * layers
    got = result_for(trial, *args)
    return (
        got is not None
        and agree(got[:1], ffb_levels(*args)[:1])
        and is_right_on(trial, _STEP, [SHORT])
    )


def _noise_case(rng: Generator, kernels: list[Array]) -> Case:
    reach = int(tap_spacings(kernels) @ [len(kernel) // 2 for kernel in kernels])
    x = np.pad(rng.normal(size=60) + 1j * rng.normal(size=60), reach + 2)
    return Case(x, kernels, where=f"x is a burst of complex noise and N is {2 ** len(kernels)}")


def _noise_and_music(rng: Generator) -> Iterator[Case]:
    yield _noise_case(rng, random_kernels(rng, pick(rng, 2, 3)))
    x, kernels = np.pad(0.01 * music(rng, 50) + 0j, 16), [half_band(9), half_band(13)]
    yield Case(x, kernels, where=f"x is a faint burst of {MUSIC}, with kernels of 9 and 13 taps")
    yield _noise_case(rng, [half_band(length) for length in (7, 11, 3, 7, 5, 3)])


def _faulty_tree(
    x: Array, kernels: list[Array], fault: str, origin: float = 0, delay: float = 0
) -> Array:
    """Return the magnitudes of a tree that is right but for one `fault`.

    A "long" kernel ends in zeros and can have an even length, so that it has no middle tap.
    `origin` and `delay` then say how far after its midpoint `n = 0` and the present sample lie.
    """
    nodes = np.array([x])
    for kernel, spacing in zip(kernels, tap_spacings(kernels).astype(int), strict=True):
        taps = kernel if fault == "dense" else signal.upfirdn([1], kernel, spacing)
        middle = len(taps) // 2
        zero: float = len(kernel) // 2 if fault == "short-origin" else middle
        if fault == "long" and spacing > 1:
            taps = np.pad(taps, (0, spacing - 1))
            zero, middle = (len(taps) - 1) / 2 + origin, round((len(taps) - 1) / 2 + delay)
        n = (np.arange(len(taps)) - zero) / (spacing if fault == "short-n" else 1)
        shifted = taps * np.exp(2j * np.pi * np.outer(range(len(nodes)), n) / 2 ** len(kernels))
        first = signal.fftconvolve(nodes, shifted, axes=1)[:, 0 if fault == "late" else middle :]
        pair = [first[:, : len(x)], nodes - first[:, : len(x)]]
        nodes = np.concatenate(pair)
    return np.abs(nodes)


NODE = ladder("the levels of a single node", _node, _phases)
SPACING = ladder("how far apart the taps lie in channel 0", _stretch)
TONES = ladder("a steady tone comes out in its own channel alone", _tones)
EVERY_LEVEL = Criterion("the levels for noise and music", 1, _noise_and_music, _judge_levels)

EXERCISE = Exercise(
    ffb_levels,
    criteria=[NODE, SPACING, TONES, EVERY_LEVEL],
    probes=[_phases, _stretched_in_step, _cancelling],
    decimals=1,
    mistakes=[
        Mistake(
            "delay",
            "Your result is what one gets when each filter's output lags behind its input, by "
            "half the filter's length. Subtracting it then cancels nothing.",
            like=[partial(_faulty_tree, fault="late")],
            breaks=[NODE, TONES, EVERY_LEVEL],
        ),
        Mistake(
            "not-stretched",
            "Your result is what one gets with each kernel as it is, unstretched.",
            like=[partial(_faulty_tree, fault="dense")],
            breaks=[SPACING, TONES, EVERY_LEVEL],
        ),
        Mistake(
            "trailing-zeros",
            "Your result is what one gets when a stretched kernel ends in zeros, so that the "
            "middle of the array is not its middle tap. Zeros stand only between the taps: "
            "`len(kernel) * M` is `M - 1` too many.",
            like=[
                partial(_faulty_tree, fault="long", origin=origin, delay=delay)
                for origin in (0.5, -0.5, 0)
                for delay in (-0.5, 0.5)
            ],
            breaks=[TONES, EVERY_LEVEL],
        ),
        Mistake(
            "n-before-stretching",
            "Your result is what one gets by taking `n`, or its middle, from the kernel as it was "
            "before stretching. `n` counts from the middle of the stretched kernel, zeros too.",
            like=[partial(_faulty_tree, fault=fault) for fault in ("short-n", "short-origin")],
            breaks=[TONES, EVERY_LEVEL],
        ),
        Mistake(
            "real-part-only",
            "Your result is what one gets from the real part alone, of `x` or of the outputs. A "
            "conversion to float drops the imaginary part, and so does storing in a real array.",
            like=[lambda x, kernels: ffb_levels(x.real, kernels)],
            breaks=[NODE, TONES, EVERY_LEVEL],
        ),
    ],
    hints=[
        "Keep a list of signals, at first `[x]`. Each layer turns it into a list twice as long, "
        "and signal `r` of the list goes into node `r`.",
        "To stretch a kernel, make `(len(kernel) - 1) * M + 1` zeros and assign the kernel to "
        '`taps[::M]`. `signal.convolve(y, taps, mode="same")` filters without delay.',
        "At each layer, make the list of first outputs, with the taps times "
        "`exp(2j * pi * r * n / N)`. Then append each input minus its first output. Take "
        "magnitudes only after the last layer.",
    ],
)
