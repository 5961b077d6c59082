"""A lab: the texts in which it was handed out, what earns points in them, and its files.

A student may have begun on an earlier text, which is not their own writing either. Diagrams are
left out of the texts here, and out of a student's cells before the two are compared, since editors
do not keep them as they were.
"""

import dataclasses
import hashlib
import inspect
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from textwrap import dedent

from ..checking.registry import Registry
from ..files import notebook_path
from ..records.mark import AUTOMATIC, Item, Kind
from ..records.submission import Cell
from .cells import defined_in, defines, read_cells
from .pictures import Diagrams, has_pictures

CHECKS_FILE = "checks.py"
# Beside the notebook that is handed out, `.texts/N/` holds the Nth text, with the data files that
# the next one changed. Beside the source, `.texts/DIGEST.json` holds a text's graded cells whole.
TEXTS, KEPT = ".texts", ".notebook.json"
CHECK_CALL = re.compile(r"""(?m)^check\(\s*["'](\w+)["'],\s*(\w+),?\s*\)""")
_OPENING = 60  # characters by which a cell without an id is known


class Text:
    """One text of a lab: its `cells` by id, and the `items` in it that earn points, in order."""

    def __init__(self, cells: Sequence[Cell], registry: Registry, digest: str = "") -> None:
        self.digest = digest
        self.cells = {cell.id: cell for cell in cells}
        self.items = list(_items(cells, registry))
        self.named = {item.name: item for item in self.items}
        self.graded = [cell.id for cell in cells if cell.is_graded]
        first = next((c for c in cells if c.kind == "code" and c.id in self.graded), None)
        self.setup = first if first and first.role == "setup" else Cell("code", "")
        # The question that each of these cells asks, or is a part of the answer to.
        asked = self.of(Kind.QUESTION)
        self.prompts = {item.prompt: item.name for item in asked if item.prompt}
        self.questions, ids = dict[str, str](), list(self.cells)
        for item in asked:
            span = ids[ids.index(item.prompt or item.answer) : ids.index(item.answer) + 1]
            self.questions |= dict.fromkeys(span, item.name)
        self.openings: dict[str, list[str]] = defaultdict(list)
        for cell in cells:
            if cell.source and cell.role not in ("answer", "written"):
                self.openings[_opening(cell)].append(cell.id)

    def of(self, *kinds: Kind) -> list[Item]:
        return [item for item in self.items if item.kind in kinds]

    def max_points(self, *kinds: Kind) -> float:
        """Return what the items of these kinds are worth, or else the automatic ones."""
        return sum(item.max_points for item in self.of(*kinds or AUTOMATIC))

    def has_model(self, name: str) -> bool:
        """Tell whether `name` is one of its functions or questions, which have model answers."""
        return name in self.named and self.named[name].kind is not Kind.TEST

    @cached_property
    def stubs(self) -> dict[str, str]:
        """The id of an answer cell, by the name of each function that it is handed out with."""
        answers = (cell for cell in self.cells.values() if cell.role == "answer")
        return {name: cell.id for cell in answers for name in defined_in(cell.source)}

    def identify(self, cells: Sequence[Cell]) -> list[Cell]:
        """Give each cell the id and role of the given cell that it is, or none if it was added."""
        taken = {cell.id for cell in cells if cell.id in self.cells}
        known: list[Cell] = []
        for cell in cells:
            found = cell.id if cell.id in self.cells else ""
            if not found:
                guesses = [own for name, own in self.stubs.items() if defines(cell.source, name)]
                guesses += self.openings.get(_opening(cell), [])
                answer = self.questions.get(known[-1].id, "") if known else ""
                guesses += [answer] if answer and cell.kind == self.cells[answer].kind else []
                found = next((guess for guess in guesses if guess not in taken), "")
                taken.add(found)
            role = self.cells[found].role if found else ""
            # One key turns a cell into Markdown, and its function should still count.
            kind = "code" if role == "answer" else cell.kind
            known.append(dataclasses.replace(cell, kind=kind, id=found, role=role))
        return known


