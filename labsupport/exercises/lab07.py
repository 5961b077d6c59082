"""Lab 07: blocks, and the fundamental frequency from the autocorrelation."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from .. import reference
from ..checking import Case, Criterion, Exercise, Mistake, close_to
from ..reference import autocorrelation, center_clip, frame_signal, process_blocks
from .estimators import (
    COMMON_MISTAKES,
    UPSAMPLING_MISTAKES,
    peak_picker_criteria,
    up_to_scale,
    value_at,
)
from .signals import Array, pick, uniform

LAB = "07_f0_autocorrelation"

Process = Callable[[Array], float]


def _summed(rng: Generator, samples: int, *sizes: int) -> Case:
    where = f"x is {samples} random samples and process is `np.sum`"
    return Case(rng.uniform(0, 1, samples), np.sum, *sizes, where=where)


def _side_by_side(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(10.0), np.max, 4, 4, where="process is `np.max`")
    yield _summed(rng, 3 * 1024 + pick(rng, 2, 1000))


def _other_hops(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(11.0), np.min, 4, 2, where="process is `np.min`")
    yield _summed(rng, 100 + 30 * pick(rng, 4, 9) + 7, 100, 30)
    yield _summed(rng, 20 + 50 * pick(rng, 4, 9) + 7, 20, 50)


def _ends(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(12.0), np.max, 4, 4, where="process is `np.max`")
    yield _summed(rng, 1024)
    yield _summed(rng, pick(rng, 10, 1000))


def _to_the_end(x: Array, process: Process, length: int = 1024, hop: int = 1024) -> list[float]:
    return [process(x[start : start + length]) for start in range(0, len(x), hop)]


def _padded(x: Array, process: Process, length: int = 1024, hop: int = 1024) -> Array:
    return process_blocks(np.pad(x, (0, length - 1)), process, length, hop)


_SAME_BLOCKS = close_to(xlabel="Block")

PROCESS_BLOCKS = Exercise(
    process_blocks,
    criteria=[
        Criterion("blocks side by side", 1, _side_by_side, _SAME_BLOCKS),
        Criterion("blocks that overlap or leave gaps", 1, _other_hops, _SAME_BLOCKS),
        Criterion("a last block that just fits, and none at all", 1, _ends, _SAME_BLOCKS),
    ],
    mistakes=[
        Mistake(
            "last-block-dropped",
            "You drop the last block when it ends exactly where `x` does. `range` stops before "
            "its end, and `len(x) - length` is itself a valid start.",
            like=[
                lambda x, process, length=1024, hop=1024: process_blocks(
                    x[:-1], process, length, hop
                )
            ],
        ),
        Mistake(
            "partial-block",
            "You also process what is left at the end. Only whole blocks count, with no padding.",
            like=[_to_the_end, _padded],
        ),
        Mistake(
            "hop-ignored",
            "Your blocks start `length` samples apart. They should start `hop` samples apart.",
            like=[
                lambda x, process, length=1024, hop=1024: process_blocks(x, process, length, length)
            ],
        ),
        Mistake(
            "centred",
            "These are the centred frames of lab 03. A host cannot look before the start of the "
            "sound: block `k` starts at sample `k * hop`.",
            like=[
                lambda x, process, length=1024, hop=1024: [
                    process(frame) for frame in frame_signal(x, length, hop)
                ]
            ],
        ),
    ],
    hints=[
        "A block is `x[start : start + length]`. Which is the last `start` at which it is whole?",
        "Let `start` run through a `range` with the step `hop`, collect what `process` returns "
        "in a list, and turn the list into an array.",
    ],
)


def _blocks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([1.0, 2.0, 3.0, 4.0]))
    for length in (256, 2 * pick(rng, 20, 90) + 1):
        yield Case(rng.uniform(-1, 2, length), where=f"block is {length} random samples")


AUTOCORRELATION = Exercise(
    autocorrelation,
    criteria=[
        Criterion("the course over the lags", 2, _blocks, up_to_scale(close_to(xlabel="Lag"), 0)),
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
            "not-divided",
            "Your sums are right, but they still have to be divided by the block's length.",
            like=[lambda x: autocorrelation(x) * len(x)],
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


def _positive_samples(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.1, 0.4, 0.8, 0.2, 2.0]), 0.3)
    yield Case(rng.uniform(0, 3, 30), uniform(rng, 0.5, 0.9), where="block is random and positive")


def _both_signs(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([-2.0, -0.4, -0.1, 0.2, 0.8]), 0.3)
    yield Case(rng.uniform(-3, 3, 30), uniform(rng, 0.5, 0.9), where="block is random")


def _at_the_threshold(rng: Generator) -> Iterator[Case]:
    threshold = pick(rng, 2, 7) / 8
    yield Case(np.array([0.125, threshold, 2.0]), threshold)
    yield Case(np.array([0.0, 0.001, 0.5]), 0.0)


_SAME_SAMPLES = close_to(xlabel="Sample")

CENTER_CLIP = Exercise(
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

F0_AUTOCORRELATION = Exercise(
    reference.f0_autocorrelation,
    criteria=peak_picker_criteria((lambda x: autocorrelation(x)[: len(x) // 2], "Autocorrelation")),
    mistakes=[
        *COMMON_MISTAKES,
        *UPSAMPLING_MISTAKES,
        Mistake(
            "lag-zero",
            "Your maximum lies on the lobe at lag 0, where every signal resembles itself. Look "
            "only beyond the lag at which the autocorrelation first falls below zero.",
            error="ZeroDivisionError",
        ),
        Mistake(
            "no-pitch-found",
            "Either your lag lies on the lobe at lag 0 or on an early ripple, and then fails the "
            "range test, or no peak reaches your threshold. The autocorrelation grows with the "
            "square of the level, so a threshold has to be a share of `r[0]` or of a peak.",
        ),
        Mistake(
            "pitch-in-noise",
            "Noise has local maxima too, but they are low. Being the highest is not enough: a "
            "significant peak also reaches a good share of `r[0]`.",
        ),
        Mistake(
            "beyond-half",
            "You search beyond half the block. So little overlaps there that a peak cannot be "
            "trusted: stop at half the block, even if the period of `f_min` is longer.",
        ),
        Mistake(
            "not-significant",
            "You stop at a small maximum that comes before the period. Strong harmonics make "
            "such ripples. Ask that a peak comes close to the highest one.",
        ),
        Mistake(
            "multiple",
            "Your lag is a multiple of the period: a subharmonic error. Of the significant "
            "peaks, take the first.",
        ),
    ],
    hints=[
        "Get it right for `upsample=1` first. Plot the autocorrelation of a block, and mark the "
        "lags that each step of your rule keeps.",
        "`signal.find_peaks(r)[0]` holds the lags of all local maxima. The lobe ends at the first "
        "entry of `np.flatnonzero(r < 0)`. Either may be empty.",
        "Upsample, and multiply `fs` to match. Cut `r` after the longest lag. Keep the peaks "
        "beyond the lobe that reach your thresholds. Return 0.0 if none is left; otherwise divide "
        "the rate by the first, and test the range.",
    ],
)

EXERCISES = [PROCESS_BLOCKS, AUTOCORRELATION, F0_AUTOCORRELATION, CENTER_CLIP]
