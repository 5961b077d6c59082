"""The check of `match_chords`."""

import functools
import itertools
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
    numbers,
    overlay,
)
from labgrader.checking.compare import shape_words
from labsupport import reference
from labsupport.reference import CHORD_NAMES, CLASS_NAMES, normalize_max

from ..judges import UNSEEN, again, passes
from ..music import MUSIC, music_chroma
from ..signals import Array, pick

_NUMBERS = "A major triad has the number of its root, 0 to 11, and a minor one 12 more."
_MAJOR = "A major triad has the classes 0, 4 and 7 above its root, and its root's number."
_MINOR = "A minor triad has the classes 0, 3 and 7 above its root, and 12 plus its root's number."
_ONLY_ZEROS = "Only a frame whose twelve values are all exactly 0 gets -1."
_SCORE = (
    "A triad's score is the plain sum of the frame's values at its three classes, and the highest "
    "of all 24 scores wins."
)


@functools.cache
def _templates(major: tuple[int, ...] = (0, 4, 7), minor: tuple[int, ...] = (0, 3, 7)) -> Array:
    """Return the chords as columns."""
    shapes = [np.isin(np.arange(12), steps) * 1.0 for steps in (major, minor)]
    return np.array([np.roll(shape, root) for shape in shapes for root in range(12)]).T


_ALL_TRIADS = _templates()[:, np.arange(25) % 24]


def _clean_triads(rng: Generator) -> Iterator[Case]:
    where = "chroma holds the 24 triads in order and then the first again, as ones and zeros"
    yield Case(_ALL_TRIADS, where=where)
    yield Case(_templates()[:, [pick(rng, 1, 23)]], where="chroma holds one triad")


def _uneven_triads(rng: Generator) -> Iterator[Case]:
    chroma = np.zeros((12, 4))
    chroma[[0, 4, 7, 9], 0] = 1, 0.5, 0.8, 0.2
    chroma[[0, 4, 7], 1] = 0.3, 0.4, 1  # the root is not the strongest class
    chroma[[1, 2, 5, 9], 2] = 1, 0.7, 0.7, 0.6  # the strongest is not in the best triad, Dm
    chroma[[4, 8, 11], 2] = 0.1, 0.1, 0.1
    chroma[[0, 3, 4, 7], 3] = 1, 0.2, 0.1, 0.9
    yield Case(chroma, where="chroma holds four uneven frames")
    chords = _templates()[:, rng.integers(24, size=40)]
    blurred = normalize_max(chords * rng.uniform(0.2, 1, (12, 40)) + 0.6 * rng.random((12, 40)))
    yield Case(blurred, where="chroma holds uneven triads with other classes mixed in")
    yield Case(music_chroma(rng, 30), where=f"chroma is that of {MUSIC}")


def _triads_and_rests(rng: Generator) -> Iterator[Case]:
    chroma = _templates()[:, [0, *rng.permutation(24)[:6]]]
    chroma[:, [pick(rng, 1, 3), 6]] = 0
    yield Case(chroma, where="chroma holds five triads and two silent frames")
    yield Case(1e-5 * chroma[:, ::-1], where="chroma holds five faint triads and two silent frames")
    yield Case(np.zeros((12, 3)), where="chroma is all zeros")


def _chords(trial: Trial) -> Array:
    value, frames = trial.value, trial["chroma"].shape[1]
    if np.iterable(value) and any(isinstance(item, str) for item in value):
        raise Miss("Your result holds text.", idea=f"Chords are given by number. {_NUMBERS}")
    if (chords := numbers(value)).shape != (frames,):
        raise Miss(
            f"Your result is {shape_words(chords.shape)}, but the length should be {frames}.",
            idea="Each frame, a column of `chroma`, gets one number: that of the best of its 24 "
            "scores.",
        )
    return chords


def _words(number: float) -> str:
    names = {-1: "silence", **dict(enumerate(CHORD_NAMES))}
    return f"{number:g} ({names[int(number)] if number in names else 'no chord'})"


def _wrong_frames(chords: Array, chroma: Array) -> list[int]:
    """Return the sounding frames whose chord is not one of the best."""
    scores = _templates().T @ chroma
    is_best = (scores >= (1 - 1e-6) * scores.max(axis=0)) & (chords == np.arange(24)[:, np.newaxis])
    return np.flatnonzero(~is_best.any(axis=0) & chroma.any(axis=0)).tolist()


