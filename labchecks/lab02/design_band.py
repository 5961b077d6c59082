"""The check of `design_band`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers, overlay
from labgrader.checking.compare import shape_words
from labgrader.checking.exercise import Judge, Plot
from labsupport import reference
from labsupport.reference import midi_to_hz

from ..judges import again, passes
from ..signals import Array, pick

_SECTIONS = (
    "The result is one array of second-order sections, each a row of six coefficients. `ellip` "
    "gives that if its `output` argument asks for it."
)
_TYPE = (
    "A band-pass keeps what lies between its two edges, and holds back both sides. `ellip` makes "
    "the type that its `btype` argument names, from both edges."
)


def _usual_rate(rng: Generator) -> Iterator[Case]:
    yield from map(Case, [69, 21, 56, 57, 92, 93, 108])


def _other_rates(rng: Generator) -> Iterator[Case]:
    yield from (Case(69, 44100), Case(93, 48000))
    yield Case(pick(rng, 22, 55), 16000)


def _bands(rng: Generator) -> Iterator[Case]:
    yield from (*_usual_rate(rng), *_other_rates(rng))


class _Response(NamedTuple):
    """A filter's gain in dB, and the outermost frequencies within 1 dB of its peak."""

    f: Array
    db: Array
    low: float
    high: float


def _sections(trial: Trial) -> Array:
    value = trial.value
    is_pair = isinstance(value, tuple | list) and len(value) == 2
    if is_pair and np.shape(value[0]) == np.shape(value[1]) not in [(), (6,)]:
        raise Miss("You return a pair of arrays, not second-order sections.", mistake="b-and-a")
    if isinstance(value, tuple) and len(value) == 3 and np.ndim(value[2]) == 0:
        raise Miss("You return three things, as for zeros, poles and gain.", idea=_SECTIONS)
    sos = numbers(value)
    if sos.ndim != 2 or sos.shape[1] != 6 or len(sos) == 0:
        text = f"Your result is {shape_words(sos.shape)}, where the shape (4, 6) is expected."
        raise Miss(text, idea=_SECTIONS)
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
                miss.mistake, miss.idea = "through-b-and-a", ""
            raise

    return named


def _judge_order(trial: Trial) -> None:
    sos = _sections(trial)
    if len(sos) != 4:
        raise Miss(
            f"Your filter has the order {2 * len(sos)}, at 2 for each section, and not 8.",
            idea="`ellip` takes the order of a low-pass, and the band-pass that it makes from that "
            "has twice the order.",
            plot=_band_plot(trial),
        )
    radii = np.abs(_poles(sos))
    if radii.max() >= 1:
        raise Miss(f"Your filter is unstable: a pole has the radius {radii.max():.6f}.")
    if radii.min() == 0:
        raise Miss("Your filter has fewer than 8 poles.")


def _judge_type(trial: Trial) -> None:
    sos, rate = _sections(trial), _rate(trial)
    ends = _gain_db(sos, np.array([0, rate / 2]), rate)
    if ends.max() > -6 and (through := ends > _response(sos, rate).db.max() - 6).any():
        what = " and ".join(np.array(["0 Hz", "the Nyquist frequency"])[through])
        raise Miss(f"Your filter lets {what} through.", idea=_TYPE, plot=_band_plot(trial))


def _idea_of_place(trial: Trial, ratio: float) -> str:
    """Return the rule that is broken by a passband at `ratio` times the right frequency."""
    factor, rate = reference.band_factor(trial["pitch"]), _rate(trial)
    if (
        trial["fs"] != reference.BANK_RATE
        and abs(ratio * reference.BANK_RATE / trial["fs"] - 1) < 0.01
    ):
        return "That would be right for audio at 22,050 Hz, which is only the default of `fs`."
    if factor > 1 and abs(ratio * factor - 1) < 0.01:
        return (
            f"That is too low by the factor, {factor}. Decimation divides the rate, so the filter "
            f"is designed for {rate:,.0f} Hz, but it leaves the edges in Hz as they are."
        )
    if abs(ratio * 2 - 1) < 0.01 or abs(ratio / 2 - 1) < 0.01:
        return (
            f"That is an octave too {'low' if ratio < 1 else 'high'}. The `fs` of `ellip` is the "
            "whole sampling rate. Without it, the edges are fractions of half of that rate."
        )
    if abs(ratio - 1) < 0.1:
        return "The edges are those of `band_edges(pitch)`, for this very pitch and as they come."
    return (
        "The edges and the rate must fit together. Either `ellip` gets `band_edges(pitch)` in Hz, "
        f"and {trial['fs']:,} / {factor} as its `fs`, or it gets the edges as fractions of that "
        "rate's Nyquist frequency, and no `fs`."
    )


def _idea_of_width(trial: Trial, mine: _Response) -> str:
    """Return the rule that is broken by a passband that lies near its note, with other edges."""
    inside = mine.db[(mine.low <= mine.f) & (mine.f <= mine.high)]
    if not len(signal.find_peaks(-inside, prominence=0.01)[0]):
        return "One elliptic band-pass design, given both edges, passes from one to the other."
    q = (mine.low + mine.high) / 2 / (mine.high - mine.low)
    idea = "The edges are those of `band_edges(pitch)`, as they come."
    if abs(q / 25 - 1) > 0.1:
        idea = f"That is a Q of about {float(f'{q:.2g}'):,g}, where the bank's is 25. {idea}"
    if np.isclose(q, [trial["fs"], _rate(trial)], rtol=0.1).any():
        idea += " Its second argument is `q`, and not a sampling rate."
    return idea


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
    _judge_type(trial)
    mine = _response(sos, rate)
    if max(abs(mine.low - low), abs(mine.high - high)) < 0.02 * (high - low):
        raise Miss(
            f"At its edges your passband has {inside[0]:.2f} and {inside[-1]:.2f} dB, and its "
            f"lowest gain is {inside.min():.2f} dB. It should end just where it falls below that.",
            plot=_band_plot(trial),
        )
    if abs((ratio := (mine.low + mine.high) / (low + high)) - 1) > 0.03:
        idea = _idea_of_place(trial, ratio)
    else:
        idea = _idea_of_width(trial, mine)
    raise Miss(
        f"At the band's rate of {rate:,.0f} Hz your filter passes {mine.low:.5g} to "
        f"{mine.high:.5g} Hz, but it should pass {low:.5g} to {high:.5g} Hz.",
        idea=idea,
        plot=_band_plot(trial),
    )


