"""Follows one run in the kernel: keeps its time, and makes marks of what it reports."""

import base64
import dataclasses
import time
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from .. import exercises
from ..checking import Exercise
from ..checking.verdict import GENERAL_FAULTS, Status
from ..checking.views import Line
from ..intake.submission import Mark
from .kernel import CRASHED, SECONDS, Event, Kernel, Stopped

STOPPED = "stopped"
BEFORE = "Before the check:"
MOST_STOPS = 3  # for Run All, and for each exercise that is read by names
_MOST_RESULTS = 20  # that are kept of one run, for one exercise


@dataclass
class Result:
    """What came of checking one function."""

    mark: Mark
    public: float = 0.0  # its points on the inputs that a student sees, if more had been shown
    raised: bool = False  # whether a call of it ended in an error
    names: frozenset[str] = frozenset()  # the global names that it reads
    cell: int | None = None  # where it was defined
    errors: list[str] = field(default_factory=list)  # of the code that ran before it

    @property
    def rank(self) -> tuple[float, int]:
        """Of equal marks, the one with most to say about the student's function ranks higher."""
        order = [Status.NOT_STARTED, Status.NOT_A_FUNCTION, STOPPED]
        return self.mark.points, order.index(self.mark.status) if self.mark.status in order else 3


@dataclass
class Run:
    """What came of one request. If it was stopped, that was at a `statement` or in a `check`."""

    results: dict[str, list[Result]] = field(default_factory=dict)
    errors: dict[int, str] = field(default_factory=dict)
    lacked: bool = False  # whether a cell failed for want of a file, a library or the keyboard
    why_stopped: str = ""
    statement: tuple[int, int, str] | None = None  # its cell, number and text
    check: tuple[str, int] | None = None  # the exercise, and which call of its check


class Runs:
    """A notebook's runs. A function that is met again in a later one is not marked again."""

    def __init__(
        self, kernel: Kernel, modules: Mapping[str, str], shown: Mapping[str, float]
    ) -> None:
        self.kernel, self.modules, self.shown = kernel, modules, shown
        self.altered: set[str] = set()  # the exercises at which labsupport was found changed
        self._known: dict[str, Result] = {}

    def run(
        self, names: Collection[str], demonstrations: Collection[int] = (), **request: Any
    ) -> Run:
        """Send a request that checks the exercises `names`, and follow it to its end."""
        known = {
            key: [Status.FAILED if r.mark.status == STOPPED else r.mark.status, r.mark.points]
            for key, r in self._known.items()
        }
        conditions = self.kernel.conditions
        common = {"seed": conditions.seed, "seconds": conditions.seconds, "known": known}
        self.kernel.send(modules=self.modules, shown=self.shown, **common, **request)
        run = _Following(self, self._known, names, demonstrations).follow()
        if run.why_stopped == CRASHED and self.kernel.is_used:  # an earlier run may be the cause
            return self.run(names, demonstrations, **request)
        return run

    def unseeded(self, text: object) -> str:
        clean = str(text).encode("utf-8", "replace").decode()
        return clean.replace(self.kernel.conditions.seed, "...")


