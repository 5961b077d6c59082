"""Building the student notebooks and grading submissions, on nbgrader."""
