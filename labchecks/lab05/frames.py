"""Judges of a result that has one column for each frame: a spectrogram or a chromagram."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labgrader.checking import Case, Miss, Trial, listed, numbers, overlay
from labgrader.checking.compare import shape_words
from labsupport.reference import magnitude_spectra

from ..peaks import Measured, named
from ..signals import Array, sine
from ..steps import Step

LAYOUT = "Each frame is one column of the result, and {rows}."


def judge_count(count: int, samples: int, hop: int) -> None:
    if count != (expected := -(-samples // hop)):
        raise Measured(
            f"Your result has {count} frame{'s' * (count != 1)}, where {expected} are expected.",
            idea="A frame is centred on each of the samples 0, hop, 2 * hop, ... that `x` has, "
            f"even if it reaches beyond an end. With a hop of {hop}, that makes "
            f"ceil({samples} / {hop}) = {expected}.",
        )


def _span(frames: ArrayLike) -> str:
    at = np.flatnonzero(frames)
    if len(at) < 2:
        return f"frame {at[0]} alone" if len(at) else "no frame"
    if len(at) > 2 and np.ptp(at) < len(at):
        return f"the frames {at[0]} to {at[-1]}"
    return f"the frames {', '.join(map(str, at[:-1]))} and {at[-1]}"


def judge_reach(
    what: str, shown: ArrayLike, start: int, stop: int, length: int, hop: int, more: str = ""
) -> None:
    """Judge in which frames a sound from `start` to `stop` is `shown`. Their edges are free."""
    shown = np.asarray(shown)
    centres = hop * np.arange(max(len(shown), stop // hop + 2))
    shown = np.pad(shown, (0, len(centres) - len(shown)))
    may = (centres + length // 2 > start) & (centres - length // 2 < stop)
    must = np.abs(centres - (start + stop - 1) / 2) < 3 * length / 8
    if len(wrong := np.flatnonzero((shown & ~may) | (must & ~shown))):
        k = wrong[0]
        if shown[-1] and not (shown[0] or may[-2:].any()):
            more = "Nothing is carried over, so whatever is collected starts empty for each frame."
        raise Measured(
            f"The {what} shows in {_span(shown)} of your result. But frame {k} should cover the "
            f"samples {k * hop - length // 2} to {k * hop + length // 2 - 1}, and so "
            f"{'holds' if must[k] else 'does not hold'} it.",
            idea=f"Column k comes from frame k alone, which is centred on sample k * hop: it "
            f"starts half a length earlier, as in `frame_signal`. {more}".strip(),
        )


def chroma_of(trial: Trial, size: int) -> Array:
    """Return a chromagram as `size` rows, whatever its number of frames and its orientation."""
    got = numbers(trial.value, finite=False)
    if got.ndim == 2 and len(got) != size and got.shape[1] == size:
        return got.T
    if got.ndim == 2 and size == 12 and len(got) in (24, 36):  # every note still has its row
        return got[:: len(got) // 12]
    if got.ndim != 2 or len(got) != size:
        raise _layout(got, trial, size)
    return got


def _layout(got: Array, trial: Trial, size: int) -> Miss:
    return Miss(
        f"Your result is {shape_words(got.shape)}, but it should have the shape "
        f"{trial.expected.shape}.",
        idea=LAYOUT.format(rows="holds that frame's whole profile, at the size that is asked for"),
    )


def column_of(trial: Trial, size: int, part: float = 0.5) -> Array:
    """Return the profile at some `part` of the recording's duration."""
    if not (chroma := chroma_of(trial, size)).size:
        raise Miss("Your result has no frames.")
    if chroma.shape[1] > 20 * trial.expected.shape[1]:
        raise Miss("Your result has far more columns than frames, so it could not be judged here.")
    at = int(part * chroma.shape[1])
    if not np.isfinite(chroma[:, at]).all():
        numbers(trial.value)
    return chroma[:, at]


def judge_columns(trial: Trial, size: int) -> None:
    """Judge a recording whose sound changes: its frames must be filled, and not all alike."""
    chroma = numbers(chroma_of(trial, size))
    if chroma.shape[1] < 3 or not (filled := chroma.any(axis=0)).any():
        return
    if np.allclose(chroma, chroma[:, :1]):
        raise Measured(
            f"All of your {filled.size} columns are the same: {listed(chroma[:, 0], 2)}.",
            idea="Column k is made from the peaks of frame k, and of no other. Equal columns mean "
            "that one frame is used again and again, or that all frames share one list of peaks.",
        )
    judge_filled(chroma)


def judge_filled(chroma: Array) -> None:
    if np.count_nonzero(filled := chroma.any(axis=0)) == 1 < filled.size:
        raise Measured(
            f"Your result has values in {_span(filled)}, of {filled.size} frames.",
            idea="Every frame fills a column of its own. A loop over the frames has to store each "
            "profile as it goes, and to finish before the result is returned.",
        )


