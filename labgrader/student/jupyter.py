"""Opens JupyterLab on a folder, without touching the user's own settings."""

import os
from pathlib import Path
from typing import Any

from ..course import ADDRESS_VARIABLE, Course

LARGEST_UPLOAD = 500_000_000  # bytes
_NBGRADER = "@jupyter/nbgrader"
_ITS_SERVERS = ("formgrader", "validate_assignment", "assignment_list", "course_list")


def open_jupyterlab(
    course: Course,
    folder: Path,
    page: str | None,
    options: list[str],
    policy: str = "",
    *,
    student: bool = False,
) -> None:
    """Run JupyterLab on `folder` until it is stopped, and open `page`. `options` go to it.

    `policy` is a Content-Security-Policy for all of its pages. A `student` gets none of nbgrader:
    its panels are for authors, and its Validate button calls an untouched exercise partial credit.
    """
    from jupyterlab.labapp import LabApp

    # The kernel must be this environment's, even if the user has another named "python3".
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    os.environ[ADDRESS_VARIABLE] = course.address
    os.chdir(folder)  # nbgrader's extensions take the current folder for the course's
    # A widget's upload is one message, and the default of 10 MB is a minute of a WAV file.
    settings = LabApp.serverapp_config["tornado_settings"] = {
        "websocket_max_message_size": LARGEST_UPLOAD,
        "headers": {"Content-Security-Policy": policy} if policy else {},
    }
    if student:
        settings["page_config_hook"] = _without_nbgrader
        # JupyterLab will take this server, on which the settings decide the other extensions.
        named = {f"nbgrader.server_extensions.{name}": False for name in _ITS_SERVERS}
        LabApp.make_serverapp(jpserver_extensions={"jupyterlab": True, **named})
    arguments = [f"--ServerApp.root_dir={Path.cwd()}"]
    if page:
        arguments.append(f"--LabApp.default_url={page}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")  # as in a container
    LabApp.launch_instance([*arguments, *options])


def _without_nbgrader(handler: object, config: dict[str, Any]) -> dict[str, Any]:
    others = [e for e in config.get("federated_extensions", []) if e["name"] != _NBGRADER]
    disabled = [*config.get("disabledExtensions", []), _NBGRADER]
    return config | {"federated_extensions": others, "disabledExtensions": disabled}
