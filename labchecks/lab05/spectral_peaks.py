"""The check of `spectral_peaks`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, listed, numbers
from labgrader.checking.compare import shape_words
from labgrader.checking.exercise import Plot
from labsupport.reference import spectral_peaks
from labsupport.reference.peak_profile import NPCP_RATE

from ..judges import UNSEEN, again
from ..music import MUSIC, music_spectrum
from ..peaks import Measured
from ..signals import Array, click, pick, uniform
from ..steps import Step, criterion, other_trial, probes

_MAXIMUM = "A peak is larger than both of its neighbours, the bin below it and the bin above it."
_ENDS = (
    "The first and the last bin have only one neighbour, and never count. Mind that index -1 is "
    "the last bin, and that `np.roll` joins the ends."
)
_COUNTING = (
    "Bins are counted in the whole spectrum, from 0. A slice, or `np.diff`, has a count of its "
    "own: index 0 of `magnitude[1:-1]` is bin 1."
)
_AS_GIVEN = "`mags` holds the values that `magnitude` has at the peaks, unchanged."


class Found(NamedTuple):
    """An answer's result, and the bins for which it stands."""

    freqs: Array
    mags: Array
    bins: Any
    is_swapped: bool = False


def _pair(trial: Trial) -> Array:
    value = trial.value
    idea = (
        "The result is two arrays, `freqs, mags`, with one value in each for every peak. Without "
        "a peak, both are empty."
    )
    if isinstance(value, dict):
        raise Miss("Your result is a dictionary.", idea=idea)
    if isinstance(value, tuple | list) and len(value) == 2:
        first, second = (numbers(part).shape for part in value)
        if first != second:
            raise Miss(f"Your two results have the shapes {first} and {second}.", idea=idea)
    if _is_by_peak(trial):
        return numbers(value).reshape(-1, 2).T
    if (pair := numbers(value)).ndim != 2 or len(pair) != 2:
        what = "two single numbers" if pair.shape == (2,) else shape_words(pair.shape)
        raise Miss(f"Your result is {what}, and not a pair of flat arrays.", idea=idea)
    return pair


def _is_by_peak(trial: Trial) -> bool:
    """Tell whether a result is a list of `(frequency, magnitude)` pairs."""
    got = numbers(trial.value)
    if got.shape == (0,) and trial.answer:  # a list of no pairs, if there are pairs elsewhere
        other = again(trial, *_THREE_PEAKS.args)
        return not other.error and numbers(other.value).shape == (3, 2)
    if got.shape != (2, 2):
        return got.ndim == 2 and got.shape[1] == 2
    is_magnitude = np.isin(got, trial["magnitude"])
    return bool(is_magnitude[:, 1].all() and not is_magnitude[:, 0].any())


def _places(values: Array, table: Array) -> Any:
    """Return where each of the `values` stands in a `table`, unless one is not there just once."""
    same = np.abs(values[:, None] - table) <= 1e-6 * np.abs(table)
    return same.argmax(axis=1) if (same.sum(axis=1) == 1).all() else None


def _maxima(trial: Trial) -> Any:
    return signal.find_peaks(trial["magnitude"])[0]


def _found(trial: Trial) -> Found:
    """Tell the bins by their magnitudes or by their frequencies, whichever makes more sense."""
    magnitude, (first, second) = trial["magnitude"], _pair(trial)
    hertz, top = np.linspace(0, trial["fs"] / 2, len(magnitude)), magnitude.max() or 1
    levels = 20 * np.log10(np.maximum(magnitude, 1e-99))
    readings = [(first, hertz), (second, magnitude), (second, hertz), (first, magnitude)]
    readings += [(first, np.arange(len(hertz))), (second, magnitude / top), (second, levels)]
    readings += [(second, levels - levels.max())]
    maxima, fitting = _maxima(trial), []
    for number, (values, table) in enumerate(readings):
        if (bins := _places(values, table)) is not None:
            swapped = number in (2, 3) and bool(len(bins))
            fitting.append(Found(*((second, first) if swapped else (first, second)), bins, swapped))
            if np.isin(bins, maxima).all():
                return fitting[-1]
    if not fitting:
        raise Measured(
            f"Your frequencies are {listed(first)} and your magnitudes {listed(second)}. Neither "
            "are those of bins of this spectrum, so the check cannot tell which bins you found.",
            idea=f"Bin b lies at b times the distance between two bins. {_AS_GIVEN}",
        )
    return max(fitting, key=lambda found: np.array_equal(found.mags, magnitude[found.bins]))


