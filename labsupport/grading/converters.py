"""What nbgrader's converters need in order to serve as library calls."""

import os

from nbgrader.converters import BaseConverter


class OneFolder(BaseConverter):
    """Converts one student's one lab, and keeps the reason if that fails.

    nbgrader finds its input by a glob pattern, so it skips any path with brackets in it.
    """

    failure = ""

    def init_notebooks(self) -> None:
        lab = self.coursedir.assignment_id
        folder = self._format_source(lab, self.coursedir.student_id)
        self.assignments = {folder: [f"{folder}{os.sep}{lab}.ipynb"]}

    def convert_single_notebook(self, notebook_filename: str) -> None:
        try:
            super().convert_single_notebook(notebook_filename)
        except Exception as error:
            self.failure = f"{type(error).__name__}: {error}"
            raise
