"""The check of `gross_error_rate`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Probe, Trial, numbers
from labgrader.checking.compare import shape_words
from labsupport.reference import gross_error_rate

from ..judges import UNSEEN, Inquired, again, fails
from ..signals import INTERVALS, Array, pick, uniform

_FAR = 64  # a ratio of six octaves, which is a gross error by any measure
_SHARE = (
    "The result is one number from 0 to 1: the count of gross errors, divided by the count of "
    "frames with `truth > 0`."
)
_CENTS = (
    "The limit is 50 cents, or half a semitone, at any pitch. An error in cents is 1200 times "
    "the base-2 logarithm of the ratio of the two frequencies."
)
_NOT_BY_NOTES = (
    "The 50 cents are measured from the true frequency itself. Rounding both to notes is another "
    "test, since two close frequencies can round to different notes."
)
_BOTH_WAYS = "An estimate can be too high or too low, and it is the size of the error that counts."
_MISSED = (
    "An estimate of 0.0 where there is a pitch counts as a gross error, although it has no finite "
    "distance in cents."
)
_RESTS = (
    "Frames whose truth is 0 take no part, whatever their estimate: neither among the errors, nor "
    "in the number that is divided by."
)
_ALL_RESTS = "If no frame has a pitch, there is nothing to divide by, and the result is 0.0."


def _frames(rng: Generator, cents: list[float], rests: int = 0) -> Case:
    """Return frames that are off by `cents`, where -inf is a miss, and then rests."""
    truth = np.array([*(10.0 * pick(rng, 20, 40) for _ in cents), *[0.0] * rests])
    estimate = truth[: len(cents)] * 2 ** (np.array(cents) / 1200)
    return Case(np.append(estimate, 220.0 * (np.arange(rests) % 2)).round(1), truth)


def _last_off(cents: float, f: float = 440.0) -> Case:
    """Return three frames, of which only the last is off."""
    return Case(np.array([f, f, round(f * 2 ** (cents / 1200), 3)]), np.full(3, f))


def _one_far_off(_: Generator) -> Iterator[Case]:
    yield Case(np.array([50.0, 50.0, 50.0, 50.0 * _FAR, 50.0 / _FAR]), np.full(5, 50.0))


def _octaves(_: Generator) -> Iterator[Case]:
    yield from (_last_off(cents) for cents in (1200, -1200))


def _near_the_limit(_: Generator) -> Iterator[Case]:
    yield from (_last_off(cents) for cents in (60, -60, 40, -40))
    yield from (_last_off(cents, 32.0) for cents in (50.2, -50.2))
    yield from (_last_off(cents, 2900.0) for cents in (49.8, -49.8))


def _wrong_notes(rng: Generator) -> Iterator[Case]:
    for cases in (_octaves, _near_the_limit):
        yield from cases(rng)
    yield _frames(rng, [0, 40, -40, 60, -60, -1200, 1200, uniform(rng, -30, 30), -100, 100])


def _misses(rng: Generator) -> Iterator[Case]:
    yield _last_off(-np.inf)
    yield _frames(rng, [0, -np.inf, 0, -np.inf, 7200, *[0] * pick(rng, 0, 4)])
    yield Case(np.zeros(2), np.array([30.0, 440.0]))


def _rests(rng: Generator) -> Iterator[Case]:
    for guess in (0.0, 300.0):
        yield Case(np.array([50.0, 3200.0, guess]), np.array([50.0, 50.0, 0.0]))
    yield Case(np.array([440.0, 0.0, 3200.0, 330.0]), np.array([0.0, 0.0, 50.0, 330.0]))
    yield _frames(rng, [0, 7200, 0, 0, 7200], rests=pick(rng, 2, 4))
    yield Case(np.array([0.0, 220.0]), np.zeros(2))


def _rate(trial: Trial, estimate: Array, truth: Array) -> float:
    try:
        return float(numbers(again(trial, estimate, truth).value, ()))
    except Miss:
        return np.nan


def _last_frame(trial: Trial) -> Miss | None:
    """Tell whether the last frame is counted, from the answer's own results for other values."""
    got, estimate, truth = float(numbers(trial.value, ())), trial["estimate"], trial["truth"]

    def with_last(ratio: float) -> float:
        return _rate(trial, np.append(estimate[:-1], ratio * truth[-1]), truth)

    ratio, is_error, right = estimate[-1] / truth[-1], trial.expected > 0, with_last(1)
    far = [rate for rate in (with_last(_FAR), with_last(1 / _FAR)) if abs(rate - right) > 1e-9]
    if not far or len(set(far)) > 1 or not np.isclose(got, right if is_error else far[0]):
        return None
    if not ratio:
        return Miss(f"You get {got:.4g}, just as if the last frame were right.", idea=_MISSED)
    within, across = (_rate(trial, *_last_off(20, f).args) for f in (440.0, 450.0))
    if within == right != across and np.isfinite(across):
        text = "An error of 20 cents counts as right at 440 Hz, but as gross at 450 Hz."
        return Miss(f"{_counted(trial)} {text}", idea=_NOT_BY_NOTES)
    cents = 1200 * np.log2(ratio)
    off = f"The last frame is {abs(cents):.4g} cents too {'high' if cents > 0 else 'low'}"
    like = "right" if is_error else "octaves off"
    is_one_sided = is_error and len(far) == 1 and with_last(_FAR ** np.sign(cents)) == right
    return Miss(
        f"{off}, but you get {got:.4g}, just as if it were {like}.",
        idea=_BOTH_WAYS if is_one_sided else _CENTS,
    )


