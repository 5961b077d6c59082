"""Pitch numbers, frequencies and note names (lab 00)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import positive

CLASS_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


def midi_to_hz(pitch: ArrayLike, f_ref: float = 440.0) -> Any:
    """Return the frequency in Hz of a MIDI pitch, or of each in an array. A4 is `f_ref`."""
    return positive(f_ref, "f_ref") * 2 ** ((np.asarray(pitch, dtype=float) - 69) / 12)


def hz_to_midi(f: ArrayLike, f_ref: float = 440.0) -> Any:
    """Return the unrounded MIDI pitch of a frequency in Hz, or of each in an array.

    A frequency of 0 Hz stands for "no pitch" and gives NaN, as does a negative one.
    """
    f = np.asarray(f, dtype=float)
    return 69 + 12 * np.log2(np.where(f > 0, f, np.nan) / positive(f_ref, "f_ref"))


def note_name(pitch: float) -> str:
    """Return the name of the note nearest to a MIDI pitch, such as "C#4" for 61."""
    octave, pitch_class = divmod(round(float(pitch)), 12)
    return f"{CLASS_NAMES[pitch_class]}{octave - 1}"
