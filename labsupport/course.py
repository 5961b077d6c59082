"""Where the course's labs and data are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (_PACKAGE / "_course").is_dir()
ROOT = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE / "_course"

CLIPS = ROOT / "data" / "clips"
NOTEBOOKS = ROOT / "notebooks"
SOLUTIONS = ROOT / "solutions"


class CourseError(Exception):
    """A problem that the user can mend. The command line shows it without a traceback."""


def notebook_path(folder: Path, lab: str) -> Path:
    """Return the place of a lab's notebook in a folder of labs."""
    return folder / lab / f"{lab}.ipynb"


def labs(folder: Path = NOTEBOOKS) -> list[str]:
    """Return the names of the labs in a folder of labs, in course order."""
    return sorted(
        path.stem for path in folder.glob("*/*.ipynb") if path == notebook_path(folder, path.stem)
    )
