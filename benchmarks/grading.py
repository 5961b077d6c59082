"""Times `labsupport grade` on a small and a large class, and stock nbgrader on the small one.

The processor time and the peak memory are those of the command and its kernels together.
"""

import argparse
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

from labchecks.authoring.example_class import EXAMPLES, worked_notebook
from labchecks.course import COURSE
from labgrader.files import notebook_path

LAB = "01_decimation"


def write_class(folder: Path, size: int) -> None:
    for number, edits in zip(range(size), itertools.cycle(EXAMPLES.values())):
        notebook = worked_notebook(COURSE.labs[LAB], edits)
        notebook.cells[-1].source += f"\n\nExample {number}"  # no two files are the same
        path = notebook_path(folder / f"example-{number}", LAB)
        path.parent.mkdir(parents=True)
        nbformat.write(notebook, path)


def processor_time(process: psutil.Process) -> float:
    """Return the seconds that a process has used, with those of its children that have ended."""
    return sum(process.cpu_times()[:4])


def run(folder: Path, *commands: str) -> tuple[float, float, float]:
    """Return the seconds, processor seconds and peak MB that `python -m` takes for the commands."""
    start, peak, used = time.perf_counter(), 0, 0.0
    for command in commands:
        before = used
        arguments = [sys.executable, "-m", *command.split()]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = psutil.Popen(arguments, cwd=folder, **quiet)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                used = max(used, before + sum(map(processor_time, family)))
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.25)
        if process.returncode:
            sys.exit(f"{command} failed")
    return time.perf_counter() - start, used, peak / 1e6


def report(name: str, seconds: float, used: float, megabytes: float) -> None:
    row(name, f"{seconds:.0f} s", f"{used:.0f} s", f"{megabytes:.0f} MB")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("small", type=int, nargs="?", default=30, help="submissions; default: 30")
parser.add_argument("large", type=int, nargs="?", default=300, help="default: 300; 0 for none")
sizes = parser.parse_args()
if sizes.small < 1 or 0 != sizes.large < sizes.small:
    parser.error("the small class needs a submission, and the large one at least as many")

with tempfile.TemporaryDirectory() as scratch:
    root = Path(scratch)
    shutil.copy(COURSE.root / "nbgrader_config.py", root)
    shutil.copytree(COURSE.solutions / LAB, root / "solutions" / LAB)
    write_class(root / "submitted", sizes.small)
    write_class(root / "large", sizes.large)
    run(root, f"nbgrader generate_assignment {LAB}")

    heading("Command", "Time", "Processor time", "Peak memory")
    stock = run(root, f"nbgrader autograde {LAB}", f"nbgrader generate_feedback {LAB}")
    report(f"`nbgrader autograde` and `generate_feedback`, {sizes.small} submissions", *stock)
    small = run(root, "labsupport grade submitted --out results")
    report(f"`labsupport grade`, the same {sizes.small}", *small)
    if sizes.large:
        large = run(root, "labsupport grade large --out large-results")
        report(f"`labsupport grade`, {sizes.large}", *large)
        print(f"\n{sizes.large} take {large[0] / small[0]:.1f} times as long as {sizes.small}.")
    print(
        f"\n{stock[0] / small[0]:.1f} times as fast; {stock[1] / small[1]:.1f} by processor time."
    )

    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "pitch-chroma-labs") as gradebook:
        theirs = {s.student_id: s.code_score for s in gradebook.assignment_submissions(LAB)}
    for name in ("results", "large-results")[: 1 + bool(sizes.large)]:
        rows = list(csv.DictReader((root / name / "grades.csv").read_text("utf-8").splitlines()))
        ours = {line["student"]: float(line["auto_score"]) for line in rows}
        print(f"{name}: {len(ours)} graded; equal to nbgrader's: {theirs.items() <= ours.items()}")
