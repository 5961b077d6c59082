"""A worker's scratch folder, which may hold anything that a student's code could make."""

import contextlib
import itertools
import os
import stat
from pathlib import Path

MOST_FILES, MOST_BYTES = 2000, 500_000_000


def is_overfull(folder: Path, open_files: list[Path]) -> bool:
    """Tell whether there are too many files or bytes in a folder, or in deleted `open_files`."""
    pending, count, size = [str(folder)], 0, 0
    while pending and count <= MOST_FILES:
        try:
            with os.scandir(pending.pop()) as entries:
                for entry in itertools.islice(entries, MOST_FILES + 1):
                    count, size = count + 1, size + entry.stat(follow_symlinks=False).st_size
                    pending += [entry.path] if entry.is_dir(follow_symlinks=False) else []
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:  # too deep, or made unreadable
            return True
    for path in open_files:
        with contextlib.suppress(OSError):
            size += 0 if (found := path.stat()).st_nlink else found.st_size
    return count > MOST_FILES or size > MOST_BYTES


def remove(folder: Path) -> None:
    """Delete a folder, however deep it is, and follow no link in it."""
    pending, names = [folder], itertools.count()
    while pending:
        inner, entries = pending.pop(), []
        with contextlib.suppress(OSError):
            inner.chmod(stat.S_IRWXU)
            entries = list(os.scandir(inner))
        for entry in entries:
            with contextlib.suppress(OSError):
                is_junction = getattr(entry.stat(follow_symlinks=False), "st_reparse_tag", 0)
                if is_junction or not entry.is_dir(follow_symlinks=False):
                    os.unlink(entry)
                    continue
                os.chmod(entry, stat.S_IRWXU)  # so that it can be moved up, where paths stay short
                pending.append(Path(entry).rename(folder / f"{id(pending)}-{next(names)}"))
        with contextlib.suppress(OSError):
            inner.rmdir()
    with contextlib.suppress(OSError):
        folder.rmdir()
