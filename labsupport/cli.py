"""Forwards to `labgrader.cli`. Start pages in students' folders import `main` from here."""

from labgrader.cli import main

__all__ = ["main"]
