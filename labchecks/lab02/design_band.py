"""The check of `design_band`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labgrader.checking.exercise import Judge, Plot
from labsupport import reference
from labsupport.reference import midi_to_hz

from ..signals import Array, pick


def _bands(rng: Generator) -> Iterator[Case]:
    yield from map(Case, [69, 21, 56, 57, 92, 93, 108])
    yield Case(pick(rng, 58, 91), 44100)
    yield Case(pick(rng, 22, 55), 16000)
    yield Case(pick(rng, 94, 107), 48000)


class _Response(NamedTuple):
    """A filter's gain in dB, and the outermost frequencies within 1 dB of its peak."""

    f: Array
    db: Array
    low: float
    high: float


def _sections(trial: Trial) -> Array:
    value = trial.value
    if isinstance(value, tuple | list) and len(value) == 2 and np.shape(value[0]) != (6,):
        raise Miss("You return a pair of arrays, not second-order sections.", mistake="b-and-a")
    sos = numbers(value)
    if sos.ndim != 2 or sos.shape[1] != 6 or len(sos) == 0:
        numbers(sos, (4, 6))
    if np.any(sos[:, 3] != 1):
        raise Miss("A section is a row `b0, b1, b2, 1, a1, a2`, but your fourth column is not 1.")
    return sos


def _poles(sos: Array) -> Array:
    root = np.sqrt(sos[:, 4] ** 2 - 4 * sos[:, 5] + 0j)
    return np.append(-sos[:, 4] + root, -sos[:, 4] - root) / 2


def _response(sos: Array, rate: float) -> _Response:
    """Measure on a grid that is dense around the filter's own poles, wherever they are."""
    angles = np.abs(np.angle(_poles(sos))) * rate / (2 * np.pi)
    spread = np.ptp(angles) + 1e-6
    near = np.linspace(angles.min() - 2 * spread, angles.max() + 2 * spread, 2500)
    f = np.unique(np.clip(np.append(near, np.linspace(0, rate / 2, 300)), 0, rate / 2))
    db = _gain_db(sos, f, rate)
    passed = f[db >= db.max() - 1.01]
    return _Response(f, db, passed[0], passed[-1])


def _gain_db(sos: Array, f: Array, rate: float) -> Array:
    z = np.exp(-2j * np.pi * f / rate)
    b0, b1, b2, a0, a1, a2 = sos.T[:, :, np.newaxis]
    gains = np.abs(b0 + z * (b1 + z * b2)) / np.abs(a0 + z * (a1 + z * a2))
    return 20 * np.log10(np.maximum(gains.prod(axis=0), 1e-12))


def _rate(trial: Trial) -> float:
    return trial["fs"] / reference.band_factor(trial["pitch"])


def _band_plot(trial: Trial) -> Plot:
    f = midi_to_hz(trial["pitch"]) * np.linspace(0.88, 1.12, 800)
    mine, target = (_gain_db(sos, f, _rate(trial)) for sos in (_sections(trial), trial.expected))
    return overlay(mine.clip(-90), target.clip(-90), "Frequency (Hz)", "Gain (dB)", f)


def _naming_rounding(judge: Judge) -> Judge:
    """Blame rounding if `judge` fails sections whose product is the right pair of polynomials."""

    def named(trial: Trial) -> None:
        try:
            judge(trial)
        except Miss as miss:
            sos = _sections(trial)
            if len(sos) == 4 and np.allclose(
                signal.sos2tf(sos), signal.sos2tf(trial.expected), rtol=1e-10, atol=0
            ):
                miss.mistake = "through-b-and-a"
            raise

    return named


def _judge_order(trial: Trial) -> None:
    sos = _sections(trial)
    if len(sos) != 4:
        raise Miss(
            f"You return {len(sos)} sections, a filter of order {2 * len(sos)}. Order 8 has 4.",
            plot=_band_plot(trial),
            mistake="order-doubled" if len(sos) == 8 else None,
        )
    radii = np.abs(_poles(sos))
    if radii.max() >= 1:
        raise Miss(f"Your filter is unstable: a pole has the radius {radii.max():.6f}.")
    if radii.min() == 0:
        raise Miss("Some of your sections have no feedback, so the filter has fewer than 8 poles.")


