"""Tells how a notebook differs from the lab that was handed out."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ..notebook.cells import Cell
from ..notebook.programs import WorkedLab


def repairs(original: Sequence[Cell], worked: WorkedLab) -> list[str]:
    """Return a sentence for each way in which the notebook had to be put right."""
    release = worked.release
    graded = [i for i, cell in release.items() if cell.role not in ("", "demo")]
    present = [cell for cell in worked.cells if cell.id in graded]
    counts = Counter(cell.id for cell in present)
    found = defaultdict(list)
    for i in graded:
        if counts[i] != 1:
            found["Duplicated cells" if counts[i] else "Missing cells, restored"].append(i)
    for cell in present:
        if cell.role in ("setup", "check") and cell.source.strip() != release[cell.id].source:
            found["Edited cells, restored"].append(cell.id)
    for before, cell in zip(original, worked.cells, strict=True):
        if cell.id in graded and before.kind != release[cell.id].kind:
            found["Cells of the wrong type"].append(cell.id)
    for number in worked.syntax_errors:
        found["Syntax errors, left out"].append(worked.cells[number].id or f"cell {number + 1}")
    notes = [f"{what}: {', '.join(dict.fromkeys(ids))}." for what, ids in found.items()]

    if any(
        c.id in graded and b.role != c.role for b, c in zip(original, worked.cells, strict=True)
    ):
        notes.append("Cell metadata was lost or changed, and was restored.")
    if list(counts) != [i for i in graded if i in counts]:
        notes.append("Cells were moved, and were put back in order.")
    return notes
