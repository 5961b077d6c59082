"""A chromagram that stands up to mistuning, drums, strong harmonics and low notes (lab 10).

Peaks and tuning are as in Gómez's HPCP, and compressing before folding is after Müller and Ewert.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from ._arguments import Array
from .bank import PITCHES
from .chroma import SILENCE_DB, audible_frames, fold_pitch_classes, normalize_max
from .decimation import resample
from .harmonic_profile import estimate_tuning
from .pitch import hz_to_midi, midi_to_hz
from .spectra import interpolate_peak, spectra_in_blocks

RATE, LENGTH, HOP = 11025, 4096, 1024  # frames of 0.37 s, whose bins are 2.7 Hz apart
ROBUST_FRAME_RATE = RATE / HOP
NOISE_BINS, NOISE_MARGIN = 41, 3.0  # a peak must be 3 times as high as the 110 Hz around it
MIDDLE_C, HALVING = 60, 36  # above middle C, a pitch's weight halves every three octaves


def robust_chroma(x: ArrayLike, fs: float) -> Array:
    """Return a chromagram `(12, frames)` of all 88 keys, with frame `k` at `k * 1024 / 11025` s.

    Only what a spectral peak has above the noise around it counts. The peaks are moved by the
    recording's tuning and gathered into pitches. The square root of each pitch's amplitude is
    then folded, with less weight for the treble, which holds mostly harmonics.

    Frames that are 60 dB or more below the loudest, or have no peak, are zero. In all others
    the strongest class is 1.
    """
    blocks = map(_peaks, spectra_in_blocks(resample(x, fs, RATE), LENGTH, HOP))
    freqs, mags, counts, level = map(np.concatenate, zip(*blocks, strict=True))
    frames = np.repeat(np.arange(len(level)), counts)
    audible = audible_frames(level)

    precise = freqs > 100  # below that, a small error in Hz is many cents
    pitches = hz_to_midi(freqs, estimate_tuning(freqs[precise], mags[precise]))
    nearest = np.round(pitches).astype(int).clip(PITCHES[0], PITCHES[-1])
    in_tune = np.cos(np.pi * (pitches - nearest).clip(-0.5, 0.5)) ** 2
    power = np.zeros((len(PITCHES), len(level)))
    np.add.at(power, (nearest - PITCHES[0], frames), (in_tune * mags) ** 2)

    weights = 0.5 ** (np.maximum(np.array(PITCHES) - MIDDLE_C, 0) / HALVING)
    return normalize_max(fold_pitch_classes(weights[:, None] * power**0.25)) * audible


def _peaks(spectra: Array) -> tuple[Array, Array, NDArray[np.intp], Array]:
    """Find the peaks in `(frames, bins)`.

    Return their frequencies and their heights above the noise, and then each frame's number of
    peaks and its power.
    """
    top = spectra.max(axis=1, keepdims=True)
    logs = np.log(np.maximum(spectra / np.where(top > 0, top, 1.0), 1e-9))
    # A mean of logarithms hardly notices a few narrow peaks, so it follows the noise between them.
    noise = ndimage.uniform_filter1d(logs, NOISE_BINS, axis=1) + np.log(NOISE_MARGIN)
    lowest = np.maximum(noise, np.log(10 ** (SILENCE_DB / 20)))

    first, last = (round(midi_to_hz(p) * LENGTH / RATE) for p in (PITCHES[0], PITCHES[-1] + 0.5))
    left, centre, right = (logs[:, first + n : last + n] for n in (-1, 0, 1))
    is_peak = (centre > left) & (centre >= right) & (centre > lowest[:, first:last])
    frames, bins = np.nonzero(is_peak)
    bins += first

    # A neighbour that happens to cancel would throw the parabola's vertex far up.
    three = logs[frames, bins + np.array([[-1], [0], [1]])]
    offsets, heights = interpolate_peak(*np.maximum(three, three[1] - np.log(10)))
    mags = (np.exp(heights) - np.exp(noise[frames, bins])) * top[frames, 0]
    return (bins + offsets) * RATE / LENGTH, mags, is_peak.sum(axis=1), (spectra**2).sum(axis=1)
