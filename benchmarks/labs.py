"""Times each solved lab in a fresh kernel, and weighs the notebook that would then be saved."""

import time
from functools import partial

from common import heading, row, seconds_of

# isort: split
from nbclient import NotebookClient
from nbformat import read, writes

from labchecks.course import COURSE
from labgrader.files import notebook_path

heading("Lab", "Kernel's start", "Run All", "Saved")
for lab in COURSE.labs:
    notebook = read(notebook_path(COURSE.solutions, lab), 4)
    client = NotebookClient(notebook, resources={"metadata": {"path": COURSE.solutions / lab}})
    cells = list(enumerate(notebook.cells))
    client.reset_execution_trackers()
    began = time.perf_counter()
    with client.setup_kernel():
        start = time.perf_counter() - began
        whole = sum(seconds_of(partial(client.execute_cell, cell, n)) for n, cell in cells)
    row(lab, f"{start:.1f} s", f"{whole:.1f} s", f"{len(writes(notebook).encode()) / 1e6:.1f} MB")
