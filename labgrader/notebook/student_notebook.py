"""A student's copy of a lab: which cell is which, and which statements are their own."""

import builtins
import dataclasses
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache

from ..records.mark import FUNCTIONS, Item, Kind
from ..records.submission import Cell, Submission
from .cells import defines
from .lab import CHECK_CALL, Lab
from .statements import CONFLICT, Statement, split

MOST_VERSIONS = 4
SETUP = -1  # the cell number of the set-up as it was handed out


@cache
def _given_statements(source: str) -> list[Statement]:
    return split(source, SETUP)[0]


class StudentNotebook:
    """`text` is the lab as the student was given it, and `marked_on` the one whose `items` count.

    `digest` names the former, if it is known. The latter is the same, unless `on_present_text`.
    """

    def __init__(
        self, cells: Sequence[Cell], lab: Lab, digest: str = "", on_present_text: bool = False
    ) -> None:
        self._as_saved = lab.without_diagrams(cells)
        self.lab, self.registry, self.text = lab, lab.registry, lab.text_of(self._as_saved, digest)
        self.marked_on = lab.text if on_present_text else self.text
        self.items = self.marked_on.named
        self.cells = self.text.identify(self._as_saved)
        self.statements = list(_given_statements(self.text.setup.source))
        self.demonstrations = {  # the cells that are as they were handed out
            number
            for number, cell in enumerate(self.cells)
            if cell.role == "demo" and self.is_as_given(cell)
        }
        self.own: list[Statement] = []  # what the student wrote
        self.syntax_errors: dict[int, str] = {}
        self.provided = {*dir(builtins), *(n for s in self.statements for n in s.binds)}
        for number, cell in enumerate(self.cells):
            if cell.kind == "code":
                self._add(number, cell)
        self.binders: dict[str, list[Statement]] = defaultdict(list)
        for statement in self.statements:
            for name in statement.binds:
                self.binders[name].append(statement)

    def _add(self, number: int, cell: Cell) -> None:
        is_given = bool(cell.id) and self.text.cells[cell.id].kind == "code"
        original = self.text.cells[cell.id].source if is_given else ""
        given = _given_statements(original)
        if cell.source == original:  # most cells: parse them once
            statements, error = [dataclasses.replace(s, cell=number) for s in given], ""
        else:
            # A check that was edited to take another function says which one is the answer.
            calls = CHECK_CALL.findall(cell.source)
            renamed = "".join(f"\n{name} = {own}" for name, own in calls if name != own)
            statements, error = split(cell.source + renamed, number)
        if error:
            self.syntax_errors[number] = error
        given_text = {statement.source.strip() for statement in given}
        sets_names = cell.role != "check" and cell.id != self.text.setup.id
        for statement in statements:
            is_own = statement.source.strip() not in given_text
            if is_own:
                self.own.append(statement)
            if not statement.is_stub and (is_own or sets_names):
                self.statements.append(statement)

    @property
    def shown_names(self) -> set[str]:
        """The variables that the demonstrations set."""
        return {n for s in self.statements if s.cell in self.demonstrations for n in s.binds}

    def is_as_given(self, cell: Cell) -> bool:
        return cell.source.strip() == self.text.cells[cell.id].source.strip()

    def places(self, cell_id: str) -> list[int]:
        """Return the numbers of the cells that have this id. A pasted copy has it too."""
        return [number for number, cell in enumerate(self.cells) if cell_id and cell.id == cell_id]

    def source_of(self, cell_id: str) -> str:
        """Return what the last cell with this id holds, or "" if there is none."""
        return "".join(self.cells[number].source for number in self.places(cell_id)[-1:])

    def of(self, *kinds: Kind) -> list[Item]:
        return [item for item in self.items.values() if item.kind in kinds]

    def answer_cells(self, name: str) -> list[int]:
        return self.places(self.items[name].answer) if name in self.items else []

    def check_cells(self, name: str) -> list[int]:
        return self.places(self.items[name].cell) if name in self.items else []

    def versions(self, name: str) -> list[Statement]:
        """Return the student's versions of a function: those in its own cell, then the newest."""
        home = self.answer_cells(name)
        own = [s for s in self.binders[name] if s.cell != SETUP]
        # An import elsewhere, such as a library's function for a comparison, is not an answer.
        own = [s for s in reversed(own) if s.cell in home or not s.is_import]
        own.sort(key=lambda s: (s.cell not in home, not s.is_definition))
        distinct: dict[str, Statement] = {}
        for statement in own:
            distinct.setdefault(statement.source.strip(), statement)
        return list(distinct.values())[:MOST_VERSIONS]

    def unreadable(self, name: str) -> list[str]:
        """Return the syntax errors in the cells that hold an attempt at an item."""
        return [
            error
            for number, error in self.syntax_errors.items()
            if number in self.answer_cells(name) or defines(self.cells[number].source, name)
        ]

    def is_begun(self, item: Item) -> bool:
        """Tell whether there is code of the student's for an item that the grader marks."""
        if item.kind in FUNCTIONS:
            return bool(self.versions(item.name))
        cells = [self.cells[number] for number in self.places(item.answer)]
        return not all(map(self.is_as_given, cells)) if cells else bool(self.own)

    def repairs(self) -> list[str]:
        """Return a sentence for each way in which the notebook had to be put right."""
        given, graded = self.text.cells, self.text.graded
        pairs = [(b, c) for b, c in zip(self._as_saved, self.cells, strict=True) if c.id in graded]
        counts, found = Counter(cell.id for _, cell in pairs), defaultdict(list)
        for name in graded:
            if counts[name] != 1:
                what = "Duplicated cells" if counts[name] else "Missing cells, restored"
                found[what].append(name)
        for saved, cell in pairs:
            if cell.role in ("setup", "check") and not self.is_as_given(cell):
                found["Edited cells, restored"].append(cell.id)
            if saved.kind != given[cell.id].kind:
                found["Cells of the wrong type"].append(cell.id)
        for number in self.syntax_errors:
            cell = self.cells[number]
            what = "Git's conflict marks" if CONFLICT.search(cell.source) else "Syntax errors"
            found[f"{what}, left out"].append(cell.id or f"cell {number + 1}")
        notes = [f"{what}: {', '.join(dict.fromkeys(ids))}." for what, ids in found.items()]
        if any(saved.role != cell.role for saved, cell in pairs):
            notes.append("Cell metadata was lost or changed, and was restored.")
        if list(counts) != [name for name in graded if name in counts]:
            notes.append("Cells were moved, and were put back in order.")
        return notes


def notebook_of(submission: Submission, lab: Lab) -> StudentNotebook:
    return StudentNotebook(submission.cells, lab, submission.text, submission.on_present_text)