def _items(cells: Sequence[Cell], registry: Registry) -> Iterator[Item]:
    answers: list[Cell] = []
    for number, cell in enumerate(cells):
        points = float(cell.points) if isinstance(cell.points, int | float) else 0.0
        calls = CHECK_CALL.findall(cell.source) if cell.kind == "code" else []
        task = next((registry.tasks[name] for name, _ in calls if name in registry.tasks), None)
        if cell.role == "answer":
            answers.append(cell)
        elif cell.role == "task":
            yield Item(cell.id, Kind.QUESTION, points, cell.id, cell.id, cell.id)
        elif cell.role == "written":
            # Ordinary code cells between a question and its answer are there to work in.
            above = (c for c in reversed(cells[:number]) if c.kind != "code" or c.role)
            before = next(above, cell)
            prompt = before.id if before.kind != "code" and before.role in ("", "setup") else ""
            yield Item(cell.id, Kind.QUESTION, points, cell.id, cell.id, prompt)
        elif task and (cell.role == "check") == (task.name in registry.exercises):
            kind = Kind.EXERCISE if cell.role == "check" else Kind.CHALLENGE
            own = [answer.id for answer in answers if defines(answer.source, task.name)]
            most = points if kind is Kind.EXERCISE else float(task.max_points)
            yield Item(task.name, kind, most, cell.id, "".join(own[-1:]))
        elif cell.role == "check":
            yield Item(cell.id, Kind.TEST, points, cell.id, answers[-1].id if answers else "")


def _opening(cell: Cell) -> str:
    return " ".join(cell.source.split())[:_OPENING]


def _lines(cells: Sequence[Cell]) -> set[str]:
    return {line.strip() for cell in cells for line in cell.source.split("\n")}


def text_digest(notebook: bytes) -> str:
    return hashlib.sha256(notebook.replace(b"\r\n", b"\n")).hexdigest()[:12]


def files_in(folder: Path) -> dict[str, Path]:
    """Return the files in a lab's folder and below it, but for hidden and compiled ones."""
    found = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    return {name: p for name, p in found.items() if not re.search(r"(^|/)(\.|__pycache__/)", name)}


