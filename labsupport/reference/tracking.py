"""A pitch tracker for whole recordings (lab 08, going further).

It follows Boersma (1993): candidates from a window-corrected autocorrelation, and the best path
through them. It adds the removal of a noise floor, and a level gate that adapts to the music.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, ndimage, signal

from ._arguments import Array, positive
from .correlation import check_range
from .decimation import resample
from .power import frame_view

RATE, HOP = 22050, 256
LOWEST_F_MIN = 10.0  # Hz
FRAMES_AT_ONCE = 64
CANDIDATES = 6
LAG_STEPS = 2  # per sample: a parabola underrates the narrow peaks of a high note on whole lags
BANDWIDTH = 5000.0  # Hz: above it there is more noise than pitch

# Strengths and costs are on the scale of a correlation, where 1 is a perfect repetition.
VOICING = 0.5  # the strength of "no pitch" in a frame that is loud enough
OCTAVE_COST = 0.05  # per octave down, so that a period beats its own multiples
JUMP_COST = 0.2  # per octave between two frames
SWITCH_COST = 0.2  # for a change between a pitch and none

# "No pitch" gains strength this far below the loudest frame of all, or of those nearby.
QUIET_DB, QUIET_NEARBY_DB, NEARBY_SECONDS = -40.0, -15.0, 0.1


def track_f0(
    x: ArrayLike, fs: float, f_min: float = 50.0, f_max: float = 3000.0
) -> tuple[Array, Array]:
    """Return `(times, f0)` of one voice or instrument, in seconds and Hz, each `(frames,)`.

    Audio at any rate is resampled to 22,050 Hz, and frame `k` is centred on `k * 256 / 22050`
    seconds. Silence, noise and a pitch outside `f_min..f_max` give 0.0. A frame spans three
    periods of `f_min`, so a higher `f_min` follows fast music more closely. A leap up an octave
    and back within about 0.1 s is taken for an error, and smoothed away.
    """
    check_range(f_min, f_max)
    freqs, strengths = f0_candidates(x, fs, f_min)
    frames = np.arange(freqs.shape[1])
    f0 = freqs[_best_path(freqs.T, strengths.T), frames]
    return frames * HOP / RATE, np.where((f_min <= f0) & (f0 <= f_max), f0, 0.0)


def f0_candidates(x: ArrayLike, fs: float, f_min: float = 50.0) -> tuple[Array, Array]:
    """Return `(freqs, strengths)`, each `(7, frames)`, on the frames of `track_f0`.

    Row 0 is the candidate "no pitch", at 0 Hz. The others are the strongest peaks of the
    autocorrelation, best first; a frame with fewer is filled with 0 Hz at strength -inf.
    """
    if positive(f_min, "f_min") < LOWEST_F_MIN:
        raise ValueError(f"f_min must be {LOWEST_F_MIN:g} Hz or more, not {f_min!r}.")
    x, longest = resample(x, fs, RATE), int(np.ceil(RATE / f_min)) + 1
    x = x / (np.abs(x).max(initial=0.0) or 1.0)  # so that single precision holds any level
    third = max(longest, HOP)
    frames = frame_view(x, 3 * third, HOP)
    window = signal.get_window("hann", 3 * third).astype(np.float32)
    size = fft.next_fast_len(3 * third + longest, real=True)
    lags = LAG_STEPS * max(longest, CANDIDATES) + 1
    taper = _correlate(np.abs(fft.rfft(window, size)) ** 2, size, lags)
    passband = 1 / (1 + (fft.rfftfreq(size, 1 / RATE).astype(np.float32) / BANDWIDTH) ** 4)

    freqs, strengths = np.zeros((2, len(frames), 1 + CANDIDATES))
    level = np.zeros(len(frames))
    for start in range(0, len(frames), FRAMES_AT_ONCE):
        part = slice(start, start + FRAMES_AT_ONCE)
        block = frames[part].astype(np.float32)
        block -= block.mean(axis=1, keepdims=True)
        level[part] = block[:, third:-third].std(axis=1)
        power = np.abs(fft.rfft(block * window, size)) ** 2
        likeness = _correlate(_above_noise(power) * passband, size, lags) / taper
        freqs[part, 1:], strengths[part, 1:] = _strongest_peaks(likeness)
    strengths[:, 0] = _no_pitch_strength(level)
    return freqs.T, strengths.T


def _correlate(power: Array, size: int, lags: int) -> Array:
    """Return the autocorrelations of power spectra, in steps of `1 / LAG_STEPS`, 1 at lag 0."""
    r = fft.irfft(power, LAG_STEPS * size)[..., :lags]
    return r / np.where(r[..., :1] > 0, r[..., :1], 1)


def _above_noise(power: Array) -> Array:
    """Subtract twice the median from spectra `(frames, bins)`. Most bins hold only noise."""
    some = np.sort(power[:, ::8], axis=1)
    return np.maximum(power - 2 * some[:, [some.shape[1] // 2]], 0)


def _strongest_peaks(likeness: Array) -> tuple[Array, Array]:
    """Return the frequencies and strengths, `(frames, CANDIDATES)`, of the peaks after the lobe."""
    left, centre, right = likeness[:, :-2], likeness[:, 1:-1], likeness[:, 2:]
    negative = centre < 0
    lobe_end = np.where(negative.any(axis=1), negative.argmax(axis=1), centre.shape[1])
    is_peak = (centre > left) & (centre >= right) & ~negative
    frame, index = np.divmod(np.flatnonzero(is_peak), centre.shape[1])
    frame, index = frame[index > lobe_end[frame]], index[index > lobe_end[frame]]

    peak = centre[frame, index]
    rise, fall = peak - left[frame, index], peak - right[frame, index]
    offset = (rise - fall) / (2 * (rise + fall))
    freq = RATE * LAG_STEPS / (index + 1 + offset)
    strength = peak + (rise - fall) * offset / 4 + OCTAVE_COST * np.log2(freq)

    # A row for each frame, with its peaks side by side.
    place = np.arange(len(frame)) - np.searchsorted(frame, frame)
    freqs = np.zeros((len(likeness), place.max(initial=CANDIDATES) + 1))
    strengths = np.full(freqs.shape, -np.inf)
    freqs[frame, place], strengths[frame, place] = freq, strength
    rows, best = np.arange(len(freqs))[:, None], np.argsort(-strengths)[:, :CANDIDATES]
    freqs, strengths = freqs[rows, best], strengths[rows, best]
    # Octaves count from the frame's best peak, so that low notes are not harder to voice.
    return freqs, strengths - OCTAVE_COST * np.log2(np.maximum(freqs[:, :1], 1))


def _no_pitch_strength(level: Array) -> Array:
    """Return `VOICING` for a loud frame, and up to 2 more as its level falls to silence."""
    nearby = ndimage.maximum_filter1d(level, 2 * round(NEARBY_SECONDS * RATE / HOP) + 1)
    gate = np.maximum(
        level.max(initial=0.0) * 10 ** (QUIET_DB / 20), nearby * 10 ** (QUIET_NEARBY_DB / 20)
    )
    return VOICING + 2 * np.maximum(1 - level / np.where(gate > 0, gate, 1), 0)


def _best_path(freqs: Array, strengths: Array) -> NDArray[np.intp]:
    """Return the candidate of each frame on the path of most strength less cost (Viterbi).

    Both arguments are `(frames, candidates)`, with "no pitch" in column 0.
    """
    if len(freqs) == 0:
        return np.zeros(0, dtype=np.intp)
    octaves = np.log2(np.maximum(freqs, 1))
    cost = JUMP_COST * np.abs(octaves[1:, :, None] - octaves[:-1, None, :])  # [step, to, from]
    cost[:, 0, :] = cost[:, :, 0] = SWITCH_COST
    cost[:, 0, 0] = 0
    total = strengths.copy()  # of the best path that ends at each candidate
    for before, after, step in zip(total, total[1:], cost, strict=False):
        after += (before - step).max(axis=1)
    path = [total[-1].argmax()]
    for came_from in (total[:-1, None, :] - cost).argmax(axis=2)[::-1]:
        path.append(came_from[path[-1]])
    return np.array(path[::-1])
