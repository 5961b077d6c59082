"""Marks a notebook exercise by exercise. Each one runs only the code that it needs."""

import base64
from collections.abc import Iterator
from typing import Any

from .. import exercises
from ..checking import Exercise
from ..checking.verdict import GENERAL_FAULTS, Status
from ..checking.views import Line
from ..intake.submission import Mark
from ..notebook.cells import defines
from ..notebook.programs import Program, Settled, WorkedLab
from ..notebook.statements import Statement
from .in_kernel import CHECKING
from .kernel import Kernel, Stopped

STOPPED = "stopped"
_BEFORE = "Before the check:"
MOST_STOPS = 3  # for one exercise


class Marker:
    """Marks one notebook, and keeps what the instructor should know in `repairs` and `flags`."""

    def __init__(self, worked: WorkedLab, kernel: Kernel) -> None:
        self.worked, self.kernel = worked, kernel
        self.settled: dict[str, Statement | None] = {}
        self.fatal: set[Statement] = set()
        self.used: set[Statement] = set()
        self.repairs: list[str] = []
        self.flags: list[str] = []
        self._faulty: set[str] = set()
        self._stops = 0  # in the present exercise

    def mark_all(self) -> list[Mark]:
        return [self._mark(exercise) for exercise in exercises.BY_LAB[self.worked.lab]]

    def _mark(self, exercise: Exercise) -> Mark:
        name, results, self._stops = exercise.name, [], 0
        for program in self._programs(name):
            try:
                results.append((self._attempt(exercise, program), program))
            except Stopped as stopped:
                results.append((self._stopped(exercise, program, stopped), program))
                self._stops += 1
            if results[-1][0].status == Status.PASSED or self._stops == MOST_STOPS:
                break
        if not results:
            self.settled[name] = None
            return self._absent(exercise)
        best, program = max(results, key=lambda r: (r[0].points, r[0].status != STOPPED))
        runs = best.status not in (STOPPED, Status.NOT_A_FUNCTION)
        self.settled[name] = program.definition if runs else None
        self._faulty |= set() if best.status == Status.PASSED else {name}
        self.used.update(program.statements)
        cell = self.worked.cells[program.definition.cell]
        best.code = cell.source
        if cell.id != f"{name}-answer":
            self.repairs.append(f"{name} was taken from another cell than its own.")
        if (count := len(self.worked.versions(name))) > 1:
            self.repairs.append(f"{name} is set {count} times; the best version counted.")
        self.repairs += [f"For {name}, {line.text}" for line in best.lines if line.lead == _BEFORE]
        if best.status == STOPPED:
            self.repairs.append(f"{name} had to be stopped. {best.lines[0].text}")
        return best

    def _programs(self, name: str) -> Iterator[Program]:
        """Yield each distinct program, and start afresh when a statement turns out fatal."""
        tried: list[Program] = []

        def untried(settled: Settled) -> Iterator[Program]:
            while program := next(
                (p for p in self.worked.programs(name, settled, self.fatal) if p not in tried), None
            ):
                tried.append(program)
                yield program

        yield from untried(self.settled)
        # A check puts references in place of earlier functions itself. It cannot once it has been
        # stopped, nor where a faulty one was called before the check began.
        own = [s for program in tried for s in program.statements if s in self.worked.own]
        if self._stops:
            yield from untried(dict.fromkeys(exercises.before(name)))
        elif not all(s.is_definition or s.is_import for s in own):
            yield from untried(self.settled | dict.fromkeys(self._faulty))

    def _attempt(self, exercise: Exercise, program: Program) -> Mark:
        sources = [statement.source for statement in program.statements]
        outcome = self.kernel.attempt(exercise.name, sources, list(program.stand_ins))
        try:
            mark = self._trusted(exercise, outcome)
            errors = [(program.statements[step], str(text)) for step, text in outcome["errors"]]
        except (LookupError, TypeError, ValueError):
            raise Stopped("interfered with the check", CHECKING) from None
        if outcome.get("alters_labsupport"):
            self.flags.append(f"Running {exercise.name} altered labsupport.")
        if mark.status == Status.NOT_A_FUNCTION:
            lead = mark.lines[0].lead
            mark.lines = [Line(lead, f"After your code has run, `{exercise.name}` is no function.")]
        if mark.status != Status.PASSED:
            mark.lines += [
                Line(_BEFORE, self._unseeded(f"`{_start(statement)}` failed with {text}"))
                for statement, text in errors[:3]
            ]
            mark.lines += self._syntax_errors(exercise.name)
        return mark

    def _trusted(self, exercise: Exercise, outcome: dict[str, Any]) -> Mark:
        """Make a mark of what the kernel sent, which the student's code could have written."""
        points, known = float(outcome["points"]), [mistake.key for mistake in exercise.mistakes]
        if not 0 <= points <= exercise.max_points or not outcome["lines"]:
            raise ValueError(points)
        lines = [
            Line(self._unseeded(lead), self._unseeded(text), bool(indented), bool(verbatim))
            for lead, text, indented, verbatim in outcome["lines"]
        ]
        picture = base64.b64encode(base64.b64decode(outcome["picture"])).decode()
        mistakes = [key for key in (*known, *GENERAL_FAULTS) if key in outcome["mistakes"]]
        return Mark(exercise.name, str(Status(outcome["status"])), points, lines, mistakes, picture)

    def _unseeded(self, text: object) -> str:
        clean = str(text).encode("utf-8", "replace").decode()
        return clean.replace(self.kernel.conditions.seed, "...")

    def _stopped(self, exercise: Exercise, program: Program, stopped: Stopped) -> Mark:
        text = f"Your function {stopped.why}."
        if 0 <= stopped.step < len(program.statements):
            statement = program.statements[stopped.step]
            self.fatal.add(statement)
            text = f"The statement `{_start(statement)}` {stopped.why}."
            self.repairs.append(f"{text} It was left out.")
        return Mark(exercise.name, STOPPED, lines=[Line(_nothing(exercise), text)])

    def _absent(self, exercise: Exercise) -> Mark:
        name = exercise.name
        own = [cell.source for cell in self.worked.cells if cell.id == f"{name}-answer"]
        mark = Mark(name, str(Status.NOT_STARTED), code="".join(own[-1:]))
        if errors := self._syntax_errors(name):
            mark.status = str(Status.FAILED)
            mark.lines = [Line(_nothing(exercise), "Python cannot read your function."), *errors]
        elif defines(mark.code, name):
            mark.lines = [Line(f"{name}: not started.", "The cell is as it was handed out.")]
        else:
            mark.lines = [Line(f"{name}: not started.", f"No function is called `{name}`.")]
        return mark

    def _syntax_errors(self, name: str) -> list[Line]:
        return [
            Line("Syntax error in its cell:", f"{error}.")
            for number, error in self.worked.syntax_errors.items()
            if self.worked.cells[number].id == f"{name}-answer"
            or defines(self.worked.cells[number].source, name)
        ]


def _nothing(exercise: Exercise) -> str:
    return f"{exercise.name}: 0 of {exercise.max_points} points."


def _start(statement: Statement) -> str:
    return statement.source.strip().partition("\n")[0][:80]
