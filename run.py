#!/usr/bin/env python3
"""Set up .venv beside this file if needed, then run the course.

python run.py              open the labs in JupyterLab
python run.py test [...]   run the tests; further arguments go to pytest
python run.py ARGUMENTS    run `labsupport ARGUMENTS`
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(with_tests: bool) -> None:
    """Install the course in .venv, unless its present requirements are there already."""
    wanted = hashlib.sha256(os.fsencode(ROOT))
    for name in ("requirements.txt", "pyproject.toml"):
        wanted.update((ROOT / name).read_bytes())
    stamp = VENV / f"installed-{wanted.hexdigest()[:16]}"
    test_stamp = stamp.with_suffix(".test")
    if PYTHON.exists() and (test_stamp.exists() or (stamp.exists() and not with_tests)):
        return

    print(f"Installing the course in {VENV}. This takes a few minutes, once.", flush=True)
    for old in VENV.glob("installed-*"):
        old.unlink()
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Could not create .venv. On Debian and Ubuntu, install python3-venv first.")
    target = ".[test]" if with_tests else "."
    if subprocess.call([str(PYTHON), "-m", "pip", "install", "-q", "-e", target], cwd=ROOT):
        sys.exit("The installation failed: see pip's message above, then run this again.")
    (test_stamp if with_tests else stamp).touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (an older Python must reach this message)
        sys.exit(f"The course needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    set_up(testing)
    command = (
        ["pytest", "-n", "auto", "--dist", "worksteal", *arguments[1:]]
        if testing
        else ["labsupport", *arguments]
    )
    if not arguments:
        command.append("start")
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    # Ctrl+C reaches the child too, and JupyterLab needs time to ask whether to stop.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(
        [str(PYTHON), "-m", *command],
        cwd=ROOT if testing else None,
        env={**os.environ, "PATH": path},
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
