"""A pitch tracker for whole recordings (lab 08, going further).

It follows Boersma (1993): candidates from a window-corrected autocorrelation, and the best path
through them. It adds the removal of a noise floor and a level gate that adapts to the music. Two
more steps are for a note that rings into the next, where both repeat after a longer, common period:
new partials are turned up, and a candidate should have a partial at its own pitch.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage, signal

from ._arguments import Array, positive
from .correlation import check_range
from .flaws import clean
from .path import best_path
from .power import frame_view

RATE, HOP = 22050, 256
LOWEST_F_MIN = 10.0  # Hz
FRAMES_AT_ONCE = 128
CANDIDATES = 6
LAG_STEPS = 2  # per sample: a parabola underrates the narrow peaks of a high note on whole lags
BANDWIDTH = 5000.0  # Hz: above it there is more noise than pitch
ECHO_FRAMES, FRESH_GAIN = 5, 4.0  # power that was not there 58 ms ago counts 4 times

# Strengths and costs are on the scale of a correlation, where 1 is a perfect repetition.
VOICING = 0.5  # the strength of "no pitch" in a frame as loud as any
OCTAVE_COST = 0.03  # per octave down, so that a period beats its own multiples
CLEAN_OCTAVE_COST = 0.01  # the same in a frame that repeats perfectly
HOLLOW_COST = 0.4  # for a pitch at which the spectrum is empty
JUMP_COST = 0.3  # per octave between two frames
SWITCH_COST = 0.3  # for a change between a pitch and none

# "No pitch" gains strength this far below the loudest frame of all, or of those nearby.
QUIET_DB, QUIET_NEARBY_DB, NEARBY_SECONDS = -40.0, -15.0, 0.1
SOFT_GAIN = 0.2  # it gains this much on the way down to QUIET_DB: breath and echoes are soft
DIP_FRAMES = 7  # a dip in level that is shorter, as between two slurred notes, is no rest


def track_f0(
    x: ArrayLike, fs: float, f_min: float = 50.0, f_max: float = 3000.0
) -> tuple[Array, Array]:
    """Return `(times, f0)` of one voice or instrument, in seconds and Hz, each `(frames,)`.

    Audio at any rate is resampled to 22,050 Hz, and frame `k` is centred on `k * 256 / 22050`
    seconds. Silence, noise and a pitch outside `f_min..f_max` give 0.0. A frame spans three
    periods of `f_min`, so a higher `f_min` follows fast music more closely. A leap up an octave
    and back within about 0.1 s may be taken for an error, and smoothed away.

    >>> times, f0 = track_f0(*load_clip("saxophone"))
    >>> round(f0[times > 1][0])  # in Hz: a C4, slightly flat
    260
    """
    check_range(f_min, f_max)
    freqs, strengths = f0_candidates(x, fs, f_min)
    frames = np.arange(freqs.shape[1])
    f0 = freqs[best_path(strengths.T, _step_costs(freqs.T)), frames]
    return frames * HOP / RATE, np.where((f_min <= f0) & (f0 <= f_max), f0, 0.0)


def f0_candidates(x: ArrayLike, fs: float, f_min: float = 50.0) -> tuple[Array, Array]:
    """Return `(freqs, strengths)`, each `(7, frames)`, on the frames of `track_f0`.

    Row 0 is the candidate "no pitch", at 0 Hz. The others are the strongest peaks of the
    autocorrelation, best first; a frame with fewer is filled with 0 Hz at strength -inf.

    >>> freqs, strengths = f0_candidates(*load_clip("saxophone"))
    >>> freqs[:3, 86].round().tolist()  # after 1 s of a C4
    [0.0, 260.0, 65.0]
    """
    if positive(f_min, "f_min") < LOWEST_F_MIN:
        raise ValueError(f"f_min must be {LOWEST_F_MIN:g} Hz or more, not {f_min!r}.")
    x, longest = clean(x, fs, RATE), int(np.ceil(RATE / f_min)) + 1
    x /= max(x.max(initial=0.0), -x.min(initial=0.0)) or 1.0  # for single precision
    third = max(longest, HOP)
    frames = frame_view(x, 3 * third, HOP)
    window = signal.get_window("hann", 3 * third).astype(np.float32)
    size = fft.next_fast_len(3 * third + longest, real=True)
    lags = LAG_STEPS * max(longest, CANDIDATES) + 1
    taper = _correlate(np.abs(fft.rfft(window, size)) ** 2, size, lags)
    passband = 1 / (1 + (fft.rfftfreq(size, 1 / RATE).astype(np.float32) / BANDWIDTH) ** 4)

    freqs, strengths = np.zeros((2, len(frames), 1 + CANDIDATES))
    level = np.zeros(len(frames))
    low = len(passband) // 3  # the bins in which new partials are looked for, up to 3,700 Hz
    recent = np.zeros((ECHO_FRAMES, low), np.float32)
    for start in range(0, len(frames), FRAMES_AT_ONCE):
        part = slice(start, start + FRAMES_AT_ONCE)
        block = frames[part].astype(np.float32)
        block -= block.mean(axis=1, keepdims=True)
        level[part] = block[:, third:-third].std(axis=1)
        power = np.abs(fft.rfft(block * window, size)) ** 2
        tones, noise = _above_noise(power)
        # A steady note gets one gain for all its partials, which leaves its period alone.
        recent = np.concatenate([recent[-ECHO_FRAMES:], tones[:, :low]])
        tones[:, :low] *= _freshness(tones[:, :low], recent[:-ECHO_FRAMES] + 5 * noise)
        found, heights = _strongest_peaks(_correlate(tones * passband, size, lags) / taper)
        hollow = _hollowness(power, found * size / RATE)
        freqs[part, 1:], strengths[part, 1:] = _ranked(found, heights, hollow)
    strengths[:, 0] = _no_pitch_strength(level)
    return freqs.T, strengths.T


def _correlate(power: Array, size: int, lags: int) -> Array:
    """Return the autocorrelations of power spectra, 1 at lag 0, at lags `(n + 0.5) / LAG_STEPS`.

    A power spectrum is real and even, so a cosine transform does the inverse FFT at half the cost.
    """
    r = fft.dct(power, 3, LAG_STEPS * size // 2)[..., :lags]
    at_zero = 2 * power.sum(axis=-1, keepdims=True) - power[..., :1]
    return r / np.where(at_zero > 0, at_zero, 1)


def _above_noise(power: Array) -> tuple[Array, Array]:
    """Return spectra `(frames, bins)` less their noise, and that noise: twice the median bin."""
    some = np.sort(power[:, ::8], axis=1)
    noise = 2 * some[:, [some.shape[1] // 2]]
    return np.maximum(power - noise, 0), noise


def _freshness(tones: Array, earlier: Array) -> Array:
    """Return a gain for each bin, from 1 for a partial that was there earlier to `FRESH_GAIN`."""
    new_share = _widened(tones - earlier) / (_widened(tones) + 1e-20)
    return np.maximum(FRESH_GAIN * new_share, 1)


def _widened(power: Array) -> Array:
    """Give each bin the largest value within three bins, so that a partial is treated as one."""
    wide = np.hstack([power[:, :3], power, power[:, -3:]])
    for step in (1, 2, 3):  # the largest of 2, then of 4, then of 7
        wide = np.maximum(wide[:, step:], wide[:, :-step])
    return wide


def _strongest_peaks(likeness: Array) -> tuple[Array, Array]:
    """Return the frequencies and heights, `(frames, CANDIDATES)`, of the best peaks after lag 0."""
    left, centre, right = likeness[:, :-2], likeness[:, 1:-1], likeness[:, 2:]
    negative = centre < 0
    lobe_end = np.where(negative.any(axis=1), negative.argmax(axis=1), centre.shape[1])
    is_peak = (centre > left) & (centre >= right) & ~negative
    frame, index = np.divmod(np.flatnonzero(is_peak), centre.shape[1])
    frame, index = frame[index > lobe_end[frame]], index[index > lobe_end[frame]]

    peak = centre[frame, index]
    rise, fall = peak - left[frame, index], peak - right[frame, index]
    offset = (rise - fall) / (2 * (rise + fall))
    freq = RATE * LAG_STEPS / (index + 1.5 + offset)

    # A row for each frame, with its peaks side by side.
    place = np.arange(len(frame)) - np.searchsorted(frame, frame)
    freqs = np.zeros((len(likeness), place.max(initial=CANDIDATES) + 1))
    heights = np.full(freqs.shape, -np.inf)
    freqs[frame, place], heights[frame, place] = freq, peak + (rise - fall) * offset / 4
    order = np.argsort(-heights - OCTAVE_COST * np.log2(np.maximum(freqs, 1)))
    best = np.arange(len(freqs))[:, None], order[:, :CANDIDATES]
    return freqs[best], heights[best]


def _hollowness(power: Array, bins: Array) -> Array:
    """Return 0 for the pitches `(frames, candidates)`, in bins, that have partials of their own.

    The common period of two notes gives 1: nothing sounds at its fundamental, nor at both its
    harmonics 5 and 7, which a real note keeps when a small microphone loses the fundamental.
    """
    harmonics = np.add.outer([-0.5, 0, 0.5], [1, 5, 7])[..., None, None]
    places = np.minimum(np.rint(harmonics * bins).astype(int), power.shape[1] - 1)
    below, own, above = power[np.arange(len(power))[:, None], places]
    # A partial is strong, or at least stands out from the valleys on either side.
    top = power.max(axis=1, keepdims=True) + 1e-10
    enough = np.clip(30 * np.maximum(below, above), 1e-4 * top, 0.03 * top)
    first, fifth, seventh = np.log10(enough / (own + 1e-10 * top)).clip(0, 2) / 2
    return np.minimum(first, np.maximum(fifth, seventh))


def _ranked(freqs: Array, heights: Array, hollow: Array) -> tuple[Array, Array]:
    """Return the frequencies and the strengths of the peaks `(frames, candidates)`, best first."""
    # Rumble may lie at a multiple of the best period, but that is no reason to prefer it.
    hollow = np.where(freqs < freqs[:, :1], np.maximum(hollow, hollow[:, :1]), hollow)
    # Only noise can lift a multiple of the period by chance; in a clean frame, odd harmonics do.
    unrepeated = 1 - heights.max(axis=1, keepdims=True).clip(0, 1)
    octave_cost = np.minimum(CLEAN_OCTAVE_COST + unrepeated / 2, OCTAVE_COST)
    strengths = heights + octave_cost * np.log2(np.maximum(freqs, 1)) - HOLLOW_COST * hollow
    order = np.arange(len(freqs))[:, None], np.argsort(-strengths)
    freqs, strengths = freqs[order], strengths[order]
    # The costs only rank the peaks. Whether there is a pitch at all is for the highest to say.
    lift = heights.max(axis=1, initial=0) - np.where(freqs[:, 0] > 0, strengths[:, 0], 0)
    return freqs, strengths + lift[:, None]


def _no_pitch_strength(level: Array) -> Array:
    """Return `VOICING` for a loud frame, a little more for a soft one, and 2 more in silence."""
    level = ndimage.grey_closing(level, DIP_FRAMES)
    nearby = ndimage.maximum_filter1d(level, 2 * round(NEARBY_SECONDS * RATE / HOP) + 1)
    gate = np.maximum(
        level.max(initial=0.0) * 10 ** (QUIET_DB / 20), nearby * 10 ** (QUIET_NEARBY_DB / 20)
    )
    level_db = 20 * np.log10(level / (level.max(initial=0.0) or 1.0) + 1e-9)
    gated = np.maximum(1 - level / np.where(gate > 0, gate, 1), 0)
    return VOICING + SOFT_GAIN * np.minimum(level_db / QUIET_DB, 1) + 2 * gated


def _step_costs(freqs: Array) -> Array:
    """Return `[step, to, from]` for `(frames, candidates)`, with "no pitch" in column 0."""
    octaves = np.log2(np.maximum(freqs, 1))
    cost = JUMP_COST * np.abs(octaves[1:, :, None] - octaves[:-1, None, :])
    cost[:, 0, :] = cost[:, :, 0] = SWITCH_COST
    cost[:, 0, 0] = 0
    return cost
