"""Times the first `python run.py` of a student's kit, with uv and with pip, from empty caches.

uv's time includes fetching uv. pip compiles every module as it installs and uv leaves that to
the first import, so the first import of what a lab needs is timed too.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import heading, row, seconds_of

# isort: split
from labchecks.course import COURSE
from labgrader.authoring.handout import write_handout

INSTALL = "import run; run.set_up(with_tests=False)"
IMPORT = "import jupyterlab.labapp, ipykernel.kernelapp, labsupport.display, labchecks.course"
LEFT_OUT = ("UV", "UV_NO_CACHE", "PIP_COMPILE", "PYTHONDONTWRITEBYTECODE")


def first_start(installer: str) -> tuple[float, float]:
    """Return the seconds of the installation, and of the first import after it."""
    with tempfile.TemporaryDirectory() as scratch:
        kit = Path(scratch, "kit")
        write_handout(COURSE, kit)
        env = {name: value for name, value in os.environ.items() if name not in LEFT_OUT}
        env |= {"UV_CACHE_DIR": f"{scratch}/uv", "PIP_CACHE_DIR": f"{scratch}/pip"}
        env |= {"UV": "off"} if installer == "pip" else {}

        def seconds(python: str | Path, code: str) -> float:
            command = [python, "-c", code]
            return seconds_of(lambda: subprocess.check_output(command, cwd=kit, env=env))

        installing = seconds(sys.executable, INSTALL)
        used = next(kit.glob(".venv/**/numpy-*.dist-info/INSTALLER")).read_text("utf-8").strip()
        if used != installer:
            sys.exit(f"The course was installed by {used}, and not by {installer}.")
        python = kit / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        return installing, seconds(python, IMPORT)


heading("Installer", "Installation", "First import", "Both")
times = {}
for name in ("uv", "pip"):
    install, first = first_start(name)
    times[name] = (install, first, install + first)
    row(name, *(f"{taken:.1f} s" for taken in times[name]))
row("Times faster", *(f"{pip / uv:.1f}" for uv, pip in zip(*times.values(), strict=True)))
