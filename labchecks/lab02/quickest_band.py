"""The challenge of lab 02: the band-pass that meets a specification with the least ringing."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference

from ..signals import Array, pick

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SECTIONS = 4
LOSS_DB = 1.0  # the most that the passband may lose
SLACK_DB = 0.1  # for an answer that tested itself at other frequencies


def _rate(pitch: int) -> float:
    return reference.BANK_RATE / reference.band_factor(pitch)


def _limits(pitch: int, q: float, rejection_db: float) -> tuple[Array, Array, Array]:
    """Return frequencies, the bands' edges among them, and the least and greatest gain in dB."""
    low, high = reference.band_edges(pitch, q)
    below, above = reference.midi_to_hz([pitch - 1, pitch + 1])
    nearby = reference.midi_to_hz(pitch + np.linspace(-4, 4, 1201))
    f = np.sort(np.r_[np.linspace(0, _rate(pitch) / 2, 500), nearby, low, high, below, above])
    least = np.where((low <= f) & (f <= high), -LOSS_DB, -np.inf)
    return f, least, np.where((f <= below) | (f >= above), -rejection_db, 0.0)


def _gain(sections: Array, f: Array, pitch: int) -> Array:
    return 20 * np.log10(np.abs(signal.sosfreqz(sections, f, fs=_rate(pitch))[1]) + 1e-12)


def _with_least_ripple(
    design: Callable[[float], Array], pitch: int, q: float, rejection_db: float
) -> Array:
    """Bisect on the ripple in dB: the less there is, the further out the stopband starts."""
    f, _, most = _limits(pitch, q, rejection_db)
    too_little, enough = 1e-6, LOSS_DB
    for _ in range(10):
        ripple_db = (too_little * enough) ** 0.5
        if np.all(_gain(design(ripple_db), f, pitch) <= most + 1e-3):
            enough = ripple_db
        else:
            too_little = ripple_db
    return design(enough)


def least_ripple(pitch: int, q: float, rejection_db: float) -> Array:
    """Return the baseline: `signal.ellip` on the band's edges, with the least ripple that does."""
    edges, rate = reference.band_edges(pitch, q), _rate(pitch)

    def design(ripple_db: float) -> Array:
        return signal.ellip(
            SECTIONS, ripple_db, rejection_db, edges, "bandpass", output="sos", fs=rate
        )

    return _with_least_ripple(design, pitch, q, rejection_db)


def quickest_band(pitch: int, q: float, rejection_db: float) -> Array:
    """Return the elliptic filter of least ripple, whose gain is 1 dB down at the band's edges."""
    # The bilinear transform will map these analogue frequencies to the edges.
    low, high = np.tan(np.pi * np.array(reference.band_edges(pitch, q)) / _rate(pitch))
    beyond_ripple = np.geomspace(1, 10, 2000)

    def design(ripple_db: float) -> Array:
        low_pass = signal.ellipap(SECTIONS, ripple_db, rejection_db)
        gain = np.abs(signal.freqs_zpk(*low_pass, beyond_ripple)[1])
        edge = beyond_ripple[np.count_nonzero(gain[1:] > 10 ** (-LOSS_DB / 20))]
        band_pass = signal.lp2bp_zpk(*low_pass, np.sqrt(low * high), (high - low) / edge)
        return signal.zpk2sos(*signal.bilinear_zpk(*band_pass, fs=0.5))

    return _with_least_ripple(design, pitch, q, rejection_db)


def _specifications(rng: Generator) -> Iterator[Case]:
    for lowest, highest, q, rejection_db in [(21, 56, 21, 49), (57, 92, 24, 53), (93, 108, 23, 49)]:
        yield Case(
            pick(rng, lowest, highest), q + pick(rng, -1, 1), rejection_db + pick(rng, -1, 1)
        )


def _ringing(trial: Trial) -> float:
    """Return the cycles of the note in which the slowest pole decays by 60 dB."""
    sections, (pitch, q, rejection_db) = numbers(trial.value), trial.case.args
    if sections.ndim != 2 or sections.shape[1] != 6 or not 1 <= len(sections) <= SECTIONS:
        raise Miss(
            f"Your result has the shape {sections.shape}. It must be up to {SECTIONS} second-order "
            "sections, each a row of 6 numbers."
        )
    if np.any(sections[:, 3] != 1):
        raise Miss("Each section must be a row `b0, b1, b2, 1, a1, a2`, with a 1 in that place.")
    radius = max(np.abs(np.roots(row[3:])).max() for row in sections)
    if radius >= 1:
        raise Miss(f"Your filter is unstable: it has a pole of radius {radius:.5f}.")

    f, least, most = _limits(pitch, q, rejection_db)
    gain = _gain(sections, f, pitch)
    excess = np.maximum(least - gain, gain - most)
    at = int(excess.argmax())
    if excess[at] <= SLACK_DB:
        samples = np.log(0.001) / np.log(radius)
        return float(samples / _rate(pitch) * reference.midi_to_hz(pitch))

    def plot(ax: "Axes") -> None:
        floor, (left, right) = -rejection_db - 30, reference.midi_to_hz([pitch - 3, pitch + 3])
        ax.plot(f, gain, label="your filter")
        ax.fill_between(f, most, 10, color="0.85", label="forbidden")
        ax.fill_between(f, floor, np.maximum(least, floor), color="0.85")
        ax.plot(f[at], max(gain[at], floor), "o", clip_on=False, label="the worst place")
        ax.set(xlabel="Frequency (Hz)", ylabel="Gain (dB)", ylim=(floor, 10))
        ax.set_xlim(min(left, f[at]), max(right, f[at]))
        ax.legend(loc="upper right")

    if gain[at] < least[at]:
        rule = f"That is in the passband, so it must be at {least[at]:g} dB or above."
    elif most[at] < 0:
        rule = f"That is in the stopband, so it must be at {most[at]:g} dB or below."
    else:
        rule = "No gain may exceed 0 dB."
    raise Miss(
        f"At the rate of {_rate(pitch):,.0f} Hz, your gain at {f[at]:,.1f} Hz is "
        f"{gain[at]:+.2f} dB. {rule}",
        plot=plot,
    )


CHALLENGE = Challenge(
    reference=quickest_band,
    baseline=least_ripple,
    baseline_label="`signal.ellip` on the band's edges, with the least ripple that passes",
    best_label="an elliptic filter of still less ripple, which is 1 dB down at the edges",
    cases=_specifications,
    score=_ringing,
    measure="Ringing of the slowest pole",
    figure="{:.0f} cycles",
    hints=[
        "First write a test of the specification with `signal.sosfreqz`, and the measure with "
        "`signal.sos2zpk`. Then look at the close-up: how far down is the baseline at the edges "
        "of the passband, and how far down may it be?",
        "Less ripple rounds the passband's corners and moves the poles away from the circle, but "
        "the stopband then starts further out. The edges that you give `signal.ellip` are where "
        "the gain leaves its ripple, and they need not be those of the specification.",
        "For each ripple, design a filter, find where its gain is 1 dB down, and narrow the edges "
        "until those points are the true edges. Lower the ripple for as long as the neighbours "
        "are still rejected.",
    ],
)
