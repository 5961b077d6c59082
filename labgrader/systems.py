"""The limits of Windows, macOS and Colab that a user can meet, and a sentence for each."""

import errno
import io
import os
import shlex
import sqlite3
import subprocess
import sys
from collections.abc import Collection

_LONGEST_FOLDER = 247  # characters that Windows allows; a file's path may have 259


class CourseError(Exception):
    """A problem that the user can mend. The command line shows it without a traceback."""


def escape_what_cannot_be_printed() -> None:
    """Print a letter that the output's encoding lacks as its code, such as \\u0141, and go on."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """Do the same for one text, where the output belongs to a program of the user's."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def quoted(path: object) -> str:
    """Return a path as it must be typed in a command."""
    if sys.platform == "win32":
        return subprocess.list2cmdline([str(path)])
    return shlex.quote(str(path))


def in_use(path: object) -> str:
    return f"{path} cannot be changed. Close it in Excel or any other program, and run this again."


def is_too_long(error: OSError) -> bool:
    """Tell whether a path is too long for Windows, which mostly reports it as not found."""
    is_long = any(len(os.path.abspath(path)) > _LONGEST_FOLDER for path in _paths(error))
    return sys.platform == "win32" and is_long and error.errno in (errno.ENOENT, errno.EINVAL)


def _paths(error: OSError) -> list[str]:
    given = (error.filename2, error.filename)  # of a copy or a move, the target comes first
    return [str(path) for path in given if isinstance(path, str | os.PathLike)]


def advice_on(error: Exception, packages: Collection[str] = ()) -> str:
    """Return what to tell the user of an error, or "" if our own `packages` are at fault."""
    if isinstance(error, ModuleNotFoundError):
        name = (error.name or "").partition(".")[0]
        if name and name not in packages:
            return (
                f"This command needs {name}, which is not installed here, so use it on a computer "
                "where `python run.py` has installed the whole course."
            )
    inner = getattr(error, "orig", error)  # SQLAlchemy wraps the database's errors
    if isinstance(inner, sqlite3.OperationalError):
        code = getattr(inner, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            return (
                f"gradebook.db cannot be used ({inner}). Close it in any other program, see that "
                "you may write in its folder, and run this again."
            )
    if not isinstance(error, OSError):
        return ""
    if is_too_long(error):
        return (
            f"Windows limits a path to 260 characters, and {max(_paths(error), key=len)} is too "
            "long for it. Move its folder to a shorter path, such as C:\\labs, and run this again."
        )
    if isinstance(error, PermissionError) and _paths(error):
        return (
            f"{_paths(error)[0]} cannot be used ({error.strerror}). Close it in any other program, "
            "see that you have the right to use it, and run this again."
        )
    return str(error) or repr(error)
