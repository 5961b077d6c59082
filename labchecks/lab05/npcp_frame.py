"""The check of `npcp_frame`."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Exercise, Miss, Mistake, Trial, listed
from labsupport.reference import npcp_frame

from ..judges import again, passes
from ..music import MUSIC, music_peaks
from ..peaks import (
    Measured,
    in_hertz,
    judge_no_peak,
    judge_proportions,
    judge_strongest,
    peaks,
    profile_of,
    turned,
)
from ..signals import INTERVALS, Array, pick, uniform
from ..steps import Step, criterion, other_result, probes

_proportions = partial(judge_proportions, "class")


def _judge_class(trial: Trial) -> None:
    judge_strongest("class", profile := profile_of(trial), trial.expected.argmax())
    if (count := np.sum(np.abs(profile) > 1e-4 * profile.max())) > 1:
        empty = again(trial, np.zeros(0), np.zeros(0))
        is_left = passes(profile_of, empty) and profile_of(empty).any()
        raise Measured(
            f"One peak fills {count} of your classes: {listed(profile, 3)}.",
            idea="The totals start at zero in every call."
            if is_left
            else "A peak adds to one class only, that of its nearest note.",
        )


def _judge_interval(trial: Trial) -> None:
    """Judge how far a peak's class lies above that of 440 Hz, wherever the answer has that."""
    profile, of_a = profile_of(trial), other_result(trial, *_A.case.args, shape=(12,))
    steps, expected = (profile.argmax() - of_a.argmax()) % 12, (trial.expected.argmax() - 9) % 12
    if steps != expected and np.ptp(profile) and np.ptp(of_a):
        raise Measured(
            f"You put this peak in class {profile.argmax()}, and one at 440 Hz in class "
            f"{of_a.argmax()}. "
            + (f"It should be {expected} classes higher." if expected else "They should share one.")
        )


def _judge_ratio(trial: Trial) -> None:
    """Judge two classes by their ratio, which holds whatever the scale and the starting note."""
    profile, expected = profile_of(trial), trial.expected / trial.expected.max()
    if np.abs(turned(profile, expected) - expected).max() <= 1e-3:
        return
    low, high = np.sort(expected)[-2:]
    filled = profile[np.abs(profile) > 1e-9 * np.abs(profile).max()]
    if len(filled) != 2 or filled.min() < 0:
        text = f"You get {listed(profile, 3)}, where {listed(trial.expected, 3)} is expected."
        if len(filled) > 2:
            raise Miss(f"{text} More than two classes are filled, so their ratio was not judged.")
        raise Measured(text)
    if abs(filled.min() / filled.max() - low) <= 1e-3:
        return  # the classes are wrong, which has its own criterion
    raise Measured(
        f"Your two classes hold {filled.max():.4g} and {filled.min():.4g}, a ratio of "
        f"{filled.max() / filled.min():.3g} to 1, where {high / low:.3g} to 1 is expected."
    )


def _judge_fractions(trial: Trial) -> None:
    if (
        not profile_of(trial).any()
        and other_result(trial, trial["freqs"], np.array([5.0]), shape=(12,)).any()
    ):
        raise Measured("All of your values are 0, but not if the peak has a magnitude of 5.")


def _judge_on_the_note(trial: Trial) -> None:
    beside = other_result(trial, np.array([448.0]), trial["mags"], shape=(12,))
    if beside.any() and not profile_of(trial).any():
        raise Measured("All of your values are 0, but not for a peak beside the note, at 448 Hz.")


def _judge_sum(trial: Trial) -> None:
    if abs((total := profile_of(trial).sum()) - 1) > 1e-3:
        raise Measured(f"Your twelve values add up to {total:.5g}, not to 1.")


