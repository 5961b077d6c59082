"""Forwards to `labgrader.checking`."""

from labgrader.checking import *  # noqa: F403
from labgrader.checking import __all__ as __all__
