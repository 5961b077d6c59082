"""What the two exercises on the tree of filters share."""

import numpy as np
from numpy.random import Generator

from labsupport.reference import half_band

from ..signals import Array, uniform


def random_kernels(rng: Generator, layers: int) -> list[Array]:
    """Return half-band kernels that differ from layer to layer."""
    return [half_band(length, uniform(rng, 2, 6)) for length in (19, 15, 11, 7)[-layers:]]


def tap_spacings(kernels: list[Array]) -> Array:
    return np.exp2(np.arange(len(kernels))[::-1])
