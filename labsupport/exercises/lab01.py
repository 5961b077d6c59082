"""Lab 01: aliasing, the anti-alias filter and decimation."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize, signal

from .. import reference
from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers, overlay
from ..checking.exercise import Plot
from .signals import Array, click, pick, sine, uniform

LAB = "01_decimation"
FS = 22050


def _first_fold(rng: Generator) -> Iterator[Case]:
    yield from (Case(f, 4410.0) for f in (3000.0, 1000.0, 0.0, 2205.0))
    fs = float(pick(rng, 800, 9000))
    yield from (Case(uniform(rng, a * fs, b * fs), fs) for a, b in [(0.05, 0.45), (0.55, 0.95)])


def _further_folds(rng: Generator) -> Iterator[Case]:
    yield from (Case(f, 4410.0) for f in (5000.0, 8000.0, 4410.0, 6615.0))
    yield from (Case(uniform(rng, 2000, 11000), 882.0) for _ in range(4))


def _fold_once(f: float, fs: float) -> float:
    return f if f <= fs / 2 else fs - f


_CLOSE_HZ = close_to(absolute=1e-3)

ALIAS_FREQUENCY = Exercise(
    reference.alias_frequency,
    criteria=[
        Criterion("tones below the sampling rate", 1, _first_fold, _CLOSE_HZ),
        Criterion("tones at or above the sampling rate", 1, _further_folds, _CLOSE_HZ),
    ],
    mistakes=[
        Mistake(
            "no-mirror",
            "You remove whole multiples of `fs`, but what then lies above `fs / 2` has still to "
            "be mirrored.",
            like=[lambda f, fs: f % fs],
        ),
        Mistake(
            "wraps-at-nyquist",
            "Your tone jumps back to 0 Hz at the Nyquist frequency. A real one turns round there, "
            "as the sweep did.",
            like=[lambda f, fs: f % (fs / 2), lambda f, fs: f if f <= fs / 2 else f % (fs / 2)],
        ),
        Mistake(
            "folds-once",
            "You mirror once, which is enough only a little way up. The pattern repeats at every "
            "multiple of `fs`.",
            like=[_fold_once, lambda f, fs: abs(_fold_once(f, fs))],
        ),
        Mistake(
            "negative",
            "Some of your frequencies are negative. A cosine at `-f` is the same as one at `f`.",
            like=[
                lambda f, fs: f - fs * round(f / fs),
                lambda f, fs: (f + fs / 2) % fs - fs / 2,
            ],
        ),
    ],
    hints=[
        "Adding or subtracting `fs` changes no sample, and neither does a change of sign.",
        "Use `%` to bring `f` into the range from 0 to `fs`. If it then lies in the upper half, "
        "how far is it from `fs`?",
    ],
)


def _designs(rng: Generator) -> Iterator[Case]:
    yield Case(5)
    yield Case(25)
    yield Case(4, 40)
    yield Case(pick(rng, 2, 12), 2 * pick(rng, 60, 300))


def _taps(trial: Trial) -> Array:
    taps = numbers(trial.value)
    if taps.ndim != 1 or len(taps) < 3:
        numbers(taps, trial.expected.shape)
    if np.ptp(taps) == 0:
        raise Miss(f"All your taps are {taps[0]:g}, but they should trace a windowed sinc.")
    return taps


def _gain(taps: Array) -> tuple[Array, Array]:
    """Return frequencies in Hz, for audio at FS, and the filter's gain at them."""
    size = max(2**14, len(taps))
    return np.fft.rfftfreq(size, 1 / FS).astype(float), np.abs(np.fft.rfft(taps, size))


def _cutoff(taps: Array) -> float:
    """Return the first frequency at which the gain has fallen to half of that at 0 Hz."""
    f, gain = _gain(taps)
    below = np.flatnonzero(gain < gain[0] / 2)
    if len(below) == 0:
        return FS / 2
    around = [below[0], below[0] - 1]
    return float(np.interp(gain[0] / 2, gain[around], f[around]))


def _response_plot(trial: Trial) -> Plot:
    (f, mine), (_, target) = _gain(_taps(trial)[: 2**14]), _gain(trial.expected)
    shown = f <= 2.5 * FS / 2 / trial["factor"]
    mine, target = (20 * np.log10(np.maximum(gain[shown], 1e-5)) for gain in (mine, target))
    return overlay(mine, target, "Frequency (Hz), for audio at 22,050 Hz", "Gain (dB)", f[shown])


def _judge_form(trial: Trial) -> None:
    taps, order = _taps(trial), trial["order"]
    if len(taps) != order + 1:
        known = {order: "order-as-taps", 1001: "fixed-order"}.get(len(taps))
        raise Miss(f"You return {len(taps)} taps, not {order + 1}.", mistake=known)
    if np.abs(taps - taps[::-1]).max() > 1e-6 * np.abs(taps).max():
        raise Miss(
            "Your taps do not read the same backwards.",
            plot=overlay(taps, trial.expected, "Tap"),
            mistake="off-centre",
        )