def judge_shape(trial: Trial, size: int, length: int, hop: int) -> None:
    got, count = numbers(trial.value, finite=False), chroma_of(trial, size).shape[1]
    if count == length // 2 + 1:
        raise Miss(
            f"Your result has {count} profiles, as many as a spectrum has bins.",
            idea="There is one profile for each frame, and a frame's spectrum is a column of "
            "`magnitude_spectra`. A loop over an array, and `len`, go by its rows.",
        )
    judge_count(count, len(trial["x"]), hop)
    if got.shape != (size, count):
        raise _layout(got, trial, size)


def judge_frames(
    word: str, got: Array, expected: Array, frames: ArrayLike, tolerance: float
) -> None:
    """Judge the `frames` of a chromagram, given as numbers or as a mask."""
    if got.shape != expected.shape:
        raise Measured(f"Your result has {got.shape[1]} frames, not {expected.shape[1]}.")
    error = np.zeros(got.shape)
    error[:, np.asarray(frames)] = np.abs(got - expected)[:, np.asarray(frames)]
    if numbers(error).max() > tolerance:
        row, frame = map(int, np.unravel_index(error.argmax(), error.shape))
        raise Measured(
            f"In frame {frame}, {named(word, row, len(got))} is {got[row, frame]:.3f}, where "
            f"{expected[row, frame]:.3f} is expected.",
            plot=overlay(got[:, frame], expected[:, frame], word.title(), f"Frame {frame}"),
        )


def _filled(trial: Trial) -> NDArray[np.bool_]:
    return np.asarray(numbers(chroma_of(trial, 12)).any(axis=0))


def silence_steps(fs: int, length: int, hop: int, *rest: int) -> tuple[Step, Step]:
    """Return a step on pure silence and one on a beep, for profiles of twelve values."""
    start = length + hop // 2 - 256
    x = np.pad(np.hanning(512) * sine(1760, 512, fs), (start, length + hop))

    def judge_zeros(trial: Trial) -> None:
        if not np.size(numbers(trial.value, finite=False)):
            raise Measured("Your result is empty, although the input has frames.")
        if (chroma := chroma_of(trial, 12)).any():
            value = chroma[chroma != 0][0]
            what = "NaN (not a number), as from 0 / 0" if np.isnan(value) else f"{value:.3g}"
            raise Measured(f"Your result holds {what}, where only zeros are expected.")

    def judge_beep(trial: Trial) -> None:
        more = f"Here the length is {length} and the hop {hop}."
        shown = _filled(trial)
        judge_count(len(shown), len(x), hop)
        if not shown.any():
            raise Measured("All of your frames are zero, even those that hold the beep.")
        if shown.all():
            judge_columns(trial, 12)
        judge_reach("beep", shown, start, start + 512, length, hop, more)

    zeros = Step(
        Case(np.zeros(2049), *rest, where="x is 2049 zeros"),
        judge_zeros,
        "A silent frame has no peak. It keeps its place in the result, as a column of zeros.",
    )
    where = f"x is silent but for a beep in the samples {start} to {start + 511}"
    return zeros, Step(Case(x, *rest, where=where), judge_beep, after=[zeros])


def rest_step(case: Case, length: int, hop: int, beep: Step) -> Step:
    """Return a step on faint notes, with a rest between them."""
    return Step(case, partial(_judge_rest, length=length, hop=hop), after=[beep])


def _judge_rest(trial: Trial, length: int, hop: int) -> None:
    """Demand zeros in silent frames, and none within 55 dB of the loudest. Others are free."""
    level = magnitude_spectra(trial["x"], length, hop).max(axis=0)
    filled = _filled(trial)
    if len(filled) != len(level):
        raise Measured(f"Your result has {len(filled)} frames, not {len(level)}.")
    if len(wrong := np.flatnonzero(filled & (level == 0))):
        raise Measured(
            f"Frame {wrong[0]} of the input is silent, but yours is not zero.",
            idea="Each column comes from its own frame alone, so a rest stays empty.",
        )
    if len(wrong := np.flatnonzero(~filled & (level > 10 ** (-55 / 20) * level.max()))):
        k = wrong[level[wrong].argmax()]
        if set(wrong) <= {0, len(level) - 1}:
            raise Measured(
                f"Frame {k} of the input holds a tone, but yours is zero, unlike its neighbour.",
                idea="Every frame gets its profile, from frame 0 up to and including the last.",
            )
        below = 20 * np.log10(level.max() / level[k])
        how = f"{below:.0f} dB below the loudest frame" if below > 1 else "as loud as any other"
        raise Measured(
            f"Frame {k} of the input holds a tone, {how}, but yours is zero.",
            idea="The threshold for peaks is measured from each frame's own largest value, so "
            "the volume does not matter. Only a frame 60 dB below the loudest may be cleared: "
            "that is a thousandth of its magnitude, or a millionth of its power.",
        )
