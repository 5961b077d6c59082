"""The check of `pcp`. A call takes long, so one signal shows every step."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from labgrader.checking import (
    Case,
    Criterion,
    Exercise,
    Miss,
    Mistake,
    Trial,
    listed,
    numbers,
    overlay,
)
from labgrader.checking.compare import shape_words
from labsupport import reference
from labsupport.reference import CLASS_NAMES, fold_pitch_classes, normalize_max

from ..judges import again, passes
from ..music import music
from ..signals import Array, burst, pick, sine

FS = reference.BANK_RATE
# So soft that a constant of 1e-9 in a logarithm moves the gate, while one of 1e-10 does not.
_LOUDEST = 2e-3
_GATE = (
    "A frame is set to zero if, and only if, `short_time_power(x, 501, 250)` there is at most a "
    "millionth (60 dB) of its largest value."
)

Mask = NDArray[np.bool_]


def _piece(rng: Generator) -> Iterator[Case]:
    yield _piece_from(pick(rng, 64, 71), pick(rng, 0, 10**9))


@functools.lru_cache(maxsize=4)
def _piece_from(root: int, seed: int) -> Case:
    """The fade passes 3 dB in a frame. The clicks lie on and just outside the ends of frames."""
    chord = burst([root, root + 4, root + 7, root + 12], 3000 / FS, FS)
    chord += 2 * np.hanning(3000) * music(np.random.default_rng(seed), 3000)
    loud = np.concatenate([np.zeros(1000), 1.5 * burst([93], 1500 / FS, FS), chord])
    top = _level(loud).max()
    fade = sine(reference.midi_to_hz(root + 26), 4000, FS) * 10 ** (-np.arange(4000) * 0.15 / 250)
    fade *= np.sqrt(top * 10**-2.85 / _level(fade)[1])
    clicks = np.zeros(3001)
    clicks[[750, 1499, 2250]] = np.sqrt(top * 10 ** (np.array([-50, -59.3, -60.7]) / 10))
    x = np.concatenate([loud, fade, clicks]) * np.sqrt(_LOUDEST / top)
    _folded(x.tobytes(), "filters")  # designs the filters now, while no answer is watched
    where = "x is a soft piece: a lone A, a chord over music, a tone that fades, and three clicks"
    return Case(x, where=where)


def _zeros(rng: Generator) -> Iterator[Case]:
    yield Case(np.zeros(750), where="x is 750 zeros")


@functools.lru_cache(maxsize=8)
def _folded(samples: bytes, method: str) -> Array:
    return fold_pitch_classes(reference.pitch_power(np.frombuffer(samples), method=method))


def _level(x: Array) -> Array:
    return reference.short_time_power(x, 501, 250)


def _level_db(x: Array) -> Array:
    level = _level(x)
    return 10 * np.log10(np.maximum(level / (level.max() or 1), 1e-30))


def _chroma(trial: Trial) -> Array:
    chroma, frames = numbers(trial.value, finite=False), -(-len(trial["x"]) // 250)
    if chroma.shape == (12, frames):
        return chroma
    idea = "There is a row for each of the 12 classes, and a column for every 250 samples of `x`."
    if chroma.shape == (88, frames):
        idea = "The 88 pitches are folded into 12 classes, with a row for each."
    elif chroma.ndim == 2 and len(chroma) == 12:
        idea = "Every frame of the pitch spectrogram keeps its column, even a quiet one."
    shape = shape_words(chroma.shape)
    raise Miss(f"Your result is {shape}, where the shape {(12, frames)} is expected.", idea=idea)


def _kept(trial: Trial) -> Mask:
    """Return which frames have values. A frame of NaN has none, and is the gate's concern."""
    return np.asarray(np.nan_to_num(_chroma(trial)).any(axis=0))


def _sounding(trial: Trial) -> tuple[Array, Mask]:
    """Return the result and the frames that it keeps, of which there must be some."""
    if not (kept := _kept(trial)).any():
        numbers(trial.value)
        raise Miss(
            "All of your frames are zero, even the loudest, so there is no profile to judge.",
            idea=_GATE,
        )
    return numbers(np.where(kept, _chroma(trial), 0)), kept


