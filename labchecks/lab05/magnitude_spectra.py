"""The check of `magnitude_spectra`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport.reference import magnitude_spectra
from labsupport.reference.peak_profile import NPCP_HOP, NPCP_LENGTH, NPCP_RATE

from ..music import MUSIC, music
from ..peaks import features
from ..signals import Array, click, pick, sine, uniform
from .spectra import faulty_spectra

FS = NPCP_RATE


def _steady_tone(rng: Generator) -> Iterator[Case]:
    f = uniform(rng, 200, 2000)
    yield Case(0.5 * sine(f, 6000, FS, 1.0), where=f"x is 6000 samples of a {f} Hz sine")


def _one_click(rng: Generator) -> Iterator[Case]:
    at = NPCP_HOP * pick(rng, 2, 4)
    yield Case(click(at, 6500), where=f"x is 6500 samples with a click at sample {at}")


def _other_sizes(rng: Generator) -> Iterator[Case]:
    for samples, length, hop in [(3072, 4096, 512), (pick(rng, 700, 900), 200, 75), (50, 256, 64)]:
        yield Case(rng.normal(size=samples), length, hop, where=f"x is {samples} samples of noise")
    for samples, sizes in [(2049, ()), (1500, (62,))]:
        where = f"x is {samples} samples of {MUSIC}, played softly"
        yield Case(0.001 * music(rng, samples), *sizes, where=where)


def _either_window(**options: Any) -> list[Callable[..., Array]]:
    return [partial(faulty_spectra, periodic=periodic, **options) for periodic in (True, False)]


def _scaled(factor: float) -> list[Callable[..., Array]]:
    return _either_window(then=lambda spectra: factor * np.abs(spectra) / (2 * len(spectra) - 2))


def _from_the_start(x: Array, length: int = NPCP_LENGTH, hop: int = NPCP_HOP) -> Array:
    padded = np.pad(x, (0, length))
    frames = np.array([padded[start : start + length] for start in range(0, len(x), hop)])
    return np.abs(np.fft.rfft(frames * np.hanning(length))).T


def _spectra_of(trial: Trial) -> Array:
    if isinstance(trial.value, np.ndarray) and np.iscomplex(trial.value).any():
        raise Miss("Your result is complex, but magnitudes are real.", mistake="not-magnitude")
    try:
        return features(trial)
    except Miss as miss:
        shape, (bins, frames) = numbers(trial.value).shape, trial.expected.shape
        whole_frames = (len(trial["x"]) - trial["length"]) // trial["hop"] + 1
        if shape == (trial["length"], frames):
            miss.mistake = "both-halves"
        elif shape == (bins, whole_frames) and whole_frames < frames - 1:
            miss.mistake = "not-centred"
        raise


def _judge_spectra(trial: Trial, frames: slice = slice(None)) -> None:
    got = _spectra_of(trial)
    right = [model(*trial.case.args) for model in _either_window()]
    error = min((np.abs(got - spectra)[:, frames] for spectra in right), key=np.max)
    if error.max() > 1e-4 * right[0].max():
        row, frame = np.unravel_index(error.argmax(), error.shape)
        frame += frames.start or 0
        raise Miss(
            f"In frame {frame}, bin {row} is {got[row, frame]:.5g}, where "
            f"{right[0][row, frame]:.5g} is expected.",
            plot=overlay(got[:, frame], right[0][:, frame], "Bin", f"Magnitude in frame {frame}"),
        )


def _judge_timing(trial: Trial) -> None:
    level, expected = np.abs(_spectra_of(trial)).max(axis=0), trial.expected.max(axis=0)
    frame = expected.argmax()
    if level[frame] <= level[frame - 1] or level[frame] < 0.999 * level.max():
        raise Miss(
            f"The click lies at the centre of frame {frame}, but your strongest frame is "
            f"{level.argmax()}.",
            plot=overlay(level, expected, "Frame", "Largest magnitude"),
        )


EXERCISE = Exercise(
    magnitude_spectra,
    criteria=[
        Criterion(
            "the spectrum of a steady tone",
            1,
            _steady_tone,
            partial(_judge_spectra, frames=slice(1, 4)),
        ),
        Criterion("each frame centred on its time", 1, _one_click, _judge_timing),
        Criterion("other lengths and hops, and the ends", 1, _other_sizes, _judge_spectra),
    ],
    mistakes=[
        Mistake(
            "no-window",
            "Your frames go into the FFT as they are, so a tone leaks into every bin. Multiply "
            "each by the window first.",
            like=[partial(faulty_spectra, window="boxcar")],
        ),
        Mistake(
            "hamming",
            "That is the Hamming window, which stops short of zero. NumPy calls the Hann window "
            "`hanning`.",
            like=_either_window(window="hamming"),
        ),
        Mistake(
            "not-magnitude",
            "The FFT gives complex numbers. Their magnitude is `np.abs` of them: not their real "
            "part, and not squared.",
            like=[
                *_either_window(then=np.real),
                *_either_window(then=lambda spectra: np.abs(spectra.real)),
                *_either_window(then=lambda spectra: np.abs(spectra) ** 2),
            ],
        ),
        Mistake(
            "scaled",
            "The shape is right, but you divide by the length or by the window's sum, as "
            "`scipy.signal.stft` does. Leave the magnitudes unscaled.",
            like=[*_scaled(1), *_scaled(2), *_scaled(4)],
        ),
        Mistake(
            "not-centred",
            "Your frames start at `k * hop`, or stop before the end of `x`. They should be "
            "centred there, with zeros beyond the ends: `frame_signal` cuts them so.",
            like=[_from_the_start],
        ),
        Mistake("transposed", "`frame_signal` makes a frame a row, but here it is a column."),
        Mistake(
            "both-halves",
            "The upper half of a real signal's FFT mirrors the lower. `np.fft.rfft` leaves it out.",
        ),
    ],
    hints=[
        "`frame_signal` gives one frame in each row. A window of the same length multiplies all "
        "rows at once.",
        "`np.fft.rfft` transforms along the last axis. Take the magnitude, then transpose.",
    ],
)
