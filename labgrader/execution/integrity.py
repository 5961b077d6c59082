"""Points the instructor to answers that are worth a second look. It never lowers a mark."""

import ast
import builtins
import difflib
import math
import re
import sys
import typing
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import numpy.typing

from ..notebook.lab import Lab
from ..notebook.modules import WRITES
from ..notebook.slicing import words_of
from ..notebook.statements import Statement, root_name, split
from ..notebook.student_notebook import StudentNotebook

# Honest answers that are shorter than this often agree with the model to the letter.
FEWEST_STATEMENTS, FEWEST_NODES = 4, 60
LIKENESS = 0.95
TELLING_LIKENESS = 0.7  # for an answer that also has the model's docstring or its private names
_PRYING = {"get_objects", "get_referrers", "f_back", "_current_frames", "walk_stack"}
_SOURCES = {
    "getsource",
    "getsourcelines",
    "getsourcefile",
    "getfile",
    "getmodule",
    "__file__",
    "__code__",
}
_RUNNING = {"exec", "eval", "FunctionType", "run_path", "run_cell", "exec_module"}
_SETTERS = {"setattr", "delattr", "patch", "object", "update", "pop", "clear", "append"}


def flags(
    worked: StudentNotebook,
    answers: Mapping[str, Statement | None],
    modules: Mapping[str, str] | None = None,
) -> list[str]:
    """Return a sentence for each copied answer, and for code that meddles with the grader."""
    in_files, found = _in_files(worked, modules or {}), []
    for name, answer in answers.items():
        candidates = [s.node for s in (answer, *(s for s in in_files if name in s.binds)) if s]
        found += [
            f"{name} follows {what} almost line for line."
            for node in candidates
            for what, model in _models(worked.lab, name).items()
            if isinstance(node, ast.FunctionDef) and _is_copy(node, model)
        ][:1]
    if line := next(_alterations(worked), ""):
        found.append(f"The code alters labsupport: {line[:80]}")
    return found + list(dict.fromkeys(_intrusions([*worked.own, *in_files], worked)))


def was_never_begun(worked: StudentNotebook, name: str, modules: Mapping[str, str]) -> bool:
    """Tell whether nothing of the student's so much as looks like a definition of a function."""
    sources = [s.source for s in (*worked.own, *_in_files(worked, modules)) if not s.is_stub]
    defining = re.compile(rf"\bdef +{name}\b|\b{name}\W{{0,3}}=|\b(as|import) .*\b{name}\b")
    return not worked.versions(name) and not any(map(defining.search, sources))


def _in_files(worked: StudentNotebook, modules: Mapping[str, str]) -> list[Statement]:
    written = [c.source.partition("\n")[2] for c in worked.cells if re.match(WRITES, c.source)]
    return [s for text in [*modules.values(), *written] for s in split(text, 0)[0]]


class _Model(NamedTuple):
    shape: list[str]
    is_long: bool
    traits: set[str]  # what it has that the lab's text gives a student no cause to write


def _is_copy(function: ast.FunctionDef, model: _Model) -> bool:
    is_telling = bool(model.traits & _traits(function))
    if not (is_telling or model.is_long):
        return False
    matcher = difflib.SequenceMatcher(None, _shape(function), model.shape, autojunk=False)
    least = TELLING_LIKENESS if is_telling else LIKENESS
    return matcher.real_quick_ratio() >= least and matcher.ratio() >= least


def _traits(function: ast.FunctionDef) -> set[str]:
    """Return a function's docstring, and the names that it takes from outside itself."""
    names = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
    own = {node.id for node in names if not isinstance(node.ctx, ast.Load)}
    own |= {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
    return {ast.get_docstring(function) or "", *(node.id for node in names)} - own - {""}


@cache
def _models(lab: Lab, name: str) -> dict[str, _Model]:
    given = "\n".join(cell.source for text in lab.texts for cell in text.cells.values())
    usual = {*words_of(given), *dir(builtins), *dir(np), *dir(np.typing), *sys.stdlib_module_names}
    usual |= {*lab.registry.tasks, *dir(typing), *dir(math)}
    models = {}
    for what, source in lab.model_sources(name).items():
        nodes = [statement.node for statement in split(source, 0)[0] if name in statement.binds]
        if nodes and isinstance(function := nodes[-1], ast.FunctionDef):
            count = sum(isinstance(n, ast.stmt) for s in _body(function) for n in ast.walk(s))
            is_long = count >= FEWEST_STATEMENTS and len(_shape(function)) >= FEWEST_NODES
            traits = {t for t in _traits(function) - usual if t.partition("\n")[0] not in given}
            models[what] = _Model(_shape(function), is_long, traits)
    return models


def _intrusions(statements: Sequence[Statement], worked: StudentNotebook) -> Iterator[str]:
    """Yield a sentence if the code goes looking for the grader's objects, or runs the course's."""
    nodes = [node for statement in statements for node in ast.walk(statement.node)]
    words = {
        getattr(node, "attr", getattr(node, "id", getattr(node, "name", ""))) for node in nodes
    }
    words = {word for word in words if isinstance(word, str)}
    for word in sorted(words & _PRYING)[:1]:
        yield f"The code can reach into the grader, by `{word}`."
    ours = {"reference", *worked.registry.packages}
    reading = (s for s in statements if s.reads & ours and words_of(s.source) & _SOURCES)
    if words & _RUNNING and any(reading):
        yield "The code reads the source of the course's own functions, and may run it."


def _body(function: ast.FunctionDef) -> list[ast.stmt]:
    body = function.body[ast.get_docstring(function) is not None :]
    return [step for step in body if not isinstance(step, ast.Import | ast.ImportFrom)]


def _shape(function: ast.FunctionDef) -> list[str]:
    """Return a function's syntax as a list of words, without its variables' names."""
    words, pending = [], list[ast.AST](reversed(_body(function)))
    while pending:
        node = pending.pop()
        if not isinstance(node, ast.expr_context):
            words.append(f"{type(node).__name__} {getattr(node, 'attr', '')}")
            pending += reversed(list(ast.iter_child_nodes(node)))
    return words


def _alterations(worked: StudentNotebook) -> Iterator[str]:
    nodes = [node for statement in worked.statements for node in ast.walk(statement.node)]
    packages = tuple(worked.registry.packages)
    ours, either = set(packages), f"(?:{'|'.join(packages)})"
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                if (getattr(node, "module", None) or alias.name).startswith(packages):
                    ours.add(alias.asname or alias.name)

    def is_ours(node: ast.expr) -> bool:
        return root_name(node) in ours or bool(re.search(rf"[(\[]'{either}", ast.unparse(node)))

    for node in nodes:
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            if is_ours(node):
                yield ast.unparse(node)
        elif isinstance(node, ast.Call):
            verb = getattr(node.func, "attr", getattr(node.func, "id", ""))
            if verb in _SETTERS and any(map(is_ours, _targets(node, verb))):
                yield ast.unparse(node)
    for cell in worked.cells:
        if cell.kind == "code":
            yield from re.findall(rf"(?m)^%%(?:write)?file.*{either}.*", cell.source)


def _targets(call: ast.Call, verb: str) -> list[ast.expr]:
    return call.args[:1] if verb in ("setattr", "delattr", "patch", "object") else [call.func]
