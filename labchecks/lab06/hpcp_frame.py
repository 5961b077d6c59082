"""The check of `hpcp_frame`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Exercise, Miss, Mistake, Trial, listed
from labgrader.checking.exercise import Judge
from labsupport.reference import CLASS_NAMES, hpcp_frame, hz_to_midi

from ..music import MUSIC, music_peaks
from ..peaks import (
    Measured,
    in_hertz,
    judge_no_peak,
    judge_proportions,
    judge_strongest,
    named,
    peaks,
    profile_of,
)
from ..signals import INTERVALS, Array, pick, uniform
from ..steps import Step, criterion, other_result, other_trial, probes

_proportions = partial(judge_proportions, "bin")
_NO_MAGNITUDES = (
    "The magnitudes make no difference here, but a peak's votes must grow with its power. That "
    "is lost if the magnitude is left out, or if each peak's votes are normalised before adding."
)
_COUNT = (
    "A peak votes once for each h from 1 to `harmonics`, both included: the first vote is at the "
    "peak itself, with the weight 0.6**0 = 1."
)


def _vote(pitch: float, size: int = 36, f_ref: float = 440.0, where: str = "") -> Case:
    return peaks([pitch], [1], size, f_ref, 1, where=where)


def _first_votes(judge: Judge) -> Judge:
    """Return `judge`, with a second try for an answer that has no vote with one harmonic.

    The second vote lies an octave below the first, so that the right profile stays the same.
    """

    def forgiving(trial: Trial) -> None:
        if not profile_of(trial).any():
            second = other_trial(trial, *trial.case.args[:4], 2)
            if profile_of(second).any():
                try:
                    judge(second)
                except Measured as miss:
                    miss.text = (
                        f"That gives only zeros, so it was tried with 2 harmonics. {miss.text}"
                    )
                    raise
                return
        judge(trial)

    return forgiving


@_first_votes
def _judge_place(trial: Trial) -> None:
    judge_strongest("bin", profile_of(trial), trial.expected.argmax())


def _moved(trial: Trial, semitones: int) -> Array:
    """Return the answer's profile for the same peak, so many semitones higher."""
    freqs, *rest = trial.case.args
    return other_result(trial, freqs * 2 ** (semitones / 12), *rest, shape=trial.expected.shape)


@_first_votes
def _judge_octaves(trial: Trial) -> None:
    profile = profile_of(trial)
    for octaves in (1, -4, 4):
        if not np.allclose(other := _moved(trial, 12 * octaves), profile, atol=1e-3):
            at, size = np.abs(other - profile).argmax(), len(profile)
            raise Measured(
                f"Your {named('bin', at, size)} is {profile[at]:.3f}, but {other[at]:.3f} for the "
                f"same note at {trial['freqs'][0] * 2.0**octaves:.2f} Hz."
            )


def _judge_every_note(trial: Trial) -> None:
    if not profile_of(trial).any():
        notes = [name for n, name in enumerate(CLASS_NAMES) if _moved(trial, n - 9).any()]
        if notes:
            raise Measured(
                "All of your values are 0. Of the twelve notes, a lone peak leaves a vote only "
                f"if it lies on {' or '.join(notes)}.",
                idea="B is the last bin, and no other gets its part of a vote. That happens if the "
                "adding comes after a loop over the bins, and is not indented into it."
                * (notes == ["B"]),
            )


def _judge_spacing(trial: Trial) -> None:
    of_c = profile_of(trial)
    is_in_place = of_c[0] >= 0.99 * of_c.max() > 0 and np.sum(of_c > 0.1 * of_c.max()) <= 2
    if is_in_place and _moved(trial, 11).argmax() == 10:
        raise Measured("This C is in your bin 0, but the B above it is in bin 10, not in 11.")


