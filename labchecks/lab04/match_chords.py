"""The check of `match_chords`."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labsupport import reference
from labsupport.reference import CHORD_NAMES, normalize_max

from ..music import MUSIC, music_chroma
from ..signals import Array, pick


@functools.cache
def _templates(major: tuple[int, ...] = (0, 4, 7), minor: tuple[int, ...] = (0, 3, 7)) -> Array:
    """Return the chords as columns."""
    shapes = [np.isin(np.arange(12), steps) * 1.0 for steps in (major, minor)]
    return np.array([np.roll(shape, root) for shape in shapes for root in range(12)]).T


def _clean_triads(rng: Generator) -> Iterator[Case]:
    where = "chroma holds the 24 triads in order and then the first again, as ones and zeros"
    yield Case(_templates()[:, np.arange(25) % 24], where=where)
    yield Case(_templates()[:, [pick(rng, 1, 23)]])


def _blurred(rng: Generator, frames: int) -> Array:
    chords = _templates()[:, rng.integers(24, size=frames)]
    return normalize_max(
        chords * rng.uniform(0.2, 1, (12, frames)) + 0.6 * rng.random((12, frames))
    )


def _blurred_triads(rng: Generator) -> Iterator[Case]:
    yield Case(_blurred(rng, 40), where="chroma holds uneven triads with other classes mixed in")
    yield Case(music_chroma(rng, 30), where=f"chroma is that of {MUSIC}")


def _triads_and_rests(rng: Generator) -> Iterator[Case]:
    chroma = _templates()[:, rng.permutation(24)[:7]]
    chroma[:, [pick(rng, 1, 3), 6]] = 0
    yield Case(chroma, where="chroma holds five triads and two silent frames")
    yield Case(1e-5 * chroma[:, ::-1], where="chroma holds five faint triads and two silent frames")
    yield Case(np.zeros((12, 3)), where="chroma is all zeros")


def _judge_chords(trial: Trial) -> None:
    chords, expected = numbers(trial.value, trial.expected.shape), trial.expected

    def words(number: float) -> str:
        names = {-1: "silence", **dict(enumerate(CHORD_NAMES))}
        return f"{number:g} ({names[int(number)] if number in names else 'no chord'})"

    scores = _templates().T @ trial["chroma"]
    best = (scores >= (1 - 1e-6) * scores.max(axis=0)) & (expected >= 0)
    tied = (best & (chords == np.arange(24)[:, np.newaxis])).any(axis=0)
    if len(wrong := np.flatnonzero((chords != expected) & ~tied)):
        raise Miss(
            f"Wrong frames: {len(wrong)} of {len(chords)}. For frame {wrong[0]} you give "
            f"{words(chords[wrong[0]])}, where {words(expected[wrong[0]])} is expected.",
            plot=overlay(chords, expected, "Frame", "Chord number"),
        )


def _matched(chroma: Array, templates: Array) -> Array:
    return np.where(chroma.any(axis=0), (templates.T @ chroma).argmax(axis=0), -1)


def _rolled_backwards(chroma: Array) -> Array:
    roots = -np.arange(12) % 12
    return _matched(chroma, _templates()[:, [*roots, *(roots + 12)]])


EXERCISE = Exercise(
    reference.match_chords,
    criteria=[
        Criterion("the 24 clean triads", 1, _clean_triads, _judge_chords),
        Criterion("uneven triads among other notes", 1, _blurred_triads, _judge_chords),
        Criterion("silent frames among chords", 1, _triads_and_rests, _judge_chords),
    ],
    mistakes=[
        Mistake(
            "silence-as-c",
            "In silence all 24 scores are 0, and `argmax` picks the first: C major. Such frames "
            "need a treatment of their own.",
            like=[lambda chroma: reference.match_chords(chroma).clip(0)],
        ),
        Mistake(
            "thirds-swapped",
            "Major and minor have changed places. The major triad has its middle note 4 "
            "semitones above the root, and the major chords come first.",
            like=[lambda chroma: _matched(chroma, _templates((0, 3, 7), (0, 4, 7)))],
        ),
        Mistake(
            "interleaved",
            "Your chords are numbered C, Cm, C#, C#m and so on. All twelve major ones come first.",
            like=[lambda c: _matched(c, _templates()[:, np.arange(24).reshape(2, 12).T.ravel()])],
        ),
        Mistake(
            "rolled-backwards",
            "Your templates move down as the root goes up. Check the sign of the shift.",
            like=[_rolled_backwards],
        ),
        Mistake(
            "no-wrap",
            "A chord on a high root runs past B and has to go on at C. Take its classes `% 12`.",
            like=[
                lambda c: _matched(c, np.hstack([np.tril(h) for h in np.hsplit(_templates(), 2)]))
            ],
        ),
        Mistake(
            "index-past-b",
            "An index runs past B, the last of the twelve classes. If it is a note of a chord, "
            "take it `% 12`. If it is the number of a chord, it is on the wrong axis.",
            error=r"index 1[2-8] is out of bounds for axis . with size 12",
        ),
        Mistake(
            "wrong-axis",
            "You find the best frame for each chord, not the best chord for each frame.",
            like=[lambda chroma: (_templates().T @ chroma).argmax(axis=1)],
        ),
    ],
    hints=[
        "Build the templates first: an array of shape `(24, 12)` with three ones in each row.",
        "`templates @ chroma` holds every chord's score in every frame.",
        "Take `argmax` over the chords. Then write -1 wherever a column of `chroma` is all zeros.",
    ],
)
