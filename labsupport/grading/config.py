"""Forwards to `labgrader`. The `nbgrader_config.py` of a results folder may import this."""

from labgrader.nbgrader_settings import configure

__all__ = ["configure"]
