"""A student's work folder."""

import os
import shutil
from pathlib import Path

from . import course

LARGEST_UPLOAD = 500_000_000  # bytes


def default_folder() -> Path:
    return (course.ROOT if course.IN_CHECKOUT else Path.cwd()) / "my-labs"


def copy_missing_labs(folder: Path) -> list[str]:
    """Copy into `folder` each lab that it lacks, and return their names."""
    if folder.resolve() in (course.NOTEBOOKS, course.SOLUTIONS):
        raise course.CourseError(f"{folder} belongs to the course. Work in a folder of your own.")
    missing = [
        lab for lab in course.labs() if not os.path.lexists(course.notebook_path(folder, lab))
    ]
    for lab in missing:
        target = course.notebook_path(folder, lab)
        target.parent.mkdir(parents=True, exist_ok=True)
        # In two steps, so that an interrupted copy is not taken for the student's work.
        partial = target.with_name(f".{target.name}.part")
        shutil.copyfile(course.notebook_path(course.NOTEBOOKS, lab), partial)
        partial.replace(target)
    return missing


def open_jupyterlab(folder: Path, first_visit: bool, options: list[str]) -> None:
    """Run JupyterLab on `folder` until it is stopped. `options` go to JupyterLab."""
    from jupyterlab.labapp import LabApp

    # The kernel must be this environment's, even if the user has another named "python3".
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    os.chdir(folder)  # nbgrader's extensions take the current folder for the course's
    arguments = [
        f"--ServerApp.root_dir={Path.cwd()}",
        # A widget's upload is one message, and the default of 10 MB is a minute of a WAV file.
        f"--ServerApp.tornado_settings=websocket_max_message_size={LARGEST_UPLOAD}",
    ]
    if first_visit:
        first = course.notebook_path(Path(), course.labs()[0]).as_posix()
        arguments.append(f"--LabApp.default_url=/lab/tree/{first}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")  # as in a container
    LabApp.launch_instance([*arguments, *options])
