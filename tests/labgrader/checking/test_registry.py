"""The version of a check follows the code that it runs, and nothing else."""

import shutil
from types import SimpleNamespace

import pytest

from labchecks import lab07
from labchecks.course import COURSE
from labgrader.checking.registry import Registry


@pytest.mark.parametrize(
    ("file", "old", "new", "changes"),
    [
        ("labchecks/lab07/center_clip.py", "EXERCISE =", "MORE = '#'; EXERCISE =", True),
        ("labchecks/f0/tones.py", "import numpy", "import math, numpy", True),
        ("labsupport/reference/correlation.py", "import numpy", "import math, numpy", True),
        ("labgrader/checking/repair/meter.py", "= 4000", "= 4001", True),
        ("labchecks/lab07/center_clip.py", "EXERCISE =", "# It's a remark.\n\nEXERCISE =", False),
        ("labchecks/lab07/center_clip.py", "The check of", "Checks", False),
        ("labchecks/lab09/ffb_levels.py", "EXERCISE =", "MORE = EXERCISE =", False),
        ("labgrader/results/tables.py", "import csv", "import csv, os", False),
    ],
)
def test_an_edit_changes_the_version_if_it_can_change_a_mark(tmp_path, file, old, new, changes):
    copies = {name: tmp_path / name for name in COURSE.package_folders}
    for name, folder in COURSE.package_folders.items():
        shutil.copytree(folder, copies[name], ignore=shutil.ignore_patterns("__pycache__", "*.zip"))
    text = (tmp_path / file).read_text("utf-8")
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new), "utf-8")
    module = SimpleNamespace(**vars(lab07) | {"__file__": tmp_path / "labchecks/lab07/__init__.py"})
    version = Registry([module], {}, copies).version("center_clip")
    assert (version != COURSE.registry.version("center_clip")) == changes
