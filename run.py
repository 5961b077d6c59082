#!/usr/bin/env python3
"""Set up .venv beside this file if needed, then run the course.

python run.py              open the labs in JupyterLab
python run.py test [...]   run the tests, or with --quick a minute of them; the rest goes to pytest
python run.py site DIR     build the course as static web pages
python run.py ARGUMENTS    run `labsupport ARGUMENTS`

For `python`, type `py` on Windows, and `python3` on macOS and Linux.
If the variable UV names the program uv, that is tried before pip.
"""

from __future__ import annotations

import hashlib
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = ("labsupport", "labgrader", "labchecks")
LONGEST_FOLDER = 95  # characters: Windows allows a path 259, and JupyterLab's files add over 160
SIGNPOST = """\
\"""Written by run.py: loads this package from the course's folder, in place of this file.\"""

import importlib.machinery
import importlib.util
import os
import sys

folder = os.path.abspath(os.path.join(os.path.dirname(__file__), "..", {way!a}))
spec = importlib.machinery.PathFinder.find_spec(__name__, [folder])
if spec is None or spec.origin is None:
    raise ModuleNotFoundError(f"There is no {{__name__}} in {{folder}}.", name=__name__)
sys.modules[__name__] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[__name__])
"""


def link_course() -> None:
    """Let every Python of .venv import the course from this folder.

    pip's own link is a .pth file that spells the folder's name. Python 3.11 reads it in the
    locale's encoding, and may not even start, so the way is given in dots instead. Python also
    skips a .pth file that is flagged hidden, as iCloud flags them, so each package gets a signpost.
    """
    for site in (*VENV.glob("lib/python*/site-packages"), *VENV.glob("Lib/site-packages")):
        way = os.path.relpath(ROOT, site)
        for link in site.glob("*pitch_chroma_labs*.pth"):
            files = {site / name / "__init__.py": SIGNPOST.format(way=way) for name in PACKAGES}
            for path, text in {**files, link: way}.items():
                if not path.exists() or path.read_bytes() != text.encode():
                    path.parent.mkdir(exist_ok=True)
                    partial = path.with_suffix(f".{os.getpid()}")
                    partial.write_bytes(text.encode())
                    partial.replace(path)


def takes_long_paths() -> bool:
    if sys.platform == "win32":
        import winreg

        place = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
                return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
        except OSError:
            return False
    return True


def set_up(with_tests: bool, with_site: bool = False) -> None:
    """Install the course in .venv, unless its present requirements are there already."""
    wanted = hashlib.sha256(os.fsencode(ROOT))
    for name in ("requirements.txt", "pyproject.toml"):
        wanted.update((ROOT / name).read_bytes())
    # Each of these brings all that those before it do.
    targets = {"": ".", ".site": ".[site]", ".test": ".[site,test]"}
    enough = list(targets)[2 if with_tests else int(with_site) :]
    stamps = [VENV / f"installed-{wanted.hexdigest()[:16]}{suffix}" for suffix in enough]
    link_course()
    if PYTHON.exists() and any(stamp.exists() for stamp in stamps):
        return

    if len(str(ROOT)) > LONGEST_FOLDER and not takes_long_paths():
        sys.exit(
            "Windows limits a path to 260 characters, and the course's files would pass that in "
            f"{ROOT}. Move this folder to a shorter path, such as C:\\labs, and run this again."
        )
    print(f"Installing the course in {VENV}. This takes a few minutes, once.", flush=True)
    for old in VENV.glob("installed-*"):
        old.unlink()
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Could not create .venv. On Debian and Ubuntu, install python3-venv first.")
    target = targets[enough[0]]
    installers = [[str(PYTHON), "-m", "pip", "install"]]
    if uv := os.environ.get("UV"):  # it takes seconds where pip takes minutes
        installers.insert(0, [uv, "pip", "install", "--python", str(PYTHON)])
    if all(subprocess.call([*installer, "-q", "-e", target], cwd=ROOT) for installer in installers):
        sys.exit("The installation failed: see pip's message above, then run this again.")
    link_course()
    stamps[0].touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (an older Python must reach this message)
        sys.exit(f"The course needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter of our folder
        sys.stdout.reconfigure(errors="backslashreplace")
    testing = arguments[:1] == ["test"]
    set_up(testing, with_site=arguments[:1] == ["site"])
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
