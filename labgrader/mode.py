"""Whether a notebook is being graded, and with which seed. Both come from the environment."""

import hashlib
import os

SEED_VARIABLE = "LABSUPPORT_SEED"
DEFAULT_SEED = "pitch-and-chroma"


def under_nbgrader() -> bool:
    """Tell whether nbgrader is running the notebook, so that nobody is watching."""
    return "NBGRADER_EXECUTION" in os.environ


def grading_seed() -> str | None:
    """Return the seed of the unseen inputs, or None outside grading."""
    if os.environ.get("NBGRADER_EXECUTION") != "autograde":
        return None
    return scrambled(os.environ.get(SEED_VARIABLE) or DEFAULT_SEED)


def scrambled(seed: str) -> str:
    """Return the form of an instructor's seed that checks use, from which it cannot be read."""
    return hashlib.sha256(os.fsencode(seed)).hexdigest()
