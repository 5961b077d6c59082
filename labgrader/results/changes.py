"""Tells which marks a run has changed, from those that the last whole run published."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..records.hand_in import Published
from ..records.submission import Submission
from .tables import Row

MEMO = "hand-ins/published.json"


def compare(
    memo: Sequence[Published], rows: Sequence[Row], owners: Mapping[str, Sequence[str]]
) -> tuple[list[str], list[Published]]:
    """Return a line for each mark that has changed, and what to compare with next time.

    `owners` has the students of each hand-in, by which a mark is followed through a change of name.
    """
    now = {(row.student, row.lab): row for row in rows}
    graded = (row for row in rows if row.status == "graded")
    kept = [Published(r.student, r.lab, r.hand_in, r.auto_score, r.total) for r in graded]
    lines, students = [], {row.student for row in rows}
    for before in memo:
        heirs = [before.student] if before.student in students else owners.get(before.hand_in, [])
        row = next(filter(None, (now.get((heir, before.lab)) for heir in heirs)), None)
        if row and row.status in ("pending", "failed"):  # the run that marks it will tell
            kept.append(before)
        if change := _change(before, row):
            lines.append(f"{row.student if row else before.student}, {before.lab}: {change}")
    return list(dict.fromkeys(lines)), kept


def by_regrade(old: Submission, new: Submission) -> str:
    """Return how a regrade would change a hand-in's marks, or ""."""
    before = {mark.name: mark for mark in old.marks + old.challenges}
    found = []
    for mark in new.marks + new.challenges:
        own = before.get(mark.name) or replace(mark, points=0.0, review="")
        if own.points != mark.points or bool(own.review) != bool(mark.review):
            was, now = (
                f"{m.points:g}{' (for you to decide)' * bool(m.review)}" for m in (own, mark)
            )
            found.append(f"{mark.name} {was} -> {now}")
    return ", ".join(found)


def _change(before: Published, row: Row | None) -> str:
    was = f"{before.auto_score:g} automatic points" if before.total is None else f"{before.total:g}"
    if not row or row.status != "graded":
        return f"{was} -> {row.status if row else 'no hand-in'}"
    same_points = row.auto_score == before.auto_score
    if before.total is None:
        return (
            "" if same_points else f"{before.auto_score:g} -> {row.auto_score:g} automatic points"
        )
    if row.total is None:
        points = f" ({before.auto_score:g} -> {row.auto_score:g} automatic points)"
        return f"{was} -> open{'' if same_points else points}"
    return "" if row.total == before.total else f"{was} -> {row.total:g}"
