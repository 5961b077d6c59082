"""The check of `pick_notes`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport.reference import pick_notes

from ..music import MUSIC, music_spectrum
from ..rungs import agree, result_for, rung, shaped
from ..signals import Array, pick

_PEAK = (
    "A note is greater than both of its neighbours, which are the row below and the row above, "
    "in the same column."
)


def _frame(*levels: float) -> Array:
    return np.array(levels, float)[:, np.newaxis]


_STRONG_AND_WEAK = _frame(0, 1, 0, 0.2, 0, 0.05, 0)
_LOUD_AND_FAINT = np.array([[0.0, 0], [100, 0], [0, 0.01], [20, 0], [0, 0]])


def _rough_frames(rng: Generator) -> Iterator[Case]:
    """The levels lie so close together that the threshold has no say."""
    yield Case(np.array([[0.0, 0], [7, 9], [9, 7], [8, 8], [0, 0]]))
    yield Case(_frame(0, 9, 7, 9, 8, 0))
    yield Case(_frame(0, 2, 2.001, 1.8, 1.9, 0))
    levels = np.pad(rng.uniform(0.8, 1, (20, 6)), [(1, 1), (0, 0)])
    yield Case(levels, where="levels is random from 0.8 to 1, between two rows of zeros")


def _strong_and_weak(rng: Generator) -> Iterator[Case]:
    yield Case(_STRONG_AND_WEAK)
    yield Case(_LOUD_AND_FAINT)
    yield Case(_frame(0, 0.103, 0, 1, 0, 0.097, 0))
    yield Case(_frame(0, 1, 0, 0.02, 0, 0.005, 0), -40.0)
    # So large that a small constant, added to avoid a division by zero, is lost in rounding.
    yield Case(_frame(0, 4e9, 0, 3e9, 0), 0.0)
    peaks = np.array([rng.permutation([0, *range(-2, -46, -4)]) for _ in range(5)]).T
    levels = np.zeros((25, 5))
    levels[1::2] = 10 ** (peaks / 20) * 10.0 ** rng.permutation(np.arange(-3, 2))
    where = "levels has lone peaks of many heights, in faint frames and loud ones"
    yield Case(levels, -4.0 * pick(rng, 6, 9), where=where)
    levels = np.pad(np.column_stack([music_spectrum(rng)[:88] for _ in range(3)]), [(1, 1), (0, 0)])
    yield Case(levels, -12.0, where=f"levels holds three spectra of {MUSIC}")


def _edge_cases(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[9.0, 8], [7, 7], [6, 6], [8, 9]]))
    level = float(pick(rng, 3, 9))
    yield Case(np.array([[0.0, 0], [level, level], [level, 1], [0, 0]]))
    yield Case(np.array([[0.0, 0], [0, 3], [0, 0]]))
    yield Case(np.array([[7.0, 0], [8, 8], [6, 9], [9, 7], [8, 0]]))
    yield Case(np.array([[0.0, 2.0, 3.0]]))


def _loud(levels: Array, db: float) -> Array:
    return levels >= levels.max(axis=0) * 10 ** (db / 20)


def _peaks(levels: Array) -> Array:
    return pick_notes(levels, -np.inf).astype(float)


def _why(trial: Trial, row: int, frame: int) -> str:
    """Return the rule that one wrong entry breaks. Changes of the input tell the rules apart."""
    levels, db, is_note = trial["levels"], trial["threshold_db"], trial.expected[row, frame]
    own = levels[:, [frame]]
    below, level, above = np.pad(own[:, 0], 1)[row : row + 3]
    if level < max(below, above):
        return _PEAK
    if level == max(below, above):
        return "A note is strictly greater than its neighbours, so a tie or silence is no note."

    def mended_by(new: Array, *more: float, at: tuple[int, int] = (row, 0)) -> bool:
        got = result_for(trial, new, *(more or trial.case.args[1:]))
        return got is not None and got.shape == new.shape and bool(got[at]) == is_note

    if row in (0, len(own) - 1) and mended_by(
        np.pad(levels, [(1, 1), (0, 0)]), at=(row + 1, frame)
    ):
        return (
            "The first and the last row can be notes too. Beyond them lie zeros, and not the row "
            "itself or the other end."
        )
    if own.shape != levels.shape and mended_by(own):
        return (
            "Given that frame alone, your function gets this right. Every frame is judged, and by "
            "itself: the neighbours and the largest level both come from its own column."
        )
    if own.max() != 1 and mended_by(own / own.max()):
        return (
            "With that frame scaled to a largest level of 1, your function gets this right. The "
            "threshold is a ratio to the frame's largest level, so the scale must not matter."
        )
    ratio = f"{db:g} dB is `10 ** ({db:g} / 20)` = {10 ** (db / 20):.3g} times the frame's "
    ratio += "largest level"
    usual, flipped, wide = (result_for(trial, _STRONG_AND_WEAK, to) for to in (-20.0, 20.0, -60.0))
    if agree(usual, wide) and agree(usual, flipped) and np.any(usual):
        return f"Your function finds the same notes at -20 dB as at -60 dB. Here {ratio}."
    if not is_note:
        return f"It stays below the threshold, since {ratio}."
    if agree(flipped, pick_notes(_STRONG_AND_WEAK)) and not agree(usual, flipped):
        return (
            "Your function takes +20 as it should take -20. `threshold_db` is negative already: "
            f"{ratio}."
        )
    if agree(usual, _STRONG_AND_WEAK == 0.05):
        return "Your function keeps the peaks below the threshold. The notes are those above it."
    if mended_by(own, db - 200):
        if db == 0:
            return "At 0 dB the threshold is the frame's largest level, and to equal it is enough."
        return f"Your function finds it at a lower threshold. It reaches this one, since {ratio}."
    if level < own.max() or np.sum(own == level) > 1:
        lone = own * (np.arange(len(own)) == row)[:, np.newaxis]
        if mended_by(lone):
            return (
                f"Every peak that reaches the threshold is a note, not only the highest: {ratio}."
            )
    return f"It is greater than both neighbours, and reaches the threshold, since {ratio}."


def _judge(trial: Trial, judged: Array | bool = True) -> None:
    layout = "There is one True or False for each entry of `levels`, in the same place."
    rows, frames = trial["levels"].shape
    if numbers(trial.value, finite=False).shape == (rows, frames + 2):
        layout = (
            "Two columns too many are what one gets by padding the frames as well as the rows, as "
            "`np.pad` does with a single width. Only the rows need zeros beyond their ends."
        )
    got, expected, levels = shaped(trial, layout), trial.expected, trial["levels"]
    if not len(wrong := np.argwhere(((got != 0) != expected) & judged)):
        return
    _judge_booleans(got)
    row, frame = wrong[0]
    below, level, above = np.pad(levels[:, frame], 1)[row : row + 3]
    raise Miss(
        f"Row {row} of frame {frame} is {'a' if expected[row, frame] else 'no'} note, but you "
        f"say the opposite. Its level is {level:.4g}, between {below:.4g} and {above:.4g}, "
        f"and the frame's largest is {levels[:, frame].max():.4g}.",
        idea=_why(trial, row, frame),
        plot=overlay(got[:, frame], expected[:, frame] * 1, "Row", f"Notes of frame {frame}"),
    )


def _judge_booleans(got: Array) -> None:
    if len(others := got[~np.isin(got, (0, 1))]):
        text = f"Your result holds other values than True and False, such as {others[0]:.4g}."
        raise Miss(text, idea="The result says only where the notes are, and not how strong.")


def _judge_threshold(trial: Trial) -> None:
    """Leave out what is loud but no peak, since the threshold does not decide that."""
    levels = trial["levels"]
    _judge(trial, np.logical_or(_peaks(levels), _loud(levels, trial["threshold_db"]) == 0))


def _judge_tie(trial: Trial) -> None:
    _judge(trial, trial["levels"] > 0)


def _judge_corners(trial: Trial) -> None:
    _judge(trial)
    _judge_booleans(np.asarray(trial.value, float))


PEAKS = Criterion("local maxima in the inner rows, without ties", 1, _rough_frames, _judge)
THRESHOLD = Criterion(
    "which peaks reach their frame's threshold", 1, _strong_and_weak, _judge_threshold
)
CORNERS = Criterion(
    "True or False, also at the end rows, ties and silence", 1, _edge_cases, _judge_corners
)

EXERCISE = Exercise(
    pick_notes,
    criteria=[PEAKS, THRESHOLD, CORNERS],
    probes=[
        rung(Case(np.array([[0.0, 0], [1000, 0], [0, 1], [0, 0]])))(_judge),
        rung(Case(_frame(0, 1, 1, 0)))(_judge_tie),
    ],
    mistakes=[
        Mistake(
            "along-time",
            "Your result is what one gets by comparing a level with the frames before and after "
            "it, along its row.",
            like=[lambda levels, db=-20.0: _peaks(levels.T).T * _loud(levels, db)],
            breaks=[PEAKS, THRESHOLD, CORNERS],
        ),
        Mistake(
            "threshold-only",
            "Your result is what one gets from the threshold alone. A note must be a local "
            "maximum as well.",
            like=[lambda levels, db=-20.0: _loud(levels, db) & (levels > 0)],
            breaks=[PEAKS, CORNERS],
        ),
        Mistake(
            "power-decibels",
            "Your result is what one gets with the decibels of a power, `10 * log10`, which put "
            "the threshold twice as far down.",
            like=[lambda levels, db=-20.0: pick_notes(levels, 2 * db)],
            breaks=[THRESHOLD],
        ),
    ],
    hints=[
        "Put a row of zeros below and above `levels`. Two slices of that array then hold every "
        "level's lower and upper neighbour.",
        "Join three comparisons with `&`. The third is with `levels.max(axis=0)` times the "
        "threshold as a ratio of amplitudes.",
    ],
)
