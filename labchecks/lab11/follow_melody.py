"""The melody task of lab 11: follow a singer in a room, in noise and over an accompaniment."""

import importlib
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import ndimage, signal

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import load_audio, performance_f0, reference
from labsupport.reference.path import best_path
from labsupport.reference.tracking import f0_candidates

from ..signals import Array
from .changes import RATE, at_speed, in_room, mixed, noise, recording

CONDITIONS = ("in a room", "in noise", "accompanied")
SINGERS, BANDS = ("voice_high", "voice_low"), ("jazz_band", "rock_band")
SECONDS, EACH = 3, 4  # of an excerpt; excerpts of each singer in each condition
F_MIN, F_MAX = 70.0, 600.0
_SIZE, _PITCHES = 2048, np.arange(38, 74, 0.25)
Track = tuple[Array, Array]


def follow_melody(x: Array, fs: float) -> Track:
    """Return `(times, f0)`: a path through harmonic sums, made exact by `track_f0`.

    The sums say which sound is the voice, where a period alone would follow the bass or the noise.
    """
    x = signal.sosfiltfilt(signal.butter(1, 150, "highpass", fs=fs, output="sos"), x)
    _, times, spectra = signal.stft(x, fs, nperseg=896, noverlap=896 - 128, nfft=_SIZE)
    peaks = np.abs(spectra)
    peaks = np.maximum(peaks - ndimage.uniform_filter1d(peaks, 25, axis=0), 0)
    freqs, harmonics = reference.midi_to_hz(_PITCHES), np.arange(1, 9)
    bins = np.rint(np.outer(harmonics, freqs) * _SIZE / fs).astype(int)
    sums = np.tensordot(0.85**harmonics, peaks[bins], 1).T  # frame, pitch
    sums /= np.percentile(sums.max(axis=1), 75)
    path = best_path(sums, 0.1 * np.minimum(np.abs(_PITCHES[:, None] - _PITCHES), 12))
    sung = ndimage.median_filter(sums[np.arange(len(path)), path], 5) > 0.3
    exact = np.interp(times, *reference.track_f0(x, fs, F_MIN, F_MAX))
    agrees = np.abs(reference.hz_to_midi(exact) - _PITCHES[path]) < 0.7
    return times, sung * np.where(agrees, exact, freqs[path])


def yin_track(x: Array, fs: float) -> Track:
    """The baseline: the YIN of lab 08 on each block, with a threshold that suits noise."""
    f0 = reference.process_blocks(
        x, lambda block: reference.f0_yin(block, fs, F_MIN, F_MAX, 0.3), 512, 256
    )
    return (256 + 256 * np.arange(len(f0))) / fs, f0


def excerpts(rng: Generator) -> Iterator[tuple[str, Array, Track, str, float]]:
    """Yield each excerpt's condition, sound, labels, description and start."""
    labels = {singer: performance_f0(singer) for singer in SINGERS}
    for condition, singer in itertools.product(CONDITIONS, SINGERS):
        # Even steps of place and of hardship keep one draw as hard as the next.
        for part, step in enumerate(rng.permutation(EACH)):
            speed = round(rng.uniform(0.88, 1.19), 2)
            whole, (times, f0) = at_speed(recording(singer), speed), labels[singer]
            start = round((part + rng.random()) / EACH * (len(whole) - SECONDS * RATE))
            x = whole[start:][: SECONDS * RATE]
            x, how = _changed(rng, x, condition, (step + rng.random()) / EACH, BANDS[part % 2])
            grid = np.arange(100 * SECONDS) / 100
            nearest = np.interp((grid + start / RATE) * speed, times, np.arange(len(times)))
            truth = grid, speed * f0[nearest.round().astype(int)]
            seconds = start * speed / RATE
            words = f"{singer} from {seconds:.1f} s, at {speed} times the speed, {how}"
            yield condition, 0.1 * x / x.std(), truth, words, seconds


def _changed(
    rng: Generator, x: Array, condition: str, hardship: float, band: str
) -> tuple[Array, str]:
    if condition == "in a room":
        seconds = 0.5 + hardship
        return in_room(rng, x, seconds), f"in a room that rings for {seconds:.1f} s"
    if condition == "in noise":
        ratio_db = 3 - 6 * hardship
        return mixed(x, noise(rng, len(x)), ratio_db), f"in noise at {ratio_db:.0f} dB"
    ratio_db, whole = 6 - 6 * hardship, recording(band)
    behind = whole[rng.integers(4 * RATE, len(whole) - len(x)) :][: len(x)]
    return mixed(x, behind, ratio_db), f"{ratio_db:.0f} dB above {band}"


