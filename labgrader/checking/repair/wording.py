"""Says in a beginner's words what is wrong with the code that an edit mends."""

import ast
import re
from typing import Any

from .program import NUMPY

_SENTENCES = {
    "one-off": "Something is off by one in `{old}`.",
    "sign": "It works with the opposite sign at `{old}`.",
    "comparison": "It works with another comparison in `{old}`.",
    "brackets": "Python works out `{old}` in another order than the method needs: a bracket is "
    "missing, or in the wrong place.",
    "axis": "It works with another axis in `{old}`. Axis 0 counts rows, and axis 1 columns.",
    "nesting": "The two calls in `{old}` come in the wrong order.",
    "order": "It works if two things in `{old}` change places.",
    "import": "`{old}` is not known by that name alone. It lacks its module, or its import.",
    "option": "`{old}` is not the option that this step needs.",
    "power": "A power is written `**`, and not `^` or `*`.",
    "first part": "`{old}` gives a tuple, of which only the first part is needed.",
    "unpack": "`{name}` needs the parts of a tuple as separate arguments.",
    "shared rows": "`{old}` repeats one and the same list, so a change to one row shows in all.",
    "base": "`{name}` takes no base.",
    "shape": "The sizes in `{old}` need brackets of their own.",
    "length 1": "Its right side is an array of length 1, where a number is needed.",
    "elementwise": "`and`, `or` and `a < b < c` do not work element by element; `&` and `|` do.",
    "step": "`{old}` ends a slice there. A step stands after a second colon.",
    "slice end": "In `{old}`, the second number is where the slice ends, and not its length.",
    "no product": "`{old}` calls something, where a product needs its `*`.",
    "not called": "`{old}` is named but never called: it lacks its brackets.",
    "overwrites": "Each time that it runs, its `=` throws away what was collected before.",
    "accumulates": "It builds on the value from before, where it should replace that.",
    "in place": "It writes into the existing array, where a new one is needed.",
    "repeated index": "With an array of indices, `+=` adds only once where an index repeats.",
    "not returned": "It works if the value of that line is returned at once.",
    "not kept": "Its result is thrown away, since no variable takes it.",
    "jump": "`break` leaves the whole loop, and `continue` only the present round.",
    "rounds down": "`{old}` rounds down, so a remainder is lost.",
    "reshape": "`reshape` keeps the values in their order. It does not turn rows into columns.",
    "if True": "It works if the lines under that `if` always run.",
    "if False": "It works if the lines under that `if` never run.",
    "too late": "It works if that line comes before the step above it.",
    "too early": "It works if that line comes later.",
    "after the block": "It is indented too little, so it stands outside the loop or `if` above.",
    "in the block": "It stands inside a loop or an `if`, but it belongs outside.",
    "before the loop": "It runs once before the loop, but each round needs that fresh start.",
}
_VERBS = {
    ast.Add: "adds",
    ast.Sub: "subtracts",
    ast.Mult: "multiplies",
    ast.Div: "divides",
    ast.FloorDiv: "divides and rounds down",
    ast.Mod: "takes the remainder",
    ast.Pow: "raises to a power",
    ast.MatMult: "takes a matrix product",
    ast.BitAnd: "asks for both conditions",
    ast.And: "asks for both conditions",
    ast.BitOr: "asks for either condition",
    ast.Or: "asks for either condition",
}
_WITH = {
    ast.Add: "increased by",
    ast.Sub: "reduced by",
    ast.Mult: "multiplied by",
    ast.Div: "divided by",
    ast.FloorDiv: "divided by",
}
_STEPS = {
    "abs": "`{old}` keeps its sign or phase, where only its size should count.",
    "sqrt": "`{old}` is used as it is, where its square root is needed.",
    "round": "`{old}` keeps its fraction, where the nearest whole number is needed.",
}


