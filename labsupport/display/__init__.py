"""Plots, sound players and widgets for the lessons."""

from .controls import recording, yours_or_reference
from .explorer import explore
from .plots import (
    decibels,
    note_axis,
    panels,
    plot_chords,
    plot_chroma,
    plot_pitches,
    plot_response,
    plot_spectrogram,
    plot_spectrum,
    plot_waveform,
)
from .sound import play, sonify_chroma, tone

__all__ = [
    "decibels",
    "explore",
    "note_axis",
    "panels",
    "play",
    "plot_chords",
    "plot_chroma",
    "plot_pitches",
    "plot_response",
    "plot_spectrogram",
    "plot_spectrum",
    "plot_waveform",
    "recording",
    "sonify_chroma",
    "tone",
    "yours_or_reference",
]
