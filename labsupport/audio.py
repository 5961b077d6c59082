"""Reads audio by its content: through soundfile, or through PyAV for what phones record."""

import contextlib
import io
import itertools
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

import numpy as np
import soundfile

from . import _audio_layout as layout
from .reference import resample
from .reference._arguments import Array

LONGEST_MINUTES = 20
_BLOCK = 2**16  # frames
_CANCELLED = 0.25  # the power of the channels' sum, over the sum of their powers
_DEFAULT_TRACK = 1  # a flag of FFmpeg's
# FFmpeg also reads playlists, which would make it open other files and addresses.
_CONTAINERS = "mov,matroska,aac,mp3,ogg,flac,wav,w64,aiff,caf,amr,asf"


class _Refusal(ValueError):
    """What is wrong with a file, as the rest of a sentence that starts with its name."""


class _Unreadable(_Refusal):
    """A decoder gave up, so another may be tried."""


class _Sound:
    """Mixes what a decoder yields down to mono. `doubts` are worded like a refusal."""

    def __init__(self, channel: int | None, earlier: float) -> None:
        self.channel, self.earlier = channel, earlier  # the seconds before this part of the file
        self.runs: list[tuple[int, list[Array]]] = []  # a new one wherever the rate changes
        self.doubts: list[str] = []
        self.seconds = self.power_of_sum = self.sum_of_powers = 0.0

    def add(self, block: Array, rate: int) -> None:
        """Append a block of `(frames, channels)`."""
        self.seconds += len(block) / rate
        if round(self.earlier + self.seconds, 6) > 60 * LONGEST_MINUTES:
            raise _Refusal(f"is longer than {LONGEST_MINUTES} minutes, so save an excerpt of it")
        if not np.isfinite(block).all():
            raise _Refusal("is damaged: some of its samples are not numbers")
        if self.channel is not None:
            if self.channel not in range(block.shape[1]):
                raise _Refusal(f"has no channel {self.channel!r}: its last is {block.shape[1] - 1}")
            block = block[:, [self.channel]]
        channels = np.ascontiguousarray(block.T)
        if not self.runs or self.runs[-1][0] != rate:
            self.runs.append((rate, []))
        self.runs[-1][1].append(channels.mean(axis=0))
        if len(channels) > 1:
            swings = channels - channels.mean(axis=1, keepdims=True)  # an offset is no sound
            self.power_of_sum += (swings.sum(axis=0) ** 2).sum()
            self.sum_of_powers += (swings**2).sum()


