"""The check of `estimate_tuning`."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Exercise, Miss, Mistake, Trial, numbers
from labgrader.checking.compare import shape_words
from labsupport.reference import estimate_tuning

from ..music import MUSIC, music_peaks
from ..peaks import Measured, in_hertz, peaks
from ..signals import INTERVALS, Array, pick, uniform
from ..steps import Step, criterion, other_trial, probes

_TOLERANCE = 0.2  # cents


def _tuning_of(trial: Trial) -> float:
    if (got := numbers(trial.value)).shape:
        raise Miss(
            f"Your result is {shape_words(got.shape)}, but it should be a single number.",
            idea="The phasors of all peaks are added, and the one angle of their sum gives the "
            "one tuning.",
        )
    return float(got)


def _cents(f: float) -> float:
    return float(1200 * np.log2(f / 440)) if f > 0 else np.inf


def _in_words(f: float) -> str:
    return f"{f:.6g}" + (f" Hz ({round(_cents(f), 1) + 0:+g} cents)" if 220 < f < 880 else "")


def _is_right(trial: Trial) -> bool:
    return abs(_cents(_tuning_of(trial)) - _cents(trial.expected)) <= _TOLERANCE


def _judge_tuning(trial: Trial) -> None:
    if not _is_right(trial):
        got, expected = _in_words(_tuning_of(trial)), _in_words(trial.expected)
        raise Measured(f"You get {got}, where {expected} is expected.")


def _for_one_peak(trial: Trial, f: float) -> float:
    return _tuning_of(other_trial(trial, np.array([f]), np.ones(1)))


def _judge_mean(trial: Trial) -> None:
    """Judge the mean alone: it must be treated as one peak with that deviation would be."""
    if _is_right(trial):
        return
    own, beside = (_for_one_peak(trial, trial.expected * 2 ** (c / 1200)) for c in (0, _TOLERANCE))
    got, expected = _tuning_of(trial), _in_words(trial.expected)
    if own == beside:
        raise Miss(
            f"You get {_in_words(got)}, where {expected} is expected. Your result does not "
            "follow a single peak's deviation either, so the mean could not be judged."
        )
    if abs(got - own) > abs(own - beside):
        if abs(_cents(own) - _cents(trial.expected)) <= _TOLERANCE:
            _judge_tuning(trial)
        raise Measured(
            f"You get {_in_words(got)}. These peaks should give the same as a single one at "
            f"{expected}, for which you get {_in_words(own)}."
        )


def _judge_in_tune(trial: Trial) -> None:
    try:
        _judge_tuning(trial)
    except Measured as miss:
        if abs(_tuning_of(trial)) < 100:
            miss.idea = "The result is the frequency of A4 in Hz, and not the deviation itself."
        elif abs(_cents(_tuning_of(trial)) - 25) < _TOLERANCE:
            miss.text += " That is a quarter turn, as if real and imaginary part changed places."
        raise


def _judge_sharp(trial: Trial) -> None:
    """Say by what factor a lone peak's deviation has changed on its way through the answer."""
    try:
        _judge_tuning(trial)
    except Measured as miss:
        factor = _cents(_tuning_of(trial)) / _cents(trial.expected)
        for amount, words in _FACTORS.items():
            for power, way in ((1, "large"), (-1, "small")):
                if abs(abs(factor) / amount**power - 1) < 0.01:
                    miss.text += f" That deviation is {words} times too {way}."
        if factor == 0:
            miss.idea = (
                "A deviation of 0.196 semitones turns the phasor by 2 pi * 0.196. A phasor is a "
                "complex number, `np.exp(1j * angle)`: a real one has no angle to give back. And "
                "neither the deviation nor the result is rounded."
            )
        if factor < 0:
            miss.text += " The peak is sharp, but your A4 is flat."
        raise


def _judge_no_peak(trial: Trial) -> None:
    if (got := numbers(trial.value, (), finite=False)) != 440 and not np.isclose(got, 440):
        if np.isnan(got):
            raise Miss("You get NaN (not a number), as from 0 / 0.", idea=_NO_PEAK.idea)
        raise Measured(f"You get {got:g}.")


_FACTORS = {2: "2", 2 * np.pi: "2 pi", 12: "12", 100: "100", 1200: "1200"}
_IN_TUNE = Step(
    in_hertz([440], [1]),
    _judge_in_tune,
    "A peak in tune has a deviation of 0 semitones. Its phasor has the real part cos(0) = 1 and "
    "the imaginary part sin(0) = 0, so its angle is 0, and A4 is 440 * 2**(0 / 12).",
)
_SHARP = Step(
    in_hertz([445], [1]),
    _judge_sharp,
    "445 Hz lies 12 * log2(445 / 440) = 0.196 semitones above A4. One semitone is a full turn, so "
    "its phasor has the angle 2 pi * 0.196 = 1.23. The way back undoes each step: 1.23 / (2 pi) = "
    "0.196 semitones, and 440 * 2**(0.196 / 12) = 445.",
    [_IN_TUNE],
)
_FLAT = Step(
    in_hertz([435], [1]),
    _judge_tuning,
    "A deviation is measured from the nearest note, and has a sign: it runs from -50 to +50 "
    "cents, and flat peaks put A4 below 440 Hz.",
    [_SHARP],
)
_OTHER_NOTE = Step(
    peaks([76.15], [1], where="the peak is an E that is 15 cents sharp"),
    _judge_mean,
    "Only a peak's deviation from its nearest note counts, whichever note that is. With "
    "s = 12 * log2(f / 440), a whole semitone is a full turn of the phasor, and changes nothing.",
)
_FAR = Step(
    in_hertz([450], [1]),
    _judge_tuning,
    "At 39 cents the phasor has turned by 140 degrees, so its angle must be measured on the whole "
    "circle. `np.angle` does that, whereas `arctan` and `arcsin` stop at 90 degrees.",
    [_SHARP, _FLAT],
)
_LOUD = Step(
    in_hertz([443], [2.5]),
    _judge_mean,
    "A magnitude sets the length of a phasor, and leaves its angle alone. So the tuning of a "
    "single peak does not depend on it.",
)
_BOTH = Step(
    in_hertz([439, 443], [1, 1]),
    _judge_mean,
    "Every peak adds its phasor to one sum, and the angle is taken of that sum. So two equal "
    "peaks give the deviation halfway between theirs.",
    [_IN_TUNE],
)
_WEIGHTED = Step(
    in_hertz([439, 442], [1, 3]),
    _judge_mean,
    "Each phasor is as long as its peak's magnitude, so here the second pulls 3 times as hard as "
    "the first: not equally, not 9 times, and not alone.",
    [_LOUD, _BOTH],
)
_ROUND = Step(
    peaks([69.4, 75.54], [1, 1], where="one peak is 40 cents sharp and the other 46 cents flat"),
    _judge_mean,
    "Deviations lie on a circle, on which one semitone is a full turn of 2 pi. There -46 cents is "
    "the same as +54, so the mean of these two is +47.",
    [_OTHER_NOTE, _BOTH],
)


