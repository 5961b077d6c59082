"""Carries a student's work from the text that they began on into a lab's present text.

The new lab is the frame. Answers take the place of its stubs, and each cell of the student's own
follows the given cell that it followed before. What they changed in a given cell becomes a cell
of their own.
"""

import dataclasses
import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..course import Course
from ..notebook.cells import read_cells, read_json
from ..notebook.lab import Lab
from ..notebook.pictures import attached_to
from ..notebook.statements import split
from ..notebook.student_notebook import StudentNotebook
from ..notebook.written import BLANK, REWORDED, own_text, question_text, under_questions
from ..records.mark import FUNCTIONS
from ..records.submission import Cell
from .borrowing import Borrowing
from .saved_cells import (
    Json,
    as_saved,
    as_text,
    give_ids,
    has_its_checksum,
    is_valid,
    new_cell,
    outputs_of,
)

_REWORDED_QUESTION = "*A question of the lab's earlier text, as you had changed it:*"
_GRADED_CODE = ("setup", "answer", "check")


def is_behind(course: Course, data: bytes, lab: Lab) -> bool:
    """Tell by its text whether a notebook was begun on an earlier one.

    Raise ValueError, with a clause that says why, if it is not that lab.
    """
    cells, today = _read(course, data, lab), lab.text.cells
    if lab.text_of(cells) is not lab.text:
        return True
    earlier = {cell.source for text in lab.texts for cell in text.cells.values()}
    earlier -= {"", *(cell.source for cell in today.values())}
    return any(cell.id in today and cell.source in earlier for cell in cells)


def updated(course: Course, data: bytes, lab: Lab) -> str:
    """Return the lab's present text with the work in `data`. Raise ValueError as above."""
    _read(course, data, lab)
    return _Update(data, lab).text()


def _read(course: Course, data: bytes, lab: Lab) -> list[Cell]:
    try:
        cells = lab.without_diagrams(read_cells(data)[0])
    except ValueError:
        why = "is cut short, damaged or not a notebook" if data.strip() else "is empty"
        raise ValueError(why) from None
    if (found := course.recognise(cells)) != lab.name:
        raise ValueError(f"holds the lab {found}" if found else "holds no lab of this course")
    return cells


@dataclass
class _Placed:
    """A cell of the new notebook."""

    cell: Json
    number: int | None = None  # its place in the old notebook, if it holds the student's work
    question: str = ""  # the written answer that it asks for, or is a part of
    after: int = -1  # for a cell of the student's own: the place of the given cell that it follows


