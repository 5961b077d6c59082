"""The course's signal processing: a function for each exercise, in NumPy and SciPy only.

Audio is a 1-D float array `x` at `fs` Hz, and features have the shape `(bins, frames)`.
Pitches are MIDI numbers, and pitch class 0 is C. No function changes its arguments.
"""

from .bank import BANK_RATE, PITCHES, band_edges, band_factor, design_band, subband
from .chroma import CHORD_NAMES, fold_pitch_classes, match_chords, normalize_max, pcp
from .decimation import alias_frequency, decimate, design_antialias, resample
from .pitch import CLASS_NAMES, hz_to_midi, midi_to_hz, note_name
from .power import frame_signal, pitch_power, short_time_power

__all__ = [
    "BANK_RATE",
    "CHORD_NAMES",
    "CLASS_NAMES",
    "PITCHES",
    "alias_frequency",
    "band_edges",
    "band_factor",
    "decimate",
    "design_antialias",
    "design_band",
    "fold_pitch_classes",
    "frame_signal",
    "hz_to_midi",
    "match_chords",
    "midi_to_hz",
    "normalize_max",
    "note_name",
    "pcp",
    "pitch_power",
    "resample",
    "short_time_power",
    "subband",
]
