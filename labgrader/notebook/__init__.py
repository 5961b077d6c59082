"""Reads a student's saved notebook, however untidy, and runs none of it."""