class _Update:
    def __init__(self, data: bytes, lab: Lab) -> None:
        self.lab, self.today = lab, lab.text.cells
        self.old, self.saved, _ = read_json(data)
        self.typed = read_cells(data)[0]  # with any diagrams
        self.worked, self.attached = StudentNotebook(self.typed, lab), attached_to(self.typed)
        self.new = json.loads(lab.files[0])
        cells = zip(self.today, self.new["cells"], strict=True)
        self.given = [_Placed(c, question=lab.text.questions.get(name, "")) for name, c in cells]
        self.place = {name: number for number, name in enumerate(self.today)}
        self.homes = dict(self._homes())

    def text(self) -> str:
        own = self._carry()
        cells = [placed for placed in own if placed.after < 0]
        for place, given in enumerate(self.given):
            cells += [given, *(placed for placed in own if placed.after == place)]
        cells = self._with_borrowed(cells)
        added = [placed.cell for placed in cells if not any(placed is g for g in self.given)]
        give_ids(added, {name for text in self.lab.texts for name in text.cells})
        self.new["cells"] = [placed.cell for placed in cells]
        metadata = self.old.get("metadata")  # it names the student's kernel
        if isinstance(metadata, dict) and is_valid(metadata=metadata):
            self.new["metadata"] |= metadata
        return as_text(self.new)

    def _is_as_given(self, number: int) -> bool:
        cell = self.worked.cells[number]
        if _lines(cell.source) in map(_lines, self.lab.wordings(cell.id)):
            return True
        # An instructor may have handed out a stub that no release has. It bears a checksum.
        is_stub = cell.role == "answer" and all(s.is_stub for s in split(cell.source, 0)[0])
        return is_stub and has_its_checksum(self.saved[number], cell)

    def _homes(self) -> Iterator[tuple[int, str]]:
        """Yield the number of each cell that takes the place of a stub, and that stub's id."""
        cells, taken = self.worked.cells, set()
        functions = {item.answer: item.name for item in self.lab.text.of(*FUNCTIONS)}
        for name, given in self.today.items():
            found = self.worked.places(name)
            is_to_work_in = given.kind == "code" and name in self.lab.text.questions
            if given.role == "written" or is_to_work_in:
                yield from [(number, name) for number in found[:1]]
            if given.role != "answer":
                continue
            versions = self.worked.versions(functions[name]) if name in functions else []
            if not found:  # a new stub must not hide an answer that stands in another cell
                found = [s.cell for s in versions if not cells[s.cell].id and s.cell not in taken]
            found = [n for n in found if versions or cells[n].source.strip()]
            for number in [n for n in found if not self._is_as_given(n)][:1]:
                taken.add(number)
                yield number, name

    def _carry(self) -> list[_Placed]:
        """Fill in the given cells, and return the student's own in order, each with its place."""
        own, anchor, answered = list[_Placed](), -1, set()
        questions = under_questions(self.worked)
        for number, cell in enumerate(self.worked.cells):
            name = self.homes.get(number, cell.id)
            anchor = self.place.get(name, anchor)
            question = questions[number] if questions[number] in self.place else ""
            answered |= {name}
            if number in self.homes:
                self._fill(self.given[anchor], number)
                continue
            if cell.id and cell.role != "written":
                self._keep_outputs(number)
                kept, is_addition = self._changes(number)
                question = question if is_addition else ""
            elif cell.source.strip() == BLANK or (self.typed[number].source and not cell.source):
                continue  # a stub, or a diagram, that has lost its id
            elif cell.role == "written" and cell.id not in self.place:
                kept = self._as_saved(number, self._without_its_question(number))
            else:
                kept = self._as_saved(number, self.typed[number].source)
            if kept:
                after = self.place[question] - (question not in answered) if question else anchor
                own.append(_Placed(kept, number, question, after))
        self._keep_in_order([placed for placed in own if not placed.question])
        return own

    def _as_saved(self, number: int, source: str) -> Json:
        cell = dataclasses.replace(self.worked.cells[number], source=source)
        return as_saved(self.saved[number], cell, self.attached)

    def _without_its_question(self, number: int) -> str:
        """Return the answer to a question that the lab no longer asks, and say what it answers."""
        cell, text = self.typed[number], self.worked.text
        prompt = text.cells.get(text.named[self.worked.cells[number].id].prompt)
        if cell.kind == "code" or not prompt:
            return cell.source
        asked = re.sub(r"(?m)^", "> ", question_text(prompt.source))
        return f"*{REWORDED} this question is no longer asked.*\n\n{asked}\n\n{cell.source}"

    def _fill(self, stub: _Placed, number: int) -> None:
        cell = self._as_saved(number, self.typed[number].source)
        cell["metadata"] |= stub.cell["metadata"]
        stub.cell, stub.number = cell | {"id": stub.cell["id"]}, number

    def _keep_outputs(self, number: int) -> None:
        """Keep what a given cell showed if its code is the same, as that of a check always is."""
        cell = self.worked.cells[number]
        today = self.today.get(cell.id)
        if today and today.kind == cell.kind == "code" and today.source == cell.source:
            given = self.given[self.place[cell.id]]
            if given.number is None and not given.cell["outputs"]:
                given.cell |= outputs_of(self.saved[number], cell)

    def _changes(self, number: int) -> tuple[Json | None, bool]:
        """Return what is the student's in a given cell, and whether it was simply added to it."""
        cell, is_addition = self.worked.cells[number], False
        wordings = self.lab.wordings(cell.id)
        if self._is_as_given(number) or not cell.source.strip():
            return None, False
        if was_code := self.worked.text.cells[cell.id].kind == "code":
            text = self._own_code(number)
        elif (added := own_text(cell, self.lab)) is not None:
            text, is_addition = added, True
        elif cell.id in self.worked.text.prompts:
            text = f"{_REWORDED_QUESTION}\n\n{cell.source}"
        else:
            known = {tuple(part.split()) for wording in wordings for part in _paragraphs(wording)}
            parts = [part for part in _paragraphs(cell.source) if tuple(part.split()) not in known]
            text = "\n\n".join([f"*{REWORDED}*", *parts]) if parts else ""
        if not text:
            return None, False
        if cell.kind == "code" and not (is_addition or was_code):
            return new_cell("markdown", text), False
        kept = self._as_saved(number, text)
        kept["metadata"] = {}  # it is neither folded nor a demonstration
        return kept, is_addition

    def _own_code(self, number: int) -> str:
        """Return a changed code cell. Of the set-up only the new lines, if they can stand alone."""
        cell = self.worked.cells[number]
        source = cell.source
        if cell.role == "setup":
            known = {line for wording in self.lab.wordings(cell.id) for line in _lines(wording)}
            added = "\n".join(line for line in _lines(source) if line not in known)
            (alone, error), whole = split(added, 0), split(source, 0)[0]
            own = [s for s in self.worked.own if s.cell == number]
            least, found, most = ({s.source.strip() for s in part} for part in (own, alone, whole))
            source = added if not error and least <= found <= most else source
        # A second answer needs no remark, and a cell magic must come first.
        if not source or cell.role == "answer" or source.lstrip().startswith("%%"):
            return source
        return f"# {REWORDED}\n{source}" if cell.kind == "code" else f"*{REWORDED}*\n\n{source}"

    def _keep_in_order(self, own: list[_Placed]) -> None:
        """Move cells as little as needed where the given cell above them has moved or gone.

        Code keeps its order with the answers, the checks and the student's other code, and no cell
        comes to stand under a question, where it would become a part of the answer.
        """
        graded = {}
        for number, cell in enumerate(self.worked.cells):
            name = self.homes.get(number, cell.id)
            if name in self.today and self.today[name].role in _GRADED_CODE:
                graded[number] = self.place[name]
        last = -1  # the place of the student's last code
        for _, group in itertools.groupby(own, key=lambda placed: placed.after):
            run = list(group)
            after, number = run[0].after, run[0].number or 0
            if has_code := any(placed.cell["cell_type"] == "code" for placed in run):
                below = [place for n, place in graded.items() if n > number]
                lowest = max([last, *[place for n, place in graded.items() if n <= number][-1:]])
                if below and lowest > below[0]:  # the exercises come in another order now
                    lowest = -1
                after = min([max(after, lowest), *(place - 1 for place in below if place > lowest)])
            free = [n for n, given in enumerate(self.given) if not given.question]
            after = min((n for n in (-1, *free) if n >= after), default=free[-1])
            last = after if has_code else last
            for placed in run:
                placed.after = after

    def _with_borrowed(self, cells: list[_Placed]) -> list[_Placed]:
        borrowing, found = Borrowing(self.worked), list[_Placed]()
        for placed in cells:
            source, at = "".join(placed.cell["source"]), len(found)
            is_code = placed.cell["cell_type"] == "code"
            if is_code and (old := borrowing.follow(source, placed.number)):
                while placed.question and found[at - 1].question:
                    at -= 1
                found.insert(at, _Placed(new_cell("code", old)))
            found.append(placed)
        return found


def _lines(source: str) -> list[str]:
    return [line.rstrip() for line in source.split("\n") if line.strip()]


def _paragraphs(source: str) -> list[str]:
    return re.split(r"\n\s*\n", source.strip())
