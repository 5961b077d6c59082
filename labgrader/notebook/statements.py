"""Splits a cell into its top-level statements, with the names that each binds, reads and alters."""

import ast
import re
import symtable
import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

_MOST_SYNTAX_ERRORS = 10
# In Python 3.11, ast.parse fails now and then if two threads are in it.
_PARSER = threading.Lock()
# These magics only wrap Python code, which is kept. Any other binds no name, so it never runs.
_WRAPPERS = re.compile(r"^(%%(time|timeit|capture|prun)\b.*|%time +)", re.MULTILINE)
# Alone in a cell, IPython takes these without their %.
AUTOMAGIC = re.compile(
    r"(pip|conda|mamba|uv|cd|ls|cat|mkdir|run|env|matplotlib|time|timeit) +[^=\n].*"
)
CONFLICT = re.compile(r"(?m)^<{7} ")  # what Git leaves where it could not merge
_PYLAB = re.compile(r"^%pylab\b.*", re.MULTILINE)
_MAGIC = re.compile(r"""get_ipython\(\)\.run_(line|cell)_magic\('(\w+)', (["'])(.*?)\3[,)].*""")
_STARTS_A_STATEMENT = re.compile(r"(?!(else|elif|except|finally)\b)[^\s#)\]}]")
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


@dataclass(frozen=True, eq=False)
class Statement:
    """A top-level statement. `source` starts with blank lines, to keep its line numbers."""

    cell: int
    line: int
    source: str
    node: ast.stmt
    binds: frozenset[str]
    reads: frozenset[str]
    alters: frozenset[str]  # for a definition: when it is called

    @property
    def is_definition(self) -> bool:
        return isinstance(self.node, _DEFINITIONS)

    @property
    def is_import(self) -> bool:
        return isinstance(self.node, ast.Import | ast.ImportFrom)

    @property
    def attaches_to(self) -> set[str]:
        """The functions that it adds to, as `@f.register` and `f.table = {}` do."""
        targets = getattr(self.node, "decorator_list", None) or getattr(self.node, "targets", [])
        targets = [target.func if isinstance(target, ast.Call) else target for target in targets]
        return {root_name(target) for target in targets if not isinstance(target, ast.Name)}

    @property
    def shares(self) -> str:
        """The variable whose data it binds to another name, as `row = table[0]` does."""
        if isinstance(self.node, ast.Assign):
            return root_name(self.node.value)
        return root_name(self.node.iter) if isinstance(self.node, ast.For) else ""

    @property
    def is_stub(self) -> bool:
        if not isinstance(self.node, ast.FunctionDef):
            return False
        body = self.node.body[ast.get_docstring(self.node) is not None :]
        if len(body) != 1 or not isinstance(body[0], ast.Raise):
            return False
        names = {node.id for node in ast.walk(body[0]) if isinstance(node, ast.Name)}
        return names == {"NotImplementedError"}


def split(source: str, cell: int) -> tuple[list[Statement], str]:
    """Return a cell's statements, without those that are not Python, and its first syntax error."""
    with _PARSER, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            tree, lines, error = _parse(
                _PYLAB.sub("from numpy import *", _WRAPPERS.sub("", source))
            )
            return list(_statements(tree, lines, cell)), error
        except (ValueError, RecursionError, MemoryError, SyntaxError):
            return [], "it cannot be read as Python"


def _parse(source: str) -> tuple[ast.Module, list[str], str]:
    try:
        return _compiled(source), source.split("\n"), ""
    except SyntaxError:
        from IPython.core.inputtransformer2 import TransformerManager

        source = f"%{source.strip()}" if AUTOMAGIC.fullmatch(source.strip()) else source
        lines = TransformerManager().transform_cell(source).split("\n")
    first_error = "it has Git's conflict marks, such as <<<<<<<" if CONFLICT.search(source) else ""
    for _ in range(_MOST_SYNTAX_ERRORS):
        try:
            return _compiled("\n".join(lines)), lines, first_error
        except SyntaxError as error:
            first_error = first_error or f"line {error.lineno}: {error.msg}"
            at = (error.lineno or 1) - 1
            starts = [n for n, line in enumerate(lines) if _STARTS_A_STATEMENT.match(line)]
            start = max((n for n in starts if n <= at), default=0)
            end = min((n for n in starts if n > at), default=len(lines))
            lines[start:end] = [""] * (end - start)
    return ast.Module([], []), lines, first_error


def _compiled(source: str) -> ast.Module:
    # Only the compiler sees some errors, such as a `return` outside its function.
    compile(source, "<cell>", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    return ast.parse(source)


def _statements(tree: ast.Module, lines: list[str], cell: int) -> Iterator[Statement]:
    uses = Counter(n for node in tree.body for n in {node.lineno, node.end_lineno})
    for whole in tree.body:
        first = min(node.lineno for node in [whole, *getattr(whole, "decorator_list", [])])
        for node in _one_name_each(whole):
            alone = node is whole and uses[whole.lineno] == uses[whole.end_lineno] == 1
            text = "\n".join(lines[first - 1 : whole.end_lineno]) if alone else ast.unparse(node)
            yield Statement(cell, first, "\n" * (first - 1) + text, node, *_names(text, node))


def _one_name_each(node: ast.stmt) -> list[ast.stmt]:
    if isinstance(node, ast.Import):
        return [ast.Import([name]) for name in node.names]
    if isinstance(node, ast.ImportFrom):
        return [ast.ImportFrom(node.module, [name], node.level) for name in node.names]
    return [node]


def _names(text: str, node: ast.stmt) -> tuple[frozenset[str], frozenset[str], frozenset[str]]:
    table = symtable.symtable(text, "<cell>", "exec")
    binds = {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}
    reads = {s.get_name() for s in table.get_symbols() if s.is_referenced()}
    alters: set[str] = set()
    scopes = table.get_children()
    while scopes:
        scope = scopes.pop()
        scopes += scope.get_children()
        for symbol in scope.get_symbols():
            if symbol.is_global():
                (alters if symbol.is_assigned() else reads).add(symbol.get_name())
    if isinstance(node, ast.AugAssign):
        reads |= binds
    if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
        binds = {"*"}
    alters |= reads & {root_name(target) for target in written_into(node, by_functions=True)}
    return frozenset(binds), frozenset(reads), frozenset(alters)


def written_into(statement: ast.stmt, *, by_functions: bool) -> Iterator[ast.expr]:
    """Yield what may be changed in place: `a[0] = 1`, `a.append(1)`, `np.fill_diagonal(a, 0)`.

    The last kind, an argument of a call, counts only with `by_functions`.
    """
    for node in ast.walk(statement):
        if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
            yield node
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            call = node.value
            if isinstance(call.func, ast.Attribute):
                yield call.func
            if by_functions and root_name(call.func) != "print":
                yield from (*call.args, *(keyword.value for keyword in call.keywords))


def as_typed(source: str) -> str:
    """Return the start of a statement for a message, with a magic as the student typed it."""
    line = source.strip().partition("\n")[0]
    typed = _MAGIC.sub(lambda m: f"{'%%' if m[1] == 'cell' else '%'}{m[2]} {m[4]}".strip(), line)
    return typed[:80]


def root_name(node: ast.expr) -> str:
    """Return `a` for `a.b[0].c`, and "" for what does not start with a name."""
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return node.id if isinstance(node, ast.Name) else ""