def load_audio(
    path: str | os.PathLike[str], fs: float | None = 22050, *, channel: int | None = None
) -> tuple[Array, float]:
    """Return `(x, fs)`: a file's samples as mono float64, resampled to `fs` Hz.

    `fs=None` keeps the file's own rate, or its highest if that changes. Channels are averaged,
    unless `channel` picks one, counted from 0. Of several sound tracks, the default one is read.
    The content decides the format, not the name. A file that is empty, unreadable or over 20
    minutes long raises a ValueError that says so. You get a warning if part of the sound is
    missing, or if the channels cancel each other.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file at {path.absolute()}.")
    with io.FileIO(path) as file:
        file.name = "audio"  # the decoders would go by the extension
        return read_audio(file, path.name, fs, channel=channel)


def read_audio(
    file: IO[bytes], name: str, fs: float | None, *, channel: int | None = None
) -> tuple[Array, float]:
    """Return `(x, fs)` from an open file, as `load_audio` does. Messages call it `name`."""
    try:
        if not file.seek(0, io.SEEK_END):
            raise _Refusal("is empty")
        sounds = _decode_all(file, channel)
    except _Refusal as refusal:
        raise ValueError(f"{name} {refusal}.") from None
    doubts = [doubt for sound in sounds for doubt in sound.doubts]
    if any(sound.power_of_sum < _CANCELLED * sound.sum_of_powers for sound in sounds):
        doubts.append(
            "has channels that cancel each other when they are averaged, so pick one with "
            "load_audio(path, channel=0)"
        )
    for doubt in dict.fromkeys(doubts):
        warnings.warn(f"{name} {doubt}.", stacklevel=3)
    runs = [run for sound in sounds for run in sound.runs]
    fs = max(rate for rate, _ in runs) if fs is None else fs
    return np.concatenate([resample(np.concatenate(x), rate, fs) for rate, x in runs]), fs


def _decode_all(file: IO[bytes], channel: int | None) -> list[_Sound]:
    sounds: list[_Sound] = []
    for part in layout.joined_files(file):
        seconds = sum(sound.seconds for sound in sounds)
        try:
            sounds.append(_decode(part, channel, seconds))
        except _Unreadable:
            if not sounds:  # what looked like the start of a second file may lie inside the first
                break
            sounds[-1].doubts.append(f"has a part at {seconds:.1f} s that cannot be read")
    return sounds or [_decode(file, channel, 0)]


def _decode(file: IO[bytes], channel: int | None, earlier: float) -> _Sound:
    """Decode one file. PyAV takes over wherever soundfile is not sure to have read it all."""
    first, second = _Sound(channel, earlier), _Sound(channel, earlier)
    if layout.is_chunked(file):
        file = layout.with_true_length(file, first.doubts)
    elif layout.is_cut_ogg(file):
        first.doubts.append("is cut off before its end")
    second.doubts += first.doubts
    # soundfile stops at a guess of an MP3's length, so for those it is only the stand-in.
    if layout.begins(file, layout.MPEG):
        with contextlib.suppress(_Unreadable):
            return _through_pyav(file, _Sound(channel, earlier))
    if _through_soundfile(file, first):
        return first
    try:
        _through_pyav(file, second)
        if second.seconds > first.seconds - 0.1:
            return second
    except _Unreadable as reason:
        if not first.runs:
            raise
        first.doubts.append(f"was read for {first.seconds:.1f} s, but the rest {reason}")
        return first
    first.doubts.append(f"is damaged: only {first.seconds:.1f} s of it could be read")
    return first


def _through_soundfile(file: IO[bytes], sound: _Sound) -> bool:
    """Add to `sound` what soundfile can read, and return whether that is all."""
    chunked, size = layout.is_chunked(file), file.seek(0, io.SEEK_END)
    file.seek(0)

    def seek(offset: int, whence: int = io.SEEK_SET) -> None:
        # A damaged header leads to impossible places, and soundfile would print a traceback.
        with contextlib.suppress(OSError, ValueError, OverflowError):
            file.seek(offset, whence)

    reader = SimpleNamespace(read=file.read, tell=file.tell, seek=seek)
    with contextlib.suppress(soundfile.SoundFileError), soundfile.SoundFile(reader) as source:
        mpeg, rate, count = source.subtype.startswith("MPEG"), source.samplerate, 0
        # libsndfile seeks between blocks, which leaves clicks in MP3 and hides gaps in Opus.
        frames = 61 * LONGEST_MINUTES * rate if mpeg or source.subtype == "OPUS" else _BLOCK
        while len(block := source.read(frames, always_2d=True)):
            sound.add(block, rate)
            count += len(block)
            if len(block) < frames:
                break
        at_end = size - file.tell() < 2048 or (chunked and not mpeg)
        return count > 0 and at_end and (mpeg or count == source.frames)
    return False


def _through_pyav(file: IO[bytes], sound: _Sound) -> _Sound:
    try:
        import av
    except ImportError:
        raise _Unreadable("cannot be read without PyAV, which `pip install av` adds") from None

    counted = layout.begins(file, layout.COUNTED_MP3)
    file.seek(0)
    options: dict[str, Any] = {"container_options": {"format_whitelist": _CONTAINERS}}
    if int(av.__version__.partition(".")[0]) < 19:  # these fail on tags that are not UTF-8
        options["metadata_errors"] = "ignore"
    try:
        with av.open(file, "r", **options) as container:
            tracks = [track for track in container.streams.audio if track.codec_context]
            if not tracks:
                raise _Unreadable("has no sound track")
            track = max(tracks, key=lambda track: track.disposition.value & _DEFAULT_TRACK)
            frames = _frames(container, track, int.from_bytes(counted[1]) if counted else 0, sound)
            for (*_, rate), run in itertools.groupby(
                frames, lambda frame: (frame.format.name, frame.layout.name, frame.sample_rate)
            ):
                as_floats = av.AudioResampler(format="dbl")
                parts = (part for frame in run for part in as_floats.resample(frame))
                blocks = (part.to_ndarray().reshape(part.samples, -1) for part in parts)
                while batch := list(itertools.islice(blocks, 64)):
                    sound.add(np.concatenate(batch), rate)
    except _Refusal:
        raise
    except (av.FFmpegError, OSError, ValueError):
        raise _Unreadable(
            "cannot be read as audio: it is damaged, or no WAV, FLAC, AIFF, OGG, Opus, MP3, M4A, "
            "MP4 or WebM file"
        ) from None
    if not sound.runs:
        raise _Unreadable("holds no sound: it is empty, or damaged")
    return sound


def _frames(container: Any, track: Any, mp3_frames: int, sound: _Sound) -> Iterator[Any]:
    """Yield the frames of a track that can be decoded, and tell `sound` if any are missing."""
    import av

    # For other formats, FFmpeg only guesses the length and the times of the frames.
    timed = container.format.name.startswith(("mov", "matroska", "flac", "ogg"))
    end = _stated_end(container, track) if timed else 0.0
    seconds, flaws = 0.0, []
    try:
        for packet in container.demux(track):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                flaws.append(seconds)
                continue
            for frame in frames:
                end = max(end, frame.time or 0)
                seconds += frame.samples / frame.sample_rate
                yield frame
    except av.FFmpegError:
        sound.doubts.append(f"is damaged: only {seconds:.1f} s of it could be read")
        return
    stated = end - float((track.start_time or 0) * track.time_base) if timed else 0.0
    if mp3_frames and (rate := track.codec_context.sample_rate):
        stated = mp3_frames * (1152 if rate >= 32000 else 576) / rate
    if seconds < stated - 0.25:
        sound.doubts.append(f"is cut off or damaged: {seconds:.1f} s of {stated:.1f} s were read")
    elif inside := [sound.earlier + at for at in flaws if 0 < at < seconds]:
        sound.doubts.append(f"is damaged: some sound is missing at {inside[0]:.1f} s")


def _stated_end(container: Any, track: Any) -> float:
    """Return the time at which a file says that a sound track ends, or 0."""
    if track.duration:
        return float(((track.start_time or 0) + track.duration) * track.time_base)
    if tag := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", track.metadata.get("DURATION", "")):
        return 3600 * int(tag[1]) + 60 * int(tag[2]) + float(tag[3])  # as WebM states it
    return (container.duration or 0) / 1e6 if len(container.streams) == 1 else 0.0
