"""A student's own Python files are found alike on their disk and in what they hand in."""

import pytest
from submissions import FIRST, Notebook, write_files

from labchecks.course import COURSE
from labgrader.execution import imports
from labgrader.notebook import modules
from labgrader.records.submission import Cell
from labgrader.student.progress import read_own
from labgrader.submissions import files as limits

PACKAGES = COURSE.package_folders


def test_the_files_of_a_notebook_are_found_and_written_as_they_read(tmp_path):
    files = {
        "lab/mine.py": b"# coding: latin-1\nimport tools.deep\nA = '\xe9'",
        "lab/labsupport.py": b"",
        "tools/deep.py": b"",
        "tools/notes.txt": b"",
        "unnamed.py": b"",
    }
    write_files(tmp_path, files)
    found = modules.beside(tmp_path / "lab/a.ipynb", [Cell("code", "import mine, tools")], PACKAGES)
    assert sorted(found) == ["mine.py", "tools/deep.py"]

    refused = {"../up.py": "", "C:/up.py": "", "LabGrader.py": "", "labchecks/x.py": ""}
    imports.write(found | refused, tmp_path / "to", PACKAGES)
    assert sorted(path.name for path in (tmp_path / "to").iterdir()) == ["mine.py", "tools"]
    assert not (tmp_path / "up.py").exists()
    assert "\xe9" in compile((tmp_path / "to" / "mine.py").read_bytes(), "", "exec").co_consts


@pytest.mark.parametrize("size", [10, 250_000, 1_000_001])
def test_check_and_grade_take_the_same_files(paper, tmp_path, size):
    files = {
        "ann/lab/a.ipynb": Notebook(FIRST).add("lab00-setup", "import large, shared"),
        "ann/lab/large.py": b"#" * size,
        "ann/lab/lib/unnamed.py": b"",
        "ann/shared.py": b"",
        "ann/other.py": b"",
        "bob/a.ipynb": Notebook(FIRST),
    }
    source = write_files(tmp_path / "class", files)
    graded = next(s for s in paper.grade_path(source).contents.values() if s.modules)
    assert graded.modules == read_own(COURSE, source / "ann/lab/a.ipynb").modules
    assert set(graded.modules) == {"lib/unnamed.py", "shared.py", *["large.py"] * (size < 10**6)}


def test_check_refuses_a_notebook_that_grade_would(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_NOTEBOOK", 1000)
    write_files(tmp_path, {"a.ipynb": Notebook(FIRST)})
    assert read_own(COURSE, tmp_path / "a.ipynb").status == "too-large"
