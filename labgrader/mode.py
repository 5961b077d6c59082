"""Whether a notebook is being graded, by whom, and with which seed."""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .checking import CheckResult

SEED_VARIABLE = "LABSUPPORT_SEED"

CheckHandler = Callable[[str, Any], "CheckResult"]
check_handlers: list[CheckHandler] = []  # `check` leaves its work to the last of these, if any


@contextlib.contextmanager
def handling_checks(handler: CheckHandler) -> Iterator[None]:
    """Answer each call of `check`, while the grader or a later lab runs a notebook."""
    check_handlers.append(handler)
    try:
        yield
    finally:
        check_handlers.pop()


def under_nbgrader() -> bool:
    """Tell whether nbgrader is running the notebook, so that nobody is watching."""
    return "NBGRADER_EXECUTION" in os.environ


def grading_seed(default: str, lab: str) -> str | None:
    """Return the seed of a lab's unseen inputs, or None outside grading."""
    if os.environ.get("NBGRADER_EXECUTION") != "autograde":
        return None
    return seed_of(lab, scrambled(os.environ.get(SEED_VARIABLE) or default))


def seed_of(lab: str, seed: str) -> str:
    """Derive a lab's seed. A student who gets at it learns nothing of the next lab's."""
    return scrambled(f"{seed} {lab}")


def scrambled(seed: str) -> str:
    """Return the form of an instructor's seed that checks use, from which it cannot be read."""
    return hashlib.sha256(os.fsencode(seed)).hexdigest()
