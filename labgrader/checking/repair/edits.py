"""The small edits of a function that may undo a slip, the plainest first."""

import ast
import builtins
import contextlib
import copy
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..exercise import Exercise, Function, parameters_of
from .confusions import OFTEN_ROUNDED
from .meter import Meter
from .program import Program
from .rewrites import Scope, rewrites
from .wording import fault_of, picks_an_axis

_TELLING = {"type", "in the block", "after the block", "before the loop"}
_REDUCING = {"sum", "mean", "max", "min", "median", "abs"}


@dataclass
class Change:
    """Puts `new` in the place of a child of `parent`."""

    parent: ast.AST
    field: str
    index: int | None
    new: Any
    line: int

    @property
    def old(self) -> Any:
        found = getattr(self.parent, self.field)
        return found if self.index is None else found[self.index]

    def swap(self) -> None:
        """Make the change, or take it back."""
        if self.index is None:
            old = getattr(self.parent, self.field)
            setattr(self.parent, self.field, self.new)
        else:
            children = getattr(self.parent, self.field)
            old, children[self.index] = children[self.index], self.new
        self.new = old


@dataclass
class Edit:
    """One change, or the same one wherever a slip was repeated. A low `rank` is a plain edit."""

    rank: int
    kind: str
    changes: list[Change]

    @property
    def lines(self) -> list[int]:
        return sorted({change.line for change in self.changes})

    @property
    def trust(self) -> int:
        """2 if it is likely to be the slip itself, 1 if it may be, and 0 if it is far-fetched."""
        change, rank = self.changes[0], self.rank - (len(self.changes) > 1)
        called = getattr(change.old, "func", change.old)
        is_plausible = {
            "number": rank <= 1 or picks_an_axis(change.parent),
            "order": isinstance(change.old, ast.Call | ast.Tuple | ast.Assign),
            "function": getattr(called, "attr", getattr(called, "id", "")) not in _REDUCING,
            "missing": rank <= 3 and isinstance(change.new, ast.Call),
        }.get(self.kind, rank <= 1 or self.kind in _TELLING)
        return is_plausible * (1 if self.kind in ("number", "variable") else 2)

    @property
    def fault(self) -> str:
        """A sentence on what is wrong with the code that this edit mends."""
        change = self.changes[0]
        return fault_of(self.kind, change.old, change.new, change.parent)

    @contextlib.contextmanager
    def made(self) -> Iterator[None]:
        for change in self.changes:
            _locate(change.new, change.line)
            change.swap()
        try:
            yield
        finally:
            for change in reversed(self.changes):
                change.swap()


def _locate(node: ast.AST, line: int) -> None:
    """Give the nodes that an edit has made a place, without which Python does not compile them."""
    if getattr(node, "end_lineno", None) is None:
        vars(node).update(lineno=line, end_lineno=line, col_offset=0, end_col_offset=0)
    for child in ast.iter_child_nodes(node):
        _locate(child, line)


def edits(tree: ast.FunctionDef, scope: Scope, reached: set[int]) -> Iterator[Edit]:
    """Yield the edits of the lines of a function that were `reached`."""
    alike: dict[tuple[int, str, str], list[Change]] = defaultdict(list)
    for parent, field, index, node, ancestors in _children(tree, ()):
        statement = next((n for n in (node, *ancestors[::-1]) if isinstance(n, ast.stmt)), tree)
        if statement is not tree and reached.isdisjoint((statement.lineno, node.lineno)):
            continue
        for rank, kind, what, new in rewrites(node, ancestors, scope):
            change = Change(parent, field, index, new, node.lineno)
            yield Edit(rank, kind, [change])
            if what:
                alike[rank, kind, what].append(copy.copy(change))
        if isinstance(node, ast.stmt) and index is not None:
            yield from _moves(parent, field, index)
    for (rank, kind, _), changes in alike.items():
        lines = sorted({change.line for change in changes})
        groups = [[c for c in changes if c.line == line] for line in lines if len(lines) > 1]
        yield from (Edit(rank + 1, kind, group) for group in (*groups, changes) if len(group) > 1)


def _children(
    parent: ast.AST, above: tuple[ast.AST, ...]
) -> Iterator[tuple[ast.AST, str, int | None, ast.expr | ast.stmt, tuple[ast.AST, ...]]]:
    """Yield each expression and statement, with its place and its ancestors."""
    above = (*above, parent)
    for field, value in ast.iter_fields(parent):
        for index, node in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if _only_talks(node):
                continue
            if isinstance(node, ast.expr | ast.stmt):
                yield parent, field, index, node, above
            if isinstance(node, ast.AST):
                yield from _children(node, above)


def _only_talks(node: Any) -> bool:
    call = getattr(node, "func", None)
    if isinstance(node, ast.Raise):
        return ast.unparse(node).removesuffix("()") != "raise NotImplementedError"
    return isinstance(node, ast.JoinedStr) or getattr(call, "id", "") == "print"


