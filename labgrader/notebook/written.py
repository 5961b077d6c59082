"""Finds a student's written answers, each as Markdown with the pictures that it shows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from ..records.mark import FUNCTIONS, Kind
from ..records.submission import digest
from .cells import Cell, defines
from .lab import Lab
from .pictures import PICTURE, Pictures, attached_to, linked
from .statements import AUTOMAGIC
from .student_notebook import StudentNotebook

PICTURE_TYPES = ("image/png", "image/jpeg", "image/gif", "image/webp")
BLANK = "YOUR ANSWER HERE"
_ELSEWHERE = "(This cell is empty, but the notebook has other text of the student's. Look there.)"
_NO_CELL = "(Nothing was added under this task. It may be about the rest of the notebook.)"
# An update puts this above what a student had changed in the lesson. It is still no answer.
REWORDED = "Your version of a part of the lab's earlier text:"
# What a student runs on the side, wherever the cursor happens to be.
_ERRAND = re.compile(
    r"(?m)^((hint|check|solution|help)\(.*\)|import .*|from \S+ import .*|[%!].*)$"
)
_BROKEN_CODE = re.compile(r"\A(def \w+\(|class \w+[(:]|[\w.]+\(|\w+ = [\w.]+[(\[])")
# A line that says whose notebook it is.
_SIGNATURE = re.compile(
    r"(?im)^\W*(name|student|author|by|id|matric|group|team|partner|e-?mail|date)s?"
    r"( [a-z]+)?\W{0,3}[:=].{0,80}$"
)
_MOST_WORDS_OF_A_TITLE = 12
# A request for a model answer is no answer, in whichever kind of cell it is typed.
_REQUEST = re.compile(
    r"""(?m)^[ \t#`]*+(from \w+ import [\w, ]+; *)?(\w+ *= *|print\(|display\()?(\w+\.)?"""
    r"""(model_answer|solution(?!\(\)))"""
    r"""\(\s*+(name *= *)?(["'][\w -]*["']|lab[\w-]*)?,?\s*+\)"""
    r"""[)`; \t]*(#.*)?$\n?"""
)
# What Python prints in place of a widget, a player or a figure, and a terminal's colours.
_NOISE = re.compile(
    r"(?m)^(\[?<(Figure size|IPython\.|matplotlib\.|Axes).*>\]?|\w+\(children=.*)$\n?"
    r"|\x1b\[[0-9;]*[A-Za-z]"
)


@dataclass
class WrittenAnswer:
    """Markdown, and the pictures that it names as `attachment:NAME`."""

    text: str = ""
    pictures: Pictures = field(default_factory=dict)
    typed: str = ""  # without what the code printed, which honest students have in common

    def add(self, text: str, attached: Pictures) -> None:
        """Add a paragraph or more, unless it is there already, as after copying a cell."""
        text = PICTURE.sub(lambda found: self._attach(found, attached), text)
        if text and f"\n\n{text}\n\n" not in f"\n\n{self.text}\n\n":
            self._append(text)
            self.typed += f"{text}\n"

    def add_code(self, source: str, language: str = "python") -> None:
        if source:
            self._append(_fenced(source, language))
            self.typed += f"{source}\n"

    def add_outputs(self, cell: Cell) -> None:
        if text := printed(cell):
            self._append(f"*Saved output:*\n\n{_fenced(text)}")
        for figure in cell.figures:
            self._append(f"![Saved figure](attachment:{self._keep('', 'image/png', figure)})")

    def _append(self, text: str) -> None:
        self.text += f"\n\n{text}" if self.text else text

    def _attach(self, found: re.Match[str], attached: Pictures) -> str:
        """Write a picture in one way, whether Jupyter attached it or Colab put it in the text."""
        name, kinds = linked(found, attached)
        kind = next((kind for kind in PICTURE_TYPES if kind in kinds), "")
        if not kind:
            return "(A picture is missing here, or is of a kind that cannot be shown.)"
        alt = re.sub(r"[^\w .,-]", "", found["alt"] or "")
        return f"![{alt}](attachment:{self._keep(name, kind, kinds[kind])})"

    def _keep(self, name: str, kind: str, data: str) -> str:
        picture = {kind: re.sub(r"[^A-Za-z0-9+/=]", "", data)}
        # Some editors call every pasted picture image.png.
        if not re.fullmatch(r"[\w.-]+", name, re.A) or self.pictures.get(name, picture) != picture:
            name = digest(picture[kind])[:12]
        self.pictures[name] = picture
        return name


