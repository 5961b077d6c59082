"""The course's signal processing: a function for each exercise, in NumPy and SciPy only.

Audio is a 1-D float array `x` at `fs` Hz, and features have the shape `(bins, frames)`.
Pitches are MIDI numbers, and pitch class 0 is C. No function changes its arguments.
The examples assume `from labsupport import load_clip` and `from labsupport.reference import *`.
"""

# ruff: noqa: I001
from .bank import BANK_RATE, PITCHES, band_edges, band_factor, design_band, subband
from .bounded_q import (
    EDGE_KERNEL, OCTAVE_CHANNEL, OCTAVE_KERNELS, bqffb_channels, bqffb_pitches, channel_edges,
    note_weights, split_octaves,
)  # fmt: skip
from .chords import find_chords
from .chroma import CHORD_NAMES, fold_pitch_classes, match_chords, normalize_max, pcp
from .correlation import autocorrelation, center_clip, f0_autocorrelation, process_blocks
from .decimation import alias_frequency, decimate, design_antialias, resample
from .distance import (
    cumulative_mean_normalize, distance_function, f0_distance, f0_yin, gross_error_rate,
)  # fmt: skip
from .ffb import FFB_KERNELS, ffb_levels, ffb_response, half_band
from .harmonic_profile import estimate_tuning, hpcp, hpcp_frame, interpolated_peaks
from .key import KEY_NAMES, LISTENER_PROFILES, SCALE_PROFILES, find_key, key_scores, with_harmonics
from .notes import transcribe
from .peak_profile import npcp, npcp_frame
from .pitch import CLASS_NAMES, hz_to_midi, midi_to_hz, note_name
from .power import frame_signal, pitch_power, short_time_power
from .robust import ROBUST_FRAME_RATE, robust_chroma
from .similarity import match_excerpt, nearest_neighbours, similarity_matrix, transposition_scores
from .spectra import interpolate_peak, magnitude_spectra, spectral_peaks
from .tracking import f0_candidates, track_f0
from .transcription import pick_notes, remove_background, suppress_harmonics

__all__ = [
    "BANK_RATE", "CHORD_NAMES", "CLASS_NAMES", "EDGE_KERNEL", "FFB_KERNELS", "KEY_NAMES",
    "LISTENER_PROFILES", "OCTAVE_CHANNEL", "OCTAVE_KERNELS", "PITCHES", "ROBUST_FRAME_RATE",
    "SCALE_PROFILES", "alias_frequency", "autocorrelation", "band_edges", "band_factor",
    "bqffb_channels", "bqffb_pitches", "center_clip", "channel_edges", "cumulative_mean_normalize",
    "decimate", "design_antialias", "design_band", "distance_function", "estimate_tuning",
    "f0_autocorrelation", "f0_candidates", "f0_distance", "f0_yin", "ffb_levels", "ffb_response",
    "find_chords", "find_key", "fold_pitch_classes", "frame_signal", "gross_error_rate",
    "half_band", "hpcp", "hpcp_frame", "hz_to_midi", "interpolate_peak", "interpolated_peaks",
    "key_scores", "magnitude_spectra", "match_chords", "match_excerpt", "midi_to_hz",
    "nearest_neighbours", "normalize_max", "note_name", "note_weights", "npcp", "npcp_frame", "pcp",
    "pick_notes", "pitch_power", "process_blocks", "remove_background", "resample", "robust_chroma",
    "short_time_power", "similarity_matrix", "spectral_peaks", "split_octaves", "subband",
    "suppress_harmonics", "track_f0", "transcribe", "transposition_scores", "with_harmonics",
]  # fmt: skip