def _judge_shares(trial: Trial) -> None:
    chroma, kept = _sounding(trial)
    loud = kept & (_level_db(trial["x"]) > -20)
    loud = loud if loud.any() else kept & (_level_db(trial["x"]) > -300)
    if not loud.any():
        raise Miss("Your only frames that are not zero are those of silence.", idea=_GATE)
    if chroma.min() < -1e-9:
        raise Miss(
            f"Your result has negative values, down to {chroma.min():.3g}.",
            idea="The profile is made of powers, which are never negative, and not of decibels.",
        )
    shares = normalize_max(chroma.clip(0))
    # The two methods of `pitch_power` differ by more than the tolerance, and either is right.
    for method in ("filters", "fft"):
        if (
            np.abs(shares - normalize_max(_folded(trial["x"].tobytes(), method)))[:, loud].max()
            < 0.01
        ):
            return
    expected = normalize_max(_folded(trial["x"].tobytes(), "filters"))
    frame = (np.abs(shares - expected).max(axis=0) * loud).argmax()
    row, best = np.abs(shares - expected)[:, frame].argmax(), expected[:, frame].argmax()
    row = row if row != best else shares[:, frame].argmax()
    text = (
        f"In frame {frame}, your {CLASS_NAMES[row]} is {chroma[row, frame]:.3g} and your "
        f"{CLASS_NAMES[best]} is {chroma[best, frame]:.3g}. Their powers are as "
        f"{expected[row, frame]:.3g} to 1."
    )
    idea = (
        "Within a frame the classes keep the proportions of their powers, each of which is the sum "
        "over all its octaves in the pitch spectrogram."
    )
    for step in range(1, 12):
        if np.abs(shares - np.roll(expected, step, axis=0))[:, loud].max() < 0.2:
            text = (
                f"All classes have moved: the power of A belongs in row 9, but comes out in row "
                f"{(9 + step) % 12} ({CLASS_NAMES[(9 + step) % 12]})."
            )
            idea = "Row 0 of the pitch spectrogram is pitch 21, an A. Row 0 of the profile is C."
    for exponent, words in ((0.5, "square roots"), (2, "squares")):
        if np.abs(shares - expected**exponent)[:, loud].max() < 0.02:
            text += f" Your values go with the {words} of the powers."
    if np.allclose(chroma.max(axis=1), 1, atol=0.01):
        text += " Each of your rows reaches 1 somewhere."
        idea = "It is each frame, a column, that is divided by its maximum, and not each row."
    raise Miss(
        text,
        idea=idea,
        plot=overlay(chroma[:, frame], expected[:, frame], "Pitch class", f"Frame {frame}"),
    )


def _judge_maxima(trial: Trial) -> None:
    chroma, kept = _sounding(trial)
    top, power = chroma.max(axis=0), _folded(trial["x"].tobytes(), "filters").max(axis=0)
    least = power / (power + 1e-8) - 0.01  # a tiny constant in the divisor does no harm
    if not (wrong := kept & ((top > 1.01) | (top < least))).any():
        return
    frame = top.argmax() if top.max() > 1.01 else np.where(wrong, power, -1).argmax()
    text = f"The largest value of frame {frame} is {top[frame]:.3g}, where 1 is expected."
    idea = "Each frame is divided by its own largest value, which so becomes 1."
    if np.allclose(chroma.sum(axis=0)[kept], 1, atol=0.01):
        text += " It is the sum of each frame that is 1."
    elif np.allclose(top[kept], power[kept], rtol=0.05, atol=0):
        text += " Your values are the folded powers themselves."
    elif top[kept].min() > 0.99:
        idea = "Normalising comes after the fold: adding up the octaves can lift a class above 1."
    raise Miss(text, idea=idea, plot=overlay(top, kept * 1.0, "Frame", "Largest value"))


def _misjudged(trial: Trial) -> Mask:
    """A frame within half a decibel of the threshold may fall on either side."""
    level = _level_db(trial["x"])
    return np.asarray((_kept(trial) != (level > -60)) & (np.abs(level + 60) > 0.5))


