"""The check of `alias_frequency`."""

from collections.abc import Iterator

from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport import reference

from ..signals import pick, uniform


def _first_fold(rng: Generator) -> Iterator[Case]:
    yield from (Case(f, 4410.0) for f in (3000.0, 1000.0, 0.0, 2205.0))
    fs = float(pick(rng, 800, 9000))
    yield from (Case(uniform(rng, a * fs, b * fs), fs) for a, b in [(0.05, 0.45), (0.55, 0.95)])
    yield from (Case(f, 11025) for f in (5512.25, 5512.75, 11024))


def _further_folds(rng: Generator) -> Iterator[Case]:
    yield from (Case(f, 4410.0) for f in (5000.0, 8000.0, 4410.0, 6615.0))
    yield from (Case(uniform(rng, 2000, 11000), 882.0) for _ in range(3))
    fs = uniform(rng, 100, 900, 1)
    yield from (Case(round((pick(rng, 20, 90) + part) * fs, 1), fs) for part in (0.3, 0.8))


def _fold_once(f: float, fs: float) -> float:
    return f if f <= fs / 2 else fs - f


_CLOSE_HZ = close_to(absolute=1e-3)

EXERCISE = Exercise(
    reference.alias_frequency,
    criteria=[
        Criterion("tones below the sampling rate", 1, _first_fold, _CLOSE_HZ),
        Criterion("tones at or above the sampling rate", 1, _further_folds, _CLOSE_HZ),
    ],
    mistakes=[
        Mistake(
            "no-mirror",
            "You remove whole multiples of `fs`, but what then lies above `fs / 2` has still to "
            "be mirrored.",
            like=[lambda f, fs: f % fs],
        ),
        Mistake(
            "wraps-at-nyquist",
            "Your tone jumps back to 0 Hz at the Nyquist frequency. A real one turns round there, "
            "as the sweep did.",
            like=[lambda f, fs: f % (fs / 2), lambda f, fs: f if f <= fs / 2 else f % (fs / 2)],
        ),
        Mistake(
            "folds-once",
            "You mirror once, which is enough only a little way up. The pattern repeats at every "
            "multiple of `fs`.",
            like=[_fold_once, lambda f, fs: abs(_fold_once(f, fs))],
        ),
        Mistake(
            "negative",
            "Some of your frequencies are negative. A cosine at `-f` is the same as one at `f`.",
            like=[
                lambda f, fs: f - fs * round(f / fs),
                lambda f, fs: (f + fs / 2) % fs - fs / 2,
            ],
        ),
    ],
    hints=[
        "Adding or subtracting `fs` changes no sample, and neither does a change of sign.",
        "Use `%` to bring `f` into the range from 0 to `fs`. If it then lies in the upper half, "
        "how far is it from `fs`?",
    ],
)
