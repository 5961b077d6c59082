"""The check of `design_antialias`."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import optimize, signal

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Probe,
    Trial,
    numbers,
    overlay,
)
from labgrader.checking.exercise import Plot
from labsupport import reference

from ..judges import again, passes
from ..signals import Array, pick

FS = 22050
_OTHER_WINDOWS = {
    "boxcar": "with no window",
    "hann": "under a Hann window, as from `np.hanning`",
    "blackman": "under a Blackman window",
    "bartlett": "under a triangular window",
    "twice": "under a Hamming window that is applied twice",
}


def _designs(rng: Generator) -> Iterator[Case]:
    yield from (Case(5, 42), Case(5), Case(25))
    yield Case(pick(rng, 3, 12), 2 * pick(rng, 60, 300))


def _also_by_two(rng: Generator) -> Iterator[Case]:
    yield from _designs(rng)
    yield Case(2, 20)


def _taps(trial: Trial) -> Array:
    is_nan = np.isnan(numbers(trial.value, finite=False))
    if is_nan.sum() in (1, is_nan.size) and re.search("invalid.*divide", str(trial.warnings)):
        raise Miss(
            "Your taps hold NaN (not a number), from a division of 0 by 0.",
            idea="Written as a quotient, the sinc is 0 / 0 at its middle, where its value is 1. "
            "`np.sinc` knows that. A single NaN spreads to all taps through their sum.",
        )
    taps = numbers(trial.value)
    if taps.ndim != 1 or len(taps) < 3:
        numbers(taps, trial.expected.shape)
    if np.ptp(taps) == 0:
        idea = "The taps trace a sinc: a peak in the middle, and ripples that die away."
        raise Miss(f"All your taps are {taps[0]:g}.", idea=idea if taps[0] else "")
    return taps


def _gain(taps: Array) -> tuple[Array, Array]:
    """Return frequencies in Hz, for audio at FS, and the filter's gain at them."""
    size = max(2**13, len(taps))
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
    (f, mine), (_, target) = _gain(_taps(trial)[: 2**13]), _gain(trial.expected)
    shown = f <= 2.5 * FS / 2 / trial["factor"]
    mine, target = (20 * np.log10(np.maximum(gain[shown], 1e-5)) for gain in (mine, target))
    return overlay(mine, target, "Frequency (Hz), for audio at 22,050 Hz", "Gain (dB)", f[shown])


def _is_symmetric(taps: Array) -> bool:
    return bool(np.abs(taps - taps[::-1]).max() <= 1e-6 * np.abs(taps).max())


def _peak_offset(taps: Array) -> float:
    return 0.0 if _is_symmetric(taps) else np.abs(taps).argmax() - (len(taps) - 1) / 2


def _is_one_tap(taps: Array) -> bool:
    return np.count_nonzero(np.abs(taps) > 1e-9 * np.abs(taps).max()) == 1


def _blocks_0_hz(taps: Array) -> bool:
    gain = _gain(taps)[1]
    return bool(gain[0] < gain.max() / 4)


def _judge_symmetry(trial: Trial) -> None:
    if _is_symmetric(taps := _taps(trial)):
        return
    last, peak = len(taps) - 1, np.abs(taps).argmax()
    idea = (
        "The sinc peaks where its argument is 0, and that must be at the middle tap. So the "
        "taps are counted from there, from `-order / 2` to `order / 2`, both included."
    )
    if not _peak_offset(taps):
        idea = (
            "The sinc and the window must both be centred on the middle tap. `np.hamming` is, but "
            "`signal.get_window` only with `fftbins=False`."
        )
    raise Miss(
        f"Your taps do not read the same backwards. Of the taps 0 to {last}, the largest is "
        f"number {peak}.",
        idea=idea,
        plot=overlay(taps, trial.expected, "Tap"),
    )


def _judge_form(trial: Trial) -> None:
    count, order = numbers(trial.value, finite=False).size, trial["order"]
    if np.ndim(trial.value) == 1 and count != order + 1:
        raise Miss(
            f"You return {count} taps, not {order + 1}.",
            idea=f"A filter of order {order} has a middle tap, and {order // 2} on either side.",
            mistake="order-as-taps" if count == order else None,
        )
    _judge_symmetry(trial)


