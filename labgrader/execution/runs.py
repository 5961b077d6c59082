"""Asks a worker for one run of a notebook, keeps its time, and makes marks of what it reports."""

import base64
import contextlib
import dataclasses
import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..checking.exercise import Failure
from ..checking.verdict import faults_of
from ..notebook.slicing import Slice
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import Item, Kind, Line, Mark, Status
from .run_all import Step
from .worker import SECONDS, Event, Stopped, Worker

MOST_STOPS = 3  # for Run All, and for the slices of each exercise
_MOST_RESULTS = 20  # that are kept of one run, for one exercise

# A statement, by its cell and number, or a call of a check, by its exercise and number.
Place = tuple[int | str, int]


@dataclass
class Result:
    """What came of checking one function, or of running one test."""

    mark: Mark
    public: float = 0.0  # its points on the inputs that a student sees, if more had been shown
    failures: Sequence[Failure] = ()  # of its calls
    names: frozenset[str] = frozenset()  # the global names that it reads
    cell: int | None = None  # where it was defined
    errors: list[Failure] = field(default_factory=list)  # of the code that ran before it

    @property
    def passed(self) -> bool:
        return self.mark.status is Status.PASSED

    @property
    def rank(self) -> tuple[float, int]:
        """Of equal marks, the one with most to say about the student's function ranks higher."""
        order = [Status.NOT_STARTED, Status.NOT_A_FUNCTION, Status.STOPPED]
        return self.mark.points, order.index(self.mark.status) if self.mark.status in order else 3


@dataclass
class Run:
    """What came of one request. If it was stopped, that was at a `statement` or in a `check`."""

    results: dict[str, list[Result]] = field(default_factory=dict)  # the best first
    errors: dict[int, Failure] = field(default_factory=dict)
    lacked: bool = False  # whether a cell failed for want of a file, a library or the keyboard
    stopped: Stopped | None = None
    statement: tuple[int, int, str] | None = None  # its cell, number and text
    check: tuple[str, int] | None = None  # the exercise, and which call of its check


class Runs(Protocol):
    """Where a notebook's code runs: in the grader's worker, or in the kernel of a later lab."""

    modules: Mapping[str, str]

    def slice(self, name: str, part: Slice) -> Run: ...

    def run_all(
        self, steps: Sequence[Step], wanted: Collection[str], left_out: list[Place], lenient: bool
    ) -> Run: ...


class WorkerRuns:
    """A notebook's runs in a worker. A function that is met again is not marked again.

    `shown` are the points that the saved notebook shows for each exercise.
    """

    def __init__(
        self,
        worked: StudentNotebook,
        worker: Worker,
        modules: Mapping[str, str],
        shown: Mapping[str, float],
    ) -> None:
        self.worked, self.worker, self.modules, self.shown = worked, worker, modules, shown
        self.altered: set[str] = set()  # the items at which the course's code was found changed
        self.seed = worker.config.seed_of(worked.lab.name)
        self.known: dict[str, Result] = {}

    def slice(self, name: str, part: Slice) -> Run:
        sources = [statement.source for statement in part.statements]
        return self._run([name], job="slice", name=name, sources=sources, stand_ins=part.stand_ins)

    def run_all(
        self, steps: Sequence[Step], wanted: Collection[str], left_out: list[Place], lenient: bool
    ) -> Run:
        worked = self.worked
        names = [n for n, item in worked.items.items() if item.kind is Kind.EXERCISE or n in wanted]
        return self._run(
            names,
            worked.demonstrations,
            job="run all",
            steps=steps,
            lenient=lenient,
            shown_names=sorted(worked.shown_names),
            exercises=names,
            wanted=list(wanted),
            left_out=left_out,
        )

    def tests(self, steps: Sequence[Step], left_out: list[Place]) -> Run:
        self.worker.close()  # nothing of an earlier run may be there, nor of this one afterwards
        names = [step.item for step in steps if step.item]
        return self._run(
            names, self.worked.demonstrations, job="tests", steps=steps, left_out=left_out
        )

    def _run(
        self, names: Collection[str], demonstrations: Collection[int] = (), **request: Any
    ) -> Run:
        """Send a request that marks the items `names`, and follow it to its end."""
        config, data = self.worker.config, self.worked.lab.data_files(self.worked.marked_on)
        self.worker.send(
            modules=self.modules,
            data={name: str(path) for name, path in data.items()},
            shown=self.shown,
            seed=self.seed,
            seconds=config.seconds,
            known={key: [r.mark.status, r.mark.points] for key, r in self.known.items()},
            **request,
        )
        run = _Following(self, names, demonstrations).follow()
        if run.stopped and run.stopped.crashed and self.worker.is_used:
            return self._run(names, demonstrations, **request)  # an earlier run may be the cause
        return run

    def unseeded(self, text: object) -> str:
        clean = str(text).encode("utf-8", "replace").decode()
        return clean.replace(self.seed, "...")


