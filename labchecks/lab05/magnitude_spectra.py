"""The check of `magnitude_spectra`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Exercise, Miss, Mistake, Trial, listed, numbers, overlay
from labgrader.checking.compare import shape_words
from labgrader.checking.exercise import Judge
from labsupport.reference import magnitude_spectra
from labsupport.reference.peak_profile import NPCP_LENGTH, NPCP_RATE

from ..music import MUSIC, music
from ..peaks import Measured
from ..signals import Array, click, pick, sine
from ..steps import Step, criterion, other_trial, probes
from .frames import LAYOUT, judge_count, judge_reach
from .spectra import faulty_spectra

BIN = 100  # on which the test tone lies
HEIGHT = NPCP_LENGTH / 4  # of its peak: half of the window's sum


def _tone(phase: float = 1.0) -> Array:
    return sine(BIN * NPCP_RATE / NPCP_LENGTH, 7000, NPCP_RATE, phase)


def _either_window(**options: Any) -> list[Callable[..., Array]]:
    return [partial(faulty_spectra, periodic=periodic, **options) for periodic in (True, False)]


def _is_complex(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "c" and bool(value.imag.any())


def _spectra_of(trial: Trial) -> Array:
    """Return the result with a frame in each column, even if it is complex or transposed."""
    got = numbers(np.abs(trial.value) if _is_complex(trial.value) else trial.value, finite=False)
    length, (bins, frames) = trial["length"], trial.expected.shape
    across = [(NPCP_LENGTH, frames // 2 + 1), (frames // 2 + 1, NPCP_LENGTH)]
    if got.shape in across and length == NPCP_LENGTH and frames > 6:  # fewer could fit by chance
        raise Miss(
            f"Your result has the shape {got.shape}, which is what `np.fft.rfft` gives across "
            f"the {frames} frames. It should be {bins, frames}.",
            idea="The FFT runs along the samples of one frame. `frame_signal` puts these in a "
            "row, so the result is transposed only after the FFT.",
        )
    if got.ndim == 2 and got.size:
        for spectra in (got, got.T):
            if len(spectra) in (bins, bins - 1, length):
                return numbers(spectra)
    raise _layout(got.shape, trial)


def _layout(shape: tuple[int, ...], trial: Trial) -> Miss:
    rows = "has a row for each bin from 0 Hz to fs / 2. Those are `length // 2 + 1`, both ends "
    return Miss(
        f"Your result is {shape_words(shape)}, but it should have the shape "
        f"{trial.expected.shape}.",
        idea=LAYOUT.format(rows=rows + "included: the rest of an FFT only mirrors them"),
    )


def _judge_count(trial: Trial) -> None:
    judge_count(_spectra_of(trial).shape[1], len(trial["x"]), trial["hop"])


def _judge_rows(trial: Trial) -> None:
    _spectra_of(trial)
    if len(trial.value) != len(trial.expected):
        raise _layout(np.shape(trial.value), trial)


def _judge_click(trial: Trial) -> None:
    spectra, at = _spectra_of(trial), int(trial["x"].argmax())
    change = np.abs(spectra - spectra[:, -1:]).max(axis=0)  # from silence, which may be in dB
    if spectra.min() >= 0 and not spectra.any(axis=0).all():
        change = spectra.max(axis=0)
    judge_reach("click", change > 1e-9 * change.max(), at, at + 1, trial["length"], trial["hop"])


def _middle(trial: Trial) -> Array:
    spectra = _spectra_of(trial)
    return spectra[: len(trial.expected), spectra.shape[1] // 2]


def _height(trial: Trial, x: Array | None = None) -> float:
    """Return the tone's peak, or that of the answer for another signal `x`."""
    return float(_middle(trial if x is None else other_trial(trial, x))[BIN])


def _is_high_enough(trial: Trial) -> bool:
    return abs(_height(trial) / HEIGHT - 1) < 1e-3


def _on_the_tone(judge: Judge) -> Judge:
    """Return `judge` with a picture of the tone's peak, which is lost in one of all the bins."""

    def drawing(trial: Trial) -> None:
        try:
            judge(trial)
        except Measured as miss:
            bins, right = np.arange(BIN - 6, BIN + 7), trial.expected[:, 3]
            miss.plot = overlay(
                _middle(trial)[bins], right[bins], "Bin", "Middle frame", bins.astype(float)
            )
            raise

    return drawing


def _judge_real(trial: Trial) -> None:
    if _is_complex(trial.value):
        raise Measured("Your result holds complex numbers.")


