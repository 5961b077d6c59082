"""Brings a student's functions from the saved notebook of an earlier lab into a later one."""

from pathlib import Path

from .. import course, exercises, mode
from ..checking.exercise import Function
from ..course import notebook_path
from ..notebook.cells import read_cells
from .demonstrations import choose

_work_folders: list[Path] = []  # while an earlier lab runs, in a scratch folder


def from_earlier_lab(name: str) -> Function:
    """Return your function `name` from its own lab if it passes, or else the reference.

    It is read from that lab's saved notebook, in the folder beside this lab's. Only the code that
    it needs is run, or if that is in doubt, your cells up to its check, in a scratch folder. While
    a check runs, the reference always stands in, as for the grader.
    """
    lab = exercises.lab_of(name)
    if lab not in course.labs():
        return choose(name, None, f"`{lab}` is not in your kit")
    if mode.under_nbgrader():
        return choose(name, None, "each lab is graded by itself")
    try:
        folder = _work_folders[-1] if _work_folders else Path.cwd().parent
        cells, _ = read_cells(notebook_path(folder, lab).read_bytes())
    except (OSError, ValueError):
        return choose(name, None, f"there is no readable `{lab}` beside this lab")
    from .rebuilding import rebuild  # it loads IPython

    _work_folders.append(folder)
    try:
        function, reason = rebuild(name, notebook_path(folder, lab), cells)
    finally:
        _work_folders.pop()
    return choose(name, function, reason and f"in `{lab}` as last saved, {reason}")
