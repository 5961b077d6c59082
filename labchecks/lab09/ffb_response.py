"""The check of `ffb_response`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport.reference import (
    FFB_KERNELS,
    ffb_response,
)

from ..signals import Array, pick
from .trees import random_kernels, tap_spacings


def _response_case(kernels: list[Array], k: float, words: str = "half-band filters") -> Case:
    where = f"kernels holds {len(kernels)} {words} and f goes from 0 to 1"
    return Case(kernels, k, np.linspace(0, 1, 401), where=where)


def _channel_zero(rng: Generator) -> Iterator[Case]:
    yield _response_case(list(FFB_KERNELS), 0)


def _other_channels(rng: Generator) -> Iterator[Case]:
    yield _response_case(list(FFB_KERNELS), pick(rng, 33, 63))
    yield _response_case(list(FFB_KERNELS), pick(rng, 1, 30) + 0.5)


def _other_banks(rng: Generator) -> Iterator[Case]:
    yield _response_case(random_kernels(rng, pick(rng, 3, 4)), 0)
    yield _response_case([np.array([0.5, 0.5])] * 5, 0, "two-tap filters")
    kernels = [np.array([1.0, 3.0, 3.0, 1.0]) / 4, np.array([-0.2, 0.9, -0.2])]
    f = np.array([0.9, -0.3, 0.1, 1.2, 0.33])
    yield Case(kernels, 1.25, f, where="kernels holds filters of 4 and 3 taps")
    yield Case(kernels[:1], 1, f[:1], where="kernels holds one filter of 4 taps")


def _judge_response(trial: Trial) -> None:
    got, expected, f = numbers(trial.value, trial.expected.shape), trial.expected, trial["f"]
    worst = np.abs(got - expected).argmax()
    if abs(got[worst] - expected[worst]) > 1e-5:
        raise Miss(
            f"At {f[worst]:.4g} cycles per sample your gain is {got[worst]:.4g}, where "
            f"{expected[worst]:.4g} is expected.",
            plot=overlay(got, expected, "Frequency (cycles per sample)", "Gain", f),
        )


def _factors(kernels: list[Array], offsets: list[Array]) -> Array:
    """Return each layer's gain, when kernel `i` is asked at `offsets[i]` cycles per sample."""
    pairs = zip(kernels, offsets, strict=True)
    return np.abs([np.polyval(kernel, np.exp(2j * np.pi * at)) for kernel, at in pairs])


def _with_spacings(kernels: list[Array], k: float, f: Array, spacings: Array) -> Array:
    return _factors(kernels, [m * (f - k / 2 ** len(kernels)) for m in spacings])


EXERCISE = Exercise(
    ffb_response,
    criteria=[
        Criterion("channel 0 of 64", 1, _channel_zero, _judge_response),
        Criterion("other channels, and between two", 1, _other_channels, _judge_response),
        Criterion("other numbers of layers, and other kernels", 1, _other_banks, _judge_response),
    ],
    mistakes=[
        Mistake(
            "not-stretched",
            "Your channel is half the spectrum wide, because no kernel is stretched. Layer `i` "
            "sees the frequency multiplied by its `M`.",
            like=[lambda h, k, f: _with_spacings(h, k, f, np.ones(len(h))).prod(axis=0)],
        ),
        Mistake(
            "spacings-reversed",
            "Your spacing grows from layer to layer, so a short kernel shapes the channel's "
            "edges. Layer 0 has the widest spacing, and the last layer has 1.",
            like=[lambda h, k, f: _with_spacings(h, k, f, tap_spacings(h)[::-1]).prod(axis=0)],
        ),
        Mistake(
            "spacings-doubled",
            "Your channel is half as wide as it should be, and appears twice. Every `M` is twice "
            "too large: at layer 0 it is `N / 2`.",
            like=[lambda h, k, f: _with_spacings(h, k, f, 2 * tap_spacings(h)).prod(axis=0)],
        ),
        Mistake(
            "shifted-down",
            "Your passband lies at `-k / N`. To move a response up, subtract from its argument.",
            like=[lambda h, k, f: ffb_response(h, -k, f)],
        ),
        Mistake(
            "shift-not-stretched",
            "You multiply only the frequency by `M`. Subtract the channel's centre first, and "
            "multiply the difference.",
            like=[
                lambda h, k, f: _factors(
                    h, [m * f - k / 2 ** len(h) for m in tap_spacings(h)]
                ).prod(0)
            ],
        ),
        Mistake(
            "cycles-as-radians",
            "`f` is in cycles per sample, but `freqz` and `np.exp` count in radians.",
            like=[
                lambda h, k, f: _with_spacings(h, k, f, tap_spacings(h) / (2 * np.pi)).prod(axis=0)
            ],
        ),
        Mistake(
            "always-64",
            "You assume 64 channels. `N` follows from the number of kernels.",
            like=[lambda h, k, f: ffb_response(h, 0, (f - k / 64) * 64 / 2 ** len(h))],
        ),
    ],
    hints=[
        "`signal.freqz(kernel, worN=w)[1]` is a kernel's response at the angular frequencies `w`, "
        "which may be of any size. So you need not insert any zeros.",
        "Start with ones. For each layer, work out `M`, then `w = M * 2 * pi * (f - k / N)`, and "
        "multiply by the size of that kernel's response at `w`.",
    ],
)
