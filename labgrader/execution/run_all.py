"""Runs a notebook in this process: from top to bottom, or just a slice of it."""

import __future__

import ast
import asyncio
import contextlib
import importlib
import importlib.util
import io
import itertools
import linecache
import sys
import traceback
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..checking.calling import failure_of, silenced
from ..checking.closure import INDIRECT, FunctionClosure
from ..checking.exercise import Failure
from ..checking.registry import Registry
from ..mode import CheckHandler, handling_checks
from ..notebook.statements import as_typed
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import FUNCTIONS
from .shell import Shell

MOST_ROUNDS = 3
_slices = itertools.count()


class Step(NamedTuple):
    """A code cell. `item` is the exercise that the course checks there, or the test that it is."""

    cell: int
    source: str
    item: str = ""
    skipped: bool = False


def steps_of(worked: StudentNotebook, demonstrations_until: int) -> list[Step]:
    """Return a lab's code cells. The demonstrations after the given cell are skipped."""
    steps, setup = [], worked.text.setup
    if setup.id and not any(cell.id == setup.id and cell.kind == "code" for cell in worked.cells):
        steps.append(Step(-1, setup.source))
    checked = {item.cell: item.name for item in worked.text.of(*FUNCTIONS)}
    for number, cell in enumerate(worked.cells):
        name = checked.get(cell.id, "") if cell.role == "check" else ""
        if cell.kind == "code" and (name or cell.source.strip()):
            skipped = number in worked.demonstrations and number > demonstrations_until
            steps.append(Step(number, cell.source, name, skipped))
    return steps


class RunAll(Shell):
    """One run of a notebook. An error ends its cell, and the next cell runs.

    `open` holds the exercises that are still wanted; the run ends once the handler has emptied it.
    `starting` is told each statement's cell, number and text, and may veto it with False.
    `lacked` tells whether an error may not have been one for the student. A `lenient` run goes
    on after such an error, and after those that follow from it.
    """

    def __init__(
        self,
        folder: Path,
        files: Mapping[str, str],
        label: str,
        registry: Registry,
        wanted: Collection[str],
        starting: Callable[[int, int, str], bool],
        *,
        lenient: bool = False,
    ) -> None:
        super().__init__(folder, files, label, registry.packages)
        self.registry = registry
        self.open, self.starting = set(wanted), starting
        self.errors: dict[int, Failure] = {}  # the first of each cell
        self.cell_of: dict[str, int] = {}  # by the file name of its code
        self._step = Step(-1, "")
        self._count = 0  # statements of the present cell
        self._missed: dict[int, BaseException] = {}
        self.lenient, self.lacked = lenient, False
        self._goes_on = self._has_gaps = False  # in the present cell; in the whole run
        self._skipped: set[str] = set()
        self._outlines: set[tuple[str, object]] = set()  # of the functions that were examined

    def run(
        self, steps: Sequence[Step], examine: CheckHandler, shown_names: Collection[str]
    ) -> None:
        """Run the cells, while the shell is entered. The demonstrations set `shown_names`."""
        checked: set[str] = set()

        def noting(name: str, function: Any) -> Any:
            checked.add(name)
            result = examine(name, function)
            self._outlines.add((name, _outline(function)))
            return result

        self._skipped = set(shown_names) if any(step.skipped for step in steps) else set()
        with handling_checks(noting), _loop() as loop:
            for _ in range(MOST_ROUNDS):
                for step in steps:
                    if not self.open:
                        return
                    checked.clear()
                    self._run_step(step, loop)
                    # The cell was emptied, or its `check` is no longer the course's.
                    if step.item in self.open - checked:
                        self._examine_variable(step.item, noting)
                # The check may have been deleted, or run again after a cell further down.
                for name in [name for name in self.registry.tasks if name in self.open]:
                    self._examine_variable(name, noting)
                # Cells that were run out of order find on a second Run All what they missed.
                if not any(map(self._is_there_now, self._missed.values())):
                    return

    def _run_step(self, step: Step, loop: asyncio.AbstractEventLoop | None) -> None:
        if step.skipped:  # `Out[7]` and `In[7]` must still mean the same cell
            assert self.history_manager
            self.history_manager.store_inputs(self.execution_count, step.source)
            self.execution_count += 1
            return
        self._step, self._count, self.error, self._goes_on = step, 0, None, False
        self.errors.pop(step.cell, None)
        self._missed.pop(step.cell, None)
        if self.starting(step.cell, 0, step.source.strip()):
            self.play(step.source, loop)
        if self.error:
            self.errors.setdefault(step.cell, failure_of(self.error, "a cell"))
        importlib.invalidate_caches()

    async def run_statement(self, node: ast.stmt, file: str, **options: Any) -> bool:
        cell, text = self._step.cell, as_typed(linecache.getline(file, node.lineno))
        self.cell_of[file] = cell
        self._count += 1
        if not self.open or not self.starting(cell, self._count, text):
            self._goes_on = self._has_gaps = True
            return False
        self.error = None
        ends = await super().run_statement(node, file, **options)
        if error := self.error:
            self.error = None
            name = getattr(error, "name", None) if isinstance(error, NameError) else None
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.line for frame in frames if frame.filename == file and frame.line]
            failure = failure_of(error, f"`{as_typed(lines[-1]) if lines else text}`")
            self.errors.setdefault(cell, failure)
            self._missed.setdefault(cell, error.with_traceback(None))
            lacks = failure.is_external
            self.lacked |= lacks
            if name in self._skipped or (name and self._has_gaps) or (lacks and self.lenient):
                self._goes_on = self._has_gaps = True
        return ends and not self._goes_on

    def _examine_variable(self, name: str, examine: CheckHandler) -> None:
        function = self.user_ns.get(name)
        # A function of that name from NumPy or SciPy, imported for a comparison, is no answer.
        library = str(getattr(function, "__module__", "")).partition(".")[0] in ("numpy", "scipy")
        if callable(function) and not library and (name, _outline(function)) not in self._outlines:
            with contextlib.suppress(Exception, KeyboardInterrupt):
                examine(name, function)

    def _is_there_now(self, error: BaseException) -> bool:
        if isinstance(error, ModuleNotFoundError) and error.name and "." not in error.name:
            return error.name not in sys.modules and bool(importlib.util.find_spec(error.name))
        return isinstance(error, NameError) and error.name in self.user_ns