def _cutoff_cause(trial: Trial) -> str | None:
    """Name a ratio to the right cutoff only if it is the same for two factors."""
    trials = [again(trial, factor) for factor in (7, 16)]
    if all(passes(_taps, other) for other in trials):
        ratios = [_cutoff(_taps(other)) / _cutoff(other.expected) for other in trials]
        for key, ratio in {"cutoff-halved": 0.5, "cutoff-doubled": 2, "pi-twice": np.pi}.items():
            if np.allclose(ratios, ratio, rtol=0.02):
                return key
    return None


def _over_sinc(taps: Array, factor: int) -> Array | None:
    """Return the window by which the right sinc becomes the taps, if they share its signs."""
    sinc = np.sinc((np.arange(len(taps)) - (len(taps) - 1) / 2) / factor)
    zero, small = np.abs(sinc) < 1e-9, 1e-7 * np.abs(taps).max()
    window = taps[~zero] / sinc[~zero]
    fits = zero.any() and np.abs(taps[zero]).max() < small and (window[1:-1] > 0).all()
    return window if fits and not _is_one_tap(taps) else None


def _judge_cutoff(trial: Trial) -> None:
    taps, factor = _taps(trial), trial["factor"]
    mine, nyquist = _cutoff(taps), FS / 2 / factor
    if abs(mine / nyquist - 1) <= 0.003 or abs(mine / _cutoff(trial.expected) - 1) <= 0.003:
        return
    # Another window moves the point of half gain, and has a criterion of its own.
    is_near = abs(mine / nyquist - 1) < 0.03 or _over_sinc(taps, factor) is not None
    if is_near and not passes(_judge_window, trial):
        return
    if abs(_peak_offset(taps)) > 1:
        raise Miss("The cutoff cannot be judged until the taps peak in the middle.")
    (f, gain), plot = _gain(taps), _response_plot(trial)
    text = f"falls to half of its gain at {mine:,.0f} Hz"
    idea = (
        f"The cutoff is the new Nyquist frequency, here 1/{factor} of the old one. `firwin` takes "
        "it as that fraction, unless it is given `fs`. The sinc for it first crosses zero "
        f"{factor} taps from its middle."
    )
    if _is_one_tap(taps):
        text = "passes everything, since all its taps but one are 0"
        idea = (
            "`np.sinc` is 0 at every whole number but 0. From one tap to the next, its argument "
            "must advance by only `1 / factor`."
        )
    elif _blocks_0_hz(taps):
        text = f"holds back 0 Hz, and passes {f[gain.argmax()]:,.0f} Hz best"
        idea = "An anti-alias filter is a low-pass: it keeps all from 0 Hz up to its cutoff."
    elif mine == FS / 2:
        text = "never falls to half of its gain"
    raise Miss(
        f"For audio at 22,050 Hz your filter {text}. Its cutoff should be {nyquist:,.0f} Hz.",
        idea=idea,
        plot=plot,
        inquiry=lambda: _cutoff_cause(trial),
    )


def _taper(window: str, length: int) -> Array:
    if window == "twice":
        return np.hamming(length) ** 2
    return signal.get_window(window, length, fftbins=False)


def _is_sinc(taps: Array, taper: Array, guess: float, offset: float = 0.0) -> bool:
    """Tell whether the taps are a sinc under `taper`, at any gain and a cutoff near `guess` Hz."""
    n, unit = np.arange(len(taps)) - (len(taps) - 1) / 2 - offset, taps / np.linalg.norm(taps)

    def distance(cutoff: float) -> float:
        shape = np.sinc(cutoff * n) * taper
        return float(np.linalg.norm(unit - shape / np.linalg.norm(shape)))

    reach, near = 1 / len(taps), guess / (FS / 2)
    # A sinc that is wider than the window hardly shows in the gain.
    bounds = (near - reach if near > 3 * reach else 0, near + reach)
    return optimize.minimize_scalar(distance, bounds=bounds, options={"xatol": 1e-10}).fun <= 1e-4


