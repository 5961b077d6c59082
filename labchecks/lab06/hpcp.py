"""The check of `hpcp`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Exercise, Miss, Trial, listed
from labsupport import reference
from labsupport.reference import hz_to_midi, midi_to_hz
from labsupport.reference.harmonic_profile import HPCP_HOP, HPCP_LENGTH, HPCP_RATE

from ..lab05.frames import (
    chroma_of,
    column_of,
    judge_columns,
    judge_filled,
    judge_frames,
    judge_shape,
    rest_step,
    silence_steps,
)
from ..music import MUSIC, music
from ..peaks import Measured, Sound, in_turn, judge_strongest, named
from ..signals import Array, pick
from ..steps import Step, criterion, other_trial, probes

FS = HPCP_RATE
BIN_HZ = FS / HPCP_LENGTH

# A parabola may go through magnitudes, their squares or their logarithms. All three agree on these
# notes, which lie close to a bin of the FFT. And neither has a vote for the other.
F_SHARP_6, A6 = 90, 93
# Each sound of a case lasts one frame, so that frames 4, 12, 20... hold one steady sound each.
_HOPS = 8
# Room for those three parabolas on other notes: in a profile's values, and in cents.
_TOLERANCE, _CENTS = 0.2, 10
# The powers to which a magnitude is raised, if another logarithm is undone than was taken.
_OTHER_POWERS = [*(factor / np.log(10) for factor in (1, 10, 20)), np.log(10), np.log(10) / 20, 0.5]


def _recording(sounds: list[Sound], *size: int, where: str) -> Case:
    return Case(in_turn(sounds, _HOPS * HPCP_HOP, FS), *((FS, *size) if size else ()), where=where)


def _column(trial: Trial, part: float = 0.5) -> Array:
    return column_of(trial, trial["size"], part)


def _judge_shape(trial: Trial) -> None:
    judge_shape(trial, trial["size"], HPCP_LENGTH, HPCP_HOP)


def _judge_note(trial: Trial) -> None:
    if not (column := _column(trial)).any():
        judge_filled(chroma_of(trial, trial["size"]))
        raise Measured(
            "Your middle frame is all zeros.",
            idea="A frame that holds a tone from 100 to 5,000 Hz has a peak, however faint it is. "
            "The threshold is a negative number of dB, from the frame's own largest value, and "
            "the limits of the band are in Hz, not in bins.",
        )
    judge_strongest("row", column, 3 * len(column) // 4)


def _judge_maximum(trial: Trial) -> None:
    tops = chroma_of(trial, trial["size"]).max(axis=0)[1:-1]
    if not np.allclose(tops, 1, atol=1e-3):
        raise Measured(f"From frame 1 on, your frames have the maxima {listed(tops, 3)}.")


def _ratio(trial: Trial) -> float:
    soft, loud = _column(trial)[[6, 9]]
    return float(soft / (loud or 1))


def _judge_ratio(trial: Trial) -> None:
    if abs((ratio := _ratio(trial)) - 0.25) <= 0.01:
        return
    text = f"In your middle frame F# has {ratio:.3g} of the value of A, where 0.25 is expected."
    logarithm = (
        "The height of a parabola through logarithms is a logarithm too, and must be undone by "
        "its own inverse: `np.exp` for `np.log`, `10**height` for `np.log10`, and "
        "`10 ** (height / 20)` for decibels."
    )
    idea = (
        "A peak's magnitude is the height of the parabola through its own bin of the FFT, "
        "b = round(f * 4096 / fs), and the two beside it. It goes to `hpcp_frame` as a plain "
        "magnitude, with any logarithm undone."
    )
    if abs(ratio - 1) < 0.02:
        idea = "Each peak goes to `hpcp_frame` with its own magnitude, the height of its parabola."
    elif abs(ratio - 1 / 16) < 0.005:
        text += " That is the square of it."
        idea = (
            "`hpcp_frame` squares the magnitudes itself, so it must not be given powers. From "
            "decibels, `10 ** (height / 10)` is a power, and `10 ** (height / 20)` a magnitude."
        )
    elif ratio > 0 and np.isclose(np.log(ratio) / np.log(0.25), _OTHER_POWERS, rtol=0.02).any():
        idea = f"`hpcp_frame` needs plain magnitudes. {logarithm}"
    elif ratio == 0:
        idea = _SOFT_IDEA
    elif abs((louder := _ratio(other_trial(trial, 30 * trial["x"], FS, 12))) - ratio) > 0.01:
        text += f" With `x` 30 times as large it has {louder:.3g}."
        idea = f"A profile of magnitudes does not depend on the volume. {logarithm}"
    raise Measured(text, idea=idea)


def _judge_soft(trial: Trial) -> None:
    if abs((ratio := _ratio(trial)) - 0.0141) > 0.005:
        raise Measured(
            f"In your middle frame F# has {ratio:.2g} of the value of A, where 0.014 is expected."
        )


def _judge_votes(trial: Trial) -> None:
    column, expected = _column(trial), trial.expected[:, _HOPS // 2]
    if np.abs(column / (column.max() or 1) - expected).max() > 0.01:
        raise Measured(
            f"Your middle frame is {listed(column.round(3), 3)}, where "
            f"{listed(expected.round(3), 3)} is expected."
        )


def _cents(column: Array, pitch: float) -> float:
    """Return how far from a note the nearest vote lies, in a profile of 36 values."""
    near = 3 * round(pitch) + np.arange(-3, 4)
    top = near[column[near % 36].argmax()]
    if column[top % 36] <= 0.1 * column.max():
        raise Miss(
            f"Your profile has next to nothing around {named('row', near[3] % 36, 36)}, so the "
            "place of that note could not be read."
        )
    left, centre, right = column[np.arange(top - 1, top + 2) % 36]
    # The window is a raised cosine whose period is four rows, so three of them give its phase.
    offset = np.arctan2(right - left, 2 * centre - left - right) / (np.pi / 2)
    return float(100 * (top + offset - near[3]) / 3)


def _judge_tuned(trial: Trial) -> None:
    if abs(cents := _cents(_column(trial), A6)) > _CENTS / 2:
        ways = {
            -30: ", as it does on the scale of 440 Hz",
            30: ", as if the tuning were corrected twice",
            -60: ", as if the tuning were corrected in the wrong direction",
        }
        same = "".join(words for place, words in ways.items() if abs(cents - place) < 3)
        raise Measured(f"Your vote lies {cents:+.0f} cents from the centre of the A's row{same}.")


def _judge_two_tunings(trial: Trial, pitches: tuple[int, ...], *, is_relative: bool) -> None:
    got = np.array([_cents(_column(trial, (1 + 2 * n) / 4), pitches[n]) for n in (0, 1)])
    expected = np.array([_cents(trial.expected[:, 4 + _HOPS * n], pitches[n]) for n in (0, 1)])
    # With a tuning for each frame, both notes lie alike. Anything else is for the second judge.
    if (np.ptp(got) < _CENTS) if is_relative else (np.abs(got - expected).max() > _CENTS):
        raise Measured(
            f"Your two votes lie {listed(got.round())} cents from the centres of their notes' "
            f"rows, where about {listed(expected.round())} is expected."
        )


def _judge_refined(trial: Trial, low: int) -> None:
    """Measure the low note from the high one, since any tuning moves both alike."""
    got, right = _column(trial), trial.expected[:, _HOPS // 2]
    own, expected = (_cents(c, low) - _cents(c, low + 45) for c in (got, right))
    if abs(error := own - expected) > _CENTS:
        f = float(midi_to_hz(low))
        b = round(f / BIN_HZ)
        moved = (f * 2 ** (error / 1200) / BIN_HZ - b) / (f / BIN_HZ - b)
        how = "is not moved the right distance from there"
        if moved < -0.3:
            how = "is moved from there away from the tone"
        elif abs(moved) < 0.1:
            how = "stays there, or very nearly"
        elif abs(moved - 1 / BIN_HZ) < 0.08:
            how = "is moved a fifth of the way, as if the offset were in Hz"
        raise Measured(
            f"Measured from the high note, your low one lies {error:+.0f} cents off. Its peak is "
            f"in bin {b} of the FFT, at {b * BIN_HZ:.1f} Hz, and {how}."
        )


def _judge_band(trial: Trial, rows: dict[int, str], *, are_kept: bool) -> None:
    column = _column(trial)
    if not are_kept and (column[list(rows)] > 0.1 * column.max()).all():
        raise Measured(
            f"Both the hum and the whistle show in your middle frame, {listed(column, 2)}.",
            idea="A peak votes only if it keeps both limits at once: at least 100 Hz, and at most "
            "5,000 Hz.",
        )
    for row, what in rows.items():
        if (column[row] > 0.1 * column.max()) != are_kept:
            raise Measured(
                f"The sine at {what} Hz {'is missing from' if are_kept else 'shows in'} your "
                f"middle frame: {named('row', row, 12)} is {column[row]:.2f}."
            )


def _judge_steady_frames(trial: Trial) -> None:
    frames = np.arange(_HOPS // 2, trial.expected.shape[1], _HOPS)
    judge_frames("row", chroma_of(trial, trial["size"]), trial.expected, frames, _TOLERANCE)


_LONE = _recording([{A6: 0.5}], 12, where="x is 4096 samples of a sine on A, at 1760 Hz")
_SHAPE = Step(_LONE, _judge_shape)
_NOTE = Step(
    _LONE,
    _judge_note,
    "`hpcp_frame` needs frequencies in Hz, then magnitudes, and the tuning as the frequency of A4. "
    "A peak in bin b of the FFT, here 327, lies at (b + offset) * fs / 4096 Hz.",
)
_PAIR = _recording(
    [{A6: 0.5, F_SHARP_6: 0.25}], 12, where="x is a sine on A, with one half as loud on F#"
)
_RATIO = Step(_PAIR, _judge_ratio, after=[_NOTE])
_MAXIMUM = Step(
    _PAIR,
    _judge_maximum,
    "Each column is left as `hpcp_frame` returns it, with a largest value of 1.",
    [_NOTE],
)
_VOTES = Step(
    _LONE,
    _judge_votes,
    "With 8 harmonics, a peak on A votes for A, D, F and B, and for nothing else.",
    [_NOTE, _RATIO],
    excused=True,
)
_SOFT_IDEA = "Every peak that comes within 20 dB of its frame's largest value must get its votes."
_SOFT = Step(
    _recording(
        [{A6: 0.5, F_SHARP_6: 0.5 * 10 ** (-18.5 / 20)}],
        12,
        where="x is a sine on A, with one 18.5 dB softer on F#",
    ),
    _judge_soft,
    _SOFT_IDEA,
    [_NOTE, _RATIO],
)
_TUNED = Step(
    _recording([{A6 - 0.3: 0.5}], where="x is a sine on A that is 30 cents flat"),
    _judge_tuned,
    "The tuning is estimated from the recording, and goes to `hpcp_frame` as `f_ref`, in Hz. The "
    "rows then move with it, so that a lone note falls on the centre of its row.",
    [_NOTE],
)


def _low_note(low: int) -> Step:
    where = f"x is a sine at {midi_to_hz(low):.1f} Hz with a high one, both in tune"
    return Step(
        _recording([{low: 0.3, low + 45: 0.3}], where=where),
        partial(_judge_refined, low=low),
        "The parabola goes through the bins b - 1, b and b + 1, in this order. Its offset is in "
        "bins, so the refined frequency is (b + offset) * fs / 4096.",
        [_NOTE],
    )


_REFINED = _low_note(45)
_BAND_IDEA = (
    "The peaks from 100 to 5,000 Hz vote, and no others. The limits are in Hz, and a peak in "
    "bin b of the FFT lies near b * fs / 4096 Hz."
)
_OUTSIDE = Step(
    _recording(
        [{F_SHARP_6: 0.3, 41: 0.3, 112: 0.3}],
        12,
        where="x is a sine on F# with a hum at 87 Hz and a whistle at 5,274 Hz",
    ),
    partial(_judge_band, rows={5: "87", 4: "5,274"}, are_kept=False),
    _BAND_IDEA,
    [_NOTE],
)
_INSIDE = Step(
    _recording(
        [{float(hz_to_midi(f)): 0.3 for f in (108, 4900)}],
        12,
        where="x is two sines together, at 108 Hz and 4,900 Hz",
    ),
    partial(_judge_band, rows={9: "108", 3: "4,900"}, are_kept=True),
    _BAND_IDEA,
    [_NOTE],
)
_IN_TURN = Step(
    _recording([{A6: 0.5}, {F_SHARP_6: 0.5}], 12, where="x is a sine on A, and then one on F#"),
    partial(judge_columns, size=12),
)
_ZEROS, _BEEP = silence_steps(FS, HPCP_LENGTH, HPCP_HOP, FS, 12)


def _notes_in_tune(rng: Generator) -> Iterator[Step]:
    yield from (_SHAPE, _NOTE, _VOTES, _RATIO, _MAXIMUM, _SOFT)
    x = in_turn([{A6: 0.003}], _HOPS * HPCP_HOP + 1, FS)
    faint = Case(x, FS, 24, where="x is 4097 samples of a faint sine on A")
    yield Step(faint, _judge_shape)
    yield Step(faint, _judge_note, after=[_NOTE])
    yield Step(faint, _judge_steady_frames, after=[_VOTES, _RATIO])
    case = Case(music(rng, 2561) * np.hanning(2561), FS, 12, where=f"x is 2561 samples of {MUSIC}")
    after = [_TUNED, _REFINED, _OUTSIDE, _INSIDE, _BEEP]
    yield Step(case, _judge_steady_frames, after=after, excused=True)


def _out_of_tune(rng: Generator) -> Iterator[Step]:
    yield _TUNED
    for cents, order in ((-pick(rng, 25, 32), 1), (pick(rng, 10, 15), -1)):
        root = pick(rng, 84, 95)
        sounds = [{root + cents / 100: 0.5}, {root + 4.3 + cents / 100: 0.02}][::order]
        words = [f"a loud sine {cents:+d} cents off", f"a soft one {cents + 30:+d} cents off"]
        case = _recording(sounds, where="x is two notes in turn: " + ", then ".join(words[::order]))
        judge = partial(_judge_two_tunings, pitches=(root, root + 4)[::order])
        idea = (
            "There is one tuning for the whole recording, so these notes stay 30 cents apart. A "
            "tuning for each frame would pull every lone note onto the scale."
        )
        yield Step(case, partial(judge, is_relative=True), idea, [_NOTE, _BEEP])
        idea = (
            "The tuning is estimated once, from the peaks of all frames together, with their "
            "magnitudes. So the loud note decides it, whether it comes first or last."
        )
        yield Step(
            case, partial(judge, is_relative=False), idea, [_RATIO, _TUNED, _BEEP], excused=True
        )


def _between_bins(rng: Generator) -> Iterator[Step]:
    others = [p for p in range(47, 58) if 0.3 < midi_to_hz(p) / BIN_HZ % 1 < 0.7]
    yield from (_REFINED, _low_note(others[pick(rng, 0, len(others) - 1)]))


def _with_a_rest(rng: Generator) -> Iterator[Step]:
    yield from (_ZEROS, _BEEP)
    loud, soft = ({pick(rng, 88, 96) + 0.0: level} for level in (0.001, 0.000004))
    where = "x is a faint sine, then a sine 48 dB below the first"
    yield rest_step(_recording([loud, soft], 12, where=where), HPCP_LENGTH, HPCP_HOP, _BEEP)


EXERCISE = Exercise(
    reference.hpcp,
    criteria=[
        criterion("the shape, and the strengths of steady high notes", _notes_in_tune),
        criterion("one tuning for the recording", _out_of_tune),
        criterion("the frequency of a low note between two bins", _between_bins),
        criterion("the band, tried at 87, 108, 4,900 and 5,274 Hz", lambda _: [_OUTSIDE, _INSIDE]),
        criterion("which frames are zero, for silence, a beep and two faint notes", _with_a_rest),
    ],
    probes=probes(_IN_TURN, _NOTE, _RATIO, _MAXIMUM, _VOTES, _SOFT),
    hints=[
        "Go through the frames twice: first to collect each one's refined peaks in a list, and "
        "then, when the tuning is known, to make the profiles.",
        "Try one frame of `tone(110, 1)` first. Its peak is in bin 20, at 107.7 Hz, and "
        "refining should move it to about 110 Hz and make its magnitude a little larger.",
        "If you interpolate logarithms, add a tiny number before `np.log`, and take `np.exp` of "
        "the height. `np.concatenate` joins all frames' peaks for `estimate_tuning`.",
    ],
)
