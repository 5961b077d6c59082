"""Cases and judges that the labs on spectral peaks share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labgrader.checking import Case, Miss, Trial, numbers, overlay
from labgrader.checking.compare import shape_words
from labsupport.reference import CLASS_NAMES, midi_to_hz

from .signals import Array, sine

FADE = 256  # samples

Sound = dict[float, float]  # the MIDI pitch of each sine, and its amplitude


class Measured(Miss):
    """A miss of the very thing that a step measures. Any other means that it could not be read."""


def peaks(pitches: ArrayLike, mags: ArrayLike, *rest: Any, where: str = "") -> Case:
    """Return a case of peaks at MIDI pitches, in numbers that are short enough to quote."""
    freqs = midi_to_hz(pitches).round(2)
    order = np.argsort(freqs)
    return Case(freqs[order], np.asarray(mags, float).round(2)[order], *rest, where=where)


def in_hertz(freqs: ArrayLike, mags: ArrayLike, *rest: Any, where: str = "") -> Case:
    return Case(np.array(freqs, float), np.array(mags, float), *rest, where=where)


def in_turn(sounds: Sequence[Sound], samples: int, fs: float) -> Array:
    """Return sounds of so many samples each, one after another. An empty one is a rest."""
    n = np.arange(samples)
    envelope = np.sin(np.pi / 2 * np.minimum(np.minimum(n, n[::-1]) / FADE, 1)) ** 2
    return np.concatenate(
        [
            envelope * sum(a * sine(midi_to_hz(p), samples, fs, p) for p, a in sound.items())
            for sound in sounds
        ]
    )


def named(word: str, index: Any, size: int) -> str:
    """Return a place in a profile, with its note: "bin 4 (C# +33 cents)".

    `word` is what the lesson calls such a place: "class" in lab 05, and "bin" in lab 06.
    """
    semitone, cents = divmod(round(index * 1200 / size) + 49, 100)
    offset = f" {cents - 49:+d} cents" if cents != 49 else ""
    return f"{word} {index} ({CLASS_NAMES[semitone % 12]}{offset})"


def profile_of(trial: Trial) -> Array:
    """Return the profile of one frame, or say what its length follows from."""
    got, size = numbers(trial.value, finite=False), len(trial.expected)
    if got.shape != (size,):
        raise Miss(
            f"Your result is {shape_words(got.shape)}, but it should have {size} values.",
            idea="A profile divides one octave into equal parts, and has one total for each, "
            "however many peaks there are and in whichever octaves they lie.",
        )
    return numbers(got)


def judge_strongest(word: str, profile: Array, expected: int) -> None:
    """Judge only where the profile of a lone note has its maximum."""
    size = len(profile)
    if np.ptp(profile) == 0:
        raise Measured(
            f"All {size} values are {profile[0] + 0:g}, where {named(word, expected, size)} should "
            "stand out.",
            idea=f"A lone peak always leaves a vote, which is largest in the {word} of its note.",
        )
    if profile[expected] < profile.max() - 1e-6 * np.ptp(profile):
        raise Measured(
            f"Your largest value is in {named(word, profile.argmax(), size)}, but it should be in "
            f"{named(word, expected, size)}."
        )


def turned(profile: Array, expected: Array) -> Array:
    """Return a profile with a maximum of 1, and rotated if it then has the expected proportions."""
    profile, expected = profile / (profile.max() or 1), expected / expected.max()
    turns = profile[np.arange(len(profile)) - np.arange(len(profile))[:, None]]
    errors = np.abs(turns - expected).max(axis=1)
    return np.asarray(turns[errors.argmin()]) if errors.min() <= 1e-3 else profile


def judge_proportions(word: str, trial: Trial) -> None:
    """Judge a profile whatever its scale and starting note, which have criteria of their own."""
    expected = trial.expected / trial.expected.max()
    profile = turned(profile_of(trial), expected)
    if (error := np.abs(profile - expected)).max() > 1e-3:
        worst = error.argmax()
        raise Measured(
            f"As a fraction of the largest value, {named(word, worst, len(error))} is "
            f"{profile[worst]:.3f}, where {expected[worst]:.3f} is expected.",
            plot=overlay(profile, expected, word.title(), "Fraction of the largest value"),
        )


def judge_no_peak(trial: Trial) -> None:
    got, size = numbers(trial.value, finite=False), len(trial.expected)
    if got.shape != (size,):
        raise Measured(f"Your result is {shape_words(got.shape)}, but it should be {size} zeros.")
    if got.any():
        value = got[got != 0][0]
        what = "NaN (not a number), which is what 0 / 0 gives" if np.isnan(value) else f"{value:g}"
        raise Measured(f"Your result holds {what}. It should be {size} zeros.")
