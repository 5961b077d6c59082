"""The nbgrader settings of the course, for `labsupport` and for nbgrader's own commands."""

import contextlib
import glob
import logging
import os
import sqlite3
import sysconfig
import warnings
from pathlib import Path
from types import SimpleNamespace

from alembic.script import ScriptDirectory
from nbgrader.coursedir import CourseDirectory
from nbgrader.dbutil import ALEMBIC_DIR
from sqlalchemy import URL
from traitlets.config import Config

from . import default
from .course import Course
from .notebook.lab import TEXTS
from .systems import CourseError

CELL_SECONDS = 120

# nbgrader reports each step, and each failure as a traceback; the commands say what matters.
QUIET = logging.getLogger("labgrader.nbgrader")
QUIET.addHandler(logging.NullHandler())
QUIET.propagate = False
# SQLAlchemy remarks on how nbgrader adds a submission, which it then stores correctly.
warnings.filterwarnings("ignore", "Object of type <Submitted.*not in session")


def configure(c: Config, root: str | Path, course: Course | None = None) -> Config:
    """Set `c` up for a course folder that holds `solutions/`, and return it."""
    course = course or default.course()
    _put_scripts_on_path()
    c.CourseDirectory.root = str(Path(root).resolve())
    # In nbgrader's own address, a %20 or a ? in the path would be read as part of a URL.
    # SQLAlchemy quotes them from 2.1 on.
    gradebook = Path(root).resolve() / "gradebook.db"
    c.CourseDirectory.db_url = URL.create("sqlite", database=str(gradebook)).render_as_string()
    c.CourseDirectory.course_id = course.name
    c.CourseDirectory.source_directory = "solutions"
    c.CourseDirectory.release_directory = "notebooks"
    # Autograde copies a submission's other files beside it, where these would replace the checks.
    ours = [package + suffix for package in course.package_folders for suffix in ("", ".py")]
    c.CourseDirectory.ignore = [*CourseDirectory.ignore.default(), *ours, TEXTS]

    # The release is committed, and without this a fresh clone's gradebook never learns of it.
    c.GenerateAssignment.force = True

    c.Execute.timeout = CELL_SECONDS
    c.Execute.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
    # A skipped test cell would get full marks, so no tag may skip one.
    c.Execute.skip_cells_with_tag = ","  # nbformat allows no comma in a tag
    # Any text on stderr, such as a library's warning, would turn a test cell's mark into zero.
    c.IgnorePattern.enabled = True
    c.IgnorePattern.pattern = "(?s)."
    return c


def _put_scripts_on_path() -> None:
    """nbgrader runs the program `alembic` for a new gradebook, activated environment or not."""
    own = sysconfig.get_path("scripts")
    users = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    folders = [own, *os.get_exec_path(), users]
    os.environ["PATH"] = os.pathsep.join(dict.fromkeys(folders))


def let_formgrader_read(root: Path) -> None:
    """The formgrader takes `root` for a pattern, and so lists no lab if it has brackets in it."""
    from nbgrader.apps import api

    if os.path.expandvars(root) != str(root):  # it would look for its settings elsewhere
        raise CourseError(
            f"The formgrader takes a part of {root} for a variable. Rename the folder without "
            "the $ or %, and run this again."
        )

    def find(pattern: str) -> list[str]:
        return glob.glob(pattern.replace(str(root), glob.escape(str(root)), 1))

    api.glob = SimpleNamespace(glob=find)


def directory_at(root: Path, course: Course) -> CourseDirectory:
    """Return nbgrader's view of a course folder, with the settings as its `config`."""
    return CourseDirectory(config=configure(Config(), root, course))


def start_gradebook(root: Path) -> None:
    """Make a course folder's gradebook if it has none. nbgrader would take seconds over that."""
    if (path := root / "gradebook.db").exists():
        return
    head = ScriptDirectory(ALEMBIC_DIR).get_current_head()
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("BEGIN")
        database.execute("CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL)")
        database.execute("INSERT INTO alembic_version VALUES (?)", (head,))
