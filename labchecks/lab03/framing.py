"""The cases and measurements that the two exercises on frames share."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Miss, Trial

from ..music import MUSIC, music
from ..signals import Array, pick

CENTRED = (
    "Frame `k` is centred on sample `k * hop`: it has `length // 2` samples before that one, for "
    "odd and for even lengths."
)


def any_sizes(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(1.0, 8.0), 5, 3)
    yield Case(np.arange(1.0, 9.0), 4, 2)
    yield Case(np.arange(1.0, 10.0), 3, 3)
    yield Case(np.array([2.0, -3.0]), 7, 1)
    yield Case(np.arange(1.0, 12.0), 2, 5)
    yield Case(np.arange(1.0, 5.0), 1, 2)
    yield Case(np.array([2.0, -3.0, 0.5, 4.0, 1.0]), 12, 4)
    samples = 50 * pick(rng, 6, 12)
    yield Case(music(rng, samples), 101, 50, where=f"x is {samples} samples of {MUSIC}")
    samples, length = 16 * pick(rng, 6, 12) + pick(rng, 1, 15), 2 * pick(rng, 10, 40)
    yield Case(rng.standard_normal(samples), length, 16, where=f"x is {samples} samples of noise")


def centres(trial: Trial) -> Array:
    return np.arange(0.0, len(trial["x"]), trial["hop"])


def check_count(trial: Trial, count: int, unit: str) -> None:
    """Raise a `Miss` unless there are as many frames, or values for them, as centres."""
    if count != len(right := centres(trial)):
        raise Miss(
            f"Your result has {count} {unit}{'s' * (count != 1)}, where {len(trial['x'])} samples "
            f"with a hop of {trial['hop']} make {len(right)}, the last for sample {right[-1]:g}.",
            idea="There is one frame for each of the centres 0, `hop`, `2 * hop`, ... that lies "
            "in `x`, even if the frame reaches past an end. That is `len(x) / hop`, rounded up.",
        )
