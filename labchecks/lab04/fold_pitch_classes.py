"""The check of `fold_pitch_classes`."""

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
from labsupport.reference import CLASS_NAMES, fold_pitch_classes

from ..judges import again, passes
from ..signals import Array, pick

_TWELVE_APART = "Pitches that lie 12 apart share a class, and no others do."
_BY_ITSELF = (
    "Each frame is folded by itself: values move between rows, and never from one column to "
    "another."
)


def _one_class(lowest: int, *given: int) -> Case:
    """All octaves sound, so the class shows however they are combined."""
    power = ((lowest + np.arange(88)) % 12)[:, np.newaxis] == [9, 2]
    where = "power has 88 rows, with 1 for every A in frame 0 and for every D in frame 1"
    return Case(power * 1.0, *given, where=where)


def _single_classes(rng: Generator) -> Iterator[Case]:
    yield _one_class(21)
    yield _one_class(24, 24)
    yield _one_class(17, 17)


def _three_octaves(rng: Generator | None = None) -> Iterator[Case]:
    power = np.zeros((36, 2))
    power[4::12] = [[20, 1], [300, 1], [4, 1]]
    where = "power has 36 rows, and frame 0 has 20, 300 and 4 in the rows 4, 16 and 28 (three Es)"
    yield Case(power, 48, where=where)


def _ones(rng: Generator) -> Iterator[Case]:
    for rows, lowest in ((14, 60), (14, 57), (3, 58), (88, 21), (132, 0)):
        yield Case(np.ones((rows, 2)), lowest, where=f"power is {rows} rows of ones")


def _any_range(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0], [2.0], [3.0], [4.0]]), 58)
    for rows, *lowest in ((88,), (pick(rng, 25, 35), 36 + pick(rng, 1, 5)), (132, 0)):
        where = f"power is random, of shape ({rows}, 5)"
        yield Case(rng.uniform(0.1, 1, (rows, 5)), *lowest, where=where)
    yield Case(np.array([[2e-9]]), pick(rng, 97, 107))


def _chroma(trial: Trial) -> Array:
    chroma, shape = numbers(trial.value, finite=False), (12, trial["power"].shape[1])
    if chroma.shape != shape:
        raise Miss(
            f"Your result is {shape_words(chroma.shape)}, where the shape {shape} is expected.",
            idea="There is a row for each of the 12 classes, even for one that has no pitch, and "
            "a column for each frame of `power`.",
        )
    if np.isnan(chroma).any() and len(trial["power"]) < 12:
        raise Miss("Your result holds NaN.", idea="A class that has no row in `power` is zero.")
    return numbers(chroma)


def _for_frame(trial: Trial, frame: Array) -> Array:
    """Return the answer's result for one frame by itself, or no values if it has none."""
    alone = again(trial, frame[:, np.newaxis], *trial.case.args[1:])
    return _chroma(alone) if passes(_chroma, alone) else np.zeros(0)


def _stray(trial: Trial) -> str:
    """Return the idea for values in classes that should be empty."""
    if _for_frame(trial, 0 * trial["power"][:, 0]).any():
        return "A frame of zeros must give zeros, and yours does not: each total starts at 0."
    return _TWELVE_APART


def _judge_classes(trial: Trial) -> None:
    chroma, lowest = _chroma(trial), trial["lowest_pitch"]
    for frame, right in enumerate((9, 2)):
        rows = np.flatnonzero(np.abs(chroma[:, frame]) > 1e-9)
        if rows.tolist() == [right]:
            continue
        first = (right - lowest) % 12
        text = (
            f"The {CLASS_NAMES[right]}s, in the rows {first}, {first + 12}, ... of `power`, belong "
            f"in row {right}"
        )
        if np.flatnonzero(_for_frame(trial, trial["power"][:, frame])).tolist() == [right]:
            raise Miss(
                f"{text} alone, but your frame {frame} is {listed(chroma[:, frame], 3)}. Given "
                "only that frame, your function has them in the right row.",
                idea=_BY_ITSELF,
            )
        if len(rows) == 1 and np.count_nonzero(chroma) == 2:
            raise Miss(
                f"{text}, but they came out in row {rows[0]} ({CLASS_NAMES[rows[0]]}).",
                idea=f"Row `i` of `power` is the pitch `lowest_pitch + i`, here {lowest} + `i`. "
                "Its class is the remainder of that pitch after division by 12, with C as 0.",
            )
        raise Miss(
            f"{text} alone, but your frame {frame} is {listed(chroma[:, frame], 3)}.",
            idea=_stray(trial) if len(rows) > 1 else "",
        )


def _judge_sum(trial: Trial) -> None:
    values = (chroma := _chroma(trial))[np.abs(chroma[:, 0]) > 1e-9, 0]
    if len(values) == 1 and np.isclose(values[0], 324):
        return
    alone = _for_frame(trial, trial["power"][:, 0])
    if len(values) > 1:
        raise Miss(
            f"The three Es should meet in one row, but your frame 0 is {listed(chroma[:, 0], 3)}.",
            idea=_BY_ITSELF if np.count_nonzero(alone) == 1 else _stray(trial),
        )
    names = {108: "their mean", 300: "the largest alone", 4: "the highest octave alone"}
    names |= {20: "the lowest octave alone", 320: "the lower two", 304: "the upper two"}
    names |= {90416: "the sum of their squares", 3: "their number"}
    idea = "A class gets the plain sum of all its octaves."
    if np.isclose(total := values.sum(), 4):
        idea = (
            "Each octave is added to its class, and does not replace what is there. (With an "
            "array of indices, even `+=` keeps only the last row for an index that repeats.)"
        )
    elif np.isclose(alone.sum(), 324):
        idea = _BY_ITSELF
    elif not total:
        idea = "These rows never reach your result. Every row of `power` has to, up to the last."
    raise Miss(
        f"Their class should get 20 + 300 + 4 = 324, but you get {total:g}"
        + (f", which is {names[round(total)]}." if round(total, 6) in names else "."),
        idea=idea,
    )


def _probe_total(trial: Trial) -> None:
    total, rows = _chroma(trial)[:, 0].sum(), len(trial["power"])
    if not np.isclose(total, rows) and passes(
        _judge_sum, again(trial, *next(_three_octaves()).args)
    ):
        raise Miss(
            f"The classes of your frame 0 add up to {total:g}, where {rows} is expected.",
            idea="Every row of `power` counts exactly once, however many there are, and also in "
            "an octave that is not complete.",
        )


_SAME_VALUES = close_to(of_peak=1e-7, xlabel="Frame")


def _judge_values(trial: Trial) -> None:
    chroma, expected = _chroma(trial), trial.expected
    if chroma.shape[1] == 1 and not passes(_SAME_VALUES, trial):
        raise Miss(f"Your one frame is {listed(chroma[:, 0])}, and not {listed(expected[:, 0])}.")
    _SAME_VALUES(trial)


EXERCISE = Exercise(
    fold_pitch_classes,
    criteria=[
        Criterion("the rows that the As and the Ds go to", 1, _single_classes, _judge_classes),
        Criterion("three octaves of an E added up", 1, _three_octaves, _judge_sum),
        Criterion("every value, for any number of rows", 1, _any_range, _judge_values),
    ],
    probes=[Probe(_ones, _probe_total)],
    hints=[
        "Which MIDI pitch does row `i` hold? And which class does that pitch have?",
        "Start with zeros of shape `(12, frames)`. Go through the rows of `power`, and add each "
        "to the row of its class, which `% 12` gives.",
    ],
)
