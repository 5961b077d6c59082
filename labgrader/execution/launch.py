"""Starts a worker's process in a scratch folder: by a fork where that is safe, and else anew."""

import contextlib
import json
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import psutil

from ..course import ADDRESS_VARIABLE
from .sandbox import HOMES, Sandbox
from .scratch import remove

STARTING_SECONDS = 300
SETTINGS = ".matplotlib"  # in the scratch folder


class Line(NamedTuple):
    """A worker's process, the two ends on which the grader talks to it, and its folder."""

    process: psutil.Process
    requests: IO[bytes]
    replies: IO[bytes]
    scratch: Path


def family(process: psutil.Process) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        return [*process.children(recursive=True), process]
    return []


def kill(process: psutil.Process) -> None:
    members = family(process)
    if sys.platform != "win32" and members:
        with contextlib.suppress(OSError):  # all at once, so that none has time to fork again
            os.killpg(process.pid, signal.SIGKILL)
    for member in members:
        with contextlib.suppress(psutil.Error):
            member.kill()


@contextlib.contextmanager
def launched(sandbox: Sandbox) -> Iterator[Line]:
    """Start a worker. Afterwards it is killed with all its children, and its folder is removed."""
    with contextlib.ExitStack() as stack:
        forkserver = start_ahead(sandbox)
        line = forkserver.fork(stack) if forkserver else _spawn(sandbox, stack)
        stack.callback(kill, line.process)
        yield line


def _scratch(stack: contextlib.ExitStack, within: Path | None = None) -> Path:
    folder = Path(tempfile.mkdtemp(dir=within)).resolve()
    stack.callback(remove, folder)
    return folder


def _program(sandbox: Sandbox, scratch: Path) -> list[str]:
    paths = ([str(path) for path in own] for own in (sandbox.shown, sandbox.hidden))
    settings = json.dumps([sandbox.forks, sandbox.means, *paths])
    # With -P, Python imports nothing from the scratch folder.
    return sandbox.command(
        [sys.executable, "-P", "-m", f"{__package__}.forkserver", settings], scratch
    )


def _spawn(sandbox: Sandbox, stack: contextlib.ExitStack) -> Line:
    scratch = _scratch(stack)
    command, pipe = _program(sandbox, scratch), subprocess.PIPE
    process = _start(command, scratch, sandbox, stdin=pipe, stdout=pipe)
    stack.callback(process.wait)
    assert process.stdin and process.stdout
    return Line(psutil.Process(process.pid), process.stdin, process.stdout, scratch)


class _Forkserver:
    """The process that workers are forked from. It ends when nothing refers to it any more."""

    def __init__(self, sandbox: Sandbox) -> None:
        stack = contextlib.ExitStack()
        weakref.finalize(self, stack.close)
        self._folder = _scratch(stack)
        self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        command = _program(sandbox, self._folder)
        with theirs:
            self.process = _start(
                command, self._folder, sandbox, stdin=theirs, stdout=subprocess.DEVNULL
            )
        stack.callback(self.process.wait)
        stack.callback(kill, psutil.Process(self.process.pid))
        stack.callback(self._control.close)

    def fork(self, stack: contextlib.ExitStack) -> Line:
        stack.callback(lambda: self)  # keeps the server for as long as its worker
        scratch = _scratch(stack, self._folder)
        greeting, theirs = socket.socketpair()
        (reading, requests), (replies, writing) = os.pipe(), os.pipe()
        ends = open(requests, "wb"), open(replies, "rb")  # noqa: SIM115
        with greeting:
            greeting.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
            greeting.settimeout(STARTING_SECONDS)
            with theirs, open(reading, "rb"), open(writing, "wb"):
                lines = [theirs.fileno(), reading, writing]
                socket.send_fds(self._control, [scratch.name.encode()], lines)
            said, notes, _, _ = greeting.recvmsg(1, socket.CMSG_SPACE(struct.calcsize("3i")))
        if not said:
            raise RuntimeError("the worker did not start")
        return Line(psutil.Process(struct.unpack("3i", notes[0][2])[0]), *ends, scratch)


# One that is confined, and one that is not.
_forkservers: dict[bool, tuple[object, _Forkserver]] = {}
_choosing = threading.Lock()


def start_ahead(sandbox: Sandbox) -> _Forkserver | None:
    """Have the libraries loaded for the workers to come. Return None if these cannot be forked."""
    if not sandbox.forks:
        return None
    wanted = sandbox.course, sandbox.means, sandbox.shown, sandbox.hidden, sandbox.environment
    with _choosing:
        kind, forkserver = _forkservers.get(sandbox.confined, (None, None))
        if not forkserver or kind != wanted or forkserver.process.poll() is not None:
            forkserver = _Forkserver(sandbox)
            _forkservers[sandbox.confined] = wanted, forkserver
    return forkserver


def _start(
    command: list[str], scratch: Path, sandbox: Sandbox, **streams: Any
) -> "subprocess.Popen[bytes]":
    import matplotlib.font_manager  # it lists the fonts, if nothing has yet

    # Matplotlib would otherwise list the fonts anew, for seconds.
    (settings := scratch / SETTINGS).mkdir()
    for fonts in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(fonts, settings)
    homes = [str(folder.parent) for folder in sandbox.course.package_folders.values()]
    libraries = [path for path in sys.path if path.endswith("-packages")]
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    environment = {
        **sandbox.environment,
        ADDRESS_VARIABLE: sandbox.course.address,
        **dict.fromkeys(HOMES, str(scratch)),
        **dict.fromkeys(threads, "1"),
        "MPLCONFIGDIR": str(settings),
        "MPLBACKEND": "agg",
        "PYTHONPATH": os.pathsep.join(dict.fromkeys([*homes, *libraries])),
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "PYTHONBREAKPOINT": "0",
        "NBGRADER_EXECUTION": "autograde",
    }
    # In a session of its own, or a group on Windows, Ctrl+C reaches only the grader, which ends it.
    return subprocess.Popen(
        command,
        cwd=scratch,
        env=environment,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **streams,
    )
