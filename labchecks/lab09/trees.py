"""What the two exercises on the tree of filters share."""

from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from labgrader.checking import Miss, Trial, numbers
from labsupport.reference import half_band

from ..rungs import shaped
from ..signals import Array, uniform

SHORT = np.array([0.25, 0.5, 0.25])  # the shortest half-band kernel; its gain is cos(w / 2) ** 2
STRETCH = (
    "Layer `i` takes `kernels[i]` and stretches it by `M = N / 2**(i + 1)`, where "
    "`N = 2 ** len(kernels)`: layer 0 by the most, and the last layer by 1."
)


def random_kernels(rng: Generator, layers: int) -> list[Array]:
    """Return half-band kernels that differ from layer to layer."""
    return [half_band(length, uniform(rng, 2, 6)) for length in (19, 15, 11, 7)[-layers:]]


def tap_spacings(kernels: list[Array]) -> Array:
    return np.exp2(np.arange(len(kernels))[::-1])


def short_in(layer: int, middle: float) -> list[Array]:
    """Return three kernels, of which all but one only multiply by their `middle` tap."""
    return [SHORT if own == layer else np.array([0, middle, 0]) for own in range(3)]


def in_words(values: Iterable[float]) -> str:
    *first, last = (f"{value:.3g}" for value in values)
    return f"{', '.join(first)} and {last}" if first else last


def magnitudes(trial: Trial, layout: str) -> Array:
    """Return a result of the expected shape that is not complex."""
    try:
        numbers(trial.value, finite=False)
    except Miss as miss:
        idea = "The last step is to take the magnitude, or absolute value, of each complex number."
        raise Miss(miss.text, idea=idea * ("is complex" in miss.text)) from None
    return shaped(trial, layout)
