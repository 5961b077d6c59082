"""The check of `key_scores`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport.reference import KEY_NAMES, LISTENER_PROFILES, SCALE_PROFILES, key_scores
from labsupport.reference.key import in_all_keys
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..rungs import agree, result_for, rung, shaped
from ..signals import Array, pick
from .chromagrams import (
    changed,
    held,
    judge_scores,
    judge_silence,
    judge_winner,
    melody,
    random_chroma,
    with_rests,
)

_PROFILES = np.array(LISTENER_PROFILES)
# Both have the same mean and length, so that the winner does not depend on dealing with those.
_TRIADS = np.array([melody(triad).sum(axis=1) for triad in ("C E G", "C D# G")])
_THEIRS = "profiles are the listeners'"
_LAYOUT = "There is one score for each key, in a 1-D array: twelve major keys, then twelve minor."
_ORDER = (
    "Entry `t` is for `profiles[0]` rotated up by `t` classes, so that its first value lands on "
    "class `t`, and what passes B comes round to C. Entry `12 + t` is for "
    "`profiles[1]`, rotated likewise."
)
_STEPS = (
    "Subtract from each of the two profiles its own mean, divide each by its length, the root of "
    "the sum of its squares, and take the dot product."
)


def _in_key(key: int, profiles: Array = _PROFILES) -> Array:
    return in_all_keys(profiles)[:, [key]] * [0.5, 1, 1.5]


def _scores(trial: Trial) -> Array:
    """Return the 24 scores. Two rows of twelve cost only the point for all the scores."""
    got = numbers(trial.value)
    return got.ravel() if got.shape == (2, 12) else shaped(trial, _LAYOUT)


def _clear_keys(rng: Generator) -> Iterator[Case]:
    for key in (2, 16, 11, 12 + pick(rng, 7, 11)):
        where = f"chroma holds the triad of {KEY_NAMES[key]}, and profiles the two triads on C"
        yield Case(_in_key(key, _TRIADS), _TRIADS, where=where)


def _judge_key(trial: Trial) -> None:
    home = _in_key(0, _TRIADS), _TRIADS
    judge_winner(trial, _scores(trial), lambda key: f"key {key} ({KEY_NAMES[key]})", home, _ORDER)


def _same_and_opposite(_: Generator) -> Iterator[Case]:
    """Both rows are the same, so that it does not matter which the answer takes."""
    profiles, words = _PROFILES[[0, 0]], "both profiles are the listeners' C major"
    yield Case(
        _in_key(0) / 2 + 1, profiles, where=f"{words}, and the mean profile is half of it plus 1"
    )
    where = f"{words}, and the mean profile is 0.1 minus a hundredth of it"
    yield Case(0.1 - _in_key(0) / 100, profiles, where=where)


def _judge_shape(trial: Trial) -> None:
    """Look only at the extreme score, in whichever place it stands."""
    got, is_same = _scores(trial), trial.expected[0] > 0
    extreme, right = (got.max(), 1) if is_same else (got.min(), -1)
    if agree(extreme, right):
        return
    text = (
        f"The piece has {'the same shape as' if is_same else 'the opposite shape to'} C major, so "
        f"the {'largest' if is_same else 'smallest'} score should be {right}. "
        f"Yours is {extreme:.4g}."
    )
    if np.ptp(got) < 1e-9 and (not got.any() or agree(got[0], 1)):
        raise Miss(f"All your scores are {got[0]:.3g}, so none tells how the shapes agree.")
    ideas = []
    for name, words in (("chroma", "the piece's mean profile"), ("profiles", "the key's profile")):
        if changed(trial, got, **{name: trial[name] + 1}) is not None:
            ideas.append(f"subtract from {words} its own mean, before any other use of it")
            text += f" Adding 1 to `{name}` changes your scores."
        if changed(trial, got, **{name: 2 * trial[name]}) is not None:
            ideas.append(f"divide {words} by its length")
            text += f" Doubling `{name}` changes your scores."
    if not ideas and np.ptp(got[:12]) < 1e-9:
        raise Miss(f"{text} Your major keys all score the same, so this could not be judged.")
    if len(ideas) == 1:
        raise Miss(text, idea=f"A correlation compares only shapes. For that, {ideas[0]}.")
    if not ideas and not is_same and extreme >= 0:
        raise Miss(text, idea="A correlation keeps its sign, and runs from -1 to 1.")
    raise Miss(text, idea="A correlation compares only shapes. " * bool(ideas) + _STEPS)


def _pieces(rng: Generator) -> Iterator[Case]:
    where = f"chroma plays C, C, E and G, with the strengths 1, 1, 3 and 1, and {_THEIRS}"
    yield Case(melody("C C E G") * [1, 1, 3, 1], _PROFILES, where=where)
    where = "chroma is random and faint, and profiles are SCALE_PROFILES"
    yield Case(0.02 * random_chroma(rng, 1), np.array(SCALE_PROFILES, dtype=float), where=where)
    where = f"chroma is that of {MUSIC} with rests, and profiles are random"
    yield Case(with_rests(rng, music_chroma(rng, 20)), rng.uniform(0, 5, (2, 12)), where=where)


def _silence(_: Generator) -> Iterator[Case]:
    yield Case(np.zeros((12, 5)), _PROFILES, where="chroma is all zeros")


@rung(
    Case(
        held(3, C=1, E=2, G=3),
        _PROFILES,
        where=f"chroma holds C, E and G at 1, 2 and 3, and {_THEIRS}",
    )
)
def _coefficient(trial: Trial) -> None:
    """Explain a measure that is 1 for the same shape, as a correlation of ranks is, but another."""
    got, same = shaped(trial, _LAYOUT)[0], result_for(trial, _in_key(0) + 1, _PROFILES)
    is_measure = same is not None and agree(same.ravel()[:1], [1]) and np.ptp(same) > 0.1
    if is_measure and got and not agree(got, trial.expected[0]):
        text = f"For C major you have {got:.4g}, where the correlation is {trial.expected[0]:.4g}."
        raise Miss(text, idea=_STEPS)


@rung(Case(_in_key(11), _PROFILES, where=f"chroma has the shape of B major, and {_THEIRS}"))
def _own_profile(trial: Trial) -> None:
    got = _scores(trial)
    other = changed(trial, got, profiles=np.array([_PROFILES[0], _PROFILES[1, ::-1]]))
    if other is not None and agree(got[0], trial.expected[0]) and not agree(got[:12], other[:12]):
        raise Miss(
            "Some of your scores 0 to 11 change when only `profiles[1]` is changed.",
            idea="The major keys come from `profiles[0]` alone. Each row is rotated by itself, and "
            "nothing passes from one row to the other.",
        )


def _uncentred(chroma: Array, profiles: Array) -> Array:
    return unit_length(chroma.mean(axis=1)) @ unit_length(in_all_keys(profiles))


WINNER = Criterion("a triad's own key wins, major or minor", 1, _clear_keys, _judge_key)
SHAPE = Criterion(
    "the scores reach 1 for C major's shape, and -1 for its opposite",
    1,
    _same_and_opposite,
    _judge_shape,
)
EVERY_SCORE = Criterion(
    "the 24 scores, for changing frames and other profiles",
    1,
    _pieces,
    lambda trial: judge_scores(trial, _LAYOUT, "chroma"),
)
SILENCE = Criterion("silence gives zeros", 1, _silence, partial(judge_silence, layout=_LAYOUT))

EXERCISE = Exercise(
    key_scores,
    criteria=[WINNER, SHAPE, EVERY_SCORE, SILENCE],
    probes=[_own_profile, _coefficient],
    decimals=1,
    mistakes=[
        Mistake(
            "interleaved",
            "Your result is what one gets in the order C major, C minor, C# major and so on. All "
            "twelve major keys come first.",
            like=[lambda c, p: key_scores(c, p).reshape(2, 12).T.ravel()],
            breaks=[WINNER, EVERY_SCORE],
        ),
        Mistake(
            "means-left-in",
            "Your result is what one gets from the cosine of the two profiles, with their means "
            "left in.",
            like=[_uncentred],
            breaks=[SHAPE, EVERY_SCORE],
        ),
        Mistake(
            "not-divided",
            "Your result is what one gets from plain dot products, as `np.correlate` gives them. "
            "A correlation coefficient takes out the means and divides by both lengths.",
            like=[
                lambda c, p: c.mean(axis=1) @ in_all_keys(p),
                lambda c, p: c.sum(axis=1) @ in_all_keys(p),
            ],
            breaks=[SHAPE, EVERY_SCORE],
        ),
    ],
    hints=[
        "`chroma.mean(axis=1)` is the piece's profile. `np.roll(profiles[0], 7)` is G major's.",
        "`np.corrcoef(u, v)` is a 2 by 2 matrix, with the correlation of `u` and `v` at `[0, 1]`.",
        "Deal with silence first. Then loop over the two profiles, and inside that over the twelve "
        "tonics, and collect one correlation each time.",
    ],
)
