"""Lists the files in a folder or zip of submissions, and in the zips inside it.

Nothing is unpacked to disk, so no entry can land anywhere.
"""

import calendar
import io
import os
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from ..notebook.modules import MOST_BYTES, Parts, as_text
from ..systems import CourseError, is_too_long

MB = 1_000_000
LARGEST_NOTEBOOK = 100 * MB
LARGEST_INNER_ZIP = 500 * MB  # unpacked
LARGEST_CLASS = 20_000 * MB  # unpacked
MOST_ENTRIES = 100_000
_LARGEST_RECEIPT = 5000  # bytes of a text file, in which a platform may give a name or a time
_DEEPEST = 3  # zips inside zips

_CLUTTER = {"__macosx", "__pycache__", "site-packages", "thumbs.db", "desktop.ini"}
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error)
# Python cannot unpack the other methods a piece at a time, so no limit would hold for them.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)

Opened = list[zipfile.ZipInfo]  # of an inner zip and those inside it, which share one limit


class File(NamedTuple):
    """A file or folder. `data` is given for what may be a notebook; `problem` is (status, why).

    `text` is given for small Python and text files.
    """

    parts: Parts
    time: float = 0.0
    data: bytes | None = None
    problem: tuple[str, str] | None = None
    is_folder: bool = False
    text: str | None = None


def list_files(source: Path, skip: Path | None = None) -> Iterator[File]:
    """Yield what `source` holds, without clutter and without the folder `skip`."""
    if source.is_dir():
        yield from _folder(source.resolve(), source.resolve(), skip and skip.resolve())
    elif source.is_file() and zipfile.is_zipfile(source):
        try:
            archive = zipfile.ZipFile(source)
        except _DAMAGE as error:
            raise CourseError(f"{source} is damaged ({error}). Download it again.") from None
        with archive:
            # One student's huge file is never read, and must not stop the class.
            entries = [e for e in archive.filelist if e.file_size <= LARGEST_INNER_ZIP]
            if excess := _excess(entries, LARGEST_CLASS):
                raise CourseError(f"{source} {excess}. Grade it in parts.")
            yield from _entries(archive, (), 1, [])
    else:
        raise CourseError(f"{source} is neither a folder nor a zip file, or is cut short.")


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _CLUTTER


def clean_name(name: str) -> str:
    """Return a file's name as text, whatever the locale made of its bytes."""
    data = re.sub("[\ud800-\udc7f\udd00-\udfff]", "?", name).encode("utf-8", "surrogateescape")
    # macOS writes an accent as a character of its own.
    return unicodedata.normalize("NFC", data.decode("utf-8", "replace"))


def _folder(folder: Path, top: Path, skip: Path | None) -> Iterator[File]:
    for path in sorted(folder.iterdir()):
        parts = tuple(map(clean_name, path.relative_to(top).parts))
        if _is_clutter(path.name) or path == skip:
            continue
        try:
            mode = path.lstat().st_mode  # `is_file` would hide a path that is too long for Windows
            if stat.S_ISLNK(mode):  # it could lead to the solutions, or to a classmate's work
                why = "is a link, and links are not followed"
                yield File(parts, problem=("unreadable", why), is_folder=path.is_dir())
            elif stat.S_ISDIR(mode):
                yield File(parts, is_folder=True)
                yield from _folder(path, top, skip)
            elif stat.S_ISREG(mode):
                yield from read_file(path, parts)
        except OSError as error:
            why = f"cannot be opened: {error.strerror}"
            if is_too_long(error):
                why = "has too long a path for Windows, so grade the zip itself, or move the folder"
            yield File(parts, problem=("unreadable", why), is_folder=os.path.isdir(path))


def read_file(path: Path, parts: Parts) -> Iterator[File]:
    """Yield a file within the grader's limits, or what is in it if it is a zip."""
    with path.open("rb") as file:
        info = os.fstat(file.fileno())
        yield from _content(file, File(parts, info.st_mtime), info.st_size, 1, [])


def _excess(entries: Sequence[zipfile.ZipInfo], limit: int) -> str:
    if len(entries) > MOST_ENTRIES:
        return f"holds more than {MOST_ENTRIES:,} files"
    if sum(entry.file_size for entry in entries) > limit:
        return f"unpacks to more than {limit // MB:,} MB"
    return ""


def _entries(archive: zipfile.ZipFile, above: Parts, depth: int, opened: Opened) -> Iterator[File]:
    for entry in sorted(archive.filelist, key=lambda entry: entry.filename):
        names = _entry_name(entry).replace("\\", "/").split("/")
        parts = tuple(clean_name(name) for name in names if name not in ("", ".", ".."))
        if not parts or any(map(_is_clutter, parts)):
            continue
        year, month, *rest = entry.date_time
        found = File(above + parts, calendar.timegm((year, min(12, month or 1), *rest)))
        if not names[-1]:
            yield found._replace(is_folder=True)
        elif entry.compress_type not in _METHODS:
            yield found._replace(problem=("unreadable", "is not packed as a standard zip file is"))
        else:
            try:
                with archive.open(entry) as file:
                    yield from _content(file, found, entry.file_size, depth, opened)
            except _DAMAGE:
                yield found._replace(problem=("unreadable", "is damaged or needs a password"))


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Return an entry's name. Many programs write UTF-8 without saying so."""
    try:
        return entry.filename.encode("cp437").decode("utf-8")
    except UnicodeError:
        return entry.filename


def _content(file: IO[bytes], found: File, size: int, depth: int, opened: Opened) -> Iterator[File]:
    name, start = found.parts[-1].lower(), file.read(64)
    is_json = start.translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip().startswith(b"{")
    if name.endswith(".zip") or (start.startswith(b"PK") and name.endswith(".ipynb")):
        yield from _inner_zip(file, found, size, depth, opened if depth > 1 else [])
    elif name.endswith(".py") and not is_json and size <= MOST_BYTES:
        yield found._replace(text=as_text(start + file.read(size)))
    elif name.endswith(".txt") and not is_json and ".ipynb" not in name:
        yield found._replace(text=as_text(start + file.read(_LARGEST_RECEIPT)))
    elif not (is_json or ".ipynb" in name):
        yield found
    elif size > LARGEST_NOTEBOOK:
        why = f"is larger than {LARGEST_NOTEBOOK // MB} MB; clearing its outputs would help"
        yield found._replace(problem=("too-large", why))
    else:
        yield found._replace(data=start + file.read(size))


def _inner_zip(
    file: IO[bytes], found: File, size: int, depth: int, opened: Opened
) -> Iterator[File]:
    def refused(status: str, why: str) -> File:
        return found._replace(problem=(status, why))

    if depth >= _DEEPEST:
        yield refused("unreadable", "lies inside too many other zip files")
        return
    if size > LARGEST_INNER_ZIP:
        yield refused("too-large", f"is larger than {LARGEST_INNER_ZIP // MB} MB")
        return
    try:
        file.seek(0)
        archive = zipfile.ZipFile(io.BytesIO(file.read(size)))
    except _DAMAGE:
        yield refused("unreadable", "is not a whole zip file")
        return
    opened += archive.filelist
    if excess := _excess(opened, LARGEST_INNER_ZIP):
        yield refused("too-large", excess)
    else:
        yield from _entries(archive, found.parts, depth + 1, opened)
