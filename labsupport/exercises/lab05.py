"""Lab 05: the normalised pitch class profile, from spectral peaks."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal

from .. import reference
from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from ..reference import frame_signal, magnitude_spectra, npcp_frame, spectral_peaks
from ..reference.peak_profile import NPCP_HOP, NPCP_LENGTH, NPCP_RATE
from .peaks import (
    features,
    in_turn,
    judge_frames,
    judge_proportions,
    judge_silence,
    judge_strongest,
    peaks,
)
from .signals import Array, click, pick, sine, uniform

LAB = "05_npcp"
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


def _spectra(
    x: Array,
    length: int = NPCP_LENGTH,
    hop: int = NPCP_HOP,
    *,
    window: str = "hann",
    periodic: bool = True,
    then: Callable[[Any], Array] = np.abs,
) -> Array:
    frames = frame_signal(x, length, hop) * signal.get_window(window, length, periodic)
    return then(np.fft.rfft(frames).T)


def _either_window(**options: Any) -> list[Callable[..., Array]]:
    return [partial(_spectra, periodic=periodic, **options) for periodic in (True, False)]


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
        if shape == (trial["length"], frames):
            miss.mistake = "both-halves"
        elif len(shape) == 2 and shape[0] == bins and shape[1] < frames:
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


MAGNITUDE_SPECTRA = Exercise(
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
            like=[partial(_spectra, window="boxcar")],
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


def _hills(rng: Generator, heights: list[float], bins: int = 33) -> Array:
    """Return a spectrum with a hill, three bins wide, of each height."""
    magnitude = np.zeros(bins)
    tops = np.sort(rng.choice(np.arange(3, bins - 3, 4), len(heights), replace=False))
    for top, height in zip(tops, heights, strict=True):
        magnitude[top - 1 : top + 2] = height * np.array([uniform(rng, 0.3, 0.7), 1, 0.5])
    return magnitude


def _strong_peaks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 2, 6, 3, 2, 9, 4, 5, 0]), 1600)
    heights = [uniform(rng, low, low + 1) for low in (6, 4, 8, 2)]
    yield Case(_hills(rng, heights), 6400, where="magnitude has 33 bins and four peaks")


def _one_peak(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.0, 0, 0, 8, 0]), 800)
    for bins, fs in [(1025, FS), (2049, 22050)]:
        at = pick(rng, 20, 900)
        yield Case(5 * click(at, bins), fs, where=f"bin {at} of {bins} is the only peak")


def _weak_peaks(rng: Generator) -> Iterator[Case]:
    levels = np.array([0, -7, -17, -23, -35, -45, -70])
    where = "magnitude has peaks at 0, -7, -17, -23, -35, -45 and -70 dB"
    yield Case(_hills(rng, list(300 * 10 ** (levels / 20))), 6400, where=where)
    for top, threshold_db in [(0.02, -40.0), (50, -10.0)]:
        yield Case(_hills(rng, list(top * 10 ** (levels / 20))), 6400, threshold_db, where=where)


def _ends_and_no_peaks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([9.0, 2, pick(rng, 4, 6), 1, 7]), 800)
    yield Case(np.array([pick(rng, 600, 900), 1, 3, 1, 0.0]), 800)
    yield Case(np.array([5.0, 4, 3, 2, 1]), 800)
    yield Case(np.zeros(5), 800)


def _pair(trial: Trial) -> Array:
    pair = numbers(trial.value)
    if pair.ndim != 2 or len(pair) != 2:
        raise Miss("Return two arrays of equal length, `freqs, mags`, even if both are empty.")
    return pair


def _listed(values: Array) -> str:
    return ", ".join(f"{value:.6g}" for value in values[:8]) + ", ..." * (len(values) > 8) or "none"


def _judge_peaks(trial: Trial, *, ordered: bool = False) -> None:
    """Tell the peaks by their magnitudes, since the frequencies have a criterion of their own."""
    mags, expected = _pair(trial)[1], trial.expected[1]
    arrange: Callable[[Array], Array] = np.asarray if ordered else np.sort
    if mags.shape != expected.shape or not np.allclose(arrange(mags), arrange(expected), atol=0):
        raise Miss(f"Magnitudes of your peaks: {_listed(mags)}. Expected: {_listed(expected)}.")


def _judge_frequencies(trial: Trial) -> None:
    freqs, expected = _pair(trial)[0], trial.expected[0]
    if freqs.shape != expected.shape or not np.allclose(freqs, expected):
        raise Miss(f"Your frequencies: {_listed(freqs)}. Expected: {_listed(expected)} Hz.")


def _judge_all_maxima(trial: Trial) -> None:
    _judge_peaks(trial, ordered=True)
    if (np.diff(_pair(trial)[0]) <= 0).any():
        raise Miss(f"Your frequencies do not rise: {_listed(_pair(trial)[0])}.")


def _picking(choose: Callable[[Array, float], Any]) -> Callable[..., tuple[Array, Array]]:
    """Return a faulty peak picker, from one that gives the bins for a spectrum and a threshold."""

    def model(magnitude: Array, fs: float, threshold_db: float = -20.0) -> tuple[Array, Array]:
        bins = choose(magnitude, threshold_db)
        return bins * fs / (2 * len(magnitude) - 2), magnitude[bins]

    return model


def _above(magnitude: Array, threshold_db: float, top: float | None = None) -> Any:
    lowest = (magnitude.max() if top is None else top) * 10 ** (threshold_db / 20)
    return signal.find_peaks(magnitude, height=lowest)[0]


def _in_hertz(convert: Callable[[Array, float, int], Array]) -> Callable[..., tuple[Array, Array]]:
    """Return a peak picker that turns bins into frequencies by `convert(bins, fs, count)`."""

    def model(magnitude: Array, fs: float, threshold_db: float = -20.0) -> tuple[Array, Array]:
        bins = _above(magnitude, threshold_db)
        return convert(bins, fs, len(magnitude)), magnitude[bins]

    return model


SPECTRAL_PEAKS = Exercise(
    spectral_peaks,
    criteria=[
        Criterion("the local maxima, in rising frequency", 1, _strong_peaks, _judge_all_maxima),
        Criterion("frequencies in Hz", 1, _one_peak, _judge_frequencies),
        Criterion("the threshold", 1, _weak_peaks, _judge_peaks),
        Criterion("the ends, and spectra without a peak", 1, _ends_and_no_peaks, _judge_peaks),
    ],
    mistakes=[
        Mistake(
            "power-decibels",
            "Your threshold lies twice as far down as it should. `10 * log10` is for powers; "
            "these are magnitudes, whose decibels are `20 * log10`.",
            like=[_picking(lambda m, db: _above(m, 2 * db))],
        ),
        Mistake(
            "absolute-threshold",
            "You measure the threshold from a magnitude of 1. Measure it from the spectrum's "
            "largest value, so that the volume does not matter.",
            like=[_picking(lambda m, db: _above(m, db, top=1))],
        ),
        Mistake(
            "fixed-threshold",
            "Your result ignores `threshold_db`. Is -20, or a factor of 0.1, in the code?",
            like=[_picking(lambda m, db: _above(m, -20))],
        ),
        Mistake(
            "largest-peak",
            "You measure the threshold from the largest peak. Take the largest of all bins: it "
            "may lie at an end, and it exists even when there is no peak.",
            like=[_picking(lambda m, db: _above(m, db, m[_above(m, -np.inf)].max(initial=0)))],
            error="zero-size array|max\\(\\) (arg|iterable)",
        ),
        Mistake(
            "every-bin",
            "You keep every bin above the threshold, so one tone counts several times. A peak is "
            "also larger than both of its neighbours.",
            like=[
                _picking(lambda m, db: np.flatnonzero(m >= m.max() * 10 ** (db / 20))),
                _picking(lambda m, db: np.flatnonzero(m > m.max() * 10 ** (db / 20))),
                _picking(lambda m, db: 1 + np.flatnonzero(m[1:-1] >= m.max() * 10 ** (db / 20))),
                _picking(lambda m, db: 1 + np.flatnonzero(m[1:-1] > m.max() * 10 ** (db / 20))),
            ],
        ),
        Mistake(
            "ends",
            "The first and last bin have only one neighbour, and never count. Mind that index -1 "
            "is the last bin, and that `np.roll` joins the ends.",
            like=[
                _picking(lambda m, db: _above(np.pad(m, 1), db) - 1),
                _picking(lambda m, db: _above(np.pad(m, 1, "wrap"), db) - 1),
            ],
            error="out of bounds",
        ),
        Mistake(
            "off-by-one",
            "Your peaks lie one bin too low. Index 0 of the slice `magnitude[1:-1]` is bin 1.",
            like=[
                _picking(lambda m, db: _above(m, db) - 1),
                _in_hertz(lambda bins, fs, count: (bins - 1) * fs / (2 * count - 2)),
            ],
        ),
        Mistake(
            "bin-numbers",
            "You return the numbers of the bins, not their frequencies in Hz.",
            like=[_in_hertz(lambda bins, fs, count: bins)],
        ),
        Mistake(
            "bin-spacing",
            "Your bins are the wrong distance apart. The first is at 0 Hz and the last at exactly "
            "`fs / 2`, however many there are.",
            like=[
                _in_hertz(lambda bins, fs, count: bins * fs / count),
                _in_hertz(lambda bins, fs, count: bins * fs / (count - 1)),
                _in_hertz(lambda bins, fs, count: bins * fs / (2 * count)),
                _in_hertz(lambda bins, fs, count: bins * fs / NPCP_LENGTH),
            ],
        ),
    ],
    hints=[
        "Which bins have two neighbours? And what fraction of a magnitude is -20 dB?",
        "The spectrum of `length` samples has `length // 2 + 1` bins, `fs / length` apart. Work "
        "out `length` from `len(magnitude)`.",
        "Collect the bins that exceed both neighbours and reach the threshold in an array with "
        "`dtype=int`. It then serves as an index even when it is empty.",
    ],
)


def _single_notes(rng: Generator) -> Iterator[Case]:
    for pitch in [69, 60, pick(rng, 37, 47) - 0.3, pick(rng, 85, 95) + 0.3]:
        yield peaks([pitch], [1])


def _notes_in_tune(rng: Generator) -> Iterator[Case]:
    yield peaks([57, 64], [2, 1])
    root = pick(rng, 48, 59)
    yield peaks(root + np.array([0, 4, 7, 12, 19]), [uniform(rng, 5, 9), 4, 2, 3, 1.5])


def _notes_out_of_tune(rng: Generator) -> Iterator[Case]:
    yield peaks([69, 76.4], [1, 1])
    deviations = [0, -uniform(rng, 0.3, 0.45), uniform(rng, 0.15, 0.25)]
    yield peaks(pick(rng, 48, 70) + np.array([0, 3, 7]) + deviations, [1, 1, 1])


def _many_peaks_or_none(rng: Generator) -> Iterator[Case]:
    yield peaks(rng.uniform(40, 100, 6), rng.uniform(1, 50, 6))
    yield peaks([], [])


def _judge_sum(trial: Trial) -> None:
    profile = numbers(trial.value, (12,))
    if not len(trial["freqs"]) and profile.any():
        raise Miss("Without a peak all twelve values should be zero, but yours are not.")
    if len(trial["freqs"]) and abs(profile.sum() - 1) > 1e-4:
        raise Miss(f"Your twelve values add up to {profile.sum():.5g}, not to 1.")


def _profile(
    freqs: Array,
    mags: Array,
    *,
    shift: int = 9,
    exponent: int = 2,
    nearest: Callable[[float], int] = round,
    weight: Callable[[float], float] = lambda r: np.cos(np.pi * r / 2) ** 2,
    add: Callable[[float, float], float] = np.add,
    divisor: Callable[[Array], float] = lambda profile: profile.sum() or 1,
    early: bool = False,
) -> Array:
    """Return a profile with any of the slips that the options describe."""
    profile = np.zeros(12)
    for s, mag in zip(12 * np.log2(freqs / 27.5), mags, strict=True):
        c = (nearest(s) + shift) % 12
        profile[c] = add(profile[c], weight(s - nearest(s)) * mag**exponent)
        profile /= profile.sum() if early else 1
    return profile / divisor(profile)


def _divided_one_by_one(freqs: Array, mags: Array) -> Array:
    profile = _profile(freqs, mags, divisor=lambda profile: 1)
    for c in range(12):
        profile[c] /= profile.sum() or 1
    return profile


NPCP_FRAME = Exercise(
    npcp_frame,
    criteria=[
        Criterion("each peak in the class of the nearest note", 1, _single_notes, judge_strongest),
        Criterion("peaks add up by their power", 1, _notes_in_tune, judge_proportions),
        Criterion("less weight between two notes", 1, _notes_out_of_tune, judge_proportions),
        Criterion("a sum of 1, or zeros without a peak", 1, _many_peaks_or_none, _judge_sum),
    ],
    mistakes=[
        Mistake(
            "starts-at-a",
            "Your class 0 is A, because `s` counts from 27.5 Hz, which is an A. The profile "
            "should start at C.",
            like=[partial(_profile, shift=0)],
        ),
        Mistake(
            "rotated-backwards",
            "You rotate the wrong way. At `s = 0` the note is A, and A is class 9.",
            like=[partial(_profile, shift=3)],
        ),
        Mistake(
            "truncated",
            "A slightly flat peak drops to the note below: `int` and `floor` cut the fraction "
            "off. Round to the nearest semitone.",
            like=[partial(_profile, nearest=int)],
        ),
        Mistake(
            "not-squared",
            "You add up magnitudes. A peak counts with its power, the square of its magnitude.",
            like=[partial(_profile, exponent=1)],
        ),
        Mistake(
            "overwritten",
            "A later peak replaces an earlier one of its class. Use `+=` in a loop, or "
            "`np.add.at`: with an array of indices, `+=` counts a repeated index only once.",
            like=[partial(_profile, add=lambda old, new: new)],
        ),
        Mistake(
            "wrong-weight",
            "Your weight falls off at the wrong pace, or not at all. It is a squared cosine that "
            "has come down to one half where `r` is half a semitone.",
            like=[
                partial(_profile, weight=lambda r: 1),
                partial(_profile, weight=lambda r: np.cos(np.pi * r / 2)),
                partial(_profile, weight=lambda r: np.cos(np.pi * r) ** 2),
            ],
        ),
        Mistake(
            "divided-early",
            "You divide while the sum is still changing, so the peaks are not all divided by the "
            "same number. Finish adding, take the sum once, then divide.",
            like=[partial(_profile, early=True), _divided_one_by_one],
        ),
        Mistake(
            "not-by-the-sum",
            "You divide by the maximum, as in lab 04, or not at all. Here each value is a share "
            "of the sum.",
            like=[
                partial(_profile, divisor=lambda profile: profile.max() or 1),
                partial(_profile, divisor=lambda profile: 1),
            ],
        ),
        Mistake(
            "zero-by-zero",
            "Without a peak the sum is 0, and 0 / 0 is NaN. Leave such a profile undivided.",
            like=[partial(_profile, divisor=np.sum)],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "Try 440 Hz by hand: `s` is 48, and the peak has to end up in class 9.",
        "Start with twelve zeros and add each peak's vote in a loop. Divide after the loop, and "
        "only if the sum is above 0.",
    ],
)

_SOUND = 4 * NPCP_HOP  # samples


def _two_chords(rng: Generator) -> Iterator[Case]:
    root = pick(rng, 60, 71)
    chords = [{root + 0.0: 0.3, root + 4: 0.2, root + 7: 0.25}, {root + 2.0: 0.2, root + 9: 0.3}]
    yield Case(in_turn(chords, _SOUND, FS)[:-100], where="x is two chords of sines")


def _loud_then_soft(rng: Generator) -> Iterator[Case]:
    root = pick(rng, 64, 75)
    loud = {root + 0.0: 0.5, root + 4: 0.5 * 10 ** (-16 / 20), root + 7: 0.5 * 10 ** (-23 / 20)}
    soft = {root + 2.0: 0.005, root + 9: 0.004}
    where = "x is a chord with notes at 0, -16 and -23 dB, then one at -40 dB"
    yield Case(in_turn([loud, soft], _SOUND, FS), where=where)


def _with_rests(rng: Generator) -> Iterator[Case]:
    note = {pick(rng, 60, 80) + 0.0: 0.001}
    yield Case(in_turn([note, {}, note], _SOUND, FS), where="x is a faint note, a rest and a note")
    yield Case(np.zeros(3000), where="x is 3000 zeros")


def _chroma_of(trial: Trial, *, finite: bool = True) -> Array:
    try:
        return features(trial, finite=finite)
    except Miss as miss:
        shape, samples = numbers(trial.value, finite=False).shape, len(trial["x"])
        if shape in [(12, -(-samples // hop)) for hop in (NPCP_LENGTH, NPCP_HOP // 2)]:
            miss.mistake = "wrong-hop"
        elif shape == (12, NPCP_LENGTH // 2 + 1):
            miss.mistake = "rows-as-frames"
        raise


def _chain(spectra: Array, threshold_db: float = -20.0) -> Array:
    return np.array([npcp_frame(*spectral_peaks(s, FS, threshold_db)) for s in spectra.T]).T


def _judge_chroma(trial: Trial, tolerance: float) -> None:
    """Either Hann window is right, and the two may pick different bins for a peak."""
    chroma, spectra = _chroma_of(trial, finite=False), magnitude_spectra(trial["x"])
    periodic, symmetric = trial.expected, _chain(_spectra(trial["x"], periodic=False))
    nearer = np.abs(chroma - periodic).max(axis=0) <= np.abs(chroma - symmetric).max(axis=0)
    audible = spectra.max(axis=0) > 10 ** (-55 / 20) * spectra.max()
    judge_frames(chroma, np.where(nearer, periodic, symmetric), audible, tolerance)


def _judge_threshold(trial: Trial) -> None:
    try:
        _judge_chroma(trial, 1e-3)
    except Miss as miss:
        # The middle of the loud chord: is one of its classes missing, or is there one too many?
        if not miss.mistake and miss.plot:
            got, expected = _chroma_of(trial, finite=False)[:, 2], trial.expected[:, 2]
            if np.abs(got - expected).max() < 0.05 and ((got > 1e-3) != (expected > 0)).any():
                miss.mistake = "other-threshold"
        raise


def _judge_rests(trial: Trial) -> None:
    judge_silence(_chroma_of(trial), magnitude_spectra(trial["x"]))


def _one_threshold(x: Array) -> Array:
    spectra = magnitude_spectra(x)
    return _chain(spectra * (spectra >= 0.1 * spectra.max()))


def _without_rests(x: Array) -> Array:
    chroma = reference.npcp(x)
    return chroma[:, chroma.any(axis=0)]


NPCP = Exercise(
    reference.npcp,
    criteria=[
        Criterion("the profile of two chords", 1, _two_chords, lambda t: _judge_chroma(t, 0.04)),
        Criterion("a threshold of 20 dB within each frame", 1, _loud_then_soft, _judge_threshold),
        Criterion("zeros in silence, and only there", 1, _with_rests, _judge_rests),
    ],
    mistakes=[
        Mistake("transposed", "A list of profiles makes each frame a row. It should be a column."),
        Mistake(
            "rows-as-frames",
            "You get one profile for each bin. A loop over an array goes through its rows, but a "
            "frame's spectrum is a column.",
        ),
        Mistake("wrong-hop", "Your frames are the wrong distance apart. They overlap by half."),
        Mistake(
            "one-threshold",
            "You measure the threshold from the loudest moment of the recording, so soft passages "
            "lose all their peaks. Each frame has its own.",
            like=[_one_threshold],
        ),
        Mistake(
            "other-threshold",
            "The strong notes are right, but the weak ones show that your threshold is not -20 dB.",
        ),
        Mistake(
            "rests-dropped",
            "You skip the frames that have no peak, so all later ones come too early. Keep them, "
            "as columns of zeros.",
            like=[_without_rests],
        ),
        Mistake(
            "normalised-again",
            "The strongest class of each frame is 1, as in lab 04. Here the classes add up to 1.",
            like=[lambda x: reference.normalize_max(reference.npcp(x))],
        ),
    ],
    hints=[
        "Call `magnitude_spectra` once, and the other two functions once for each of its columns.",
        "Fill an array of shape `(12, frames)` column by column: `spectra[:, k]` gives the peaks, "
        "and the peaks give `chroma[:, k]`.",
    ],
)

EXERCISES = [MAGNITUDE_SPECTRA, SPECTRAL_PEAKS, NPCP_FRAME, NPCP]
