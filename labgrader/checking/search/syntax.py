"""What an edit may draw on, and short ways to build its syntax."""

import ast
import copy
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .program import NUMPY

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
