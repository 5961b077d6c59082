"""Confines a kernel with bubblewrap: no network, and no files but Python and the course's clips."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from labsupport.folders import CLIPS

from .. import course

_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store")
_SETTINGS = ("/etc/ld.so.cache", "/etc/alternatives", "/etc/fonts", "/etc/localtime")


class Sandbox:
    """How kernels are started. `private` folders stay hidden even if they lie among Python's."""

    def __init__(self, private: Iterable[Path] = (), *, wanted: bool = True) -> None:
        self._mounts = _mounts(private) if sys.platform == "linux" else []
        self.why_not = self._obstacle() if wanted else "you asked for that"

    @property
    def confined(self) -> bool:
        return not self.why_not

    def command(self, command: list[str], scratch: Path) -> list[str]:
        """Return `command`, confined if possible, with `scratch` as its only writable folder."""
        return self._wrapped(command, scratch) if self.confined else command

    def _wrapped(self, command: list[str], scratch: Path) -> list[str]:
        return [
            *(shutil.which("bwrap") or "bwrap", "--unshare-all", "--cap-drop", "ALL"),
            *("--die-with-parent", "--new-session", "--proc", "/proc", "--dev", "/dev"),
            *("--unsetenv", "JPY_PARENT_PID"),  # the kernel would miss that process, and leave
            *self._mounts,
            *("--bind", str(scratch), str(scratch), "--chdir", str(scratch)),
            *("--remount-ro", "/", *command),
        ]

    def _obstacle(self) -> str:
        if sys.platform != "linux":
            return "confinement needs Linux"
        if not shutil.which("bwrap"):
            return "bubblewrap is not installed"
        with tempfile.TemporaryDirectory() as scratch:
            probe = self._wrapped([sys.executable, "-c", "import psutil"], Path(scratch))
            done = subprocess.run(probe, capture_output=True, text=True, errors="replace")
        reason = done.stderr.strip().rpartition("\n")[2]
        return f"bubblewrap does not work here ({reason})" if done.returncode else ""


def _mounts(private: Iterable[Path]) -> list[str]:
    prefixes = {Path(sys.prefix), Path(sys.base_prefix), Path(sys.executable).resolve().parents[1]}
    if os.path.islink(sys.executable):
        prefixes.add((Path(sys.executable).parent / os.readlink(sys.executable)).parents[1])
    libraries = [Path(p) for p in sys.path if Path(p).name in ("site-packages", "dist-packages")]
    shown = [
        *map(Path, _SYSTEM + _SETTINGS),
        *(p / part for p in sorted(prefixes) for part in ("bin", "lib", "lib64", "pyvenv.cfg")),
        *libraries,
        *course.PACKAGES,
        CLIPS,
    ]
    hidden = [
        *private,
        Path.home(),
        course.ROOT,
        course.GRADER / "authoring",  # its example class quotes the solutions
        course.HELPER / "grading",  # so may a compiled file that an update left behind
        *(library / "labsupport" / "_course" for library in libraries),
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
