"""A student's progress as a table, for the start page."""

import os
import re
from html import escape
from pathlib import Path
from urllib.parse import quote

from ..files import notebook_path
from ..records.mark import AUTOMATIC, Kind, Mark, Status
from .progress import LabProgress, Progress, lines_of

# Translucent tints read in the light and in the dark theme. The words say the same as the colours.
_GREEN, _ORANGE, _BLUE, _GREY = "46,158,91", "224,123,0", "31,111,178", "136,136,136"
_CELL = "text-align:left;padding:0.35em 0.9em;max-width:none"


def bundle(found: Progress, seen_from: Path, footnote: str) -> dict[str, str]:
    """Return a notebook's output, as HTML and as text. Links start at the folder `seen_from`."""

    def link(standing: LabProgress) -> str:
        title = escape(re.sub(r"^Lab (\d+): ", lambda m: f"{m[1]:0>2} ", standing.lab.title))
        try:
            path = Path(os.path.relpath(notebook_path(found.folder, standing.lab.name), seen_from))
        except ValueError:  # on another drive
            return title
        return f'<a href="{quote(path.as_posix())}">{title}</a>' if standing.is_here else title

    step = "<b>Well done.</b> You have solved every exercise, question and challenge."
    if next_step := found.next_step():
        what, where = next_step
        what = f"<code>{what}</code>" if what in where.text.named else what
        step = f"{what} in {link(where)}." if what else f"{link(where)}. {escape(where.problem)}"
        step = f"<b>Next:</b> {step}"
    headings = ("Lab", "Exercises", "Points", "Written answers", "Challenge")
    head = "".join(f'<th style="{_CELL}">{heading}</th>' for heading in headings)
    boxes = min(10, max(len(s.text.of(*AUTOMATIC)) for s in found.labs))
    rows = "".join(f"<tr>{_cell(link(s))}{_cells(s, boxes)}</tr>" for s in found.labs)
    total = sum(standing.points for standing in found.labs if not standing.problem)
    most = sum(standing.text.max_points() for standing in found.labs)
    card = f"border-left:4px solid rgb({_BLUE});background-color:rgba({_BLUE},0.1)"
    html = (
        f'<p style="{card};padding:0.6em 0.9em;margin:0.4em 0">{step}</p>'
        f'<table style="font-size:100%;margin:0.6em 0"><thead><tr>{head}</tr></thead>'
        f"<tbody>{rows}</tbody></table>"
        f"<p><b>{total:g} of {most:g} points in all.</b> {footnote}</p>"
    )
    return {
        "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>',
        "text/plain": "\n".join(lines_of(found)),
    }


def _cells(standing: LabProgress, most_boxes: int) -> str:
    if standing.problem:
        return f'<td colspan="4" style="{_CELL}">{escape(standing.problem)}</td>'
    text, asked = standing.text, standing.questions
    marks = [standing.mark(item) for item in text.of(*AUTOMATIC)]
    solved, answered = len(marks) - len(standing.to_do), len(standing.answered.intersection(asked))
    state = _count(solved, len(marks), "solved") if standing.marks else _faint(Status.NOT_STARTED)
    points = f"{standing.points:g} of {text.max_points():g}"
    challenges = [_challenge(standing.mark(item)) for item in text.of(Kind.CHALLENGE)]
    space = f"display:inline-block;width:{1.4 * most_boxes:.1f}em"  # as wide for every lab
    boxes = f'<span style="{space}">{"".join(map(_box, marks))}</span> {state}'
    columns = (
        boxes if marks else _faint("none"),
        points if standing.marks else _faint(points),
        _count(answered, len(asked), "") if answered else _faint(f"0 of {len(asked)}"),
        ", ".join(challenges) or _faint("none"),
    )
    return "".join(map(_cell, columns))


def _box(mark: Mark) -> str:
    colours = {Status.PASSED: f"{_GREEN},1", Status.NOT_STARTED: f"{_GREY},0.3"}
    words = {Status.NOT_STARTED: "not started", Status.TO_MARK: "begun"}
    state = words.get(mark.status, f"{mark.points:g} of {mark.max_points:g} points")
    style = "display:inline-block;width:1.1em;height:0.75em;margin-right:3px;border-radius:2px"
    style += f";background-color:rgba({colours.get(mark.status, f'{_ORANGE},1')})"
    return f'<span title="{mark.name}: {state}" style="{style}"></span>'


def _challenge(mark: Mark) -> str:
    words = {
        Status.PASSED: "✓ goal reached",
        Status.NOT_STARTED: _faint("not tried"),
        Status.TO_MARK: "begun",
    }
    return words.get(mark.status, f"{mark.points:g} of {mark.max_points:g}")


def _count(done: int, most: int, word: str) -> str:
    return f"{'✓ ' * (done == most)}{done} of {most} {word}".strip()


def _faint(text: str) -> str:
    return f'<span style="color:rgb({_GREY})">{text}</span>'


def _cell(html: str) -> str:
    return f'<td style="{_CELL}">{html}</td>'
