"""Reading audio files, and the clips that come with the course."""

import csv
import io
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .course import CLIPS
from .decoding import read_audio


class Note(NamedTuple):
    """A note of a clip: when its key goes down and up, in seconds, and its MIDI pitch."""

    start: float
    end: float
    pitch: int


class Chord(NamedTuple):
    """A chord of a clip: its span in seconds, and its name as in `reference.CHORD_NAMES`."""

    start: float
    end: float
    name: str


def load_audio(
    path: str | os.PathLike[str], fs: float | None = 22050
) -> tuple[NDArray[np.float64], float]:
    """Return `(x, fs)`: a file's samples as mono float64, resampled to `fs` Hz.

    `fs=None` keeps the file's own rate. Channels are averaged. The content decides the format,
    not the name. A file that is empty, damaged, not audio or over 20 minutes long raises a
    ValueError that says so.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file at {path.absolute()}.")
    with io.FileIO(path) as file:
        file.name = "audio"  # the decoders would go by the extension
        return read_audio(file, path.name, fs)


def clip_names() -> list[str]:
    """Return the names of the bundled clips."""
    return sorted(path.stem for path in CLIPS.glob("*.flac"))


def load_clip(name: str, fs: float | None = 22050) -> tuple[NDArray[np.float64], float]:
    """Return `(x, fs)` for a bundled clip, as `load_audio` does for a file."""
    return load_audio(_clip_file(name, ".flac"), fs)


def clip_notes(name: str) -> list[Note]:
    """Return the notes from which a bundled clip was rendered."""
    return [Note(float(a), float(b), int(pitch)) for a, b, pitch in _labels(name, "notes")]


def clip_chords(name: str) -> list[Chord]:
    """Return the chords of a bundled clip. Rests have no entry."""
    return [Chord(float(a), float(b), chord) for a, b, chord in _labels(name, "chords")]


def clip_f0(name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return `(times, f0)`, in seconds and Hz, for a bundled melody. A rest is 0 Hz."""
    times, f0 = np.array(_labels(name, "f0"), dtype=float).T
    return times, f0


def _clip_file(name: str, suffix: str) -> Path:
    if name not in clip_names():
        raise ValueError(f"There is no clip {name!r}. The clips are {', '.join(clip_names())}.")
    return CLIPS / f"{name}{suffix}"


def _labels(name: str, kind: str) -> list[list[str]]:
    path = _clip_file(name, f".{kind}.csv")
    if not path.exists():
        raise ValueError(f"The clip {name!r} has no labelled {kind}.")
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
