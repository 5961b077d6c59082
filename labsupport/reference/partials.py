"""The partials of a recording: its spectral peaks, above the noise and in its own tuning.

`robust_chroma`, `find_chords` and `transcribe` all start from here. Peaks and tuning are as in
Gómez's HPCP.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ._arguments import Array
from .bank import PITCHES
from .chroma import SILENCE_DB, audible_frames
from .harmonic_profile import estimate_tuning
from .pitch import hz_to_midi, midi_to_hz
from .spectra import interpolate_peak, spectra_in_blocks
from .vibrato import Vibrato, band_centres

RATE = 11025
NOISE_BINS = 41  # the noise at a peak is measured over so many bins around it


class Partials(NamedTuple):
    """The first three arrays have an entry for each peak, and the next two for each frame."""

    frames: NDArray[np.intp]
    pitches: Array  # MIDI numbers, not rounded
    heights: Array  # above the noise
    clarity: Array  # the largest ratio of a peak to its noise; 0 in silence
    power: Array  # in no particular unit
    a4: float  # the tuning, in Hz
    vibrato: Vibrato

    def amplitudes(self, pitches: range) -> Array:
        """Add up the power of the peaks nearest to each of `pitches`, as `(pitches, frames)`."""
        rows = np.round(self.pitches).astype(int).clip(pitches[0], pitches[-1]) - pitches[0]
        count = len(self.clarity)
        power = np.bincount(rows * count + self.frames, self.heights**2, len(pitches) * count)
        return np.sqrt(power).reshape(len(pitches), count)


def find_partials(
    x: Array, length: int, hop: int, margin: float, highest: int, guide: Partials | None = None
) -> Partials:
    """Return the peaks from A0 to the pitch `highest` in the spectra of `x`, at 11,025 Hz.

    Only what a peak has above `margin` times the noise around it counts. Frames that are 60 dB
    or more below the loudest have no peaks. A peak within a vibrato is moved to its centre.
    Frames too short for a whole cycle take the centres and the tuning from a `guide` of long ones.
    """
    span = [round(midi_to_hz(pitch) * length / RATE) for pitch in (PITCHES[0], highest + 0.5)]
    scale = max(x.max(initial=0.0), -x.min(initial=0.0)) or 1.0  # for single precision
    blocks, bands = [], []
    for spectra in spectra_in_blocks(x / scale, length, hop, dtype=np.float32):
        blocks.append(_peaks(spectra, margin, *span))
        if guide is None:
            bands.append(band_centres(spectra, RATE / length))
    bins, heights, counts, clarity, power = map(np.concatenate, zip(*blocks, strict=True))
    frames, audible = np.repeat(np.arange(len(power)), counts), audible_frames(power)
    freqs, heights = bins * RATE / length, scale * heights * audible[frames]

    vibrato = guide.vibrato if guide else Vibrato(np.concatenate(bands), hop, RATE / length)
    freqs = vibrato.centred(frames * hop, freqs)
    precise = freqs > 100  # below that, a small error in Hz is many cents
    a4 = guide.a4 if guide else estimate_tuning(freqs[precise], heights[precise])
    return Partials(frames, hz_to_midi(freqs, a4), heights, clarity * audible, power, a4, vibrato)


def _peaks(spectra: Array, margin: float, first: int, last: int) -> tuple[NDArray[Any], ...]:
    """Find the peaks between the bins `first` and `last` of `(frames, bins)`.

    Return their places in bins and their heights, and then each frame's number of peaks, its
    clarity and its power.
    """
    top = spectra.max(axis=1, keepdims=True)
    logs = np.log(spectra[:, : last + NOISE_BINS] / np.where(top > 0, top, 1.0) + 1e-9)
    # A mean of logarithms hardly notices a few narrow peaks, so it follows the noise between them.
    noise = ndimage.uniform_filter1d(logs, NOISE_BINS, axis=1)

    left, centre, right = (logs[:, first + n : last + n] for n in (-1, 0, 1))
    above = centre - noise[:, first:last]
    is_peak = (centre > left) & (centre >= right) & (above > float(np.log(margin)))
    is_peak &= centre > float(np.log(10 ** (SILENCE_DB / 20)))
    clarity = np.exp(above.max(axis=1, where=is_peak, initial=-np.inf))
    frames, bins = np.divmod(np.flatnonzero(is_peak), last - first)
    bins += first

    # A neighbour that happens to cancel would throw the parabola's vertex far up.
    three = logs[frames, bins + np.array([[-1], [0], [1]])]
    offsets, heights = interpolate_peak(*np.maximum(three, three[1] - np.log(10)))
    heights = (np.exp(heights) - margin * np.exp(noise[frames, bins])) * top[frames, 0]
    counts, power = np.bincount(frames, minlength=len(top)), np.einsum("kn,kn->k", spectra, spectra)
    return bins + offsets, heights.clip(0), counts, clarity, power
