"""The course's figures. Each `plot_` function draws on `ax`, or on a new figure."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import signal

from ..clips import Chord, Note
from ..reference import CHORD_NAMES, CLASS_NAMES, note_name

WIDTH = 9.0  # inches
BANK_FRAME_RATE = 22050 / 250
_CELLS: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}


def panels(rows: int = 1, columns: int = 1, *, height: float = 2.6, **options: Any) -> Any:
    """Start a figure as wide as the page, and return its axes. `height` is inches per row."""
    size = (WIDTH, rows * height)
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for ax in figure.axes:  # finding a height for each title takes a quarter of the drawing time
        ax.set_title("", y=1)
    return axes


def decibels(amplitude: ArrayLike, floor: float = -140.0) -> Any:
    """Return `20 * log10(abs(amplitude))`, but no less than `floor`."""
    return 20 * np.log10(np.maximum(np.abs(amplitude), 10 ** (floor / 20)))


def note_axis(axis: Any, pitches: Iterable[int] = range(24, 109, 12)) -> None:
    """Put note names on `ax.xaxis` or `ax.yaxis`, whose unit is the MIDI pitch."""
    pitches = list(pitches)
    axis.set_ticks(pitches, [f"{note_name(pitch)} ({pitch})" for pitch in pitches])
    axis.set_label_text("Note (MIDI pitch)")


def plot_waveform(
    x: ArrayLike, fs: float, *, ax: Axes | None = None, title: str = "", **style: Any
) -> None:
    """Plot samples against time in seconds."""
    ax, x = ax or panels(), np.asarray(x)
    ax.plot(np.arange(len(x)) / fs, x, **{"lw": 0.7, **style})
    ax.margins(x=0)
    _finish(ax, title, "Time (s)", "Amplitude")


def plot_spectrum(
    x: ArrayLike, fs: float, *, ax: Axes | None = None, title: str = "", **style: Any
) -> None:
    """Plot the spectrum of all of `x`. A sine of amplitude 1 is at 0 dB."""
    ax, x = ax or panels(), np.asarray(x)
    window = signal.get_window("hann", len(x))
    level = decibels(2 * np.fft.rfft(x * window, 2 * len(x)) / window.sum())
    ax.plot(np.fft.rfftfreq(2 * len(x), 1 / fs), level, **{"lw": 0.9, **style})
    ax.set(xlim=(0, fs / 2), ylim=(level.max() - 70, level.max() + 10))
    _finish(ax, title, "Frequency (Hz)", "Level (dB)")


def plot_spectrogram(
    x: ArrayLike, fs: float, *, ax: Axes | None = None, title: str = "", top_db: float = -10.0
) -> None:
    """Plot the spectrum against time, from `top_db` down by 60 dB."""
    x = np.asarray(x)
    length = max(1, min(len(x), round(0.05 * fs)))
    f, t, spectra = signal.stft(x, fs, nperseg=length, noverlap=3 * length // 4)
    extent = (t[0], t[-1], f[0], f[-1])
    ax = _image(ax, decibels(2 * spectra), extent, (top_db - 60, top_db), "Level (dB)")
    _finish(ax, title, "Time (s)", "Frequency (Hz)")


def plot_response(
    taps_or_sos: ArrayLike,
    fs: float,
    f: ArrayLike | None = None,
    *,
    passes: int = 1,
    ax: Axes | None = None,
    title: str = "",
    **style: Any,
) -> None:
    """Plot the gain in dB of FIR taps or second-order sections, applied `passes` times.

    `f` gives the frequencies in Hz; the default is all from 0 to `fs / 2`.
    """
    ax, design = ax or panels(), np.asarray(taps_or_sos)
    f = np.linspace(0, fs / 2, 4000) if f is None else np.asarray(f, dtype=float)
    respond = signal.sosfreqz if design.ndim == 2 else signal.freqz
    ax.plot(f, passes * decibels(respond(design, worN=f, fs=fs)[1]), **{"lw": 1.2, **style})
    ax.set_ylim(min(-90, -60 * passes), 6)
    ax.margins(x=0)
    ax.grid(True, alpha=0.3)
    _finish(ax, title, "Frequency (Hz)", "Gain (dB)")


def band_pass_roots(
    edges: ArrayLike, fs: float, order: int = 8, ripple_db: float = 1.0, family: str = "ellip"
) -> Any:
    """Return the zeros, poles and gain of a band-pass, for a figure to compare with the bank's.

    `order` is its number of poles, and `family` is an `ftype` of `signal.iirfilter`.
    """
    if order < 2 or order % 2:
        raise ValueError(f"The order of a band-pass is even, such as 8, but it is {order}.")
    return signal.iirfilter(order // 2, edges, ripple_db, 50, ftype=family, output="zpk", fs=fs)


def plot_pitches(
    power: ArrayLike,
    frame_rate: float = BANK_FRAME_RATE,
    *,
    notes: Sequence[Note] = (),
    range_db: float = 40.0,
    ax: Axes | None = None,
    title: str = "",
) -> None:
    """Plot the power of pitches from A0 up, in dB below its maximum, and mark any `notes`."""
    power = np.asarray(power)
    level = decibels(np.sqrt(np.abs(power) / (power.max() or 1)))
    extent = (*_time_span(power, frame_rate), 20.5, 20.5 + len(power))
    ax = _image(ax or panels(height=4.4), level, extent, (-range_db, 0), "Power (dB)")
    if notes:
        starts, pitches = [note.start for note in notes], [note.pitch for note in notes]
        ax.plot(starts, pitches, ">", color="cyan", ms=4, label="a note starts")
        ax.legend(loc="lower right")
    note_axis(ax.yaxis, range(24, 21 + len(power), 12))
    ax.set(title=title, xlabel="Time (s)")


def plot_chroma(
    chroma: ArrayLike,
    frame_rate: float = BANK_FRAME_RATE,
    *,
    ax: Axes | None = None,
    title: str = "",
) -> None:
    """Plot a chromagram of 12 bins, or of a multiple of 12, with bin 0 centred on C."""
    chroma = np.asarray(chroma)
    _classes(ax, chroma, frame_rate, (0, chroma.max() or 1), "Strength", title)


def _classes(ax: Any, values: Any, rate: float, limits: Any, label: str, title: str) -> None:
    half_bin = 6 / len(values)
    ax = _image(ax, values, (*_time_span(values, rate), -half_bin, 12 - half_bin), limits, label)
    ax.set_yticks(range(12), CLASS_NAMES, fontsize=8)
    _finish(ax, title, "Time (s)", "Pitch class")


def plot_chords(
    chords: ArrayLike,
    frame_rate: float = BANK_FRAME_RATE,
    *,
    truth: Sequence[Chord] = (),
    ax: Axes | None = None,
    title: str = "",
) -> None:
    """Plot the chord numbers of `match_chords` against time, over the true chords."""
    ax, chords = ax or panels(), np.asarray(chords).astype(int)
    true_numbers = [CHORD_NAMES.index(chord.name) for chord in truth]
    shown = np.union1d(chords, true_numbers).astype(int)
    if truth:
        starts, ends, _ = zip(*truth, strict=True)
        rows = np.searchsorted(shown, true_numbers)
        ax.hlines(rows, starts, ends, color="0.8", lw=9, label="played")
    times = np.arange(len(chords)) / frame_rate
    ax.plot(times, np.searchsorted(shown, chords), ".", ms=3, label="found")
    ax.set_yticks(range(len(shown)), [CHORD_NAMES[n] if n >= 0 else "silence" for n in shown])
    ax.margins(x=0, y=0.08)
    ax.legend(loc="upper right", ncols=2)
    ax.set(title=title, xlabel="Time (s)", ylabel="Chord")


def _time_span(features: Any, frame_rate: float) -> tuple[float, float]:
    return -0.5 / frame_rate, (features.shape[1] - 0.5) / frame_rate


def _image(ax: Axes | None, values: Any, extent: Any, limits: Any, label: str) -> Axes:
    ax = ax or panels(height=3)
    # Of many rows, thin lines would fall between the pixels.
    options = _CELLS | {"interpolation": "antialiased"} if len(values) > 150 else _CELLS
    image = ax.imshow(values, extent=extent, clim=limits, cmap="magma", **options)
    ax.figure.colorbar(image, ax=ax, label=label, pad=0.015)
    return ax


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> None:
    # Of panels that share their x axis, only the lowest has numbers on it.
    numbered = ax.xaxis.majorTicks[0].label1.get_visible()
    ax.set(title=title or ax.get_title(), xlabel=xlabel if numbered else "", ylabel=ylabel)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper right")
