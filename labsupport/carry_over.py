"""Brings a student's functions from the saved notebook of an earlier lab into a later one."""

import ast
import contextlib
import json
from pathlib import Path
from typing import Any

from . import exercises, mode
from .checking.exercise import Function
from .course import notebook_path
from .student import choose, mark_quietly, objection


def from_earlier_lab(name: str) -> Function:
    """Return your function `name` from its own lab if it passes, or else the reference.

    It is read from that lab's saved notebook, in the folder beside this lab's. While a check
    runs, the reference always stands in, as it does for the grader.
    """
    lab = exercises.lab_of(name)
    if mode.under_nbgrader():
        return choose(name, None, "each lab is graded by itself")
    try:
        namespace = _definitions(notebook_path(Path.cwd().parent, lab))
    except (OSError, ValueError, LookupError, TypeError):
        return choose(name, None, f"there is no readable `{lab}` beside this lab")
    function = namespace.get(name)
    reason = objection(mark_quietly(name, function))
    return choose(name, function, reason and f"in `{lab}` as last saved, {reason}")


def _is_definition(statement: ast.stmt, calls_allowed: bool) -> bool:
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        return calls_allowed or not any(isinstance(n, ast.Call) for n in ast.walk(statement))
    return isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef)


def _definitions(path: Path) -> dict[str, Any]:
    """Run a notebook's imports, definitions and constants, but none of its experiments."""
    from IPython.core.inputtransformer2 import TransformerManager
    from IPython.utils.capture import capture_output

    namespace: dict[str, Any] = {"__name__": path.stem}
    for cell in json.loads(path.read_bytes())["cells"]:
        if cell["cell_type"] != "code" or "demo" in cell["metadata"].get("tags", ()):
            continue
        role = cell["metadata"].get("nbgrader", {})
        whole = bool(role) and not role.get("grade")
        try:
            tree = ast.parse(TransformerManager().transform_cell("".join(cell["source"])))
        except SyntaxError:
            continue
        for statement in tree.body:
            if _is_definition(statement, calls_allowed=whole):
                code = compile(ast.Module([statement], []), path.name, "exec")
                # If the answer needed a statement that fails, its check fails and says so.
                with capture_output(), contextlib.suppress(Exception):
                    exec(code, namespace)
    return namespace