def _nearby(trial: Trial) -> tuple[Array, Array]:
    """Return the answer's values around a lone vote, wherever it has it, and the right ones."""
    profile, size = profile_of(trial), len(trial.expected)
    around = np.arange(-(size // 12), size // 12 + 1)
    right = trial.expected[(trial.expected.argmax() + around) % size]
    tops = np.flatnonzero(profile >= profile.max() - 0.3 * np.ptp(profile))
    tops = tops[np.argsort(-profile[tops], kind="stable")]
    options = profile[(tops[:, None] + around) % size]
    errors = np.abs(options / (options.max(axis=1, keepdims=True) + 1e-99) - right).max(axis=1)
    return options[errors.argmin() if errors.min() <= 1e-3 else 0], right


def _is_right_nearby(trial: Trial) -> bool:
    got, right = _nearby(trial)
    return bool(got.max() > 0 and np.abs(got / got.max() - right).max() <= 1e-3)


@_first_votes
def _judge_window(trial: Trial) -> None:
    if _is_right_nearby(trial):
        return
    (got, right), idea = _nearby(trial), ""
    if not got.any():
        judge_strongest("bin", profile_of(trial), trial.expected.argmax())
    if np.mean(np.abs(profile_of(trial)) > 1e-6 * got.max()) > 0.7:
        idea = (
            "A vote reaches only the bins within 2/3 of a semitone, and this one has filled most "
            "of the profile. The cosine rises again after its zero, so the other bins must be "
            "left out, by a distance that is never negative."
        )
    scale = "" if np.isclose(got.max(), 1) else ", whatever the scale,"
    raise Measured(
        f"Around its largest value your profile is {listed(got.round(4), 3)}, where{scale} "
        f"{listed(right.round(4), 3)} is expected.",
        idea=idea,
    )


@_first_votes
def _judge_seam(trial: Trial) -> None:
    """A vote at the profile's ends must look as the answer's own does in the middle."""
    if _is_right_nearby(trial):
        return
    profile = profile_of(trial)
    if all(2 < values.argmax() < 34 for values in (profile, trial.expected)):
        return  # the vote is not at the ends, of either profile
    away = round(64 - float(hz_to_midi(trial["freqs"][0])))
    middle = _moved(trial, away)
    if np.sum(middle > 1e-6 * middle.max()) < 2:
        raise Miss(
            "Your vote on an E does not spread to a second bin, so the way round the circle "
            "could not be seen."
        )
    ends, moved = np.arange(-2, 3), np.roll(middle, -3 * away)
    if not np.allclose(moved, profile, atol=5e-3 * middle.max()):
        raise Measured(
            f"Your bins 34, 35, 0, 1 and 2 hold {listed(profile[ends].round(4), 3)}, "
            f"but the same vote moved to an E has the shape {listed(moved[ends].round(4), 3)}."
        )


def _two_notes(trial: Trial, distance: int) -> tuple[Array, int, float]:
    """Return a profile of twelve, its strongest bin, and the relative value `distance` above."""
    top = int((profile := profile_of(trial)).argmax())
    return profile, top, profile[(top + distance) % 12] / (profile[top] or 1)


def _judge_one_vote(trial: Trial) -> None:
    if not (profile := profile_of(trial)).any():
        raise Measured("All of your values are 0.")
    if max(_two_notes(trial, distance)[2] for distance in range(2, 11)) > 1e-4:
        raise Measured(
            f"You get {listed(profile.round(4), 3)}, which is more than the one vote for A."
        )


@_first_votes
def _judge_apart(trial: Trial) -> None:
    if max(_two_notes(trial, distance)[2] for distance in (3, -3)) > 1e-4:
        raise Measured("A lone peak reaches the bins three semitones from its own.")


def _above_a(trial: Trial) -> Array:
    """Return the profile for 440 Hz, from the bin on in which the answer has its first votes."""
    profile = profile_of(trial)
    if not np.allclose(profile, trial.expected, atol=1e-4):
        first = other_result(trial, *trial.case.args[:4], 2, shape=(12,))
        return np.roll(profile, -first.argmax())
    return np.roll(profile, -9)


def _judge_third_vote(trial: Trial) -> None:
    votes, text = _above_a(trial), f"You get {listed(profile_of(trial).round(4), 3)}"
    if votes[5] <= 1e-4 * votes.max() < votes[7]:
        raise Measured(f"{text}: the third vote has gone a fifth up from the first.")
    if votes[5] <= 1e-4 * votes.max():
        more = other_result(trial, *trial.case.args[:4], 4, shape=(12,))
        is_late = more[(more.argmax() + 5) % 12] > 1e-4 * more.max()
        raise Measured(f"{text}, with no vote for D.", idea=_COUNT if is_late else _THIRD)


def _judge_decay(trial: Trial) -> None:
    first, third = _above_a(trial)[[0, 5]]
    if not abs(third - 0.2245 * first) < 0.0015 * first:
        raise Measured(
            f"The note of the first two votes has {first:.4g} in your profile, and that of the "
            f"third has {third:.4g}."
        )


@_first_votes
def _judge_ratio(trial: Trial) -> None:
    """Judge two notes that lie three semitones apart."""
    profile, _, above = _two_notes(trial, 3)
    ratio, expected = max(above, _two_notes(trial, -3)[2]), np.sort(trial.expected)[-2]
    if abs(ratio - expected) > 0.003:
        raise Measured(
            f"You get {listed(profile.round(4), 3)}, where the two notes should have 1 and "
            f"{expected:.2g} of the largest value.",
            idea=_NO_MAGNITUDES * bool(abs(ratio - 1) < 0.003 and np.ptp(trial["mags"])),
        )


def _judge_maximum(trial: Trial) -> None:
    if abs((profile := profile_of(trial)).max() - 1) > 1e-3:
        adds = ", and all of them add up to 1" * bool(np.isclose(profile.sum(), 1))
        raise Measured(f"Your largest value is {profile.max():.5g}{adds}.")


_OCTAVES = Step(
    _vote(65),
    _judge_octaves,
    "Octaves have the same chroma: 12 * log2(f / f_ref) grows by 12 with each, and is taken "
    "modulo 12 before it is compared with the bins. Otherwise a difference can exceed 12, and the "
    "other way round the circle becomes negative.",
)
_SPACING = Step(
    _vote(60.01, 12),
    _judge_spacing,
    "Bin c lies at 12 * c / size semitones, so the last stops short of 12, which is C again. Mind "
    "that `np.linspace` includes its end.",
)
_A = Step(
    _vote(69, 12),
    _judge_place,
    "A peak at `f_ref` is an A, and bin 0 is C. So its vote lies 9 semitones above bin 0.",
    [_SPACING],
)
_SEMITONES = Step(
    _vote(64, 12, where="the peak is an E"),
    _judge_place,
    "A vote at f lies 12 * log2(f / f_ref) semitones from the A, which for this E is -5.",
    [_A],
)
_SIZE = Step(
    _vote(69, 36),
    _judge_place,
    "Bin c lies 12 * c / size semitones above C. With 36 bins there are three to a semitone, so "
    "the 9 semitones up to A are 27 bins.",
    [_A],
)
_TUNED = Step(
    in_hertz([430], [1], 36, 430.0, 1),
    _judge_place,
    "The bins move with `f_ref`: a peak at `f_ref` is always right on the A, whatever the tuning.",
    [_SIZE],
)
_WINDOW = Step(
    _vote(64, where="the peak is an E, right on a bin"),
    _judge_window,
    "A bin that is d semitones from a vote gets cos(pi * d / (4/3))**2 of it: 1 at d = 0, 0.5 at "
    "1/3, and nothing from 2/3 on. With 36 bins, the two next to the vote's own are 1/3 of a "
    "semitone from it, so each gets half.",
    [_OCTAVES, _SPACING],
)
_BETWEEN = Step(
    _vote(64.42, where="the peak lies 0.42 semitones above an E"),
    _judge_window,
    "d is measured in semitones from the vote's exact place, which is not rounded to a bin, to "
    "each bin's centre, at 12 * c / size. All bins within 2/3 of a semitone get their part.",
    [_WINDOW, _OCTAVES],
)
_SEAM = (
    "The profile is a circle, on which the last bin is next to bin 0. The distance d is the "
    "shorter way round it, so a vote near either end reaches the bins at the other."
)
_AROUND_C = Step(
    _vote(59.83, where="the peak lies halfway between the bins 35 and 0"),
    _judge_seam,
    _SEAM,
    [_OCTAVES],
)
_THIRD = (
    "The votes go down to f / h, the notes of which the peak could be a harmonic. For 440 Hz "
    "these are A, A and, at 146.7 Hz, D."
)
_ONE_VOTE = Step(in_hertz([880], [1], 12, 440.0, 1), _judge_one_vote, _COUNT, [_OCTAVES, _WINDOW])
_THREE = in_hertz([440], [1], 12, 440.0, 3)
_DOWNWARDS = Step(_THREE, _judge_third_vote, _THIRD, [_OCTAVES, _SEMITONES, _SPACING])
_DECAY = Step(
    _THREE,
    _judge_decay,
    "Vote h has the weight 0.6**(h - 1), and votes for the same bin add up. So three harmonics "
    "give A 1 + 0.6 and D 0.36, which is 0.225 of that.",
    [_DOWNWARDS, _OCTAVES, _WINDOW],
)
_EIGHT = Step(
    peaks([69], [1]),
    _proportions,
    "There are as many votes as `harmonics` says, 8 by default. Vote h goes to f / h, with the "
    "weight 0.6**(h - 1).",
    [_OCTAVES, _WINDOW, _BETWEEN, _AROUND_C, _SIZE],
    excused=True,
)
_APART = Step(_A.case, _judge_apart)  # or the votes for F# and A could not be told apart
_EQUAL = Step(
    peaks([66, 69], [2, 2], 12, 440.0, 1, where="the peaks are an F# and an A"),
    _judge_ratio,
    "Equal peaks get equal votes. All peaks add to the same totals, and only then are these "
    "divided, once.",
    [_OCTAVES, _WINDOW, _APART],
)
_POWER = Step(
    peaks([66, 69], [1, 2], 12, 440.0, 1, where="the peaks are an F# and an A"),
    _judge_ratio,
    "A peak counts with its power, the square of its magnitude: 1 against 2 gives 1 against 4.",
    [_EQUAL, _APART, _SPACING],
)
_ADDING = Step(
    peaks([57, 66, 69], [1, 1, 1], 12, 440.0, 1, where="the peaks are an F# and two As"),
    _judge_ratio,
    "Each vote is added to what its bin holds already, so the two As give 1 + 1.",
    [_EQUAL, _OCTAVES, _APART],
)
_MAXIMUM = Step(
    peaks([62, 69], [3, 2]),
    _judge_maximum,
    "When all votes are in, the totals are divided by the largest of them, which so becomes 1.",
)


def _notes_and_tunings(rng: Generator) -> Iterator[Step]:
    yield from (_A, _SEMITONES, _SIZE, _TUNED, _OCTAVES)
    yield Step(_vote(pick(rng, 65, 70), 24), _judge_place, _SIZE.idea, [_SEMITONES])
    pitch = hz_to_midi(449) - pick(rng, 1, 7)
    yield Step(_vote(pitch, 36, 449.0), _judge_place, _TUNED.idea, [_SIZE, _SEMITONES])


def _one_vote(rng: Generator) -> Iterator[Step]:
    yield from (_WINDOW, _BETWEEN)
    for size in (24, 12):
        off = uniform(rng, 0.38, 0.46)
        case = _vote(
            pick(rng, 62, 64) + off, size, where=f"the peak lies {off} semitones above a note"
        )
        yield Step(case, _judge_window, _BETWEEN.idea, _BETWEEN.after)


def _around_c(rng: Generator) -> Iterator[Step]:
    yield _AROUND_C
    # A profile that starts at A by mistake has its ends there.
    yield Step(_vote(68.83), _judge_seam, _SEAM, [_OCTAVES, _SPACING])
    for c, side in ((72, 1), (12, -1), (120, -1)):
        case = _vote(c + side * uniform(rng, 0.1, 0.28), where="the peak lies close to a C")
        yield Step(case, _judge_seam, _SEAM, [_OCTAVES, _SPACING])


def _with_harmonics(rng: Generator) -> Iterator[Step]:
    yield from (_ONE_VOTE, _DOWNWARDS, _DECAY, _EIGHT)
    yield replace(_EIGHT, case=peaks([pick(rng, 110, 117)], [1], 24, 440.0, 10))


def _unequal_notes(rng: Generator) -> Iterator[Step]:
    yield from (_EQUAL, _POWER, _ADDING)
    freqs, mags = music_peaks(rng)
    where = f"the peaks are those of a frame of {MUSIC}, from the highest down"
    case = Case(freqs[::-1][-12:].copy(), mags[::-1][-12:] / 100, 36, 436.5, where=where)
    after = [_EIGHT, _TUNED, *_EIGHT.after]
    yield Step(case, _proportions, after=after, excused=True)


def _many_peaks_or_none(rng: Generator) -> Iterator[Step]:
    yield _MAXIMUM
    idea = "The totals are divided by their maximum however small it is, unless it is 0."
    yield Step(peaks([pick(rng, 50, 80)], [0.01], 12), _judge_maximum, idea, [_MAXIMUM, _SEMITONES])
    idea = "Without a peak all `size` totals are 0, and they stay undivided."
    for size in ((), (12,)):
        yield Step(peaks([], [], *size), judge_no_peak, idea)


def _profile(
    freqs: Array,
    mags: Array,
    size: int = 36,
    f_ref: float = 440.0,
    harmonics: int = 8,
    *,
    shift: int = 9,
    direction: int = -1,
    fewer: int = 0,
    distance: Callable[[Array, int], Array] = lambda d, size: np.minimum(d, 12 - d),
) -> Array:
    """Return a profile with any of the slips that the options describe."""
    profile = np.zeros(size)
    for h in range(1, harmonics + 1 - fewer):
        places = (12 * np.log2(freqs * float(h) ** direction / f_ref) + shift) % 12
        d = distance(np.abs(places[:, None] - np.arange(size) * 12 / size), size)
        profile += 0.6 ** (h - 1) * mags**2 @ np.where(d <= 2 / 3, np.cos(0.75 * np.pi * d) ** 2, 0)
    return profile / (profile.max() or 1)


_PLACES = criterion("a vote's strongest bin, at several sizes and tunings", _notes_and_tunings)
_SHAPE = criterion("the window of one vote, around its largest bin", _one_vote)
_CIRCLE = criterion("a vote keeps its shape at the ends of the profile", _around_c)
_VOTES = criterion("the number, notes and weights of a peak's votes", _with_harmonics)

EXERCISE = Exercise(
    hpcp_frame,
    criteria=[
        _PLACES,
        _SHAPE,
        _CIRCLE,
        _VOTES,
        criterion("several peaks add up by their power", _unequal_notes),
        criterion("a maximum of 1, or zeros without a peak", _many_peaks_or_none),
    ],
    mistakes=[
        Mistake(
            "starts-at-a",
            "Your result is what one gets by leaving out the 9 semitones from C up to A, or by "
            "subtracting them.",
            like=[partial(_profile, shift=shift) for shift in (0, 3)],
            breaks=[_PLACES],
        ),
        Mistake(
            "votes-upwards",
            "Your result is what one gets with votes at `f * h`, the peak's own harmonics.",
            like=[partial(_profile, direction=1)],
            breaks=[_VOTES],
        ),
        Mistake(
            "one-harmonic-short",
            "Your result is what one gets without the last harmonic. Mind that `range` and "
            "`np.arange` stop before their end.",
            like=[partial(_profile, fewer=1)],
            breaks=[_VOTES],
        ),
        Mistake(
            "distance-in-bins",
            "Your result is what one gets by measuring `d` in bins, so that the window narrows as "
            "`size` grows.",
            like=[partial(_profile, distance=lambda d, size: np.minimum(d, 12 - d) * size / 12)],
            breaks=[_SHAPE, _CIRCLE],
        ),
    ],
    probes=probes(
        _SPACING,
        Step(
            _A.case,
            _judge_every_note,
            "Each vote is compared with every one of the bins, and added to all that are near.",
        ),
        _OCTAVES,
        _TUNED,
        _DOWNWARDS,
        _DECAY,
        _ADDING,
    ),
    hints=[
        "Work in semitones above C throughout. Bin `c` lies at `12 * c / size`, and `f_ref` at "
        "9. Get one peak with one harmonic right first.",
        "If `d` is a difference of two chromas, `abs(d) % 12` is one way round the circle, and 12 "
        "minus that is the other.",
        "Loop over `h` only. `chromas[:, None] - centres` holds the difference for every peak and "
        "bin. Turn it into window values, clear those that are too far, and sum over the peaks.",
    ],
    constants=INTERVALS,
)
