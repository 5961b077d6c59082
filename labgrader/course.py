"""A course, as the engine sees it: its folders, its checks, and the labs that they make up."""

import dataclasses
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from .checking import origin
from .checking.registry import Registry
from .files import labs_in
from .notebook.cells import Cell
from .notebook.lab import CHECKS_FILE, Lab
from .notebook.pictures import Diagrams, has_pictures
from .systems import CourseError

ENGINE = Path(__file__).resolve().parent
ADDRESS_VARIABLE = "LABGRADER_COURSE"  # tells a kernel or a worker which course it serves


@dataclass(frozen=True, eq=False, kw_only=True)
class Course:
    """`root` holds `solutions/` and `notebooks/`. What is read from them is read once."""

    name: str  # nbgrader's course id
    title: str
    defined_at: str  # "module:VARIABLE", by which another process finds this object
    root: Path
    default_seed: str
    packages: Sequence[Path] = ()  # the course's own, which labs may import
    checks: Sequence[ModuleType] = ()  # each with LAB, and with EXERCISES or CHALLENGES
    data: Sequence[Path] = ()  # folders that the packages read
    private: Sequence[Path] = ()  # folders in the packages that quote solutions
    start_page: Path | None = None
    kit_files: Mapping[str, str] = field(default_factory=dict)  # a path in root, by that in a kit
    preload: Sequence[str] = ()  # modules that most labs import, to be loaded once for a class
    # The parts of a command or a widget that only the course can supply:
    menu: Callable[[str, dict[str, Any], str], Any] | None = None  # from a name, options and start
    write_example_class: Callable[[Path], int] | None = None
    reference_page: Callable[[], str] | None = None  # Markdown for the site

    def __post_init__(self) -> None:
        origin.LIBRARIES.update(self.package_folders)

    @property
    def address(self) -> str:
        return f"{self.defined_at}@{self.root}"

    @property
    def notebooks(self) -> Path:
        return self.root / "notebooks"

    @property
    def solutions(self) -> Path:
        return self.root / "solutions"

    @property
    def package_folders(self) -> dict[str, Path]:
        """The engine and the course's packages, by name."""
        return {folder.name: folder for folder in (*self.packages, ENGINE)}

    @property
    def work_folder(self) -> Path:
        """The work folder of a student who names none."""
        is_installed = any(self.root.is_relative_to(package) for package in self.packages)
        return (Path.cwd() if is_installed else self.root) / "my-labs"

    @cached_property
    def registry(self) -> Registry:
        # An author tries a check before it is built. The kit and the sandbox have no solutions.
        folders = (self.notebooks, self.solutions)
        files = {p.parent.name: p for folder in folders for p in folder.glob(f"*/{CHECKS_FILE}")}
        return Registry(self.checks, files, self.package_folders)

    @cached_property
    def labs(self) -> dict[str, Lab]:
        """The labs that are built, or in a kit handed out, by name and in order."""
        return {name: self.lab(name) for name in labs_in(self.notebooks)}

    def lab(self, name: str) -> Lab:
        """Return a lab, read afresh. It need not have been built."""
        return Lab(name, self.notebooks, self.solutions, self.registry)

    def lab_with(self, name: str) -> Lab | None:
        """Return the lab that has this exercise, challenge or written question."""
        labs = [lab for lab in self.labs.values() if any(t.has_model(name) for t in lab.texts)]
        labs.sort(key=lambda lab: not lab.text.has_model(name))
        here = (lab for lab in labs if lab.name == Path.cwd().name)  # two may have a `question-1`
        return next(here, labs[0] if labs else None)

    def recognise(self, cells: Sequence[Cell]) -> str:
        """Return the lab that a notebook's content is most like, or "" if it is like none."""
        likeness = {name: lab.likeness(cells) for name, lab in self.labs.items()}
        best = max(likeness, key=likeness.__getitem__, default="")
        return best if best and likeness[best][0] else ""

    def without_diagrams(self, cells: Sequence[Cell]) -> list[Cell]:
        """Return a notebook's cells without the diagrams of any lab."""
        return self._diagrams.remove_from(cells) if any(map(has_pictures, cells)) else list(cells)

    @cached_property
    def _diagrams(self) -> Diagrams:
        return Diagrams([cell for lab in self.labs.values() for cell in lab.illustrated_cells])

    def require_solutions(self, job: str) -> None:
        if not labs_in(self.solutions):
            raise CourseError(f"{job} needs the solutions, and this is the student kit.")


@cache
def course_at(address: str) -> Course:
    """Return the course at "module:VARIABLE", with another root if "@FOLDER" follows."""
    variable, _, root = address.partition("@")
    course: Course = pkgutil.resolve_name(variable)
    is_moved = root and Path(root) != course.root
    return dataclasses.replace(course, root=Path(root)) if is_moved else course
