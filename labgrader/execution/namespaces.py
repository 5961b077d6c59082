"""Gives a forked worker namespaces of its own, inside the sandbox that it was forked in.

That sandbox hides the machine. These hide the workers from one another, and from the process that
forks them: each has its own processes, network, shared memory and scratch folder. Linux only.
Run as a script, it tries all this once; it imports nothing of the course, to do so quickly.
"""

import ctypes
import os
import sys
from pathlib import Path

# From <linux/sched.h>, <linux/mount.h> and <linux/capability.h>.
_NEW_MOUNTS, _NEW_HOST, _NEW_IPC = 0x00020000, 0x04000000, 0x08000000
_NEW_USERS, _NEW_PROCESSES, _NEW_NETWORK = 0x10000000, 0x20000000, 0x40000000
_READ_ONLY, _NO_SETUID, _NO_DEVICES, _NO_PROGRAMS, _BIND = 1, 2, 4, 8, 4096
_RECURSIVE, _PRIVATE = 1 << 14, 1 << 18
_CAPABILITIES_3 = 0x20080522
# Linux grants a new /proc only where a whole one is mounted, and bubblewrap covers parts of its
# own. So the sandbox has the machine's here, and each worker covers it before it runs any code.
WHOLE_PROC = "/whole-proc"


def isolate(scratch: Path) -> Path:
    """Return in a new process, which sees `scratch` in the place of its parent folder."""
    library = ctypes.CDLL(None, use_errno=True)

    def call(function: str, *arguments: object) -> None:
        if getattr(library, function)(*arguments):
            raise OSError(ctypes.get_errno(), f"{function}: {os.strerror(ctypes.get_errno())}")

    def mount(source: object, target: object, flags: int, kind: bytes = b"tmpfs") -> None:
        names = os.fsencode(str(source)), os.fsencode(str(target))
        call("mount", *names, kind, ctypes.c_ulong(flags), None)

    user, group = os.getuid(), os.getgid()
    everything = _NEW_USERS | _NEW_MOUNTS | _NEW_PROCESSES | _NEW_NETWORK | _NEW_IPC | _NEW_HOST
    call("unshare", everything)
    Path("/proc/self/setgroups").write_text("deny", "utf-8")
    Path("/proc/self/uid_map").write_text(f"{user} {user} 1", "utf-8")
    Path("/proc/self/gid_map").write_text(f"{group} {group} 1", "utf-8")
    if child := os.fork():  # only a child is in the new space of processes
        os.closerange(3, 1000)
        os._exit(int(bool(os.waitpid(child, 0)[1])))

    plain = _NO_SETUID | _NO_DEVICES
    mount("none", "/", _RECURSIVE | _PRIVATE)
    mount(scratch, scratch.parent, _BIND)
    mount("none", "/dev/shm", plain)
    mount("none", "/dev/pts", plain | _READ_ONLY)
    # The old /proc lists the other workers. Read-only, the new one gives root no system settings.
    mount("proc", "/proc", plain | _READ_ONLY | _NO_PROGRAMS, b"proc")
    mount("none", WHOLE_PROC, plain | _READ_ONLY)
    os.chdir(scratch.parent)
    # Without capabilities none of this can be undone, and bubblewrap has ruled out gaining any.
    call("capset", (ctypes.c_uint32 * 2)(_CAPABILITIES_3, 0), (ctypes.c_uint32 * 6)())
    return scratch.parent


if __name__ == "__main__":
    isolate(Path(sys.argv[1]))
    __import__("psutil").Process().memory_info()
