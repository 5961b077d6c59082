"""Reads audio by its content: through soundfile, or through PyAV for what phones record."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile

from .reference import resample
from .reference._arguments import Array

LONGEST_MINUTES = 20
_BLOCK = 2**16  # frames
# FFmpeg also reads playlists, which would make it open other files and addresses.
_CONTAINERS = "mov,matroska,aac,mp3,ogg,flac,wav,w64,aiff,caf,amr,asf"


class _Refusal(ValueError):
    """What is wrong with a file, as the rest of a sentence that starts with its name."""


def load_audio(path: str | os.PathLike[str], fs: float | None = 22050) -> tuple[Array, float]:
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


def read_audio(file: IO[bytes], name: str, fs: float | None) -> tuple[Array, float]:
    """Return `(x, fs)` from an open file, as `load_audio` does. Errors call it `name`."""
    try:
        if not file.read(1):
            raise _Refusal("is empty")
        try:
            x, rate = _join(_soundfile_blocks(file))
        except soundfile.SoundFileError:
            x, rate = _join(_pyav_blocks(file))
    except _Refusal as refusal:
        raise ValueError(f"{name} {refusal}.") from None
    return (x, rate) if fs is None else (resample(x, rate, fs), fs)


def _join(blocks: Iterator[tuple[Any, int]]) -> tuple[Array, int]:
    """Mix blocks of `(frames, channels)` down to one signal."""
    parts, count, rate = [], 0, 0
    for block, rate in blocks:
        count += len(block)
        _refuse_if_long(count / rate)
        if not np.isfinite(block).all():
            raise _Refusal("is damaged: some of its samples are not numbers")
        parts.append(block.mean(axis=1))
    if not count:
        raise _Refusal("holds no sound: it is empty, or damaged")
    return np.concatenate(parts), rate


def _refuse_if_long(seconds: float) -> None:
    if seconds > 60 * LONGEST_MINUTES:
        raise _Refusal(f"is longer than {LONGEST_MINUTES} minutes, so save an excerpt of it")


def _soundfile_blocks(file: IO[bytes]) -> Iterator[tuple[Any, int]]:
    file.seek(0)
    with soundfile.SoundFile(file) as sound:
        if sound.frames < 2**62:  # a stream does not state its length
            _refuse_if_long(sound.frames / sound.samplerate)
        # MP3 is read at once, because libsndfile seeks between blocks and that leaves clicks.
        size = sound.frames if sound.format == "MP3" else _BLOCK
        while len(block := sound.read(size, always_2d=True)):
            yield block, sound.samplerate


def _pyav_blocks(file: IO[bytes]) -> Iterator[tuple[Any, int]]:
    import av

    file.seek(0)
    options: dict[str, Any] = {"container_options": {"format_whitelist": _CONTAINERS}}
    if int(av.__version__.partition(".")[0]) < 19:  # these fail on tags that are not UTF-8
        options["metadata_errors"] = "ignore"
    try:
        with av.open(file, "r", **options) as container:
            if not container.streams.audio:
                raise _Refusal("has no sound track")
            _refuse_if_long((container.duration or 0) / av.time_base)
            as_floats = av.AudioResampler(format="dbl")
            for frame in container.decode(container.streams.audio[0]):
                for part in as_floats.resample(frame):
                    yield part.to_ndarray().reshape(part.samples, -1), part.sample_rate
    except _Refusal:
        raise
    except (av.FFmpegError, OSError, ValueError):
        raise _Refusal(
            "cannot be read as audio: it is damaged, or no WAV, FLAC, AIFF, OGG, Opus, MP3, M4A, "
            "MP4 or WebM file"
        ) from None