def _picture(trial: Trial, bins: Any) -> Plot:
    def draw(ax: Any) -> None:
        magnitude = trial["magnitude"]
        right = _above(magnitude, trial["threshold_db"])
        ax.plot(magnitude, color="0.5", lw=1, label="magnitude")
        ax.plot(right, magnitude[right], "o", color="0.7", ms=11, label="expected")
        ax.plot(bins, magnitude[bins], "o", color="#c44e00", ms=5, label="yours")
        ax.set(xlabel="Bin", ylabel="Magnitude")
        ax.locator_params("x", integer=True)
        ax.legend()

    return draw


def _judge_maxima(trial: Trial) -> None:
    """Judge the picking alone: a peak more than 10 dB down may be there or not."""
    magnitude, bins, maxima = trial["magnitude"], _found(trial).bins, _maxima(trial)
    strong, inner = _above(magnitude, -10), bins[(bins > 0) & (bins < len(magnitude) - 1)]
    extra, lost = np.setdiff1d(inner, maxima), np.setdiff1d(strong, bins)
    text = f"Your peaks are the bins {listed(bins)}." if len(bins) else "You get no peak."
    if len(bins) > 1 and any(np.array_equal(bins + shift, maxima) for shift in (1, -1)):
        text += f" Each lies one bin {'below' if bins[0] < maxima[0] else 'above'} a local maximum."
        idea = _COUNTING
    elif len(extra):
        left, own, right = magnitude[extra[0] - 1 : extra[0] + 2]
        text += f" But bin {extra[0]} holds {own:.4g}, between {left:.4g} and {right:.4g}."
        idea = _MAXIMUM
    elif len(lost):
        b = lost[magnitude[lost].argmax()]
        left, own, right = magnitude[b - 1 : b + 2]
        text += f" Bin {b} is missing, which holds {own:.4g} between {left:.4g} and {right:.4g}."
        idea = (
            "Every bin that is larger than its two neighbours, by however little, is a peak if it "
            "reaches the threshold, and all of them are returned. A threshold of -20 dB lies at "
            "a tenth of the spectrum's largest value."
        )
    elif (np.diff(bins) <= 0).any():
        idea = "Each peak comes once, in the order of rising frequency."
    else:
        return
    raise Measured(text, idea=idea, plot=_picture(trial, bins))


def _judge_order(trial: Trial) -> None:
    found = _found(trial)
    if _is_by_peak(trial):
        raise Measured(
            f"Your result has one pair for each peak: {listed(numbers(trial.value))}.",
            idea="It should be two arrays: first all frequencies, then all magnitudes.",
        )
    if found.is_swapped:
        raise Measured(
            f"Your first result is {listed(found.mags)}, and the second {listed(found.freqs)}."
        )


def _judge_frequencies(trial: Trial) -> None:
    found, count, fs = _found(trial), len(trial["magnitude"]), trial["fs"]
    if not len(found.bins):
        raise Miss("You get no peak, so no frequency could be judged.")
    spacing = fs / (2 * count - 2)
    for shift, way in ((-1, "low"), (1, "high")):
        if np.allclose(found.freqs, (found.bins + shift) * spacing):
            raise Measured(
                f"For the bins {listed(found.bins)} you get {listed(found.freqs)} Hz, which is one "
                f"bin, or {spacing:.5g} Hz, too {way}.",
                idea=_COUNTING,
            )
    if not np.allclose(found.freqs, found.bins * spacing):
        raise Measured(
            f"For the bins {listed(found.bins)} you get the frequencies {listed(found.freqs)}, "
            f"where {listed(found.bins * spacing)} Hz are expected.",
            idea=f"Bin 0 lies at 0 Hz and the last at fs / 2. So {count} bins have {count - 1} "
            f"steps between them, each of {fs / 2:g} / {count - 1} = {spacing:.5g} Hz, and bin b "
            "of the whole spectrum lies b steps up.",
        )


