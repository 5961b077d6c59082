"""Finds the sound in a file's bytes, where a decoder that trusts the first header would stop short.

Files that were joined end to end are taken apart, tags are cut off, and a length that the recorder
never brought up to date is filled in.
"""

import io
import itertools
import re
import struct
from collections.abc import Iterator
from typing import IO

_ID3 = rb"ID3[\x02-\x04]\0[\0\x10\x20\x40\x80\xc0][\0-\x7f]{4}"
MPEG = rb"\xff[\xe0-\xff]"  # a frame of MP3 or AAC
COUNTED_MP3 = MPEG + rb".{2,4}\0{7,32}(?:Xing|Info)\0\0\0.(.{4})"  # with its number of frames
# How files start. Each pattern is too long to turn up in sound by chance.
_STARTS = [
    rb"R(?:IFF|F64).{4}WAVE",
    rb"FORM.{4}AIF[FC]",
    rb"fLaC(?<!\x7fFLAC.{8})[\0\x80]\0\0\x22",  # unless it is inside Ogg
    rb"OggS\0\x02\0{8}",
]
_VIDEO_STARTS = [rb"\x1aE\xdf\xa3.{1,8}B\x86\x81", rb"\0\0\0.ftyp"]  # WebM and MP4
# By a file's first bytes: where its chunks start, a chunk's header, how much of that header counts
# towards the chunk's size, and the multiple to which a chunk is padded.
_CHUNKED = {
    b"RIFF": (12, "<4sI", 0, 2),
    b"RIFX": (12, ">4sI", 0, 2),
    b"RF64": (12, "<4sI", 0, 2),
    b"FORM": (12, ">4sI", 0, 2),
    b"caff": (8, ">4sQ", 0, 1),
    b"riff": (40, "<4s12xQ", 24, 8),
}
_UNKNOWN_SIZE = 0x7F000000  # a program that writes to a pipe states this or more
_SCAN = 2**22  # bytes


def begins(file: IO[bytes], pattern: bytes, at: int = 0) -> re.Match[bytes] | None:
    return re.match(pattern, _read(file, at, 64), re.DOTALL)


def is_chunked(file: IO[bytes]) -> bool:
    return _read(file, 0, 4) in _CHUNKED


def joined_files(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """Yield the files that stand end to end in this one, without tags. Mostly there is one."""
    size = file.seek(0, io.SEEK_END)
    first, _ = _within_tags(file, 0, size)
    # A video may hold the start of any other format.
    patterns = [pattern for pattern in _VIDEO_STARTS if begins(file, pattern, first)] or _STARTS
    if begins(file, MPEG, first):
        patterns = [*patterns, COUNTED_MP3]
    found = set()
    for at in range(first, size, _SCAN):
        block = _read(file, at, _SCAN + 64)
        for pattern in patterns:
            found |= {at + match.start() for match in re.finditer(pattern, block, re.DOTALL)}
        for tag in re.finditer(_ID3, block):
            after, _ = _within_tags(file, at + tag.start(), size)
            if begins(file, b"|".join([*patterns, MPEG]), after):
                found.add(at + tag.start())
    # Ogg streams that play at the same time have their first pages side by side.
    found -= {_after_ogg_page(file, at) for at in found if begins(file, b"OggS", at)}
    edges = sorted({first, size} | found)
    for start, end in itertools.pairwise(edges):
        start, end = _within_tags(file, start, end)
        if start < end:
            yield file if end - start == size else io.BytesIO(_read(file, start, end - start))


def with_true_length(file: IO[bytes], doubts: list[str]) -> IO[bytes]:
    """Return a WAV, AIFF or CAF file with a header that covers all its samples."""
    kind, size = _read(file, 0, 4), file.seek(0, io.SEEK_END)
    at, header, counted, multiple = _CHUNKED[kind]
    width = struct.calcsize(header)

    def chunk(at: int) -> tuple[bytes, int]:
        name, length = struct.unpack(header, _read(file, at, width).ljust(width, b"\0"))
        return name, max(length - counted, 0)

    while (name := chunk(at)[0]) not in (b"data", b"SSND"):
        if not name.strip(b"\0"):
            return file
        at = min(size, at + width + chunk(at)[1] + -chunk(at)[1] % multiple)
    start, stated, field = at + width, chunk(at)[1], header[0] + header[-1]
    place = start - struct.calcsize(field)
    if kind == b"RF64":  # its sizes stand in a table at the front
        field, place, stated = "<Q", 28, int.from_bytes(_read(file, 28, 8), "little")

    end = start + stated
    if size <= max(start, place + 8):  # there are no samples
        return file
    if size < end and stated < _UNKNOWN_SIZE:
        if end - size > stated / 100:
            doubts.append(f"is cut off: it holds {(size - start) / stated:.0%} of its sound")
        return file
    if end <= size:
        for after in (end, end + -stated % multiple):  # not every program pads
            name, length = chunk(after)
            if re.fullmatch(rb"[\w ]{4}", name) and after + length <= size:
                return file
        if stated > 8:  # an empty chunk of AIFF or CAF has up to 8 bytes
            rest = _read(file, end, size - end).strip(b"\0")
            if len(rest) < 1024 or re.match(_ID3, rest):  # padding, or a tag
                return file
            doubts.append("goes on after the end that it states, and the rest was read as sound")
    data = bytearray(_read(file, 0, size))
    struct.pack_into(field, data, place, min(size - start + counted, 2**32 - 1))
    if width == 8:  # the size of the whole file
        struct.pack_into(header, data, 0, kind, min(size - 8, 2**32 - 1))
    return io.BytesIO(data)


def is_cut_ogg(file: IO[bytes]) -> bool:
    """Return whether this is an Ogg file that ends in the middle of a page."""
    size = file.seek(0, io.SEEK_END)
    tail = max(size - 2**16, 0)  # no page is longer
    last = _read(file, tail, size - tail).rfind(b"OggS") if begins(file, b"OggS") else -1
    return last >= 0 and _after_ogg_page(file, tail + last) > size


def _read(file: IO[bytes], at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)


def _within_tags(file: IO[bytes], start: int, end: int) -> tuple[int, int]:
    """Return a span without the ID3 tags in front of it, and the ID3 and APE tags at its end."""
    while start < end and (tag := begins(file, _ID3, start)):
        length = sum(byte << 7 * i for i, byte in enumerate(reversed(tag[0][6:])))
        start += length + (20 if tag[0][5] & 0x10 else 10)
    if end - start > 128 and begins(file, b"TAG", end - 128):
        end -= 128
    if end - start > 32 and begins(file, b"APETAGEX", end - 32):
        length, _, flags = struct.unpack("<3I", _read(file, end - 20, 12))
        end -= length + 32 * (flags >> 31)
    return start, end


def _after_ogg_page(file: IO[bytes], at: int) -> int:
    segments = sum(_read(file, at + 26, 1))
    return at + 27 + segments + sum(_read(file, at + 27, segments))
