"""The check of `alias_frequency`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Probe, Trial, numbers
from labsupport import reference

from ..judges import again, passes
from ..lab00.scalars import number_for
from ..signals import pick, uniform

_PLAIN = (200.0, 700.0, 900.0, 200.25)  # Hz, for a rate of 1000 Hz


def _first_fold(rng: Generator) -> Iterator[Case]:
    yield from (Case(f, 1000.0) for f in (*_PLAIN, 0.0, 500.0))
    fs = float(pick(rng, 2000, 9000))
    yield from (Case(uniform(rng, a * fs, b * fs), fs) for a, b in [(0.05, 0.45), (0.55, 0.95)])
    yield from (Case(f, 11025) for f in (5512.25, 5512.75, 11024))


def _further_folds(rng: Generator) -> Iterator[Case]:
    yield from (Case(f, 1000.0) for f in (1200.0, 1700.0, 3200.0, 3900.0, 1000.0, 1500.0))
    yield Case(uniform(rng, 2000, 11000), 882.0)
    fs = uniform(rng, 100, 900, 1)
    yield from (Case(round((pick(rng, 20, 90) + part) * fs, 1), fs) for part in (0.3, 0.8))


def _is_close(got: float, right: float) -> bool:
    return bool(np.isclose(got, right, atol=1e-3))


def _judge_fold(trial: Trial) -> None:
    got, right, f, fs = float(numbers(trial.value, ())), trial.expected, trial["f"], trial["fs"]
    if _is_close(got, right):
        return
    rest, nyquist = f % fs, f"the Nyquist frequency, {fs / 2:g} Hz"
    if abs(got - right) < 1 and (right % 1 or fs % 2):
        idea = "Neither the frequencies nor `fs / 2` need be whole, and their fractions count."
    elif f >= fs and not _is_close(got, number_for(trial, rest, fs) or 0):
        idea = (
            "Taking `fs` off a frequency changes no sample, however often it is done. So this "
            f"tone is like one at {f:g} - {f // fs:g} * {fs:g} = {rest:g} Hz"
            + (", which is then mirrored." if rest > fs / 2 else ".")
        )
    elif _is_close(-got, right):
        idea = "A frequency is never negative: a cosine at `-f` is the same as one at `f`."
    elif rest <= fs / 2:
        idea = f"A tone up to {nyquist}, is sampled truly and appears where it is."
    else:
        idea = (
            f"A tone above {nyquist}, is mirrored there: {rest:g} Hz lies {rest - fs / 2:g} Hz "
            "above it, and appears just as far below it."
        )
    raise Miss(f"Your tone appears at {got:g} Hz, where {right:g} Hz is expected.", idea=idea)


def _judge_repeats(trial: Trial) -> None:
    """A wrong first fold has cost its point, and need only repeat."""
    if passes(_judge_fold, trial):
        return
    got, first = (
        float(numbers(trial.value, ())),
        number_for(trial, trial["f"] % trial["fs"], trial["fs"]),
    )
    repeats = first is not None and _is_close(got, first)
    repeats |= trial["f"] % (trial["fs"] / 2) == 0  # on a crease, either side's rule may apply
    if not repeats or all(passes(_judge_fold, again(trial, f, 1000.0)) for f in _PLAIN):
        _judge_fold(trial)


_FIRST = Criterion("tones below the sampling rate", 1, _first_fold, _judge_fold)

EXERCISE = Exercise(
    reference.alias_frequency,
    criteria=[
        _FIRST,
        Criterion("higher tones repeat the pattern", 1, _further_folds, _judge_repeats),
    ],
    probes=[
        Probe(lambda rng: [Case(700.0, 1000.0)], _judge_fold),
        Probe(lambda rng: [Case(200.25, 1000.0)], _judge_fold),
    ],
    mistakes=[
        Mistake(
            "no-mirror",
            "Your result is what one gets by leaving a tone between `fs / 2` and `fs` where it "
            "is. It has still to be mirrored.",
            like=[lambda f, fs: f % fs],
            breaks=[_FIRST],
        ),
        Mistake(
            "wraps-at-nyquist",
            "Your result is what one gets if the tone jumps back to 0 Hz at the Nyquist frequency. "
            "A real one turns round there and comes down, as the sweep did.",
            like=[lambda f, fs: f % (fs / 2), lambda f, fs: f if f <= fs / 2 else f % (fs / 2)],
            breaks=[_FIRST],
        ),
    ],
    hints=[
        "Adding or subtracting `fs` changes no sample, and neither does a change of sign.",
        "Use `%` to bring `f` into the range from 0 to `fs`. If it then lies in the upper half, "
        "how far is it from `fs`?",
    ],
)
