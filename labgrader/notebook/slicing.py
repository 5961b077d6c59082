"""Backward slices of a notebook: the statements on which an answer depends.

A `Slice` holds as little as will do, and is run to rescue an answer that Run All does not reach,
or that a later experiment has spoilt. A `ConservativeSlice` holds every statement that could
affect an answer, and tells whether something that was left out may have made a difference.
"""

import ast
import builtins
import itertools
import keyword
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

from ..checking.closure import INDIRECT
from .cells import defines
from .statements import Statement
from .student_notebook import SETUP, StudentNotebook

_OPAQUE = {"get_ipython", "exec", "eval", "globals", "locals", "vars"}
_EMPTY_WORDS = {*keyword.kwlist, "get_ipython", "run_line_magic", "run_cell_magic"}


class BindingRule(Enum):
    """Which of several assignments a name means. Cells are run in any order, so no file tells."""

    NEAREST = auto()  # the closest cell that sets a name; never a variable that hides an import
    RUN_ALL = auto()  # whatever comes before the check
    LAST = auto()  # the whole notebook


class Slice(NamedTuple):
    """What to run before a check. References stand in for the exercises in `stand_ins`."""

    definition: Statement
    statements: tuple[Statement, ...]
    stand_ins: tuple[str, ...]


# For each exercise that is marked already: the version that counted, or None if none can run.
Settled = Mapping[str, Statement | None]


class Slicer:
    """Makes the slices of a notebook's answers. In a tidy one all rules give the same."""

    def __init__(self, worked: StudentNotebook) -> None:
        self.worked, binders = worked, worked.binders
        self._alterers: dict[str, list[Statement]] = defaultdict(list)
        self._attached: dict[str, list[Statement]] = defaultdict(list)
        for statement in worked.own:
            if not statement.is_definition:
                called = [s for n in statement.reads for s in binders[n] if s.is_definition]
                # A call that only tries an answer out fills in nothing that the answer needs.
                helpers = [s for s in called if s.binds.isdisjoint(worked.registry.tasks)]
                altered = statement.alters.union(*(helper.alters for helper in helpers))
                for name in altered | {s.shares for n in altered for s in binders[n]}:
                    self._alterers[name].append(statement)
            for name in statement.attaches_to:
                self._attached[name].append(statement)

    def slices(
        self, name: str, settled: Settled, without: Collection[Statement] = ()
    ) -> Iterator[Slice]:
        """Yield a slice for each version of an answer and each rule, likeliest first."""
        for rule, version in itertools.product(BindingRule, self.worked.versions(name)):
            if version not in without:
                yield self._slice(name, version, rule, settled, without)

    def _slice(
        self,
        name: str,
        version: Statement,
        rule: BindingRule,
        settled: Settled,
        without: Collection[Statement],
    ) -> Slice:
        checks = self.worked.check_cells(name)
        last_cell = (
            max([version.cell, *checks]) if rule is BindingRule.RUN_ALL else len(self.worked.cells)
        )
        needed, pending, stand_ins, unbound = {version}, [version], set(), set()
        while pending:
            reader = pending.pop()
            if reader.is_definition:
                extras = [s for n in reader.binds for s in self._attached[n]]
                pending += [s for s in extras if s not in needed and s not in without]
                needed.update(pending)
            for other in reader.reads:
                if other == name:
                    found = [] if reader.is_definition else self._before(reader, name)
                elif other in settled:
                    found = [own] if (own := settled[other]) else []
                    stand_ins |= set() if found else {other}
                elif other in self.worked.registry.exercises and (
                    versions := self.worked.versions(other)
                ):
                    found = versions[:1]
                else:
                    found = self._writers(other, reader, rule, last_cell)
                    unbound |= set() if found else {other}
                pending += [s for s in found if s not in needed and s not in without]
                needed.update(pending)
        if rule is not BindingRule.NEAREST or unbound - self.worked.provided:
            needed.update(s for s in self.worked.binders["*"] if s not in without)
        # `from ... import *` runs early, or it could replace the answer itself.
        order = sorted(
            (s for s in self.worked.statements if s in needed),
            key=lambda s: (s.cell != SETUP, "*" not in s.binds),
        )
        return Slice(version, tuple(order), tuple(sorted(stand_ins)))

    def _before(self, reader: Statement, name: str) -> list[Statement]:
        """Return the version that a line such as `f = np.vectorize(f)` wraps."""
        return [s for s in self.worked.binders[name] if _place(s) < _place(reader)][-1:]

    def _writers(
        self, name: str, reader: Statement, rule: BindingRule, last_cell: int
    ) -> list[Statement]:
        binders = self.worked.binders[name]
        # `np.seterr(...)` and `np.pi = 3` change a library, not the student's data.
        alterers = [] if any(s.is_import for s in binders) else self._alterers[name]
        if rule is not BindingRule.NEAREST:
            return [s for s in binders + alterers if s.cell <= last_cell] or binders + alterers
        if name in self.worked.provided:
            binders = [s for s in binders if s.cell in (SETUP, reader.cell) or s.is_definition]
        if not reader.is_definition:
            binders = [s for s in binders if _place(s) < _place(reader)] or binders
        if not binders:
            return [] if name in self.worked.provided else alterers
        cell = max((s.cell for s in binders if s.cell <= reader.cell), default=binders[0].cell)
        end = min((s.cell for s in binders if s.cell > cell), default=len(self.worked.cells))
        chosen = [s for s in binders if s.cell == cell]
        return chosen + [s for s in alterers if cell <= s.cell < end]