def _judge_sign(trial: Trial) -> None:
    if (spectra := _spectra_of(trial)).min() < -1e-9 * np.abs(spectra).max():
        is_level = np.median(spectra) < -0.01 * np.abs(spectra).max()  # most bins are next to 0
        raise Measured(
            f"Your result goes down to {spectra.min():.4g}.",
            idea="A magnitude is never negative, as its logarithm or its level in decibels can be."
            if is_level
            else _MAGNITUDE,
        )


def _judge_place(trial: Trial) -> None:
    if np.ptp(column := _middle(trial)) == 0:
        raise Miss(f"All bins of your middle frame are {column[0]:g}.")
    spectra = _spectra_of(trial)
    rows = spectra.reshape(spectra.shape[::-1])
    if (
        column.argmax() != BIN
        and (np.abs(rows[:, : len(column)]).argmax(axis=1) == BIN).mean() > 0.5
    ):
        raise Miss(
            "Your result has the values of each frame one after another along its rows, which is "
            "what one gets with `reshape`.",
            idea="`reshape` keeps the order of the values, and only cuts them into other rows. To "
            "turn the rows into columns, transpose.",
        )
    if column.argmax() != BIN:
        raise Measured(f"Your middle frame is largest in bin {column.argmax()}, not in bin {BIN}.")


def _growth(trial: Trial) -> float:
    return 2.0 if _is_high_enough(trial) else _height(trial, 2 * _tone()) / (_height(trial) or 1)


@_on_the_tone
def _judge_doubling(trial: Trial) -> None:
    if abs((growth := _growth(trial)) - 2) > 1e-3:
        like = {4.0: ", as it does a power", 1.0: ", as if it were divided by its own size"}
        raise Measured(
            f"Doubling `x` makes the tone's peak {growth:.3g} times as large"
            f"{like.get(round(growth, 2), '')}."
        )


@_on_the_tone
def _judge_phase(trial: Trial) -> None:
    if _is_high_enough(trial):
        return
    if not np.isclose(_height(trial), other := _height(trial, _tone(0.3)), 1e-3, 0):
        raise Measured(
            f"The tone's peak is {_height(trial):.4g}, but {other:.4g} if the same tone starts "
            "at another phase."
        )


@_on_the_tone
def _judge_window(trial: Trial) -> None:
    lobe = _middle(trial)[BIN - 2 : BIN + 3]
    for power in (1, 2, 0.5):  # a wrong power has a step of its own
        if np.allclose(np.abs(lobe / lobe[2]) ** (1 / power), [0, 0.5, 1, 0.5, 0], atol=0.03):
            return
    if np.abs(lobe[[1, 3]]).max() < 1e-3 * lobe[2]:
        like = "That is the peak of a frame that went into the FFT without a window."
    elif min(abs(_growth(trial) - 2**power) for power in (1, 2)) < 1e-3:
        is_hamming = abs(lobe[1] / lobe[2] - 0.426 ** np.log2(_growth(trial))) < 0.005
        like = f"That is the peak of {'a Hamming' if is_hamming else 'another'} window."
    else:
        return
    raise Measured(
        f"The bins {BIN - 1} to {BIN + 1} of your middle frame are "
        f"{listed(lobe[1:-1].round(6), 4)}, where the outer two should be half of the peak. {like}"
    )


@_on_the_tone
def _judge_height(trial: Trial) -> None:
    if not _is_high_enough(trial):
        raise Measured(
            f"The tone's peak is {_height(trial):.4g}, where about {HEIGHT:g} is expected."
        )


def _judge_size(trial: Trial) -> None:
    """No window makes the peak so small, so this holds whichever was used."""
    if _height(trial) < HEIGHT / 100:
        _judge_height(trial)


def _judge_constant(trial: Trial) -> None:
    if abs((column := _middle(trial))[0]) < 1e-9:
        raise Measured(f"Your middle frame is {listed(column.round(9), 3)}, with nothing in bin 0.")


def _judge_ends(trial: Trial) -> None:
    spectra, middle = _spectra_of(trial), _middle(trial)
    for end, at in (("first", 0), ("last", -1)):
        if np.allclose(spectra[: len(middle), at], middle):
            raise Measured(f"Your {end} frame has the same spectrum as the one in the middle.")


def _judge_spectra(trial: Trial) -> None:
    for judge in (_judge_real, _judge_rows, _judge_count):
        judge(trial)
    got, right = _spectra_of(trial), [model(*trial.case.args) for model in _either_window()]
    expected = min(right, key=lambda spectra: np.abs(got - spectra).max())
    if (error := np.abs(got - expected)).max() > 1e-4 * expected.max():
        row, frame = np.unravel_index(error.argmax(), error.shape)
        raise Measured(
            f"In frame {frame}, bin {row} is {got[row, frame]:.5g}, where "
            f"{expected[row, frame]:.5g} is expected.",
            plot=overlay(got[:, frame], expected[:, frame], "Bin", f"Magnitude in frame {frame}"),
        )


