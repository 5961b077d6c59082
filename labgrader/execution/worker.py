"""The grader's side of a worker: a process, replaced when a student's code brings it down."""

import contextlib
import json
import queue
import threading
import time
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import psutil

from .. import mode
from . import launch, scratch
from .sandbox import Sandbox

SECONDS, MEGABYTES = 60, 2000  # for one exercise
_LONGEST_EVENT = 1_000_000  # bytes
MOST_PROCESSES = 32
_PULSE = 0.25  # seconds between two looks at what a worker takes

Event = dict[str, Any]


@dataclass(frozen=True)
class GradingConfig:
    """What all submissions are graded under. `seed` is in its scrambled form.

    Each lab has a seed of its own, but for the `labs_on_one_seed`, which were begun before that.
    """

    seed: str
    sandbox: Sandbox
    seconds: int = SECONDS
    megabytes: int = MEGABYTES
    hidden_tests: bool = True
    labs_on_one_seed: Collection[str] = ()
    cancelled: threading.Event = field(default_factory=threading.Event)

    def seed_of(self, lab: str) -> str:
        return self.seed if lab in self.labs_on_one_seed else mode.seed_of(lab, self.seed)

    def __post_init__(self) -> None:
        if self.sandbox.confined:  # the libraries load while the grader reads the submissions
            launch.start_ahead(self.sandbox)


class Stopped(Exception):
    """A student's code did not come to an end. `why` completes a sentence about it."""

    def __init__(self, why: str, *, slow: bool = False, crashed: bool = False) -> None:
        super().__init__(why)
        self.why, self.slow, self.crashed = why, slow, crashed


def _memory(family: Iterable[psutil.Process], *, shared_once: bool) -> int:
    """Return the bytes that processes take.

    A fork, such as the search for a faulty line, shares its parent's pages. Counting those only
    once is exact, but slow.
    """
    taken = 0
    for member in family:
        with contextlib.suppress(psutil.Error):
            own = member.memory_info().rss
            with contextlib.suppress(psutil.Error, AttributeError):  # only Linux knows the share
                own = member.memory_full_info().pss if shared_once else own
            taken += own
    return taken


class Worker(contextlib.AbstractContextManager["Worker"]):
    """One student's worker. It starts when it is first needed, and again after `close`."""

    def __init__(self, config: GradingConfig) -> None:
        self.config = config
        self._running: contextlib.ExitStack | None = None
        self.is_used = False  # whether the present process has served an earlier request

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        running, self._running = self._running, None
        if running:
            running.close()

    def send(self, **request: Any) -> None:
        """Set the worker to work. Take what it reports from `receive`, up to the event `done`."""
        self.is_used = bool(self._running)
        if not self._running:
            self._start()
        self._write(request)

    def receive(self, seconds: float) -> Event:
        """Return the next event, which the student's code could have written, or raise Stopped."""
        try:
            return self._next(time.monotonic() + seconds)
        except BaseException:
            self.close()
            raise

    def _next(self, deadline: float) -> Event:
        line = None
        while line is None:
            if self.config.cancelled.is_set():
                raise InterruptedError
            if (now := time.monotonic()) > deadline:
                raise Stopped(f"was still running after {self.config.seconds} seconds", slow=True)
            if now > self._looked + _PULSE:
                self._look()
            with contextlib.suppress(queue.Empty):
                line = self._events.get(timeout=min(_PULSE, deadline - now))
        if not line:
            raise Stopped("crashed Python", crashed=True)
        try:
            event = dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            raise Stopped("broke off with no result") from None
        if event.get("event") == "broken":
            raise Stopped(f"broke off with {str(event.get('why'))[:50]}")
        return event

    def _look(self) -> None:
        """Stop a worker that takes too much memory or disk, or has too many processes."""
        self._looked, megabytes = time.monotonic(), self.config.megabytes
        # The limit counts from what Python and its libraries take, so allow for them.
        allowed, family = (megabytes + 500) * 1e6, launch.family(self._line.process)
        if len(family) > MOST_PROCESSES:
            raise Stopped(f"started more than {MOST_PROCESSES} processes")
        opened: list[Any] = []
        for member in family:
            with contextlib.suppress(OSError):
                opened += Path(f"/proc/{member.pid}/fd").iterdir()
        if scratch.is_overfull(self._line.scratch, opened):
            most = f"{scratch.MOST_FILES:,} files or {scratch.MOST_BYTES // 10**6} MB"
            raise Stopped(f"wrote more than {most}")
        if (
            _memory(family, shared_once=False) > allowed
            and _memory(family, shared_once=True) > allowed
        ):
            raise Stopped(f"took more than {megabytes:,} MB of memory")

    def _write(self, request: Event) -> None:
        def write(line: IO[bytes]) -> None:
            with contextlib.suppress(OSError, ValueError):  # `receive` will find the worker gone
                line.write(json.dumps(request).encode() + b"\n")
                line.flush()

        # A worker that has stopped listening must not hold the grader up.
        threading.Thread(target=write, args=(self._line.requests,), daemon=True).start()

    def _start(self) -> None:
        if self.config.cancelled.is_set():
            raise InterruptedError
        with contextlib.ExitStack() as stack:
            stack.enter_context(self._connected())
            self._looked = time.monotonic()
            self._write({"job": "limit", "bytes": self.config.megabytes * 1_000_000})
            try:
                self._next(time.monotonic() + launch.STARTING_SECONDS)
            except Stopped as stopped:
                raise RuntimeError(f"the worker did not start: it {stopped.why}") from None
            self._running = stack.pop_all()

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        events, over = queue.Queue[bytes](16), threading.Event()

        def listen(line: launch.Line) -> None:
            with contextlib.suppress(OSError), line.requests, line.replies:
                text = b"\n"
                while text and not over.is_set():
                    text = line.replies.readline(_LONGEST_EVENT)
                    events.put(text)
                over.wait()

        try:
            with launch.launched(self.config.sandbox) as self._line:
                self._events = events
                threading.Thread(target=listen, args=(self._line,), daemon=True).start()
                yield
        finally:
            over.set()
            while not events.empty():  # the listener may be waiting for room
                events.get()
