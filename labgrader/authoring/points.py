"""Holds the points in a lab's notebook to those that its checks give."""

import json
from pathlib import Path

from .. import exercises
from ..course import CourseError, notebook_path


def require_right_points(folder: Path, lab: str) -> None:
    """Refuse a lab whose check cells are not its exercises', or are worth other points.

    A check cannot be scaled from the notebook: nbgrader would cap its points, or fail on them.
    """
    path = notebook_path(folder, lab)
    try:
        roles = [c["metadata"].get("nbgrader", {}) for c in json.loads(path.read_bytes())["cells"]]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise CourseError(f"{path} cannot be read as a notebook.") from None
    if lab not in exercises.BY_LAB:
        return
    given = {
        role.get("grade_id"): role.get("points")
        for role in roles
        if role.get("grade") and not role.get("solution")
    }
    due = {f"{exercise.name}-check": exercise.max_points for exercise in exercises.BY_LAB[lab]}
    faults = [f"{name} has points, but is no exercise's check" for name in given if name not in due]
    for name, points in due.items():
        if name not in given:
            faults.append(f"the test cell {name} is missing")
        elif given[name] != points:
            faults.append(f"{name} is worth {given[name]!r} points, but its check gives {points}")
    if faults:
        raise CourseError(
            f"In {path}, {'; '.join(faults)}. Put that right in solutions/ and run `labsupport "
            "build`. To weight or drop an exercise, use class.toml in the results folder."
        )
