"""The bounded-Q fast filter bank (BQFFB) of Diniz, Biscainho and Netto (lab 09).

Octave `o = 0..9` reaches from half its rate, `44100 / 2**(o + 1)` Hz, up to that rate. It is cut
out by a complex filter, decimated to its rate, and split by a 64-channel FFB, of which it uses
33 channels: 32 to 63, and then channel 0, which stands for 64.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from ._arguments import Array, as_signal, positive, whole
from .bank import PITCHES
from .decimation import resample
from .ffb import FFB_KERNELS, Complex, channel_taps, ffb_response, run_tree, split
from .pitch import midi_to_hz

BQFFB_RATE, BQFFB_HOP = 44100, 512
OCTAVES, CHANNELS = 10, 64
USED = np.arange(32, 65)

# At four times an octave's rate, the octave is one eighth of the unit circle. That is a channel
# of an 8-channel FFB, placed halfway between its channels 1 and 2.
OCTAVE_KERNELS, OCTAVE_CHANNEL = FFB_KERNELS[:3], 1.5
# With its taps 32 samples apart, this kernel goes from 0 to 1 across one channel.
EDGE_KERNEL = np.array([0.25, 0.5, 0.25])

_BLOCK = 1024  # samples that go through the tree at once
_MARGIN = 64  # frames of silence on either side, in which the lowest octave filter dies away
# How far the tree and the edge kernel together look to either side, in samples.
_REACH = 32 + sum(len(kernel) // 2 * (32 >> level) for level, kernel in enumerate(FFB_KERNELS))


def channel_edges(octave: int, fs: float = BQFFB_RATE) -> Array:
    """Return the band in Hz that each of an octave's 33 channels owns, of shape `(33, 2)`.

    The rows are the channels 32 to 63 and then 0. The first and the last are centred on the
    octave's boundaries, and own only their inner halves.
    """
    rate = positive(fs, "fs") / 2 ** (whole(octave, "octave", 0, OCTAVES - 1) + 1)
    return np.clip(USED[:, np.newaxis] + [-0.5, 0.5], USED[0], USED[-1]) * rate / CHANNELS


def note_weights(edges: ArrayLike, pitches: ArrayLike) -> Array:
    """Return the share of each channel that lies within 50 cents of each pitch, as `(P, C)`.

    `edges` has the shape `(C, 2)`: each channel's lower and upper edge in Hz.
    """
    edges = np.asarray(edges, dtype=float)
    if edges.ndim != 2 or edges.shape[1] != 2:
        raise ValueError(f"edges must have the shape (channels, 2), not {edges.shape}.")
    low, high = (as_signal(column, "edges") for column in edges.T)
    if (high <= low).any():
        raise ValueError("Each row of edges must hold a lower edge and then a higher one.")
    column = as_signal(pitches, "pitches")[:, np.newaxis]
    inside = np.minimum(high, midi_to_hz(column + 0.5)) - np.maximum(low, midi_to_hz(column - 0.5))
    return inside.clip(0) / (high - low)


def split_octaves(x: ArrayLike, fs: float, octaves: range) -> Iterator[Complex]:
    """Yield the consecutive `octaves` of `x` as complex signals, each at its own rate.

    Nothing is delayed: sample `n` lies at `n / rate` seconds. A sine of amplitude 1 in the middle
    of an octave comes out with the magnitude 1.
    """
    _check_octaves(octaves)
    taps = 2 * channel_taps(OCTAVE_KERNELS, OCTAVE_CHANNEL)  # one side is half of a real sine
    x = resample(x, fs, 4 * BQFFB_RATE / 2 ** (octaves[0] + 1))
    for _ in octaves:
        real, imag = (signal.resample_poly(x, 1, 4, window=h) for h in (taps.real, taps.imag))
        yield real + 1j * imag
        # The same filter an octave lower: halve the rate, and keep the taps.
        x = signal.resample_poly(x, 1, 2, window=FFB_KERNELS[0])


def bqffb_channels(
    x: ArrayLike,
    fs: float,
    octaves: range = range(OCTAVES),
    *,
    compensate: bool = True,
    end_channel: bool = True,
) -> tuple[Array, Array, Array]:
    """Return `(times, edges, levels)` for the channels of `octaves`, in rising frequency.

    `edges` is `(C, 2)` in Hz, and `levels` holds amplitudes, `(C, frames)`. Frame `k` is at
    `k * 512 / 44100` seconds. `compensate=False` leaves the droop of the octave filters in, and
    `end_channel=False` silences every channel 0.

    >>> times, edges, levels = bqffb_channels(*load_clip("saxophone"), range(6, 7))
    >>> edges[levels.sum(axis=1).argmax()].round().tolist()  # around C4, at 262 Hz
    [261.0, 266.0]
    """
    x, fs = as_signal(x), positive(fs, "fs")
    _check_octaves(octaves)
    frames = int(np.ceil(len(x) * BQFFB_RATE / (fs * BQFFB_HOP)))
    gains = np.ones(len(USED))
    if compensate:
        gains /= ffb_response(OCTAVE_KERNELS, OCTAVE_CHANNEL, USED / CHANNELS / 4)
    gains[-1] *= end_channel

    rate = BQFFB_RATE if octaves[0] < 2 else BQFFB_RATE // 2  # enough for the octaves from 2 on
    padded = np.pad(resample(x, fs, rate), _MARGIN * BQFFB_HOP * rate // BQFFB_RATE)
    levels = np.empty((len(octaves), len(USED), frames))
    for row, y in enumerate(split_octaves(padded, rate, octaves)):
        hop = BQFFB_HOP / 2 ** (octaves[row] + 1)
        levels[-1 - row] = gains[:, np.newaxis] * _levels_at(y, (_MARGIN + np.arange(frames)) * hop)
    edges = np.concatenate([channel_edges(octave) for octave in reversed(octaves)])
    return np.arange(frames) * BQFFB_HOP / BQFFB_RATE, edges, levels.reshape(len(edges), frames)


def bqffb_pitches(
    x: ArrayLike,
    fs: float,
    pitches: ArrayLike = PITCHES,
    compensate: bool = True,
    *,
    end_channel: bool = True,
) -> tuple[Array, Array]:
    """Return `(times, levels)`: seconds, and the amplitude of each pitch as `(P, frames)`.

    A steady sine of amplitude 1 gives its pitch a level near 1. The frames and the switches are
    those of `bqffb_channels`. Only the octaves that the pitches touch are computed.

    >>> times, levels = bqffb_pitches(*load_clip("saxophone"), [59, 60, 61])
    >>> levels[:, 86].round(2).tolist()  # after 1 s of a C4
    [0.0, 0.14, 0.0]
    """
    pitches = as_signal(pitches, "pitches")
    if len(pitches) == 0 or pitches.min() < 18 or pitches.max() > 135:
        raise ValueError("pitches must be MIDI numbers from 18 to 135, such as range(21, 109).")
    reach = midi_to_hz([pitches.max() + 0.5, pitches.min() - 0.5])
    top, bottom = np.log2(BQFFB_RATE / 2 / reach).astype(int)
    times, edges, levels = bqffb_channels(
        x, fs, range(top, bottom + 1), compensate=compensate, end_channel=end_channel
    )
    return times, note_weights(edges, pitches) @ levels


def _check_octaves(octaves: range) -> None:
    if not (isinstance(octaves, range) and 0 <= octaves.start < octaves.stop <= OCTAVES):
        raise ValueError(f"octaves must be a part of range({OCTAVES}), not {octaves!r}.")
    if octaves.step != 1:
        raise ValueError(f"octaves must have no gaps, as in range(2, 6), but it is {octaves}.")


def _levels_at(y: Complex, positions: Array) -> Array:
    """Return an octave's 33 levels at rising `positions`, which count samples of `y`."""
    # Only in the lowest octave do frames fall between samples; they get the mean of both.
    before, after = np.floor(positions).astype(int), np.ceil(positions).astype(int)
    padded, levels = np.pad(y, _REACH), np.empty((len(USED), len(positions)))
    bounds = np.flatnonzero(np.diff(before // _BLOCK, prepend=-1, append=-1))
    for first, last in pairwise(bounds):
        start, stop = before[first], after[last - 1] + 1
        block = _owned_channels(padded[start : stop + 2 * _REACH])
        early, late = (np.abs(block[:, at[first:last] - start]) for at in (before, after))
        levels[:, first:last] = (early + late) / 2
    return levels


def _owned_channels(y: Complex) -> Complex:
    """Return the 33 channels of `y`, which is `_REACH` samples longer than they are at each end."""
    channels = run_tree(y, FFB_KERNELS)[USED % CHANNELS]
    # One more node trims the two channels on the boundaries to their inner halves.
    inner, _ = split(channels[[0, -1]], EDGE_KERNEL, 32, np.array([32.5, 63.5]) / CHANNELS)
    return np.concatenate([inner[:1], channels[1:-1, 32:-32], inner[1:]])