def _judge_passband(trial: Trial) -> None:
    rate, (low, high) = _rate(trial), reference.band_edges(trial["pitch"])
    sos = _sections(trial)
    # The equal ripples of a passband end at its edges, whatever their depth.
    inside = _gain_db(sos, np.linspace(low, high, 400), rate)
    depth = np.ptp(inside)
    beyond = _gain_db(sos, np.array([low, high]) + 0.01 * (high - low) * np.array([-1, 1]), rate)
    if (
        depth < 6
        and inside.max() > _gain_db(sos, np.linspace(0, rate / 2, 300), rate).max() - 1
        and inside[[0, -1]].max() < inside.min() + 0.02
        and beyond.max() < inside.min() - 0.01
    ):
        return
    mine = _response(sos, rate)
    ratio = (mine.low + mine.high) / (low + high)
    causes = [(rate / trial["fs"], "full-rate"), (0.5, "nyquist-units")]
    known = next((key for r, key in causes if r != 1 and abs(ratio / r - 1) < 0.01), None)
    raise Miss(
        f"At the band's rate of {rate:,.0f} Hz your filter passes {mine.low:,.1f} to "
        f"{mine.high:,.1f} Hz, but it should pass {low:,.1f} to {high:,.1f} Hz.",
        plot=_band_plot(trial),
        mistake="band-stop" if mine.db[0] > -3 and inside.max() < -0.9 else known,
    )


def _judge_ripple_and_stopband(trial: Trial) -> None:
    _, db, _, _ = _response(_sections(trial), _rate(trial))
    tops, dips = (db[signal.find_peaks(sign * db, prominence=0.01)[0]] for sign in (1, -1))
    shallow, lobes = dips[dips > db.max() - 20], tops[tops < db.max() - 20]
    if db[0] > db.max() - 3:
        raise Miss("Your filter lets 0 Hz through, so it is no band-pass.", mistake="band-stop")
    if len(shallow) == 0 or len(lobes) == 0 or lobes.max() < -150:
        raise Miss(
            "An elliptic filter ripples in its passband and in its stopband, but yours does not.",
            plot=_band_plot(trial),
            mistake="other-family" if len(_sections(trial)) >= 4 else None,
        )
    if abs(db.max()) > 0.05:
        raise Miss(f"Your passband peaks at {db.max():+.1f} dB, not 0.", plot=_band_plot(trial))
    ripple, stopband = -shallow.min(), -lobes.max()
    if abs(ripple - 1) > 0.05 or abs(stopband - 50) > 0.5:
        raise Miss(
            f"Your ripple is {ripple:.2f} dB and your stopband {stopband:.1f} dB down. They should "
            "be 1 dB and 50 dB.",
            plot=_band_plot(trial),
            mistake="other-figures",
        )


EXERCISE = Exercise(
    reference.design_band,
    criteria=[
        Criterion("stable sections of order 8", 1, _bands, _judge_order),
        Criterion("the passband's edges", 2, _bands, _naming_rounding(_judge_passband)),
        Criterion("ripple and stopband", 1, _bands, _naming_rounding(_judge_ripple_and_stopband)),
    ],
    mistakes=[
        Mistake(
            "order-doubled",
            "`ellip` takes the order of a low-pass prototype, and the band-pass made from it has "
            "twice that order.",
        ),
        Mistake(
            "b-and-a",
            "`ellip` returns the two polynomials `(b, a)` unless its `output` argument asks for "
            "sections.",
        ),
        Mistake(
            "through-b-and-a",
            "Your design is right, but going through `(b, a)` has rounded its poles, and `tf2sos` "
            "cannot bring them back. Have `ellip` return the sections itself.",
        ),
        Mistake(
            "full-rate",
            "You design for the rate `fs`, but the filter runs after decimation, at a lower rate.",
        ),
        Mistake(
            "nyquist-units",
            "Your band is an octave too low. Without its `fs` argument, `ellip` counts in units "
            "of the Nyquist frequency, not of the sampling rate.",
        ),
        Mistake(
            "edges-in-hz",
            "`ellip` finds your edges above the Nyquist frequency. It takes them in Hz only if "
            "its `fs` argument gives the band's rate.",
            error="critical frequencies must be",
        ),
        Mistake(
            "band-stop",
            "You have another type of filter. Tell `ellip` that you want a band-pass.",
            error="single critical frequency",
        ),
        Mistake("other-family", "This is another family of filter. Use `signal.ellip`."),
        Mistake(
            "other-figures",
            "Give `ellip` the figures for one pass of the filter, in dB: the ripple, then the "
            "stopband.",
            error="given rp and rs|argmin of an empty sequence",
        ),
    ],
    hints=[
        "You have the edges in Hz from `band_edges`, and the band's rate from `band_factor`. The "
        "rest is one call: read `signal.ellip?`.",
        "`signal.ellip(N, rp, rs, Wn, btype=..., output=..., fs=...)`. A band-pass has order "
        "`2 * N`, and `fs` is the rate at which the filter will run.",
    ],
)
