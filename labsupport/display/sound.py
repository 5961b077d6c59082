"""Making and playing sound. Nothing plays by itself, and nothing is loud."""

import base64
import io
import os
from html import escape
from typing import Any

import numpy as np
import soundfile
from IPython.display import HTML, display
from numpy.typing import ArrayLike, NDArray

from ..reference import midi_to_hz, resample
from ..reference._arguments import as_features, as_signal
from .plots import BANK_FRAME_RATE

LOUDEST = 0.3
PLAYBACK_RATE = 22050
# A player is saved with the notebook, which must stay small enough to hand in.
MOST_LOSSLESS, LONGEST_SECONDS = 10 * PLAYBACK_RATE, 360  # samples, and seconds


def unattended() -> bool:
    """Tell whether nbgrader is running the notebook, so that nobody is there to hear or click."""
    return "NBGRADER_EXECUTION" in os.environ


def play(x: ArrayLike, fs: float, label: str = "", *, amplify: bool = False) -> None:
    """Show a player for `x`. A loud sound is turned down; with `amplify`, a faint one goes up."""
    if not unattended():
        display(HTML(player(x, fs, label, amplify=amplify)))


def player(x: ArrayLike, fs: float, label: str = "", *, amplify: bool = False) -> str:
    """Return the HTML of a player: FLAC for a short sound, and MP3 for a long one."""
    x = as_signal(x)
    if len(x) == 0:
        raise ValueError("x is empty, so there is nothing to play.")
    if len(x) > LONGEST_SECONDS * fs:
        x, label = x[: round(LONGEST_SECONDS * fs)], f"{label} (the first {LONGEST_SECONDS} s)"
    # Browsers refuse the lowest rates, MP3 knows only a few, and a song must stay small.
    rate = 2 * PLAYBACK_RATE if fs > PLAYBACK_RATE and len(x) < 60 * fs else PLAYBACK_RATE
    x, file = resample(x, fs, rate), io.BytesIO()
    kind = "MP3" if len(x) > MOST_LOSSLESS and "MP3" in soundfile.available_formats() else "FLAC"
    peak = np.abs(x).max()
    if peak > LOUDEST or (amplify and peak > 0):
        x = x * (LOUDEST / peak)
    soundfile.write(file, x, rate, format=kind)
    source = f"data:audio/{kind.lower()};base64,{base64.b64encode(file.getvalue()).decode()}"
    return (
        '<div style="display:flex;align-items:center;gap:1em"><audio controls aria-label='
        f'"{escape(label or "The sound")}" style="height:2.4em;flex:none" src="{source}"></audio>'
        f"<span>{escape(label)}</span></div>"
    )


def tone(f: float, seconds: float = 1.0, fs: float = PLAYBACK_RATE) -> NDArray[np.float64]:
    """Return a quiet sine at `f` Hz that fades in and out in 10 ms, so that it does not click."""
    t = np.arange(round(seconds * fs)) / fs
    return 0.1 * np.minimum(np.minimum(t, t[::-1]) / 0.01, 1) * np.sin(2 * np.pi * f * t)


def sonify_chroma(
    chroma: ArrayLike, frame_rate: float = BANK_FRAME_RATE, fs: float = PLAYBACK_RATE
) -> Any:
    """Return audio in which each of the 12 classes sounds in several octaves at once."""
    chroma = as_features(chroma, "chroma", bins=12)
    frame_times = np.arange(chroma.shape[1]) / frame_rate
    t = np.arange(round(chroma.shape[1] / frame_rate * fs)) / fs
    x = np.zeros(len(t))
    for pitch_class, power in enumerate(chroma):
        pitches = np.arange(48, 96, 12) + pitch_class
        weights = np.exp(-(((pitches - 69) / 14) ** 2))
        cycles = np.outer(midi_to_hz(pitches), t)
        # Within one cycle single precision is enough, and its sine is several times as fast.
        octaves = weights @ np.sin(2 * np.pi * (cycles - np.floor(cycles)), dtype=np.float32)
        x += np.interp(t, frame_times, np.sqrt(power.clip(0))) * octaves
    return 0.05 * x
