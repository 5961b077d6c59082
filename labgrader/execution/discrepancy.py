"""A mark below the one that the student saw is explained, or else left to the instructor.

What a saved notebook shows can be typed in by hand. So it can raise a question, and never a mark.
"""

import ast
import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from ..checking.exercise import Failure
from ..notebook.modules import WRITES
from ..notebook.python_versions import Novelty, newer_library, newer_syntax
from ..notebook.saved_checks import digest_of, libraries
from ..notebook.slicing import ConservativeSlice
from ..notebook.statements import split
from ..notebook.student_notebook import StudentNotebook
from ..records.mark import Line, Mark, Status
from .runs import Result

_HERE = sys.version_info[:2]


class Discrepancies:
    """`shown` holds the most points that the saved notebook shows for each exercise."""

    def __init__(self, worked: StudentNotebook, modules: Mapping[str, str]) -> None:
        self.worked, self.modules = worked, modules
        most = {name: item.max_points for name, item in worked.items.items()}
        self._records: dict[str, list[dict[str, Any]]] = {name: [] for name in most}
        for record in (record for cell in worked.cells for record in cell.checks):
            name, points = str(record.get("exercise")), record.get("points")
            if isinstance(points, int | float) and 0 < points <= most.get(name, -math.inf):
                self._records[name].append(record)
        self.shown = {
            name: max(float(record["points"]) for record in records)
            for name, records in self._records.items()
            if records
        }

    def explain(self, mark: Mark, results: Sequence[Result]) -> list[str]:
        """Add the reason to a mark that falls short, or leave it open. Return notes on it."""
        name, shown = mark.name, self.shown.get(mark.name, 0.0)
        errors = [error for result in results for error in (*result.failures, *result.errors)]
        figures = f"The grader gives {mark.points:g} of {mark.max_points:g} points"
        figures += f", and the saved notebook shows {shown:g}." if shown > mark.points else "."
        if novelty := self._novelty(name, results, errors):
            version, what = novelty
            doubt = (
                f"The code has {what}, which needs Python {_version(version)}, and the grader runs "
                f"on {_version(_HERE)}. Grade again on the newest Python."
            )
        elif shown <= mark.points:
            return []
        else:
            records = [record for record in self._records[name] if record["points"] > mark.points]
            doubt = _trouble(mark, errors)
            reasons = [self._reason(record, results, bool(doubt)) for record in records]
            if all(reasons):
                text = f"{figures} {' '.join(dict.fromkeys(reasons))}"
                mark.lines.append(Line("Fewer points than you saw:", text))
                return [f"{name}: {text}"]
            doubt = doubt or _other_reason(records[reasons.index("")], errors)
        mark.review = f"{figures} {doubt}"
        mark.lines.append(Line("For the instructor to decide:", mark.review))
        return []

    def _reason(self, record: dict[str, Any], results: Sequence[Result], trouble: bool) -> str:
        if any(result.public >= record["points"] for result in results):
            return "The function earns those on the inputs in the notebook, but not on unseen ones."
        if trouble:
            return ""
        code = record.get("code")
        if not isinstance(code, list) or not code:
            return ""
        if not self._digests.issuperset(map(str, code)):
            return "The code has changed since that check was run."
        if record.get("check") not in (None, self.worked.registry.version(record["exercise"])):
            # A function that does not even run is not what the older check saw.
            runs = any(r.mark.status == Status.FAILED and not r.failures for r in results)
            if runs and not any(result.errors for result in results):
                return "That figure is from another version of the check."
        return ""

    @cached_property
    def _digests(self) -> set[str]:
        """Those of every statement that is there now, stubs and files included."""
        sources = [cell.source for cell in self.worked.cells if cell.kind == "code"]
        # A kernel has seen the code within a cell magic, too.
        sources += [source.lstrip().partition("\n")[2] for source in sources if "%%" in source]
        found = set()
        for source in [*sources, *self.modules.values()]:
            found |= {digest_of(s.node) for s in split(source, 0)[0]}
        return found

    def _novelty(
        self, name: str, results: Sequence[Result], errors: Sequence[Failure]
    ) -> Novelty | None:
        found = [novelty for error in errors if (novelty := newer_library(error.text))]
        if self._newer:
            item = self.worked.items[name]
            seen = (n for result in results for n in result.names)
            needs = ConservativeSlice(self.worked, name, seen)
            imported = {n for s in needs.statements if s.is_import for n in _modules_of(s.node)}
            names = (needs.names - self.worked.provided) | imported
            for novelty, cell, binds, reads in self._newer:
                is_its_own = cell in (item.answer, item.cell)
                if is_its_own or binds & names or reads & needs.data:
                    found.append(novelty)
        return max((novelty for novelty in found if novelty[0] > _HERE), default=None)

    @cached_property
    def _newer(self) -> list[tuple[Novelty, str, set[str], set[str]]]:
        """Each piece of code that needs a newer Python: its cell's id, what it binds and reads."""
        found = []
        for source, cell, file in self._unreadable():
            if newer := newer_syntax(source):
                statements = split(newer[1], 0)[0]
                binds = {name for s in statements if not s.is_import for name in s.binds}
                binds |= set(PurePosixPath(file.removesuffix(".py")).parts)
                found.append((newer[0], cell, binds, {n for s in statements for n in s.reads}))
        return found

    def _unreadable(self) -> Iterator[tuple[str, str, str]]:
        for number, cell in enumerate(self.worked.cells):
            if number in self.worked.syntax_errors:
                yield cell.source, cell.id, ""
            elif cell.kind == "code" and (writes := re.match(WRITES, cell.source)):
                yield cell.source[writes.end() :], cell.id, writes[1].strip("\"' ")
        yield from ((source, "", path) for path, source in self.modules.items())


def _trouble(mark: Mark, errors: Sequence[Failure]) -> str:
    if mark.status is Status.STOPPED:
        return "It had to be stopped here, and came to an end for the student."
    if lack := next((error.text for error in errors if error.is_external), ""):
        return f"It may need something that the grader lacks: {lack.rstrip('.')[:200]}."
    return ""


def _other_reason(record: dict[str, Any], errors: Sequence[Failure]) -> str:
    theirs = record.get("libraries")
    differences = [
        f" The student had {name} {str(theirs[name])[:20]}, and the grader has {version}."
        for name, version in libraries().items()
        if isinstance(theirs, dict) and theirs.get(name, version) != version
    ]
    # A name without a value most likely had one in a cell that is gone.
    if told := next((error.text for error in errors if not error.is_undefined_name), ""):
        return f"Here it meets an error: {told.rstrip('.')[:200]}.{''.join(differences)}"
    if differences and not errors:
        return f"It may rest on another version of a library.{''.join(differences)}"
    if "code" not in record:
        return "That figure is from an earlier release, so the check or the code may have changed."
    return (
        "No reason was found: the function may rest on a cell that has since been changed or "
        "deleted, or the saved figure may have been edited."
    )


def _modules_of(node: ast.stmt) -> list[str]:
    names = [getattr(node, "module", None) or "", *(a.name for a in getattr(node, "names", []))]
    return [part for name in names for part in name.split(".")]


def _version(version: tuple[int, int]) -> str:
    return ".".join(map(str, version))