def _judge_window(trial: Trial) -> None:
    """Judge the window at the taps' own length, gain, cutoff and centre."""
    taps = _taps(trial)
    if _is_one_tap(taps):
        raise Miss("The window cannot be seen while all taps but one are 0.")
    length, offset, is_symmetric = len(taps), _peak_offset(taps), _is_symmetric(taps)
    guess = _cutoff(taps) if abs(offset) <= 1 else FS / 2 / trial["factor"]
    offsets = [0.0] if is_symmetric else [offset, offset - 0.5, offset + 0.5]

    def fits(taper: Array) -> bool:
        return any(_is_sinc(taps, taper, guess, own) for own in offsets)

    if fits(np.hamming(length)) or (not is_symmetric and fits(np.hamming(length + 1)[:-1])):
        return
    idea = (
        "Each tap is the sinc's value times the Hamming window's at the same place, once. That "
        "lowers the side lobes, through which aliases would pass."
    )
    for window, words in _OTHER_WINDOWS.items():
        if fits(_taper(window, length)):
            raise Miss(f"Your taps are a sinc {words}.", idea=idea, plot=_response_plot(trial))
    plot = overlay(taps, trial.expected, "Tap")
    own = _over_sinc(taps, trial["factor"])
    if own is not None and length // 2 % trial["factor"]:  # the first tap is no zero
        raise Miss(
            "Your taps are the right sinc under another window. At the first tap it has "
            f"{own[0] / own[len(own) // 2]:.3g} times its middle value, where Hamming's has 0.08.",
            idea=idea,
            plot=plot,
        )
    if not is_symmetric or _blocks_0_hz(taps) or guess == FS / 2:
        raise Miss("The window cannot be judged until the taps are those of a symmetric low-pass.")
    if taps.min() >= 0:
        text = "None of your taps is negative, but a sinc swings to both sides of 0."
    else:
        text = "Your taps are not a sinc under a Hamming window, even for their own cutoff."
    raise Miss(text, idea=idea, plot=plot)


def _judge_gain(trial: Trial) -> None:
    if abs((total := _taps(trial).sum()) - 1) > 1e-5:
        raise Miss(
            f"Your taps sum to {total:.6g}, not 1.",
            idea="Their sum is the gain at 0 Hz. Cutting and windowing the sinc change it, so the "
            "taps are divided by their own sum as the last step."
            * (not _blocks_0_hz(_taps(trial))),
        )


def _judge_window_and_gain(trial: Trial) -> None:
    _judge_window(trial)
    _judge_gain(trial)


_FORM = Criterion("length and symmetry", 1, _designs, _judge_form)
_CUTOFF = Criterion("the sinc's cutoff", 1, _also_by_two, _judge_cutoff)
_WINDOW = Criterion("a Hamming window and unit gain", 1, _designs, _judge_window_and_gain)

EXERCISE = Exercise(
    reference.design_antialias,
    criteria=[_FORM, _CUTOFF, _WINDOW],
    probes=[Probe(lambda rng: [Case(5, 42)], judge) for judge in (_judge_symmetry, _judge_gain)],
    mistakes=[
        Mistake(
            "cutoff-halved",
            "The cutoff is half of what it should be, for other factors too. `1 / (2 * factor)` is "
            "the cutoff in cycles per sample, but `firwin` and `np.sinc` count in fractions of "
            "the Nyquist frequency.",
            breaks=[_CUTOFF],
        ),
        Mistake(
            "cutoff-doubled",
            "The cutoff lies at the new sampling rate, for other factors too. It must be half of "
            "that, or the tones between the two will alias.",
            breaks=[_CUTOFF],
        ),
        Mistake(
            "cutoff-out-of-range",
            "`firwin` needs a cutoff between 0 and the Nyquist frequency. Unless it is given "
            "`fs`, that frequency counts as 1, and the cutoff is a fraction of it.",
            error="Invalid cutoff frequency",
            breaks=[_FORM, _CUTOFF, _WINDOW],
        ),
        Mistake(
            "pi-twice",
            "The cutoff is too high by a factor of pi, for other factors too. `np.sinc(t)` "
            "multiplies `t` by pi itself, so its argument needs no `np.pi`.",
            breaks=[_CUTOFF],
        ),
        Mistake(
            "order-as-taps",
            "The order is the longest delay in the filter. The delays start at 0, so there is one "
            "tap more than the order.",
            breaks=[_FORM],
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
