"""Reads label files, and folders of labelled audio, into the forms that mir_eval takes."""

import csv
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .audio import LONGEST_MINUTES, load_audio
from .clips import clip_f0
from .reference import midi_to_hz
from .reference._arguments import Array

_AUDIO = (".wav", ".flac", ".aif", ".aiff", ".ogg", ".opus", ".mp3", ".m4a", ".mp4", ".webm")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.I)
_SKIPPED = re.compile(r"\s*(\\|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's #VALUE!
_BLANKS = {"": np.nan, "nan": np.nan, "na": np.nan, "--undefined--": 0.0}  # the last is Praat's
_HEADINGS = ("time|start|onset|begin", "end|offset|stop", "label|chord|midi|note", "f0|freq|hz")
_FORMS = "seconds and Hz, or start and end in seconds and a label"
_Rows = dict[int, list[str]]  # the cells of each line, by its number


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
    """Return the model-labelled `(times, f0)` of "voice_high" or "voice_low". NaN is unscored."""
    return PitchLabels(*clip_f0(name))


def load_labels(
    path: str | Path, *, melody: bool = False, duration: float | None = None
) -> PitchLabels | Segments:
    """Read rows of time and frequency as `PitchLabels`, or of start, end and label as `Segments`.

    A point label lasts until the next label, and the last one until `duration` seconds. With
    `melody=True`, segments named like "F#4", "66" (MIDI) or "370 Hz" become `PitchLabels`.
    """
    if not (path := Path(path).expanduser()).is_file():
        raise FileNotFoundError(f"There is no file at {path.absolute()}.")
    try:
        rows = _table(path.read_bytes())
        if max(map(len, rows.values())) == 2 and any(_numeric(row[1:]) for row in rows.values()):
            return _pitch(rows)
        segments = _segments(rows, duration, path.name)
        return _melody(segments) if melody else segments
    except (ValueError, csv.Error) as reason:
        raise ValueError(f"{path.name} cannot be read as labels: {reason}.") from None


def load_collection(
    folder: str | Path, fs: float | None = 22050, *, kind: str = "", melody: bool = False
) -> list[Recording]:
    """Return each sound file in or below a folder, at `fs` Hz, with the labels named after it.

    Pitch comes before chords, and those before the rest. `kind` is a word that the path must have.
    """
    root = Path(folder).expanduser()
    files = [file.relative_to(root) for file in sorted(root.rglob("*")) if file.is_file()]
    files = [file for file in files if not any(part.startswith(".") for part in file.parts)]
    found: dict[Path, list[Path]] = {file: [] for file in files if file.suffix.lower() in _AUDIO}
    if not found:
        raise FileNotFoundError(f"There is no folder with sound files at {root.absolute()}.")
    tables = [file for file in files if file.suffix.lower() in (".lab", ".csv", ".tsv", ".txt")]
    for table in (table for table in tables if kind.lower() in table.as_posix().lower()):
        fits = {sound: fit for sound in found if (fit := _fit(sound, table))}
        for sound in (sound for sound in fits if fits[sound] == max(fits.values())):
            found[sound].append(table)
    if tables and not any(found.values()):
        warnings.warn(f"No {kind or 'label'} file is named after a sound file.", stacklevel=2)
    return [_recording(root, sound, own, fs, melody) for sound, own in found.items()]


def _recording(root: Path, sound: Path, own: list[Path], fs: float | None, tune: bool) -> Recording:
    (x, fs), labels = load_audio(root / sound, fs), None
    ranks = {table: [word in str(table).lower() for word in ("f0", "chord")] for table in own}
    best = [table for table in own if ranks[table] == max(ranks.values())]
    if best[1:]:
        warnings.warn(f"{best[0]} is read, not {best[1]}: choose by `kind`.", stacklevel=3)
    try:
        labels = load_labels(root / best[0], melody=tune, duration=len(x) / fs) if best else None
    except ValueError as reason:
        warnings.warn(str(reason), stacklevel=3)
    if labels and labels[0].max() > 2 * len(x) / fs:
        warnings.warn(f"{best[0]} goes on long after its sound: is it in seconds?", stacklevel=3)
    return Recording(sound.stem, x, fs, labels)


def _fit(sound: Path, table: Path) -> tuple[int, int] | None:
    """Rank a sound as the owner of a label file: by the length of its name, then by its folders."""
    stem = re.sub(r"_(mix|mic)$", "", sound.stem.lower())
    if table.name.lower().startswith(stem) and re.match(r"[._ -]+[^\W\d]", table.name[len(stem) :]):
        return len(stem), -len(set(sound.parent.parts) ^ set(table.parent.parts))
    return None


def _numeric(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _table(data: bytes) -> _Rows:
    """Return the rows of a file, without titles, comments and Audacity's frequency ranges."""
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    text = data.decode(encoding, errors="replace").replace("\N{MINUS SIGN}", "-")
    if "\0" in text or text.lstrip().startswith(("{", "<")):
        raise ValueError("it is no table in plain text, so export it as CSV in UTF-8")
    lines = ["" if _SKIPPED.match(line) else line for line in text.splitlines()]
    splits = [[next(csv.reader([line], delimiter=mark)) for line in lines] for mark in "\t;,"]
    splits.insert(2, [line.split() for line in lines])  # before commas, which may be decimal
    splits = [[[cell.strip() for cell in row] for row in split] for split in splits]
    table = max(splits, key=lambda split: sum(min(_numeric(row[:3]), 2) for row in split))
    rows = {n: row for n, row in enumerate(table, 1) if any(row)}
    first = next((n for n, row in rows.items() if _numeric(row[:2])), None)
    if first is None:
        raise ValueError(f"no line holds {_FORMS}")
    header = [cell.lower() for cell in rows.get(max(n * (n < first) for n in rows), [])]
    return _by_header({n: rows[n] for n in rows if n >= first}, header if header[1:] else [])


def _by_header(rows: _Rows, header: list[str]) -> _Rows:
    """Return the columns that a header names, in their usual order, or else all that are filled."""
    places = ([i for i, cell in enumerate(header) if re.match(word, cell)] for word in _HEADINGS)
    start, end, label, hz = (min(found, default=-1) for found in places)
    columns = [start, end, label] if end >= 0 else [start, hz]
    unfit = r"(?<![a-z])(ms\b|msec|millis|samples" + ("|dur|length|midi)" if end < 0 else ")")
    if heading := next((cell for cell in header if re.search(unfit, cell)), None):
        raise ValueError(f"it has the column {heading!r}, but must hold {_FORMS}")
    for n, row in rows.items():
        if _numeric(row) > max(len(header), 3 * (min(columns) < 0)) and _numeric(row[:3]) == 3:
            raise ValueError(f"line {n} has too many numbers: it must hold {_FORMS}")
    if min(columns) < 0:
        columns = sorted({0, 1, *(i for row in rows.values() for i, c in enumerate(row) if c)})
    return {n: [row[i] if i < len(row) else "" for i in columns] for n, row in rows.items()}


def _column(rows: _Rows, index: int, what: str, blanks: dict[str, float]) -> Array:
    cells = {n: row[index].lower() for n, row in rows.items()}
    points = any("." in cell for cell in cells.values())
    for n, cell in cells.items():
        if cell not in blanks and (not _NUMBER.fullmatch(cell) or (points and "," in cell)):
            raise ValueError(f"line {n} has {rows[n][index]!r} where {what} should be")
    return np.array([float(blanks.get(cell, cell.replace(",", "."))) for cell in cells.values()])


def _require(rows: _Rows, holds: np.ndarray, fault: str) -> None:
    if not holds.all():
        raise ValueError(f"line {list(rows)[holds.argmin()]} {fault}")


def _pitch(rows: _Rows) -> PitchLabels:
    times, f0 = _column(rows, 0, "a time in seconds", {}), _column(rows, 1, "Hz", _BLANKS)
    _require(rows, np.diff(times, prepend=-1e-9) > 0, "has a time that is negative or not later")
    if (times <= f0).all() and (f0[:-1] <= times[1:]).all():
        raise ValueError("it seems to hold starts and ends, but no text for any label")
    return PitchLabels(times, np.maximum(f0, 0))


def _segments(rows: _Rows, duration: float | None, name: str) -> Segments:
    rows = {n: row if row[2:] else [row[0], *row] for n, row in rows.items()}
    starts, ends = (_column(rows, index, "a time in seconds", {}) for index in (0, 1))
    labels = [" ".join(row[2:]).strip() for row in rows.values()]
    if not any(labels):
        raise ValueError("it holds times, but no frequency and no text for any label")
    if _numeric(labels) == len(labels) > 2 and np.median(ends[:-1] - starts[1:]) > 20:
        raise ValueError(f"its second column seems to be Hz, so keep only {_FORMS}")
    _require(rows, (starts >= 0) & (ends >= starts), "starts before 0 s or after its end")
    _require(rows, np.array(["\ufffd" not in label for label in labels]), "is not saved as UTF-8")
    later = np.append(np.unique(starts), duration or 0)
    following = later[np.searchsorted(later[:-1], starts, side="right")]
    ends = np.where((ends == starts) | (abs(ends - following) < 1e-3), following, ends)
    kept = [i for i in np.argsort(starts, kind="stable") if ends[i] > starts[i]]
    if not kept:
        raise ValueError("its only label is a point, so give the sound's `duration`")
    if lost := [labels[i] for i in np.flatnonzero(ends <= starts) if labels[i]]:
        warnings.warn(f"{name} ends with the point {lost[0]!r}, which is left out.", stacklevel=3)
    return Segments(np.column_stack([starts, ends])[kept], [labels[i] for i in kept])


def _melody(segments: Segments) -> PitchLabels:
    if (last := segments.intervals.max()) > 60 * LONGEST_MINUTES:
        raise ValueError(f"it ends at {last:g}, which is too late for a time in seconds")
    times = np.arange(np.ceil(last * 100) + 1) / 100
    f0 = np.zeros(len(times))
    for (start, end), label in zip(*segments, strict=True):
        f0[(times >= start) & (times < end)] = _hertz(label)
    return PitchLabels(times, f0)


def _hertz(label: str) -> float:
    text = label.lower().replace(",", ".").replace("♯", "#").replace("♭", "b")
    if note := re.fullmatch(r"([a-g])([#b]?)(\d)", text):
        step = "c d ef g a b".index(note[1]) + {"#": 1, "": 0, "b": -1}[note[2]]
        return float(midi_to_hz(12 * (int(note[3]) + 1) + step))
    if text in ("", "0", "n", "rest"):
        return 0.0
    if (number := re.fullmatch(r"(\d+\.?\d*)\s*(hz)?", text)) and (number[2] or float(text) < 109):
        return float(number[1] if number[2] else midi_to_hz(float(text)))
    raise ValueError(f"{label!r} is not like F#4, 66 (a MIDI number up to 108) or 370 Hz")
