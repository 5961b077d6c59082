"""Times each solved lab in a fresh kernel, and the redraws of its widgets."""

import json
import time
from functools import partial

from common import heading, row, seconds_of

# isort: split
from nbclient import NotebookClient
from nbformat import read, v4

from labchecks.course import COURSE
from labgrader.files import notebook_path

# Runs in the lab's kernel, after its last cell.
PROBE = """
import gc, json, statistics, time
from labsupport.display.explorer import Explorer

def seconds_of(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start

redraws = []
for explorer in [item for item in gc.get_objects() if type(item) is Explorer]:
    times = []
    for control in explorer.controls.values():
        widget = control.parts[0]
        first = getattr(widget, "index", None)
        for index in range(len(getattr(widget, "options", ()))):
            if index != widget.index:
                times.append(seconds_of(lambda: setattr(widget, "index", index)))
                assert "cannot be drawn" not in explorer.below.value, explorer.below.value
        if first is not None:
            widget.index = first
    redraws.append((statistics.median(times), max(times)))
print(json.dumps(list(map(max, zip(*redraws)))))
"""

heading("Lab", "Kernel's start", "Run All", "Median redraw", "Slowest redraw")
for lab in COURSE.labs:
    notebook = read(notebook_path(COURSE.solutions, lab), 4)
    client = NotebookClient(notebook, resources={"metadata": {"path": COURSE.solutions / lab}})
    cells, probe = list(enumerate(notebook.cells)), v4.new_code_cell(PROBE)
    notebook.cells.append(probe)
    client.reset_execution_trackers()
    began = time.perf_counter()
    with client.setup_kernel():
        start = time.perf_counter() - began
        whole = sum(seconds_of(partial(client.execute_cell, cell, n)) for n, cell in cells)
        client.execute_cell(probe, len(cells))
    times = json.loads(probe.outputs[-1].text)
    row(lab, f"{start:.1f} s", f"{whole:.1f} s", *(f"{taken:.2f} s" for taken in times))
