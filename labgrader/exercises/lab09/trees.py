"""What the two exercises on the tree of filters share."""

import numpy as np
from numpy.random import Generator

from labsupport.reference import half_band

from ...checking import Miss, Mistake, Trial
from ..signals import Array, uniform


def random_kernels(rng: Generator, levels: int) -> list[Array]:
    """Return half-band kernels that differ from level to level."""
    return [half_band(length, uniform(rng, 2, 6)) for length in (19, 15, 11, 7)[-levels:]]


def refuse_signs(trial: Trial) -> None:
    """Name a result that is complex or negative, where magnitudes are asked for."""
    try:
        value = np.asarray(trial.value, dtype=complex)
    except (TypeError, ValueError):
        return  # `numbers` has the words for that
    if value.shape == trial.expected.shape and np.abs(value - np.abs(value)).max() > 1e-6:
        kind = "complex" if value.imag.any() else "negative in places"
        raise Miss(f"Your result is {kind}.", mistake="no-magnitude")


NO_MAGNITUDE = Mistake("no-magnitude", "Return magnitudes: take `np.abs` at the very end.")


def tap_spacings(kernels: list[Array]) -> Array:
    return np.exp2(np.arange(len(kernels))[::-1])
