"""The check of `decimate`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Trial,
    close_to,
    numbers,
    overlay,
)
from labsupport import reference

from ..music import MUSIC, music
from ..signals import Array, click, pick, sine

FS = 22050


def _noises(rng: Generator) -> Iterator[Case]:
    for samples, factor in [(1203, 5), (1100, 25), (pick(rng, 1010, 1300), pick(rng, 3, 9))]:
        yield Case(rng.standard_normal(samples), factor, where=f"x is {samples} samples of noise")
    yield Case(0.01 * music(rng, 1051), 2, where=f"x is 1051 samples of {MUSIC}, played softly")


def _noises_long_and_short(rng: Generator) -> Iterator[Case]:
    yield from _noises(rng)
    for samples in (pick(rng, 40, 400), 1):
        where = f"x is only {samples} samples of noise, fewer than the filter has taps"
        yield Case(rng.standard_normal(samples).round(3), 5, where=where if samples > 1 else "")


def _two_tones(rng: Generator) -> Iterator[Case]:
    low, high = pick(rng, 200, 700), pick(rng, 2500, 3400)
    where = f"x holds equal tones at {low} Hz and {high} Hz, sampled at 22,050 Hz"
    yield Case(np.hanning(2500) * (sine(low, 2500, FS) + sine(high, 2500, FS)), 5, where=where)


def _clicks(rng: Generator) -> Iterator[Case]:
    for factor, m in [(5, 120), (25, pick(rng, 21, 27))]:
        where = f"x is a click at sample {m * factor} of 1200"
        yield Case(click(m * factor, 1200), factor, where=where)


def _output(trial: Trial) -> Array:
    """Return the result as a signal of any length, so that each criterion stands alone."""
    y = numbers(trial.value)
    if y.ndim != 1 or len(y) == 0:
        numbers(y, trial.expected.shape)
    if not y.any():
        raise Miss("Your result is all zeros.")
    return y


def _judge_aliases(trial: Trial) -> None:
    size = 4096
    mine, target = (np.abs(np.fft.rfft(y, size)) for y in (_output(trial), trial.expected))
    f = np.fft.rfftfreq(size, trial["factor"] / FS).astype(float)
    kept = np.abs(f - f[target.argmax()]) < 150
    mine_db, target_db = (20 * np.log10(np.maximum(m / target.max(), 1e-5)) for m in (mine, target))
    plot = overlay(mine_db, target_db, "Frequency (Hz)", "Output level (dB)", f)
    if abs(level := mine_db[kept].max()) > 1:
        raise Miss(f"The low tone should keep its level, but it is at {level:.0f} dB.", plot=plot)
    if (level := mine_db[~kept].max()) > -40:
        raise Miss(
            f"Only the low tone should be left, but there is another at "
            f"{f[~kept][mine_db[~kept].argmax()]:,.0f} Hz, at a level of {level:+.0f} dB.",
            plot=plot,
        )


def _judge_timing(trial: Trial) -> None:
    y, target = _output(trial), trial.expected
    mine, right = int(np.abs(y).argmax()), int(target.argmax())
    if mine != right:
        raise Miss(
            f"The click should peak at output sample {right}, but yours peaks at {mine}.",
            plot=overlay(np.pad(y, (0, len(target)))[: len(target)], target, "Output sample"),
        )


def _decimated(x: Array, factor: int, start: int = 500, samples: int | None = None) -> Array:
    full = np.convolve(x, reference.design_antialias(factor))
    return full[start : start + (samples or len(x)) : factor]


def _filtered_afterwards(x: Array, factor: int) -> Array:
    return signal.convolve(x[::factor], reference.design_antialias(factor), mode="same")


def _filtered_twice(x: Array, factor: int) -> Any:
    return signal.filtfilt(reference.design_antialias(factor), 1, x, padlen=0)[::factor]


EXERCISE = Exercise(
    reference.decimate,
    criteria=[
        Criterion("low tones kept and aliases removed", 1, _two_tones, _judge_aliases),
        Criterion("the timing, to the nearest output sample", 1, _clicks, _judge_timing),
        Criterion(
            "the length and every sample, up to the ends",
            2,
            _noises_long_and_short,
            close_to(of_peak=1e-5, xlabel="Output sample"),
        ),
    ],
    mistakes=[
        Mistake(
            "no-filter",
            "You keep every `factor`-th sample of the unfiltered signal, so high tones alias.",
            like=[lambda x, factor: x[::factor]],
            is_slip=False,
        ),
        Mistake(
            "filter-afterwards",
            "You drop samples first and filter afterwards. By then the aliases lie among the "
            "wanted tones, and no filter can tell them apart.",
            like=[_filtered_afterwards],
        ),
        Mistake(
            "causal",
            "The filter's delay of 500 input samples is still there. `lfilter` and a full "
            "convolution both leave it in.",
            like=[
                lambda x, factor: _decimated(x, factor, 0),
                lambda x, factor: _decimated(x, factor, 0, len(x) + 1000),
            ],
        ),
        Mistake(
            "delay-off-by-one",
            "Your output is one input sample early or late. The delay is the index of the middle "
            "tap, counted from 0.",
            like=[lambda x, factor, s=s: _decimated(x, factor, s) for s in (499, 501)],
        ),
        Mistake(
            "tail-lost",
            "You cut the delay off the front, but the last 500 samples never left the filter. "
            "`lfilter` stops where its input stops; a full convolution goes on.",
            like=[lambda x, factor: _decimated(x, factor)[: max(0, -((500 - len(x)) // factor))]],
        ),
        Mistake(
            "tail-kept",
            "The filter's tail is still on the end. After the delay, keep only `len(x)` samples.",
            like=[lambda x, factor: _decimated(x, factor, 500, len(x) + 500)],
        ),
        Mistake(
            "numpy-same",
            '`np.convolve(..., "same")` returns the length of the longer of its two inputs, and '
            "here that is the filter.",
            like=[
                lambda x, factor: np.convolve(x, reference.design_antialias(factor), "same")[
                    ::factor
                ]
            ],
        ),
        Mistake(
            "filtered-twice",
            "`filtfilt` has no delay, but it applies the filter twice and makes up samples beyond "
            "the ends. Filter once, and shift the result.",
            like=[_filtered_twice],
            error="greater than padlen",
        ),
        Mistake(
            "library-default",
            "SciPy's resampler is using a much shorter filter of its own, not `design_antialias`.",
            like=[
                lambda x, factor: signal.resample_poly(x, 1, factor),
                lambda x, factor: signal.decimate(x, factor, ftype="fir"),
            ],
            is_slip=False,
        ),
    ],
    hints=[
        "There are three steps, in this order: filter, undo the delay, keep samples.",
        "A full convolution has `len(x) + len(taps) - 1` samples. The one that belongs to `x[0]` "
        "is at the index of the middle tap.",
        "Take `signal.oaconvolve(x, taps)`. Slice out `len(x)` samples, from the delay on. Then "
        "slice again, with a step of `factor`.",
    ],
)
