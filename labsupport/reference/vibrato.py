"""The centre of a vibrato, from spectra whose frames hold a whole cycle of it.

Such a frame spreads each partial over a band. The highest peaks lie near the turning points, where
the pitch lingers, so a wide vibrato would pass for two notes in another tuning. The mean of the
band, weighted by power, is the frequency around which it swings.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ._arguments import Array

# A band is a run of bins that come close to the highest within a semitone or so.
BAND_DB, BAND_GAP = -10.0, 0.45  # a gap of more semitones lies between two notes
LEAST_BINS, SEMITONES = 8, (0.7, 3.0)  # a narrower run is a tone or two, and a wider one noise
LASTING, DRIFT = 2, 0.015  # unlike an attack, it has the same centre two frames before or after
HIGHEST = 2800.0  # Hz: the bands of higher harmonics are faint, and run into each other


class Vibrato(NamedTuple):
    """The `band_centres` of a recording, and the spacing of their frames and bins."""

    centres: NDArray[np.float32]
    hop: int
    bin_hz: float

    def centred(self, samples: NDArray[np.intp], freqs: Array) -> Array:
        """Return the `freqs` of peaks at the times `samples`, each moved to its band's centre."""
        last, freqs, low = len(self.centres) - 1, freqs.copy(), np.flatnonzero(freqs < HIGHEST)
        frames = np.minimum((samples[low] + self.hop // 2) // self.hop, last)
        bins = np.rint(freqs[low] / self.bin_hz).astype(int)
        inside = np.flatnonzero(self.centres[frames, bins])
        around = np.clip(frames[inside] + np.c_[[-LASTING, 0, LASTING]], 0, last)
        before, now, after = self.centres[around, bins[inside]]
        lasts = np.minimum(np.abs(before - now), np.abs(after - now)) < DRIFT * now
        freqs[low[inside[lasts]]] = now[lasts]
        return freqs


def band_centres(spectra: NDArray[np.float32], bin_hz: float) -> NDArray[np.float32]:
    """Return the centre in Hz of the band of each of `(frames, bins)` up to `HIGHEST`, or 0."""
    spectra = spectra[:, : round(HIGHEST / bin_hz) + 1].copy()
    every = np.arange(spectra.shape[1])
    semitones = 12 * np.log2(every.clip(1), dtype=np.float32)
    _, edges, widths = np.unique(np.round(2 * semitones), return_index=True, return_counts=True)
    nearby = ndimage.maximum_filter1d(np.maximum.reduceat(spectra, edges, axis=1), 5)
    strong = np.flatnonzero(spectra > np.repeat(nearby * 10 ** (BAND_DB / 20), widths, axis=1))
    bins, power = np.tile(every, len(spectra)).take(strong), spectra.take(strong) ** 2
    # The step back to the low bins of the next frame ends a run too.
    starts = np.flatnonzero(abs(np.diff(semitones.take(bins), prepend=np.float32(-1))) > BAND_GAP)
    counts = np.diff(starts, append=len(bins))
    low, high = bins[starts], bins[starts + counts - 1]
    width = semitones[high] - semitones[low]
    is_band = (high - low >= LEAST_BINS) & (SEMITONES[0] < width) & (width < SEMITONES[1])
    means = np.add.reduceat(power * bins, starts) / (np.add.reduceat(power, starts) + 1e-30)
    centres = np.zeros(spectra.shape, np.float32)
    centres.ravel()[strong] = np.repeat(bin_hz * means * is_band, counts)
    return centres