def _judge_cutoff(trial: Trial) -> None:
    mine, nyquist = _cutoff(_taps(trial)), FS / 2 / trial["factor"]
    if abs(mine / _cutoff(trial.expected) - 1) > 0.003:
        causes = {0.5: "cutoff-halved", 2.0: "cutoff-doubled", 3.1: "pi-twice"}
        raise Miss(
            f"For audio at 22,050 Hz your filter is 6 dB down at {mine:,.0f} Hz, but it should "
            f"reach {nyquist:,.0f} Hz.",
            plot=_response_plot(trial),
            mistake=causes.get(round(mine / nyquist, 1)),
        )


def _distance_from_sinc(taps: Array, window: str) -> float:
    """Return how far the taps are from that window's sinc, at their own length, gain and cutoff."""
    n = np.arange(len(taps)) - (len(taps) - 1) / 2
    taper = signal.get_window(window, len(taps), fftbins=False)
    unit, guess = taps / np.linalg.norm(taps), _cutoff(taps) / (FS / 2)

    def distance(cutoff: float) -> float:
        shape = np.sinc(cutoff * n) * taper
        return float(np.linalg.norm(unit - shape / np.linalg.norm(shape)))

    reach = 1 / len(taps)
    bounds = (max(guess - reach, 0), guess + reach)
    return float(optimize.minimize_scalar(distance, bounds=bounds, options={"xatol": 1e-10}).fun)


def _judge_window_and_gain(trial: Trial) -> None:
    taps = _taps(trial)
    if _distance_from_sinc(taps, "hamming") > 1e-4:
        others = {"boxcar": "no-window", "hann": "other-window", "blackman": "other-window"}
        known = next((k for w, k in others.items() if _distance_from_sinc(taps, w) <= 1e-4), None)
        raise Miss(
            "Your taps are not a sinc under a Hamming window.",
            plot=_response_plot(trial),
            mistake=known,
        )
    if abs(taps.sum() - 1) > 1e-5:
        raise Miss(f"Your taps sum to {taps.sum():.6g}, not 1.", mistake="not-normalised")


DESIGN_ANTIALIAS = Exercise(
    reference.design_antialias,
    criteria=[
        Criterion("length and symmetry", 1, _designs, _judge_form),
        Criterion("the cutoff", 1, _designs, _judge_cutoff),
        Criterion("a Hamming window and unit gain", 1, _designs, _judge_window_and_gain),
    ],
    mistakes=[
        Mistake(
            "cutoff-halved",
            "Your cutoff is half of what it should be. `firwin` measures it in units of the "
            "Nyquist frequency, not of the sampling rate, and `np.sinc(t)` first crosses zero at "
            "t = 1.",
        ),
        Mistake(
            "cutoff-doubled",
            "Your cutoff is the new sampling rate. It must be the new Nyquist frequency, or tones "
            "between the two will alias.",
            error="Invalid cutoff frequency",
        ),
        Mistake(
            "pi-twice",
            "Your cutoff is too high by a factor of pi. `np.sinc(t)` multiplies `t` by pi itself, "
            "so its argument needs no `np.pi`.",
        ),
        Mistake(
            "order-as-taps",
            "The order is the longest delay in the filter. The delays start at 0, so there is one "
            "tap more than the order, and `firwin` asks for the number of taps.",
        ),
        Mistake(
            "fixed-order", "Your length ignores `order`. Is the default written into the code?"
        ),
        Mistake(
            "off-centre",
            "The sinc and the window must both peak at the middle tap, `order / 2`. Note that "
            "`signal.get_window` is lopsided unless you pass `fftbins=False`.",
        ),
        Mistake(
            "no-window",
            "The sinc is cut off without a window, so high side lobes let aliases through.",
        ),
        Mistake("other-window", "You use another window. This filter has Hamming's, not Hann's."),
        Mistake(
            "not-normalised",
            "The gain at 0 Hz is the sum of the taps. Cutting and windowing the sinc change that "
            "sum, so scale the taps as the last step.",
        ),
    ],
    hints=[
        "Either follow the equation with `np.sinc` and `np.hamming`, or let `signal.firwin` do it.",
        "`signal.firwin(numtaps, cutoff)` uses a Hamming window and unit gain by default. Its "
        "cutoff is a fraction of the old Nyquist frequency. What fraction is the new one?",
        "By hand: make the tap numbers 0 to `order`, subtract `order / 2`, divide by `factor` and "
        "take the sinc. Multiply by the window, then divide by the sum.",
    ],
)


def _noises(rng: Generator) -> Iterator[Case]:
    for samples, factor in [(1203, 5), (1100, 25), (pick(rng, 1010, 1300), pick(rng, 2, 9))]:
        yield Case(rng.standard_normal(samples), factor, where=f"x is {samples} samples of noise")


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


DECIMATE = Exercise(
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
            "length-rounded-down",
            "Your last sample is missing when `len(x)` is no multiple of `factor`. Round up.",
            like=[lambda x, factor: _decimated(x, factor)[: len(x) // factor]],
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

EXERCISES = [ALIAS_FREQUENCY, DESIGN_ANTIALIAS, DECIMATE]
