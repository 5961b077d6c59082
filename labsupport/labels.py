"""Reads label files, and folders of labelled audio, into the forms that mir_eval takes."""

import csv
import os
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .audio import load_audio
from .clips import clip_f0
from .reference._arguments import Array

_AUDIO = r"\.(wav|flac|aiff?|ogg|opus|mp3|m4a|mp4|webm)"
_HEADINGS = {
    "start": r"time|start|onset|begin",
    "end": r"end|offset|stop",
    "f0": r"f0|freq|hz|pitch",
    "label": r"label|chord|shorthand|section|midi|note|name|pitch",
}
_Rows = list[tuple[int, list[str]]]  # each line's number and its cells


class PitchLabels(NamedTuple):
    """A melody in seconds and Hz. 0 Hz is unvoiced, and NaN is unscored."""

    times: Array
    f0: Array


class Segments(NamedTuple):
    """Named spans of time: a row of `[start, end]` in seconds for each label."""

    intervals: Array
    labels: list[str]


class Recording(NamedTuple):
    """A sound file's name, samples and sampling rate, and its labels if it has any."""

    name: str
    x: Array
    fs: float
    labels: PitchLabels | Segments | None


def performance_f0(name: str) -> PitchLabels:
    """Return `(times, f0)` for "voice_high" or "voice_low", every 10 ms.

    The pitch is model-labelled: 0 Hz is unvoiced, and NaN is where three trackers disagree.
    """
    return PitchLabels(*clip_f0(name))


def load_labels(
    path: str | os.PathLike[str], *, melody: bool = False, duration: float | None = None
) -> PitchLabels | Segments:
    """Read rows of time and frequency as `PitchLabels`, or of start, end and label as `Segments`.

    A point label lasts until the next label, and the last one until `duration` seconds. With
    `melody=True`, segments named like "F#4", "66" (MIDI) or "370 Hz" become `PitchLabels`.
    A file that cannot be read raises a ValueError that says why.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file at {path.absolute()}.")
    try:
        rows, is_pitch = _table(_text(path.read_bytes()))
        if is_pitch:
            return _pitch(rows)
        segments = _segments(rows, duration, path.name)
        return _melody(segments) if melody else segments
    except (ValueError, csv.Error) as reason:
        raise ValueError(f"{path.name} cannot be read as labels: {reason}.") from None


def load_collection(
    folder: str | os.PathLike[str],
    fs: float | None = 22050,
    *,
    kind: str = "",
    melody: bool = False,
) -> list[Recording]:
    """Return each sound file in or below a folder, read at `fs` Hz, with its labels.

    A label file is named as its audio is, perhaps with a suffix such as `_f0`, and may lie in
    another folder. `kind="chords"` takes only those with that word in their path. If several
    fit, pitch comes before chords, and chords before the rest. `melody` is as in `load_labels`.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise FileNotFoundError(f"There is no folder at {root.absolute()}.")
    files = [path.relative_to(root) for path in sorted(root.rglob("*")) if path.is_file()]
    files = [path for path in files if not any(part[0] == "." for part in path.parts)]
    sounds = [path for path in files if re.fullmatch(_AUDIO, path.suffix.lower())]
    if not sounds:
        raise ValueError(f"There is no sound file, such as WAV, FLAC or MP3, in {root.absolute()}.")
    found: dict[Path, list[Path]] = {sound: [] for sound in sounds}
    for path in files:
        if path.suffix.lower() in (".lab", ".csv", ".tsv", ".txt") and kind in path.as_posix():
            fits = [s for s in sounds if re.match(re.escape(s.stem) + r"[._ -]", path.name, re.I)]
            if fits:
                found[max(fits, key=lambda sound: len(sound.stem))].append(path)
    recordings = []
    for sound, paths in found.items():
        x, rate = load_audio(root / sound, fs)
        paths.sort(key=lambda path: ("f0" not in str(path), "chord" not in str(path)))
        labels = (
            load_labels(root / paths[0], melody=melody, duration=len(x) / rate) if paths else None
        )
        recordings.append(Recording(sound.stem, x, rate, labels))
    return recordings


def _text(data: bytes) -> str:
    return data.decode("utf-8-sig")


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _table(text: str) -> tuple[_Rows, bool]:
    lines = text.splitlines()
    splits = [list(csv.reader(lines, delimiter=mark)) for mark in "\t;,"]
    splits.insert(2, [line.split() for line in lines])
    best = max(splits, key=lambda t: sum(_number(c) is not None for row in t for c in row[:2]))
    rows = [(n, row) for n, row in enumerate(best, 1) if row and _number(row[0]) is not None]
    if not rows:
        raise ValueError("no line starts with a time in seconds")
    return rows, all(len(row) == 2 for _, row in rows)


def _column(rows: _Rows, index: int) -> Array:
    return np.array([float(row[index].replace(",", ".")) for _, row in rows])


def _pitch(rows: _Rows) -> PitchLabels:
    return PitchLabels(_column(rows, 0), _column(rows, 1))


def _segments(rows: _Rows, duration: float | None, name: str) -> Segments:
    starts, ends = _column(rows, 0), _column(rows, 1)
    ends = np.where(ends == starts, np.append(starts[1:], duration or starts[-1]), ends)
    if (ends <= starts).any():
        warnings.warn(f"{name} has a label without a length, which is left out.", stacklevel=3)
    labels = [" ".join(row[2:]) for (_, row), keep in zip(rows, ends > starts, strict=True) if keep]
    return Segments(np.column_stack([starts, ends])[ends > starts], labels)


def _melody(segments: Segments) -> PitchLabels:
    times = np.arange(round(segments.intervals.max() * 100) + 1) / 100
    f0 = np.zeros(len(times))
    for (start, end), label in zip(*segments, strict=True):
        if note := re.fullmatch(r"([A-G])([#b]?)(\d)", label):
            pitch = "C D EF G A B".index(note[1]) + {"#": 1, "b": -1, "": 0}[note[2]]
            label = str(pitch + 12 * int(note[3]) + 12)
        hz = float(label[:-2]) if label.endswith("Hz") else 440 * 2 ** ((float(label) - 69) / 12)
        f0[(times >= start) & (times < end)] = hz
    return PitchLabels(times, f0)