def _measures() -> Any:
    try:
        return importlib.import_module("mir_eval.melody")  # slow to load, and Colab lacks it
    except ImportError as error:
        raise ImportError(
            "Melodies are scored by mir_eval, which `%pip install mir_eval` adds."
        ) from error


def melody_scores(truth: tuple[ArrayLike, ArrayLike], found: Any) -> dict[str, float]:
    """Return mir_eval's five measures of `found` against `truth`, each `(times, f0)`.

    Frames whose true f0 is NaN are left out. A measure that no frame bears on is NaN.
    """
    try:
        found = _track(found)
    except Miss as miss:
        raise ValueError(miss.text) from None
    melody, (times, f0) = _measures(), (np.asarray(part, dtype=float) for part in truth)
    frames = melody.to_cent_voicing(times, np.nan_to_num(f0), *found)
    # mir_eval adds a frame at 0 s to labels that start later.
    frames = [values[-len(f0) :][~np.isnan(f0)] for values in frames]
    voicing, sung, rests = (frames[0], frames[2]), np.any(f0 > 0), np.any(f0 <= 0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* has no voiced frames")  # the scores say so
        return {
            "overall": melody.overall_accuracy(*frames) if sung or rests else np.nan,
            "pitch": melody.raw_pitch_accuracy(*frames) if sung else np.nan,
            "chroma": melody.raw_chroma_accuracy(*frames) if sung else np.nan,
            "recall": melody.voicing_recall(*voicing) if sung else np.nan,
            "false alarm": melody.voicing_false_alarm(*voicing) if rests else np.nan,
        }


def _track(value: Any) -> Track:
    if value is None:
        numbers(value)
    if not (isinstance(value, tuple | list) or np.ndim(value) == 2) or len(value) != 2:
        raise Miss("The result should be a pair of arrays, `(times, f0)`.")
    times, f0 = (numbers(part) for part in value)
    if times.ndim != 1 or times.shape != f0.shape or len(times) < 2:
        raise Miss(
            "`times` and `f0` should be 1-D and equally long, with two frames or more, but have "
            f"the shapes {times.shape} and {f0.shape}."
        )
    if times[0] < 0 or np.any(np.diff(times) <= 0):
        raise Miss("`times` should rise, from 0 s or later. Have `times` and `f0` changed places?")
    return times, f0


def _cases(rng: Generator) -> Iterator[Case]:
    for _, x, truth, how, _ in excerpts(rng):
        yield Case(x, RATE, where=f"x is {how}", truth=truth)


def _overall_accuracy(trial: Trial) -> float:
    times, f0 = _track(trial.value)
    if times[-1] > 2 * SECONDS:
        raise Miss(f"`times` goes up to {times[-1]:g}, but x lasts {SECONDS} s. Give seconds.")
    try:
        return melody_scores(trial.case.truth, (times, f0))["overall"]
    except ImportError as error:
        raise Miss(str(error)) from None


CHALLENGE = Challenge(
    reference=follow_melody,
    baseline=yin_track,
    baseline_label="YIN on each block",
    best_label="the best path through sums of harmonics, refined by `reference.track_f0`",
    cases=_cases,
    score=_overall_accuracy,
    measure="Overall accuracy",
    figure="{:.1%}",
    off_limits=[reference.track_f0, f0_candidates, performance_f0, load_audio],
    choice="project",
    hints=[
        "Compare the measures. A low recall means that sung frames get no pitch, and a chroma "
        "accuracy above the pitch accuracy means wrong octaves. Then look at a spectrum of each "
        "condition: where is the voice stronger than what disturbs it? A filter is one line.",
        "Ask two questions apart. Which pitch is likeliest in this frame? Give every frame one. "
        "Is anyone singing? Decide that afterwards, from the frame's strength beside the rest of "
        "the excerpt. A voice moves smoothly, so let neighbouring frames correct each other.",
        "Give each of a few hundred pitches a strength in each frame, such as the sum of a "
        "compressed spectrum at its harmonics, after taking away the spectrum's background. Then "
        "find the path of most strength, less a charge for each leap, as the challenges of labs "
        "07 and 10 find theirs. Call a frame unvoiced if the path is weak there.",
    ],
)
