"""Finds what a student's code takes from demonstrations that a lab's new text no longer has."""

import ast
import builtins
from collections.abc import Sequence
from functools import cache

from ..notebook.slicing import ConservativeSlice, words_of
from ..notebook.statements import Statement, root_name, split, written_into
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import AUTOMATIC, Kind

HEADING = "# From the lab's earlier text, because your code below uses it."
_OPAQUE = {"get_ipython", "exec", "eval"}  # they take their code as a string


class Borrowing:
    """Follows the new notebook from top to bottom. `worked` is the old one."""

    def __init__(self, worked: StudentNotebook) -> None:
        self._worked, self._so_far, self._unread = worked, list[Statement](), list[str]()
        text = worked.lab.text
        imported = {name for s in split(text.setup.source, 0)[0] for name in s.binds}
        self._provided = {*dir(builtins), *imported, *worked.registry.tasks}
        items = text.of(*AUTOMATIC, Kind.CHALLENGE)
        self._needs = {item.answer: ConservativeSlice(worked, item.name) for item in items}
        self._decisive = {cell for needs in self._needs.values() for cell in needs.cells}
        self._changed, self._shape = cache(_changed), cache(lambda s: ast.dump(s.node))

    def follow(self, source: str, number: int | None) -> str:
        """Take the next code cell, and return the old code that must come before it, or "".

        `number` is the cell's place in the old notebook, if it holds the student's code.
        """
        if number is None:  # a given cell is parsed only if the student's code comes after it
            self._unread.append(source)
            return ""
        self._so_far += [s for given in self._unread for s in split(given, 0)[0]]
        self._unread.clear()
        statements = split(source, 0)[0]
        borrowed = self._lacking(statements, number)
        self._so_far += borrowed + statements
        return "\n".join([HEADING, *(s.source.strip("\n") for s in borrowed)]) if borrowed else ""

    def _lacking(self, statements: Sequence[Statement], number: int) -> list[Statement]:
        worked, names = self._worked, _free(statements)
        # A helper reads its variables when the answer calls it.
        if needs := self._needs.get(worked.cells[number].id):
            names |= {name for s in needs.statements if s.is_definition for name in s.reads}
        before, lacking = [s for s in worked.statements if s.cell < number], set()
        for name in names - self._provided:
            then = self._making(name, before)
            if not (given := [s for s in then if s.cell < 0 or s.cell in worked.demonstrations]):
                continue
            now = self._making(name, self._so_far)
            differs = [*map(self._shape, then)] != [*map(self._shape, now)]
            # Marks must rest on the same values. For other cells, today's variable will do.
            if not now or (number in self._decisive and differs):
                lacking.update(given)
        return [statement for statement in before if statement in lacking]

    def _making(self, name: str, statements: Sequence[Statement]) -> list[Statement]:
        """Return the statements that give a variable the value that it has after them all."""
        wanted, found = {name}, []
        for statement in reversed(statements):
            if wanted and wanted & self._changed(statement):
                found.append(statement)
                wanted = (wanted - statement.binds) | (statement.reads - self._provided)
        return found


def _free(statements: Sequence[Statement]) -> set[str]:
    """Return the names that a cell takes from other cells."""
    free, bound = set[str](), set[str]()
    everything = {name for statement in statements for name in statement.binds}
    for s in statements:
        reads = words_of(s.source) if s.reads & _OPAQUE else s.reads
        sets_first = isinstance(s.node, ast.For | ast.With)
        own = bound | s.binds if sets_first else bound
        free |= reads - (everything if s.is_definition else own)
        bound |= s.binds
    return free


def _changed(statement: Statement) -> frozenset[str]:
    """Return `a` for `a = 1`, `a[0] = 1` and `a.append(1)`, but not for `play(a)`."""
    if statement.is_definition or not statement.alters:
        return statement.binds
    targets = written_into(statement.node, by_functions=False)
    return statement.binds.union(map(root_name, targets))
