"""Times `labsupport grade` on 30 and on 300 submissions, and stock nbgrader on the same 30.

The memory is the peak of the command and its kernels together.
"""

import contextlib
import csv
import itertools
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import psutil
from common import heading, row
from nbgrader.api import Gradebook

from labgrader import course
from labgrader.authoring.example_class import EXAMPLES, worked_notebook

LAB = "01_decimation"


def write_class(folder: Path, size: int) -> None:
    for number, edits in zip(range(size), itertools.cycle(EXAMPLES.values())):
        notebook = worked_notebook(LAB, edits)
        notebook.cells[-1].source += f"\n\nExample {number}"  # no two files are the same
        path = course.notebook_path(folder / f"example-{number}", LAB)
        path.parent.mkdir(parents=True)
        nbformat.write(notebook, path)


def run(folder: Path, *commands: str) -> tuple[float, float]:
    """Return the seconds that `python -m` takes for the commands, and their peak memory in MB."""
    start, peak = time.perf_counter(), 0
    for command in commands:
        arguments = [sys.executable, "-m", *command.split()]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = psutil.Popen(arguments, cwd=folder, **quiet)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.25)
        if process.returncode:
            sys.exit(f"{command} failed")
    return time.perf_counter() - start, peak / 1e6


def report(name: str, seconds: float, megabytes: float) -> None:
    row(name, f"{seconds:.0f} s", f"{megabytes:.0f} MB")


with tempfile.TemporaryDirectory() as scratch:
    root = Path(scratch)
    shutil.copy(course.ROOT / "nbgrader_config.py", root)
    shutil.copytree(course.SOLUTIONS / LAB, root / "solutions" / LAB)
    write_class(root / "submitted", 30)
    write_class(root / "large", 300)
    run(root, f"nbgrader generate_assignment {LAB}")

    heading("Command", "Time", "Peak memory")
    stock = run(root, f"nbgrader autograde {LAB}", f"nbgrader generate_feedback {LAB}")
    report("`nbgrader autograde` and `generate_feedback`, 30 submissions", *stock)
    small = run(root, "labsupport grade submitted --out results")
    report("`labsupport grade`, the same 30", *small)
    large = run(root, "labsupport grade large --out large-results")
    report("`labsupport grade`, 300", *large)
    print(f"\n{stock[0] / small[0]:.1f} times faster; 300 take {large[0] / small[0]:.1f} times 30.")

    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "pitch-chroma-labs") as gradebook:
        theirs = {s.student_id: s.code_score for s in gradebook.assignment_submissions(LAB)}
    for name in ("results", "large-results"):
        rows = list(csv.DictReader((root / name / "grades.csv").read_text("utf-8").splitlines()))
        ours = {line["student"]: float(line["auto_score"]) for line in rows}
        print(f"{name}: {len(ours)} graded; equal to nbgrader's: {theirs.items() <= ours.items()}")
