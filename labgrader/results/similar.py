"""Finds pairs of students whose longer answers are unusually alike. It never changes a mark.

An answer is cut into overlapping runs of words. A run that the course gave, or that many wrote, is
no sign; a pair is listed if the remaining runs that both have make up much of the shorter answer.
"""

import ast
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ..notebook.lab import Lab
from ..notebook.written import WrittenWork, question_text
from ..records.mark import FUNCTIONS, Mark

Run = tuple[str, ...]


class Rule(NamedTuple):
    length: int  # of a run, in words
    fewest: int  # rare runs in common
    share: float  # of the shorter answer's runs


TEXT, CODE = Rule(3, 18, 0.5), Rule(8, 40, 0.5)
# Chinese and Japanese put no spaces between words.
_WORD = re.compile(r"[\u3040-\u9fff]|[^\W\u3040-\u9fff]+")


class Pair(NamedTuple):
    lab: str
    students: tuple[str, str]
    parts: list[tuple[str, float]]  # each answer's name, and the share that is alike


class Comparison:
    """Collects a class's answers. A `team` is a student, or a group with its one hand-in."""

    def __init__(self) -> None:
        # By lab, answer and rule, and then by team.
        self._runs: dict[tuple[Lab, str, Rule], dict[str, set[Run]]] = defaultdict(dict)

    def add(self, team: str, marks: Iterable[Mark], written: WrittenWork) -> None:
        lab = written.worked.lab
        for mark in marks:
            if mark.is_written:
                name, asked = mark.name, question_text(written.prompt(mark.name))
                rule, runs = TEXT, _text_runs(written.answers[name].typed) - _text_runs(asked)
            else:  # several tests may follow one answer
                name = (
                    mark.name if mark.kind in FUNCTIONS else written.worked.items[mark.name].answer
                )
                rule, runs = CODE, _code_runs(mark.code)
            if runs:
                self._runs[lab, name, rule].setdefault(team, set()).update(runs)

    def pairs(self) -> list[Pair]:
        """Return the pairs, those with most answers alike first."""
        found: dict[tuple[str, tuple[str, str]], list[tuple[str, float]]] = defaultdict(list)
        for (lab, name, rule), by_team in self._runs.items():
            given = _given(lab, name) if rule is CODE else frozenset()
            for students, share in _alike(by_team, given, rule):
                found[lab.name, students].append((name, share))
        pairs = [Pair(*key, parts) for key, parts in found.items()]
        return sorted(pairs, key=lambda pair: (-sum(share for _, share in pair.parts), pair))


def few(answers: int) -> int:
    """Return how many of so many answers may share a run, for it still to be unusual."""
    return 2 if answers < 8 else 3 + answers // 30


def _alike(
    by_team: Mapping[str, set[Run]], given: frozenset[Run], rule: Rule
) -> Iterator[tuple[tuple[str, str], float]]:
    writers: dict[Run, list[str]] = defaultdict(list)
    for team in sorted(by_team):
        for run in by_team[team] - given:
            writers[run].append(team)
    rare = (teams for teams in writers.values() if len(teams) <= few(len(by_team)))
    common = Counter(pair for teams in rare for pair in itertools.combinations(teams, 2))
    for pair, count in common.items():
        one, other = (by_team[team] for team in pair)
        shorter = min(len(one), len(other))
        if count >= max(rule.fewest, rule.share * shorter):
            yield pair, len(one & other) / shorter


def _cut(words: Sequence[str], rule: Rule) -> set[Run]:
    return set(zip(*(words[start:] for start in range(rule.length)), strict=False))


def _text_runs(text: str) -> set[Run]:
    return _cut(_WORD.findall(text.casefold()), TEXT)


def _code_runs(source: str) -> set[Run]:
    """Cut up a cell's functions, without their comments, docstrings and variables' names."""
    try:
        tree = ast.parse(re.sub(r"(?m)^[%!].*", "", source))
        functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
        code = "\n".join(
            ast.unparse(step)
            for function in functions
            for step in function.body[ast.get_docstring(function) is not None :]
        )
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set()
    own = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    own |= {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}
    own |= {function.name for function in functions}
    # An attribute is a word with its dot, so that `x.size` is not hidden by a variable `size`.
    words = re.findall(r"\.?\w+|\S", code)
    return _cut(["_" if word in own else word for word in words], CODE)


@cache
def _given(lab: Lab, name: str) -> frozenset[Run]:
    """Honest code comes close to the model's, so what that has is no sign."""
    is_function = name in {item.name for text in lab.texts for item in text.of(*FUNCTIONS)}
    cell = lab.solution_cells(lab.text).get(name)
    sources = lab.model_sources(name).values() if is_function else [cell.source] if cell else []
    return frozenset().union(*map(_code_runs, sources))
