"""The check of `key_scores`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import (
    KEY_NAMES,
    LISTENER_PROFILES,
    SCALE_PROFILES,
    key_scores,
)
from labsupport.reference.similarity import unit_length

from ..music import MUSIC, music_chroma
from ..signals import Array, pick
from .chromagrams import (
    TOLERANCE,
    centred,
    in_key,
    judge_winner,
    pearson,
    random_chroma,
    with_rests,
)

BACKWARDS = -np.arange(12) % 12


def _clear_keys(rng: Generator) -> Iterator[Case]:
    for key in (7, 12 + pick(rng, 1, 5)):
        where = f"chroma is in {KEY_NAMES[key]}, and profiles are the listeners'"
        yield Case(in_key(rng, key), np.array(LISTENER_PROFILES), where=where)


def _any_profiles(rng: Generator) -> Iterator[Case]:
    for profiles, whose in [(LISTENER_PROFILES, "the listeners'"), (SCALE_PROFILES, "other ones")]:
        where = f"chroma is random, and profiles are {whose}"
        yield Case(
            random_chroma(rng, pick(rng, 5, 9)), np.array(profiles, dtype=float), where=where
        )
    where = f"chroma is that of {MUSIC} with rests, and profiles are random"
    yield Case(with_rests(rng, music_chroma(rng, 20)), rng.uniform(0, 5, (2, 12)), where=where)
    yield Case(0.02 * random_chroma(rng, 1), np.array(LISTENER_PROFILES), where="chroma is faint")


def _keys_and_silence(rng: Generator) -> Iterator[Case]:
    profiles = np.array(LISTENER_PROFILES)
    yield Case(np.zeros((12, 5)), profiles, where="chroma is all zeros")
    yield Case(with_rests(rng, in_key(rng, 0)), profiles, where="chroma is in C major, with rests")


def _all_keys(profiles: Array) -> Array:
    return np.column_stack([np.roll(row, tonic) for row in profiles for tonic in range(12)])


_BEST_KEY = judge_winner("Key number", lambda key: f"key {key} ({KEY_NAMES[key]})")

EXERCISE = Exercise(
    key_scores,
    criteria=[
        Criterion("the right key wins", 1, _clear_keys, _BEST_KEY),
        Criterion(
            "all 24 correlations",
            2,
            _any_profiles,
            close_to(absolute=TOLERANCE, xlabel="Key number"),
        ),
        Criterion("rests and silence", 1, _keys_and_silence, _BEST_KEY),
    ],
    mistakes=[
        Mistake(
            "rolled-backwards",
            "Your profiles move down as the tonic goes up, so that G major and F major change "
            "places. Check the sign of the shift, and which of the two vectors you shift.",
            like=[lambda c, p: key_scores(c, p).reshape(2, 12)[:, BACKWARDS].ravel()],
        ),
        Mistake(
            "interleaved",
            "Your keys run C major, C minor, C# major and so on. All twelve major keys come first.",
            like=[lambda c, p: key_scores(c, p).reshape(2, 12).T.ravel()],
        ),
        Mistake(
            "means-left-in",
            "That is the cosine of the two profiles. For a correlation, first subtract from each "
            "its own mean.",
            like=[
                lambda c, p: unit_length(c.mean(axis=1)) @ unit_length(_all_keys(p)),
                lambda c, p: unit_length(centred(c.mean(axis=1))) @ unit_length(_all_keys(p)),
                lambda c, p: unit_length(c.mean(axis=1)) @ unit_length(centred(_all_keys(p))),
            ],
        ),
        Mistake(
            "not-divided",
            "Your scores are plain dot products, as `np.correlate` gives them. A correlation "
            "coefficient takes out the means and divides by both lengths.",
            like=[
                lambda c, p: c.mean(axis=1) @ _all_keys(p),
                lambda c, p: c.sum(axis=1) @ _all_keys(p),
                lambda c, p: centred(c.mean(axis=1)) @ _all_keys(p),
            ],
        ),
        Mistake(
            "frame-by-frame",
            "You correlate each frame and then average. One frame holds a chord, not a key: "
            "average the frames first.",
            like=[lambda c, p: pearson(c, _all_keys(p)).mean(axis=0)],
        ),
        Mistake(
            "zero-by-zero",
            "Silence has no variance, so its correlation is 0 / 0. Return zeros before you get "
            "that far.",
            like=[lambda c, p: key_scores(c, p) if c.any() else np.full(24, np.nan)],
        ),
    ],
    hints=[
        "`chroma.mean(axis=1)` is the piece's profile. `np.roll(profiles[0], 7)` is G major's.",
        "`np.corrcoef(u, v)` is a 2 by 2 matrix, with the correlation of `u` and `v` at `[0, 1]`.",
        "Deal with silence first. Then loop over the two profiles, and inside that over the twelve "
        "tonics, and collect one correlation each time.",
    ],
)
