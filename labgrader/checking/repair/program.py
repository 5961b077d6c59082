"""An answer as source code and data, from which edited copies of it can be made."""

import ast
import copy
import functools
import linecache
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np
import scipy
from scipy import signal

from ..exercise import Function
from ..substitution import is_own, plain

NUMPY = "_numpy_"  # the name by which an edit reaches NumPy, whatever the student calls it
LIBRARY = "_library_"  # and whatever the student may have forgotten to import
PRICED = "_priced_"  # through which each call passes, to be counted
ANSWER = "_answer_"

_MODULES = {"np": np, "numpy": np, "math": math, "scipy": scipy, "signal": signal}
_USUAL = SimpleNamespace(**(vars(signal) | vars(np) | _MODULES))

# Compiled libraries write files without Python's knowledge, so their functions go by name.
_WRITERS = {"write", "tofile", "memmap", "SoundFile", "File", "connect", "imwrite", "savemat"}


@dataclass
class Part:
    """One of the student's functions, and the variables through which it is called."""

    tree: ast.FunctionDef
    file: str
    lines: list[str]
    names: dict[str, Function] = field(default_factory=dict)  # each with its wrapper

    def compiled(self) -> CodeType:
        """Compile the function as it stands, with `PRICED(f)(x)` for each call `f(x)`."""
        calls = {node: node.func for node in ast.walk(self.tree) if isinstance(node, ast.Call)}
        for node, called in calls.items():
            priced = ast.copy_location(ast.Name(PRICED, ast.Load()), node)
            node.func = ast.copy_location(ast.Call(priced, [called], []), node)
        try:
            return compile(ast.Module([self.tree], []), self.file, "exec", dont_inherit=True)
        finally:
            for node, called in calls.items():
                node.func = called


@dataclass
class Program:
    """An answer with its helpers, the variables that they read, and the earlier exercises."""

    docstring: str
    parts: list[Part] = field(default_factory=list)
    variables: dict[str, Any] = field(default_factory=dict)
    earlier: dict[str, str] = field(default_factory=dict)  # the exercise behind each variable

    def make(self, codes: list[CodeType], stand_ins: Mapping[str, Any]) -> Function:
        """Return the answer, built from `codes` for its parts, with fresh copies of its data."""
        namespace: dict[str, Any] = {"__name__": "__main__", NUMPY: np, LIBRARY: _USUAL}
        for name, value in self.variables.items():
            is_data = isinstance(value, np.ndarray | list | dict | set)
            namespace[name] = copy.deepcopy(value) if is_data else value
        namespace |= stand_ins
        for part, code in zip(self.parts, codes, strict=True):
            made: dict[str, Any] = {}
            exec(code, namespace, made)
            namespace |= {name: wrap(made[part.tree.name]) for name, wrap in part.names.items()}
        return namespace[ANSWER]


def read_program(answer: Function, earlier: Collection[str]) -> Program | None:
    """Return the program behind `answer`, or None if it has no source or may write files."""
    program, parts = Program(str(answer.__doc__)), dict[CodeType, Part | None]()
    pending: list[tuple[str, Any]] = [(ANSWER, answer)]
    while pending:
        name, value = pending.pop()
        function = plain(value)
        exercise = name if name in earlier else getattr(function, "__name__", "")
        if name != ANSWER and callable(value) and exercise in earlier and _is_ours(function):
            program.earlier[name] = exercise
            continue
        if is_own(value) and function.__code__ not in parts:
            part = parts[function.__code__] = _part(function)
            pending += _variables(function, part.tree) if part else ()
        if is_own(value) and (part := parts[function.__code__]):
            part.names[name] = _wrapper(value)
        elif name == ANSWER:
            return None
        else:
            program.variables[name] = value
    program.parts = [part for part in parts.values() if part]
    nodes = (node for part in program.parts for node in ast.walk(part.tree))
    return None if any(getattr(node, "attr", "") in _WRITERS for node in nodes) else program


def _is_ours(function: Any) -> bool:
    """Tell a student's or the course's function from one of the same name in NumPy or SciPy."""
    return not str(getattr(function, "__module__", "")).startswith(("scipy", "numpy"))


def _part(function: FunctionType) -> Part | None:
    code = function.__code__
    lines = linecache.getlines(code.co_filename)
    try:
        nodes = list(ast.walk(ast.parse("".join(lines))))
    except (SyntaxError, ValueError, RecursionError):
        return None
    found = [
        node
        for node in nodes
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [node, *getattr(node, "decorator_list", [])[:1]][-1].lineno == code.co_firstlineno
    ]
    if len(found) != 1:
        return None
    (node,) = found
    tree = ast.parse("def function(): pass").body[0]
    assert isinstance(tree, ast.FunctionDef)
    tree.args = node.args
    if isinstance(node, ast.Lambda):
        tree.body = [ast.copy_location(ast.Return(node.body), node.body)]
    else:
        tree.body = node.body[ast.get_docstring(node) is not None :] or node.body
    for argument in ast.walk(tree.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    for handler in ast.walk(tree):  # it must not catch what stops an edit that runs away
        if isinstance(handler, ast.ExceptHandler) and (
            not handler.type or ast.unparse(handler.type) == "BaseException"
        ):
            handler.type = ast.copy_location(ast.Name("Exception", ast.Load()), handler)
    return Part(ast.copy_location(tree, node), code.co_filename, list(lines))


def _variables(function: FunctionType, tree: ast.FunctionDef) -> Iterator[tuple[str, Any]]:
    """Yield the global and enclosed variables that a function's source names."""
    code, outer = function.__code__, dict(function.__globals__)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            outer[name] = cell.cell_contents
        except ValueError:  # the cell is empty
            outer.pop(name, None)
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    names -= {*code.co_varnames, *code.co_cellvars}
    names |= {node.id for node in ast.walk(tree.args) if isinstance(node, ast.Name)}
    yield from ((name, outer[name]) for name in sorted(names) if name in outer)


def _wrapper(value: Any) -> Function:
    """Return what turns a plain function into the kind of callable that `value` is."""
    if isinstance(value, np.vectorize):
        return functools.partial(np.vectorize, otypes=value.otypes, excluded=value.excluded)
    if isinstance(value, functools.partial):
        return functools.partial(_bound, value.args, value.keywords)
    return functools.cache if hasattr(value, "cache_clear") else _unchanged


def _bound(args: tuple[Any, ...], keywords: dict[str, Any], function: Function) -> Function:
    return functools.partial(function, *args, **keywords)


def _unchanged(function: Function) -> Function:
    return function
