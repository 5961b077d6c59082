"""The check of `decimate`."""

from collections.abc import Iterator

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
)
from labsupport import reference

from ..judges import again, passes
from ..music import MUSIC, music
from ..signals import Array, click, pick, sine

FS = 22050
DELAY = 500  # samples, of the filter
_TOP = 600  # the input sample at which a bump peaks
_TIMED = (5, 8)  # the factors at which it is tried; the second does not divide the delay
_CLOSE = close_to(of_peak=1e-5, xlabel="Output sample")
_KEEPING = "Of the filtered samples, every `factor`-th is kept, starting with the first."


def _tone(f: int, factor: int) -> Case:
    """A tone with room for the filter's delay on either side. Its frequency is the `truth`."""
    x = np.pad(np.hanning(40 * factor) * sine(f, 40 * factor, FS), DELAY)
    return Case(
        x, factor, where=f"x is a short {f:,} Hz tone of amplitude 1, at 22,050 Hz", truth=f
    )


def _tones(rng: Generator) -> Iterator[Case]:
    yield from (_tone(4200, 5), _tone(1500, 5), _tone(600, 25), _tone(4000, 2))


def _bump(top: int = _TOP) -> Array:
    """Return a rise and fall so smooth that no low-pass moves its peak, but for a delay."""
    return np.exp(-(((np.arange(1250) - top) / 100) ** 2))


def _bumps(rng: Generator) -> Iterator[Case]:
    where = f"x has 1250 samples, and a smooth bump that peaks at sample {_TOP}"
    yield from (Case(_bump(), factor, where=where) for factor in _TIMED)


def _signals(rng: Generator) -> Iterator[Case]:
    for samples, factor in [(1200, 5), (1101, 25)]:
        where = f"x is a click at sample 602 of {samples}"
        yield Case(click(602, samples), factor, where=where)
    samples = pick(rng, 1100, 1300)
    yield Case(
        rng.standard_normal(samples), pick(rng, 3, 9), where=f"x is {samples} samples of noise"
    )
    yield Case(0.01 * music(rng, 1051), 2, where=f"x is 1051 samples of {MUSIC}, played softly")
    yield from (Case(np.arange(1.0, 13), 5), Case(np.ones(1), 5))


def _output(trial: Trial) -> Array:
    """Return the result as a signal of any length, so that each criterion stands alone."""
    y = numbers(trial.value)
    if y.ndim != 1:
        numbers(y, trial.expected.shape)
    if not len(y):
        raise Miss("This cannot be judged while your result is empty.")
    return y


def _need_the_middle(trial: Trial) -> None:
    if not passes(_peak, again(trial, _bump(), trial["factor"])):
        raise Miss("This cannot be judged while the middle of `x` is missing from your result.")


def _judge_tone(trial: Trial) -> None:
    amplitude, nyquist = np.abs(_output(trial)).max(), FS / 2 / trial["factor"]
    text = f"The tone comes out with the amplitude {amplitude:.2g}"
    if trial.case.truth > nyquist:
        if amplitude > 0.02:
            raise Miss(
                f"{text}, where next to nothing should be left.",
                idea=f"A tone above the new Nyquist frequency, {nyquist:,.0f} Hz, would alias. The "
                "low-pass for this very factor must remove it before any sample is dropped.",
            )
    elif not 0.85 < amplitude < 1.1:
        _need_the_middle(trial)
        raise Miss(
            f"{text}, where about 1 is expected.",
            idea=f"A tone below the new Nyquist frequency, {nyquist:,.0f} Hz, keeps its amplitude. "
            "The low-pass for this factor passes it, and dropping samples leaves the others as "
            "large as they were.",
        )


def _peak(trial: Trial) -> float:
    """Return where the output of a bump peaks, to a fraction of a sample."""
    y = np.abs(_output(trial))
    at = int(y.argmax())
    if y[at] < 1e-3:
        raise Miss(
            "The bump is missing from your result.",
            idea="The result stands for the whole of `x`, from its first sample to its last, with "
            "every `factor`-th sample of it.",
        )
    if not 0 < at < len(y) - 1:
        raise Miss("The timing cannot be judged, since the bump's peak is not in your result.")
    before, top, after = np.log(y[at - 1 : at + 2] + 1e-300)
    return float(at + (before - after) / (2 * (before - 2 * top + after)))


def _step(trial: Trial) -> int:
    """Return how many input samples lie between two output samples, or 0 if that is unclear."""
    try:
        first, second = (_peak(again(trial, _bump(top), trial["factor"])) for top in (550, _TOP))
    except Miss:
        return 0
    step = (_TOP - 550) / (second - first) if second > first else 0
    return round(step) if abs(step - round(step)) < 0.05 else 0


