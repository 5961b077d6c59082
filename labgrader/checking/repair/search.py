"""Tries the edits of an answer against its check, and tells where one of them passes."""

import ast
import copy
import dataclasses
import functools
import warnings
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ..calling import changed_argument, describe_error
from ..cases import Asked, asked, fingerprint, miss_of
from ..compare import is_exact
from ..exercise import Case, Exercise, Function, Trial
from .edits import all_edits
from .isolation import Forbidden, Note, run_isolated
from .meter import Meter, OutOfSteps, size
from .program import PRICED, Program, read_program

MOST_STEPS = 550_000  # for all edits together; see meter.py
STEPS_TO_CONFIRM = 450_000  # more, for an edit that has passed where the answer failed
STEPS_TO_COMPARE = 120_000  # after one is found, to look for one as plain in another line
MOST_RESTARTS = 2  # after an edit has brought its process down
_JUDGING, _VALUES_JUDGED = 300, 40  # steps for a result, and how many of its values make one more
_CHECKING = 3  # the check itself has taken about so many runs, which a slow exercise must make up
_AS_PLAIN = 1  # edits whose ranks differ by no more are equally likely
_CONFIRMING_SEEDS = ("confirm 1", "confirm 2", "confirm 3")


@dataclass(frozen=True)
class Place:
    """Where an edit makes an answer pass: the numbers and text of its lines, and their fault."""

    lines: tuple[tuple[int, str], ...]
    fault: str
    exact: bool  # whether the results are then the reference's, and not only close enough
    trust: int  # that the edit is the slip itself, as in `Edit.trust`


def find_slip(
    exercise: Exercise,
    answer: Function,
    earlier: Mapping[str, Exercise],
    failed: Sequence[Trial],
    seed: str | None,
    effort: float = 1.0,
) -> list[Place]:
    """Return the places at which one small edit makes `answer` pass. They are equally plain.

    `effort` is the share of MOST_STEPS that the search may take.
    """
    if not (program := read_program(answer, earlier)):
        return []
    # The unseen inputs join in only if they alone fail, so the grader finds what `check` found.
    seed = seed if all(trial.unseen for trial in failed) else None
    job = Search(
        exercise,
        program,
        {name: other.reference for name, other in earlier.items()},
        {fingerprint(trial.case): vars(trial).get("expected") for trial in failed},
        seed,
        effort * MOST_STEPS,
    )
    notes: list[Note] = []
    for _ in range(MOST_RESTARTS + 1):
        notes += (new := run_isolated(job))
        if not new or "trying" not in new[-1] or any("found" in note for note in notes):
            break
        job = dataclasses.replace(job, first=new[-1]["trying"] + 1, spent=new[-1]["spent"])
    found = sorted((note for note in notes if "found" in note), key=lambda note: note["found"])
    places: dict[tuple[tuple[int, str], ...], Note] = {}
    for note in found:
        (inexact, rank), (best_inexact, best_rank) = note["found"], found[0]["found"]
        if inexact == best_inexact and rank <= best_rank + _AS_PLAIN:
            places.setdefault(tuple(map(tuple, note["lines"])), note)
    # A slip can often be made up for further down, so the earliest line comes first.
    return [
        Place(lines, places[lines]["fault"], not found[0]["found"][0], places[lines]["trust"])
        for lines in sorted(places)
        if not any(set(fewer) < set(lines) for fewer in places)
    ]


