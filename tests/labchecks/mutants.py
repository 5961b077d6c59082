"""Makes every one-token change to a model solution."""

import ast
import functools
import io
import itertools
import tokenize
from typing import NamedTuple

from helpers import answer_source, notebook_namespace

from labgrader import exercises

OPERATORS = {
    "+": "-",
    "-": "+",
    "*": "/ +",
    "/": "* //",
    "//": "/ *",
    "%": "//",
    "**": "*",
    "@": "*",
    "+=": "= -=",
    "<": "<= >",
    "<=": "< >=",
    ">": ">= <",
    ">=": "> <=",
    "==": "!= >",
    "&": "|",
    "|": "&",
    "and": "or",
    "not": "+",
}
# Within each group, any word may be written for any other.
SIBLINGS = """
    min max; minimum maximum; argmin argmax; sum mean max; std var; any all; log log2 log10;
    exp exp2; cos sin; round int; abs real; hanning hamming; zeros ones; rfft fft; nan inf;
    correlate convolve; sosfiltfilt sosfilt; resample_poly resample; cumsum cumprod;
    column_stack vstack; hstack vstack; diagonal trace; T real; "same" "full"; "hamming" "hann"
"""
# The same for variables, where a function has both.
VARIABLES = """
    fs rate; length hop; f_min f_max; left right; a b c; freqs mags; estimate truth; start stop;
    mean_a mean_b; y first; firsts seconds; row tonic; excerpt track; d depth; s r; f f_or_nan;
    features scaled; inner magnitude; level spectrum; lag max_lag; x padded; x aligned; f remainder;
    row pitch; offset height; taps shifted; level spacing; d normalised; width max_lag
"""
MOST_TURNS = 5000  # of all `while` loops in one call


class Mutant(NamedTuple):
    """`label` is the changed line, with the change written as [old -> new]."""

    exercise: str
    label: str
    source: str

    def function(self):
        tree, namespace = ast.parse(self.source), dict(_namespace(self.exercise))
        for loop in [node for node in ast.walk(tree) if isinstance(node, ast.While)]:
            loop.body.insert(0, ast.parse("next(_turns)").body[0])
            tree.body[0].body.insert(0, ast.parse(f"_turns = iter(range({MOST_TURNS}))").body[0])
        exec(compile(tree, "<mutant>", "exec"), namespace)
        return namespace[self.exercise]


@functools.cache
def _namespace(name):
    return notebook_namespace(exercises.lab_of(name))


def _others(word, groups):
    groups = [group.split() for group in groups.split(";")]
    return [other for group in groups if word in group for other in group if other != word]


def _numbers(text):
    value = ast.literal_eval(text)
    if isinstance(value, complex):
        return [f"{value.imag / 2:g}j", f"(-{text})", f"{value.imag:g}"]
    if isinstance(value, int):
        return [str(n) for n in (value + 1, value - 1, *[value * 2, value // 2] * (value > 4))]
    return [f"{n:g}" for n in ((value * 2, value / 2) if value else (1,))]


def _replacements(token, after_dot, variables, defaults):
    if token.type == tokenize.NUMBER:
        return _numbers(token.string)
    if token.string in variables and not after_dot:
        others = [other for other in _others(token.string, VARIABLES) if other in variables]
        return others + defaults.get(token.string, [])
    return OPERATORS.get(token.string, "").split() + _others(token.string, SIBLINGS)


@functools.cache
def mutants(name):
    """Return the changes that are valid Python. An option may also give way to its default."""
    source = answer_source(name)
    lines, definition = source.splitlines(keepends=True), ast.parse(source).body[0]
    options = zip(definition.args.args[::-1], definition.args.defaults[::-1], strict=False)
    defaults = {argument.arg: [ast.unparse(default)] for argument, default in options}
    variables = {argument.arg for argument in definition.args.args} | {
        node.id
        for node in ast.walk(definition)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    found = []
    for before, token in itertools.pairwise(tokenize.generate_tokens(io.StringIO(source).readline)):
        (row, start), (_, end) = token.start, token.end
        if not definition.body[0].end_lineno < row <= definition.end_lineno:
            continue
        head, tail = lines[row - 1][:start], lines[row - 1][end:]
        for new in dict.fromkeys(_replacements(token, before.string == ".", variables, defaults)):
            changed = "".join([*lines[: row - 1], head, new, tail, *lines[row:]])
            try:
                compile(changed, "<mutant>", "exec")
            except SyntaxError:
                continue
            found.append(Mutant(name, f"{head}[{token.string} -> {new}]{tail}".strip(), changed))
    return found
