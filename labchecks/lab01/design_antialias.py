"""The check of `design_antialias`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import optimize, signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labgrader.checking.exercise import Plot
from labsupport import reference

from ..judges import again, passes
from ..signals import Array, pick

FS = 22050


def _designs(rng: Generator) -> Iterator[Case]:
    yield Case(5)
    yield Case(25)
    yield Case(4, 42)
    yield Case(pick(rng, 3, 12), 2 * pick(rng, 60, 300))


def _also_by_two(rng: Generator) -> Iterator[Case]:
    yield from _designs(rng)
    yield Case(2, 20)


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
        known = "order-as-taps" if len(taps) == order else None
        raise Miss(f"You return {len(taps)} taps, not {order + 1}.", mistake=known)
    if np.abs(taps - taps[::-1]).max() > 1e-6 * np.abs(taps).max():
        raise Miss(
            "Your taps do not read the same backwards.",
            plot=overlay(taps, trial.expected, "Tap"),
            mistake="off-centre",
        )


def _cutoff_cause(trial: Trial) -> str | None:
    """Name a ratio to the right cutoff only if it is the same for two factors."""
    trials = [again(trial, factor) for factor in (7, 16)]
    if all(passes(_taps, other) for other in trials):
        ratios = [_cutoff(_taps(other)) / _cutoff(other.expected) for other in trials]
        for key, ratio in {"cutoff-halved": 0.5, "cutoff-doubled": 2, "pi-twice": np.pi}.items():
            if np.allclose(ratios, ratio, rtol=0.02):
                return key
    return None


def _judge_cutoff(trial: Trial) -> None:
    mine, nyquist = _cutoff(_taps(trial)), FS / 2 / trial["factor"]
    if abs(mine / _cutoff(trial.expected) - 1) > 0.003:
        raise Miss(
            f"For audio at 22,050 Hz your filter is 6 dB down at {mine:,.0f} Hz, but it should "
            f"reach {nyquist:,.0f} Hz.",
            plot=_response_plot(trial),
            inquiry=lambda: _cutoff_cause(trial),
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


EXERCISE = Exercise(
    reference.design_antialias,
    criteria=[
        Criterion("length and symmetry", 1, _designs, _judge_form),
        Criterion("the cutoff", 1, _also_by_two, _judge_cutoff),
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
        ),
        Mistake(
            "cutoff-out-of-range",
            "The cutoff that you give `firwin` does not lie between 0 and the Nyquist frequency. "
            "Unless you pass `fs`, that frequency counts as 1.",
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
            "off-centre",
            "The sinc and the window must both peak at the middle tap, `order / 2`. Note that "
            "`signal.get_window` is lopsided unless you pass `fftbins=False`.",
        ),
        Mistake(
            "no-window",
            "The sinc is cut off without a window, so high side lobes let aliases through.",
        ),
        Mistake("other-window", "Your window is Hann's or Blackman's. This filter has Hamming's."),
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
