#!/usr/bin/env python3
"""Set up .venv beside this file if needed, then run the course.

python run.py              open the labs in JupyterLab
python run.py test [...]   run the tests, or with --quick the quick ones; the rest goes to pytest
python run.py site DIR     build the course as static web pages
python run.py pin          renew constraints.txt, the versions that are installed
python run.py ARGUMENTS    run `labsupport ARGUMENTS`

For `python`, type `py` on Windows, and `python3` on macOS and Linux.
It fetches uv and installs with that, or else with pip. The variable UV may name a uv that you
have, and UV=off leaves the work to pip.
"""

from __future__ import annotations

import ast
import contextlib
import hashlib
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PREVIOUS = ROOT / ".venv-old"  # where .venv waits while its successor is built
LOCK = ROOT / ".venv-lock"
BASE_PYTHON = getattr(sys, "_base_executable", sys.executable)  # never the one in .venv
PINS = "constraints.txt"
# By the suffix of their stamps. Each brings all that those before it do.
TARGETS = {"": ".", ".site": ".[site]", ".test": ".[site,test]"}
PACKAGES = ("labsupport", "labgrader", "labchecks")
LONGEST_FOLDER = 95  # characters: Windows allows a path 259, and JupyterLab's files add over 160
# uv reads none of pip's settings, so those that say where packages come from are handed over.
UV_VARIABLES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "constraint": "UV_CONSTRAINT",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}
# What pip's output may show, and the advice for it. No other choice of versions would help.
OBSTACLES = {
    r"No space left|not enough space|quota exceeded": "The disk is full. About 1 GB is needed.",
    r"CERTIFICATE_VERIFY_FAILED": (
        "The package index's certificate was not accepted. Try another network, or ask those who "
        "run this one how to set up pip."
    ),
    r"connection broken by|Max retries exceeded|timed out|Connection ?(Reset)?Error": (
        "The package index cannot be reached. Connect to the internet, or check pip's proxy."
    ),
}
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


class InstallError(Exception):
    """Why the course could not be installed, and what to do about it."""


