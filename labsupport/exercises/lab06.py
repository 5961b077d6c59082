"""Lab 06: tuning and the harmonic pitch class profile."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from .. import reference
from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from ..reference import estimate_tuning, hpcp_frame, interpolate_peak, midi_to_hz
from ..reference.harmonic_profile import F_MAX, F_MIN, HPCP_HOP, HPCP_LENGTH, HPCP_RATE
from .peaks import (
    Sound,
    features,
    in_turn,
    judge_frames,
    judge_proportions,
    judge_silence,
    judge_strongest,
    peaks,
)
from .signals import Array, pick, uniform

LAB = "06_hpcp"
FS = HPCP_RATE
BIN_HZ = FS / HPCP_LENGTH


def _three_values(rng: Generator) -> Iterator[Case]:
    yield Case(1.0, 4.0, 3.0)
    yield Case(uniform(rng, 5, 7), uniform(rng, 8, 9), uniform(rng, 1, 3))
    yield Case(uniform(rng, -40, -30), uniform(rng, -12, -10), uniform(rng, -18, -14))
    yield Case(2.0, 5.0, 2.0)
    yield Case(6.0, 6.0, 2.0)


def _judge_vertex(trial: Trial, part: int) -> None:
    got, expected = numbers(trial.value, (2,))[part], trial.expected[part]
    if abs(got - expected) > 1e-6:
        name = ("offset", "height")[part]
        raise Miss(f"Your {name} is {got:.6g}, where {expected:.6g} is expected.")


def _vertex(stretch: float = 1, lift: float = 1) -> Callable[..., tuple[float, float]]:
    """Return a model whose offset, and whose rise above the centre, are off by these factors."""

    def model(left: float, centre: float, right: float) -> tuple[float, float]:
        offset, height = interpolate_peak(left, centre, right)
        return stretch * offset, centre + lift * (height - centre)

    return model


def _times_a(left: float, centre: float, right: float, *, height: str) -> tuple[float, float]:
    """Return the offset `-b / 2 * a`, with the `height` by one of three right formulas."""
    a, b = (left + right) / 2 - centre, (right - left) / 2
    t = -b / 2 * a
    rise = {"parabola": a * t**2 + b * t, "short": b * t / 2, "direct": -(b**2) / (4 * a)}
    return t, centre + rise[height]


INTERPOLATE_PEAK = Exercise(
    interpolate_peak,
    criteria=[
        Criterion("the offset", 1, _three_values, partial(_judge_vertex, part=0)),
        Criterion("the height", 1, _three_values, partial(_judge_vertex, part=1)),
    ],
    mistakes=[
        Mistake(
            "mirrored",
            "Your offset has the wrong sign. The vertex lies towards the larger neighbour, and "
            "`right` is at +1.",
            like=[_vertex(-1, lift) for lift in (1, -1, -3)],
        ),
        Mistake(
            "factor-of-two",
            "Your offset is off by a factor of 2. Test it on two equal values side by side: the "
            "vertex must lie halfway between them.",
            like=[_vertex(2, lift) for lift in (1, 2, 0)]
            + [_vertex(0.5, lift) for lift in (1, 0.5, 0.75)],
        ),
        Mistake(
            "missing-brackets",
            "You multiply by `a` where you mean to divide by it. Python reads `x / 2 * a` as "
            "`(x / 2) * a`, so a divisor of two factors needs brackets.",
            like=[partial(_times_a, height=form) for form in ("parabola", "short", "direct")],
        ),
        Mistake(
            "centre-as-height",
            "You return the middle value as the height. The vertex lies above it, unless the "
            "offset is 0.",
            like=[_vertex(lift=0)],
        ),
        Mistake(
            "height-terms",
            "The height is the parabola's value at the offset. One of its terms is missing, or "
            "has the wrong sign or factor.",
            like=[_vertex(lift=lift) for lift in (-1, 2, 3, 4, 0.5)],
        ),
        Mistake(
            "swapped",
            "Both numbers are right, but the offset comes first.",
            like=[lambda *values: interpolate_peak(*values)[::-1]],
        ),
    ],
    hints=[
        "Try the values 1, 4 and 3 on paper first. They give `a = -2` and `b = 1`. The vertex must "
        "lie between 0 and 0.5, towards the 3, and a little higher than 4.",
        "The slope `2 * a * t + b` is zero at the vertex. Put that `t` back into the parabola.",
    ],
)


def _detuned(rng: Generator, cents: list[float], mags: list[float]) -> Case:
    pitches = rng.choice(np.arange(57, 90), len(cents), replace=False) + np.array(cents) / 100
    return peaks(pitches, mags)


def _all_alike(rng: Generator) -> Iterator[Case]:
    for cents in [pick(rng, 8, 20), -pick(rng, 8, 20)]:
        yield _detuned(rng, [cents] * 3, [1, 1, 1])


def _unequal(rng: Generator) -> Iterator[Case]:
    yield _detuned(rng, [pick(rng, 5, 7), -5, -3], [5, 2, 1])


def _near_the_edge(rng: Generator) -> Iterator[Case]:
    yield _detuned(rng, [pick(rng, 38, 42), 46, -47], [1, 1, 1])
    yield _detuned(rng, [-pick(rng, 30, 36), -44, 48, -40], [1, 1, 1, 1])


def _one_peak_or_none(rng: Generator) -> Iterator[Case]:
    yield _detuned(rng, [pick(rng, 5, 20)], [1])
    yield peaks([], [])


def _judge_tuning(trial: Trial) -> None:
    got = float(numbers(trial.value, ()))
    if got <= 0 or abs(1200 * np.log2(got / trial.expected)) > 0.2:
        cents = 1200 * np.log2(trial.expected / 440)
        raise Miss(
            f"You get {got:.2f} Hz, where {trial.expected:.2f} Hz is expected: "
            f"{cents:+.1f} cents from 440."
        )


def _circular(deviations: Array, mags: Array) -> float:
    return np.angle(mags @ np.exp(2j * np.pi * deviations)) / (2 * np.pi)


def _in_hertz(deviation: float, octaves: float = 1 / 12) -> float:
    return 440 * 2 ** (deviation * octaves)


def _tuning(
    freqs: Array,
    mags: Array,
    *,
    mean: Callable[[Array, Array], float] = _circular,
    result: Callable[[float], float] = _in_hertz,
) -> float:
    """Return a tuning with a slip in the `mean` of the deviations, or in its conversion."""
    semitones = 12 * np.log2(freqs / 440)
    return result(mean(semitones - np.round(semitones), mags)) if len(freqs) else 440.0


ESTIMATE_TUNING = Exercise(
    estimate_tuning,
    criteria=[
        Criterion("peaks that are all sharp, or all flat", 1, _all_alike, _judge_tuning),
        Criterion("strong peaks count for more", 1, _unequal, _judge_tuning),
        Criterion("deviations on both sides of 50 cents", 1, _near_the_edge, _judge_tuning),
        Criterion("one peak, or none", 1, _one_peak_or_none, _judge_tuning),
    ],
    mistakes=[
        Mistake(
            "plain-mean",
            "You take a plain mean of the deviations. But +48 and -48 cents are only 4 cents "
            "apart, and their plain mean of 0 is far from both. Add them as arrows on a circle.",
            like=[
                partial(_tuning, mean=lambda d, mags: np.average(d, weights=mags)),
                partial(_tuning, mean=lambda d, mags: d.mean()),
            ],
        ),
        Mistake(
            "wrong-weights",
            "Each arrow should be as long as its peak's magnitude: not 1, and not its square.",
            like=[
                partial(_tuning, mean=lambda d, m: _circular(d, m**0)),
                partial(_tuning, mean=lambda d, m: _circular(d, m**2)),
            ],
        ),
        Mistake(
            "half-circle",
            "`arctan` of a quotient cannot tell an arrow from its opposite, so it fails beyond "
            "25 cents. `np.angle` and `np.arctan2` know the whole circle.",
            like=[partial(_tuning, mean=lambda d, m: (_circular(d, m) + 0.25) % 0.5 - 0.25)],
        ),
        Mistake(
            "always-sharp",
            "For flat peaks you are a semitone too high. The deviation runs from -50 to +50 "
            "cents, not from 0 to 100.",
            like=[partial(_tuning, mean=lambda d, m: _circular(d, m) % 1)],
        ),
        Mistake(
            "wrong-sign",
            "You move A4 the wrong way. If the peaks are sharp, A4 lies above 440 Hz.",
            like=[partial(_tuning, mean=lambda d, m: -_circular(d, m))],
        ),
        Mistake(
            "not-hertz",
            "You return the deviation itself. Turn it into the frequency of A4.",
            like=[partial(_tuning, result=partial(np.multiply, unit)) for unit in (1, 100)],
        ),
        Mistake(
            "wrong-unit",
            "The direction is right, but not the size. A whole turn of 2 pi is one semitone, "
            "which is a twelfth of an octave.",
            like=[
                partial(_tuning, result=partial(_in_hertz, octaves=unit))
                for unit in (1, 2 * np.pi / 12, 1 / 1200, 100 / 12)
            ],
        ),
        Mistake(
            "no-peaks",
            "Without a peak there is nothing to divide by, and the answer should be 440.",
            like=[lambda freqs, mags: _tuning(freqs, mags) if len(freqs) else np.nan],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "`np.exp(1j * angle)` is an arrow of length 1, and `np.angle` gives an arrow's direction "
        "back, from -pi to pi.",
        "Turn frequencies into semitones from 440 Hz, and those into arrows. Add them, take the "
        "angle, and go back by the same steps. The sum of no arrows is 0, whose angle is 0.",
    ],
)


def _notes_and_tunings(rng: Generator) -> Iterator[Case]:
    yield peaks([69], [1])
    for size in (12, 24):
        yield peaks([pick(rng, 62, 70)], [1], size, 440.0, 1)
    for f_ref in (430.0, 449.0):
        yield peaks([reference.hz_to_midi(f_ref) - pick(rng, 1, 7)], [1], 36, f_ref, 1)


def _one_vote(rng: Generator) -> Iterator[Case]:
    yield peaks([69], [1], 36, 440.0, 1)
    for size in (36, 24, 12):
        yield peaks([pick(rng, 62, 68) + uniform(rng, 0.38, 0.46)], [1], size, 440.0, 1)


def _around_c(rng: Generator) -> Iterator[Case]:
    yield peaks([72], [1], 36, 440.0, 1)
    for c in (60, 36, 96):
        yield peaks([c - uniform(rng, 0.1, 0.4)], [1], 36, 440.0, 1)


def _with_harmonics(rng: Generator) -> Iterator[Case]:
    # No vote of a D or an A falls next to C, where the wrap has its own criterion.
    yield peaks([69], [1], 12, 440.0, 3)
    yield peaks([[62, 69, 74, 81][pick(rng, 0, 3)]], [1])


def _unequal_notes(rng: Generator) -> Iterator[Case]:
    yield peaks([62, 65, 69, 74], [uniform(rng, 3, 5), 2, 1, 1.5], 12, 440.0, 1)


def _many_peaks_or_none(rng: Generator) -> Iterator[Case]:
    yield peaks(rng.uniform(45, 100, 6), rng.uniform(2, 50, 6))
    yield peaks([], [])
    yield peaks([], [], 12)


def _judge_maximum(trial: Trial) -> None:
    profile = numbers(trial.value, trial.expected.shape)
    if not len(trial["freqs"]) and profile.any():
        raise Miss("Without a peak all values should be zero, but yours are not.")
    if len(trial["freqs"]) and abs(profile.max() - 1) > 1e-4:
        raise Miss(f"Your largest value is {profile.max():.5g}, not 1.")


def _window(d: Array, power: int = 2, width: float = 4 / 3) -> Array:
    return np.where(d <= width / 2, np.cos(np.pi * d / width) ** power, 0)


def _profile(
    freqs: Array,
    mags: Array,
    size: int = 36,
    f_ref: float = 440.0,
    harmonics: int = 8,
    *,
    shift: int = 9,
    fold: bool = True,
    direction: int = -1,
    exponent: int = 2,
    decay: Callable[[int], float] = lambda h: 0.6 ** (h - 1),
    distance: Callable[[Array, int], Array] = lambda d, size: np.minimum(d, 12 - d),
    window: Callable[[Array], Array] = _window,
    divisor: Callable[[Array], float] = lambda profile: profile.max() or 1,
) -> Array:
    """Return a profile with any of the slips that the options describe."""
    profile = np.zeros(size)
    for h in range(1, harmonics + 1):
        places = 12 * np.log2(freqs * float(h) ** direction / f_ref) + shift
        places = places % 12 if fold else places
        d = distance(np.abs(places[:, None] - np.arange(size) * 12 / size), size)
        profile += decay(h) * mags**exponent @ window(d)
    return profile / divisor(profile)


def _with(**fixed: Any) -> Callable[..., Array]:
    """Return a model that overrides some of the arguments."""
    names = ("freqs", "mags", "size", "f_ref", "harmonics")
    return lambda *args: _profile(**dict(zip(names, args, strict=False)) | fixed)


HPCP_FRAME = Exercise(
    hpcp_frame,
    criteria=[
        Criterion("a note's bin, at any size and tuning", 1, _notes_and_tunings, judge_strongest),
        Criterion("the window of a vote", 1, _one_vote, judge_proportions),
        Criterion("votes that reach from B to C", 1, _around_c, judge_proportions),
        Criterion("votes for the fundamentals", 1, _with_harmonics, judge_proportions),
        Criterion("peaks add up by their power", 1, _unequal_notes, judge_proportions),
        Criterion(
            "a maximum of 1, or zeros without a peak", 1, _many_peaks_or_none, _judge_maximum
        ),
    ],
    mistakes=[
        Mistake(
            "starts-at-a",
            "Your bin 0 is not C. `f_ref` is an A, which lies 9 semitones above C.",
            like=[partial(_profile, shift=shift) for shift in (0, 3)],
        ),
        Mistake(
            "fixed-tuning",
            "Your result ignores `f_ref`. Is 440, or the frequency of a C, in the code?",
            like=[_with(f_ref=440.0)],
        ),
        Mistake(
            "votes-upwards",
            "Your votes go to `f * h`, the harmonics of the peak. They should go down, to the "
            "notes of which the peak could be a harmonic.",
            like=[partial(_profile, direction=1)],
        ),
        Mistake(
            "harmonic-weights",
            "The votes land in the right bins, but their weights or their number are off. There "
            "are `harmonics` of them, and each has 0.6 times the weight of the one before.",
            like=[
                partial(_profile, decay=lambda h: 1),
                partial(_profile, decay=lambda h: 1 / h),
                partial(_profile, decay=lambda h: 0.36 ** (h - 1)),
                _with(harmonics=8),
            ],
        ),
        Mistake(
            "one-harmonic-short",
            "The last harmonic is missing. `range` stops before its end.",
            like=[
                lambda f, m, size=36, f_ref=440.0, harmonics=8: _profile(
                    f, m, size, f_ref, harmonics - 1
                )
            ],
        ),
        Mistake(
            "no-wrap",
            "A vote near C does not reach the bins on the other side of it. The profile is a "
            "circle: take the shorter way round as the distance.",
            like=[partial(_profile, distance=lambda d, size: d)],
        ),
        Mistake(
            "no-modulo",
            "Votes go astray when they lie outside one octave. There the difference from a bin "
            "can exceed 12, and `12 - d` is then negative. Take the difference modulo 12 first.",
            like=[
                partial(_profile, fold=False),
                partial(_profile, fold=False, window=lambda d: _window(np.abs(d))),
            ],
        ),
        Mistake(
            "distance-in-bins",
            "Your window gets narrower as `size` grows, because you measure `d` in bins. Measure "
            "it in semitones.",
            like=[partial(_profile, distance=lambda d, size: np.minimum(d, 12 - d) * size / 12)],
        ),
        Mistake(
            "no-cutoff",
            "Every bin gets a vote, because the cosine comes up again after its zero. Bins more "
            "than 2/3 of a semitone away get nothing. If you do test for that, see whether your "
            "`d` is negative: the difference must be taken modulo 12 first.",
            like=[partial(_profile, window=lambda d: np.cos(np.pi * d / (4 / 3)) ** 2)],
        ),
        Mistake(
            "wrong-window",
            "Your window has the wrong shape or width. It is a squared cosine, which is 1/2 at "
            "1/3 of a semitone from the vote and 0 at 2/3.",
            like=[
                partial(_profile, window=partial(_window, power=1)),
                partial(_profile, window=partial(_window, width=8 / 3)),
                partial(_profile, window=lambda d: (d <= 2 / 3) * np.cos(np.pi * d / 12) ** 2),
                partial(_profile, window=lambda d: (d <= 2 / 3) * np.cos(np.pi * d / 2) ** 2),
            ],
        ),
        Mistake(
            "not-squared",
            "You add up magnitudes. A peak counts with its power, the square of its magnitude.",
            like=[partial(_profile, exponent=1)],
        ),
        Mistake(
            "not-by-the-maximum",
            "You divide by the sum, as in lab 05, or not at all. Divide by the largest value.",
            like=[
                partial(_profile, divisor=lambda profile: profile.sum() or 1),
                partial(_profile, divisor=lambda profile: 1),
            ],
        ),
        Mistake(
            "zero-by-zero",
            "Without a peak the maximum is 0, and 0 / 0 is NaN. Leave such a profile undivided.",
            like=[partial(_profile, divisor=np.max)],
            error="ZeroDivisionError",
        ),
    ],
    hints=[
        "Work in semitones above C throughout. Bin `b` lies at `12 * b / size`, and `f_ref` at 9. "
        "Get one peak with one harmonic right first.",
        "If `d` is a difference of two places, `abs(d) % 12` is one way round the circle, and 12 "
        "minus that is the other.",
        "Loop over `h` only. `places[:, None] - centres` holds the difference for every peak and "
        "bin. Turn it into window values, clear those that are too far, and sum over the peaks.",
    ],
)

# Each sound of a case lasts ten hops, so that frames 5, 15, 25... hold one steady sound each.
_HOPS = 10
# Room for a parabola through magnitudes, their squares or their logarithms.
_TOLERANCE = 0.2
# Those readings all agree on sines that lie alike between the FFT's bins, and at 12 bins a few
# cents of tuning hardly show. So there, the weights of peaks and votes can be measured closely.
_CLOSE_TOLERANCE = 0.01


def _recording(sounds: list[Sound], *size: int, where: str) -> Case:
    return Case(in_turn(sounds, _HOPS * HPCP_HOP, FS), *((FS, *size) if size else ()), where=where)


def _beside_a_bin(pitch: int) -> float:
    """Return the pitch just above the nearest FFT bin. Right on it, other bins could be 0."""
    return float(reference.hz_to_midi((np.round(midi_to_hz(pitch) / BIN_HZ) + 0.05) * BIN_HZ))


def _notes_in_tune(rng: Generator) -> Iterator[Case]:
    root = pick(rng, 90, 101)
    low, high = _beside_a_bin(root), _beside_a_bin(root + 2)
    pair = {low: 1.0, high: 0.5}
    yield _recording([{low: 1.0}], 12, where="x is one sine")
    yield _recording([pair], 12, where="x is two sines together, of the amplitudes 1 and 0.5")
    where = "x is two sines together, one of them 16 dB below the other"
    yield _recording([{low: 1.0, high: 10 ** (-16 / 20)}], 12, where=where)
    for size in [(), (24,)]:
        yield _recording([{high: 0.3}, pair], *size, where="x is one sine, then two together")


def _out_of_tune(rng: Generator) -> Iterator[Case]:
    for cents in (-pick(rng, 35, 42), pick(rng, 25, 35)):
        root = pick(rng, 84, 95) + cents / 100
        where = f"x is a loud sine tuned {cents:+d} cents off, then a soft one 30 cents above that"
        yield _recording([{root: 0.5}, {root + 4.3: 0.02}], where=where)


def _between_bins(rng: Generator) -> Iterator[Case]:
    low = [p for p in range(47, 58) if 0.3 < midi_to_hz(p) / BIN_HZ % 1 < 0.7]
    pitch = low[pick(rng, 0, len(low) - 1)] + 0.0
    where = f"x is a high sine, then a soft one at {midi_to_hz(pitch):.1f} Hz"
    yield _recording([{93: 0.5}, {pitch: 0.02}], where=where)


def _hum_and_whistle(rng: Generator) -> Iterator[Case]:
    note = pick(rng, 88, 91) + 0.0
    where = "x is a sine with a hum at 65 Hz, then with a whistle at 7,040 Hz"
    yield _recording([{note: 0.3, 36: 0.3}, {note: 0.3, 117: 0.3}], where=where)


def _with_a_rest(rng: Generator) -> Iterator[Case]:
    note = {pick(rng, 69, 90) + 0.0: 0.001}
    yield _recording([note, {}], where="x is a faint sine and a rest")
    yield Case(np.zeros(1500), where="x is 1500 zeros")


def _steady_frames(
    x: Array,
    size: int,
    *,
    stretch: float = 1,
    band: tuple[float, float] = (F_MIN, F_MAX),
    tuning: str = "recording",
    threshold_db: float = -20,
    magnitude: Callable[[Array], Array] = np.exp,
    harmonics: int = 8,
) -> Array:
    """Return the judged frames of a chromagram with any of the slips that the options describe."""
    found = []
    for spectrum in reference.magnitude_spectra(x, HPCP_LENGTH, HPCP_HOP).T[_HOPS // 2 :: _HOPS]:
        coarse, _ = reference.spectral_peaks(spectrum, FS, threshold_db)
        bins = np.round(coarse / BIN_HZ).astype(int)
        offsets, heights = interpolate_peak(*(np.log(spectrum[bins + n]) for n in (-1, 0, 1)))
        freqs = (bins + stretch * offsets) * BIN_HZ
        inside = (freqs >= band[0]) & (freqs <= band[1])
        found.append((freqs[inside], (magnitude(heights) if stretch else spectrum[bins])[inside]))
    f_refs = {
        "recording": [estimate_tuning(*np.hstack(found))] * len(found),
        "frame": [estimate_tuning(*pair) for pair in found],
        "none": [440.0] * len(found),
    }[tuning]
    frames = zip(found, f_refs, strict=True)
    return np.array([hpcp_frame(*pair, size, f_ref, harmonics) for pair, f_ref in frames]).T


def _to_the_power(exponent: float) -> dict[str, Any]:
    """Return the slip that raises each magnitude to a power, as a wrongly undone logarithm does."""
    return {"magnitude": lambda heights: np.exp(exponent * heights)}


_SLIPS: list[tuple[str, dict[str, Any]]] = [
    ("no-tuning", {"tuning": "none"}),
    ("tuning-per-frame", {"tuning": "frame"}),
    ("not-interpolated", {"stretch": 0}),
    ("offset-in-hertz", {"stretch": 1 / BIN_HZ}),
    ("offset-subtracted", {"stretch": -1}),
    ("logarithm-left-in", {"magnitude": np.abs}),
    *[("other-logarithm", _to_the_power(factor / np.log(10))) for factor in (1, 10, 20)],
    ("other-logarithm", _to_the_power(np.log(10))),
    ("squared-twice", _to_the_power(2)),
    ("equal-peaks", _to_the_power(0)),
    ("high-threshold", {"threshold_db": -10}),
    *[("few-harmonics", {"harmonics": count}) for count in range(1, 7)],
    ("no-band-limits", {"band": (0, FS)}),
    ("no-band-limits", {"band": (F_MIN, FS)}),
    ("no-band-limits", {"band": (0, F_MAX)}),
]


def _chroma_of(trial: Trial, *, finite: bool = True) -> Array:
    try:
        return features(trial, finite=finite)
    except Miss as miss:
        shape, frames = numbers(trial.value, finite=False).shape, trial.expected.shape[1]
        if shape == (trial["size"], -(-len(trial["x"]) // 1024)):
            miss.mistake = "lab-05-frames"
        elif trial["size"] != 36 and shape == (36, frames):
            miss.mistake = "fixed-size"
        raise


def _judge_steady_frames(trial: Trial, tolerance: float = _TOLERANCE) -> None:
    """Judge by result. The slips are matched as loosely, since the open details remain open."""
    chroma = _chroma_of(trial, finite=False)
    frames = np.arange(_HOPS // 2, chroma.shape[1], _HOPS)
    try:
        judge_frames(chroma, trial.expected, frames, tolerance)
    except Miss as miss:
        errors = [
            np.abs(chroma[:, frames] - _steady_frames(trial["x"], trial["size"], **slip)).max()
            for _, slip in _SLIPS
        ]
        if min(errors) < tolerance / 2:
            miss.mistake = _SLIPS[int(np.argmin(errors))][0]
        raise


def _judge_notes(trial: Trial) -> None:
    _judge_steady_frames(trial, _CLOSE_TOLERANCE if trial["size"] == 12 else _TOLERANCE)


def _judge_rests(trial: Trial) -> None:
    judge_silence(_chroma_of(trial), reference.magnitude_spectra(trial["x"], HPCP_LENGTH, HPCP_HOP))


HPCP = Exercise(
    reference.hpcp,
    criteria=[
        Criterion("loud and soft notes, at every size", 1, _notes_in_tune, _judge_notes),
        Criterion("one tuning for the recording", 1, _out_of_tune, _judge_steady_frames),
        Criterion("a low note between two bins", 1, _between_bins, _judge_steady_frames),
        Criterion("only peaks from 100 to 5,000 Hz", 1, _hum_and_whistle, _judge_steady_frames),
        Criterion("zeros in silence, and only there", 1, _with_a_rest, _judge_rests),
    ],
    mistakes=[
        Mistake(
            "no-tuning",
            "Your bins stay on the scale of 440 Hz. Estimate the tuning, and hand it to "
            "`hpcp_frame`.",
        ),
        Mistake(
            "tuning-per-frame",
            "You estimate a tuning for each frame, which pulls every lone note onto the scale, "
            "however far off it is. Collect the peaks of all frames first, and estimate once.",
        ),
        Mistake(
            "not-interpolated",
            "Your peaks stay at the centres of the FFT's bins, which at low pitches are most of a "
            "semitone apart. Refine each with `interpolate_peak`.",
        ),
        Mistake(
            "offset-in-hertz",
            "Your peaks move only a fifth of the way that they should. The parabola's offset is "
            "in bins, not in Hz.",
        ),
        Mistake(
            "offset-subtracted",
            "Your peaks move away from the tone. A positive offset points to the next higher "
            "bin, so add it to `k`, and give `interpolate_peak` the lower neighbour first.",
        ),
        Mistake(
            "logarithm-left-in",
            "Your soft peaks count too much, because you hand on the logarithm of each magnitude. "
            "The height of a parabola through logarithms is a logarithm too: undo it.",
        ),
        Mistake(
            "other-logarithm",
            "You seem to undo another logarithm than the one you took. `np.exp(height)` undoes "
            "`np.log`, `10**height` undoes `np.log10`, and `10 ** (height / 20)` undoes decibels.",
        ),
        Mistake(
            "squared-twice",
            "Your soft peaks count too little. `hpcp_frame` squares the magnitudes itself, so do "
            "not hand it powers. From decibels, `10 ** (height / 10)` is a power: divide by 20.",
        ),
        Mistake(
            "equal-peaks",
            "All your peaks count the same. Hand each one's magnitude on with its frequency.",
        ),
        Mistake(
            "high-threshold",
            "The soft note is missing from your profile. The threshold for the peaks must be "
            "-20 dB or lower.",
        ),
        Mistake(
            "few-harmonics",
            "The votes of the higher harmonics are missing. `hpcp_frame` should use 8 of them.",
        ),
        Mistake(
            "no-band-limits",
            "A peak below 100 Hz or above 5,000 Hz shows in your profile. Drop such peaks.",
        ),
        Mistake("transposed", "A list of profiles makes each frame a row. It should be a column."),
        Mistake(
            "lab-05-frames",
            "You have the frames of lab 05, which are the defaults of `magnitude_spectra`. Give "
            "it this lab's length and hop.",
        ),
        Mistake("fixed-size", "You always return 36 bins. Hand `size` on to `hpcp_frame`."),
    ],
    hints=[
        "Go through the frames twice: first to collect each one's refined peaks in a list, and "
        "then, when the tuning is known, to make the profiles.",
        "Try one frame of `tone(110, 1)` first. Its peak is in FFT bin 20, at 107.7 Hz, and "
        "refining should move it to about 110 Hz and make its magnitude a little larger.",
        "If you interpolate logarithms, add a tiny number before `np.log`, and take `np.exp` of "
        "the height. `np.concatenate` joins all frames' peaks for `estimate_tuning`.",
    ],
)

EXERCISES = [INTERPOLATE_PEAK, ESTIMATE_TUNING, HPCP_FRAME, HPCP]