def _cause(trial: Trial) -> Miss | None:
    got, estimate, truth = float(numbers(trial.value, ())), trial["estimate"], trial["truth"]
    if not truth.all():
        without = _rate(trial, estimate[truth > 0], truth[truth > 0])
        text = f"You get {got:.4g}, but {without:.4g} if the rests are left out of both arrays."
        return Miss(text, idea=_RESTS) if abs(got - without) > 1e-9 else None
    return _last_frame(trial) if len(truth) == 3 else None


def _counted(trial: Trial) -> str:
    count = np.count_nonzero(trial["truth"])
    return (
        f"You get {float(numbers(trial.value)):.4g}. The gross errors are "
        f"{trial.expected * count:.0f} of the {count} frames with a pitch, so "
        f"{trial.expected:.4g} is expected."
    )


def _judge(trial: Trial) -> None:
    if shape := numbers(trial.value, finite=False).shape:
        raise Miss(f"Your result is {shape_words(shape)}.", idea=_SHARE)
    if not trial["truth"].any() and trial.value != 0:
        raise Miss(f"You get {float(numbers(trial.value, finite=False)):.4g}.", idea=_ALL_RESTS)
    if not np.isclose(numbers(trial.value), trial.expected, atol=1e-9):
        raise Inquired(lambda: _cause(trial) or _without_a_cause(trial))


def _without_a_cause(trial: Trial) -> Miss:
    is_plain = trial["estimate"].all() and trial["truth"].all()
    is_unseen = not is_plain and fails(_judge, trial, *_wrong_notes(np.random.default_rng(0)))
    return Miss(_counted(trial) + f" {UNSEEN}" * is_unseen)


def _probe_frame(trial: Trial) -> None:
    if miss := _last_frame(trial):
        raise miss


def _probe_share(trial: Trial) -> None:
    """One error in five is a fault of another kind: only one side is counted."""
    got = numbers(trial.value, ())
    if np.isclose(got, 0.6):
        raise Miss(_counted(trial), idea="The rate counts the wrong frames, not the right ones.")
    if got == 0 and _rate(trial, trial["estimate"][3:], trial["truth"][3:]) == 0:
        idea = "An estimate over 50 cents too high or too low is an error, even by whole octaves."
        raise Miss(_counted(trial), idea=idea)
    if not np.isclose(got, [0.4, 0.2]).any():
        raise Miss(_counted(trial), idea=_SHARE)


EXERCISE = Exercise(
    gross_error_rate,
    criteria=[
        Criterion("the share over 50 cents off, without misses or rests", 1, _wrong_notes, _judge),
        Criterion("the share when frames are missed", 1, _misses, _judge),
        Criterion("the share when there are rests", 1, _rests, _judge),
    ],
    probes=[
        Probe(_one_far_off, _probe_share),
        Probe(_octaves, _probe_frame),
        Probe(_near_the_limit, _probe_frame),
    ],
    hints=[
        "Begin by keeping only the frames with `truth > 0`, in both arrays.",
        "It is easier to count the good frames: their ratio `estimate / truth` lies between "
        "`2 ** (-50 / 1200)` and `2 ** (50 / 1200)`. A miss has the ratio 0.",
    ],
    constants=INTERVALS,
)