_FRACTIONS = Step(
    in_hertz([440], [0.5]),
    _judge_fractions,
    "A vote counts however small it is. An array of ints, such as `np.array([0] * 12)`, cuts off "
    "the fraction of whatever is put into it.",
)
_ON_THE_NOTE = Step(
    in_hertz([440], [5]),
    _judge_on_the_note,
    "The weight is largest right on a note: there r is 0, and cos(0)**2 is 1.",
)
_A = Step(
    in_hertz([440], [1]),
    _judge_class,
    "For 440 Hz, s = 12 * log2(440 / 27.5) = 48, which is four octaves above 27.5 Hz and so an A. "
    "But the profile starts at C, which makes A class 9.",
)
_INTERVAL = (
    "s = 12 * log2(f / 27.5) grows by 1 with each semitone, and so does the class, which starts "
    "again after 12. So octaves share a class."
)
_NEAREST = (
    "A peak goes to the nearest note, whether it is sharp or flat: 432 Hz has s = 47.68, and "
    "448 Hz has s = 48.31, so both belong to note 48. `int` and `floor` do not round."
)
_B = Step(in_hertz([494], [1]), _judge_interval, _INTERVAL)
_OCTAVE = Step(in_hertz([880], [1]), _judge_interval, _INTERVAL)
_FLAT, _SHARP = (Step(in_hertz([f], [1]), _judge_interval, _NEAREST, [_B]) for f in (432, 448))
_NOTES = [_B, _OCTAVE, _FLAT, _SHARP]
_EQUAL = Step(
    in_hertz([440, 493.89], [2, 2], where="the peaks are an A and a B, both in tune"),
    _judge_ratio,
    "Two peaks of equal magnitude that lie on their notes, where r is 0, get equal shares. Every "
    "peak adds its vote first, and only then are all totals divided by one and the same sum.",
    [_B, _OCTAVE, _FRACTIONS, _ON_THE_NOTE],
)
_ODD = Step(
    in_hertz([440, 659.26], [1, 1], where="the peaks are an A and an E, both in tune"),
    _judge_ratio,
    "The weight depends on r, the distance from the nearest note, and not on which note that is. "
    "On any note r is 0, and the weight is 1.",
    [_EQUAL, _FRACTIONS],
)
_POWER = Step(
    in_hertz([440, 493.89], [3, 1], where="the peaks are an A and a B, both in tune"),
    _judge_ratio,
    "A peak counts with its power, the square of its magnitude: 3 against 1 gives 9 against 1.",
    [_EQUAL, _FRACTIONS],
)
_ADDING = Step(
    in_hertz([220, 440, 493.89], [1, 1, 1], where="the peaks are two As and a B"),
    _judge_ratio,
    "Each peak adds its own power to what its class holds already, so the two As give 1 + 1.",
    [_EQUAL, _OCTAVE, _FRACTIONS],
)


def _weight(f: float, r: float) -> Step:
    return Step(
        in_hertz([440, f], [1, 1], where=f"the peaks are an A in tune and a B with r = {r}"),
        _judge_ratio,
        f"A peak that lies r semitones beside its note has the weight cos(pi * r / 2)**2. For "
        f"r = {r} that is cos({np.pi * r / 2:.3f})**2 = {np.cos(np.pi * r / 2) ** 2:.3f}, against "
        "1 for the peak in tune.",
        [_EQUAL, _FRACTIONS],
    )


_ABOVE, _BELOW = _weight(505.43, 0.4), _weight(482.6, -0.4)
_SUM = Step(
    in_hertz([440, 505], [4, 2]),
    _judge_sum,
    "When all votes are in, the twelve totals are divided by their own sum, so that each is a "
    "share of the whole.",
)


def _single_notes(rng: Generator) -> Iterator[Step]:
    yield _A
    for step in _NOTES:
        yield Step(step.case, _judge_class, step.idea, [_A, *step.after])
    for pitch in [60.01, pick(rng, 37, 47) - 0.3, pick(rng, 85, 95) + 0.3, 123, 17.1]:
        idea = "Every peak above 0 Hz counts, in any octave. The class is that of the nearest "
        idea += "note, and after class 11 (B) comes class 0 (C)."
        yield Step(peaks([pitch], [1]), _judge_class, idea, [_A, _B])


