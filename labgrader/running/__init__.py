"""Marks one notebook in a confined kernel."""