class _Following:
    """The clock of a run. Each exercise's checks have the time limit, and so has the code that
    leads up to them. The course's demonstrations have their own.
    """

    def __init__(
        self,
        runs: Runs,
        known: dict[str, Result],
        names: Collection[str],
        demonstrations: Collection[int],
    ) -> None:
        self.runs, self.known = runs, known
        self.names, self.demonstrations = names, demonstrations
        self.run = Run()
        self.spent: dict[object, float] = {}
        self.slowest: dict[object, tuple[float, Any]] = {}
        self.calls: Counter[str] = Counter()
        self.statement: tuple[int, int, str] | None = None
        self.checking: Event | None = None

    def follow(self) -> Run:
        kernel = self.runs.kernel
        try:
            while not self._take(self._next()):
                pass
        except (LookupError, TypeError, ValueError, OverflowError):
            kernel.close()
            self._stop(Stopped("interfered with the check"))
        except Stopped as stopped:
            self._stop(stopped)
        return self.run

    @property
    def _account(self) -> object:
        if self.checking:
            return self.checking["name"]
        is_shown = self.statement and self.statement[0] in self.demonstrations
        return bool(is_shown), len(self.calls)

    def _next(self) -> Event:
        kernel, account, start = self.runs.kernel, self._account, time.monotonic()
        seconds = kernel.conditions.seconds
        if account == (True, len(self.calls)):
            seconds = max(seconds, SECONDS)
        try:
            return kernel.receive(seconds - self.spent.get(account, 0.0))
        finally:
            taken = time.monotonic() - start
            self.spent[account] = self.spent.get(account, 0.0) + taken
            if taken > self.slowest.get(account, (0.0,))[0]:
                self.slowest[account] = taken, self.statement

    def _take(self, event: Event) -> bool:
        """Note an event, and tell whether it is the last."""
        kind, clean = event["event"], self.runs.unseeded
        if kind == "step":
            self.statement = int(event["cell"]), int(event["number"]), clean(event.get("text"))[:80]
        elif kind == "altered" and event["name"] in self.names:
            self.runs.altered.add(event["name"])
        elif kind == "checking" and event["name"] in self.names:
            self.checking = {
                "name": event["name"],
                "call": int(event["call"]),
                "key": event["digest"] and f"{event['name']} {event['digest']:.64}",
                "names": frozenset(map(clean, event["names"])),
                "cell": None if event["cell"] is None else int(event["cell"]),
            }
            self.calls[event["name"]] += 1
        elif kind == "known" and self.checking:
            self._keep(self.known[self.checking["key"]])
        elif kind == "outcome" and self.checking:
            self._keep(self._trusted(exercises.find(self.checking["name"]), event))
        elif kind == "done":
            self.run.errors = {int(place): clean(text)[:500] for place, text in event["errors"]}
            self.run.lacked = bool(event.get("lacked"))
            if event["spoilt"]:
                self.runs.kernel.close()
            return True
        else:
            raise ValueError(kind)
        return False

    def _keep(self, result: Result, *, remember: bool = True) -> None:
        assert self.checking
        checking, self.checking = self.checking, None
        if remember and checking["key"]:
            # A check in an endless loop must not fill the grader's memory with pictures.
            plain = dataclasses.replace(result, mark=dataclasses.replace(result.mark, picture=""))
            is_few = len(self.known) < _MOST_RESULTS * len(self.names)
            self.known.setdefault(checking["key"], result if is_few else plain)
        mark = dataclasses.replace(result.mark, lines=list(result.mark.lines))
        results = self.run.results.setdefault(checking["name"], [])
        results.append(
            Result(mark, result.public, result.raised, checking["names"], checking["cell"])
        )
        results.sort(key=lambda kept: kept.rank, reverse=True)
        del results[_MOST_RESULTS:]

    def _stop(self, stopped: Stopped) -> None:
        self.run.why_stopped = stopped.why
        if checking := self.checking:
            name = checking["name"]
            self.run.check = name, checking["call"]
            mark = stopped_mark(name, f"Your function {stopped.why}.")
            # Waiting for it again would only cost time. A crash may have had another cause.
            self._keep(Result(mark), remember=stopped.slow and self.calls[name] == 1)
        else:
            slowest = self.slowest.get(self._account, (0.0, None))[1]
            self.run.statement = (stopped.slow and slowest) or self.statement

    def _trusted(self, exercise: Exercise, outcome: Event) -> Result:
        """Make a mark of what the kernel sent, which the student's code could have written."""
        points, known = float(outcome["points"]), [mistake.key for mistake in exercise.mistakes]
        if not 0 <= points <= exercise.max_points or not outcome["lines"]:
            raise ValueError(points)
        clean, status = self.runs.unseeded, Status(outcome["status"])
        lines = [
            Line(clean(lead), clean(text), bool(indented), bool(verbatim))
            for lead, text, indented, verbatim in outcome["lines"]
        ]
        if status is Status.NOT_A_FUNCTION:
            lines = [
                Line(lines[0].lead, f"After your code has run, `{exercise.name}` is no function.")
            ]
        picture = base64.b64encode(base64.b64decode(outcome["picture"])).decode()
        mistakes = [key for key in (*known, *GENERAL_FAULTS) if key in outcome["mistakes"]]
        mark = Mark(exercise.name, str(status), points, lines, mistakes, picture)
        return Result(mark, float(outcome["public"]), bool(outcome["raised"]))


def no_points(name: str) -> str:
    return f"{name}: 0 of {exercises.find(name).max_points} points."


def stopped_mark(name: str, text: str) -> Mark:
    return Mark(name, STOPPED, lines=[Line(no_points(name), text)])
