"""The challenge of lab 07: both pitches of a duet."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from scipy import ndimage

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference
from labsupport.reference import hz_to_midi

from ..signals import Array
from .melodies import FS, HOP, LENGTH, duet

F_MIN, F_MAX = 150, 560
LAG_COST = 3e-4  # of the block's power, for each sample: a period must beat its own multiples


def two_voices(x: Array, fs: float) -> Array:
    """Return `(blocks, 2)` pitches: the pair of periods whose comb filters leave the least power.

    This is the joint cancellation of de Cheveigné. Two combs in a row, with the delays a and b,
    leave 4 * (r[0] - r[a] - r[b] + (r[a + b] + r[a - b]) / 2) of a signal's power.
    """
    lags = np.arange(int(fs / F_MAX), int(fs / F_MIN))
    a, b = (lags[index] for index in np.triu_indices(len(lags)))
    taper = 1 - np.arange(LENGTH) / LENGTH

    def periods(block: Array) -> tuple[int, int]:
        r = reference.autocorrelation(block) / taper
        left = r[0] - r[a] - r[b] + (r[a + b] + r[b - a]) / 2
        best = np.argmin(left + LAG_COST * r[0] * (a + b))
        return b[best], a[best]

    return ndimage.median_filter(fs / reference.process_blocks(x, periods, LENGTH, HOP), (7, 1))


def _one_voice(x: Array, fs: float) -> Array:
    f0 = reference.process_blocks(
        x, lambda block: reference.f0_autocorrelation(block, fs, F_MIN, F_MAX), LENGTH, HOP
    )
    return np.column_stack([f0, f0])


def _duets(rng: Generator) -> Iterator[Case]:
    for number in range(1, 4):
        x, truth = duet(rng)
        yield Case(x, FS, where=f"x is duet number {number}", truth=truth)


def _pitches_found(trial: Trial) -> float:
    truth = trial.case.truth
    f0 = numbers(trial.value, truth.shape)
    if f0.min() < 0:
        raise Miss(f"Your result holds {f0.min():g} Hz. Give 0.0 for a pitch that you do not find.")
    # A change may come one block early or late, so a neighbour's pair of pitches counts too.
    allowed = sliding_window_view(np.pad(truth, [(1, 1), (0, 0)], mode="edge"), 3, axis=0)
    off = hz_to_midi(f0)[:, :, None, None] - hz_to_midi(allowed)[:, None]
    found = (np.abs(off) <= 0.5).any(axis=1)  # (blocks, voices, neighbours)
    return 100 * float(found.mean(axis=1).max(axis=1).mean())


CHALLENGE = Challenge(
    reference=two_voices,
    baseline=_one_voice,
    baseline_label="the lab's estimator, whose one pitch stands for both voices",
    best_label="a search for the pair of comb filters that leaves the least power",
    cases=_duets,
    score=_pitches_found,
    measure="Pitches found",
    figure="{:.0f}%",
    off_limits=[
        reference.track_f0,
        reference.f0_candidates,
        reference.bqffb_pitches,
        reference.transcribe,
    ],
    hints=[
        "Take one block of the practice duet, whose two periods you know. Plot its "
        "autocorrelation, and mark them. Could any rule pick both from that curve? What would the "
        "curve look like if one voice were gone?",
        "A voice with the period `T` vanishes from `block[T:] - block[:-T]`, with all its "
        "harmonics. This is a comb filter. The other voice changes its timbre, but keeps its "
        "period.",
        "You can cancel a first guess, estimate the period of what is left, and go back and "
        "forth. It is safer to try all pairs of lags `a`, `b` for the one whose two combs leave "
        "the least power. Multiplied out, that power is 4 times `r[0] - r[a] - r[b] + (r[a + b] + "
        "r[abs(a - b)]) / 2`. Divide the taper out of `r` first, and charge a little for long "
        "lags, since a multiple of a period cancels it too.",
    ],
)
