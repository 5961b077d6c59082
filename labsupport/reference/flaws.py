"""Removing the everyday flaws of a recording: an offset, clicks and hum.

Each is judged against the recording itself, so the level of the whole makes no difference.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage, signal

from ._arguments import Array, as_signal, positive
from .decimation import resample
from .power import frame_view

BLOCK_SECONDS = 0.02  # no click is longer, and no note as short as two of them
CLICK_RATIO = 3.0  # a sample may be this many times as large as the peaks around it

HUM_SECONDS = 0.186  # frames this long keep the harmonics of the mains apart
PAUSE_FRAMES = 7  # the hum is measured in so many of the quietest frames
HUM_DB = -15.0  # a steady tone that comes closer than this to the loudest frame is a drone
FRAMES_AT_ONCE = 32


def clean(x: ArrayLike, fs: float, new_fs: float) -> Array:
    """Return a copy of `x` at the rate `new_fs`, without its offset, its clicks and its hum."""
    x = remove_offset(x, fs)
    if fs != new_fs:
        x = resample(x, fs, new_fs)
    return remove_hum(limit_clicks(x, new_fs), new_fs)


def remove_offset(x: ArrayLike, fs: float) -> Array:
    """Subtract the constant around which `x` swings.

    That is the median of the means of short blocks. One click would shift a plain mean. If it is
    lost in the scatter of those means, there is no offset and `x` is returned as it is.
    """
    x, size = as_signal(x), _block_size(fs)
    if len(x) == 0 or (x == x[0]).all():  # rounding would leave a trace of a constant
        return np.zeros(len(x))
    size = min(size, len(x))
    means = x[: len(x) // size * size].reshape(-1, size).mean(axis=1)
    offset = np.median(means)
    return x - offset if abs(offset) > np.median(np.abs(means - offset)) else x


def limit_clicks(x: Array, fs: float) -> Array:
    """Clip each block of `x` to a few times the median peak of the five blocks around it.

    A click touches two blocks at most, so it leaves that median alone. A note raises it.
    """
    size = _block_size(fs)
    blocks = np.pad(x, (0, -len(x) % size)).reshape(-1, size)
    peaks = np.maximum(blocks.max(axis=1), -blocks.min(axis=1))
    limits = CLICK_RATIO * ndimage.median_filter(peaks, 5, mode="wrap")
    for k in np.flatnonzero(peaks > limits):
        blocks[k] = blocks[k].clip(-limits[k], limits[k])
    return blocks.ravel()[: len(x)]


def remove_hum(x: Array, fs: float) -> Array:
    """Subtract the faint, steady tones that sound in the pauses of `x` and under its music.

    Their magnitudes are taken off each frame's spectrum, down to the noise around them, and the
    frames are added up again (spectral subtraction, after Boll). Pauses become silent.
    A recording without hum, or without half a second of pauses to show it, is returned as it is.
    """
    hop = fft.next_fast_len(round(HUM_SECONDS * fs / 2), real=True)
    frames, window = frame_view(x, 2 * hop, hop), signal.get_window("hann", 2 * hop)
    power = np.einsum("kn,kn->k", frames, frames)
    # Neither the zeros beyond the ends nor digital silence tell anything about the hum.
    usable = np.flatnonzero(ndimage.minimum_filter1d(np.ptp(frames[:, ::32], axis=1), 3) > 0)[1:-1]
    if len(usable) < 2 * PAUSE_FRAMES:
        return x
    pause = usable[np.argsort(power[usable])[:PAUSE_FRAMES]]
    floor = np.median(power[pause])
    music = usable[power[usable] > 4 * floor]
    if len(music) == 0 or floor > power.max() * 10 ** (HUM_DB / 10):
        return x
    some = music[:: len(music) // FRAMES_AT_ONCE + 1]
    hum, noise = _steady_tones(*(np.abs(fft.rfft(frames[k] * window)) for k in (pause, some)))
    if not hum.any():
        return x

    halves = np.zeros((len(frames) + 1, hop))
    for start in range(0, len(frames), FRAMES_AT_ONCE):
        part = slice(start, start + FRAMES_AT_ONCE)
        spectra = fft.rfft(frames[part] * window)
        spectra[power[part] < 1.25 * floor] = 0  # a pause
        size = np.abs(spectra[:, hum > 0])
        kept = np.maximum(size - 1.5 * hum[hum > 0], np.minimum(size, noise[hum > 0]))
        spectra[:, hum > 0] *= kept / np.where(size > 0, size, 1)
        first, second = np.hsplit(fft.irfft(spectra), 2)
        halves[:-1][part] += first
        halves[1:][part] += second
    halves[-1] /= window[hop:].clip(0.1)  # no later frame overlaps the last half
    return halves.ravel()[hop : hop + len(x)]


def _steady_tones(pause: Array, music: Array) -> tuple[Array, Array]:
    """Compare magnitude spectra `(frames, bins)` of the pauses and of the music.

    Return the spectra of the hum and of the noise. There is no hum if the pauses also hold tones
    that come and go, for then they are only soft music.
    """
    usual = np.median(pause, axis=0)
    usual[:2] = 0  # what is left of the offset
    noise = ndimage.median_filter(usual, 41)
    tones = usual * (usual > 5 * noise) * (usual == ndimage.maximum_filter1d(usual, 5))
    steady = np.median(np.abs(pause - usual), axis=0) < 0.02 * usual + noise
    lasting = np.mean(music > 0.4 * usual, axis=0) > 0.8
    hum = tones * (steady & lasting)
    found = hum @ hum > 0.8 * (tones @ tones) and hum @ hum > 0.1 * (usual @ usual)
    # The window makes each tone a few bins wide.
    return usual * ndimage.maximum_filter1d(hum > 0, 7) * found, noise


def _block_size(fs: float) -> int:
    return max(1, round(BLOCK_SECONDS * positive(fs, "fs")))
