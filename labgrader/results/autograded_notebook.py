"""Rebuilds a submission on the lab's text, as the notebook that the formgrader shows."""

import re
from collections.abc import Sequence
from typing import Any

import nbformat
from nbformat import NotebookNode, v4

from ..checking import views
from ..notebook.written import BLANK, WrittenAnswer, WrittenWork, printed
from ..records.mark import AUTOMATIC, Line, Mark
from ..records.submission import Cell

# The formgrader shows Markdown unfiltered. An invisible character disarms tags, remote pictures
# and links in maths.
_DISARMED = "\u2060"
_ACTIVE = re.compile(r"<(?=[a-zA-Z/!?])|!(?=\[)|\\(?=href|require)")
_ATTACHED = re.compile(rf"!{_DISARMED}(\[[\w .,-]*\]\(attachment:([\w.-]+)\))")


def autograded_notebook(written: WrittenWork, marks: Sequence[Mark]) -> NotebookNode:
    """Return the lab's graded cells with the student's answers and marks, then their own cells."""
    worked = written.worked
    text = worked.marked_on
    notebook = nbformat.reads(worked.lab.files[worked.lab.texts.index(text)].decode(), 4)
    given = dict(zip(text.cells, notebook.cells, strict=True))
    for name, cell in given.items():  # the diagrams would be stored again for every student
        if cell.pop("attachments", None):
            cell.source = text.cells[name].source
    code = {worked.items[mark.name].answer: mark.code for mark in marks if mark.code}
    checked = {worked.items[mark.name].cell: mark for mark in marks if mark.kind in AUTOMATIC}
    cells = []
    for number, (name, cell) in enumerate(given.items()):
        role = text.cells[name].role
        if role == "answer":
            cell.source = code.get(name) or worked.source_of(name) or cell.source
        elif role == "check":
            cell.outputs = _outputs(checked[name])
        elif role in ("written", "task"):
            cells.append(v4.new_markdown_cell(written.prompt(name)))
            answer = _text_cell(written.for_marker(name) or WrittenAnswer(BLANK))
            cell = v4.new_markdown_cell(**answer, id=cell.id, metadata=cell.metadata)
        elif name in text.prompts or (number and role != "setup"):
            continue
        cells.append(cell)
    own_cells, demonstrations = other_cells(written, marks)
    extra = [v4.new_markdown_cell(**_text_cell(other)) for other in written.others]
    extra += [v4.new_code_cell(cell.source, outputs=_saved_outputs(cell)) for cell in own_cells]
    shown = [v4.new_code_cell(outputs=_saved_outputs(cell)) for cell in demonstrations]
    for heading, section in (
        ("## Other cells that were added or changed", extra),
        ("## What the demonstrations showed when the notebook was saved", shown),
    ):
        cells += [v4.new_markdown_cell(heading), *section] if section else []
    notebook.cells = cells
    return notebook


def other_cells(written: WrittenWork, marks: Sequence[Mark]) -> tuple[list[Cell], list[Cell]]:
    """Return the student's code cells that are in no answer, and the demonstrations' outputs."""
    worked, code = written.worked, {mark.code for mark in marks}
    own = {statement.cell for statement in worked.own} | worked.syntax_errors.keys()
    extra, demonstrations = [], []
    for number, cell in enumerate(worked.cells):
        if number in own and cell.source not in code:
            if not any(cell.source.strip() in answer.typed for answer in written.answers.values()):
                extra.append(cell)
        elif cell.role == "demo" and (printed(cell) or cell.figures):
            demonstrations.append(cell)
    return extra, demonstrations


def _text_cell(answer: WrittenAnswer) -> dict[str, Any]:
    # Only what is attached stays a picture. nbconvert fails on one that is not.
    source = _ATTACHED.sub(
        lambda found: f"!{found[1]}" if found[2] in answer.pictures else found[0],
        _ACTIVE.sub(rf"\g<0>{_DISARMED}", answer.text),
    )
    return {"source": source, "attachments": answer.pictures}


def _saved_outputs(cell: Cell) -> list[NotebookNode]:
    """Return a cell's printed text and PNG figures, and nothing that a browser would run."""
    outputs = [v4.new_output("stream", text=text)] if (text := printed(cell)) else []
    return outputs + [v4.new_output("display_data", {"image/png": png}) for png in cell.figures]


def with_review(mark: Mark) -> list[Line]:
    """Return a mark's feedback as the marker gets it."""
    return [Line("You decide:", mark.review), *mark.lines] if mark.review else mark.lines


def _outputs(mark: Mark) -> list[NotebookNode]:
    lines = with_review(mark)
    card = views.card(lines, mark.status, mark.picture)
    return [v4.new_output("display_data", {"text/plain": views.plain(lines), "text/html": card})]
