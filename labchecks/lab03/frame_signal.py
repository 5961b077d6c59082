"""The check of `frame_signal`. On a ramp, each value tells which sample it is."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Probe,
    Trial,
    close_to,
    listed,
    numbers,
)
from labgrader.checking.compare import shape_words
from labsupport import reference

from ..judges import passes
from ..signals import Array
from .framing import CENTRED, any_sizes, centres, check_count

_RAMP = np.arange(10.0, 30.0)
_ROWS = "The result has one row for each frame, and every row holds `length` samples."
_COPY = "A frame is a plain copy of `length` neighbouring samples of `x`, in their order."
_ENDS = (
    "A frame that reaches past an end of `x` keeps the samples that exist in their places, and "
    "has a zero for each one that does not."
)


def _ramps(rng: Generator) -> Iterator[Case]:
    for length, hop in ((5, 3), (6, 2), (4, 3), (7, 2)):
        yield Case(_RAMP, length, hop, where="x is 10, 11, ..., 29")


def _ramps_and_any_sizes(rng: Generator) -> Iterator[Case]:
    yield from _ramps(rng)
    yield from any_sizes(rng)


def _frames(trial: Trial) -> Array:
    value, length = trial.value, trial["length"]
    if isinstance(value, list) and all(isinstance(row, list | np.ndarray) for row in value):
        sizes = [len(row) for row in value]
        if len(set(sizes)) > 1:
            raise Miss(f"Your frames have the lengths {listed(sizes)}.", idea=f"{_ROWS} {_ENDS}")
    frames = numbers(value)
    if frames.ndim != 2 or frames.shape[1] != length:
        raise Miss(
            f"Your result is {shape_words(frames.shape)}, where {len(centres(trial))} rows of "
            f"{length} samples are expected.",
            idea=_ROWS,
        )
    return frames


def _starts(trial: Trial) -> Array:
    """Return the sample at which each frame starts, going by those that lie inside the ramp."""
    frames = _frames(trial)
    if len(frames) < 3:
        check_count(trial, len(frames), "frame")
    is_run = (np.diff(frames) == 1).all(axis=1) & np.isin(frames, _RAMP).all(axis=1)
    if len(runs := np.flatnonzero(is_run)) < 2:
        k = 2 if not is_run[2] else 1
        raise Miss(_frame_words(frames, k, trial.expected), idea=_COPY)
    first, second = frames[runs[:2], 0] - _RAMP[0]
    return first + (np.arange(len(frames)) - runs[0]) * (second - first) / (runs[1] - runs[0])


def _frame_words(frames: Array, k: int, expected: Array) -> str:
    return f"Frame {k} is {listed(frames[k])}, where {listed(expected[k])} is expected."


def _cut_at(starts: Array, length: int) -> Array:
    """Return the frames of the ramp that start at these samples."""
    places = starts[:, np.newaxis] + np.arange(length)
    return np.where((places >= 0) & (places < len(_RAMP)), places + _RAMP[0], 0)


def _judge_places(trial: Trial) -> None:
    frames, starts, length, hop = _frames(trial), _starts(trial), trial["length"], trial["hop"]
    own = _cut_at(starts, length)
    inside = np.flatnonzero(own.all(axis=1))
    if len(wrong := inside[(frames != own).any(axis=1)[inside]]):
        k = wrong[0]
        raise Miss(
            f"Frame {k} is {listed(frames[k])}. In step with your other frames it would be "
            f"{listed(own[k])}.",
            idea=f"{_COPY} Each lies `hop` samples after the one before.",
        )
    k = inside[0]
    if (step := starts[1] - starts[0]) != hop:
        raise Miss(
            f"Frame {k} is {listed(frames[k])} and frame {k + 1} is {listed(frames[k + 1])}: the "
            f"step between them is {step:g}, where {hop} is expected.",
            idea="`hop` is the number of samples from one frame's centre to the next one's, "
            "whatever their length.",
        )
    if (centre := starts[k] + length // 2) != k * hop:
        raise Miss(
            f"Frame {k} is {listed(frames[k])}. At its index {length // 2} it has sample "
            f"{centre:g} of `x`, where sample {k * hop} (the value {_RAMP[0] + k * hop:g}) belongs."
            + " Your frames start where their centres should be."
            * (not starts[0]),
            idea=CENTRED,
        )


def _judge_ends(trial: Trial) -> None:
    frames = _frames(trial)
    if not passes(_starts, trial):
        raise Miss("This cannot be judged until the frames inside `x` are right.")
    own = _cut_at(_starts(trial), trial["length"])
    beyond = np.flatnonzero(~own.all(axis=1))
    if len(wrong := beyond[(frames != own).any(axis=1)[beyond]]):
        k = wrong[0]
        raise Miss(
            f"Frame {k} is {listed(frames[k])}. In step with your other frames it would be "
            f"{listed(own[k])}.",
            idea=_ENDS,
        )
    if not len(beyond):
        raise Miss(
            "None of your frames reaches past an end of `x`. "
            + _frame_words(frames, 0, trial.expected),
            idea=_ENDS,
        )


def _judge_count(trial: Trial) -> None:
    check_count(trial, len(_frames(trial)), "frame")


_SAME_FRAMES = close_to(xlabel="Index in the frame")


def _judge_all(trial: Trial) -> None:
    _judge_count(trial)
    if trial["x"] is _RAMP:
        _judge_places(trial)
        _judge_ends(trial)
    frames, expected = _frames(trial), trial.expected
    wrong = np.flatnonzero(~np.isclose(frames, expected).all(axis=1))
    if len(wrong) and len(trial["x"]) < len(_RAMP):
        k = wrong[0]
        is_moved = expected[k].all() and np.isin(frames[k], trial["x"]).all()
        idea = CENTRED if is_moved else _COPY if expected[k].all() else _ENDS
        if np.array_equal(frames, np.trunc(expected)):
            idea = "The samples keep their fractions, which an array of ints would cut off."
        raise Miss(_frame_words(frames, k, expected), idea=idea)
    _SAME_FRAMES(trial)


EXERCISE = Exercise(
    reference.frame_signal,
    criteria=[
        Criterion("frames centred on the multiples of `hop`", 1, _ramps, _judge_places),
        Criterion("zeros where a frame reaches past an end", 1, _ramps, _judge_ends),
        Criterion(
            "the whole array, for short and long frames", 1, _ramps_and_any_sizes, _judge_all
        ),
    ],
    probes=[Probe(_ramps_and_any_sizes, _judge_count)],
    hints=[
        "Put the zeros around the signal first, with `np.pad`. Then every frame is a plain slice.",
        "With `length // 2` zeros in front, frame `k` starts at index `k * hop` of the padded "
        "signal. Spare zeros at the back do no harm.",
        "`range(0, len(x), hop)` gives just the right starts. Collect a slice of `length` samples "
        "from each, and make an array of the list.",
    ],
)
