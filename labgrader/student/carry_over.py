"""Brings a student's functions from the saved notebook of an earlier lab into a later one."""

from pathlib import Path

from .. import exercises, mode
from ..checking.exercise import Function
from ..course import notebook_path
from ..notebook.cells import defines, read_cells
from ..notebook.execution import run
from ..notebook.programs import WorkedLab
from .checks import mark_quietly
from .demonstrations import choose, objection


def from_earlier_lab(name: str) -> Function:
    """Return your function `name` from its own lab if it passes, or else the reference.

    It is read from that lab's saved notebook, in the folder beside this lab's, and only the code
    that it needs is run. While a check runs, the reference always stands in, as for the grader.
    """
    lab = exercises.lab_of(name)
    if mode.under_nbgrader():
        return choose(name, None, "each lab is graded by itself")
    try:
        cells, _ = read_cells(notebook_path(Path.cwd().parent, lab).read_bytes())
    except (OSError, ValueError):
        return choose(name, None, f"there is no readable `{lab}` beside this lab")
    worked, reasons = WorkedLab(cells, lab), []
    for program in dict.fromkeys(worked.programs(name, {})):
        namespace, _ = run([s.source for s in program.statements], (), f"{lab}.ipynb, {name}")
        reasons.append(objection(mark_quietly(name, namespace.get(name))))
        if not reasons[-1]:
            return choose(name, namespace[name], "")
    broken = any(defines(worked.cells[number].source, name) for number in worked.syntax_errors)
    reasons.append("yours does not pass yet" if broken else "yours is not started")
    return choose(name, None, f"in `{lab}` as last saved, {reasons[0]}")
