"""Tuning and the harmonic pitch class profile (lab 06), after Gómez."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._arguments import Array, positive, whole
from .chroma import normalize_max
from .decimation import resample
from .flaws import remove_offset
from .peak_profile import CLASS_OF_A, NOISE_FLOOR_DB
from .spectra import as_peaks, interpolate_peak, spectra_in_blocks, threshold_ratio

HPCP_RATE, HPCP_LENGTH, HPCP_HOP = 22050, 4096, 512
F_MIN, F_MAX, THRESHOLD_DB = 100.0, 5000.0, -40.0  # which peaks count
WIDTH = 4 / 3  # of the window through which a vote reaches the chroma bins, in semitones
DECAY = 0.6  # of a vote's weight, from each harmonic to the next
_BLOCK = 256  # frames that vote at one time


def estimate_tuning(freqs: ArrayLike, mags: ArrayLike) -> float:
    """Return the A4 in Hz, within 50 cents of 440, whose scale fits the peaks at `freqs` best.

    It is the circular mean of the peaks' deviations, weighted by `mags`. No peaks give 440.
    """
    freqs, mags = as_peaks(freqs, mags)
    semitones = 12 * np.log2(freqs / 440)
    angles = 2 * np.pi * (semitones - np.round(semitones))
    deviation = np.arctan2(mags @ np.sin(angles), mags @ np.cos(angles)) / (2 * np.pi)
    return float(440 * 2 ** (deviation / 12))


def hpcp_frame(
    freqs: ArrayLike, mags: ArrayLike, size: int = 36, f_ref: float = 440.0, harmonics: int = 8
) -> Array:
    """Return the harmonic profile of the peaks at `freqs` Hz, of shape `(size,)`.

    `size` is 12, 24 or 36, and bin 0 is centred on the C of the scale whose A4 is `f_ref`. Each
    peak votes at `f / h` for `h = 1..harmonics`, with the weight `0.6**(h - 1) * mag**2`, through
    a squared cosine 4/3 semitone wide. The maximum is 1, or all is zero if there is no peak.
    """
    freqs, mags = as_peaks(freqs, mags)
    profile = mags**2 @ _votes(_above_c(freqs, f_ref), _size(size), whole(harmonics, "harmonics"))
    return profile / (profile.max() or 1.0)


def hpcp(
    x: ArrayLike,
    fs: float = HPCP_RATE,
    size: int = 36,
    *,
    f_ref: float | None = None,
    harmonics: int = 8,
) -> Array:
    """Return `hpcp_frame` of each frame's `interpolated_peaks`, of shape `(size, frames)`.

    Audio at another rate is resampled to 22,050 Hz, so frame `k` is always at `k * 512 / 22050`
    seconds. Unless `f_ref` is given, one tuning is estimated from all peaks of the recording.

    >>> CLASS_NAMES[hpcp(*load_clip("saxophone"), size=12).sum(axis=1).argmax()]
    'C'
    """
    table = _votes_by_cent(_size(size), whole(harmonics, "harmonics"))
    freqs, mags, starts = interpolated_peaks(x, fs)
    f_ref = estimate_tuning(freqs, mags) if f_ref is None else f_ref
    profile = np.zeros((len(starts) - 1, table.shape[1]))
    for k in range(0, len(profile), _BLOCK):
        edges = starts[k : k + _BLOCK + 1]
        own = slice(edges[0], edges[-1])
        cents = 100 * _above_c(freqs[own], f_ref)
        profile[k : k + _BLOCK] = _look_up(table, cents, mags[own] ** 2, edges - edges[0])
    return normalize_max(profile.T)


def interpolated_peaks(
    x: ArrayLike, fs: float = HPCP_RATE
) -> tuple[Array, Array, NDArray[np.intp]]:
    """Return `(freqs, mags, starts)`: the peaks from 100 to 5,000 Hz in all frames of `hpcp`.

    Those of frame `k` are at `starts[k] : starts[k + 1]`. They come within 40 dB of the frame's
    strongest bin, and are refined by a parabola through the logarithms of three bins. A frame
    that stays 80 dB or more below the recording's strongest bin has none. A constant offset is
    removed first, or it would be the strongest bin of a quiet recording.

    >>> freqs, mags, starts = interpolated_peaks(*load_clip("saxophone"))
    >>> [note_name(round(hz_to_midi(f))) for f in freqs[starts[40] : starts[41]][:3]]
    ['C4', 'C5', 'G5']
    """
    x = resample(remove_offset(x, fs), fs, HPCP_RATE)
    # Single precision makes the FFT faster, and its errors lie far below the weakest peak.
    blocks = map(_block_peaks, spectra_in_blocks(x, HPCP_LENGTH, HPCP_HOP, dtype=np.float32))
    freqs, mags, counts, level = (np.concatenate(part) for part in zip(*blocks, strict=True))
    audible = level > level.max(initial=0) * threshold_ratio(NOISE_FLOOR_DB)
    keep = np.repeat(audible, counts)
    return freqs[keep], mags[keep], np.append(0, np.cumsum(counts * audible))


def _block_peaks(spectra: NDArray[np.float32]) -> tuple[NDArray[Any], ...]:
    """Return the peaks' `freqs` and `mags`, then each frame's number of peaks and largest value."""
    bin_hz, level = HPCP_RATE / HPCP_LENGTH, spectra.max(axis=1)
    first, last = round(F_MIN / bin_hz), round(F_MAX / bin_hz)
    left, centre, right = (spectra[:, first + n : last + n + 1] for n in (-1, 0, 1))
    strong = centre >= level[:, None] * threshold_ratio(THRESHOLD_DB)
    is_peak = strong & (centre > left) & (centre >= right)
    frame, column = np.divmod(np.flatnonzero(is_peak), is_peak.shape[1])

    # Both neighbours of a steady sine's peak reach a fifth of it. Between two partials one may
    # cancel, and a logarithm near minus infinity would throw the vertex far up.
    three = spectra[frame, first + column + np.array([[-1], [0], [1]])].astype(float)
    offset, height = interpolate_peak(*np.log(np.maximum(three, three[1] / 10)))
    freqs = (first + column + offset) * bin_hz
    keep = (freqs >= F_MIN) & (freqs <= F_MAX)
    return freqs[keep], np.exp(height[keep]), np.bincount(frame[keep], minlength=len(level)), level


def _above_c(freqs: Array, f_ref: float) -> Array:
    """Return how many semitones each frequency lies above C4."""
    return 12 * np.log2(freqs / positive(f_ref, "f_ref")) + CLASS_OF_A


def _votes(semitones: Array, size: int, harmonics: int) -> Array:
    """Return what peaks of magnitude 1, `semitones` above a C, give each bin: `(peaks, size)`."""
    votes, centres = np.zeros((len(semitones), size)), np.arange(size) * 12 / size
    for h in range(1, harmonics + 1):
        distance = (semitones[:, None] - 12 * np.log2(h) - centres + 6) % 12 - 6
        near = np.abs(distance) < WIDTH / 2
        votes[near] += DECAY ** (h - 1) * np.cos(np.pi * distance[near] / WIDTH) ** 2
    return votes


@lru_cache(maxsize=8)
def _votes_by_cent(size: int, harmonics: int) -> Array:
    return _votes(np.arange(1201) / 100, size, harmonics)


def _look_up(table: Array, cents: Array, power: Array, starts: NDArray[np.intp]) -> Array:
    """Return the votes of frames whose peaks begin at `starts`, of shape `(frames, size)`.

    A peak's votes depend only on its place in the octave, so they can be read between two rows
    of `table`. That turns all the voting into matrix products, and is right to 0.001.
    """
    below, fraction = np.floor(cents).astype(int) % 1200, cents - np.floor(cents)
    shape = (len(starts) - 1, 1200)
    lower = sparse.csr_array((power * (1 - fraction), below, starts), shape)
    upper = sparse.csr_array((power * fraction, below, starts), shape)
    return lower @ table[:-1] + upper @ table[1:]


def _size(size: int) -> int:
    if np.ndim(size) or size not in (12, 24, 36):
        raise ValueError(f"size must be 12, 24 or 36, not {size!r}.")
    return int(size)
