"""The challenge of lab 04: name the chords of a brass band from its pitch spectrogram."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport.reference import PITCHES, fold_pitch_classes, match_chords, pitch_power
from labsupport.reference.chords import TRIADS
from labsupport.reference.key import in_all_keys
from labsupport.reference.path import best_path
from labsupport.reference.similarity import unit_length

from ..signals import Array, pick
from .band import brass_piece

HALVING = 36  # above C3, a pitch's weight halves every three octaves
CHANGE_COST = 3.0  # on a scale on which a perfect frame scores the root of 3


def brass_chords(power: Array) -> NDArray[np.intp]:
    """Return a triad for each frame: find the notes, fold them, and take the best path.

    A pitch's salience is the geometric mean of its first four harmonics. It loses half the
    salience of a lower note whose third or fifth harmonic it could be.
    """
    sizes = np.sqrt(power)
    salience = np.prod([_row_above(sizes, step) for step in (0, 12, 19, 24)], axis=0) ** (1 / 4)
    explained = np.maximum(_row_above(salience, -19), _row_above(salience, -28))
    weights = 0.5 ** ((np.array(PITCHES) - 48).clip(0) / HALVING)
    chroma = unit_length(fold_pitch_classes((salience - explained / 2).clip(0) * weights[:, None]))
    return best_path(chroma.T @ in_all_keys(TRIADS), CHANGE_COST * (1 - np.eye(24)))


def _row_above(values: Array, semitones: int) -> Array:
    """Return in each row the one so many semitones higher, with zeros beyond the keyboard."""
    rows = len(values)
    return np.pad(values, ((rows, rows), (0, 0)))[rows + semitones : 2 * rows + semitones]


def _plain_templates(power: Array) -> NDArray[np.intp]:
    return match_chords(fold_pitch_classes(power))


def _pieces(rng: Generator) -> Iterator[Case]:
    for _ in range(5):
        x, chords = brass_piece(pick(rng, 10**6, 10**12))
        where = "power is the pitch spectrogram of twelve chords on brass"
        yield Case(pitch_power(x, method="fft"), where=where, truth=chords)


def _score(trial: Trial) -> float:
    chords = numbers(trial.value, trial.case.truth.shape)
    if len(odd := chords[~np.isin(chords, range(-1, 24))]):
        raise Miss(
            f"One of your chords is {odd[0]:g}, but chords are whole numbers up to 23. They are "
            "only names, so an average of two of them means nothing."
        )
    return float(np.mean(chords == trial.case.truth))


CHALLENGE = Challenge(
    reference=brass_chords,
    baseline=_plain_templates,
    baseline_label="folding and the 24 templates",
    best_label="telling notes from their harmonics, and a cost for each change of chord",
    cases=_pieces,
    score=_score,
    measure="Frames with the right chord",
    figure="{:.0%}",
    hints=[
        "Plot the pitch spectrogram of one wrong chord, and find the notes that were played. Are "
        "they the strongest rows? After folding it is too late to tell them from harmonics.",
        "Three things help, and they add up. Taking the square root of the power keeps one strong "
        "harmonic from outvoting the rest. High rows deserve less trust. And a chord lasts 44 "
        "frames or more.",
        "A row is a played note only if the rows 12, 19 and 24 above it sound too, so score each "
        "pitch by the geometric mean of those four. Give high pitches less weight, fold and "
        "match. Then give each frame the chord that is commonest among its neighbours.",
    ],
)
