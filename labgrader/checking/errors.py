"""Says what a Python error means in the student's own line, and which values stood there."""

import ast
import difflib
import itertools
import linecache
import re
import traceback
from collections.abc import Iterator
from functools import lru_cache
from types import FrameType, ModuleType, TracebackType
from typing import Any

import numpy as np

from .compare import shape_words
from .origin import is_library

_WHOLE = "`/` always gives a float, and so do `np.ceil` and `np.round`; `//` and `int()` do not."
_POWER = "In Python, `^` works on the bits of whole numbers. A power is written `**`."
# The first pattern that is found in "code => kind: message. Here values" gives the meaning.
_MEANINGS = {
    r"for \^|bitwise_xor|\^.* => TypeError": _POWER,
    r"bitwise_(and|or)|for [&|]": "`&` and `|` bind more tightly than `<` or `==`, and join only "
    "truth values. Each comparison needs brackets of its own.",
    r"(zeros|ones|empty|full)\(.* => .*as a data type": "NumPy takes a shape as one argument, in "
    "brackets of its own, as in `np.zeros((3, 5))`. It reads a second argument as the `dtype`.",
    r"return arrays must be of ArrayType|log\w*\(.*,.* => .*output": "NumPy takes the last "
    "argument here for an array to write into. `np.log` has no argument for a base, as "
    "`math.log` has: there are `np.log2` and `np.log10`.",
    r"np\.(min|max)\(.*,.* => (Type|Axis)Error": "The second argument of `np.min` and "
    "`np.max` is an axis. To compare two values, there are `np.minimum` and `np.maximum`.",
    r"'tuple' object does not support": "A tuple cannot be changed. A list or an array can.",
    r"(valid indices|as indices|inhomogeneous).*Here.* is a tuple of": "A tuple of "
    "parts is used as if it were one array. `find_peaks` and `np.where` return a tuple, whose "
    "first part holds the indices.",
    r"truth value of an (empty )?array": "`if`, `and`, `or`, `not`, `max(a, b)` and `a < b < c` "
    "need one truth value, but get an array. To decide for each element, there are `np.where`, "
    "`np.maximum`, `&` and `|`. To decide once, there are `.any()`, `.all()` and `len`.",
    r"array element with a sequence|inhomogeneous": "An array is put where there is room for one "
    "number, or rows of different lengths are put into one array. Even an array of length 1 is "
    "not a number: `[0]` takes the number out.",
    r"converted to (a )?(Python )?scalar|define __round__": "This takes one number, but gets an "
    "array. `int`, `float`, `round`, `range` and the `math` module work on one number at a time, "
    "and NumPy's functions on whole arrays.",
    r"list indices must be .*not tuple": "A list takes one index at a time, as in `a[i][j]`. "
    "`a[i, j]` needs a NumPy array.",
    r"indices must be .*integer|valid indices|as indices must": "An index must be an int, even "
    f"where a float has a whole value. {_WHOLE} `.astype(int)` converts an array.",
    r"as an integer|integral type|sequence of integers|Cannot cast array data.*int": "A count or "
    f"a size must be an int, even where a float has a whole value. {_WHOLE}",
    r"index \S+ is out of bounds for axis \d with size 0|zero-size|empty sequence|(is an empty "
    r"sequence|iterable argument is empty)|StopIteration": "This needs at least one element, but "
    "there is none. Either an earlier step has left the array empty by mistake, or this input "
    "needs a treatment of its own before this line.",
    r"assignment index out of range": "A list does not grow when you assign past its end. Use "
    "`append`, or make it long enough first.",
    r"AxisError|too many indices|shape\[.* => .*tuple index|invalid index to scalar": "This asks "
    "for more axes than the value has. A number has none, a vector has axis 0 only, and a matrix "
    "has axes 0 (rows) and 1 (columns).",
    r"out of (bounds|range)": "An index points past the end. Python counts from 0, so the last of "
    "`n` elements has the index `n - 1`, and an array does not grow when you assign to it.",
    r":\s*-.* => .*broadcast.*\(0,\)": "One of the two arrays is empty. Mind that `x[:-k]` is "
    "empty when `k` is 0, because `-0` is 0.",
    r"could not broadcast input|shape mismatch|cannot assign": "What is assigned has another "
    "shape than the place that it should fill. Compare the two lengths in the message.",
    r" \* .*shapes \(\d+,(\d+)\) \(\1,\d+\)": "`*` multiplies element by element, and these two "
    "shapes do not fit. They would fit a matrix product, which is written `@`.",
    r"boolean index did not match": "A mask of truth values must be as long as the axis that it "
    "picks from. `a[mask]` picks rows, and `a[:, mask]` picks columns.",
    r"broadcast": "Two arrays are combined element by element, but "
    "their shapes do not fit. NumPy compares shapes from the last axis backwards, and each pair of "
    "sizes must be equal, or one of them 1.",
    r"not aligned|core dimension": "In a matrix product, the last axis of the left array must be "
    "as long as the first axis of the right one.",
    r"must match exactly|same (shape|number of dim)": "Arrays can be joined only if they have as "
    "many axes, and the same sizes along all but the axis of the join.",
    r"cannot reshape": "`reshape` only rearranges values: the new shape must hold just as many.",
    r"negative dimensions|negative values": "A length has come out below 0.",
    r"Cannot cast ufunc|negative integer powers": "The array holds only ints, or only real "
    "numbers, and the result is not of that kind. An array keeps the `dtype` it was made with.",
    r"'(numpy\.ndarray|list|tuple)' object is not callable": "Round brackets call a function. "
    "An element is taken with square brackets, and `.shape` and `.T` have no brackets at all.",
    r"object is not callable": "Round brackets call a function, but what stands before them is "
    "none. A product needs its `*`, and a variable hides a function of the same name.",
    r"'(\w*function\w*|method|numpy\.ufunc|numpy._Array\w+)'": "A function is used here as if it "
    "were a value. It is called with round brackets.",
    r"NoneType": "A value here is None. That is the result of a function without `return`, and "
    "of one that changes its argument in place, as `append`, `sort` and `np.fill_diagonal` do.",
    r"values to unpack|cannot unpack": "The names on the left of `=` or after `for` are not as "
    "many as the values that they are given.",
    r"has no len|unsized object|not iterable|not subscriptable|over a 0-d|item assignment": "This "
    "needs an array or a list, but gets another kind of value.",
    r"can't multiply sequence|only concatenate|(operand|instances of).*'(list|tuple|range)'": "A "
    "list or a tuple does no arithmetic on its elements. `np.array(...)` makes an array that does.",
    r"'numpy.ndarray' object has no attribute": "A NumPy array has no such method. It cannot grow "
    "as a list does, and many functions are called as `np.name(array)`.",
    r"module .* has no attribute": "The module has nothing of that name. Check the spelling, and "
    "whether another module has it.",
    r"AttributeError": "This kind of value has no such method or attribute. `.shape`, `.T` and "
    "`.sum()` belong to NumPy arrays, which `np.array(...)` makes.",
    r"(positional|keyword|required) argument|multiple values": "The call does not give the "
    "arguments that the function takes. `help(name)` lists them.",
    r"UnboundLocalError": "The variable gets its value in lines that have not run for this "
    "input: no `if` applied, a loop had no round, or the assignment comes later.",
    r"NameError": "Nothing has that name. It may be misspelt, lack its `np.` or its import, or "
    "come from a cell that has not run.",
    r"KeyError": "The dictionary has no entry under that key.",
    r"ZeroDivisionError": "The divisor is 0 for this input.",
    r"math domain error|expected a (positive|nonnegative)": "A logarithm needs a number above 0, "
    "and a square root one that is not negative.",
    r"cannot convert float|OverflowError": "An int, and an array of ints, cannot hold NaN, "
    "infinity or a value this large.",
    r"RecursionError": "The function calls itself without end.",
}
_PURE_CALLS = {"len", "int", "round", "abs", "range"}
_MOST_VALUES = 4


