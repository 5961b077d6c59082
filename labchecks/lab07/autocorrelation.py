"""The check of `autocorrelation`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import autocorrelation

from ..judges import up_to_scale, value_at
from ..music import MUSIC, music
from ..signals import pick


def _blocks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([1.0, 2.0, 3.0, 4.0]))
    for length in (128, 2 * pick(rng, 20, 90) + 1):
        yield Case(rng.uniform(-1, 2, length), where=f"block is {length} random samples")
    yield Case(0.01 * music(rng, 300), where=f"block is 300 samples of {MUSIC}, played softly")
    yield Case(np.array([-3.0]))
    yield Case(np.zeros(3))


EXERCISE = Exercise(
    autocorrelation,
    criteria=[
        Criterion(
            "the shape of the curve",
            2,
            _blocks,
            up_to_scale(close_to(of_peak=1e-6, xlabel="Lag")),
        ),
        Criterion("the scale: lag 0 is the mean square", 1, _blocks, value_at(0)),
    ],
    mistakes=[
        Mistake(
            "circular",
            "Your shifted copy wraps round, so the end of the block meets its start. `np.roll` "
            "does that, and so does an FFT unless the block is padded to twice its length.",
            like=[lambda x: np.fft.ifft(np.abs(np.fft.fft(x)) ** 2).real / len(x)],
        ),
        Mistake(
            "divided-by-overlap",
            "You divide each sum by its own number of terms, as `np.mean` does. Here every lag "
            "is divided by the same `L`.",
            like=[lambda x: autocorrelation(x) * len(x) / np.arange(len(x), 0, -1)],
        ),
        Mistake(
            "normalised",
            "You scale the result to 1 at lag 0. Divide by the block's length instead.",
            like=[lambda x: autocorrelation(x) / autocorrelation(x)[0]],
        ),
        Mistake(
            "wrong-lags",
            'Your result does not run from lag 0 to `L - 1`. With `mode="full"`, `np.correlate` '
            "starts at lag `-(L - 1)`, so lag 0 is at index `L - 1`.",
            like=[
                lambda x: np.correlate(x, x, "full") / len(x),
                lambda x: np.correlate(x, x, "same") / len(x),
                lambda x: np.correlate(x, x) / len(x),
                lambda x: autocorrelation(x)[1:],
                lambda x: autocorrelation(x)[::-1],
            ],
        ),
        Mistake(
            "mean-removed",
            "You subtract the block's mean first. The formula uses the samples as they are.",
            like=[lambda x: autocorrelation(x - x.mean())],
        ),
    ],
    hints=[
        "At lag `t` the block overlaps its shifted copy in `L - t` samples. Which two slices are "
        "those?",
        '`np.correlate(block, block, mode="full")` gives the sums for all lags from `-(L - 1)` to '
        "`L - 1`. Keep the second half, lag 0 included, and divide.",
    ],
)
