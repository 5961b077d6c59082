"""What one expression or statement may have been meant to be.

Each rewrite has a rank, from 0 for the plainest, and a kind. Those of one `what` are the same
change in several places, and are also tried together.
"""

import ast
import copy
import difflib
import functools
import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .confusions import OPERATORS, OPTIONS, confused_with, keywords_for
from .program import LIBRARY, NUMPY

Rewrites = Iterator[tuple[int, str, str, ast.AST]]  # rank, kind, what, and the new node


@dataclass
class Scope:
    """What an edit may draw on."""

    dimensions: Mapping[str, int]  # of each local variable: 0 for a number, -1 if unknown
    defaults: Mapping[str, Any]  # of the parameters
    numbers: Sequence[float]  # those that the exercise is about
    constants: Sequence[float]  # those that a student may have rounded
    known: Sequence[str]  # every name that has a value
    parameters: Mapping[str, Sequence[str]]  # of the course's and the student's functions
    conversions: Sequence[str]  # earlier exercises that take one argument
    unread: Collection[str]  # variables that are set and never used
    starts: Collection[str]  # variables at which a slice starts, often not added back to an index
    related: Collection[frozenset[str]]  # pairs of variables of which one is made from the other

    def locals(self, *dimensions: int) -> list[str]:
        return [name for name, own in self.dimensions.items() if own in (*dimensions, -1)]


def altered(node: Any, **fields: Any) -> Any:
    new = copy.copy(node)
    vars(new).update(fields)
    return new


