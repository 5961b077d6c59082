"""What may have been left out: a step of a formula, or an argument of a call."""

import ast
from collections.abc import Sequence

from .siblings import keywords_for
from .syntax import Rewrites, Scope, altered, attribute, numpy_call, operation, variable


def forgotten_steps(node: ast.expr, ancestors: Sequence[ast.AST], scope: Scope) -> Rewrites:
    """Yield an expression with one more step."""
    parent = ancestors[-1]
    called = getattr(parent, "func", None)
    is_count = getattr(called, "id", getattr(called, "attr", "")) in ("range", "arange", "zeros")
    is_index = isinstance(parent, ast.Slice) or getattr(parent, "slice", None) is node
    is_exponent = (
        isinstance(parent, ast.BinOp) and type(parent.op) is ast.Pow and parent.right is node
    )
    is_last = is_count and getattr(parent, "args", [])[-1:] == [node]
    is_whole = isinstance(parent, ast.stmt) or is_index or is_count
    name = getattr(node, "id", "")
    is_number, rank = scope.dimensions.get(name, -1) == 0, 3 if is_whole else 4

    def everywhere(step: object) -> str:
        return name and f"{name} {step}"

    for op in (ast.Add, ast.Sub):
        what = f"count {op}" if is_last else everywhere(op)
        if is_last or not isinstance(node, ast.Constant):
            yield (
                1 if is_index or is_count or is_exponent else 3,
                "one-off",
                what,
                operation(node, op, 1),
            )
    if isinstance(node, ast.Constant):
        return
    yield 1 if is_number and called else rank, "sign", "", ast.UnaryOp(ast.USub(), node)
    yield rank - 1, "missing", everywhere("abs"), numpy_call("abs", node)
    for other in (ast.Pow, ast.Mult, ast.Div, ast.FloorDiv):
        yield rank, "missing", everywhere(other), operation(node, other, 2)
    yield rank, "missing", "", numpy_call("sqrt", node)
    yield rank, "missing", "", numpy_call("round", node)
    for function in scope.conversions:
        yield rank, "missing", everywhere(function), ast.Call(variable(function), [node], [])
    if is_number or is_whole:
        yield rank, "type", everywhere("int"), ast.Call(variable("int"), [node], [])
    if not is_number:
        yield rank - 1, "axis", "", attribute(node, "T")
        column = ast.Tuple([ast.Slice(), ast.Constant(None)], ast.Load())
        yield rank, "axis", "", ast.Subscript(node, column, ast.Load())
        for dtype in ("float", "int"):
            yield rank, "type", "", numpy_call("array", node, variable(dtype))
    yield from _with_an_operand(node, is_whole, scope)


def _with_an_operand(node: ast.expr, is_whole: bool, scope: Scope) -> Rewrites:
    for number in scope.numbers if is_whole else ():
        for op in (ast.Add, ast.Mult, ast.Div, ast.Mod):
            yield 5, "missing", "", operation(node, op, number)
    for name in scope.locals(0, 1) if is_whole else scope.locals(0):
        for other in (ast.Add, ast.Sub, ast.Mult, ast.Div):
            rank = (5 if is_whole else 6) - 3 * (name in scope.unread)
            if name in scope.starts and other is ast.Add and not isinstance(node, ast.Attribute):
                rank = 1 if isinstance(node, ast.Subscript | ast.Call) else 2
            yield rank, "missing", "", operation(node, other, variable(name))
    for name in scope.locals(1, 2)[:2] if is_whole else ():
        length = ast.Call(variable("len"), [variable(name)], [])
        yield from ((5, "missing", "", operation(node, op, length)) for op in (ast.Div, ast.Mult))


def forgotten_arguments(node: ast.Call, name: str, scope: Scope) -> Rewrites:
    """Yield a call with an argument that was forgotten."""

    def adding(option: str, value: ast.expr) -> ast.Call:
        others = [keyword for keyword in node.keywords if keyword.arg != option]
        return altered(node, keywords=[*others, ast.keyword(option, value)])

    for option, value in keywords_for(name):
        kind = "axis" if option in ("axis", "keepdims") else "option"
        yield 0, kind, f"{option} {value}", adding(option, ast.Constant(value))
    if name in ("zeros", "zeros_like", "empty_like", "array", "asarray", "full", "empty"):
        yield from ((0, "type", "", adding("dtype", variable(t))) for t in ("float", "complex"))
    takes = scope.parameters.get(name, ["fs"] * (name in ("ellip", "firwin", "freqz")))
    given = len(node.args) * (name in scope.parameters)
    for option in takes[given:]:
        for own in scope.locals(0):
            rank = (0 if own == option else 3) - (own in scope.unread)
            yield rank, "option", "", adding(option, variable(own))
    for at, option in enumerate(takes[:given]):
        if option in scope.dimensions and getattr(node.args[at], "id", "") != option:
            yield (
                1,
                "option",
                "",
                altered(node, args=[*node.args[:at], variable(option), *node.args[at:]]),
            )
