"""Lists the edits of a whole program, with what its exercise suggests for them."""

import ast
import builtins
import math
import re
from collections.abc import Mapping

from ..exercise import Exercise, Function, parameters_of
from .edits import Edit, edits
from .meter import Meter
from .program import Program
from .siblings import OFTEN_ROUNDED
from .syntax import Scope

_MOST_NUMBERS, _MOST_CONVERSIONS = 10, 2


def all_edits(
    program: Program, exercise: Exercise, earlier: Mapping[str, Function], seen: Meter
) -> list[tuple[int, Edit]]:
    """Return the edits of the lines that were `seen` to run, plainest first, each with its part."""
    reference = exercise.reference
    signatures = {name: parameters_of(other) for name, other in earlier.items()}
    parameters = {name: list(own) for name, own in signatures.items()}
    parameters |= {n: [a.arg for a in p.tree.args.args] for p in program.parts for n in p.names}
    conversions = [
        name
        for name, own in reversed(signatures.items())
        if sum(parameter.default is parameter.empty for parameter in own.values()) == 1
    ]
    defaults = {name: p.default for name, p in parameters_of(reference).items()}
    found = []
    for at, part in enumerate(program.parts):
        nodes = list(ast.walk(part.tree))
        names = [node.arg for node in nodes if isinstance(node, ast.arg)]
        names += [n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store]
        read = {n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Load}
        starts = {getattr(n.lower, "id", "") for n in nodes if isinstance(n, ast.Slice)}
        made_from = {
            frozenset((getattr(node.targets[0], "id", ""), source.id))
            for node in nodes
            if isinstance(node, ast.Assign)
            for source in ast.walk(node.value)
            if isinstance(source, ast.Name)
        }
        scope = Scope(
            dimensions={name: seen.dimensions.get(name, -1) for name in names},
            defaults=defaults,
            numbers=_numbers(reference, program.docstring),
            constants=[*exercise.constants, *OFTEN_ROUNDED],
            known=[*names, *program.variables, *parameters, *program.earlier, *dir(builtins)],
            parameters=parameters,
            conversions=conversions[:_MOST_CONVERSIONS],
            unread=[name for name in names if name not in read],
            starts=starts,
            related=made_from,
        )
        reached = {line for file, line in seen.reached if file == part.file}
        found += [(at, edit) for edit in edits(part.tree, scope, reached)]
    return sorted(found, key=lambda pair: (pair[1].rank, pair[1].kind == "variable"))


def _numbers(reference: Function, docstring: str) -> list[float]:
    """Return the numbers in the exercise's docstring and in its reference."""
    text = re.sub(r"(?<=\d),(?=\d{3})", "", f"{docstring} {reference.__doc__}")
    code = reference.__code__
    values = [*code.co_consts, *(reference.__globals__.get(name) for name in code.co_names)]
    found = [abs(value) for value in values if isinstance(value, int | float)]
    found += [float(word) for word in re.findall(r"(?<![\w.])\d+(?:\.\d+)?(?:e-\d+)?", text)]
    numbers = [int(n) if n == int(n) else n for n in dict.fromkeys(found) if 0 < n < math.inf]
    return [n for n in numbers if n not in (1, 2)][:_MOST_NUMBERS]
