"""Records the marks that no change may move unnoticed.

After a change that is meant to move them, run `python tests/pinned_marks.py` with the course's
Python, and look at each line that `git diff tests/stored` shows. Names of exercises after the
command limit it to those.
"""

import json
import math
import shutil
import sys
import tempfile
from pathlib import Path

from answers import WRONG
from helpers import answer_from, marked
from submissions import table

from labgrader.cli import main

STORED = Path(__file__).with_name("stored")
POINTS, TABLES = STORED / "points.json", STORED / "tables.json"
SEEDS = (None, "seed 0")


def wrong_answers():
    """Yield the id, the exercise, the mistake's key and the answer or its edits."""
    for name, by_key in WRONG.items():
        for key, answers in by_key.items():
            for number, answer in enumerate(answers if isinstance(answers, list) else [answers]):
                yield f"{name}-{key}-{number}", name, key, answer


def points_of(name, answer, seed):
    """The search takes a second, and can only raise a mark to a third of the points."""
    result = marked(name, answer, seed)
    is_low = result.points < math.ceil(result.max_points / 3)
    return marked(name, answer, seed, search=True).points if is_low else result.points


def exported_tables(archive, folder):
    """Return the tables of a stored results folder, as this release writes them."""
    shutil.unpack_archive(archive, folder)
    assert main(["export", str(folder / "results")]) == 0
    return {path.name: table(path) for path in sorted((folder / "results").glob("*.csv"))}


def _write(path, values):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    before, points, tables = json.loads(POINTS.read_text("utf-8")), {}, {}
    for label, name, _, answer in wrong_answers():
        if sys.argv[1:] and name not in sys.argv and label in before:
            points[label] = before[label]
            continue
        function = answer if callable(answer) else answer_from(name, answer)
        points[label] = [points_of(name, function, seed) for seed in SEEDS]
    _write(POINTS, points)
    for archive in sorted(STORED.glob("format-*.zip")):
        with tempfile.TemporaryDirectory() as folder:
            for name, rows in exported_tables(archive, Path(folder)).items():
                tables[f"{archive.name} {name}"] = rows
    _write(TABLES, tables)