def _detuned(rng: Generator, cents: list[float], mags: list[float]) -> Case:
    pitches = rng.choice(np.arange(57, 90), len(cents), replace=False) + np.array(cents) / 100
    where = f"the deviations are {[cents[n] for n in np.argsort(pitches)]} cents"
    return peaks(pitches, mags, where=where)


def _one_peak(rng: Generator) -> Iterator[Step]:
    yield from (_IN_TUNE, _SHARP, _FLAT, _FAR, _OTHER_NOTE)
    for pitch in (25 + pick(rng, 8, 20) / 100, 123 - pick(rng, 30, 45) / 100):
        yield Step(peaks([pitch], [1]), _judge_tuning, _OTHER_NOTE.idea, [_SHARP, _FLAT, _FAR])


def _unequal(rng: Generator) -> Iterator[Step]:
    yield from (_LOUD, _BOTH, _WEIGHTED)
    idea = "Every peak counts by its magnitude, however faint it is and wherever it lies."
    for case in (
        _detuned(rng, [pick(rng, 5, 7), -5, -3], [5, 2, 1]),
        peaks([28.06, 64, 119.95], [0.02, 0.01, uniform(rng, 0.04, 0.06)]),
    ):
        yield Step(case, _judge_mean, idea, [_OTHER_NOTE, _WEIGHTED, _ROUND])


def _near_the_edge(rng: Generator) -> Iterator[Step]:
    yield _ROUND
    after = [_ROUND, _OTHER_NOTE]
    for cents in ([pick(rng, 38, 42), 46, -47], [-pick(rng, 30, 36), -44, 48, -40]):
        idea = "The circular mean is the direction of the sum of all phasors."
        yield Step(_detuned(rng, [*cents], [1] * len(cents)), _judge_mean, idea, after)
    freqs, mags = music_peaks(rng)
    where = f"the peaks are those of a frame of {MUSIC}, played 30 cents flat"
    case = Case(freqs * 2 ** (-30 / 1200), mags, where=where)
    yield Step(case, _judge_mean, after=[_LOUD, _WEIGHTED], excused=True)


def _tuning(freqs: Array, mags: Array, *, mean: Callable[[Array, Array], float]) -> float:
    """Return a tuning from another `mean` of the deviations."""
    semitones = 12 * np.log2(freqs / 440)
    return 440 * 2 ** (mean(semitones - np.round(semitones), mags) / 12) if len(freqs) else 440.0


def _circular(deviations: Array, mags: Array, exponent: int) -> float:
    return np.angle(mags**exponent @ np.exp(2j * np.pi * deviations)) / (2 * np.pi)


_NO_PEAK = Step(
    peaks([], []),
    _judge_no_peak,
    "Without a peak there is no mean to take, and A4 stays at 440.",
    [_IN_TUNE],
)
_WEIGHTS = criterion("the mean counts each peak by its magnitude", _unequal)
_CIRCLE = criterion("the mean is taken round the circle", _near_the_edge)

EXERCISE = Exercise(
    estimate_tuning,
    criteria=[
        criterion("from one peak, sharp or flat, to the frequency of A4", _one_peak),
        _WEIGHTS,
        _CIRCLE,
        criterion("440 without a peak", lambda _: [_NO_PEAK]),
    ],
    mistakes=[
        Mistake(
            "plain-mean",
            "Your result is what one gets by averaging the deviations as numbers on a line. Add "
            "them as phasors.",
            like=[partial(_tuning, mean=lambda d, mags: np.average(d, weights=mags))],
            breaks=[_CIRCLE],
        ),
        Mistake(
            "wrong-weights",
            "Your result is what one gets with phasors that all have the same length, or the "
            "square of their peak's magnitude.",
            like=[partial(_tuning, mean=partial(_circular, exponent=n)) for n in (0, 2)],
            breaks=[_WEIGHTS],
        ),
    ],
    probes=probes(_OTHER_NOTE, _WEIGHTED),
    decimals=1,
    hints=[
        "`np.exp(1j * angle)` is a phasor of length 1, and `np.angle` gives a phasor's direction "
        "back, from -pi to pi.",
        "Turn frequencies into semitones from 440 Hz, and those into phasors. Add them, take the "
        "angle, and go back by the same steps. The sum of no phasors is 0, whose angle is 0.",
    ],
    constants=INTERVALS,
)