def own_step(error: BaseException) -> TracebackType | None:
    """Return the last step of an error's traceback that lies in the student's code."""
    steps, step = [], error.__traceback__
    while step:
        steps += [step] * (not is_library(step.tb_frame.f_globals))
        step = step.tb_next
    return next(
        (s for s in steps[::-1] if s.tb_frame.f_globals is steps[0].tb_frame.f_globals), None
    )


def meaning_of(error: BaseException) -> str:
    """Return what an error means where it happened, or "" if there is nothing to add to it."""
    if not (step := own_step(error)):
        called = "Your function must take the arguments of the `def` line that the exercise gives."
        return called if isinstance(error, TypeError) and "argument" in str(error) else ""
    frame, (node, statement) = step.tb_frame, _failing_code(step)
    if isinstance(node, ast.Raise):
        return _after_the_stub(node, frame) if isinstance(error, NotImplementedError) else ""
    # An assignment fails in its target, though the value is as much to blame.
    parts = [node] if node else []
    if isinstance(getattr(node, "ctx", None), ast.Store) and isinstance(statement, ast.Assign):
        parts.append(ast.Expr(statement.value))
    values = list(dict.fromkeys(text for part in parts for text in _values(part, frame)))
    here = f"Here {'; '.join(values[:_MOST_VALUES])}." if values else ""
    told = f"{ast.unparse(node) if node else ''} => {type(error).__name__}: {error} {here}"
    meaning = next((text for key, text in _MEANINGS.items() if re.search(key, told)), "")
    if not meaning and isinstance(node, ast.Call) and step.tb_next:
        meaning = f"`{ast.unparse(node.func)}` cannot work with the arguments that it is given."
    if isinstance(error, NameError) and not isinstance(error, UnboundLocalError):
        known = [*frame.f_locals, *frame.f_globals]
        near = difflib.get_close_matches(error.name or "", known, n=1, cutoff=0.75)
        meaning += f" NumPy has `np.{error.name}`." * (error.name in vars(np))
        meaning += "".join(f" There is a `{name}`." for name in near)
    return f"{(node and _hidden_name(error, node, frame)) or meaning} {here}".strip()


