"""Points the instructor to answers that are worth a second look. It never changes a mark."""

import ast
import difflib
import re
from collections.abc import Iterator, Mapping
from functools import cache

from ..notebook.lab import Lab
from ..notebook.modules import WRITES
from ..notebook.statements import Statement, root_name, split
from ..notebook.student_notebook import StudentNotebook

# Honest answers that are shorter than this often agree with the model to the letter.
FEWEST_STATEMENTS, FEWEST_NODES = 4, 60
LIKENESS = 0.95
_SETTERS = {"setattr", "delattr", "patch", "object", "update", "pop", "clear", "append"}


def flags(
    worked: StudentNotebook,
    answers: Mapping[str, Statement | None],
    modules: Mapping[str, str] | None = None,
) -> list[str]:
    """Return a sentence for each copied answer, and for code that alters the course's packages."""
    written = [c.source.partition("\n")[2] for c in worked.cells if re.match(WRITES, c.source)]
    in_files = [s for text in [*(modules or {}).values(), *written] for s in split(text, 0)[0]]
    found = []
    for name, answer in answers.items():
        candidates = [s.node for s in (answer, *(s for s in in_files if name in s.binds)) if s]
        shapes = [_shape(node) for node in candidates if isinstance(node, ast.FunctionDef)]
        found += [
            f"{name} follows {what} almost line for line."
            for shape in shapes
            for what, model in _models(worked.lab, name).items()
            if _alike(shape, model)
        ][:1]
    if line := next(_alterations(worked), ""):
        found.append(f"The code alters labsupport: {line[:80]}")
    return found


def _alike(one: list[str], other: list[str]) -> bool:
    matcher = difflib.SequenceMatcher(None, one, other, autojunk=False)
    return matcher.real_quick_ratio() >= LIKENESS and matcher.ratio() >= LIKENESS


@cache
def _models(lab: Lab, name: str) -> dict[str, list[str]]:
    models = {}
    for what, source in lab.model_sources(name).items():
        nodes = [statement.node for statement in split(source, 0)[0] if name in statement.binds]
        if not (nodes and isinstance(function := nodes[-1], ast.FunctionDef)):
            continue
        statements = sum(isinstance(n, ast.stmt) for s in _body(function) for n in ast.walk(s))
        if statements >= FEWEST_STATEMENTS and len(_shape(function)) >= FEWEST_NODES:
            models[what] = _shape(function)
    return models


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