def _miss(trial: Trial, k: int, more: str = "", idea: str = "") -> Miss:
    """Describe frame `k`, unless the answer names it rightly once it stands alone."""
    chords, frame = _chords(trial), trial["chroma"][:, k]
    held = ", ".join(f"{CLASS_NAMES[c]} = {frame[c]:.2g}" for c in np.flatnonzero(frame))
    text = (
        f"Frame {k} has {held}. You give {_words(chords[k])}, where {_words(trial.expected[k])} "
        "is expected."
    )
    alone = again(trial, frame[:, np.newaxis])
    plot = overlay(chords, trial.expected, "Frame", "Chord number")
    if passes(_chords, alone) and _chords(alone)[0] == trial.expected[k] != 0:
        text += " Given that frame alone, your function names it rightly."
        return Miss(
            text, idea="Every frame is judged by itself.", plot=plot, mistake="carried-over"
        )
    return Miss(text + more, idea=idea, plot=plot)


def _judge_clean(trial: Trial) -> None:
    chords = _chords(trial)
    if not (wrong := _wrong_frames(chords, trial["chroma"])):
        return
    if len(chords) == 1:
        raise _miss(trial, 0)
    triads = np.array(wrong) % 24
    if (chords == 3).all():
        more = "Every frame gets 3, which is its best score."
        idea = "The result is the number of the triad with the best score, and not that score."
    elif chords[wrong[0]] == -1:
        more, idea = "That frame is not silent.", _ONLY_ZEROS
    elif np.array_equal(chords % 12, trial["chroma"].argmax(axis=0)):
        more = "Each of your chords has the first of its frame's strongest classes as its root."
        idea = f"Any class of a frame can be the root. {_SCORE}"
    elif (triads % 12 >= 5).all() and len(wrong) > 2:
        more = "Only triads that run past B are wrong."
        idea = "After B the classes go on at C: G major has the classes 7, 11 and 2."
    elif np.array_equal(chords, trial.expected % 12):
        more, idea = "Each minor triad gets the number of its root.", _NUMBERS
    elif (triads >= 12).all():
        more, idea = "All major triads are right.", _MINOR
    elif (triads < 12).all():
        more, idea = "All minor triads are right.", _MAJOR
    elif np.ptp(chords - trial.expected) == 0:
        more, idea = "Every number is off by the same amount.", _NUMBERS
    else:
        more = f"Wrong frames: {len(wrong)} of {len(chords)}."
        idea = (
            f"Template {triads[0]} should have its ones at just these three classes. Then it "
            "scores 1 + 1 + 1 = 3 here, all others score 2 or less, and the highest score wins."
        )
    raise _miss(trial, wrong[0], f" {more}", idea)


def _own_numbers(trial: Trial) -> list[float]:
    """Return the numbers that the answer gives to the 24 clean triads, or none."""
    clean = again(trial, _ALL_TRIADS)
    return _chords(clean)[:24].tolist() if passes(_chords, clean) else []


def _judge_uneven(trial: Trial) -> None:
    chords, chroma = _chords(trial), trial["chroma"]
    if not (wrong := _wrong_frames(chords, chroma)):
        return
    own = _own_numbers(trial)
    if own != list(range(24)):
        # Another numbering has lost its point already, so the answer's own is used.
        meant = np.array([own.index(chord) if chord in own else -1 for chord in chords])
        if len(set(own)) == 24 and not _wrong_frames(meant, chroma):
            return
        raise _miss(trial, wrong[0], f" {UNSEEN}")
    k, more = wrong[0], ""
    if chords[k] == -1:
        raise _miss(trial, k, idea=_ONLY_ZEROS)
    if chords[k] in range(24):
        scores = _templates().T @ chroma[:, k]
        more = f" Their scores are {scores[int(chords[k])]:.3g} and {scores.max():.3g}."
    raise _miss(trial, k, more, _SCORE)