def _place(statement: Statement) -> tuple[int, int]:
    return statement.cell, statement.line


class ConservativeSlice:
    """The student's `statements` that may bear on an exercise, and the `names` that they take.

    `seen` are names that the live function was found to read. `data` are the student's variables
    among the names, and the helpers that can change one.
    """

    def __init__(self, worked: StudentNotebook, name: str, seen: Iterable[str] = ()) -> None:
        self.worked = worked
        places = worked.check_cells(name)
        self.check_cell = max(places, default=len(worked.cells))
        self.names, self.data = {name, *seen}, set[str]()
        self.statements: set[Statement] = set()
        self._taken = set(self.names)  # those that may come from another cell
        quoted = re.compile(rf"""["']{name}["']""")
        found = [s for s in worked.own if s.cell in places or quoted.search(s.source)]
        found = [s for s in found if s.reads.isdisjoint(("hint", "use", "yours_or_reference"))]
        self._first_set = {(s.cell, n): s.line for s in reversed(worked.own) for n in s.binds}
        for statement in found:
            self._take(statement)
        order, count = list(worked.own), -1
        while count < (count := len(self.statements)):
            order.reverse()  # a need leads up the notebook, and a change of data down
            for statement in order:
                if statement not in self.statements and self._bears(statement):
                    self._take(statement)

    def _bears(self, statement: Statement) -> bool:
        if not statement.is_definition and statement.reads & _OPAQUE:
            words = words_of(statement.source)
            return not words.isdisjoint(self.names - self.worked.provided) or "run" in words
        changed = statement.binds | statement.attaches_to
        changed |= statement.alters - self.worked.provided - self.worked.registry.tasks.keys()
        return "*" in changed or bool(changed & self.names or statement.reads & self.data)

    def _take(self, statement: Statement) -> None:
        self.statements.add(statement)
        reads = words_of(statement.source) if statement.reads & _OPAQUE else statement.reads
        self.names |= reads
        only_reads = statement.binds & self.names and not statement.alters & self.data
        is_harmless = isinstance(statement.node, ast.FunctionDef) and only_reads
        if not (statement.is_import or is_harmless):
            self.data |= statement.binds - self.worked.registry.tasks.keys()
        # A loop sets its variables before it reads them.
        line = statement.line + isinstance(statement.node, ast.For | ast.With)
        self._taken |= {n for n in reads if self._first_set.get((statement.cell, n), line) >= line}

    @property
    def cells(self) -> set[int]:
        """The cells that hold the statements, or an attempt at one that Python cannot read."""
        cells, own = self.worked.cells, {statement.cell for statement in self.statements}
        unread = self.worked.syntax_errors
        return own | {n for n in unread if any(defines(cells[n].source, d) for d in self.names)}

    @property
    def is_indirect(self) -> bool:
        """Whether a variable may be read without its name, as by `globals()` or `_`."""
        return any(INDIRECT.fullmatch(name) for name in self._taken)

    def last_demonstration(self, in_modules: Collection[str] = ()) -> int:
        """Return the cell up to which the demonstrations may be needed, or -1.

        `in_modules` are the words of the student's own files, which `%run -i` lets read variables.
        """
        worked, names = self.worked, self._taken | set(in_modules)
        if any(INDIRECT.fullmatch(name) and name != "_" for name in in_modules) or self.is_indirect:
            return len(worked.cells)
        last, shown = -1, [s for s in worked.statements if s.cell in worked.demonstrations]
        for name in names - set(dir(builtins)):
            cells = [s.cell for s in shown if name in s.binds | (s.alters - worked.provided)]
            is_own = any(name in s.binds for s in worked.own)
            before = [cell for cell in cells if cell < self.check_cell]
            last = max([last, *(before or ([] if is_own else cells[:1]))])
        return last


def words_of(source: str) -> frozenset[str]:
    # A cell magic holds its code as a string, with `\n` between the lines.
    return frozenset(re.findall(r"[^\W\d]\w*", source.replace("\\n", " "))) - _EMPTY_WORDS