def attempt(*command: str | Path, env: dict[str, str] | None = None) -> tuple[bool, str]:
    """Run a program in the course's folder, and return whether it succeeded and what it printed."""
    try:
        done = subprocess.run(
            list(map(str, command)),
            cwd=ROOT,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        return False, str(error)
    return done.returncode == 0, done.stdout.decode(errors="replace").strip()


def site_folders() -> list[Path]:
    return [*VENV.glob("lib/python*/site-packages"), *VENV.glob("Lib/site-packages")]


def installed(having: str = "") -> set[str]:
    """Return the names of the packages in .venv, or of those whose metadata has a certain file."""
    found = (folder for site in site_folders() for folder in site.glob("*.dist-info"))
    return {path.name.partition("-")[0].lower() for path in found if (path / having).exists()}


def link_course() -> None:
    """Let every Python of .venv import the course from this folder.

    pip's own link is a .pth file that spells the folder's name. Python 3.11 reads it in the
    locale's encoding, and may not even start, so the way is given in dots instead. Python also
    skips a .pth file that is flagged hidden, as iCloud flags them, so each package gets a signpost.
    """
    for site in site_folders():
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


def find_pip() -> list[str]:
    """Return the command of a pip that installs in .venv, or an empty one."""
    outer = [BASE_PYTHON, "-m", "pip", "--python", str(PYTHON)]  # spares seconds of ensurepip
    if attempt(*outer, "--version")[0]:
        return outer
    return [str(PYTHON), "-m", "pip"] if attempt(PYTHON, "-m", "ensurepip")[0] else []


def uv_variables(pip: list[str]) -> dict[str, str] | None:
    """Return the variables that make uv look where pip would, or None if there are none such."""
    succeeded, listing = attempt(*pip, "config", "list") if pip else (True, "")
    settings = {
        name: ast.literal_eval(value)
        for section in ("global", "install", ":env:")  # the last one wins
        for name, value in re.findall(rf"(?m)^{section}\.([\w-]+)=(['\"].*['\"])", listing)
    }
    if not succeeded or settings.get("no-index", "0").lower() not in ("0", "false", "no", "off"):
        return None
    for name, separator in (("find-links", ","), ("extra-index-url", " "), ("trusted-host", " ")):
        settings[name] = separator.join(settings.get(name, "").split())
    variables = {uv: settings[name] for name, uv in UV_VARIABLES.items() if settings.get(name)}
    if settings["extra-index-url"]:
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # pip's rule: all indexes are equal
    if os.name == "nt":
        variables["UV_LINK_MODE"] = "copy"  # OneDrive refuses hard links
    return {name: value for name, value in variables.items() if name not in os.environ}


def stop_at_obstacle(output: str) -> None:
    for sign, advice in OBSTACLES.items():
        if line := re.search(rf".*({sign}).*", output):
            raise InstallError(f"{line[0].strip()}\n\n{advice}")


def find_uv(pip: list[str]) -> tuple[str, dict[str, str]] | None:
    """Return the program uv and its variables, after fetching it if need be."""
    named = os.environ.get("UV")
    if named == "off" or (variables := uv_variables(pip)) is None:
        return None
    if named:
        return named, variables
    if pip:
        fetched, output = attempt(*pip, "install", "-q", "--retries=2", "--only-binary=uv", "uv")
        if fetched:
            return str(PYTHON.with_name("uv" + PYTHON.suffix)), variables
        stop_at_obstacle(output)
    return None


def choices_of_versions() -> list[tuple[list[str], str]]:
    """Return an installer's arguments for ever fewer pins, each with what to tell the user."""
    if not (ROOT / PINS).exists():
        return [([], "")]
    misfit = f"Some versions in {PINS} are not to be had for this Python and system. "
    numerical = re.findall(r"(?m)^(?:numpy|scipy)==.*", (ROOT / PINS).read_text("utf-8"))
    return [
        (["-c", PINS], ""),
        (numerical, misfit + "NumPy and SciPy are as pinned, and the rest is the newest."),
        ([], misfit + "The newest were installed, so last digits may differ from the grader's."),
    ]


def install(target: str) -> str:
    """Install in .venv with uv or else pip, with as many pins as fit. Return a remark on those."""
    pip = find_pip()
    wanted = ["install", "-q", "pip", "-e", target]  # pip is for %pip in a lab
    # Where a pinned version has no wheel, another one is better than an hour of compiling.
    wheels = ["--only-binary=:all:", "--no-binary=pitch-chroma-labs"]
    output = ""
    if found := find_uv(pip):
        uv, env = found
        for pins, remark in choices_of_versions():
            done, output = attempt(uv, "pip", *wanted, *pins, *wheels, "--python", PYTHON, env=env)
            if done:
                return remark
            if "No solution found" not in output:  # then the pins are not to blame
                break
    if not pip:
        raise InstallError(
            f"{output}\n\nThis Python has neither pip nor ensurepip. On Debian and Ubuntu, "
            "`sudo apt install python3-venv` adds the latter.".strip()
        )
    print("Installing with pip, which takes a few minutes.", flush=True)
    for pins, remark in choices_of_versions():
        done, output = attempt(*pip, *wanted, *pins, *(wheels if pins else ["--prefer-binary"]))
        if done:
            return remark
        stop_at_obstacle(output)
        if not re.search("ResolutionImpossible|No matching distribution|resolution-too", output):
            break
    raise InstallError(
        f"{output}\n\npip failed, for the reason above. If a package has no version for this "
        "Python, start the course with an earlier one, back to 3.11."
    )


def stamps() -> list[Path]:
    """Return the files that mark finished installations. Each lists the packages it brought."""
    return list(VENV.glob("installed-*"))


def level() -> int:
    """Return the place in TARGETS of the most that was installed in .venv."""
    suffixes = {stamp.suffix for stamp in stamps()}
    return max((n for n, suffix in enumerate(TARGETS) if suffix in suffixes), default=0)


def stamp_name() -> str:
    wanted = hashlib.sha256(os.fsencode(ROOT))  # the scripts in .venv spell out their folder
    for name in ("requirements.txt", "pyproject.toml", PINS):
        with contextlib.suppress(FileNotFoundError):
            wanted.update((ROOT / name).read_bytes())
    return f"installed-{wanted.hexdigest()[:16]}"


def has_its_python() -> bool:
    """Return whether the Python of .venv starts, and is of the version that .venv was made for."""
    started, said = attempt(PYTHON, "-I", "-S", "-c", "import sys; print(*sys.version_info[:2])")
    try:
        made_for = re.search(rb"(?m)^version\w* = (\d+)\.(\d+)", (VENV / "pyvenv.cfg").read_bytes())
    except OSError:
        return False
    return bool(started and made_for and said.endswith(b" ".join(made_for.groups()).decode()))


def is_up_to_date() -> bool:
    own = [stamp for stamp in stamps() if stamp.stem == stamp_name()]
    brought = {name for stamp in own for name in stamp.read_text("utf-8").split()}
    return bool(own) and brought <= installed() and has_its_python()


@contextlib.contextmanager
def alone() -> Iterator[None]:
    """Wait for any other run.py that is installing here. A lock ends with its process."""
    with LOCK.open("wb") as file:
        told = False
        while True:
            try:
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    import fcntl

                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                if not told:
                    print("Waiting for the installation in another window.", flush=True)
                told = True
                time.sleep(0.2)
                continue
            except OSError:
                pass  # some network drives have no locks
            break
        yield


def discard(environment: Path) -> None:
    if environment.is_symlink() or environment.is_file():
        environment.unlink()
    shutil.rmtree(environment, ignore_errors=True)


def settle() -> None:
    """Keep the new .venv if it was finished, and otherwise put the previous one back."""
    if os.path.lexists(PREVIOUS):
        if stamps():
            discard(PREVIOUS)
        else:
            discard(VENV)
            PREVIOUS.rename(VENV)


def add(wanted: int) -> None:
    suffix, target = list(TARGETS.items())[wanted]
    before = installed()
    try:
        if remark := install(target):
            print(remark, flush=True)
    finally:
        link_course()
    (VENV / (stamp_name() + suffix)).write_text("\n".join(sorted(installed() - before)), "utf-8")


def rebuild(wanted: int) -> None:
    """Make .venv anew. It works only where it was built, so it is the old one that is moved."""
    if len(str(ROOT)) > LONGEST_FOLDER and not takes_long_paths():
        raise InstallError(
            "Windows limits a path to 260 characters, and the course's files would pass that in "
            f"{ROOT}. Move this folder to a shorter path, such as C:\\labs."
        )
    if stamps() and not has_its_python():
        print("The Python that .venv was made with has been upgraded or removed.")
    print(f"Installing the course in {VENV}. This may take a few minutes, once.", flush=True)
    asked_for = installed(having="REQUESTED")
    if os.path.lexists(VENV):
        VENV.rename(PREVIOUS)
    try:
        made, output = attempt(BASE_PYTHON, "-m", "venv", "--without-pip", VENV)
        if not made:
            raise InstallError(f"{output}\n\nPython could not make .venv, for the reason above.")
        add(wanted)
    finally:
        settle()
    if gone := ", ".join(sorted(asked_for - installed())):
        print(f"The old .venv also had {gone}. If you need one, run `%pip install NAME` in a lab.")


def set_up(with_tests: bool, with_site: bool = False) -> None:
    """Install the course in .venv, unless its present requirements are there already."""
    wanted = 2 if with_tests else int(with_site)
    try:
        link_course()
        if is_up_to_date() and level() >= wanted and not PREVIOUS.exists():
            return
        with alone():
            settle()  # the last installation may have been killed
            if not is_up_to_date():
                rebuild(max(wanted, level()))
            elif level() < wanted:
                print(f"Adding {list(TARGETS.values())[wanted][1:]} to {VENV}.", flush=True)
                add(wanted)
        return
    except KeyboardInterrupt:
        sys.exit("\nThe installation was stopped. Run this again when you are ready.")
    except InstallError as error:
        reason = str(error)
    except OSError as error:
        reason = (
            f"{error}\n\nThe course's folder could not be changed. Close JupyterLab and whatever "
            "else uses .venv, and see that you may write in the folder and that the disk has room."
        )
    imports = attempt(PYTHON, "-I", "-c", "import labgrader, labsupport")[0]
    if not (imports and has_its_python() and level() >= wanted):
        sys.exit(f"{reason}\nThe course is not installed yet. Run this again afterwards.")
    print(f"{reason}\nThe earlier .venv is used for now. The next start tries again.", flush=True)


def renew_pins() -> None:
    """Pin the newest versions that suit every system, and as far as may be every Python."""
    try:
        uv = find_uv(find_pip())
    except InstallError as error:
        sys.exit(str(error))
    if not uv:
        sys.exit("Renewing the pins needs uv, and a package index.")
    done, output = attempt(
        *(uv[0], "pip", "compile", "-q", "pyproject.toml", "--extra=site", "--extra=test"),
        *("--universal", "--python", PYTHON, "--python-version=3.11", "--fork-strategy=fewest"),
        *("--upgrade", "--no-annotate", "-o", PINS),
        "--custom-compile-command=python run.py pin",
        env=uv[1],
    )
    if not done:
        sys.exit(output)
    print(f"Renewed {PINS}. Run the tests before you hand it out.")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (an older Python must reach this message)
        sys.exit(f"The course needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter of our folder
        sys.stdout.reconfigure(errors="backslashreplace")
    testing = arguments[:1] == ["test"]
    set_up(testing, with_site=arguments[:1] == ["site"])
    if arguments == ["pin"]:
        renew_pins()
        return 0
    command = (
        ["pytest", "-n", "auto", "--dist", "worksteal", *arguments[1:]]
        if testing
        else ["labsupport", *arguments]
    )
    if not arguments:
        command.append("start")
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    env = {**os.environ, "PATH": path}
    env.pop("MPLBACKEND", None)  # a kernel would obey it, and show no figures
    # Ctrl+C reaches the child too, and JupyterLab needs time to ask whether to stop.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(
        [str(PYTHON), "-m", *command],
        cwd=ROOT if testing else None,
        env=env,
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
