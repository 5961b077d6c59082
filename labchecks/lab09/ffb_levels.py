"""The check of `ffb_levels`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport.reference import (
    FFB_KERNELS,
    ffb_levels,
    half_band,
)

from ..music import MUSIC, music
from ..signals import Array, pick
from .trees import random_kernels, tap_spacings


def _noise_case(rng: Generator, kernels: list[Array]) -> Case:
    reach = int(tap_spacings(kernels) @ [len(kernel) // 2 for kernel in kernels])
    x = np.pad(rng.normal(size=60) + 1j * rng.normal(size=60), reach + 2)
    return Case(x, kernels, where=f"x is a burst of complex noise and N is {2 ** len(kernels)}")


def _one_node(rng: Generator) -> Iterator[Case]:
    yield _noise_case(rng, [half_band(4 * pick(rng, 2, 5) + 3)])


def _two_layers(rng: Generator) -> Iterator[Case]:
    yield _noise_case(rng, random_kernels(rng, 2))
    x, kernels = np.pad(0.01 * music(rng, 50) + 0j, 16), [half_band(9), half_band(13)]
    yield Case(x, kernels, where=f"x is a faint burst of {MUSIC}, with kernels of 9 and 13 taps")


def _deep_trees(rng: Generator) -> Iterator[Case]:
    yield _noise_case(rng, random_kernels(rng, 3))
    yield _noise_case(rng, list(FFB_KERNELS))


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
        zero: float = {"origin": 0, "short-origin": len(kernel) // 2}.get(fault, middle)
        if fault == "long" and spacing > 1:
            taps = np.pad(taps, (0, spacing - 1))
            zero, middle = (len(taps) - 1) / 2 + origin, round((len(taps) - 1) / 2 + delay)
        n = (np.arange(len(taps)) - zero) / (spacing if fault == "short-n" else 1)
        shifted = taps * np.exp(2j * np.pi * np.outer(range(len(nodes)), n) / 2 ** len(kernels))
        first = signal.fftconvolve(nodes, shifted, axes=1)[:, 0 if fault == "late" else middle :]
        pair = [first[:, : len(x)], nodes - first[:, : len(x)]]
        nodes = np.stack(pair, axis=1 if fault == "paired" else 0).reshape(-1, len(x))
    return np.abs(nodes)


def _in_tree_order(x: Array, kernels: list[Array]) -> Array:
    by_bits = ffb_levels(x, kernels).reshape(*[2] * len(kernels), len(x))
    return np.moveaxis(by_bits.T, 0, -1).reshape(-1, len(x))


def _judge_levels(trial: Trial) -> None:
    got, expected = numbers(trial.value, trial.expected.shape), trial.expected
    wrong = ~np.isclose(got, expected, rtol=1e-5, atol=1e-5 * expected.max())
    if wrong.any():
        k, n = np.unravel_index((np.abs(got - expected) * wrong).argmax(), got.shape)
        raise Miss(
            f"Wrong channels: {wrong.any(axis=1).sum()} of {len(got)}. The largest error is in "
            f"channel {k}: at sample {n} you have {got[k, n]:.6g}, where {expected[k, n]:.6g} is "
            "expected.",
            plot=overlay(got[k], expected[k], "Sample", f"Magnitude of channel {k}"),
        )


EXERCISE = Exercise(
    ffb_levels,
    criteria=[
        Criterion("one node: two channels", 1, _one_node, _judge_levels),
        Criterion("two layers: four channels", 1, _two_layers, _judge_levels),
        Criterion("8 and 64 channels", 2, _deep_trees, _judge_levels),
    ],
    mistakes=[
        Mistake(
            "delay",
            "Your first output lags behind the input, so subtracting it cancels nothing. Filter "
            "without delay: the middle tap belongs to the present sample.",
            like=[partial(_faulty_tree, fault="late")],
        ),
        Mistake(
            "not-stretched",
            "You use each kernel as it is. Its taps have to stand `M` samples apart, with zeros "
            "between them.",
            like=[partial(_faulty_tree, fault="dense")],
        ),
        Mistake(
            "trailing-zeros",
            "Your stretched kernel ends in zeros, so the middle of the array is not its middle "
            "tap. Zeros stand only between the taps: `len(kernel) * M` is `M - 1` too many.",
            like=[
                partial(_faulty_tree, fault="long", origin=origin, delay=delay)
                for origin in (0.5, -0.5, 0)
                for delay in (-0.5, 0.5)
            ],
        ),
        Mistake(
            "n-before-stretching",
            "Your `n` comes from the kernel as it was before stretching, so the combs are shifted "
            "wrongly. `n` counts samples from the middle of the stretched kernel, zeros included.",
            like=[partial(_faulty_tree, fault=fault) for fault in ("short-n", "short-origin")],
        ),
        Mistake(
            "phase-from-first-tap",
            "You count `n` from the first tap. That turns the phase of the first output, so the "
            "subtraction fails. `n` is 0 at the middle tap.",
            like=[partial(_faulty_tree, fault="origin")],
        ),
        Mistake(
            "shifted-down",
            "Your channels run backwards: row `k` holds channel `N - k`. Check the sign in the "
            "exponent.",
            like=[lambda x, kernels: ffb_levels(x.conj(), kernels)],
        ),
        Mistake(
            "outputs-in-pairs",
            "You store each node's two outputs side by side, so a signal's place in the list is "
            "not its number `r`. All the first outputs come before all the second ones.",
            like=[partial(_faulty_tree, fault="paired"), _in_tree_order],
        ),
        Mistake(
            "real-part-only",
            "The imaginary part of `x` is lost. Is it converted to float, or stored in a real "
            "array?",
            like=[lambda x, kernels: ffb_levels(x.real, kernels)],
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
