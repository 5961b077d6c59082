"""The check of `normalize_max`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Trial, close_to, listed, numbers
from labgrader.checking.compare import shape_words
from labsupport.reference import normalize_max

from ..judges import UNSEEN, again, passes
from ..music import MUSIC, music_chroma
from ..signals import Array, pick

_PLAIN = np.array([[1.0, 20.0, 5.0], [4.0, 8.0, 3.0]])
# A constant of 1e-9 or less in the divisor does no harm to audio, so it passes.
_TOLERANCE = 2e-3
_NEARLY_SAME = close_to(absolute=_TOLERANCE, xlabel="Frame")


def _sounding_frames(rng: Generator) -> Iterator[Case]:
    yield Case(_PLAIN)
    yield Case(np.array([[0.0], [5.0], [0.5]]))
    yield Case(np.array([[3.0, 0.25]]))
    yield Case(np.array([[0.5, 0.0], [0.1, 0.2]]))
    yield Case(rng.uniform(0.01, 9, (12, pick(rng, 13, 30))), where="features is random")
    yield Case(music_chroma(rng, 15), where=f"features is a chromagram of {MUSIC}")


def _faint_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[4.0, 1e-6, 0.01], [2.0, 5e-7, 0.005]]))
    levels = 10.0 ** rng.permutation([-5, -4, -3, -1, 0, 2, 4])
    where = "features has frames from very faint to very loud"
    yield Case(rng.uniform(0.1, 1, (36, 7)) * levels, where=where)


def _silent_frames(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([[1.0, 0.0, 6.0], [2.0, 0.0, 3.0]]))
    yield Case(np.zeros((3, 2)))
    features = rng.uniform(0.1, 1, (12, 8))
    features[:, pick(rng, 0, 7)] = 0
    yield Case(features, where="features is random, with one frame of zeros")


def _result(trial: Trial) -> Array:
    result, shape = numbers(trial.value, finite=False), trial["features"].shape
    if result.shape != shape:
        raise Miss(
            f"Your result is {shape_words(result.shape)}, where the shape {shape} is expected.",
            idea="Every value keeps its place: a row for each bin, and a column for each frame.",
        )
    return result


def _differing(a: Array, b: Array) -> list[int]:
    """Return the frames in which two results differ."""
    return np.flatnonzero(~np.isclose(a, b, atol=_TOLERANCE).all(axis=0)).tolist()


def _judge_division(trial: Trial) -> None:
    got, features = _result(trial), trial["features"]
    if not (wrong := _differing(got, trial.expected)):
        return
    if features.size > 12 or not np.isfinite(got).all():
        _NEARLY_SAME(trial)
    frame, mine = features[:, (k := wrong[0])], got[:, k]
    text = (
        f"Frame {k} is the column {listed(frame)}. Divided by {frame.max():g} it is "
        f"{listed(trial.expected[:, k], 3)}, but you get {listed(mine, 3)}."
    )
    own = "Each frame is divided by its own largest value, which then becomes 1."
    column = f"A frame is a column, and not a row. {own}"
    lowest = features.min(axis=0)
    readings = [
        (features / features.max(axis=1, keepdims=True), "each row by its maximum", column),
        (features / features.sum(axis=1, keepdims=True), "each row by its sum", column),
        (features / features.max(), "everything by the one largest value", own),
        (features / features.sum(axis=0), "each frame by its sum", own),
        (features / np.linalg.norm(features, axis=0), "each frame by its length", own),
        (features / features.mean(axis=0), "each frame by its mean", own),
        (
            (features - lowest) / (features.max(axis=0) - lowest),
            "each frame by its range, after taking off its minimum",
            "Nothing is subtracted: the values of a frame keep their proportions.",
        ),
    ]
    for values, words, idea in readings if np.array_equal(features, _PLAIN) else ():
        if not _differing(got, values):
            raise Miss(f"{text} Your result is what one gets by dividing {words}.", idea=idea)
    if np.allclose(mine, frame) or not mine.any():
        text += " That is the frame as it came." * bool(mine.any())
        own = "Every frame is divided by its maximum, unless all of its values are 0."
    elif abs(mine.max() - 1) <= _TOLERANCE:
        own = "All values of a frame are divided by one number, so they keep their proportions."
    raise Miss(text, idea=own)


def _divides_rightly(trial: Trial) -> bool:
    return passes(_judge_division, again(trial, _PLAIN))


def _judge_faint(trial: Trial) -> None:
    """Compare a wrong result with the answer's own for the same frames at an ordinary level."""
    got, features = _result(trial), trial["features"]
    if not _differing(got, trial.expected):
        return
    louder = again(trial, 4 * trial.expected)
    if passes(_result, louder) and (wrong := _differing(got, loud := _result(louder))):
        k = min(wrong, key=lambda k: features[:, k].max())
        raise Miss(
            f"Frame {k} has the maximum {features[:, k].max():.3g}, and you get "
            f"{listed(got[:, k], 3)}. With every frame scaled to the maximum 4 beforehand, you get "
            f"{listed(loud[:, k], 3)} for it.",
            idea="A frame's level must make no difference. A small constant in the divisor, or a "
            "threshold, spoils faint frames: only a maximum of exactly 0 is special."
            if not _differing(got[:, :1], loud[:, :1]) and _divides_rightly(trial)
            else "Dividing each frame by its own maximum takes out its level, so a faint frame "
            "comes out just as a loud one does.",
        )
    if louder.error or _divides_rightly(trial):  # a wrong divisor has lost its point already
        _NEARLY_SAME(trial)


def _judge_silent(trial: Trial) -> None:
    got, features = _result(trial), trial["features"]
    if not (wrong := _differing(got, trial.expected)):
        return
    sounding = features.any(axis=0)
    if silent := [k for k in wrong if not sounding[k]]:
        raise Miss(
            f"Frame {silent[0]} is all zeros, and you get {listed(got[:, silent[0]], 3)}.",
            idea="A frame of zeros stays zero."
            + " Dividing it would give 0 / 0, which is NaN." * bool(np.isnan(got).any()),
        )
    if _divides_rightly(trial):
        text = (
            f"For frame {wrong[0]} you get {listed(got[:, wrong[0]], 3)}, where "
            f"{listed(trial.expected[:, wrong[0]], 3)} is expected."
        )
        if passes(_judge_division, again(trial, features[:, sounding])):
            raise Miss(text, idea="A frame of zeros makes no difference to the other frames.")
        raise Miss(f"{text} {UNSEEN}")
    if not 0 < got.max() <= 1 + _TOLERANCE:  # zeros count only where something is normalised
        raise Miss(f"Silence stays zero, but your largest value is {got.max():.3g}. {UNSEEN}")


EXERCISE = Exercise(
    normalize_max,
    criteria=[
        Criterion("each frame divided by its maximum", 1, _sounding_frames, _judge_division),
        Criterion("faint frames come out as loud ones do", 1, _faint_frames, _judge_faint),
        Criterion(
            "silent frames stay zero, and disturb no others", 1, _silent_frames, _judge_silent
        ),
    ],
    decimals=1,
    hints=[
        "`features.max(axis=0)` has one value for each frame, and dividing by it broadcasts.",
        "Zeros divided by 1 are still zeros. Replace each maximum of 0 before you divide.",
    ],
)