def variable(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def attribute(node: ast.expr, name: str) -> ast.Attribute:
    return ast.Attribute(node, name, ast.Load())


def numpy_call(name: str, *args: ast.expr) -> ast.Call:
    return ast.Call(attribute(variable(NUMPY), name), list(args), [])


def operation(left: Any, op: type, right: Any) -> ast.BinOp:
    left, right = (x if isinstance(x, ast.AST) else ast.Constant(x) for x in (left, right))
    return ast.BinOp(left, op(), right)


def rewrites(node: ast.AST, ancestors: Sequence[ast.AST], scope: Scope) -> Rewrites:
    parent = ancestors[-1]
    if not isinstance(getattr(node, "ctx", ast.Load()), ast.Load):
        return
    if (
        isinstance(parent, ast.arguments)
        and getattr(node, "value", node) in scope.defaults.values()
    ):
        return  # it is the default that the exercise gave
    if getattr(parent, "func", None) is node or isinstance(parent, ast.Attribute):
        if isinstance(node, ast.Name) and node.id not in scope.dimensions:
            yield from _misspelt(node, scope)
            return
        if getattr(parent, "func", None) is node or _is_of_a_module(node, scope):
            return
    yield from _by_type(node, scope)
    is_value = isinstance(node, ast.Name | ast.BinOp | ast.Call | ast.Subscript | ast.Attribute)
    if isinstance(node, ast.expr) and (is_value or type(getattr(node, "value", None)) is int):
        yield from forgotten_steps(node, ancestors, scope)


def _is_of_a_module(node: ast.AST, scope: Scope) -> bool:
    while isinstance(node, ast.Attribute):
        node = node.value
    return isinstance(node, ast.Name) and node.id not in scope.dimensions


@functools.singledispatch
def _by_type(node: ast.AST, scope: Scope) -> Rewrites:
    yield from ()


@_by_type.register
def _constant(node: ast.Constant, scope: Scope) -> Rewrites:
    value: Any = node.value
    if isinstance(value, bool):
        yield 0, "option", "", ast.Constant(not value)
    elif isinstance(value, str):
        yield from ((0, "option", "", ast.Constant(other)) for other in OPTIONS.get(value, ()))
    elif isinstance(value, int | float):
        for name in scope.locals(0):
            rank = 0 if scope.defaults.get(name) == value else 3
            yield rank, "variable", f"{value} {name}", variable(name)
        for name in scope.locals(1, 2)[:3] if value > 2 else ():
            yield (
                3,
                "variable",
                f"{value} len {name}",
                ast.Call(variable("len"), [variable(name)], []),
            )
        near = [n for n in (*scope.numbers, *scope.constants) if abs(n - value) < 0.05 * abs(value)]
        whole = [value + 1, value - 1] if value == int(value) else []
        tiny = [0, value * 1e-6] if abs(value) < 1e-3 else []
        ranks = dict.fromkeys((*scope.numbers, value * 10, value / 10, value**2, 0, 1), 3)
        ranks |= dict.fromkeys((*whole, *near, *tiny, value * 2, value / 2), 1)
        for new, rank in ranks.items():
            new = int(new) if new == int(new) and isinstance(value, int) else new
            # A number that the exercise itself names is more often right than another.
            rank += value in scope.numbers and new not in scope.numbers
            if new != value:
                yield rank, "number", f"{value} {new}", ast.Constant(new)
        if value:
            yield 2, "sign", f"-{value}", ast.Constant(-value)
        if isinstance(value, int):
            yield 3, "type", f"{value}.0", ast.Constant(float(value))
    elif isinstance(value, complex):
        yield 0, "sign", "", ast.Constant(-value)
        yield from ((1, "number", "", ast.Constant(new)) for new in (value * 2, value / 2))


@_by_type.register
def _variable(node: ast.Name, scope: Scope) -> Rewrites:
    yield from _misspelt(node, scope)
    if node.id in ("int", "float", "bool"):
        for other in sorted({"int", "float", "complex"} - {node.id}):
            yield 0, "type", "", variable(other)
    elif (own := scope.dimensions.get(node.id, 0)) or node.id in scope.known:
        for name in scope.locals(0) if own == 0 else scope.locals(1, 2, 3, *[0] * (own < 0)):
            if name != node.id:
                is_likely = name in scope.unread or frozenset((name, node.id)) in scope.related
                yield 1 if is_likely else 3, "variable", f"{node.id} {name}", variable(name)


def _misspelt(node: ast.Name, scope: Scope) -> Rewrites:
    if node.id not in scope.known:
        for name in difflib.get_close_matches(node.id, scope.known, n=4, cutoff=0.5):
            yield 0, "variable", f"{node.id} {name}", variable(name)
        yield 0, "import", node.id, attribute(variable(LIBRARY), node.id)


@_by_type.register
def _member(node: ast.Attribute, scope: Scope) -> Rewrites:
    if node.attr == "T":
        yield 0, "axis", "", node.value
    if node.attr in ("inf", "nan"):
        yield from ((1, "number", "", ast.Constant(number)) for number in (1e30, 0.0))
    for other in confused_with(node.attr):
        yield 0, "function", "", altered(node, attr=other)
    yield 2, "not called", "", ast.Call(node, [], [])


@_by_type.register
def _arithmetic(node: ast.BinOp, scope: Scope) -> Rewrites:
    left, right, op = node.left, node.right, type(node.op)
    # `^` and `*` bind more loosely than `**`, so they have taken in what stands around the power.
    if op is ast.BitXor or (op is ast.Mult and getattr(right, "value", None) == 2):
        for base, around in [(left, copy.copy), *_innermost(left, "right")]:
            for exponent, after in [(right, copy.copy), *_innermost(right, "left")]:
                yield 0, "power", "", after(around(operation(base, ast.Pow, exponent)))
    if op is ast.Mult and isinstance(left, ast.List) and len(left.elts) == 1:
        rounds = ast.Call(variable("range"), [right], [])
        each = ast.comprehension(ast.Name("_", ast.Store()), rounds, [], 0)
        yield 0, "shared rows", "", ast.ListComp(left.elts[0], [each])
    is_one = getattr(right, "value", None) == 1
    for other in OPERATORS.get(op, ()):
        if not is_one or other in (ast.Add, ast.Sub):  # a factor of 1 only removes the step
            yield 0, "operator", f"{op} {other}", operation(left, other, right)
    if op not in (ast.Add, ast.Mult, ast.BitAnd, ast.BitOr):
        yield 0, "order", "", operation(right, op, left)
    for operand, rebuilt in _innermost(left, "right"):
        yield 0, "brackets", "", rebuilt(operation(operand, op, right))
    for operand, rebuilt in _innermost(right, "left"):
        yield 0, "brackets", "", rebuilt(operation(left, op, operand))
    if isinstance(left, ast.BinOp):
        yield 1, "brackets", "", altered(left, left=operation(left.left, op, right))
    if isinstance(left, ast.UnaryOp):
        yield 0, "brackets", "", altered(left, operand=operation(left.operand, op, right))
    if isinstance(left, ast.Call) and left.args and getattr(left.func, "id", "") != "len":
        inside = [operation(left.args[0], op, right), *left.args[1:]]
        yield 0, "brackets", "", altered(left, args=inside)
    if isinstance(left, ast.Call) and isinstance(left.func, ast.Attribute):
        method = altered(left.func, value=operation(left.func.value, op, right))
        yield 0, "brackets", "", altered(left, func=method)
    if op is ast.FloorDiv:
        rounded_up = ast.UnaryOp(ast.USub(), operation(ast.UnaryOp(ast.USub(), left), op, right))
        yield 1, "rounds down", "", rounded_up
    yield 1, "one-off" if is_one else "extra", f"{op} {ast.dump(right)}", left
    yield 1, "extra", f"{ast.dump(left)} {op}", right


def _innermost(node: ast.expr, side: str) -> Iterator[tuple[ast.expr, Callable[[Any], ast.expr]]]:
    """Yield each operand along one side of a formula, and how to put another in its place."""
    if isinstance(node, ast.BinOp):
        yield getattr(node, side), lambda new: altered(node, **{side: new})
        for operand, rebuilt in _innermost(getattr(node, side), side):
            yield operand, lambda new, rebuilt=rebuilt: altered(node, **{side: rebuilt(new)})  # type: ignore[misc]


@_by_type.register
def _comparison(node: ast.Compare, scope: Scope) -> Rewrites:
    if len(node.ops) == 2:
        middle, last = node.comparators
        parts = (
            ast.Compare(node.left, node.ops[:1], [middle]),
            ast.Compare(middle, node.ops[1:], [last]),
        )
        yield 0, "elementwise", "", operation(parts[0], ast.BitAnd, parts[1])
    for at, op in enumerate(map(type, node.ops)):
        for other in OPERATORS.get(op, ()):
            ops = [*node.ops[:at], other(), *node.ops[at + 1 :]]
            yield 0, "comparison", f"{op} {other}", altered(node, ops=ops)


@_by_type.register
def _logic(node: ast.BoolOp, scope: Scope) -> Rewrites:
    both = isinstance(node.op, ast.And)
    yield 0, "comparison", "", altered(node, op=ast.Or() if both else ast.And())
    each = functools.reduce(
        lambda a, b: operation(a, ast.BitAnd if both else ast.BitOr, b), node.values
    )
    yield 0, "elementwise", "", each
    for at in range(len(node.values)):
        rest = node.values[:at] + node.values[at + 1 :]
        yield 1, "extra", "", altered(node, values=rest) if len(rest) > 1 else rest[0]


@_by_type.register
def _negation(node: ast.UnaryOp, scope: Scope) -> Rewrites:
    yield 0, "sign" if isinstance(node.op, ast.USub) else "comparison", "", node.operand


@_by_type.register
def _choice(node: ast.IfExp, scope: Scope) -> Rewrites:
    yield 1, "order", "", altered(node, body=node.orelse, orelse=node.body)


@_by_type.register(ast.Tuple)
@_by_type.register(ast.List)
def _sequence(node: ast.Tuple | ast.List, scope: Scope) -> Rewrites:
    if len(node.elts) <= 4:
        yield from ((0, "order", "", altered(node, elts=elts)) for elts in _swaps(node.elts))


def _swaps(items: list[ast.expr]) -> Iterator[list[ast.expr]]:
    for a, b in itertools.combinations(range(len(items)), 2):
        yield [items[{a: b, b: a}.get(at, at)] for at in range(len(items))]


@_by_type.register
def _index(node: ast.Subscript, scope: Scope) -> Rewrites:
    yield 2, "extra", "", node.value
    if not isinstance(node.slice, ast.Tuple):
        yield 1, "axis", "", altered(node, slice=ast.Tuple([ast.Slice(), node.slice], ast.Load()))


@_by_type.register
def _slice(node: ast.Slice, scope: Scope) -> Rewrites:
    yield 1, "order", "", altered(node, lower=node.upper, upper=node.lower)
    if node.step is None:
        yield 1, "step", "", altered(node, upper=None, step=node.upper)
    for field, end in (("lower", 1), ("upper", -1)):
        new = None if getattr(node, field) else ast.Constant(end)
        yield 2, "one-off", "", altered(node, **{field: new})
    if node.lower and node.upper:
        yield 2, "slice end", "", altered(node, upper=operation(node.lower, ast.Add, node.upper))


@_by_type.register
def _call(node: ast.Call, scope: Scope) -> Rewrites:
    func, args, keywords = node.func, node.args, node.keywords
    name = getattr(func, "attr", None) or getattr(func, "id", "")
    for other in confused_with(name):
        spellings: list[ast.expr] = [attribute(variable(NUMPY), other)]
        spellings += [variable(other)] * (other in scope.known)
        if isinstance(func, ast.Attribute):
            spellings = [altered(func, attr=other), *[variable(other)] * (other == "int")]
        for number, new in enumerate(spellings):
            yield 0, "function", f"{name} {number} {other}", altered(node, func=new)
    if getattr(getattr(func, "value", None), "id", "") not in ("np", "numpy"):
        yield 1, "function", "numpy", altered(node, func=attribute(variable(NUMPY), name or "_"))
    yield from ((1, "order", "", altered(node, args=swapped)) for swapped in _swaps(args[:5]))
    is_method = isinstance(func, ast.Attribute) and not _is_of_a_module(func, scope)
    if is_method or args:
        inner = func.value if is_method and isinstance(func, ast.Attribute) else args[0]
        yield 1, "extra", f"without {name}", inner
        if name == "reshape":
            yield 1, "reshape", "", attribute(inner, "T")
    if len(args) == 1 and (not name or scope.dimensions.get(name) == 0):
        yield 0, "no product", "", operation(func, ast.Mult, args[0])
    if name in ("find_peaks", "where", "nonzero"):
        yield 0, "first part", "", ast.Subscript(node, ast.Constant(0), ast.Load())
    if len(args) == 1 and len(scope.parameters.get(name, ())) > 1:
        yield 1, "unpack", "", altered(node, args=[ast.Starred(args[0], ast.Load())])
    if name == "log" and len(args) == 2:
        divided = operation(altered(node, args=args[:1]), ast.Div, altered(node, args=args[1:]))
        yield 0, "base", "", divided
    if (is_shape := name in ("zeros", "ones", "empty")) and len(args) == 2:
        yield 0, "shape", "", altered(node, args=[ast.Tuple(args, ast.Load())])
    if args and isinstance(first := args[0], ast.BinOp) and not is_shape:
        yield 0, "brackets", "", altered(first, left=altered(node, args=[first.left, *args[1:]]))
        yield 1, "brackets", "", altered(first, right=altered(node, args=[first.right, *args[1:]]))
    if len(args) == 1 and isinstance(first := args[0], ast.Call) and first.args:
        inside = altered(node, args=first.args[:1])
        yield 1, "nesting", "", altered(first, args=[inside, *first.args[1:]])
    if name in ("arctan", "atan") and args and isinstance(first := args[0], ast.BinOp):
        yield 0, "function", "", numpy_call("arctan2", first.left, first.right)
    if name in ("range", "arange") and len(args) == 1:
        yield 1, "one-off", "", altered(node, args=[ast.Constant(1), *args])
        yield (
            1,
            "one-off",
            "",
            altered(node, args=[ast.Constant(1), operation(args[0], ast.Add, 1)]),
        )
    for at, keyword in enumerate(keywords):
        kind = "axis" if keyword.arg in ("axis", "keepdims") else "option"
        yield (
            0,
            kind,
            f"no {keyword.arg}",
            altered(node, keywords=keywords[:at] + keywords[at + 1 :]),
        )
    if len(args) > 1:
        yield 2, "option", "", altered(node, args=args[:-1])
    yield from forgotten_arguments(node, name, scope)


@_by_type.register
def _assignment(node: ast.Assign, scope: Scope) -> Rewrites:
    if isinstance(target := node.targets[0], ast.Name | ast.Subscript):
        for op in (ast.Add, ast.Mult):
            yield 1, "overwrites", "", ast.AugAssign(target, op(), node.value)
    if isinstance(node.value, ast.Call | ast.Subscript):
        first = ast.Call(attribute(node.value, "item"), [], [])
        yield (
            1 if isinstance(target, ast.Subscript) else 3,
            "length 1",
            "",
            altered(node, value=first),
        )
    if isinstance(target, ast.Tuple):
        for elts in _swaps(target.elts[:4]):
            yield 0, "order", "", altered(node, targets=[altered(target, elts=elts)])
    elif isinstance(target, ast.Subscript) and not isinstance(target.slice, ast.Tuple):
        columns = altered(target, slice=ast.Tuple([ast.Slice(), target.slice], ast.Load()))
        yield 1, "axis", "", altered(node, targets=[columns])
    yield 2, "extra", "", ast.Pass()
    yield 3, "not returned", "", ast.Return(node.value)


@_by_type.register
def _update(node: ast.AugAssign, scope: Scope) -> Rewrites:
    op, target = type(node.op), node.target
    for other in OPERATORS.get(op, ()):
        yield 0, "operator", "", altered(node, op=other())
    yield 1, "accumulates", "", ast.Assign([target], node.value)
    yield (
        1,
        "in place",
        "",
        ast.Assign([target], operation(altered(target, ctx=ast.Load()), op, node.value)),
    )
    if isinstance(target, ast.Subscript) and op is ast.Add:  # an index may come twice
        at = attribute(attribute(variable(NUMPY), "add"), "at")
        yield (
            1,
            "repeated index",
            "",
            ast.Expr(ast.Call(at, [target.value, target.slice, node.value], [])),
        )
    yield 2, "extra", "", ast.Pass()


@_by_type.register
def _unused_result(node: ast.Expr, scope: Scope) -> Rewrites:
    printed = getattr(getattr(node.value, "func", None), "id", "") == "print"
    for value in getattr(node.value, "args", [])[-1:] if printed else [node.value]:
        yield 1, "not returned", "", ast.Return(value)
    for name in scope.locals(1, 2):
        yield 2, "not kept", "", ast.Assign([ast.Name(name, ast.Store())], node.value)
    yield 2, "extra", "", ast.Pass()


@_by_type.register
def _stub(node: ast.Raise, scope: Scope) -> Rewrites:
    yield 0, "extra", "", ast.Pass()


@_by_type.register(ast.Break)
@_by_type.register(ast.Continue)
def _jump(node: ast.stmt, scope: Scope) -> Rewrites:
    yield 0, "jump", "", ast.Continue() if isinstance(node, ast.Break) else ast.Break()


@_by_type.register
def _condition(node: ast.If, scope: Scope) -> Rewrites:
    yield 1, "comparison", "", altered(node, test=ast.UnaryOp(ast.Not(), node.test))
    yield from ((3, f"if {c}", "", altered(node, test=ast.Constant(c))) for c in (True, False))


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