def _judge_gate(trial: Trial) -> None:
    chroma, kept, level = _chroma(trial), _kept(trial), _level_db(trial["x"])
    if np.isnan(chroma[:, level <= -60]).any():
        raise Miss(
            f"Frame {np.isnan(chroma).any(axis=0).argmax()} of your result holds NaN.",
            idea="A quiet frame is zero. Dividing such a frame by its maximum gives 0 / 0, NaN.",
        )
    if not (wrong := _misjudged(trial)).any():
        numbers(chroma)
        return

    def state(db: float) -> str:
        if db > -0.05:
            return "is at its loudest"
        return "is all zeros" if db < -200 else f"is {abs(db):.1f} dB below its loudest"

    k, idea = np.where(wrong, np.abs(level.clip(-200) + 60), -1).argmax(), _GATE
    text = (
        f"In frame {k} the input {state(level[k])}, but your frame is {'not ' * int(kept[k])}zero."
    )
    if kept.all():
        text += " Your result has no frame of zeros at all."
        idea = f"The filters ring on into silence, so quiet frames have to be cleared. {_GATE}"
    elif kept.any() and level[kept].min() > level[~kept].max():
        text = (
            f"Your result keeps a frame where the input {state(level[kept].min())}, and clears "
            f"one where it {state(level[~kept].max())}."
        )
        if abs(level[kept].min() + 50) < 1 and level[~kept].max() > -51:
            idea = "A threshold at 50 dB is 10**-5 of the largest power, and 60 dB is 10**-6. "
            idea += "Python writes that as `1e-6`, whereas `10e-6` is ten times as much."
    elif kept.any() and level[kept].max() < level[~kept].min():
        text += " It is the quiet frames that you keep."
        idea = (
            "The gate clears the frames that are 60 dB or more below the loudest, not the others."
        )
    elif kept.any() and level[kept].min() > -100 and wrong.sum() <= 6:
        text += f" The wrong frames are {listed(np.flatnonzero(wrong))}."
        idea = "The gate's level comes from centred frames of 501 samples of `x`, 250 apart."
    raise Miss(
        text,
        idea=idea,
        plot=overlay(kept * 1, (level > -60) * 1, "Frame", "1 where the frame is kept"),
        inquiry=lambda: _gate_mistake(trial),
    )


def _gate_mistake(trial: Trial) -> str | None:
    """Tell gates apart by a louder copy of the piece, and by a high note that soon dies away."""
    kept, level, louder = _kept(trial), _level_db(trial["x"]), again(trial, 1000 * trial["x"])
    if not passes(_chroma, louder):
        return None
    if (_kept(louder) != kept).any():
        return "absolute-threshold" if _misjudged(louder).any() else "epsilon"
    if np.array_equal(kept[np.abs(level + 30) > 0.5], level[np.abs(level + 30) > 0.5] > -30):
        return "amplitude-decibels"
    if kept[level > -60].all() and kept[level < -200].any():
        note = again(trial, np.pad(burst([105], 1000 / FS, FS), (1000, 8000)))
        if passes(_chroma, note) and _kept(note)[4:12].all() and not _kept(note)[-1]:
            return "gate-on-bank"
    return None


def _judge_zeros(trial: Trial) -> None:
    if (chroma := _chroma(trial)).any():
        raise Miss(
            f"Your result holds {listed(chroma[chroma != 0][0])}, where only zeros are expected.",
            idea="If `x` is all zeros, so is every frame."
            + " All maxima are then 0, and dividing by one gives NaN."
            * bool(np.isnan(chroma).any()),
        )


_QUIET = Criterion("zeros in the quiet frames, and only there", 1, _piece, _judge_gate)

EXERCISE = Exercise(
    reference.pcp,
    criteria=[
        Criterion("the proportions of the classes in a loud frame", 1, _piece, _judge_shares),
        Criterion("the maximum 1 in each frame that is kept", 1, _piece, _judge_maxima),
        _QUIET,
        Criterion("zeros for a recording of zeros", 1, _zeros, _judge_zeros),
    ],
    mistakes=[
        Mistake(
            "gate-on-bank",
            "After a note, your frames are kept for a while although `x` is silent, as they are "
            "if the gate goes by the bank's output, which rings on. It has to go by `x` itself.",
            breaks=[_QUIET],
        ),
        Mistake(
            "amplitude-decibels",
            "Your gate closes 30 dB below the loudest frame, at a thousandth of its power. That "
            "would be 60 dB for an amplitude, but a power's decibels are `10 * log10`.",
            breaks=[_QUIET],
        ),
        Mistake(
            "absolute-threshold",
            "With `x` 1000 times as large, your function clears other frames. The threshold is a "
            "fraction of the loudest frame's power, so that the volume makes no difference.",
            breaks=[_QUIET],
        ),
        Mistake(
            "epsilon",
            "With `x` 1000 times as large, your gate is right. A small fixed number, such as one "
            "added inside a logarithm, has that effect. Powers can be compared without one.",
            breaks=[_QUIET],
        ),
    ],
    hints=[
        "Three calls make the profile. A fourth, on `x` itself, gives the level of each frame.",
        "60 dB is a ratio of a million in power. Compare with a fraction of the largest level "
        "rather than dividing by it: in a silent recording it is 0.",
        "Make a boolean array with one value for each frame, true where the level is at most the "
        "threshold. `chroma[:, quiet] = 0` then clears those columns.",
    ],
)