class _Following:
    """The clock of a run. Each exercise's checks have the time limit, and so has the code that
    leads up to them. The course's demonstrations have their own.
    """

    def __init__(
        self, runs: WorkerRuns, names: Collection[str], demonstrations: Collection[int]
    ) -> None:
        self.runs, self.known, self.items = runs, runs.known, runs.worked.items
        self.names, self.demonstrations = names, demonstrations
        self.run = Run()
        self.spent: dict[object, float] = {}
        self.slowest: dict[object, tuple[float, Any]] = {}
        self.calls: Counter[str] = Counter()
        self.statement: tuple[int, int, str] | None = None
        self.checking: Event | None = None

    def follow(self) -> Run:
        worker = self.runs.worker
        try:
            while not self._take(self._next()):
                pass
        except (LookupError, TypeError, ValueError, OverflowError):
            worker.close()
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
        worker, account, start = self.runs.worker, self._account, time.monotonic()
        seconds = worker.config.seconds
        if account == (True, len(self.calls)):
            seconds = max(seconds, SECONDS)
        try:
            return worker.receive(seconds - self.spent.get(account, 0.0))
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
            self._keep(self._checked(self.items[self.checking["name"]], event))
        elif kind == "tested" and self.checking:
            self._keep(self._tested(self.items[self.checking["name"]], event))
        elif kind == "done":
            self.run.errors = {int(place): self._failure(sent) for place, sent in event["errors"]}
            self.run.lacked = bool(event.get("lacked"))
            if event["spoilt"]:
                self.runs.worker.close()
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
            Result(mark, result.public, result.failures, checking["names"], checking["cell"])
        )
        results.sort(key=lambda kept: kept.rank, reverse=True)
        del results[_MOST_RESULTS:]

    def _stop(self, stopped: Stopped) -> None:
        self.run.stopped = stopped
        if checking := self.checking:
            name = checking["name"]
            item = self.items[name]
            subject = "The test" if item.kind is Kind.TEST else "Your function"
            self.run.check = name, checking["call"]
            mark = stopped_mark(item, f"{subject} {stopped.why}.")
            # Waiting for it again would only cost time. A crash may have had another cause.
            self._keep(Result(mark), remember=stopped.slow and self.calls[name] == 1)
        else:
            slowest = self.slowest.get(self._account, (0.0, None))[1]
            self.run.statement = (stopped.slow and slowest) or self.statement

    def _failure(self, sent: Sequence[Any]) -> Failure:
        text, *facts = sent
        return Failure(self.runs.unseeded(text)[:500], *map(bool, facts))

    def _checked(self, item: Item, outcome: Event) -> Result:
        """Take over the mark that the worker sent, which the student's code could have written."""
        sent, clean = outcome["mark"], self.runs.unseeded
        exercise = self.runs.worked.registry.find(item.name)
        mark = item.mark(Status(sent["status"]), float(sent["points"]))
        mark.max_points = float(exercise.max_points)  # an earlier text may state another
        if not 0 <= mark.points <= mark.max_points or not sent["lines"]:
            raise ValueError(mark.points)
        mark.lines = [
            Line(clean(lead), clean(text), bool(indented), bool(verbatim))
            for lead, text, indented, verbatim in sent["lines"]
        ]
        if mark.status is Status.NOT_A_FUNCTION:
            text = f"After your code has run, `{item.name}` is no function."
            mark.lines = [Line(item.heading(), text)]
        mark.picture = base64.b64encode(base64.b64decode(sent["picture"])).decode()
        mark.mistakes = [key for key in faults_of(exercise) if key in sent["mistakes"]]
        return Result(mark, float(outcome["public"]), [*map(self._failure, outcome["failures"])])

    def _tested(self, item: Item, outcome: Event) -> Result:
        """Score a test cell as nbgrader does: by its error, or by the number that it ends in."""
        if outcome["failure"]:
            return Result(item.mark(Status.FAILED), failures=[self._failure(outcome["failure"])])
        points = item.max_points
        with contextlib.suppress(ValueError):
            if (value := float(outcome["value"])) >= 0:
                points = min(value, item.max_points)
        status = Status.PASSED if points == item.max_points else Status.FAILED
        return Result(item.mark(status, points))


def stopped_mark(item: Item, text: str) -> Mark:
    return item.mark(Status.STOPPED, 0.0, Line(item.heading(), text))
