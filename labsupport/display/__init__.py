"""Plots, sound players and widgets for the lessons."""

from .._moved import forward
from .controls import recording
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

__getattr__ = forward(__name__, "labgrader", "yours_or_reference")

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
