"""Lab 03: frames, short-time power and the pitch spectrogram."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from .. import reference
from ..checking import Case, Criterion, Exercise, Miss, Mistake, Trial, close_to, numbers, overlay
from ..reference.bank import GROUPS, WINDOWS, at_band_rate, filter_band
from .signals import Array, burst, in_silence, pick

LAB = "03_short_time_power"
FS = reference.BANK_RATE


def _noise(rng: Generator, samples: int, length: int, hop: int) -> Case:
    return Case(rng.standard_normal(samples), length, hop, where=f"x is {samples} samples of noise")


def _odd_lengths(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(1.0, 9.0), 3, 2)
    yield _noise(rng, 50 * pick(rng, 6, 12), 101, 50)


def _even_lengths(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(1.0, 9.0), 4, 2)
    yield _noise(rng, 16 * pick(rng, 6, 12), 2 * pick(rng, 10, 40), 16)


def _awkward_sizes(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(1.0, 8.0), 5, 3)
    yield Case(np.array([2.0, -3.0]), 7, 1)
    yield Case(np.arange(1.0, 11.0), 3, 4)
    yield _noise(rng, 10 * pick(rng, 10, 30) + pick(rng, 1, 9), 21, 10)


def _frames(
    x: Array,
    length: int,
    hop: int,
    *,
    lead: int | None = None,
    mode: Any = "constant",
    count: int = 0,
) -> Array:
    lead = length // 2 if lead is None else lead
    padded = np.pad(x, (lead, length + hop), mode)
    starts = hop * np.arange(count or -(-len(x) // hop))
    return padded[starts[:, None] + np.arange(length)]


def _framing_mistakes(then: Callable[[Array], Array]) -> list[Mistake]:
    """Return the ways to cut frames wrongly, as they show in `then(frames)`."""

    def model(options: Callable[[int, int, int], dict[str, Any]]) -> Callable[..., Array]:
        return lambda x, length, hop: then(_frames(x, length, hop, **options(len(x), length, hop)))

    return [
        Mistake(
            "starts-on-hop",
            "Your frame `k` starts at sample `k * hop`. It should be centred there, so half a "
            "frame of zeros belongs in front of the signal.",
            like=[
                model(lambda n, length, hop: {"lead": 0}),
                model(lambda n, length, hop: {"lead": 0, "count": (n - length) // hop + 1}),
            ],
        ),
        Mistake(
            "centre-off-by-one",
            "Your frames are one sample off. Sample `k * hop` belongs at index `length // 2`, "
            "for odd and for even lengths.",
            like=[
                model(lambda n, length, hop: {"lead": (length - 1) // 2}),
                model(lambda n, length, hop: {"lead": (length + 1) // 2}),
            ],
        ),
        Mistake(
            "frame-count",
            "You have a frame too few or too many. There is one for every multiple of `hop` "
            "below `len(x)`, so their number is a quotient rounded up.",
            like=[
                model(lambda n, length, hop: {"count": n // hop}),
                model(lambda n, length, hop: {"count": n // hop + 1}),
                model(lambda n, length, hop: {"count": (n - length % 2) // hop + 1}),
            ],
        ),
        Mistake(
            "not-zeros",
            "Beyond the ends your frames hold copies of the signal, where zeros belong. A "
            "negative index counts from the end of an array.",
            like=[
                model(lambda n, length, hop, mode=mode: {"mode": mode})  # type: ignore[misc]
                for mode in ("reflect", "symmetric", "edge", "wrap")
            ],
        ),
    ]


_SAME_FRAMES = close_to(xlabel="Index in the frame")

FRAME_SIGNAL = Exercise(
    reference.frame_signal,
    criteria=[
        Criterion("frames of odd length", 1, _odd_lengths, _SAME_FRAMES),
        Criterion("frames of even length", 1, _even_lengths, _SAME_FRAMES),
        Criterion("signals that are short or end between hops", 1, _awkward_sizes, _SAME_FRAMES),
    ],
    mistakes=[
        *_framing_mistakes(lambda frames: frames),
        Mistake(
            "transposed",
            "Your frames are columns. Here each frame is a row.",
            like=[lambda *args: _frames(*args).T],
        ),
        Mistake(
            "short-last-frame",
            "A slice that runs past the end of an array comes back short. Put enough zeros "
            "behind the signal for the last frame.",
            error="inhomogeneous|could not broadcast|must have the same shape",
        ),
    ],
    hints=[
        "Put the zeros around the signal first, with `np.pad`. Then every frame is a plain slice.",
        "With `length // 2` zeros in front, frame `k` starts at index `k * hop` of the padded "
        "signal. Spare zeros at the back do no harm.",
        "`range(0, len(x), hop)` gives just the right starts. Collect a slice of `length` samples "
        "from each, and make an array of the list.",
    ],
)


def _with_a_rest(rng: Generator) -> Iterator[Case]:
    yield from _awkward_sizes(rng)
    x = np.pad(rng.standard_normal(200), (0, 300))
    yield Case(x, 64, 32, where="x is 200 samples of noise and 300 of silence")


def _power_model(measure: Callable[[Array], Array]) -> Callable[..., Array]:
    return lambda *args: measure(reference.frame_signal(*args))


def _energy(frames: Array) -> Array:
    return (frames**2).sum(axis=1)


_SAME_POWER = close_to(of_peak=1e-7, xlabel="Frame")

SHORT_TIME_POWER = Exercise(
    reference.short_time_power,
    criteria=[
        Criterion("the sum of squares of each frame", 1, _odd_lengths, _SAME_POWER),
        Criterion("short signals, even lengths and silence", 1, _with_a_rest, _SAME_POWER),
    ],
    mistakes=[
        Mistake(
            "not-squared",
            "You add the samples, or their sizes, without squaring them.",
            like=[
                _power_model(lambda frames: frames.sum(axis=1)),
                _power_model(lambda frames: np.abs(frames).sum(axis=1)),
            ],
        ),
        Mistake(
            "square-of-sum",
            "You square the sum, in which the swings up and down have already cancelled. Square "
            "each sample first.",
            like=[_power_model(lambda frames: frames.sum(axis=1) ** 2)],
        ),
        Mistake(
            "mean",
            "Your values are too small by the frame length: you take the mean, not the sum.",
            like=[_power_model(lambda frames: (frames**2).mean(axis=1))],
        ),
        Mistake(
            "root",
            "You take a square root, which gives an amplitude. Power stays squared.",
            like=[
                _power_model(lambda frames: np.sqrt(_energy(frames))),
                _power_model(lambda frames: np.sqrt((frames**2).mean(axis=1))),
            ],
        ),
        Mistake(
            "wrong-axis",
            "You add across frames. Each frame is a row, so the sum runs along axis 1.",
            like=[
                _power_model(lambda frames: _energy(frames.T)),
                _power_model(lambda frames: _energy(frames).sum()),
            ],
        ),
        *_framing_mistakes(_energy),
    ],
    hints=[
        "`frame_signal` does most of the work.",
        "Square the whole array of frames, then add along the axis that runs through one frame.",
    ],
)


def _three_registers(rng: Generator) -> Iterator[Case]:
    pitches = [pick(rng, 48, 56), pick(rng, 60, 90), pick(rng, 94, 107)]
    x = in_silence(burst(pitches, 0.3, FS), 0.15, 0.55, FS)[: FS - pick(rng, 60, 190)]
    where = "x is a short chord of the pitches {}, {} and {}, between two silences"
    yield Case(x, where=where.format(*pitches))


def _spectrogram(trial: Trial) -> Array:
    return numbers(trial.value, trial.expected.shape)


def _judge_rows(trial: Trial) -> None:
    power = _spectrogram(trial)
    for pitches in GROUPS.values():
        rows = slice(pitches[0] - 21, pitches[-1] - 20)
        mine, right = (rows.start + p[rows].sum(axis=1).argmax() for p in (power, trial.expected))
        if mine != right or np.ptp(power[rows]) == 0:
            raise Miss(
                f"Pitch {right + 21} should stand out in row {right}, but of the rows "
                f"{rows.start} to {rows.stop - 1} your strongest is {mine}.",
                plot=overlay(power.sum(axis=1), trial.expected.sum(axis=1), "Row", "Total power"),
            )


def _judge_group(*factors: int) -> Callable[[Trial], None]:
    def judge(trial: Trial) -> None:
        power, expected = _spectrogram(trial), trial.expected
        for factor in factors:
            rows = np.array(GROUPS[factor]) - 21
            error = np.abs(power[rows] - expected[rows])
            if error.max() > 0.004 * expected[rows].max():
                at, frame = np.unravel_index(error.argmax(), error.shape)
                row = rows[at]
                raise Miss(
                    f"In row {row} (pitch {row + 21}, factor {factor}), frame {frame}, you have "
                    f"{power[row, frame]:.4g}, where {expected[row, frame]:.4g} is expected.",
                    plot=overlay(power[row], expected[row], "Frame", f"Power of pitch {row + 21}"),
                )

    return judge


@functools.lru_cache(maxsize=2)
def _bands(samples: bytes) -> list[tuple[Array, int]]:
    lowered = {factor: at_band_rate(np.frombuffer(samples), factor) for factor in GROUPS}
    return [(filter_band(lowered[f], p), f) for f, pitches in GROUPS.items() for p in pitches]


@functools.lru_cache(maxsize=6)
def _unscaled(samples: bytes, span: int | None) -> Array:
    """Return the bands' power, in the table's frames or in frames of `span // factor` samples."""
    return np.array(
        [
            reference.short_time_power(band, span // f if span else WINDOWS[f][0], WINDOWS[f][1])
            for band, f in _bands(samples)
        ]
    )


_FACTORS = np.array([[reference.band_factor(pitch)] for pitch in reference.PITCHES])
_LENGTHS = np.array([[WINDOWS[factor][0]] for factor in _FACTORS.flat])


def _scaled(by: Array | float, span: int | None = None) -> Callable[..., Array]:
    """Return a `pitch_power` that multiplies its rows by `by`, where `_FACTORS` would be right."""
    return lambda x: by * _unscaled(x.tobytes(), span)


PITCH_POWER = Exercise(
    reference.pitch_power,
    criteria=[
        Criterion("the shape, with each note in its own row", 1, _three_registers, _judge_rows),
        Criterion("the power of the bands at the full rate", 1, _three_registers, _judge_group(1)),
        Criterion("the power of the decimated bands", 2, _three_registers, _judge_group(5, 25)),
    ],
    mistakes=[
        Mistake(
            "no-factor",
            "The decimated bands are too weak by their factor. Their frames hold fewer samples, "
            "so each sample has to count for more.",
            like=[_scaled(1), _scaled(1 / _FACTORS)],
        ),
        Mistake(
            "factor-squared",
            "The decimated bands are too strong by their factor. Scale the power, not the "
            "samples, or the factor is squared with them.",
            like=[_scaled(_FACTORS**2)],
        ),
        Mistake(
            "mean",
            "Your values are means over each frame. Use the sum of squares.",
            like=[_scaled(_FACTORS / _LENGTHS), _scaled(1 / _LENGTHS)],
        ),
        Mistake(
            "other-lengths",
            "Your frames have other lengths than those in the table. Each is two hops and one "
            "sample, which `501 // factor` is not.",
            like=[_scaled(_FACTORS, span=501), _scaled(_FACTORS, span=500)],
        ),
        Mistake(
            "one-hop-for-all",
            "Your rows differ in length. A decimated band has fewer samples, so it needs its own "
            "hop and length from the table.",
            error="inhomogeneous|could not broadcast|must have the same shape|must match exactly",
        ),
        Mistake(
            "float-sizes",
            "`length` and `hop` must be ints: use `//`. In Python `/` gives a float even when the "
            "division comes out whole.",
            error="integral type|interpreted as an integer|indices must be (of )?integer|"
            "only integers|(length|hop) must be a whole",
        ),
        Mistake(
            "top-pitch-missing",
            "C8, pitch 108, is missing: `range` stops one short of its second argument.",
            like=[lambda x: _scaled(_FACTORS)(x)[:-1]],
        ),
        Mistake(
            "transposed",
            "Your rows are frames. Features have a row for each bin and a column for each frame.",
            like=[lambda x: _scaled(_FACTORS)(x).T],
        ),
    ],
    hints=[
        "Loop over the pitches. Each gives one row, from `subband` and `short_time_power`.",
        "A dictionary from the factor to `(length, hop)` saves you three branches.",
        "For each pitch: get its factor and its subband, take the short-time power with that "
        "factor's length and hop, and multiply by the factor. Then make an array of the 88 rows.",
    ],
)

EXERCISES = [FRAME_SIGNAL, SHORT_TIME_POWER, PITCH_POWER]
