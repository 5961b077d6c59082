"""Pitch and Chroma Labs, as the engine `labgrader` sees it.

course.py describes the course. Each lab has a package `labNN`, with a module for each exercise and
for its challenge.
"""
