"""The course that the engine is given."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from labgrader.course import Course
from labsupport import folders

PACKAGE = Path(__file__).resolve().parent


def _menu(name: str, options: dict[str, Any], start: str) -> Any:
    from labsupport.display.controls import menu  # the widgets are slow to load

    return menu(name, options, start)


def _write_example_class(folder: Path) -> int:
    from .authoring.example_class import write_example_class  # the kit has no such package

    return write_example_class(COURSE, folder)


def _reference_page() -> str:
    from .authoring.reference_page import reference_page

    return reference_page()


COURSE = Course(
    name="pitch-chroma-labs",
    title="Pitch and Chroma Labs",
    defined_at=f"{__name__}:COURSE",
    root=folders.ROOT,
    default_seed="pitch-and-chroma",
    packages=(folders.PACKAGE, PACKAGE),
    checks=[
        importlib.import_module(f"{__package__}.{module.name}")
        for module in pkgutil.iter_modules([str(PACKAGE)])
        if module.name.startswith("lab")
    ],
    data=[folders.ROOT / "data"],
    # An update from the first release may have left a compiled example class in the second.
    private=[PACKAGE / "authoring", folders.PACKAGE / "grading" / "__pycache__"],
    start_page=folders.ROOT / "docs" / "start.ipynb",
    kit_files={
        **{name: name for name in ("run.py", "pyproject.toml", "LICENSE")},
        **{name: name for name in ("requirements.txt", "constraints.txt")},
        "README.md": "docs/students.md",
        "computers.md": "docs/computers.md",
    },
    preload=("scipy.stats", "labsupport.display"),
    menu=_menu,
    write_example_class=_write_example_class,
    reference_page=_reference_page,
)
