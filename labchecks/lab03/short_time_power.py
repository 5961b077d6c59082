"""The check of `short_time_power`."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport import reference

from ..judges import up_to_scale
from ..signals import Array
from .framing import awkward_sizes, framing_mistakes, plain_sizes


def _with_a_rest(rng: Generator) -> Iterator[Case]:
    yield from plain_sizes(rng)
    yield from awkward_sizes(rng)
    x = np.pad(1e-4 * rng.standard_normal(200), (0, 300))
    yield Case(x, 64, 32, where="x is 200 samples of faint noise and 300 of silence")


def _power_model(measure: Callable[[Array], Array]) -> Callable[..., Array]:
    return lambda *args: measure(reference.frame_signal(*args))


def _energy(frames: Array) -> Array:
    return (frames**2).sum(axis=1)


_SAME_POWER = close_to(of_peak=1e-7, xlabel="Frame")

EXERCISE = Exercise(
    reference.short_time_power,
    criteria=[
        Criterion("the shape of the curve", 1, plain_sizes, up_to_scale(_SAME_POWER)),
        Criterion("its scale, short signals and silence", 1, _with_a_rest, _SAME_POWER),
    ],
    mistakes=[
        Mistake(
            "not-squared",
            "You add the samples, or their sizes, without squaring them.",
            like=[
                _power_model(lambda frames: frames.sum(axis=1)),
                _power_model(lambda frames: np.abs(frames).sum(axis=1)),
            ],
        ),
        Mistake(
            "square-of-sum",
            "You square the sum, in which the swings up and down have already cancelled. Square "
            "each sample first.",
            like=[_power_model(lambda frames: frames.sum(axis=1) ** 2)],
        ),
        Mistake(
            "mean",
            "Your values are too small by the frame length: you take the mean, not the sum.",
            like=[_power_model(lambda frames: (frames**2).mean(axis=1))],
        ),
        Mistake(
            "root",
            "You take a square root, which gives an amplitude. Power stays squared.",
            like=[
                _power_model(lambda frames: np.sqrt(_energy(frames))),
                _power_model(lambda frames: np.sqrt((frames**2).mean(axis=1))),
            ],
        ),
        Mistake(
            "wrong-axis",
            "You add across frames. Each frame is a row, so the sum runs along axis 1.",
            like=[
                _power_model(lambda frames: _energy(frames.T)),
                _power_model(lambda frames: _energy(frames).sum()),
            ],
        ),
        *framing_mistakes(_energy),
    ],
    hints=[
        "`frame_signal` does most of the work.",
        "Square the whole array of frames, then add along the axis that runs through one frame.",
    ],
)
