"""Cases and judges that the labs on spectral peaks share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labgrader.checking import Case, Miss, Trial, numbers, overlay
from labsupport.reference import CLASS_NAMES, midi_to_hz

from .signals import Array, sine

FADE = 256  # samples

Sound = dict[float, float]  # the MIDI pitch of each sine, and its amplitude


def peaks(pitches: ArrayLike, mags: ArrayLike, *rest: Any, where: str = "") -> Case:
    """Return a case of peaks at MIDI pitches, in numbers that are short enough to quote."""
    freqs = midi_to_hz(pitches).round(2)
    order = np.argsort(freqs)
    return Case(freqs[order], np.asarray(mags, float).round(2)[order], *rest, where=where)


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


def features(trial: Trial, *, finite: bool = True) -> Array:
    """Return a result of the shape `(rows, frames)`, or name what is wrong with its layout."""
    try:
        return numbers(trial.value, trial.expected.shape, finite=finite)
    except Miss as miss:
        if numbers(trial.value, finite=False).shape == trial.expected.shape[::-1]:
            miss.mistake = "transposed"
        raise


def _named(word: str, index: int, size: int) -> str:
    """Return a place in a profile, with its note: "bin 4 (C# +33 cents)".

    `word` is what the lesson calls such a place: "class" in lab 05, and "bin" in lab 06.
    """
    semitone, cents = divmod(round(index * 1200 / size) + 49, 100)
    offset = f" {cents - 49:+d} cents" if cents != 49 else ""
    return f"{word} {index} ({CLASS_NAMES[semitone % 12]}{offset})"


def judge_strongest(word: str, trial: Trial) -> None:
    """Judge only where a profile has its maximum."""
    profile, size = numbers(trial.value, trial.expected.shape), len(trial.expected)
    if np.ptp(profile) == 0:
        raise Miss(f"All of your values are {profile[0]:g}, so no {word} stands out.")
    if profile.argmax() != trial.expected.argmax():
        raise Miss(
            f"Your largest value is in {_named(word, int(profile.argmax()), size)}, but it "
            f"should be in {_named(word, trial.expected.argmax(), size)}.",
            plot=overlay(profile, trial.expected, word.title()),
        )


def judge_proportions(word: str, trial: Trial) -> None:
    """Judge a profile whatever its scale and starting note, which have criteria of their own."""
    profile, size = numbers(trial.value, trial.expected.shape), len(trial.expected)
    profile, expected = profile / (profile.max() or 1), trial.expected / trial.expected.max()
    turns = [np.roll(profile, shift) for shift in range(size)]
    if min(np.abs(turn - expected).max() for turn in turns) > 1e-3:
        worst = int(np.abs(profile - expected).argmax())
        raise Miss(
            f"As a fraction of the largest value, {_named(word, worst, size)} is "
            f"{profile[worst]:.3f}, where {expected[worst]:.3f} is expected.",
            plot=overlay(profile, expected, word.title(), "Fraction of the largest value"),
        )


def judge_frames(
    word: str, got: Array, expected: Array, frames: ArrayLike, tolerance: float
) -> None:
    """Judge the `frames` of a chromagram, given as numbers or as a mask."""
    error = np.zeros(got.shape)
    error[:, np.asarray(frames)] = np.abs(got - expected)[:, np.asarray(frames)]
    if numbers(error).max() > tolerance:
        row, frame = map(int, np.unravel_index(error.argmax(), error.shape))
        raise Miss(
            f"In frame {frame}, {_named(word, row, len(got))} is {got[row, frame]:.3f}, where "
            f"{expected[row, frame]:.3f} is expected.",
            plot=overlay(got[:, frame], expected[:, frame], word.title(), f"Frame {frame}"),
        )


def judge_silence(chroma: Array, spectra: Array) -> None:
    """Demand zeros in silent frames, and none within 55 dB of the loudest. Others are free."""
    level, filled = spectra.max(axis=0), chroma.any(axis=0)
    if len(wrong := np.flatnonzero(filled & (level == 0))):
        raise Miss(f"Frame {wrong[0]} of the input is silent, but yours is not zero.")
    if len(wrong := np.flatnonzero(~filled & (level > 10 ** (-55 / 20) * level.max()))):
        raise Miss(f"Frame {wrong[0]} of the input holds a tone, but yours is zero.")
