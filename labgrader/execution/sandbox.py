"""Confines a worker with bubblewrap: no network, and no files but Python and what students have."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from .. import mode
from ..course import Course
from .namespaces import WHOLE_PROC

HOMES = ("HOME", "USERPROFILE", "TMPDIR", "IPYTHONDIR")  # variables that name the scratch folder
_VARIABLES = ("PATH", "LD_LIBRARY_PATH", "PYTHONDONTWRITEBYTECODE")  # that a confined worker gets
_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store")
_SETTINGS = ("/etc/ld.so.cache", "/etc/alternatives", "/etc/fonts", "/etc/localtime")


class Sandbox:
    """How workers are started. `private` folders stay hidden even if they lie among Python's.

    `forks` tells whether workers can be forked from one process and still be kept apart.
    """

    def __init__(
        self, course: Course, private: Iterable[Path] = (), *, wanted: bool = True
    ) -> None:
        self.course = course
        self.mounts = _mounts(course, private) if sys.platform == "linux" else []
        self.forks = sys.platform == "linux"  # macOS's own libraries do not survive a fork
        self.why_not = self._obstacle() if wanted else "you asked for that"
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if name in _VARIABLES or not (self.confined or name == mode.SEED_VARIABLE)
        }

    @property
    def confined(self) -> bool:
        return not self.why_not

    @property
    def warning(self) -> str:
        """What the instructor must be told if the workers are not confined."""
        return (
            f"Students' code runs UNCONFINED, with all your rights: {self.why_not}. At first only "
            "the statements that an answer needs are run. A notebook that is then short of points "
            "is run in full, with its scratch cells."
        )

    def command(self, command: list[str], scratch: Path, *, nesting: bool = False) -> list[str]:
        """Return `command`, confined if possible, with `scratch` as its only writable folder.

        With `nesting` it is one that forks workers, and confines each further.
        """
        return self._wrapped(command, scratch, nesting) if self.confined else command

    def _wrapped(self, command: list[str], scratch: Path, nesting: bool) -> list[str]:
        # Linux does not let the user 0 make namespaces within namespaces without a capability.
        user = str(os.getuid() or 1000) if sys.platform == "linux" else ""
        shared: tuple[str, ...] = ("--unshare-user", "--uid", user, "--remount-ro", "/dev")
        shared += ("--ro-bind", "/proc", WHOLE_PROC)
        return [
            *(shutil.which("bwrap") or "bwrap", "--unshare-all", "--cap-drop", "ALL"),
            *("--new-session", "--proc", "/proc", "--dev", "/dev"),
            # That parent is a thread. A process that forks ends when the grader hangs up.
            *(shared if nesting else ["--die-with-parent"]),
            *self.mounts,
            *("--bind", str(scratch), str(scratch), "--chdir", str(scratch)),
            *("--remount-ro", "/", *command),
        ]

    def _obstacle(self) -> str:
        if sys.platform != "linux":
            return "confinement needs Linux"
        if not shutil.which("bwrap"):
            return "bubblewrap is not installed"
        if not self._fault([str(Path(__file__).with_name("namespaces.py"))], nesting=True):
            return ""
        reason = self._fault(["-c", "import psutil"], nesting=False)
        self.forks = bool(reason)  # if it works only singly, each worker gets its own
        return reason and f"bubblewrap does not work here ({reason})"

    def _fault(self, arguments: list[str], *, nesting: bool) -> str:
        with tempfile.TemporaryDirectory() as folder:
            (inner := Path(folder).resolve() / "inner").mkdir()
            command = [sys.executable, "-P", *arguments, str(inner)]
            probe = self._wrapped(command, inner.parent, nesting)
            done = subprocess.run(probe, capture_output=True, encoding="utf-8", errors="replace")
        reason = done.stderr.strip().rpartition("\n")[2] or "no reason given"
        return reason if done.returncode else ""


def _mounts(course: Course, private: Iterable[Path]) -> list[str]:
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
    hidden = [
        *private,
        Path.home(),
        course.root,
        *course.private,
        # Another copy of the course may be installed, with its solutions.
        *(path.parent for library in libraries for path in library.glob("*/*/solutions")),
    ]
    shown = [path for path in dict.fromkeys(shown) if path.exists()]
    mounts = []
    for path in shown:
        # Mounting over a link, such as a virtual environment's lib64, would fail.
        if path.is_symlink() and any(other in path.parents for other in shown):
            continue
        mounts.append((path, ["--ro-bind", str(path), str(path)]))
        for secret in (secret.resolve() for secret in hidden if secret.exists()):
            if secret.is_relative_to(path.resolve()) and secret != path.resolve():
                inner = path / secret.relative_to(path.resolve())
                cover = ["--tmpfs"] if secret.is_dir() else ["--ro-bind", os.devnull]
                mounts.append((inner, [*cover, str(inner)]))
    # A later mount lies on top of an earlier one, so the deeper paths come last.
    mounts.sort(key=lambda mount: len(mount[0].parts))
    covers = dict.fromkeys(path for path, words in mounts if words[0] == "--tmpfs")
    mounts += [(path, ["--remount-ro", str(path)]) for path in covers]
    return [word for _, words in mounts for word in words]
