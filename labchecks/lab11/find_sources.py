"""The search task of lab 11: find the performance that a changed excerpt comes from."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import ndimage

from labgrader.checking import Case, Challenge, Trial, numbers
from labsupport import load_audio, performances, reference
from labsupport.reference.similarity import unit_length

from ..signals import Array
from .changes import RATE, at_speed, at_tempo, mixed, noise, recording

CONDITIONS = ("slowed", "transposed", "in noise", "all three")
SECONDS, EACH = 2, 3  # of an excerpt; excerpts of each performance in each condition
FURTHEST = 4  # semitones
_LENGTH, _HOP = 1024, 512
_PITCHES = np.arange(40, 104)


def find_sources(excerpts: Sequence[Array], collection: Sequence[Array], fs: float) -> Array:
    """Return the best correlation of each excerpt's pitch picture with each recording's."""
    tracks = [_pitch_picture(x, fs)[FURTHEST:-FURTHEST] for x in collection]
    pictures = np.array([_pitch_picture(x, fs) for x in excerpts])
    moved = sliding_window_view(pictures, len(tracks[0]), axis=1)  # excerpt, key, frame, pitch
    scores = np.full((len(excerpts), len(collection)), -1.0)
    for tempo in (0.62, 0.7, 0.78, 1.0):
        frames = np.arange(0, moved.shape[2] - 0.5, 1 / tempo).round().astype(int)
        queries = unit_length(moved[:, :, frames].reshape(-1, len(frames) * len(tracks[0])).T)
        for column, track in enumerate(tracks):
            places = sliding_window_view(track.T, (len(frames), len(track)))
            fits = queries.T @ unit_length(places.reshape(len(places), -1).T)
            best = fits.reshape(len(excerpts), -1).max(axis=1)
            scores[:, column] = np.maximum(scores[:, column], best)
    return scores


def _pitch_picture(x: Array, fs: float) -> Array:
    """Return `(pitches, frames)`: how far each pitch stands out from those around it."""
    spectra = reference.magnitude_spectra(x, _LENGTH, _HOP)
    bins = reference.hz_to_midi(np.arange(1, len(spectra)) * fs / _LENGTH)
    widths = np.maximum(np.gradient(bins), 1)
    weights = np.maximum(1 - np.abs(bins - _PITCHES[:, None]) / widths, 0)
    levels = np.sqrt(weights @ spectra[1:] ** 2 / weights.sum(axis=1, keepdims=True)) ** 0.7
    return (levels - ndimage.uniform_filter1d(levels, 7, axis=0)).astype(np.float32)


def diagonal_search(excerpts: Sequence[Array], collection: Sequence[Array], fs: float) -> Array:
    """The baseline: the search of lab 10, on the chromagram of lab 05."""
    tracks = [_npcp(x.tobytes(), fs) for x in collection]
    queries = [reference.npcp(x, fs) for x in excerpts]
    return np.array([[reference.match_excerpt(q, t).max() for t in tracks] for q in queries])


@functools.lru_cache(maxsize=8)
def _npcp(samples: bytes, fs: float) -> Array:
    return reference.npcp(np.frombuffer(samples), fs)


def collection() -> dict[str, Array]:
    """Return the eight performances by name, at 11,025 Hz."""
    return {performance.name: recording(performance.name) for performance in performances()}


def excerpts(rng: Generator) -> Iterator[tuple[str, Array, int, str, float]]:
    """Yield each excerpt's condition, sound, number of its source, description and start."""
    sources = list(collection().items())
    for condition in CONDITIONS:
        for turn in rng.permutation(EACH * len(sources)):
            part, source = divmod(int(turn), len(sources))
            name, whole = sources[source]
            # One excerpt from each third of a recording keeps one draw as hard as the next.
            start = round((part + rng.random()) / EACH * (len(whole) - (SECONDS + 0.2) * RATE))
            x, how = _changed(rng, whole[start:][: round((SECONDS + 0.2) * RATE)], condition)
            yield condition, x, source, f"{name} from {start / RATE:.1f} s, {how}", start / RATE


def _changed(rng: Generator, x: Array, condition: str) -> tuple[Array, str]:
    tempo, speed, words = 1.0, 1.0, []
    if condition in ("slowed", "all three"):
        tempo = rng.uniform(0.6, 0.8)
        words.append(f"at {tempo:.2f} times the tempo")
    if condition in ("transposed", "all three"):
        shift = int(rng.choice([-1, 1]) * rng.integers(1, FURTHEST + 1))
        speed = round(2 ** (shift / 12), 2)
        words.append(f"moved by {shift:+} semitones")
    x = (x if tempo == speed else at_speed(at_tempo(x, tempo / speed), speed))[: SECONDS * RATE]
    if condition in ("in noise", "all three"):
        ratio_db = rng.uniform(-12, -6) if condition == "in noise" else rng.uniform(-6, 0)
        x = mixed(x, noise(rng, len(x)), ratio_db)
        words.append(f"in noise at {ratio_db:.0f} dB")
    return 0.1 * x / x.std(), ", ".join(words)


def reciprocal_ranks(scores: ArrayLike, sources: ArrayLike) -> Array:
    """Return 1 / rank of the true source in each row of `scores`. A tie counts against it."""
    scores, sources = np.asarray(scores, dtype=float), np.asarray(sources)
    if scores.ndim != 2 or sources.shape != scores.shape[:1] or not np.isfinite(scores).all():
        raise ValueError("scores must be finite, with a row for each of the sources.")
    own = scores[np.arange(len(scores)), sources]
    return 1 / np.sum(scores >= own[:, None], axis=1)


def _cases(rng: Generator) -> Iterator[Case]:
    drawn = list(excerpts(rng))
    # The order must not tell an answer what was done to an excerpt.
    _, sounds, sources, *_ = zip(*(drawn[n] for n in rng.permutation(len(drawn))), strict=True)
    where = f"there are {len(sounds)} excerpts and {len(collection())} recordings"
    yield Case(list(sounds), list(collection().values()), RATE, where=where, truth=sources)


def _mean_reciprocal_rank(trial: Trial) -> float:
    scores = numbers(trial.value, (len(trial["excerpts"]), len(trial["collection"])))
    return float(reciprocal_ranks(scores, trial.case.truth).mean())


CHALLENGE = Challenge(
    reference=find_sources,
    baseline=diagonal_search,
    baseline_label="the best diagonal of the NPCP",
    best_label="correlating pictures of 56 pitches, less their background, in 9 keys at 4 tempi",
    cases=_cases,
    score=_mean_reciprocal_rank,
    measure=f"Mean reciprocal rank of {len(CONDITIONS) * EACH * 8} excerpts",
    figure="{:.3f}",
    off_limits=[load_audio],
    choice="project",
    hints=[
        "Begin with the transposed excerpts, on which the baseline hardly beats guessing. Lab 10 "
        "shows what a transposition does to a chromagram. Then look at what the noise does to "
        "one, since noise costs the baseline far more than a slower tempo does.",
        "Try each excerpt in several keys and at several tempi, and keep the best score. Every "
        "further try also gives the wrong recordings a further chance, so try only what can "
        "occur. See which recording wins when the answer is wrong: a flat chromagram has a high "
        "cosine with anything, unless you take away each frame's mean first.",
        "Chroma forgets the octave, which these excerpts keep. Gather a spectrogram into one row "
        "for each semitone, compress it, and take from each row the mean of its neighbours, "
        "which removes most of the noise. A transposition is then a shift of the rows.",
    ],
)