def _judge_magnitudes(trial: Trial) -> None:
    found = _found(trial)
    if not np.allclose(found.mags, expected := trial["magnitude"][found.bins], atol=0):
        raise Measured(
            f"At the frequencies {listed(found.freqs)} you get the magnitudes "
            f"{listed(found.mags)}, where the spectrum has {listed(expected)}."
        )


def _kept(trial: Trial) -> Any:
    """Return the local maxima that an answer keeps, even if its count of bins is off by one."""
    bins, maxima = _found(trial).bins, _maxima(trial)
    return max((np.intersect1d(maxima, bins + shift) for shift in (0, 1, -1)), key=len)


def _judge_threshold(trial: Trial) -> None:
    magnitude, threshold_db, kept = trial["magnitude"], trial["threshold_db"], _kept(trial)
    right, top = _above(magnitude, threshold_db), magnitude.max()
    extra, lost = np.setdiff1d(kept, right), np.setdiff1d(right, kept)
    if len(lost) and not len(extra) and not _PICKING.is_passed_by(trial):
        raise Miss("Even strong local maxima are missing, so the threshold could not be judged.")
    if len(right) and np.array_equal(kept, np.setdiff1d(_maxima(trial), right)) and len(kept):
        raise Measured(
            f"You keep the local maxima of {listed(magnitude[kept])}, and drop those of "
            f"{listed(magnitude[right])}.",
            idea="The peaks are the strong ones: those at or above the threshold.",
        )
    if len(wrong := extra if len(extra) else lost):
        b = wrong[magnitude[wrong].argmin() if len(extra) else magnitude[wrong].argmax()]
        ratio = 10 ** (threshold_db / 20)
        raise Measured(
            f"The local maximum of {magnitude[b]:.4g} in bin {b} is {'' if len(extra) else 'not '}"
            f"among your peaks. It lies {20 * np.log10(top / magnitude[b]):.1f} dB below the "
            "largest bin.",
            idea=f"For magnitudes, {threshold_db:g} dB is a factor of 10**({threshold_db:g} / 20) "
            f"= {ratio:.3g}. The largest of all bins is {top:.4g}, so here the peaks are the "
            f"local maxima from {ratio * top:.4g} up.",
            plot=_picture(trial, _found(trial).bins),
        )


def _judge_volume(trial: Trial) -> None:
    counts = [
        _pair(other_trial(trial, factor * trial["magnitude"], trial["fs"])).shape[1]
        for factor in (1, 1000, 0.001)
    ]
    if len(set(counts)) > 1:
        raise Measured(
            f"The number of your peaks is {counts[0]}. It is {counts[1]} if all magnitudes are "
            f"multiplied by 1000, and {counts[2]} if they are divided by 1000."
        )


def _judge_sign(trial: Trial) -> None:
    if not _pair(trial).size and _pair(other_trial(trial, *trial.case.args, 20.0)).shape == (2, 2):
        raise Measured("You get no peak, but you do get two with a `threshold_db` of +20.")


def _judge_ends(trial: Trial) -> None:
    count, expected = _pair(trial).shape[1], len(trial.expected[0])
    if count != expected:
        bins, last = _found(trial).bins, len(trial["magnitude"]) - 1
        text = f"Your peaks are the bins {listed(bins)}" if count else "You get no peak"
        right = f"{listed(_maxima(trial))} is expected" if expected else "there is none"
        idea = "Only the first and the last bin are left out. Those next to them can be peaks."
        if count < expected and not _PICKING.is_passed_by(trial):
            raise Miss(f"{text}, where {right}. {UNSEEN}")
        if count > expected:
            idea = _ENDS if {0, last} & set(bins) else _MAXIMUM
        raise Measured(f"{text}, where {right}.", idea=idea, plot=_picture(trial, bins))


