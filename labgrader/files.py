"""Where a lab's files lie in a folder of labs, and how a file is written safely."""

import contextlib
import os
import time
from pathlib import Path

from .systems import CourseError, in_use

_BACKUP = "-before-update-"
_PAUSES = (0, 0.05, 0.25, 0.7)  # seconds; on Windows a virus scanner holds a new file for a moment


def notebook_path(folder: Path, lab: str) -> Path:
    """Return the place of a lab's notebook in a folder of labs."""
    return folder / lab / f"{lab}.ipynb"


def labs_in(folder: Path) -> list[str]:
    """Return the names of the labs in a folder of labs. Their order is the course's."""
    found = (path for path in folder.glob("*/*.ipynb") if path == notebook_path(folder, path.stem))
    return sorted(path.stem for path in found)


def backup_path(notebook: Path, number: int) -> Path:
    """Return a place for a student's notebook as it was before an update."""
    return notebook.with_stem(f"{notebook.stem}{_BACKUP}{number}")


def is_backup(name: str) -> bool:
    """Tell a backup by its file name, to which a platform may have added."""
    return _BACKUP in name


def require_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise CourseError(f"{folder} is in use. Name a new or empty folder.")


def write_whole(
    path: Path,
    content: str | bytes,
    encoding: str = "utf-8",
    *,
    sync: bool = False,
    private: bool = False,
) -> None:
    """Write a file atomically: an interruption leaves either the old one or the new one.

    With `sync` it is on the disk when this returns, and so outlasts a power cut. A `private` file
    can be read by its owner alone.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.part")
    with partial.open("wb") as file:
        if private:
            partial.chmod(0o600)
        file.write(content.encode(encoding) if isinstance(content, str) else content)
        if sync:
            file.flush()
            os.fsync(file.fileno())
    for pause in _PAUSES:
        time.sleep(pause)
        with contextlib.suppress(PermissionError):
            partial.replace(path)
            return
    partial.unlink()
    raise CourseError(in_use(path))
