"""Lets nbgrader's own commands and the formgrader work in this folder."""

from pathlib import Path

from labgrader.nbgrader_settings import configure

configure(get_config(), Path(__file__).parent)  # noqa: F821 (nbgrader provides get_config)