class WrittenWork:
    """A student's `answers` to the questions by name, and the `others`: text under no question."""

    def __init__(self, worked: StudentNotebook) -> None:
        self.worked = worked
        found, self.others = _writings(worked)
        asked = (item.name for item in worked.of(Kind.QUESTION))
        self.answers = dict.fromkeys(asked, WrittenAnswer()) | found

    def for_marker(self, name: str) -> WrittenAnswer | None:
        """Return what is to be marked for a question, or None if it earns nothing for certain."""
        if self.answers[name].text:
            return self.answers[name]
        if self.worked.items[name].prompt == name:  # a task, which has no cell for an answer
            return WrittenAnswer(_NO_CELL)
        return WrittenAnswer(_ELSEWHERE) if self.others else None

    def prompt(self, name: str) -> str:
        """Return the cell that asks a question, in the text that the student had."""
        text = self.worked.text if name in self.worked.text.named else self.worked.marked_on
        return text.cells[prompt].source if (prompt := text.named[name].prompt) else ""


def printed(cell: Cell) -> str:
    """Return the text that a code cell showed when the notebook was saved."""
    return "" if cell.checks else _NOISE.sub("", cell.printed).strip("\n").rstrip()


def _writings(worked: StudentNotebook) -> tuple[dict[str, WrittenAnswer], list[WrittenAnswer]]:
    """Return each written answer, with no text if there is none, and the student's other text.

    An answer is whatever was put into its cell, into its question, or in new cells after either.
    """
    given, prompts = worked.text.cells, worked.text.prompts
    answers = {item.name: WrittenAnswer() for item in worked.text.of(Kind.QUESTION)}
    programs = {statement.cell for statement in worked.own}
    attached = attached_to(worked.cells)
    graded = {name for item in worked.text.items for name in (item.prompt, item.answer) if name}
    first_graded = next((n for n, cell in enumerate(worked.cells) if cell.id in graded), 0)
    others = []
    questions = under_questions(worked)
    for number, (cell, current) in enumerate(zip(worked.cells, questions, strict=True)):
        is_given_code = bool(cell.id) and given[cell.id].kind == "code"
        if (is_given_code and not current) or (cell.id and worked.is_as_given(cell)):
            continue
        if cell.kind == "code" and AUTOMAGIC.fullmatch(cell.source.strip()) and number in programs:
            cell = replace(cell, source=f"%{cell.source.strip()}")
        if not current and cell.source.lstrip("#* ").startswith(REWORDED):
            continue
        text = cell.source if is_given_code and not cell.role else own_text(cell, worked.lab)
        target = answers.get(current) or WrittenAnswer()
        if text is None:
            # A question was reworded or written over: only the marker can tell.
            text, target = cell.source if cell.id in prompts else "", WrittenAnswer()
        if cell.kind != "code":
            target.add(text, attached | cell.pictures)
        elif not (number in programs or printed(cell) or cell.figures or _ERRAND.search(text)):
            # It holds only comments, or sentences that are no Python.
            if current or not _BROKEN_CODE.search(text):
                target.add(re.sub(r"(?m)^ *#+ ?", "", text), attached)
        elif current and _is_work(cell, worked):
            target.add_code(text)
            target.add_outputs(cell)
        words = len(_SIGNATURE.sub("", target.text).split())
        is_title = number < first_graded and words <= _MOST_WORDS_OF_A_TITLE and not target.pictures
        if words and not is_title and target is not answers.get(current):
            others.append(target)
    return answers, others


def under_questions(worked: StudentNotebook) -> list[str]:
    """Return for each cell the written answer that it asks for, is or follows, or else ""."""
    found, current = [], ""
    for cell in worked.cells:
        if cell.id:
            current = worked.text.questions.get(cell.id, "")
        found.append(current)
    return found


def own_text(cell: Cell, lab: Lab) -> str | None:
    """Return what the student added to a cell, or None if its given text is no longer there."""
    text = cell.source
    if cell.id and cell.role != "written":
        rest = next(_without(sorted(lab.wordings(cell.id), key=len, reverse=True), text), None)
        if rest is None:
            return None
        text = rest
    return _REQUEST.sub("", text.replace(BLANK, "")).strip()


def _without(wordings: Iterable[str], text: str) -> Iterator[str]:
    for wording in wordings:
        if wording in text:
            yield text.replace(wording, "")
        # Editors and formatters break lines anew.
        elif found := re.search(r"\s+".join(map(re.escape, wording.split())), text):
            yield text.replace(found[0], "")


def _is_work(cell: Cell, worked: StudentNotebook) -> bool:
    """Tell a code cell that may answer a question from one that belongs to the exercises."""
    if cell.source.strip() and not _ERRAND.sub("", _REQUEST.sub("", cell.source).strip()).strip():
        is_magic = re.match(r"\s*%+(?!pip|conda|cd|ls)", cell.source)
        return bool(cell.figures or (is_magic and printed(cell)))
    is_exercise = any(defines(cell.source, item.name) for item in worked.text.of(*FUNCTIONS))
    return not is_exercise or bool(printed(cell) or cell.figures)


def _fenced(text: str, language: str = "") -> str:
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", text)))
    return f"{fence}{language}\n{text}\n{fence}"


def question_text(source: str) -> str:
    """Return a question without the heading, or the end of the lesson, above it in its cell."""
    return re.split(r"(?m)^#+ .*$", source)[-1].strip() or source
