"""The challenge `octave_stage`: cut out one octave and slow it down, with a short filter."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from scipy import linalg, signal

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport.reference import OCTAVE_CHANNEL, OCTAVE_KERNELS
from labsupport.reference.ffb import Complex, channel_taps

from ..judges import again
from ..signals import Array, pick

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FS, FLAT_BELOW = 44100, 50.0  # Hz
SOUND, SILENCE = 1024, 16  # the lengths of an input's parts, in samples of the result
_GRID = 256  # frequencies to each turn of the result's circle


def octave_stage(x: Array, octave: int, reach: int) -> Complex:
    """Use the filter with the least squared error on pink noise.

    Only frequencies that land in the octave after the decimation count. The others keep a tiny
    weight, so that the equations stay solvable.
    """
    factor = 2 ** (octave + 1)
    turns = np.arange(_GRID * factor) / _GRID
    counts = (turns % 1 >= 0.5) | (turns % 1 == 0)
    hz = np.minimum(turns, factor - turns) * FS / factor
    weight = np.where(counts, 1, 1e-11) / np.maximum(hz, FLAT_BELOW)
    wanted = 2 * ((turns >= 0.5) & (turns <= 1))
    n = np.arange(-reach * factor, reach * factor + 1)
    normal = linalg.toeplitz(np.fft.ifft(weight)[: len(n)])
    taps = np.linalg.solve(normal, np.fft.ifft(weight * wanted)[n])
    return signal.fftconvolve(x, taps, "same")[::factor]


def _lesson_filter_cut_short(x: Array, octave: int, reach: int) -> Complex:
    factor = 2 ** (octave + 1)
    slow = 2 * channel_taps(OCTAVE_KERNELS, OCTAVE_CHANNEL)  # at four times the octave's rate
    taps, middle = signal.resample_poly(slow, factor, 4) * 4 / factor, len(slow) // 2 * factor // 4
    taps = taps[middle - reach * factor : middle + reach * factor + 1]
    return signal.fftconvolve(x, taps, "same")[::factor]


def accuracy(x: Array, y: Complex) -> float:
    """Return by how many dB the error of `y` lies below the octave of `x` that it should hold."""
    octave = slice(len(y) // 2, len(y))
    wanted = 2 * np.fft.rfft(x)[octave] * len(y) / len(x)
    error = np.fft.fft(y)[octave] - wanted
    return float(20 * np.log10(np.linalg.norm(wanted) / np.linalg.norm(error)))


def _pink_noise(rng: Generator, factor: int) -> Array:
    hz = np.fft.rfftfreq(SOUND * factor, 1 / FS)
    spectrum = np.fft.rfft(rng.standard_normal(SOUND * factor))
    noise = np.fft.irfft(spectrum / np.sqrt(np.maximum(hz, FLAT_BELOW)))
    return np.pad(0.1 * noise / noise.std(), SILENCE * factor)


def _cases(rng: Generator) -> Iterator[Case]:
    """Each case's truth is a second input, and the samples of the result that it must not alter."""
    for octave, reach in enumerate(rng.permutation([4, 5, 5, 6]).tolist(), start=1):
        factor = 2 ** (octave + 1)
        x, other = _pink_noise(rng, factor), _pink_noise(rng, factor)
        watched = np.arange(SILENCE + pick(rng, 0, 63), SILENCE + SOUND, 64)
        near = factor * watched[:, np.newaxis] + np.arange(-reach * factor, reach * factor + 1)
        other[near] = x[near]
        yield Case(x, octave, reach, where="x is pink noise", truth=(other, watched))


def _result(value: Any, length: int) -> Complex:
    try:
        is_complex = np.iscomplexobj(value)
    except ValueError:  # parts of unequal length, which `numbers` explains
        is_complex = False
    if not is_complex:
        numbers(value, (length,))
        raise Miss(
            "Your result is real, so each tone in it has an image at the negative frequency. "
            "The octave stage must remove the images, which leaves a complex signal."
        )
    return numbers(np.real(value), (length,)) + 1j * numbers(np.imag(value))


def _score(trial: Trial) -> float:
    x, octave, reach = trial.case.args
    factor, (other, watched) = 2 ** (octave + 1), trial.case.truth
    y = _result(trial.value, len(x) // factor)
    second = again(trial, other, octave, reach)
    if second.error:
        raise Miss(f"On other noise of the same length, your function raised {second.error}.")
    z = _result(second.value, len(y))
    change = np.abs(z - y)[watched]
    if change.max() > 1e-6 * x.std():

        def plot(ax: "Axes") -> None:
            ax.plot(watched, change, "o")
            ax.set(xlabel="Sample of the result", ylabel="Change", title="All should be 0")

        raise Miss(
            f"Your stage looks too far. Sample {watched[change.argmax()]} of the result moved by "
            f"{change.max():.2g} when `x` was changed only more than {reach * factor} samples "
            f"away from it. One centred filter may have {2 * reach * factor + 1} taps at most, "
            "and the reaches of filters in a row add up.",
            plot=plot,
        )
    return min(accuracy(x, y), accuracy(other, z))


CHALLENGE = Challenge(
    reference=octave_stage,
    baseline=_lesson_filter_cut_short,
    baseline_label="the lesson's octave filter, cut down to the reach",
    best_label="a least-squares design that ignores all that lands outside the octave",
    cases=_cases,
    score=_score,
    measure="Accuracy in the octave",
    figure="{:.1f} dB",
    hints=[
        "Draw the frequency axis from `-R` to `2 * R`, and mark all that lands between `R / 2` "
        "and `R` after the decimation. Only there does the gain of your filter matter. If you "
        "score 6 dB, a factor of 2 is probably missing. Near 0 dB or below it, look first for a "
        "delay, or for a shift the wrong way.",
        "The gain must be 2 from `R / 2` to `R`, and 0 below 0 Hz and above `3 * R / 2`. In "
        "between it is free, so each slope may be `R / 2` wide and lie wholly outside the octave. "
        "Design a real low-pass, and shift it to the middle of the octave as a node does.",
        "Use all the taps that the reach allows, with `n = 0` at the middle one. The low-pass "
        "must be flat up to `R / 4` and shut from `3 * R / 4`. Choose a Kaiser window's beta to "
        "suit that slope (see `signal.kaiser_atten` and `signal.kaiser_beta`), or give the two "
        "bands to `signal.firls` or `signal.remez`. Then filter without delay, and decimate.",
    ],
)
