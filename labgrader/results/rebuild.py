"""Rebuilds a submission on the released lab, as the notebook that nbgrader records and shows."""

import re
from collections.abc import Sequence
from typing import Any

import nbformat
from nbformat import NotebookNode, v4

from .. import course
from ..checking import views
from ..intake.submission import Mark
from ..notebook.cells import Cell
from ..notebook.programs import WorkedLab
from ..notebook.releases import questions, released

_ELSEWHERE = "(This cell is empty, but the notebook has other text of the student's. Look there.)"
_PICTURES = ("image/png", "image/jpeg", "image/gif")
# The formgrader shows Markdown unfiltered. An invisible character disarms tags, remote pictures
# and links in maths.
_ACTIVE = re.compile(r"<(?=[a-zA-Z/!?])|!(?=\[(?![^\]]*\]\(attachment:))|\\(?=href|require)")


def written_answers(worked: WorkedLab) -> tuple[dict[str, str], list[Cell]]:
    """Return the text of each written answer, "" for none, and the student's other text cells.

    An answer is whatever was typed into its cell, into its question, or in new cells after either.
    """
    release, answer_to = worked.release, questions(worked.release)
    parts: dict[str, list[str]] = {answer: [] for answer in answer_to.values()}
    programs = {statement.cell for statement in worked.own}
    others, current = [], ""
    for number, cell in enumerate(worked.cells):
        if cell.id:
            current = answer_to.get(cell.id, cell.id if cell.role == "written" else "")
        # An added code cell with only comments or prose in it is text too.
        if cell.kind == "code" and cell.role != "written" and (cell.id or number in programs):
            continue
        given = release[cell.id].source if cell.id else ""
        if cell.id in answer_to and given not in cell.source:
            # The question was reworded since, or written over: only the marker can tell.
            others.append(cell)
            continue
        text = cell.source.replace(given, "").replace("YOUR ANSWER HERE", "").strip()
        if text and current and text not in parts[current]:
            parts[current].append(text)
        elif text and not current and (not cell.id or given in cell.source):
            others.append(Cell("markdown", text, pictures=cell.pictures))
    return {answer: "\n\n".join(texts) for answer, texts in parts.items()}, others


def rebuild(worked: WorkedLab, marks: Sequence[Mark]) -> NotebookNode:
    """Return the lab's graded cells with the student's answers and marks, then their own cells."""
    notebook = nbformat.read(course.notebook_path(course.NOTEBOOKS, worked.lab), 4)
    release = released(worked.lab)
    answers, other_text = written_answers(worked)
    by_name = {mark.exercise: mark for mark in marks}
    pictures = {name: kinds for cell in worked.cells for name, kinds in cell.pictures.items()}
    cells = notebook.cells[:1]
    for before, cell in zip(notebook.cells, notebook.cells[1:], strict=False):
        role, name = release[cell.id].role, cell.id.rpartition("-")[0]
        if role == "answer":
            cell.source = by_name[name].code or cell.source
        elif role == "check":
            cell.outputs = _outputs(by_name[name])
        elif role == "written":
            cells.append(before)
            # nbgrader gives an unchanged cell 0 points, and nobody would look at it.
            if text := answers[cell.id] or (_ELSEWHERE if other_text else ""):
                cell.update(_text_cell(text, pictures))
        elif role != "setup":
            continue
        cells.append(cell)

    shown = {mark.code for mark in marks}
    own = {statement.cell for statement in worked.own} | worked.syntax_errors.keys()
    code = [worked.cells[n].source for n in sorted(own) if worked.cells[n].source not in shown]
    extra = [v4.new_markdown_cell(**_text_cell(cell.source, pictures)) for cell in other_text]
    extra += [v4.new_code_cell(source) for source in code]
    if extra:
        cells += [v4.new_markdown_cell("## Other cells that were added or changed"), *extra]
    notebook.cells = cells
    return notebook


def _text_cell(text: str, pictures: dict[str, dict[str, str]]) -> dict[str, Any]:
    attachments = {
        name: {kind: re.sub(r"[^A-Za-z0-9+/=]", "", kinds[kind])}
        for name, kinds in pictures.items()
        for kind in _PICTURES
        if kind in kinds and f"attachment:{name}" in text
    }
    # nbconvert fails on a picture that is not attached.
    text = re.sub(
        r"\(attachment:([^)]*)\)", lambda m: m[0] if m[1] in attachments else "(lost)", text
    )
    return {"source": _ACTIVE.sub("\\g<0>\u2060", text), "attachments": attachments}


def _outputs(mark: Mark) -> list[NotebookNode]:
    card = views.card(mark.lines, mark.status, mark.picture)
    return [
        v4.new_output("display_data", {"text/plain": views.plain(mark.lines), "text/html": card}),
        v4.new_output("execute_result", {"text/plain": str(mark.points)}),
    ]