class Lab:
    """`path` is the notebook that is handed out, and `source` the one with the solutions."""

    def __init__(self, name: str, notebooks: Path, solutions: Path, registry: Registry) -> None:
        self.name, self.registry = name, registry
        self.path, self.source = notebook_path(notebooks, name), notebook_path(solutions, name)
        self._solutions: dict[Text, dict[str, Cell]] = {}

    @cached_property
    def folders(self) -> list[Path]:
        """The folder of each text, the present one first."""
        earlier = (path.parent for path in self.path.parent.glob(f"{TEXTS}/*/{KEPT}"))
        numbered = [folder for folder in earlier if folder.name.isdecimal()]
        return [self.path.parent, *sorted(numbered, key=lambda folder: -int(folder.name))]

    @cached_property
    def files(self) -> list[bytes]:
        """The notebook of each text."""
        return [self.path.read_bytes(), *((f / KEPT).read_bytes() for f in self.folders[1:])]

    @cached_property
    def _as_handed_out(self) -> list[list[Cell]]:
        return [read_cells(data)[0] for data in self.files]

    @cached_property
    def illustrated_cells(self) -> list[Cell]:
        return [cell for cells in self._as_handed_out for cell in cells if cell.pictures]

    @cached_property
    def _diagrams(self) -> Diagrams:
        return Diagrams(self.illustrated_cells)

    def without_diagrams(self, cells: Sequence[Cell]) -> list[Cell]:
        return self._diagrams.remove_from(cells) if any(map(has_pictures, cells)) else list(cells)

    @cached_property
    def texts(self) -> list[Text]:
        """Every text, the present one first."""
        return [
            Text(self.without_diagrams(cells), self.registry, text_digest(data))
            for cells, data in zip(self._as_handed_out, self.files, strict=True)
        ]

    @property
    def text(self) -> Text:
        return self.texts[0]

    def wordings(self, cell: str) -> list[str]:
        """Return what the cell with this id says in each text that has it."""
        return [text.cells[cell].source for text in self.texts if cell in text.cells]

    def text_of(self, cells: Sequence[Cell], digest: str = "") -> Text:
        """Return the text that a notebook was begun on, which is the one with this digest if any.

        Otherwise it is the one with most of the notebook's lines, ids and points.
        """
        own, points = _lines(cells), {(cell.id, cell.points) for cell in cells}
        ids = {cell.id for cell in cells}

        def likeness(text: Text) -> tuple[int, ...]:
            given = _lines([cell for cell in text.cells.values() if cell.role != "answer"])
            graded = {(name, text.cells[name].points) for name in text.graded}
            alike = len(given & own) + len(graded & points) + len(ids & text.cells.keys())
            return text.digest == digest, alike, -len(given - own), -len(graded)

        return max(self.texts, key=likeness)

    def likeness(self, cells: Sequence[Cell]) -> tuple[int, int]:
        """Return how many signs of this lab a notebook has, and minus how many it lacks."""
        defined = {name for cell in cells for name in defined_in(cell.source)}
        ids, openings = {cell.id for cell in cells}, set(map(_opening, cells))
        stubs = {name for text in self.texts for name in text.stubs}
        graded = {name for text in self.texts for name in text.graded}
        known = {opening for text in self.texts for opening in text.openings}
        sure, shared = len(stubs & defined) + len(graded & ids), len(known & openings)
        # A scratch notebook may have a cell or two of a lab, but not most of them.
        is_it = sure or shared > max(1, len(self.text.openings) / 2)
        return (sure + shared) * bool(is_it), -len(self.text.openings.keys() - openings)

    @property
    def title(self) -> str:
        """The first heading of the notebook, or else the lab's name."""
        prose = (cell.source for cell in self.text.cells.values() if cell.kind != "code")
        return next((m[1] for source in prose if (m := re.match("# +(.+)", source))), self.name)

    def data_files(self, text: Text) -> dict[str, Path]:
        """Return the files that lie beside the notebook of a text, by their path from it."""
        folders = self.folders[: self.texts.index(text) + 1]
        found = {name: path for folder in folders for name, path in files_in(folder).items()}
        return {name: p for name, p in found.items() if name not in (self.path.name, CHECKS_FILE)}

    def solution_cells(self, text: Text) -> dict[str, Cell]:
        """Return a text's graded cells with model answers and hidden tests. The kit has none."""
        if text not in self._solutions:
            kept = self.source.parent / TEXTS / f"{text.digest}.json"
            path = self.source if text.digest == self.text.digest or not kept.exists() else kept
            cells = read_cells(path.read_bytes())[0] if path.exists() else []
            self._solutions[text] = {cell.id: cell for cell in cells if cell.id}
        return self._solutions[text]

    def whole_tests(self, text: Text) -> dict[str, str]:
        """Return the code of a text's tests with their hidden parts, by name."""
        cells = self.solution_cells(text)
        return {item.name: cells[item.cell].source for item in text.of(Kind.TEST)}

    def model_answer(self, name: str, text: Text | None = None) -> str:
        """Return the model answer to a function or a question, or "" in the student kit."""
        text = text or next(text for text in self.texts if name in text.named)
        if not (cell := self.solution_cells(text).get(text.named[name].answer)):
            return ""
        markers = r"(?m)^ *(###|===) (BEGIN|END) (SOLUTION|MARK SCHEME)[ =]*$\n?"
        return re.sub(markers, "", cell.source).rstrip()

    def model_sources(self, name: str) -> dict[str, str]:
        """Return the code of a function's reference and of its model answer, by what each is."""
        reference = inspect.getsource(self.registry.find(name).reference)
        return {"the reference": dedent(reference), "the model solution": self.model_answer(name)}
