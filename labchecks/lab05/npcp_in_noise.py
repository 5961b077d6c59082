"""The challenge of lab 05: empty pauses and audible soft notes, in a room that is not silent."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference
from labsupport.reference.peak_profile import NPCP_HOP, NPCP_LENGTH, NPCP_RATE

from ..signals import Array, pick, sine

FS, FRAMES = NPCP_RATE, 128
PAUSE, UNSCORED = -1, -2  # what the truth holds where it holds no class
_NOTES, _PAUSES = 9, 5


def _room(rng: Generator, samples: int) -> Array:
    """Return steady noise of power 1: a rumble that thins out into hiss, a hum and a whine."""
    f = fft.rfftfreq(samples, 1 / FS)
    colour = (1 + f / rng.uniform(40, 120)) ** -rng.uniform(0.8, 1.3)
    noise = fft.irfft(fft.rfft(rng.standard_normal(samples)) * colour, samples)
    noise /= noise.std()
    mains = rng.choice([50.0, 60.0])
    for line in (mains, 2 * mains, 3 * mains, rng.uniform(300, 1500)):
        noise += rng.uniform(0.25, 0.7) * sine(line, samples, FS, rng.uniform(0, 2 * np.pi))
    return np.asarray(noise / noise.std())


def _note(rng: Generator, pitch: int, samples: int) -> Array:
    """Return a note of power 1 with three harmonics, which fades in and out."""
    f, decay = float(reference.midi_to_hz(pitch)), rng.uniform(0.3, 0.6)
    note = np.sum([decay**h * sine((h + 1) * f, samples, FS) for h in range(3)], axis=0)
    ramp = np.minimum(np.arange(samples) / 200, 1)
    return np.asarray(note / note.std() * ramp * ramp[::-1])


def room_recording(rng: Generator) -> tuple[Array, Array]:
    """Return 12 s of a tune in a noisy room at 11,025 Hz, and the truth for each frame.

    The truth is the note's class, -1 in a pause, and -2 at a note's start or end.
    """
    x, truth = _room(rng, FRAMES * NPCP_HOP), np.full(FRAMES, PAUSE)
    loudest = rng.uniform(10, 45)  # in dB above the room
    levels = [loudest, *rng.uniform(4, loudest, 3), *rng.uniform(-3, 3, 2)]
    levels += list(rng.uniform(-15, -8, 3))
    pitches = rng.choice(np.arange(60, 85), _NOTES, replace=False)
    events = _NOTES + _PAUSES
    ends = np.linspace(0, FRAMES, events + 1) + np.pad(rng.uniform(-2, 2, events - 1), 1)
    edges = np.round(ends * NPCP_HOP).astype(int)
    centres = np.arange(FRAMES) * NPCP_HOP
    for slot, pitch, level in zip(rng.permutation(events), pitches, levels, strict=False):
        start, stop = edges[slot : slot + 2]
        x[start:stop] += 10 ** (level / 20) * _note(rng, pitch, stop - start)
        truth[(centres >= start) & (centres < stop)] = pitch % 12
    truth[np.abs(centres[:, None] - edges).min(axis=1) < NPCP_LENGTH // 2] = UNSCORED
    return x * 10 ** (-pick(rng, 6, 40) / 20) / np.abs(x).max(), truth


def _cases(rng: Generator) -> Iterator[Case]:
    for number in range(1, 9):
        x, truth = room_recording(rng)
        peak, pauses = 20 * np.log10(np.abs(x).max()), np.mean(truth == PAUSE)
        where = f"x is room {number}, which peaks at {peak:.0f} dB and has {pauses:.0%} pauses"
        yield Case(x, FS, where=where, truth=truth)


def share_right(chroma: Array, truth: Array) -> float:
    """Return the share that is right, of the frames in which a note is played or shown."""
    shown = chroma.any(axis=0)
    right = shown & (chroma.argmax(axis=0) == truth)
    return float(right.sum() / np.sum((truth >= 0) | (shown & (truth == PAUSE))))


def _score(trial: Trial) -> float:
    chroma = numbers(trial.value, (12, FRAMES))
    if chroma.min() < 0:
        raise Miss(f"Your profile goes down to {chroma.min():.3g}, but no value may be negative.")
    return share_right(chroma, trial.case.truth)


def npcp_in_noise(x: Array, fs: float = FS) -> Array:
    """Return the profile of the peaks that stand out from the room's own spectrum."""
    power = reference.magnitude_spectra(x) ** 2
    # A bin's median is the room's alone, but it scatters. Its neighbours steady it.
    median = np.median(power, axis=1)
    room = np.maximum(median, ndimage.median_filter(median, 15))[:, None]
    # A note lasts, so it stands out in the frame before or after as well. A chance peak does not.
    height = np.pad(power / room, ((0, 0), (1, 1)))
    lasting = np.minimum(height[:, 1:-1], np.maximum(height[:, :-2], height[:, 2:])) > 14
    notes = np.sqrt(np.where(lasting, power - room, 0))
    chroma = np.zeros((12, notes.shape[1]))
    for k in np.flatnonzero(notes.any(axis=0)):
        chroma[:, k] = reference.npcp_frame(*reference.spectral_peaks(notes[:, k], fs))
    return chroma


CHALLENGE = Challenge(
    reference=npcp_in_noise,
    baseline=reference.npcp,
    baseline_label="the plain `npcp`",
    best_label="keeping what stands out from the room's own spectrum for two frames",
    cases=_cases,
    score=_score,
    measure="Frames that are right",
    figure="{:.0%}",
    hints=[
        "Plot the spectrogram of the practice recording. You can see the soft notes in it, though "
        "they add little to a frame's power. What tells them from the hum, and from the rumble?",
        "The room stays the same throughout, and any one bin holds a note for only a small part of "
        "the time. So each row of the spectrogram can tell you how loud the room is in that bin.",
        "Take a typical value of each row, one that a few loud frames do not move. Clear every "
        "value that is not several times as large, and make the profile from the rest. Choose the "
        "factor so that none of a frame's 1,025 bins is likely to pass by chance.",
    ],
)
