"""The check of `center_clip`."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, listed
from labsupport.reference import center_clip

from ..judges import UNSEEN, Inquired, again, vector
from ..music import MUSIC, music
from ..signals import Array, pick, uniform

_IN_PLACE = "Every sample keeps its place: a small one is replaced by 0, and not left out."
_BY_SIZE = (
    "Positive and negative samples are treated alike: first the absolute value of the sample is "
    "taken, and then that is compared with the threshold."
)


def _blocks(rng: Generator) -> Iterator[Case]:
    yield Case(np.array([0.2, 0.9, -0.4, -0.7, 0.4, 2.0, -0.1]), 0.5)
    yield Case(np.array([0.3, -0.15, 0.1, -0.4]), 0.25)
    yield Case(np.array([-5.0, 1.5, -1.5, 3.0, 1.99, -2.01]), 2)
    yield Case(rng.uniform(-3, 3, 30), uniform(rng, 0.5, 0.9), where="block is random")
    yield Case(0.01 * music(rng, 200), 1e-4, where=f"block is a faint piece of {MUSIC}")
    yield Case(np.array([0.0, 0.001, -0.5]), 0.0)


def _at_the_threshold(rng: Generator) -> Iterator[Case]:
    threshold = pick(rng, 2, 7) / 8
    block = np.array([0.125, threshold, threshold + 1 / 64, 2.0])
    yield from (Case(block, threshold), Case(-block, threshold))


def _changes(block: Array, got: Array) -> str:
    return f"The samples {listed(block[:4])} come out as {listed(got[:4])}"


def _which_are_cleared(trial: Trial) -> str:
    """Return the rule that is broken, for an answer that clears the wrong samples."""
    block, threshold = trial["block"], trial["threshold"]
    cleared = vector(trial, _IN_PLACE) == 0
    with suppress(Miss):
        if (cleared != (vector(again(trial, -block, threshold), "") == 0)).any():
            return _BY_SIZE
    if np.array_equal(cleared, abs(block) > threshold):
        return "Centre clipping clears the small samples, and keeps the large ones."
    return "A sample is cleared exactly when its own size is below the value of `threshold` itself."


def _judge_small(trial: Trial) -> None:
    small = np.abs(trial["block"]) < trial["threshold"]
    block, got = trial["block"][small], vector(trial, _IN_PLACE)[small]
    if (wrong := got != 0).any():
        text = (
            f"{_changes(block[wrong], got[wrong])}, though they are smaller in size than "
            f"{trial['threshold']:g}."
        )
        if not np.allclose(abs(got[wrong]), abs(block[wrong])):
            raise Miss(text, idea="A small sample is replaced by 0, and by no other value.")
        raise Inquired(lambda: Miss(text, idea=_which_are_cleared(trial)))


def _judge_large(trial: Trial) -> None:
    large = np.abs(trial["block"]) > trial["threshold"]
    block, got = trial["block"][large], vector(trial, _IN_PLACE)[large]
    if (wrong := ~np.isclose(got, block, atol=0)).any():
        text = (
            f"{_changes(block[wrong], got[wrong])}, though they are larger in size than "
            f"{trial['threshold']:g}."
        )
        if got[wrong].any():
            raise Miss(text, idea="A large sample comes out just as it went in.")
        raise Inquired(lambda: Miss(text, idea=_which_are_cleared(trial)))


def _judge_tie(trial: Trial) -> None:
    (_, tie, larger, _), (_, got, kept, _) = trial["block"], vector(trial, _IN_PLACE)
    text = f"The sample {tie:g} comes out as {got:g}."
    if np.isclose(kept, larger) and not np.isclose(got, tie):
        idea = "A sample exactly as large as the threshold is not smaller than it, so it stays."
        raise Miss(text, idea=idea)
    if got == 0:
        raise Miss(f"{text} {UNSEEN}")


_SMALL = Criterion("smaller samples become 0", 1, _blocks, _judge_small)
_LARGE = Criterion("larger samples stay as they are", 1, _blocks, _judge_large)
_TIE = Criterion(
    "a sample exactly at the threshold is not cleared", 1, _at_the_threshold, _judge_tie
)

EXERCISE = Exercise(
    center_clip,
    criteria=[_SMALL, _LARGE, _TIE],
    mistakes=[
        Mistake(
            "shrunk",
            "Your result is what one gets by moving the large samples towards zero by the "
            "threshold. Some books do that; here they stay as they are.",
            like=[lambda x, threshold: x - x.clip(-threshold, threshold)],
            breaks=[_LARGE, _TIE],
        ),
        Mistake(
            "relative-threshold",
            "Your result is what one gets by taking `threshold` for a share of the largest sample. "
            "It is a size itself.",
            like=[lambda x, threshold: center_clip(x, threshold * np.abs(x).max())],
            breaks=[_SMALL, _LARGE, _TIE],
        ),
    ],
    hints=[
        "`np.abs(block) < threshold` is true for the samples that have to go.",
        "`np.where(condition, a, b)` builds a new array, so `block` itself stays as it was.",
    ],
)
