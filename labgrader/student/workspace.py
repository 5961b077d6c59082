"""A student's work folder."""

import hashlib
import json
import os
from pathlib import Path

from labsupport.folders import IN_CHECKOUT

from .. import course

START_PAGE = "start_here.ipynb"
_LEDGER = ".handed-out.json"  # a digest of each notebook as it was copied
LARGEST_UPLOAD = 500_000_000  # bytes


def default_folder() -> Path:
    return (course.ROOT if IN_CHECKOUT else Path.cwd()) / "my-labs"


def update(folder: Path) -> tuple[list[str], list[str]]:
    """Copy into `folder` each lab that it lacks, or has in an old and untouched copy.

    Return the labs that were copied, and those that are old but may hold work.
    """
    if folder.resolve() in (course.NOTEBOOKS, course.SOLUTIONS):
        raise course.CourseError(f"{folder} belongs to the course. Work in a folder of your own.")
    try:
        handed_out = dict(json.loads((folder / _LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        handed_out = {}
    pages = {lab: course.notebook_path(Path(), lab) for lab in course.labs()}
    copied, outdated = [], []
    for name, path in {**pages, START_PAGE: Path(START_PAGE)}.items():
        source = course.NOTEBOOKS / path if name in pages else course.START_PAGE
        target, digest = folder / path, _digest(source)
        if os.path.lexists(target) and handed_out.get(name, digest) == digest:
            continue
        if os.path.lexists(target) and _digest(target) != handed_out[name]:
            outdated.append(name)
            continue
        course.write_whole(target, source.read_bytes().decode())
        handed_out[name] = digest
        copied.append(name)
    course.write_whole(folder / _LEDGER, json.dumps(handed_out, indent=1))
    return [lab for lab in copied if lab in pages], [lab for lab in outdated if lab in pages]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def open_jupyterlab(folder: Path, page: str | None, options: list[str], policy: str = "") -> None:
    """Run JupyterLab on `folder` until it is stopped, and open `page`. `options` go to it.

    `policy` is a Content-Security-Policy for all of its pages.
    """
    from jupyterlab.labapp import LabApp

    # The kernel must be this environment's, even if the user has another named "python3".
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    os.chdir(folder)  # nbgrader's extensions take the current folder for the course's
    # A widget's upload is one message, and the default of 10 MB is a minute of a WAV file.
    LabApp.serverapp_config["tornado_settings"] = {
        "websocket_max_message_size": LARGEST_UPLOAD,
        "headers": {"Content-Security-Policy": policy} if policy else {},
    }
    arguments = [f"--ServerApp.root_dir={Path.cwd()}"]
    if page:
        arguments.append(f"--LabApp.default_url={page}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")  # as in a container
    LabApp.launch_instance([*arguments, *options])