def _moves(parent: ast.AST, field: str, index: int) -> Iterator[Edit]:
    """Yield the edits that move a statement past its neighbour, or into or out of a block."""
    block = getattr(parent, field)
    statement, before = block[index], block[index - 1] if index else None

    def replaced(kind: str, line: int, *new: ast.stmt) -> Edit:
        places = range(index + 1 - len(new), index + 1)
        changes = [Change(parent, field, n, s, line) for n, s in zip(places, new, strict=True)]
        return Edit(4, kind, changes)

    def with_body(node: Any, body: list[ast.stmt]) -> ast.stmt:
        node = copy.copy(node)
        node.body = body or [ast.Pass()]
        return node

    def in_turn(*statements: ast.stmt) -> ast.stmt:
        return ast.If(ast.Constant(True), list(statements), [])

    if before and not isinstance(statement, ast.Return):
        yield replaced("too late", statement.lineno, statement, before)
    for start in (
        range(max(0, index - 4), index - 1) if not isinstance(statement, ast.Return) else ()
    ):
        yield replaced(
            "too early", block[start].lineno, *block[start + 1 : index + 1], block[start]
        )
    if isinstance(before, ast.For | ast.While | ast.If):
        yield replaced(
            "after the block",
            statement.lineno,
            with_body(before, [*before.body, statement]),
            ast.Pass(),
        )
    if isinstance(statement, ast.For | ast.While | ast.If):
        first, last = statement.body[0], statement.body[-1]
        yield replaced(
            "in the block", last.lineno, in_turn(with_body(statement, statement.body[:-1]), last)
        )
        yield replaced(
            "in the block", first.lineno, in_turn(first, with_body(statement, statement.body[1:]))
        )
    if isinstance(before, ast.Assign) and isinstance(statement, ast.For | ast.While):
        yield replaced(
            "before the loop",
            before.lineno,
            ast.Pass(),
            with_body(statement, [before, *statement.body]),
        )


_MOST_NUMBERS, _MOST_CONVERSIONS = 10, 2


def all_edits(
    program: Program, exercise: Exercise, earlier: Mapping[str, Function], seen: Meter
) -> list[tuple[int, Edit]]:
    """Return the edits of the lines that were `seen` to run, plainest first, each with its part."""
    reference = exercise.reference
    signatures = {name: parameters_of(other) for name, other in earlier.items()}
    parameters = {name: list(own) for name, own in signatures.items()}
    parameters |= {n: [a.arg for a in p.tree.args.args] for p in program.parts for n in p.names}
    conversions = [
        name
        for name, own in reversed(signatures.items())
        if sum(parameter.default is parameter.empty for parameter in own.values()) == 1
    ]
    defaults = {name: p.default for name, p in parameters_of(reference).items()}
    found = []
    for at, part in enumerate(program.parts):
        nodes = list(ast.walk(part.tree))
        names = [node.arg for node in nodes if isinstance(node, ast.arg)]
        names += [n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store]
        read = {n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Load}
        starts = {getattr(n.lower, "id", "") for n in nodes if isinstance(n, ast.Slice)}
        made_from = {
            frozenset((getattr(node.targets[0], "id", ""), source.id))
            for node in nodes
            if isinstance(node, ast.Assign)
            for source in ast.walk(node.value)
            if isinstance(source, ast.Name)
        }
        scope = Scope(
            dimensions={name: seen.dimensions.get(name, -1) for name in names},
            defaults=defaults,
            numbers=_numbers(reference, program.docstring),
            constants=[*exercise.constants, *OFTEN_ROUNDED],
            known=[*names, *program.variables, *parameters, *program.earlier, *dir(builtins)],
            parameters=parameters,
            conversions=conversions[:_MOST_CONVERSIONS],
            unread=[name for name in names if name not in read],
            starts=starts,
            related=made_from,
        )
        reached = {line for file, line in seen.reached if file == part.file}
        found += [(at, edit) for edit in edits(part.tree, scope, reached)]
    # These kinds can make up for many other slips, so they would describe one badly.
    late = {"number": 1, "operator": 1, "order": 1, "variable": 2}
    return sorted(found, key=lambda pair: (pair[1].rank, late.get(pair[1].kind, 0)))


def _numbers(reference: Function, docstring: str) -> list[float]:
    """Return the numbers in the exercise's docstring and in its reference."""
    text = re.sub(r"(?<=\d),(?=\d{3})", "", f"{docstring} {reference.__doc__}")
    code = reference.__code__
    values = [*code.co_consts, *(reference.__globals__.get(name) for name in code.co_names)]
    found = [abs(value) for value in values if isinstance(value, int | float)]
    found += [float(word) for word in re.findall(r"(?<![\w.])\d+(?:\.\d+)?(?:e-\d+)?", text)]
    numbers = [int(n) if n == int(n) else n for n in dict.fromkeys(found) if 0 < n < math.inf]
    return [n for n in numbers if n not in (1, 2)][:_MOST_NUMBERS]
