"""Reads a student's saved notebook, however untidy, and finds the code behind each answer."""