class RunTests(RunAll):
    """A run as nbgrader makes it: each cell once, and a test cell's outputs give its points."""

    def run_tests(
        self,
        steps: Sequence[Step],
        testing: Callable[[str], object],
        done: Callable[[str, Failure | None, str], object],
    ) -> None:
        """Tell `testing` of each test, and then `done` of its failure and its last value."""
        values: list[str] = []
        self.displayhook.write_format_data = lambda data, *_: values.append(data["text/plain"])
        warnings.showwarning = lambda *arguments, **options: None  # a warning costs no points
        with _loop() as loop:
            for step in steps:
                if not step.item:
                    self._run_step(step, loop)
                    continue
                testing(step.item)
                values.clear()
                with contextlib.redirect_stderr(io.StringIO()) as complaints:
                    self._run_step(step, loop)
                failure = self.errors.pop(step.cell, None)
                if complaint := complaints.getvalue():
                    text = " ".join(complaint[:200].split())
                    failure = failure or Failure(f"it wrote to the error stream: {text}")
                done(step.item, failure, "".join(values[:1]))


def _outline(function: Any) -> object:
    """Return what changes whenever a function may have."""
    closure = FunctionClosure(function)
    is_indirect = any(INDIRECT.fullmatch(name) for name in closure.names)
    return object() if is_indirect else (id(function), closure.outline)


def _loop() -> contextlib.AbstractContextManager[asyncio.AbstractEventLoop | None]:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return contextlib.closing(asyncio.new_event_loop())
    return contextlib.nullcontext()


def run_slice(
    sources: Sequence[str],
    namespace: dict[str, Any],
    label: str,
    starting: Callable[[int], object] = lambda step: None,
) -> dict[int, Failure]:
    """Run `sources` quietly in `namespace`, and return the errors of those that failed, by number.

    `starting` is told the number of each statement. Tracebacks name the code after `label`.
    """
    errors: dict[int, Failure] = {}
    pending, number = list(range(len(sources))), next(_slices)
    while pending:
        for step in pending:
            starting(step)
            errors.pop(step, None)
            file = f"{label}, statement {number}.{step}"
            linecache.cache[file] = (0, None, sources[step].splitlines(keepends=True), file)
            try:
                with silenced():
                    # A name that only an annotation uses is not worth an answer's points.
                    flags = __future__.annotations.compiler_flag
                    exec(compile(sources[step], file, "exec", flags), namespace)
            except (Exception, SystemExit) as error:
                errors[step] = failure_of(error, f"`{as_typed(sources[step])}`")
        # Cells that were moved, or run out of order, may need a name that comes further down.
        early = [step for step in pending if step in errors and errors[step].is_undefined_name]
        pending = early if len(early) < len(pending) else []
    return errors