def _spectrum(values: list[float], *threshold_db: float) -> Case:
    """Return a case whose bins are 100 Hz apart."""
    return Case(np.array(values, float), 200 * (len(values) - 1), *threshold_db)


def _hills(rng: Generator, heights: Any, bins: int = 33) -> Array:
    """Return a spectrum with a hill, three bins wide, of each height."""
    magnitude = np.zeros(bins)
    tops = np.sort(rng.choice(np.arange(3, bins - 3, 4), len(heights), replace=False))
    for top, height in zip(tops, heights, strict=True):
        magnitude[top - 1 : top + 2] = height * np.array([rng.uniform(0.3, 0.7), 1, 0.4321])
    return magnitude


_THREE_PEAKS = _spectrum([0.5, 2, 6, 3, 1.5, 9, 4, 2.5, 7, 3.5, 1])
_PICKING = Step(_THREE_PEAKS, _judge_maxima)
_TWO_PEAKS = _spectrum([0.1, 0.2, 5.5, 0.3, 0.4, 0.25, 8.5, 0.15, 0.05])
_ORDER = Step(_TWO_PEAKS, _judge_order, "The frequencies come first, and then the magnitudes.")
_MAGNITUDES = Step(_TWO_PEAKS, _judge_magnitudes, _AS_GIVEN)
_STAIRS = _spectrum([0.1, 200, 0.2, 30, 0.3, 15, 0.4, 4, 0.5, 0.9, 0.6])
_THRESHOLD = Step(_STAIRS, _judge_threshold)
_FAR_DOWN = Step(_spectrum([0.1, 0.2, 750, 0.3, 3, 0.4, 0.5]), _judge_threshold)


def _strong_peaks(rng: Generator) -> Iterator[Step]:
    yield _PICKING
    yield Step(_spectrum([0.7, 1, 3, 2.99, 2.995, 2, 2.5, 4, 0.5, 0.2]), _judge_maxima)
    where = f"magnitude is a spectrum of {MUSIC}"
    case = Case(100 * music_spectrum(rng, 512), 22050, where=where)
    yield Step(case, _judge_maxima, after=[_THRESHOLD], excused=True)


def _values(rng: Generator) -> Iterator[Step]:
    yield from (_ORDER, Step(_TWO_PEAKS, _judge_frequencies), _MAGNITUDES)
    cases = [Case(np.array([0.002, 0.003, 0.001, 4.5, 0.2, 0.3, 6.5, 0.1]), 1000)]
    for bins, fs in [(1025, NPCP_RATE), (2049, 22050)]:
        at = pick(rng, 20, 900)
        cases.append(Case(5.5 * click(at, bins), fs, where=f"bin {at} of {bins} is the only peak"))
    for case in cases:
        yield from (Step(case, _judge_frequencies), Step(case, _judge_magnitudes, _AS_GIVEN))


def _weak_peaks(rng: Generator) -> Iterator[Step]:
    yield from (_THRESHOLD, _FAR_DOWN)
    for values in ([750, 1, 30, 1.5, 200, 2, 0.5], [0.5, 1, 150, 2, 30, 3, pick(rng, 600, 900)]):
        yield Step(_spectrum(values), _judge_threshold)
    levels = 10 ** (np.array([0, -7, -19.7, -20.3, -35, -45, -70]) / 20)
    where = "magnitude has peaks at 0, -7, -19.7, -20.3, -35, -45 and -70 dB"
    for top, threshold_db in [(300, ()), (50, (-10.0,)), (0.002, (-40.0,))]:
        case = Case(_hills(rng, top * levels), 6400, *threshold_db, where=where)
        yield Step(case, _judge_threshold)
    case = Case(music_spectrum(rng), 22050, -30, where=f"magnitude is a spectrum of {MUSIC}")
    yield Step(case, _judge_threshold)
    yield Step(case, _judge_maxima, after=[_PICKING], excused=True)
    yield Step(case, _judge_magnitudes, _AS_GIVEN, [_MAGNITUDES], excused=True)


