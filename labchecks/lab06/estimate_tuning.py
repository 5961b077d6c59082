"""The check of `estimate_tuning`."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import estimate_tuning

from ..music import MUSIC, music_peaks
from ..peaks import peaks
from ..signals import INTERVALS, Array, pick, uniform


def _detuned(rng: Generator, cents: list[float], mags: list[float]) -> Case:
    pitches = rng.choice(np.arange(57, 90), len(cents), replace=False) + np.array(cents) / 100
    return peaks(pitches, mags)


def _all_alike(rng: Generator) -> Iterator[Case]:
    for cents in [pick(rng, 8, 20), -pick(rng, 8, 20)]:
        yield _detuned(rng, [cents] * 3, [1, 1, 1])
    yield peaks(np.array([25, 123]) + pick(rng, 8, 20) / 100, [0.01, 0.01])


def _unequal(rng: Generator) -> Iterator[Case]:
    yield _detuned(rng, [pick(rng, 5, 7), -5, -3], [5, 2, 1])
    yield peaks([28.06, 64, 119.95], [0.02, 0.01, uniform(rng, 0.04, 0.06)])


def _near_the_edge(rng: Generator) -> Iterator[Case]:
    yield _detuned(rng, [pick(rng, 38, 42), 46, -47], [1, 1, 1])
    yield _detuned(rng, [-pick(rng, 30, 36), -44, 48, -40], [1, 1, 1, 1])
    freqs, mags = music_peaks(rng)
    where = f"the peaks are those of a frame of {MUSIC}, played 30 cents flat"
    yield Case(freqs * 2 ** (-30 / 1200), mags, where=where)


def _one_peak_or_none(rng: Generator) -> Iterator[Case]:
    yield _detuned(rng, [pick(rng, 5, 20)], [1])
    yield peaks([], [])


def _judge_tuning(trial: Trial) -> None:
    got = float(numbers(trial.value, ()))
    if got <= 0 or abs(1200 * np.log2(got / trial.expected)) > 0.2:
        cents = 1200 * np.log2(trial.expected / 440)
        raise Miss(
            f"You get {got:.2f} Hz, where {trial.expected:.2f} Hz is expected: "
            f"{cents:+.1f} cents from 440."
        )


def _circular(deviations: Array, mags: Array) -> float:
    return np.angle(mags @ np.exp(2j * np.pi * deviations)) / (2 * np.pi)


def _in_hertz(deviation: float, octaves: float = 1 / 12) -> float:
    return 440 * 2 ** (deviation * octaves)


def _tuning(
    freqs: Array,
    mags: Array,
    *,
    mean: Callable[[Array, Array], float] = _circular,
    result: Callable[[float], float] = _in_hertz,
) -> float:
    """Return a tuning with a slip in the `mean` of the deviations, or in its conversion."""
    semitones = 12 * np.log2(freqs / 440)
    return result(mean(semitones - np.round(semitones), mags)) if len(freqs) else 440.0


EXERCISE = Exercise(
    estimate_tuning,
    criteria=[
        Criterion("peaks that are all sharp, or all flat", 1, _all_alike, _judge_tuning),
        Criterion("strong peaks count for more", 1, _unequal, _judge_tuning),
        Criterion("deviations on both sides of 50 cents", 1, _near_the_edge, _judge_tuning),
        Criterion("one peak, or none", 1, _one_peak_or_none, _judge_tuning),
    ],
    mistakes=[
        Mistake(
            "plain-mean",
            "You take a plain mean of the deviations. But +48 and -48 cents are only 4 cents "
            "apart, and their plain mean of 0 is far from both. Add them as phasors on a circle.",
            like=[
                partial(_tuning, mean=lambda d, mags: np.average(d, weights=mags)),
                partial(_tuning, mean=lambda d, mags: d.mean()),
            ],
        ),
        Mistake(
            "wrong-weights",
            "Each phasor should be as long as its peak's magnitude: not 1, and not its square.",
            like=[
                partial(_tuning, mean=lambda d, m: _circular(d, m**0)),
                partial(_tuning, mean=lambda d, m: _circular(d, m**2)),
            ],
        ),
        Mistake(
            "half-circle",
            "`arctan` of a quotient cannot tell a phasor from its opposite, so it fails beyond "
            "25 cents. `np.angle` and `np.arctan2` know the whole circle.",
            like=[partial(_tuning, mean=lambda d, m: (_circular(d, m) + 0.25) % 0.5 - 0.25)],
        ),
        Mistake(
            "always-sharp",
            "For flat peaks you are a semitone too high. The deviation runs from -50 to +50 "
            "cents, not from 0 to 100.",
            like=[partial(_tuning, mean=lambda d, m: _circular(d, m) % 1)],
        ),
        Mistake(
            "wrong-sign",
            "You move A4 the wrong way. If the peaks are sharp, A4 lies above 440 Hz.",
            like=[partial(_tuning, mean=lambda d, m: -_circular(d, m))],
        ),
        Mistake(
            "not-hertz",
            "You return the deviation itself. Turn it into the frequency of A4.",
            like=[partial(_tuning, result=partial(np.multiply, unit)) for unit in (1, 100)],
        ),
        Mistake(
            "wrong-unit",
            "The direction is right, but not the size. A whole turn of 2 pi is one semitone, "
            "which is a twelfth of an octave.",
            like=[
                partial(_tuning, result=partial(_in_hertz, octaves=unit))
                for unit in (1, 2 * np.pi / 12, 1 / 1200, 100 / 12)
            ],
        ),
        Mistake(
            "no-peaks",
            "Without a peak there is nothing to divide by, and the answer should be 440.",
            like=[lambda freqs, mags: _tuning(freqs, mags) if len(freqs) else np.nan],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "`np.exp(1j * angle)` is a phasor of length 1, and `np.angle` gives a phasor's direction "
        "back, from -pi to pi.",
        "Turn frequencies into semitones from 440 Hz, and those into phasors. Add them, take the "
        "angle, and go back by the same steps. The sum of no phasors is 0, whose angle is 0.",
    ],
    constants=INTERVALS,
)
