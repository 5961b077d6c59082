"""The check of `short_time_power`: the formula apart from the frames, and the reverse."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Probe,
    Trial,
    close_to,
    listed,
    numbers,
)
from labgrader.checking.compare import shape_words
from labsupport import reference

from ..judges import again, passes
from ..signals import Array, click, pick
from .framing import CENTRED, any_sizes, centres, check_count

_FIVE = np.array([3.0, -1.0, -2.0, 1.0, 4.0])
_REPEATED = Case(np.tile(_FIVE, 4), 5, 2, where="x is 3, -1, -2, 1, 4, four times over")
_SQUARE_FIRST = "Each sample is squared first, and then the squares are added."
_NO_MEAN = "The short-time power is the sum of the squares, and is not divided by anything."
_NO_ROOT = "A power stays squared: its square root would be an amplitude."
_NO_LOG = "The result is the power itself, with no logarithm."
# What else can be made of the five samples: the value, its name, and the rule that it breaks.
_READINGS = [
    (5, "the sum of the samples themselves", _SQUARE_FIRST),
    (10, "twice the sum of the samples", _SQUARE_FIRST),
    (11, "the sum of the samples' absolute values", _SQUARE_FIRST),
    (11 / 5, "the mean of the samples' absolute values", f"{_SQUARE_FIRST} {_NO_MEAN}"),
    (25, "the square of the samples' sum", _SQUARE_FIRST),
    (121, "the square of the sum of their absolute values", _SQUARE_FIRST),
    (16, "the largest square alone", "The squares of all of a frame's samples are added."),
    (31 / 5, "the mean of the squares", _NO_MEAN),
    (31 / 2, "half of the sum", _NO_MEAN),
    (31**0.5, "the square root of the sum", _NO_ROOT),
    ((31 / 5) ** 0.5, "the square root of the mean square", f"{_NO_ROOT} {_NO_MEAN}"),
    (10 * np.log10(31), "the sum in decibels", _NO_LOG),
    (10 * np.log10(31 / 5), "the mean square in decibels", f"{_NO_LOG} {_NO_MEAN}"),
]


def _repeating(rng: Generator) -> Iterator[Case]:
    """Each signal repeats after `length` samples, so a frame has the same sum wherever it lies."""
    yield _REPEATED
    length = 2 * pick(rng, 10, 40)
    where = f"x is {length} samples of faint noise, four times over"
    yield Case(np.tile(1e-4 * rng.standard_normal(length), 4), length, 7, where=where)


def _clicks_and_any_sizes(rng: Generator) -> Iterator[Case]:
    for length, hop, at in ((7, 3, 7), (4, 1, 5), (3, 1, 5)):
        yield Case(click(at, 12), length, hop, truth=at)
    yield from any_sizes(rng)
    x = np.pad(1e-4 * rng.standard_normal(200), (0, 300))
    yield Case(x, 64, 32, where="x is 200 samples of faint noise and 300 of silence")


def _curve(trial: Trial) -> Array:
    curve, count = numbers(trial.value, finite=False), len(centres(trial))
    if curve.ndim != 1 or (len(curve) == trial["length"] and abs(len(curve) - count) > 2):
        raise Miss(
            f"Your result is {shape_words(curve.shape)}, where one value for each of the {count} "
            "frames is expected.",
            idea="Each frame is a row of `length` samples, and the sum along that row makes one "
            "number of it.",
        )
    return curve


def _judge_formula(trial: Trial) -> None:
    curve, samples = _curve(trial), trial["x"][: trial["length"]]
    if len(curve) < 3:
        check_count(trial, len(curve), "value")
    got, right = curve[k := len(curve) // 2], samples @ samples
    if np.isclose(got, right, atol=0):
        return
    if trial.case is not _REPEATED:
        raise Miss(f"Frame {k} has the power {right:.6g}, but you get {got:.6g}.")
    text = f"Any 5 neighbouring samples give 9 + 1 + 4 + 1 + 16 = 31. For frame {k} you get {got:g}"
    for value, name, idea in _READINGS if abs(len(curve) - len(centres(trial))) <= 3 else []:
        if np.allclose(curve[k - 1 : k + 2], value):  # one frame alone may agree by chance
            raise Miss(f"{text}, which is {name}.", idea=idea)
    if (np.diff(curve) > 0).all():
        raise Miss(
            f"{text}, and your values grow from frame to frame: {listed(curve)}.",
            idea="Each frame's sum starts from zero, and takes that frame's samples alone.",
        )
    doubled = again(trial, 2 * trial["x"], 5, 2)
    if np.shape(doubled.value) == curve.shape and not np.isclose(doubled.value[k], 4 * got):
        raise Miss(
            f"{text}, and with `x` twice as large you get {doubled.value[k]:g}.",
            idea="A sum of squares grows 4 times when the samples are doubled. It is not an "
            "amplitude, and it is neither normalised nor in decibels.",
        )
    raise Miss(
        f"{text}.",
        idea="A frame's value is the sum of the squares of its own `length` samples, all with the "
        "same weight, and of nothing else.",
    )


def _judge_click(trial: Trial, curve: Array) -> None:
    """Whatever the formula, the frames that hold the click differ from those that do not."""
    curve = np.nan_to_num(curve, neginf=-1000)
    mine, right = (np.flatnonzero(c - c.min() > 1e-6 * np.ptp(c)) for c in (curve, trial.expected))
    if not np.array_equal(mine, right):
        is_moved = len(mine) and (mine[0] - right[0]) * (mine[-1] - right[-1]) > 0
        raise Miss(
            f"The 1 at sample {trial.case.truth} lies in the frames {listed(right)}, but your "
            f"result is {listed(numbers(trial.value, finite=False).round(9))}.",
            idea=CENTRED
            if is_moved
            else "A sample counts in every frame that holds it, and in no other. Frame `k` is the "
            "`length` samples around sample `k * hop`.",
        )


def _check_ends(trial: Trial, curve: Array) -> None:
    """Whatever the formula, zeros written out around `x` must make no difference."""
    x, length, hop = trial.case.args
    padded = again(trial, np.pad(x, length * hop), length, hop)
    if padded.error or np.shape(padded.value) != (len(curve) + 2 * length,):
        return
    same = np.isclose(curve, numbers(padded.value, finite=False)[length:-length], equal_nan=True)
    inside = (centres(trial) >= length // 2) & (centres(trial) + length - length // 2 <= len(x))
    if inside.any() and same[inside].all() and not same.all():
        k = same.argmin()
        raise Miss(
            f"Frame {k} reaches past an end of `x`, and you get {curve[k]:g} for it. With zeros "
            f"written out around `x`, you get {padded.value[length + k]:g} for the same frame.",
            idea="A frame that reaches past an end keeps the samples that exist, and has zeros "
            "for the others.",
        )


def _one_click(rng: Generator) -> Iterator[Case]:
    yield Case(click(5, 11), 5, 1)


def _probe_weights(trial: Trial) -> None:
    five = _curve(trial)[3:8]
    if len(five) == 5 and np.allclose(five, five[::-1]) and five[2] - 1e-6 > five[1] > 1e-6:
        raise Miss(
            f"The frames 3 to 7 each hold the 1 once, but you get {listed(five)} for them.",
            idea="The window is rectangular: a sample counts the same wherever it lies in a frame.",
        )


_SAME_POWER = close_to(of_peak=1e-7, xlabel="Frame")


def _judge_frames(trial: Trial) -> None:
    curve = _curve(trial)
    check_count(trial, len(curve), "value")
    if passes(_SAME_POWER, trial):
        return
    if trial.case.truth:
        _judge_click(trial, curve)
    elif len(trial["x"]) < 12:
        _check_ends(trial, curve)
    # A wrong formula has lost its point already.
    repeated = again(trial, *_REPEATED.args)
    if repeated.error or passes(_judge_formula, repeated):
        _SAME_POWER(trial)


_FORMULA = Criterion("the sum of the squares in a frame", 1, _repeating, _judge_formula)
_FRAMES = Criterion("the frames' number, places and ends", 1, _clicks_and_any_sizes, _judge_frames)

EXERCISE = Exercise(
    reference.short_time_power,
    criteria=[_FORMULA, _FRAMES],
    mistakes=[
        Mistake(
            "wrong-axis",
            "Your result is what one gets by adding across the frames. Each frame is a row, so "
            "the sum runs along axis 1 alone.",
            like=[
                lambda *args: (reference.frame_signal(*args) ** 2).sum(axis=0),
                lambda *args: (reference.frame_signal(*args) ** 2).sum(),
            ],
            breaks=[_FORMULA, _FRAMES],
        ),
        Mistake(
            "running-total",
            "Your result is what one gets by adding each frame's power to the total of all the "
            "frames before it.",
            like=[lambda *args: reference.short_time_power(*args).cumsum()],
            breaks=[_FORMULA, _FRAMES],
        ),
    ],
    probes=[Probe(_one_click, _probe_weights)],
    hints=[
        "`frame_signal` does most of the work.",
        "Square the whole array of frames, then add along the axis that runs through one frame.",
    ],
)