def _notes_in_tune(rng: Generator) -> Iterator[Step]:
    yield from (_EQUAL, _POWER, _ADDING)
    chord = pick(rng, 48, 59) + np.array([0, 4, 7, 12, 19])
    for case in (
        peaks(chord, [uniform(rng, 5, 9), 4, 2, 3, 1.5]),
        in_hertz([1760, 659.26, 110, 523.25], [0.02, 0.03, 0.01, 0.002]),
    ):
        idea = "Every peak adds its own power to its own class, however faint, and in any order."
        yield Step(case, _proportions, idea, [*_NOTES, _ODD, _BELOW], excused=True)


def _notes_out_of_tune(rng: Generator) -> Iterator[Step]:
    yield from (_ABOVE, _BELOW, _ODD)
    twelve = np.arange(12) * 7 + 30 + rng.uniform(-0.48, 0.48, 12)
    where = f"the peaks are those of a frame of {MUSIC}"
    yield Step(peaks(twelve, np.ones(12)), _proportions, after=[*_NOTES, _EQUAL], excused=True)
    after = [*_NOTES, _EQUAL, _POWER, _ADDING]
    yield Step(Case(*music_peaks(rng), where=where), _proportions, after=after, excused=True)


def _many_peaks_or_none(rng: Generator) -> Iterator[Step]:
    yield _SUM
    yield Step(peaks(rng.uniform(40, 100, 6), rng.uniform(1, 50, 6)), _judge_sum, _SUM.idea)
    idea = "The totals are divided by their sum however small it is, unless it is 0."
    yield Step(peaks([pick(rng, 50, 80)], [0.01]), _judge_sum, idea, [_SUM, _FRACTIONS])
    idea = "Without a peak all totals are 0. There is nothing to share out, so they stay undivided."
    yield Step(peaks([], []), judge_no_peak, idea)


def _profile(
    freqs: Array,
    mags: Array,
    *,
    shift: int = 9,
    add: Callable[[float, float], float] = np.add,
    early: bool = False,
) -> Array:
    """Return a profile with any of the slips that the options describe."""
    profile = np.zeros(12)
    for s, mag in zip(12 * np.log2(freqs / 27.5), mags, strict=True):
        c = (round(s) + shift) % 12
        profile[c] = add(profile[c], (np.cos(np.pi * (s - round(s)) / 2) * mag) ** 2)
        profile /= profile.sum() if early else 1
    return profile / (profile.sum() or 1)


_CLASSES = criterion("a lone peak in the class of its nearest note", _single_notes)
_POWERS = criterion("peaks in tune add up by their power", _notes_in_tune)


EXERCISE = Exercise(
    npcp_frame,
    criteria=[
        _CLASSES,
        _POWERS,
        criterion("the weight of a peak that lies beside its note", _notes_out_of_tune),
        criterion("a sum of 1, or zeros without a peak", _many_peaks_or_none),
    ],
    mistakes=[
        Mistake(
            "starts-at-a",
            "Your result is what one gets by counting the classes from A, as `s` does.",
            like=[partial(_profile, shift=0)],
            breaks=[_CLASSES],
        ),
        Mistake(
            "rotated-backwards",
            "Your result is what one gets by turning the classes the wrong way, so that A, where "
            "`s` is 0, becomes class 3.",
            like=[partial(_profile, shift=3)],
            breaks=[_CLASSES],
        ),
        Mistake(
            "overwritten",
            "Your result is what one gets if a later peak replaces an earlier one of its class. "
            "`=` does that, and so does `+=` with an array of indices, which counts a repeated "
            "index only once. A loop with `+=`, or `np.add.at`, counts them all.",
            like=[partial(_profile, add=lambda old, new: new)],
            breaks=[_POWERS],
        ),
        Mistake(
            "divided-early",
            "Your result is what one gets by dividing by the sum after each peak. Finish adding, "
            "take the sum once, then divide.",
            like=[partial(_profile, early=True)],
            breaks=[_POWERS],
        ),
    ],
    probes=probes(_FRACTIONS, _ON_THE_NOTE, *_NOTES, _ADDING),
    hints=[
        "Try 440 Hz by hand: `s` is 48, and the peak has to end up in class 9.",
        "Start with twelve zeros and add each peak's vote in a loop. Divide after the loop, and "
        "only if the sum is above 0.",
    ],
    constants=INTERVALS,
)
