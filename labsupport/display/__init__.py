"""Plots, sound players and widgets for the lessons."""

# ruff: noqa: I001
from IPython import get_ipython

from .._moved import forward
from .controls import recording
from .explorer import explore
from .plots import (
    decibels, note_axis, panels, plot_chords, plot_chroma, plot_pitches, plot_response,
    plot_spectrogram, plot_spectrum, plot_waveform,
)  # fmt: skip
from .sound import play, sonify_chroma, tone
from .texts import describe_figures_in

if _shell := get_ipython():
    describe_figures_in(_shell)

__getattr__ = forward(__name__, "labgrader", "yours_or_reference")

__all__ = [
    "decibels", "explore", "note_axis", "panels", "play", "plot_chords", "plot_chroma",
    "plot_pitches", "plot_response", "plot_spectrogram", "plot_spectrum", "plot_waveform",
    "recording", "sonify_chroma", "tone", "yours_or_reference",
]  # fmt: skip