def _judge_timing(trial: Trial) -> None:
    at, factor = _peak(trial), trial["factor"]
    if abs(at * factor - _TOP) < 0.25:
        return
    if not (step := _step(trial)):
        raise Miss(f"The bump peaks at output sample {at:.1f}, and not at {_TOP // factor}.")
    if abs(late := at * step - _TOP) < 0.25:
        return
    idea = (
        "Output sample 0 is the filtered sample that belongs to `x[0]`. In a full convolution its "
        f"index is that of the middle tap, {DELAY}, counted in input samples."
    )
    if round(late) == DELAY:
        idea = (
            f"The filter delays the signal by half of its order, {DELAY} input samples. `lfilter` "
            "and a full convolution leave that in, so it has to be cut off the front."
        )
    elif round(late) == -DELAY:
        idea = (
            f"The delay is half of the filter's order, {DELAY} input samples, and comes off just "
            'once. The mode "same" takes it off by itself, and "valid" takes off twice as much.'
        )
    amount = f"{abs(late):.1f}".removesuffix(".0")
    raise Miss(
        f"The bump peaks at output sample {round(at, 2):g}, where {_TOP / step:g} is expected: "
        f"{amount} input sample{'s' * (amount != '1')} {'late' if late > 0 else 'early'}.",
        idea=idea,
    )