def _judge_silence(trial: Trial) -> None:
    chords, silent = _chords(trial), ~trial["chroma"].any(axis=0)
    if len(named := np.flatnonzero(silent & (chords != -1))):
        raise Miss(
            f"Frame {named[0]} is all zeros, and you give {_words(chords[named[0]])}.",
            idea="A frame of zeros gets -1, although the highest of its 24 scores, which are all "
            "0, would name a chord.",
        )
    if not (wrong := _wrong_frames(chords, trial["chroma"])):
        return
    if muted := [k for k in wrong if chords[k] == -1]:
        raise _miss(trial, muted[0], idea=_ONLY_ZEROS)
    if _own_numbers(trial) == list(range(24)):  # wrong triads have lost their point already
        raise _miss(trial, wrong[0], idea=_SCORE)


_SHAPES = [(0, *steps) for steps in itertools.combinations(range(1, 12), 2)]


def _all_shapes(rng: Generator) -> Iterator[Case]:
    chroma = np.hstack([_templates(shape)[:, :12] for shape in _SHAPES])
    yield Case(chroma, where="chroma holds every set of three classes, on every root")


def _probe_templates(trial: Trial) -> None:
    """Read the answer's templates off the shape that gets the right number on every root."""
    by_shape = _chords(trial).reshape(-1, 12) - np.arange(12)
    for first, kind, right in ((0, "major", (0, 4, 7)), (12, "minor", (0, 3, 7))):
        fitting = np.flatnonzero((by_shape == first).all(axis=1))
        if len(fitting) == 1 and (shape := _SHAPES[fitting[0]]) != right:
            raise Miss(
                f"Your numbers {first} to {first + 11} go to the frames with the classes 0, "
                f"{shape[1]} and {shape[2]} above the root.",
                idea=f"The {kind} templates need 0, {right[1]} and 7, each counted in semitones "
                "from the root itself.",
            )


def _matched(chroma: Array, templates: Array) -> Array:
    return np.where(chroma.any(axis=0), (templates.T @ chroma).argmax(axis=0), -1)


def _rolled_backwards(chroma: Array) -> Array:
    roots = -np.arange(12) % 12
    return _matched(chroma, _templates()[:, [*roots, *(roots + 12)]])


_CLEAN = Criterion("the numbers of the 24 clean triads", 1, _clean_triads, _judge_clean)
_UNEVEN = Criterion("the highest score wins in an uneven frame", 1, _uneven_triads, _judge_uneven)
_SILENCE = Criterion(
    "-1 for silent frames, and not for faint ones", 1, _triads_and_rests, _judge_silence
)

EXERCISE = Exercise(
    reference.match_chords,
    criteria=[_CLEAN, _UNEVEN, _SILENCE],
    mistakes=[
        Mistake(
            "thirds-swapped",
            "Your result is what one gets if major and minor change places. The major triad has "
            "its middle note 4 semitones above the root, and the major chords come first.",
            like=[lambda chroma: _matched(chroma, _templates((0, 3, 7), (0, 4, 7)))],
            breaks=[_CLEAN],
        ),
        Mistake(
            "interleaved",
            "Your result is what one gets by numbering the chords C, Cm, C#, C#m and so on. All "
            "twelve major ones come first.",
            like=[lambda c: _matched(c, _templates()[:, np.arange(24).reshape(2, 12).T.ravel()])],
            breaks=[_CLEAN],
        ),
        Mistake(
            "rolled-backwards",
            "Your result is what one gets if the templates move down as the root goes up. The "
            "template of C# is that of C, one class higher.",
            like=[_rolled_backwards],
            breaks=[_CLEAN],
        ),
        Mistake(
            "carried-over",
            "Your chord for one frame depends on the other frames. That happens if something, such "
            "as the best score so far, does not start afresh for each frame.",
            breaks=[_CLEAN, _UNEVEN, _SILENCE],
        ),
        Mistake(
            "wrong-axis",
            "Your result is what one gets by finding the best frame for each chord. It should be "
            "the best chord for each frame.",
            like=[lambda chroma: (_templates().T @ chroma).argmax(axis=1)],
            breaks=[_CLEAN, _UNEVEN, _SILENCE],
        ),
    ],
    probes=[Probe(_all_shapes, _probe_templates)],
    hints=[
        "Build the templates first: an array of shape `(24, 12)` with three ones in each row.",
        "`templates @ chroma` holds every chord's score in every frame.",
        "Take `argmax` over the chords. Then write -1 wherever a column of `chroma` is all zeros.",
    ],
)
