"""The clips that come with the course: rendered ones with their labels, and performances."""

import csv
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .audio import load_audio
from .folders import CLIPS, PERFORMANCES

STYLES = ("classical", "jazz", "electronic", "rock", "metal", "world")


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


class Section(NamedTuple):
    """A section of a track: its span in seconds, and its letter in the form, such as "A"."""

    start: float
    end: float
    name: str


class Track(NamedTuple):
    """A whole piece: its clip's name, its style, a key such as "C# minor", a form like "AABA"."""

    name: str
    style: str
    key: str
    form: str


class Performance(NamedTuple):
    """A recorded clip: its name, what you hear, whom to credit, and its licence."""

    name: str
    description: str
    credit: str
    licence: str


def clip_names() -> list[str]:
    """Return the names of the rendered clips, all of which have labelled notes."""
    return sorted(path.stem for path in CLIPS.glob("*.flac"))


def performances() -> list[Performance]:
    """Return the recorded clips. `load_clip` reads them too, but only two have labels."""
    table = tomllib.loads((PERFORMANCES / "index.toml").read_text(encoding="utf-8"))
    return [
        Performance(name, entry["description"], entry["credit"], entry["licence"])
        for name, entry in table.items()
    ]


def load_clip(name: str, fs: float | None = 22050) -> tuple[NDArray[np.float64], float]:
    """Return `(x, fs)` for a bundled clip or performance, as `load_audio` does for a file."""
    return load_audio(_clip_file(name, ".flac"), fs)


def clip_notes(name: str) -> list[Note]:
    """Return the notes from which a bundled clip was rendered. Drum hits are left out."""
    return [Note(float(a), float(b), int(pitch)) for a, b, pitch in _labels(name, "notes")]


def clip_chords(name: str) -> list[Chord]:
    """Return the chords of a bundled clip. Rests have no entry."""
    return [Chord(float(a), float(b), chord) for a, b, chord in _labels(name, "chords")]


def clip_f0(name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return `(times, f0)`, in seconds and Hz, for a bundled melody. A rest is 0 Hz."""
    times, f0 = np.array(_labels(name, "f0"), dtype=float).T
    return times, f0


def clip_sections(name: str) -> list[Section]:
    """Return the sections of a track, in order. A repeat has the same name, even if varied."""
    return [Section(float(a), float(b), letter) for a, b, letter in _labels(name, "sections")]


def tracks() -> list[Track]:
    """Return the twelve clips that are whole pieces: two of each style, side by side."""
    found = []
    for path in sorted(CLIPS.glob("*.track.csv")):
        name = path.name.removesuffix(".track.csv")
        [[style, key]] = _labels(name, "track")
        found.append(Track(name, style, key, "".join(part.name for part in clip_sections(name))))
    return sorted(found, key=lambda track: STYLES.index(track.style))


def _clip_file(name: str, suffix: str) -> Path:
    if name in clip_names():
        return CLIPS / f"{name}{suffix}"
    recorded = [performance.name for performance in performances()]
    if name in recorded:
        return PERFORMANCES / f"{name}{suffix}"
    names = ", ".join(clip_names() + recorded)
    raise ValueError(f"There is no clip {name!r}. The clips are {names}.")


def _labels(name: str, kind: str) -> list[list[str]]:
    path = _clip_file(name, f".{kind}.csv")
    if not path.exists():
        raise ValueError(f"The clip {name!r} has no labelled {kind}.")
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
