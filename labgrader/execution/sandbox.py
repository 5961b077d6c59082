"""Decides how workers are confined: no network, and no files but Python and what students have."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from .. import mode
from ..course import Course

HOMES = ("HOME", "USERPROFILE", "TMPDIR", "IPYTHONDIR")  # variables that name the scratch folder
_VARIABLES = ("PATH", "LD_LIBRARY_PATH", "PYTHONDONTWRITEBYTECODE")  # that a confined worker gets
_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store")
_SETTINGS = (
    "/etc/ld.so.cache",
    "/etc/alternatives",
    "/etc/fonts",
    "/etc/localtime",
    "/etc/mime.types",
)


class Sandbox:
    """How workers are started. `private` folders stay hidden even if they lie among Python's.

    A worker confines itself with Landlock and seccomp, and bubblewrap goes around that where it
    works. Bubblewrap also does alone, but then each worker needs a sandbox and a Python of its own.
    """

    def __init__(
        self, course: Course, private: Iterable[Path] = (), *, wanted: bool = True
    ) -> None:
        self.course, self.wanted, self.means = course, wanted, list[str]()
        self.shown, self.hidden = _paths(course, private) if sys.platform == "linux" else ([], [])
        self.why_not = self._choose_means() if wanted else "you asked for that"
        # macOS's own libraries do not survive a fork.
        self.forks = sys.platform == "linux" and (not self.confined or "Landlock" in self.means)
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if name in _VARIABLES or not (self.confined or name == mode.SEED_VARIABLE)
        }

    @property
    def confined(self) -> bool:
        return not self.why_not

    @property
    def confinement(self) -> str:
        return ", ".join(self.means) or "none"

    @property
    def warning(self) -> str:
        """What the instructor must be told if the workers are not confined."""
        return (
            f"Students' code runs UNCONFINED, with all your rights: {self.why_not}. At first only "
            "the statements that an answer needs are run. A notebook that is then short of points "
            "is run in full, with its scratch cells."
        )

    def command(self, command: list[str], scratch: Path) -> list[str]:
        """Return `command`, inside bubblewrap if that is used, with only `scratch` writable."""
        if "bubblewrap" not in self.means:
            return command
        # The parent is a thread. A fork server outlives it, and ends when the grader hangs up.
        options = [] if self.forks else ["--die-with-parent"]
        options += ["--bind", str(scratch), str(scratch), "--chdir", str(scratch)]
        return self._wrapped(command, options)

    def _wrapped(self, command: list[str], options: list[str]) -> list[str]:
        return [
            *(shutil.which("bwrap") or "bwrap", "--unshare-all", "--cap-drop", "ALL"),
            *("--new-session", "--proc", "/proc", "--dev", "/dev", *self._mounts(), *options),
            *("--remount-ro", "/dev", "--remount-ro", "/", *command),
        ]

    def _choose_means(self) -> str:
        """Fill in the means that work here, and return why they are not enough, or ""."""
        if sys.platform != "linux":
            return "confinement needs Linux"
        probe = [sys.executable, "-P", str(Path(__file__).with_name("confinement.py"))]
        works, faults = _tried(*probe)
        other = "bubblewrap is not installed"
        if shutil.which("bwrap"):
            inside, fault = _tried(
                *self._wrapped([*probe[:2], "-c", "import psutil; print(1)"], [])
            )
            other = "" if inside else f"bubblewrap does not work here ({fault})"
        # Landlock alone would leave the network open.
        self.means = works if "seccomp" in works else []
        if not other:
            self.means = [*self.means, "bubblewrap"]
        elif "Landlock" not in self.means:
            self.means = []
        return "" if self.means else f"{faults}, and {other}"

    def _mounts(self) -> list[str]:
        mounts = []
        for path in self.shown:
            # Mounting over a link, such as a virtual environment's lib64, would fail.
            if path.is_symlink() and any(other in path.parents for other in self.shown):
                continue
            mounts.append((path, ["--ro-bind", str(path), str(path)]))
            for secret in (secret for secret in self.hidden if path.resolve() in secret.parents):
                inner = path / secret.relative_to(path.resolve())
                cover = ["--tmpfs"] if secret.is_dir() else ["--ro-bind", os.devnull]
                mounts.append((inner, [*cover, str(inner)]))
        # A later mount lies on top of an earlier one, so the deeper paths come last.
        mounts.sort(key=lambda mount: len(mount[0].parts))
        covers = dict.fromkeys(path for path, words in mounts if words[0] == "--tmpfs")
        mounts += [(path, ["--remount-ro", str(path)]) for path in covers]
        return [word for _, words in mounts for word in words]


@cache
def _tried(*command: str) -> tuple[list[str], str]:
    """Return the words that a command prints, and its last complaint."""
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    return done.stdout.split(), done.stderr.strip().rpartition("\n")[2] or "no reason given"


def _paths(course: Course, private: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """Return what a worker may read, and what it may not even if it lies inside that."""
    prefixes = {Path(sys.prefix), Path(sys.base_prefix), Path(sys.executable).resolve().parents[1]}
    if os.path.islink(sys.executable):
        prefixes.add((Path(sys.executable).parent / os.readlink(sys.executable)).parents[1])
    libraries = [Path(p) for p in sys.path if Path(p).name in ("site-packages", "dist-packages")]
    shown = [
        *map(Path, _SYSTEM + _SETTINGS),
        *(p / part for p in sorted(prefixes) for part in ("bin", "lib", "lib64", "pyvenv.cfg")),
        *libraries,
        *course.package_folders.values(),
        *course.data,
        course.notebooks,
    ]
    # Another copy of the course may be installed, with its solutions.
    copies = (path.parent for library in libraries for path in library.glob("*/*/solutions"))
    hidden = [*private, Path.home(), course.root, *course.private, *copies]
    shown = [path for path in dict.fromkeys(shown) if path.exists()]
    # Only a secret inside what is shown needs hiding, and classes can then share a fork server.
    secrets = dict.fromkeys(path.resolve() for path in hidden if path.exists())
    return shown, [s for s in secrets if any(path.resolve() in s.parents for path in shown)]
