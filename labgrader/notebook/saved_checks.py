"""The record that `check` leaves in a notebook: what it showed, for which code, by which check."""

import ast
import linecache
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from ..checking import CheckResult
from ..checking.closure import FunctionClosure
from ..records.submission import digest
from .statements import split


def record_of(result: CheckResult, function: Any, version: str) -> dict[str, Any]:
    return {
        "exercise": result.exercise,
        "status": str(result.status),
        "points": result.points,
        "mistakes": list(result.mistakes),
        "code": sorted(set(_code_of(function))),
        "check": version,
        "python": list(sys.version_info[:2]),
        "libraries": libraries(),
    }


def libraries() -> dict[str, str]:
    return {"NumPy": np.__version__, "SciPy": scipy.__version__}


def _code_of(function: Any) -> Iterator[str]:
    """Yield a digest of each statement that defines the function, a helper or a constant nearby."""
    closure = FunctionClosure(function)
    codes = [f.__code__ for f in closure.functions if f.__globals__.get("__name__") == "__main__"]
    for file in {code.co_filename for code in codes}:
        starts = [code.co_firstlineno for code in codes if code.co_filename == file]
        for statement in split("".join(linecache.getlines(file)), 0)[0]:
            lines = range(statement.line, (statement.node.end_lineno or 0) + 1)
            if any(start in lines for start in starts) or statement.binds & closure.names:
                yield digest_of(statement.node)


def digest_of(node: ast.stmt) -> str:
    """Return a digest of what a statement does, whatever its layout, comments and Python."""
    try:
        return digest(repr(_shape(node)))[:12]
    except (RecursionError, ValueError):  # too deep, or a number with too many digits
        return "too large"


def _shape(node: Any) -> Any:
    if isinstance(node, list):
        return [_shape(item) for item in node if not _is_idle(item)]
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if isinstance(node, ast.JoinedStr):  # its parts differ from one Python to the next
        return "text"
    if isinstance(node, ast.AST):
        fields = [(name, _shape(value)) for name, value in sorted(ast.iter_fields(node))]
        return type(node).__name__, [field for field in fields if field[1]]
    return node


def _is_idle(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