def fault_of(kind: str, old: Any, new: Any, parent: ast.AST) -> str:
    """Return the sentence for an edit of the `kind` that puts `new` in the place of `old`."""
    if isinstance(old, ast.Constant) and kind in ("number", "one-off") and picks_an_axis(parent):
        kind, old = "axis", parent
    if isinstance(old, ast.If) and kind == "comparison":
        old = old.test
    text = _code(old)
    sentence = _particular(kind, old, new) or _SENTENCES.get(
        kind, "It works with something else in place of `{old}`."
    )
    return sentence.replace("{name}", _code(getattr(old, "func", old))).replace("{old}", text)


def _code(node: ast.AST) -> str:
    return ast.unparse(node).partition("\n")[0]


def picks_an_axis(parent: Any) -> bool:
    owner = getattr(parent, "value", None)
    return getattr(parent, "arg", "") == "axis" or getattr(owner, "attr", "") == "shape"


def _particular(kind: str, old: Any, new: Any) -> str:
    match kind, old, new:
        case "number", ast.Constant(int() | float() as was), ast.Constant(int() | float() as now):
            size = "smaller" if was > now else "larger"
            return f"It works with a {size} number in place of {{old}}."
        case "variable", ast.Constant(), _:
            return "{old} is a fixed number, where the value has to follow from the input."
        case (("operator" | "comparison"), _, _) if type(getattr(new, "op", None)) in _VERBS:
            does, should = (_VERBS[type(node.op)] for node in (old, new))
            return f"`{{old}}` {does}, and works if it {should} instead."
        case "comparison", ast.Compare(), ast.Compare():
            pairs = zip(old.ops, new.ops, strict=True)
            if all(type(a).__name__[:2] == type(b).__name__[:2] for a, b in pairs):
                return "It works if `{old}` decides the other way when its two sides are equal."
        case (("option" | "axis"), ast.Call(), ast.Call()) if new.func is old.func:
            given, right = ({k.arg: _code(k.value) for k in call.keywords} for call in (old, new))
            for option in (name for name in (*right, *given) if given.get(name) != right.get(name)):
                if option in given:
                    return f"`{option}={given[option]}` is not what `{{name}}` needs there."
                return f"`{{name}}` is not given its argument `{option}`, so it uses a default."
            lacks = len(new.args) > len(old.args)
            return f"`{{old}}` has one argument too {'few' if lacks else 'many'}."
        case "variable", ast.Name(), ast.Name():
            return f"It works with `{new.id}` in place of `{{old}}`."
        case "function", _, _:
            was_called, works = (_code(getattr(node, "func", node)) for node in (old, new))
            return f"It works with `{works.replace(NUMPY, 'np')}` in place of `{was_called}`."
        case "one-off", _, ast.BinOp(left, op, ast.Constant(1)) if left is old:
            way = "more" if type(op) is ast.Add else "less"
            return f"It is off by one, and works with 1 {way} than `{{old}}`."
        case "axis", _, ast.Attribute(_, "T"):
            return "It works if the rows and columns of `{old}` are exchanged."
        case "type", _, _:
            types = re.findall(r"\b(int|float|complex)\b", _code(new))[-1:] or ["float"]
            return f"It works if `{{old}}` is of the type `{types[0]}`."
        case "extra", ast.stmt(), _:
            return "It works without that line."
        case "extra", _, _:
            step = _code(old).replace(_code(new), "...", 1).replace("....", ".")
            return f"It works without the step `{step}`." if step != _code(old) else ""
        case "missing", _, ast.Call(func):
            name = _code(func).rpartition(".")[2]
            return _STEPS.get(name, f"`{{old}}` is used as it is, where `{name}` must convert it.")
        case "missing", _, ast.BinOp(_, op, right):
            if isinstance(op, ast.Pow):
                return "`{old}` is used as it is, where its square is needed."
            return (
                f"It works if `{{old}}` is {_WITH.get(type(op), 'taken modulo')} `{_code(right)}`."
            )
    return ""
