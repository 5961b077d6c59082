"""The challenge in earlier texts of lab 07: a pitch track that noise does not throw off."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from scipy import fft, signal

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference
from labsupport.reference import hz_to_midi, midi_to_hz
from labsupport.reference.path import best_path

from ..signals import Array
from .melodies import FS, HIGHEST, HOP, LENGTH, LOWEST, noisy_melody

PITCHES = np.arange(LOWEST - 1, HIGHEST + 1, 0.2)
REST, CHANGE = 0.35, 0.5  # the strength of "no pitch", and the cost of starting a note or a rest


def steady_track(x: Array, fs: float) -> Array:
    """Return the f0 of each block: the best path through the evidence for every pitch."""
    blocks = sliding_window_view(x, LENGTH)[::HOP] * np.hanning(LENGTH)
    level = np.abs(fft.rfft(blocks, 4 * LENGTH))
    # Each harmonic can give only so much evidence, so that one loud ring is not enough.
    evidence = np.tanh((level / np.median(level)) ** 2 / 12)
    places = np.outer(midi_to_hz(PITCHES), np.arange(1, 6)) * 4 * LENGTH / fs
    on = evidence[:, np.rint(places).astype(int)]
    between = evidence[:, np.rint(places - places[:, :1] / 2).astype(int)]
    strengths = np.average(on - 0.5 * between, axis=2, weights=[3, 3, 3, 1.5, 1])
    costs = np.minimum(np.subtract.outer(PITCHES, PITCHES) ** 2 / 2, CHANGE)
    costs = np.pad(costs, (1, 0), constant_values=CHANGE * 0.75)
    costs[0, 0] = 0
    path = best_path(np.pad(strengths, [(0, 0), (1, 0)], constant_values=REST), costs)
    return np.append(0.0, midi_to_hz(PITCHES))[path]


def _block_by_block(x: Array, fs: float) -> Array:
    filtered = signal.sosfilt(signal.butter(5, 5000, fs=fs, output="sos"), x)
    return reference.process_blocks(
        filtered, lambda block: reference.f0_autocorrelation(block, fs, 120, 560), LENGTH, HOP
    )


def _melodies(rng: Generator) -> Iterator[Case]:
    for number in range(1, 5):
        x, truth = noisy_melody(rng)
        yield Case(x, FS, where=f"x is noisy melody number {number}", truth=truth)


def _wrong_blocks(trial: Trial) -> float:
    truth = trial.case.truth
    f0 = numbers(trial.value, truth.shape)
    if f0.min() < 0:
        raise Miss(f"Your track holds {f0.min():g} Hz. A block without a pitch should give 0.0.")
    # A change may come one block early or late, so a neighbour's truth counts too.
    allowed = sliding_window_view(np.pad(truth, 1, mode="edge"), len(truth))
    on_the_note = np.abs(hz_to_midi(f0) - hz_to_midi(allowed)) <= 0.5
    right = np.where(allowed > 0, on_the_note, f0 == 0).any(axis=0)
    return 100 * float(np.mean(~right))


CHALLENGE = Challenge(
    reference=steady_track,
    baseline=_block_by_block,
    baseline_label="the lab's low-pass and estimator, on each block alone",
    best_label="the best path through all blocks, with evidence from five harmonics",
    cases=_melodies,
    score=_wrong_blocks,
    measure="Wrong blocks",
    figure="{:.1f}%",
    off_limits=[reference.track_f0, reference.f0_candidates],
    hints=[
        "Plot your track over the practice melody's truth. For how many blocks does an error "
        "last, and for how many does a note? And which frequencies hold only noise?",
        "There are three things to gain. A narrower filter removes more of the hiss. A knock does "
        "less harm if it is turned down to the level of its surroundings. And the median of "
        "neighbouring estimates removes a short error but, unlike a mean, keeps a step sharp.",
        "Keep only the band that holds the first few harmonics. Divide the sound by its own level, "
        "measured over about 10 ms. Estimate each block's pitch, and then run `signal.medfilt` "
        "over the track, with a length just under that of the shortest note.",
    ],
)
