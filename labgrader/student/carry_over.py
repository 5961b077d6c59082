"""Brings a student's functions from the saved notebook of an earlier lab into a later one."""

import os

from .. import default, mode
from ..checking.exercise import Function
from ..notebook.student_notebook import StudentNotebook
from .demonstrations import choose
from .saved_labs import FOLDER_VARIABLE, Folder, NotSaved, Search

_running: dict[str, Search] = {}  # by function, while its lab runs in a scratch folder


def from_earlier_lab(name: str, folder: Folder | None = None) -> Function:
    """Return your function `name` from its own lab if it passes, or else the reference.

    It is read from that lab's saved notebook, which may lie beside this one or in the folder beside
    this lab's. If it is elsewhere, give its `folder`, or name that for every call by running
    `%env LABSUPPORT_FOLDER=...` first.

    Only the code that it needs is run, or if that is in doubt, your cells up to its check, in a
    scratch folder. While a check runs, the reference always stands in, as for the grader.
    """
    course = default.course()
    declared_in = course.registry.lab_of(name)
    if not (lab := course.lab_with(name)):
        where = "its exercise" if declared_in in course.labs else f"`{declared_in}`"
        return choose(name, None, f"{where} is not in your kit")
    if mode.under_nbgrader():
        return choose(name, None, "each lab is graded by itself")
    if name in _running:
        return choose(name, None, "yours is being fetched already")
    # An earlier lab may name a folder that has moved since, so the outermost call decides.
    search = next(iter(_running.values()), None) or Search(course, folder)
    try:
        path, cells = search.find(lab)
    except NotSaved as reason:
        return choose(name, None, str(reason))
    from .load_function import load_function  # it loads IPython

    _running[name], named = search, os.environ.get(FOLDER_VARIABLE)
    try:
        function, objection = load_function(name, path, StudentNotebook(cells, lab))
    finally:
        del _running[name]
        os.environ.pop(FOLDER_VARIABLE, None)
        os.environ.update({FOLDER_VARIABLE: named} if named else {})
    file = lab.name if path.stem == lab.name else path.name
    objection = objection and f"in `{file}` as last saved, {objection}"
    return choose(name, function, objection, source="" if file == lab.name else file)