def _judge_other_rate(trial: Trial) -> None:
    try:
        _judge_passband(trial)
    except Miss as miss:
        usual = again(trial, trial["pitch"])
        if miss.idea and not passes(_judge_passband, usual) and passes(_sections, usual):
            raise Miss("This cannot be judged until the passband is right at 22,050 Hz.") from None
        raise


def _need_the_passband(trial: Trial) -> None:
    if not passes(_judge_passband, trial):
        raise Miss("This cannot be judged until the passband is right.")


def _judge_ripple_and_stopband(trial: Trial) -> None:
    _sections(trial)
    if not passes(_judge_type, trial):
        _need_the_passband(trial)
        _judge_type(trial)
    _, db, _, high = _response(_sections(trial), _rate(trial))
    tops, dips = (db[signal.find_peaks(sign * db, prominence=0.01)[0]] for sign in (1, -1))
    shallow, lobes = dips[dips > db.max() - 15], tops[tops < db.max() - 6]
    lobes = np.append(lobes, db[0])  # at the order 4, the only lobes lie at the ends
    ripple, stopband = -shallow.min(initial=0), -lobes.max()
    if abs(db.max()) <= 0.05 and abs(ripple - 1) <= 0.05 and abs(stopband - 50) <= 0.5:
        return
    if high < 1e-4 * _rate(trial):
        raise Miss("This cannot be measured while the passband lies so close to 0 Hz.")
    parts = {"passband": not len(shallow), "stopband": stopband > 150}
    if smooth := " or its ".join(part for part, is_smooth in parts.items() if is_smooth):
        text = f"Your filter shows no ripple in its {smooth}."
        idea = (
            "A band-pass that comes from one call of `signal.ellip` ripples in both: here by 1 dB "
            "in the passband, and up to -50 dB in the stopband."
        )
    elif abs(db.max()) > 0.05:
        _need_the_passband(trial)
        text = f"Your passband peaks at {db.max():+.1f} dB, not 0."
        idea = "The sections of `ellip` have a peak gain of 0 dB as they come, and need no scaling."
    else:
        text = (
            f"Your ripple is {ripple:.2f} dB and your stopband {stopband:.1f} dB down. They should "
            "be 1 dB and 50 dB."
        )
        idea = "`ellip` takes both figures in dB, for one pass: the ripple, then the stopband."
    raise Miss(text, idea=idea * (len(_sections(trial)) > 1), plot=_band_plot(trial))


_ORDER = Criterion("stable sections of order 8", 1, _bands, _judge_order)
_EDGES = Criterion("the passband's edges", 1, _usual_rate, _naming_rounding(_judge_passband))
_RATES = Criterion(
    "the edges at another `fs`", 1, _other_rates, _naming_rounding(_judge_other_rate)
)
_RIPPLE = Criterion("ripple and stopband", 1, _bands, _naming_rounding(_judge_ripple_and_stopband))
_ALL = [_ORDER, _EDGES, _RATES, _RIPPLE]

EXERCISE = Exercise(
    reference.design_band,
    criteria=_ALL,
    mistakes=[
        Mistake(
            "b-and-a",
            "`ellip` returns the two polynomials `(b, a)` unless its `output` argument asks for "
            "sections.",
            breaks=_ALL,
        ),
        Mistake(
            "through-b-and-a",
            "These sections multiply out to the right `(b, a)`, but their poles have moved, as "
            "they do in sections that are made from `(b, a)`. Have `ellip` return the sections.",
            breaks=[_EDGES, _RATES, _RIPPLE],
        ),
        Mistake(
            "edges-in-hz",
            "The edges must lie between 0 and the Nyquist frequency, which counts as 1 unless "
            "`ellip` is given `fs`. For edges in Hz, that `fs` is the band's own rate: the "
            "audio's, divided once by the factor.",
            error="critical frequencies must be",
            breaks=_ALL,
        ),
        Mistake(
            "no-type",
            "`ellip` makes a low-pass, which has one edge, unless `btype` asks for a band-pass.",
            error="single critical frequency",
            breaks=_ALL,
        ),
        Mistake(
            "figures-swapped",
            "After the order, `ellip` takes the ripple and then the stopband. Both are positive "
            "numbers of dB, and the stopband's is the larger.",
            error="given rp and rs|argmin of an empty sequence|r[ps]\\)? must be positive",
            breaks=_ALL,
        ),
    ],
    hints=[
        "You have the edges in Hz from `band_edges`, and the band's rate from `band_factor`. The "
        "rest is one call: read `signal.ellip?`.",
        "`signal.ellip(N, rp, rs, Wn, btype=..., output=..., fs=...)`. A band-pass has order "
        "`2 * N`, and `fs` is the rate at which the filter will run.",
    ],
)