@lru_cache(maxsize=8)
def _nodes(source: str) -> list[ast.expr | ast.stmt]:
    try:
        return [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.expr | ast.stmt)]
    except (SyntaxError, ValueError, RecursionError):
        return []


def _nodes_of(frame: FrameType) -> list[ast.expr | ast.stmt]:
    return _nodes("".join(linecache.getlines(frame.f_code.co_filename)))


def _failing_code(step: TracebackType) -> tuple[ast.AST | None, ast.AST | None]:
    """Return the smallest node that holds the failing operation, and its statement."""
    at = traceback.extract_tb(step, 1)[0]
    start, end = (at.lineno or 0, at.colno or 0), (at.end_lineno or 0, at.end_colno or 0)
    around: list[Any] = [
        node
        for node in _nodes_of(step.tb_frame)
        if (node.lineno, node.col_offset) <= start and end <= (node.end_lineno, node.end_col_offset)
    ]
    if not around:
        return None, None
    node = around[-1]
    if isinstance(node, ast.If | ast.While | ast.For):
        node = node.iter if isinstance(node, ast.For) else node.test
    return node, next((n for n in around[::-1] if isinstance(n, ast.stmt)), None)


def _after_the_stub(stub: ast.Raise, frame: FrameType) -> str:
    for node in _nodes_of(frame):
        body = getattr(node, "body", None)
        rest = body[body.index(stub) + 1 :] if isinstance(body, list) and stub in body else []
        # A lab may give the last line, which only returns a variable.
        if rest and not (isinstance(rest[0], ast.Return) and isinstance(rest[0].value, ast.Name)):
            return (
                f"Line {stub.lineno} still holds `{ast.unparse(stub)}`. It ends the function, so "
                "your code below it never runs. Delete that line."
            )
    return ""


def _hidden_name(error: BaseException, node: ast.AST, frame: FrameType) -> str:
    """Return a sentence if the code calls a variable that hides a function or a module."""
    used = node.func if isinstance(node, ast.Call) else node
    name = getattr(used.value if isinstance(used, ast.Attribute) else used, "id", "")
    outer = frame.f_globals.get(name, frame.f_builtins.get(name))
    is_hiding = name in frame.f_code.co_varnames and (callable(outer) or type(outer) is ModuleType)
    if is_hiding and re.search("no attribute|not callable|local variable", str(error)):
        what = "function" if callable(outer) else "module"
        return (
            f"Your variable `{name}` hides the {what} `{name}` throughout your function. Rename it."
        )
    return ""


def _values(node: ast.AST, frame: FrameType) -> Iterator[str]:
    """Describe the operands of a node. Where one calls a function, describe its own operands."""
    for part in ast.iter_child_nodes(node):
        inner = list(ast.walk(part))
        calls = {ast.unparse(n.func) for n in inner if isinstance(n, ast.Call)}
        is_plain = isinstance(part, ast.expr) and not isinstance(part, ast.Tuple | ast.Slice)
        if not any(isinstance(n, ast.Name) for n in inner):
            continue
        try:
            if (
                is_plain
                and calls <= _PURE_CALLS
                and not any(type(n) is ast.NamedExpr for n in inner)
            ):
                value = eval(text := ast.unparse(part), {**frame.f_globals, **frame.f_locals})
                if not (callable(value) or isinstance(value, ModuleType)):
                    yield f"`{text}` is {_described(value)}"
                    continue
        except Exception:  # an operand that fails too has operands of its own
            pass
        yield from itertools.islice(_values(part, frame), _MOST_VALUES)


def _described(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        kind = {"i": " (ints)", "b": " (truth values)", "c": " (complex)"}.get(value.dtype.kind, "")
        return shape_words(value.shape) + kind
    if isinstance(value, list | tuple | range | dict):
        return f"a {type(value).__name__} of length {len(value)}"
    if isinstance(value, float | np.floating):
        return f"the float {float(f'{value:.6g}')}"
    is_number = isinstance(value, int | complex | np.generic | np.ndarray)
    return f"{value!s:.30}" if is_number or value is None else f"a {type(value).__name__}"
