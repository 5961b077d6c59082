"""Has Sphinx build the pages in a scratch folder, and then puts them in the site's folder."""

import contextlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nbformat import NotebookNode

from ...course import Course
from ...files import require_unused, write_whole
from ...notebook.lab import Lab
from ...systems import CourseError
from .labs import executed, write_page
from .manual import write_manual

_LIST = ".site-files"  # what the last build wrote, and so what the next may remove
_NEEDED = ("sphinx", "myst_nb", "sphinx_book_theme", "sphinxcontrib.katex")
_MOST_KERNELS = 4


def write_site(course: Course, folder: Path, run: Callable[[Lab], NotebookNode] = executed) -> str:
    """Build the site in a new or empty folder, or in one that holds it. Return Sphinx's warnings.

    `run` gives a lab with its outputs. If anything fails, the folder stays as it was.
    """
    if not (settings := course.root / "docs" / "site").is_dir():
        raise CourseError("The site is built from a clone of the course, with its manual.")
    if not all(map(_is_installed, _NEEDED)):
        raise CourseError('The site needs `pip install ".[site]"`, or `python run.py site`.')
    is_bare = folder.is_dir() and all(path.name.startswith(".") for path in folder.iterdir())
    if not (is_bare or (folder / _LIST).is_file()):
        require_unused(folder)
    with tempfile.TemporaryDirectory() as scratch:
        sources, pages = Path(scratch, "sources"), Path(scratch, "pages")
        labs = list(course.labs.values())
        write_manual(course, sources)
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_KERNELS)) as pool:
            for lab, notebook in zip(labs, pool.map(run, labs), strict=True):
                write_page(notebook, lab, sources, pages)
        options = ["-q", "--no-color", "-c", settings, "-d", Path(scratch, "trees"), sources, pages]
        done = subprocess.run(
            [sys.executable, "-X", "utf8", "-m", "sphinx", *map(str, options)],
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            raise CourseError(f"Sphinx could not build the site.\n{done.stderr}")
        _publish(pages, folder)
        return done.stderr.replace(f"{sources}{os.sep}", "").strip()


def _is_installed(module: str) -> bool:
    with contextlib.suppress(ImportError):
        return importlib.util.find_spec(module) is not None
    return False


def _publish(pages: Path, folder: Path) -> None:
    """Replace an earlier build, and leave every other file, such as those of a repository."""
    new = {path.relative_to(pages).as_posix() for path in pages.rglob("*") if path.is_file()}
    listed = folder / _LIST
    old = set(listed.read_text("utf-8").splitlines()) if listed.exists() else set()
    write_whole(listed, "\n".join(sorted(old | new)))  # in case the copy is interrupted
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(pages / name, folder / name)
    for name in old - new:
        if (path := folder / name).resolve().is_relative_to(folder.resolve()) and path.is_file():
            path.unlink()
    write_whole(listed, "\n".join(sorted(new)))
