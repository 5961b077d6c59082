"""The check of `hpcp`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Miss, Mistake, Trial, numbers
from labsupport import reference
from labsupport.reference import estimate_tuning, hpcp_frame, interpolate_peak, midi_to_hz
from labsupport.reference.harmonic_profile import F_MAX, F_MIN, HPCP_HOP, HPCP_LENGTH, HPCP_RATE

from ..judges import again, passes
from ..music import MUSIC, music
from ..peaks import Sound, features, in_turn, judge_frames, judge_silence
from ..signals import Array, pick

FS = HPCP_RATE
BIN_HZ = FS / HPCP_LENGTH

# Each sound of a case lasts one frame, so that frames 4, 12, 20... hold one steady sound each.
_HOPS = 8
# Room for a parabola through magnitudes, their squares or their logarithms.
_TOLERANCE = 0.2
# Those readings all agree on sines that lie alike between the FFT's bins, and at size 12 a few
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
    yield _recording([pair], 12, where="x is two sines together, of the amplitudes 1 and 0.5")
    where = "x is two sines together, one of them 18.5 dB below the other"
    yield _recording([{low: 1.0, high: 10 ** (-18.5 / 20)}], 12, where=where)
    yield _recording([{high: 0.003}], 24, where="x is one faint sine")


def _out_of_tune(rng: Generator) -> Iterator[Case]:
    for cents in (-pick(rng, 35, 42), pick(rng, 25, 35)):
        root = pick(rng, 84, 95) + cents / 100
        where = f"x is a loud sine tuned {cents:+d} cents off, then a soft one 30 cents above that"
        sounds = [{root: 0.5}, {root + 4.3: 0.02}]
        if cents > 0:
            sounds.reverse()
            where = f"x is a soft sine {cents + 30} cents sharp, then a loud one {cents} sharp"
        yield _recording(sounds, where=where)


def _between_bins(rng: Generator) -> Iterator[Case]:
    low = [p for p in range(47, 58) if 0.3 < midi_to_hz(p) / BIN_HZ % 1 < 0.7]
    pitch = low[pick(rng, 0, len(low) - 1)] + 0.0
    where = f"x is a high sine, then a soft one at {midi_to_hz(pitch):.1f} Hz"
    yield _recording([{93: 0.5}, {pitch: 0.02}], where=where)


def _hum_and_whistle(rng: Generator) -> Iterator[Case]:
    where = "x is a sine with a hum at 87 Hz and a whistle at 5,274 Hz"
    yield _recording([{pick(rng, 80, 82) + 0.0: 0.3, 41: 0.3, 112: 0.3}], 12, where=where)
    where = "x is two sines together, at 108 Hz and 4,700 Hz"
    yield _recording([{_beside_a_bin(45): 0.3, _beside_a_bin(110): 0.3}], 12, where=where)
    x = music(rng, 2561) * np.hanning(2561)
    yield Case(x, FS, 12, where=f"x is 2561 samples of {MUSIC}")


def _with_a_rest(rng: Generator) -> Iterator[Case]:
    yield Case(np.zeros(2049), where="x is 2049 zeros")
    loud, soft = ({pick(rng, 69, 90) + 0.0: level} for level in (0.001, 0.000004))
    where = "x is a faint sine, a rest, and a sine 48 dB below the first"
    yield _recording([loud, {}, soft], 12, where=where)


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
        shape = numbers(trial.value, finite=False).shape
        if shape == (trial["size"], -(-len(trial["x"]) // 1024)):
            miss.mistake = "lab-05-frames"
        raise


def _judge_steady_frames(trial: Trial, tolerance: float = _TOLERANCE) -> None:
    """Judge by result. The slips are matched as loosely, since the open details remain open."""
    chroma = _chroma_of(trial, finite=False)
    frames = np.arange(_HOPS // 2, chroma.shape[1], _HOPS)
    try:
        judge_frames("chroma bin", chroma, trial.expected, frames, tolerance)
    except Miss as miss:
        inquiry = partial(_slip, trial, chroma[:, frames], trial.expected[:, frames], tolerance)
        raise Miss(miss.text, plot=miss.plot, inquiry=inquiry) from None


def _slip(trial: Trial, got: Array, expected: Array, tolerance: float) -> str | None:
    """Return the slip that gives these frames, if one is far closer than the right answer is."""

    def error(x: Array, frames: Array, slip: dict[str, Any]) -> float:
        return float(np.abs(frames - _steady_frames(x, trial["size"], **slip)).max())

    limit = min(tolerance / 2, np.abs(got - expected).max() / 4)
    close = [(key, slip) for key, slip in _SLIPS if error(trial["x"], got, slip) < limit]
    if len({key for key, _ in close}) < 2:
        return close[0][0] if close else None
    # Several fit, as all do that lose a soft note. A louder second note tells them apart.
    x = in_turn([{_beside_a_bin(93): 1.0, _beside_a_bin(95): 0.5}], _HOPS * HPCP_HOP, FS)
    other = again(trial, x, FS, trial["size"])
    if not passes(features, other):
        return None
    frame = features(other)[:, [_HOPS // 2]]
    return min(close, key=lambda c: error(trial["x"], got, c[1]) + error(x, frame, c[1]))[0]


def _judge_notes(trial: Trial) -> None:
    _judge_steady_frames(trial, _CLOSE_TOLERANCE if trial["size"] == 12 else _TOLERANCE)


def _judge_rests(trial: Trial) -> None:
    judge_silence(_chroma_of(trial), reference.magnitude_spectra(trial["x"], HPCP_LENGTH, HPCP_HOP))


EXERCISE = Exercise(
    reference.hpcp,
    criteria=[
        Criterion("loud and soft notes, at every size", 1, _notes_in_tune, _judge_notes),
        Criterion("one tuning for the recording", 1, _out_of_tune, _judge_steady_frames),
        Criterion("a low note between two bins", 1, _between_bins, _judge_steady_frames),
        Criterion(
            "peaks from 100 to 5,000 Hz, and music", 1, _hum_and_whistle, _judge_steady_frames
        ),
        Criterion("zeros in silence, and only there", 1, _with_a_rest, _judge_rests),
    ],
    mistakes=[
        Mistake(
            "no-tuning",
            "Your chroma bins stay on the scale of 440 Hz. Estimate the tuning, and hand it to "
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
            "bin, so add it to the peak's bin, and give `interpolate_peak` the lower neighbour "
            "first.",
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
    ],
    hints=[
        "Go through the frames twice: first to collect each one's refined peaks in a list, and "
        "then, when the tuning is known, to make the profiles.",
        "Try one frame of `tone(110, 1)` first. Its peak is in bin 20, at 107.7 Hz, and "
        "refining should move it to about 110 Hz and make its magnitude a little larger.",
        "If you interpolate logarithms, add a tiny number before `np.log`, and take `np.exp` of "
        "the height. `np.concatenate` joins all frames' peaks for `estimate_tuning`.",
    ],
)
