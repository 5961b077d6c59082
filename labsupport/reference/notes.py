"""The notes of a recording (beyond lab 09).

The bank of lab 09 takes about a second to follow a low note, so these levels come from short
spectra. Learning the patterns of the harmonics from the recording is after Vincent, Bertin and
Badeau (2010).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ._arguments import Array
from .bank import PITCHES
from .chroma import audible_frames
from .flaws import clean
from .partials import RATE, find_partials
from .pitch import midi_to_hz
from .power import short_time_power
from .robust import HOP as TONE_HOP
from .robust import long_partials

LENGTH, HOP = 1536, 128  # frames of 0.14 s, at the times of `bqffb_pitches`
ROWS = range(PITCHES[0], 113)  # as far up as the spectra reach
COMPRESSION = 0.75  # the fit sees amplitudes to this power, so that weak partials count too
HARMONICS, ROUNDS, FIXED_ROUNDS = 20, 30, 10
WEAK_BELOW = 40.0  # Hz: few instruments and microphones give much of a lower partial
LOW_NOTES, MOST_PER_FUNDAMENTAL = 36, 50.0  # from C2 up, a note is limited by its fundamental
GUESS_WEIGHT = 0.5  # of the first guess at a pattern, against what the recording shows

RISE_FRAMES, NEARBY_FRAMES, BUSY_FRAMES = 8, 27, 87  # about 0.1 s, 0.3 s and 1 s
START_DB = -29.0  # of a rise, against the strongest note nearby
QUIET_DB = -20.0  # that note is taken to come at least this close to the strongest of all
HOLD_DB = -17.0  # of a held note, against the sum of all rises, on average over a second
END_DB = -40.0  # of a held note, against the strongest of all
LEFT_OVER = 0.3  # of a note may remain in the rows of its harmonics, if the pattern fits badly
GAP_FRAMES, LEAST_AREA = 7, 0.5


def transcribe(x: ArrayLike, fs: float) -> tuple[Array, NDArray[np.bool_]]:
    """Return `(times, active)`: seconds, and which of the pitches 21-108 sound, `(88, frames)`.

    Frame `k` is at `k * 512 / 44100` seconds. The partials of each frame are explained as notes
    with harmonics. A note sounds while it rises, and then until later notes drown it or it has
    died away. Silence, noise, hum and clicks have no notes.

    >>> times, active = transcribe(*load_clip("chords_piano"))
    >>> [note_name(PITCHES[row]) for row in active[:, 60].nonzero()[0]]  # at 0.7 s
    ['C3', 'G3', 'C4', 'E4']
    """
    x = clean(x, fs, RATE)
    # Long frames are better at vibrato and at telling tones from noise, short ones at a silence.
    guide, tonal = long_partials(x)
    levels = find_partials(x, LENGTH, HOP, 1.0, ROWS[-1], guide).amplitudes(ROWS)
    frames = np.arange(levels.shape[1])
    nearest = np.minimum((frames + TONE_HOP // HOP // 2) * HOP // TONE_HOP, len(tonal) - 1)
    tonal &= guide.clarity > 0
    sounding = tonal[nearest] & audible_frames(short_time_power(x, 2 * HOP, HOP))
    return frames * HOP / RATE, _follow(_explain(levels * sounding)) & sounding


def _first_guess() -> Array:
    """Return the pattern of each note, `(rows, 88)`: `1 / h` in the row of harmonic `h`."""
    power = np.zeros((len(ROWS), len(PITCHES)))
    for h in range(1, HARMONICS + 1):
        amplitude = 1 / h / (1 + (WEAK_BELOW / (h * midi_to_hz(PITCHES))) ** 4)
        power += np.eye(*power.shape, k=-round(12 * np.log2(h))) * amplitude**2
    patterns = power ** (COMPRESSION / 2)
    return patterns / patterns.sum(axis=0)


def _explain(levels: Array) -> Array:
    """Return the amplitudes `(88, frames)` of the notes that best explain `(rows, frames)`.

    The update is that of `suppress_harmonics`. After some rounds it is also applied to the
    patterns, which so take on the timbre of the recording.
    """
    levels = (levels / (levels.max(initial=0.0) or 1.0)) ** COMPRESSION
    patterns = guess = _first_guess()
    strengths = patterns.T @ levels
    # Only the lowest notes may lack their fundamental, or any major triad would have a false bass.
    most = np.where(
        np.c_[PITCHES] < LOW_NOTES, np.inf, MOST_PER_FUNDAMENTAL * levels[: len(PITCHES)]
    )
    for done in range(ROUNDS):
        ratios = levels / (patterns @ strengths + 1e-9)
        shown = patterns * (ratios @ strengths.T)  # what each note has been given of each row
        strengths = np.minimum(strengths * (patterns.T @ ratios), most)
        if done >= FIXED_ROUNDS:
            patterns = shown + GUESS_WEIGHT * guess * (shown.sum(axis=0) + 1e-9)
            patterns /= patterns.sum(axis=0)
    return (np.linalg.norm(patterns, axis=0)[:, None] * strengths) ** (1 / COMPRESSION)


def _follow(notes: Array) -> NDArray[np.bool_]:
    """Decide from the amplitudes `(88, frames)` when each note sounds."""
    notes = notes / (notes.max(initial=0.0) or 1.0)
    nearby = ndimage.maximum_filter1d(notes.max(axis=0), NEARBY_FRAMES).clip(10 ** (QUIET_DB / 20))
    # The lowest notes may be made up of other notes' partials, and the highest be such partials.
    trust = 10 ** (np.interp(PITCHES, [36, 48, 72, 108], [-6, 0, 0, -9])[:, None] / 20)

    earlier = np.pad(notes, [(0, 0), (RISE_FRAMES, 0)])[:, :-RISE_FRAMES]
    before = ndimage.maximum_filter1d(earlier, RISE_FRAMES + 1, origin=RISE_FRAMES // 2)
    starts = trust * (notes - before) > nearby * 10 ** (START_DB / 20)

    # In fast music a note soon counts as over, though it may ring on. In slow music it lasts.
    busy = ndimage.uniform_filter1d((notes - earlier).clip(0).sum(axis=0), BUSY_FRAMES)
    own = notes - LEFT_OVER * _from_below(notes)
    holds = (trust * own > busy * 10 ** (HOLD_DB / 20)) & (own > 10 ** (END_DB / 20))

    apart = notes > ndimage.maximum_filter1d(notes, 3, axis=0) / 2  # no spill from a neighbour
    active = ndimage.grey_closing((starts | holds) & apart, size=(1, GAP_FRAMES))
    # A stretch of frames is a note if it is strong, or else long.
    stretches, _ = ndimage.label(active, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    areas = np.bincount(stretches.ravel(), (trust * notes / nearby).ravel())
    return active & (areas[stretches] > LEAST_AREA)


def _from_below(notes: Array) -> Array:
    """Return for each row the strongest note that has one of its harmonics 2 to 6 there."""
    strongest = np.zeros(notes.shape)
    for step in (12, 19, 24, 28, 31):
        strongest[step:] = np.maximum(strongest[step:], notes[:-step])
    return strongest