@dataclass
class Search:
    """The job that runs in a process of its own. It yields a note before each edit."""

    exercise: Exercise
    program: Program
    references: dict[str, Function]
    failed: dict[bytes, Any]  # the expected result of each case that failed, if it is known
    seed: str | None
    steps: float
    first: int = 0  # the edit to begin with
    spent: float = 0.0

    def __call__(self) -> Iterator[Note]:
        self.meter = meter = Meter({part.file for part in self.program.parts})
        self.expected = {key: value for key, value in self.failed.items() if value is not None}
        self.refused: set[tuple[bytes, bytes]] = set()
        self.stand_ins = self._stand_ins() | {PRICED: meter.priced}
        self.cases = sorted(
            asked(self.exercise, [None, self.seed]),
            key=lambda item: (item.key not in self.failed, size(item.case.args)),
        )
        codes = [part.compiled() for part in self.program.parts]
        try:
            meter.observing = True
            for _ in range(2):  # the second run finds the references' results remembered
                first_run = meter.steps
                with meter.running(self.steps / 2):
                    # Without the student's own earlier functions, it may not be the same answer.
                    if self._trial(self.program.make(codes, self.stand_ins), self.cases[0]):
                        return
                meter.observing = False
            allowance = 4 * (meter.steps - first_run) + MOST_STEPS / 40
            self.steps -= _CHECKING * first_run
            meter.steps = max(meter.steps, self.spent)
            yield from self._edits_that_pass(codes, allowance)
        except (OutOfSteps, Forbidden):
            pass
        yield {}

    def _edits_that_pass(self, codes: list[Any], allowance: float) -> Iterator[Note]:
        meter, end, best = self.meter, self.steps, (True, np.inf)
        prices = [3 * sum(1 for _ in ast.walk(part.tree)) for part in self.program.parts]
        found: set[tuple[int, ...]] = set()
        edits = all_edits(self.program, self.exercise, self.references, meter)
        for number, (at, edit) in list(enumerate(edits))[self.first :]:
            if meter.steps > end or (False, edit.rank - _AS_PLAIN) > best:
                return
            if (at, *edit.lines) in found:
                continue
            yield {"trying": number, "spent": meter.steps}
            part = self.program.parts[at]
            meter.steps += prices[at]
            try:
                with edit.made(), warnings.catch_warnings(action="ignore"):
                    edited = [*codes[:at], part.compiled(), *codes[at + 1 :]]
                with meter.running(allowance):
                    answer = self.program.make(edited, self.stand_ins)
                    if not self._trial(answer, self.cases[0]):
                        continue
                exact = yield from self._confirmed(answer, number)
            except (OutOfSteps, Forbidden, Exception):
                continue
            if exact is not None:
                # An edit that gives the very results of the reference hides no other fault.
                best, end = (
                    min(best, (not exact, edit.rank)),
                    min(end, meter.steps + STEPS_TO_COMPARE),
                )
                found |= {(at, *edit.lines)} if exact else set()
                lines = [(line, part.lines[line - 1].strip()) for line in edit.lines]
                told = {"lines": lines, "fault": edit.fault, "trust": edit.trust}
                yield {"found": [not exact, edit.rank], **told}

    def _confirmed(self, answer: Function, number: int) -> Generator[Note, None, bool | None]:
        """Return None if `answer` fails a case, or else whether its results are the reference's.

        After the check's own cases come further ones: one set, and more while the steps last.
        """
        meter, start, done, exact = self.meter, self.meter.steps, {self.cases[0].key}, True
        for round_, seed in enumerate((None, *_CONFIRMING_SEEDS)):
            if round_ > 1 and meter.steps - start > STEPS_TO_CONFIRM / 6:
                break
            for item in asked(self.exercise, [seed]) if seed else self.cases:
                if item.key in done:
                    continue
                done.add(item.key)
                yield {"trying": number, "spent": meter.steps}
                with meter.running(start + STEPS_TO_CONFIRM - meter.steps):
                    if not (trial := self._trial(answer, item)):
                        return None
                    exact = exact and is_exact(trial.value, self._expected(item, trial))
        return exact

    def _expected(self, item: Asked, trial: Trial) -> Any:
        return self.expected.setdefault(item.key, trial.expected)

    def _trial(self, answer: Function, item: Asked) -> Trial | None:
        """Return the trial of a case, if `answer` meets every criterion that asks it."""
        trial, args = (
            Trial(self.exercise.reference, item.case, answer=answer),
            copy.deepcopy(item.case.args),
        )
        if item.key in self.expected:
            trial.expected = self.expected[item.key]
        with (
            warnings.catch_warnings(record=True) as caught,
            np.errstate(all="warn", under="ignore"),
        ):
            warnings.simplefilter("always")
            try:
                trial.value = answer(*args)
            except (Exception, SystemExit) as error:
                trial.error = describe_error(error)
            trial.warnings = [str(warning.message) for warning in caught[:5]]
            # Many edits change nothing, and a judge can be slower than the answer.
            outcome = item.key, fingerprint(Case(trial.value, bool(trial.warnings)))
            if trial.error or outcome in self.refused:
                return None
            self.meter.charge(_JUDGING + size(trial.value) / _VALUES_JUDGED)
            with self.meter.uncounted(MOST_STEPS):
                passed = not any(miss_of(criterion, trial) for criterion in item.criteria)
                # A judge may call the answer again, so a right value can fail in one edit only.
                if not (passed or is_exact(trial.value, trial.expected)):
                    self.refused.add(outcome)
        if "expected" in vars(trial):
            self._expected(item, trial)
        return trial if passed and not changed_argument(trial, args) else None

    def _stand_ins(self) -> dict[str, Any]:
        """Return the references of the earlier exercises, under each name that reaches them."""
        quick = {name: self._remembering(function) for name, function in self.references.items()}
        found: dict[str, Any] = {
            name: quick[name] for name in quick if name not in self.program.variables
        }
        found |= {variable: quick[name] for variable, name in self.program.earlier.items()}
        for variable, value in self.program.variables.items():
            if isinstance(value, ModuleType) and self._holds_references(value):
                others = {k: v for k, v in vars(value).items() if k != self.exercise.name}
                found[variable] = SimpleNamespace(**(others | quick))
        return found

    def _holds_references(self, module: ModuleType) -> bool:
        references = {**self.references, self.exercise.name: self.exercise.reference}
        return any(vars(module).get(name) is function for name, function in references.items())

    def _remembering(self, function: Function) -> Function:
        """Most edits leave a reference's arguments as they were, so keep its slow results."""
        results: dict[bytes, Any] = {}

        @functools.wraps(function)
        def remembering(*args: Any, **options: Any) -> Any:
            if size(args) < 500:
                return function(*args, **options)
            key = fingerprint(Case(*args, *options, *options.values()))
            if key in results:
                return copy.deepcopy(results[key])
            result = function(*args, **options)
            self.meter.charge((size(args) + size(result)) / 20)
            if len(results) < 30 and size(result) < 500_000:
                results[key] = copy.deepcopy(result)
            return result

        return remembering
