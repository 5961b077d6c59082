"""The check of `center_clip`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import center_clip

from ..music import MUSIC, music
from ..signals import pick, uniform


def _positive_samples(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.1, 0.4, 0.8, 0.2, 2.0]), 0.3)
    yield Case(rng.uniform(0, 3, 30), uniform(rng, 0.5, 0.9), where="block is random and positive")


def _both_signs(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([-2.0, -0.4, -0.1, 0.2, 0.8]), 0.3)
    yield Case(rng.uniform(-3, 3, 30), uniform(rng, 0.5, 0.9), where="block is random")
    yield Case(np.array([-5.0, 1.5, -1.5, 3.0]), 2)
    yield Case(0.01 * music(rng, 200), 1e-4, where=f"block is a faint piece of {MUSIC}")


def _at_the_threshold(rng: Generator) -> Iterator[Case]:
    threshold = pick(rng, 2, 7) / 8
    yield Case(np.array([0.125, threshold, 2.0]), threshold)
    yield Case(np.array([0.0, 0.001, 0.5]), 0.0)
    yield Case(np.array([-threshold, -0.125, 2.0]), threshold)


_SAME_SAMPLES = close_to(xlabel="Sample")

EXERCISE = Exercise(
    center_clip,
    criteria=[
        Criterion("positive samples", 1, _positive_samples, _SAME_SAMPLES),
        Criterion("samples of both signs", 1, _both_signs, _SAME_SAMPLES),
        Criterion("samples exactly at the threshold", 1, _at_the_threshold, _SAME_SAMPLES),
    ],
    mistakes=[
        Mistake(
            "no-abs",
            "All your negative samples are gone. Compare each sample's size, not its value.",
            like=[lambda x, threshold: x * (x >= threshold)],
        ),
        Mistake(
            "shrunk",
            "You move the large samples towards zero by the threshold. Some books do; here they "
            "stay as they are.",
            like=[lambda x, threshold: x - x.clip(-threshold, threshold)],
        ),
        Mistake(
            "peaks-clipped",
            "You remove the peaks and keep the centre. Centre clipping does the opposite.",
            like=[
                lambda x, threshold: x.clip(-threshold, threshold),
                lambda x, threshold: x - center_clip(x, threshold),
            ],
        ),
        Mistake(
            "threshold-included",
            "A sample exactly as large as the threshold is not smaller than it, so it stays.",
            like=[lambda x, threshold: x * (np.abs(x) > threshold)],
        ),
        Mistake(
            "relative-threshold",
            "You take `threshold` for a share of the largest sample. It is a size itself.",
            like=[lambda x, threshold: center_clip(x, threshold * np.abs(x).max())],
        ),
    ],
    hints=[
        "`np.abs(block) < threshold` is true for the samples that have to go.",
        "`np.where(condition, a, b)` builds a new array, so `block` itself stays as it was.",
    ],
)
