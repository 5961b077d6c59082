"""A process confines itself and its children for good, with no privilege. Linux only.

Landlock decides which files it can open, and a seccomp filter which system calls it can make. Run
as a script, this prints which of the two work here; it imports nothing of the course, to be quick.
"""

import contextlib
import ctypes
import errno
import os
import socket
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

# Nothing here makes a socket, signals or inspects another process, or leaves the process group.
_ALLOWED = """
    read write readv writev pread64 pwrite64 preadv pwritev preadv2 pwritev2 lseek close close_range
    dup dup2 dup3 pipe pipe2 creat ftruncate fsync fdatasync flock sendfile copy_file_range
    stat lstat fstat newfstatat statx statfs fstatfs access faccessat faccessat2 readlink readlinkat
    getdents getdents64 getcwd chdir fchdir mkdir mkdirat rmdir unlink unlinkat rename renameat
    renameat2 link linkat symlink symlinkat umask getxattr lgetxattr fgetxattr listxattr llistxattr
    flistxattr fadvise64 poll ppoll select pselect6 epoll_create epoll_create1 epoll_ctl epoll_wait
    epoll_pwait epoll_pwait2 eventfd2 sendto recvfrom sendmsg recvmsg shutdown getsockname
    getpeername getsockopt setsockopt brk mmap munmap mremap mprotect madvise msync mincore mbind
    get_mempolicy membarrier futex set_robust_list set_tid_address rseq arch_prctl fork vfork execve
    wait4 waitid exit exit_group restart_syscall rt_sigaction rt_sigprocmask rt_sigreturn
    rt_sigsuspend rt_sigtimedwait rt_sigpending sigaltstack pause alarm setitimer getitimer
    nanosleep clock_nanosleep clock_gettime clock_getres gettimeofday time times sched_yield
    sched_getaffinity sched_getparam sched_getscheduler sched_get_priority_max getcpu getpriority
    sched_get_priority_min getpid getppid gettid getpgrp getpgid getsid getuid geteuid getgid capget
    getegid getresuid getresgid getgroups getrlimit setrlimit getrusage getrandom uname sysinfo
"""
# Landlock does not govern these, and copying a file calls them. So they succeed and do nothing.
_IGNORED = "chmod fchmod fchmodat utime utimes utimensat setxattr lsetxattr fsetxattr"
_NEW_NAMESPACES = 0x7E020000  # flags of clone
_IOCTLS = (0x5401, 0x5413, 0x541B, 0x5421, 0x5450, 0x5451)  # terminal? size? waiting bytes; flags
_FCNTLS = (0, 1, 2, 3, 4, 5, 6, 7, 1030)  # all but those that ask for signals or leases
_SET_PARENT_DEATH_SIGNAL, _SET_NAME, _GET_NAME, _SET_SUBREAPER = 1, 15, 16, 36  # of prctl
_CAPABILITIES_3 = 0x20080522


def follow_parent() -> None:
    """Die with the parent process, and adopt any descendant whose own parent dies."""
    prctl = ctypes.CDLL(None).prctl
    for option, value in ((_SET_PARENT_DEATH_SIGNAL, 9), (_SET_SUBREAPER, 1)):
        prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def without(shown: Iterable[Path], hidden: Sequence[Path]) -> Iterator[Path]:
    """Yield paths that cover all that is `shown`, but nothing `hidden` inside it.

    Landlock can only allow a whole tree, so one with a secret in it is allowed branch by branch.
    """
    for path in map(Path.resolve, shown):
        inside = [secret for secret in hidden if path in secret.parents]
        if not inside:
            yield path
            continue
        branches = (p for p in path.iterdir() if p not in inside and not p.is_symlink())
        yield from without(branches, inside)


def restrict_files(readable: Iterable[Path], listable: Iterable[Path], scratch: Path) -> None:
    from landlock import FSAccess, Ruleset

    rules, every = Ruleset(), FSAccess.all()
    read = FSAccess.READ_FILE | FSAccess.EXECUTE
    for path in (*readable, Path("/proc/self")):
        with contextlib.suppress(FileNotFoundError, PermissionError):
            rules.allow(path, rules=read | FSAccess.READ_DIR if path.is_dir() else read)
    rules.allow(*listable, rules=FSAccess.READ_DIR)
    rules.allow(os.devnull, rules=FSAccess.all_file())
    rules.allow(scratch, rules=every & ~(FSAccess.MAKE_CHAR | FSAccess.MAKE_BLOCK))
    rules.apply()


def restrict_calls() -> None:
    import pyseccomp
    from pyseccomp import ALLOW, EQ, ERRNO, MASKED_EQ, Arg

    rules = pyseccomp.SyscallFilter(ERRNO(errno.EPERM))

    def add(action: int, name: str, *conditions: Arg) -> None:
        with contextlib.suppress(OSError, ValueError):  # this processor or library has no such call
            rules.add_rule(action, name, *conditions)

    for action, names in ((ALLOW, _ALLOWED), (ERRNO(0), _IGNORED), (ERRNO(errno.ENOSYS), "clone3")):
        for name in names.split():
            add(action, name)
    for name, at, values in (
        ("ioctl", 1, _IOCTLS),
        ("fcntl", 1, _FCNTLS),
        ("prctl", 0, (_SET_NAME, _GET_NAME)),
        *((name, 0, (0,)) for name in ("prlimit64", "sched_setaffinity")),
        *((name, 0, (os.getpid(),)) for name in ("kill", "tgkill")),
    ):
        for value in values:
            add(ALLOW, name, Arg(at, EQ, value))
    add(ALLOW, "clone", Arg(0, MASKED_EQ, _NEW_NAMESPACES, 0))
    add(ALLOW, "socketpair", Arg(1, MASKED_EQ, 0xF, socket.SOCK_STREAM))  # asyncio needs one
    # Before Linux 6.2, Landlock lets a file be emptied by one who opens it only to read.
    for name, at in (("open", 1), ("openat", 2)):
        for mask, value in ((os.O_TRUNC, 0), (3, os.O_WRONLY), (3, os.O_RDWR)):
            add(ALLOW, name, Arg(at, MASKED_EQ, mask, value))
    # Root gives up what lets it pass the checks of permissions.
    ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(_CAPABILITIES_3, 0), (ctypes.c_uint32 * 6)())
    rules.load()


if __name__ == "__main__":
    for means, restrict in (
        ("Landlock", lambda: restrict_files([Path("/")], [], Path.cwd())),
        ("seccomp", restrict_calls),
    ):
        try:
            restrict()
            print(means)
        except Exception as error:
            print(f"{means} does not work here ({error})", file=sys.stderr)