def _judge_length(trial: Trial) -> None:
    y, samples, factor = numbers(trial.value), len(trial["x"]), trial["factor"]
    right = -(-samples // factor)
    if y.ndim != 1:
        numbers(y, (right,))
    if len(y) == right:
        return

    def is_from(length: int) -> bool:
        return abs(len(y) - length / factor) <= 1

    idea = (
        f"The steps are: filter, cut to the {samples} samples that belong to `x`, and keep every "
        f"`factor`-th, which leaves {samples} / {factor}, rounded up."
    )
    if len(y) == max(len(range(0, samples + 2 * DELAY, factor)) - DELAY, 0):
        idea += " The delay counts input samples, so it is taken off before that last step."
    elif abs(len(y) - right) == 1:
        last = (right - 1) * factor
        idea = (
            f"The samples kept are those at 0, {factor}, {2 * factor} and so on, up to {last}. "
            f"Their number is {samples} / {factor}, rounded up."
        )
    elif samples < DELAY and is_from(2 * DELAY + 1):
        idea = (
            "The length follows from `x`, even where the filter is longer. `np.convolve` with "
            '"same" gives the length of the longer of its two inputs.'
        )
    elif samples > 2 * DELAY and len(y) >= samples - 2 * DELAY and _step(trial) not in (0, factor):
        idea = _KEEPING
    elif is_from(samples + DELAY) or is_from(samples + 2 * DELAY):
        idea = (
            f"A full convolution is {2 * DELAY} samples longer than `x`: {DELAY} of delay at the "
            f"front, and {DELAY} of tail at the end. Neither belongs to the result."
        )
    elif samples > 2 * DELAY and (is_from(samples - DELAY) or is_from(samples - 2 * DELAY)):
        idea = (
            f"Once the delay is cut off, {samples} filtered samples must be left, one for each of "
            f"`x`. In a full convolution they are those from index {DELAY} to "
            f'{DELAY + samples - 1}. `lfilter`, "same" and "valid" give fewer than it does.'
        )
    raise Miss(f"From {samples} samples you get {len(y)}, where {right} are expected.", idea=idea)


def _start_in(full: Array, y: Array, factor: int) -> int | None:
    """Return the index from which `y` is every `factor`-th sample of `full`, if there is one."""
    allowed, top = 1e-5 * np.abs(full).max(), int(np.abs(y).argmax())
    found = np.argsort(np.abs(full - y[top]))[: 3 if y.any() else 0] - top * factor
    for start in (DELAY, *found):
        kept = np.pad(full, (0, len(y) * factor))[start::factor][: len(y)]
        if start >= 0 and np.allclose(y, kept, rtol=1e-5, atol=allowed):
            return int(start)
    return None


def _check_height(trial: Trial) -> None:
    """Tell a wrong scale from a wrong filter, by a bump that any low-pass lets through."""
    y = _output(again(trial, _bump(), trial["factor"]))
    if abs((height := y[np.abs(y).argmax()]) - 1) > 0.05:
        raise Miss(
            f"Your values are out of scale: a slow bump of height 1 comes out at {height:.3g}.",
            idea="The taps sum to 1, so a slow signal keeps its height. Neither they nor the "
            "samples that are kept need any scaling.",
        )


def _miss_of_click(y: Array, right: Array) -> Miss:
    mine, theirs = (int((np.abs(v) > 1e-12).sum()) for v in (y, right))
    text = f"The click spreads over {mine} output sample{'s' * (mine != 1)}, and not over {theirs}."
    idea = (
        "A click brings out the filter's taps, which must be those of `design_antialias(factor)`."
    )
    if not mine:
        text = "The click leaves no trace."
        idea = (
            "It lies between two kept samples, so it shows only if the filter has spread it first."
        )
    elif mine > theirs + 1:
        idea += " A second pass, a higher order or a filter with feedback spreads it further."
    elif mine < theirs / 2 and len(y) >= len(right) - 1:
        idea += " By default there are 1001. SciPy's resamplers use shorter filters of their own."
    elif y.min() >= 0:
        text = "Your result has no negative samples."
        idea = "A click brings out the filter's taps, which swing to both sides of 0."
    else:
        text = f"The click peaks at {y.max():.5g}, where {right.max():.5g} is expected."
        if np.isclose(y.max(), right.max()):
            text = "The click's peak is right, but the samples around it are not."
    return Miss(text, idea=idea)


def _judge_filtering(trial: Trial) -> None:
    """Judge the values apart from their timing and their number, which have criteria."""
    x, factor = trial.case.args
    if passes(_CLOSE, trial):
        return
    if len(x) < DELAY and numbers(trial.value).size != len(trial.expected):
        return
    y, right = _output(trial), trial.expected
    start = _start_in(np.convolve(x, reference.design_antialias(factor)), y, factor)
    timed = (passes(_judge_timing, again(trial, _bump(), own)) for own in _TIMED)
    if start == DELAY or (start is not None and not all(timed)):
        return
    if (step := _step(trial)) not in (0, factor):
        kept = "all samples" if step == 1 else f"one sample in {step}"
        raise Miss(f"Your result keeps {kept}, and not one in {factor}.", idea=_KEEPING)
    inner = slice(DELAY // factor + 1, -DELAY // factor)
    if len(y) == len(right) and len(x) > DELAY and np.allclose(y[inner], right[inner], atol=1e-6):
        raise Miss(
            "The middle of your result is right, but samples near an end are not.",
            idea="There the filter reaches beyond `x`, and must find zeros: no mirrored, repeated "
            "or wrapped-round samples. Its output is needed up to the very last sample.",
        )
    if np.count_nonzero(x) == 1 < len(x):
        _need_the_middle(trial)
        _check_height(trial)
        raise _miss_of_click(y, right)
    if len(y) != len(right):
        raise Miss("Your values are not samples of the filtered signal, at any delay.")
    _CLOSE(trial)


def _filtered_afterwards(x: Array, factor: int) -> Array:
    return signal.convolve(x[::factor], reference.design_antialias(factor), mode="same")


_TONES = Criterion("low tones kept and aliases removed", 1, _tones, _judge_tone)
_TIMING = Criterion("the delay removed", 1, _bumps, _judge_timing)
_LENGTH = Criterion("the length, for long and short signals", 1, _signals, _judge_length)
_FILTERING = Criterion(
    "the filtered values of a click, noise and music, apart from timing and length",
    1,
    _signals,
    _judge_filtering,
)

EXERCISE = Exercise(
    reference.decimate,
    criteria=[_TONES, _TIMING, _LENGTH, _FILTERING],
    mistakes=[
        Mistake(
            "no-filter",
            "Your result is what one gets by keeping every `factor`-th sample of `x` itself, and "
            "not of the filtered signal.",
            like=[lambda x, factor: x[::factor]],
            is_slip=False,
            breaks=[_TONES, _FILTERING],
        ),
        Mistake(
            "filter-afterwards",
            "Your result is what one gets by dropping samples first and filtering afterwards. By "
            "then the aliases lie among the wanted tones, and no filter can tell them apart.",
            like=[_filtered_afterwards],
            breaks=[_TONES, _FILTERING],
        ),
        Mistake(
            "filtered-twice",
            "`filtfilt` has no delay, but it applies the filter twice, makes up samples beyond "
            "the ends and refuses short signals. Filter once, and shift the result.",
            error="greater than padlen",
            is_slip=False,
            breaks=[_TONES, _TIMING, _LENGTH, _FILTERING],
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