def _ends_and_no_peaks(rng: Generator) -> Iterator[Step]:
    for values in ([9.5, 0.2, uniform(rng, 4, 6, 1), 0.1, 7], [7, 0.2, 5, 0.1, 9.5]):
        yield Step(_spectrum(values), _judge_ends)
    yield Step(_spectrum([0.1, 6, 0.2, 0.3, 5, 0.4]), _judge_ends)
    for values in ([0.1, 2, 0.15], [5.5, 4.5, 3.5, 2.5, 1.5]):
        yield Step(_spectrum(values), _judge_ends)
    yield Step(_spectrum([0, 0, 0, 0, 0]), _judge_silence, "Silence has no peak. " + _MAXIMUM)


def _judge_silence(trial: Trial) -> None:
    if (pair := _pair(trial)).size:
        raise Measured(f"You get peaks at {listed(pair[0])}, where there is none.")


def _above(magnitude: Array, threshold_db: float, top: float | None = None) -> Any:
    lowest = (magnitude.max() if top is None else top) * 10 ** (threshold_db / 20)
    return signal.find_peaks(magnitude, height=lowest)[0]


def _picking(choose: Callable[[Array, float], Any]) -> Callable[..., tuple[Array, Array]]:
    """Return a faulty peak picker, from one that gives the bins for a spectrum and a threshold."""

    def model(magnitude: Array, fs: float, threshold_db: float = -20.0) -> tuple[Array, Array]:
        bins = choose(magnitude, threshold_db)
        return bins * fs / (2 * len(magnitude) - 2), magnitude[bins]

    return model


def _criterion(label: str, steps: Callable[[Generator], Iterator[Step]]) -> Criterion:
    """Return a criterion that spares a right result the work of finding its bins."""
    whole = criterion(label, steps)

    def judge(trial: Trial) -> None:
        pair, expected = _pair(trial), np.array(trial.expected)
        is_same = pair.shape == expected.shape and (abs(pair - expected) <= 1e-9 * expected).all()
        if not is_same or _is_by_peak(trial):
            whole.judge(trial)

    return replace(whole, judge=judge)


_WEAK = _criterion("the threshold, in dB below the largest bin", _weak_peaks)

EXERCISE = Exercise(
    spectral_peaks,
    criteria=[
        _criterion("the strong local maxima, in rising frequency", _strong_peaks),
        _criterion("two arrays: the frequencies in Hz, then the magnitudes", _values),
        _WEAK,
        _criterion("the ends, and spectra without a peak", _ends_and_no_peaks),
    ],
    mistakes=[
        Mistake(
            "power-decibels",
            "Your result is what one gets with a threshold twice as many decibels down. "
            "`10 * log10` is for powers; these are magnitudes, whose decibels are `20 * log10`.",
            like=[_picking(lambda m, db: _above(m, 2 * db))],
            breaks=[_WEAK],
        ),
        Mistake(
            "absolute-threshold",
            "Your result is what one gets by measuring the threshold from a magnitude of 1. "
            "Measure it from the spectrum's largest value, so that the volume does not matter.",
            like=[_picking(lambda m, db: _above(m, db, top=1))],
            breaks=[_WEAK],
        ),
    ],
    probes=probes(
        Step(
            _STAIRS,
            _judge_sign,
            "`threshold_db` is negative already: -20 means 20 dB below the largest value.",
        ),
        Step(
            _STAIRS,
            _judge_volume,
            "The threshold is a fraction of the spectrum's largest value, so the volume does not "
            "change which bins are peaks. Decibels can be compared only with decibels.",
        ),
        Step(_TWO_PEAKS, _judge_frequencies),
        _MAGNITUDES,
    ),
    hints=[
        "Which bins have two neighbours? And what fraction of a magnitude is -20 dB?",
        "The spectrum of `length` samples has `length // 2 + 1` bins, `fs / length` apart. Work "
        "out `length` from `len(magnitude)`.",
        "Collect the bins that exceed both neighbours and reach the threshold in an array with "
        "`dtype=int`. It then serves as an index even when it is empty.",
    ],
)