_MAGNITUDE = (
    "Each bin of the FFT is a complex number, and its magnitude is that number's absolute value. "
    "Unlike the real part, it is never negative and does not depend on the tone's phase."
)
_TONE = Case(_tone(), where=f"x is 7000 samples of a sine of amplitude 1, right on bin {BIN}")
_REAL = Step(_TONE, _judge_real, _MAGNITUDE)
_ROWS = Step(_TONE, _judge_rows)
_SIGN = Step(_TONE, _judge_sign)
_PLACE = Step(
    _TONE,
    _judge_place,
    "Row b is bin b of the frame's FFT, which measures the sine that has b periods in a frame.",
    [_SIGN],
)
_DOUBLING = Step(
    _TONE,
    _judge_doubling,
    "A magnitude doubles with the signal. It is not squared, normalised or put into decibels.",
    [_PLACE],
)
_PHASE = Step(_TONE, _judge_phase, _MAGNITUDE, [_PLACE])
_WINDOW = Step(
    _TONE,
    _judge_window,
    "The samples of each frame are multiplied once by a Hann window of the frame's length, "
    "before the FFT.",
    [_PLACE],
)
_HEIGHT = Step(
    _TONE,
    _judge_height,
    "The spectrum is not scaled, though `scipy.signal.stft` does scale it. A Hann window of 2048 "
    "samples adds up to 1024, and a sine of amplitude 1 gives half of that.",
    [_DOUBLING, _PHASE, _WINDOW],
)
_SPECTRUM = [_REAL, _ROWS, _SIGN, _PLACE, _DOUBLING, _PHASE, _WINDOW, _HEIGHT]

_CLICK = Case(click(2560, 7500), where="x is 7500 samples with a click at sample 2560")
_COUNT, _CENTRED = Step(_CLICK, _judge_count), Step(_CLICK, _judge_click, after=[_PLACE])
_SMALL_CLICK = Case(click(6, 17), 8, 1, where="x is 17 samples with a click at sample 6")
_ONES = Case(np.ones(13), 6, 2, where="x is 13 ones")
_SMALL = [
    Step(_ONES, _judge_rows),
    Step(_ONES, _judge_count),
    Step(
        _ONES,
        _judge_constant,
        "Bin 0 is the sum of the windowed frame, whose mean stays in it.",
        [_PLACE, _WINDOW],
    ),
    Step(
        _ONES,
        _judge_ends,
        "Beyond the ends of `x` a frame holds zeros, and not copies of other samples.",
        [_CENTRED, _COUNT, _PLACE],
    ),
    Step(_SMALL_CLICK, _judge_click, after=[_PLACE]),
]


def _other_sizes(rng: Generator) -> Iterator[Step]:
    yield from _SMALL
    cases = [
        Case(rng.normal(size=samples), length, hop, where=f"x is {samples} samples of noise")
        for samples, length, hop in [(pick(rng, 700, 900), 200, 75), (50, 256, 64)]
    ]
    for samples, sizes in [(2049, ()), (1500, (62,)), (1024, (4096, 512))]:
        where = f"x is {samples} samples of {MUSIC}, played softly"
        cases.append(Case(0.001 * music(rng, samples), *sizes, where=where))
    yield from (Step(case, _judge_spectra) for case in cases)


_TIMING = criterion(
    "the number of frames, and which hold a click, at the default sizes",
    lambda _: [_COUNT, _CENTRED],
)
_STEADY = criterion("the bins, and a steady tone's peak, at the default sizes", lambda _: _SPECTRUM)
_EVERY = criterion("every value, at any length and hop, also on noise and music", _other_sizes)

EXERCISE = Exercise(
    magnitude_spectra,
    criteria=[_STEADY, _TIMING, _EVERY],
    mistakes=[
        Mistake(
            "hamming",
            "Your result is what one gets with the Hamming window, which stops short of zero. "
            "NumPy calls the Hann window `hanning`.",
            like=_either_window(window="hamming"),
            breaks=[_STEADY, _EVERY],
        ),
    ],
    probes=probes(
        *_SPECTRUM, Step(_TONE, _judge_size, _HEIGHT.idea, [_DOUBLING, _PHASE]), _CENTRED
    ),
    hints=[
        "`frame_signal` gives one frame in each row. A window of the same length multiplies all "
        "rows at once.",
        "`np.fft.rfft` transforms along the last axis. Take the magnitude, then transpose.",
    ],
)
