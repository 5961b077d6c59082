"""What a release has stored must open in every later one. Never write these zips anew."""

import shutil
from pathlib import Path

import pytest
from submissions import SECOND, grades

from labgrader.cli import main
from labgrader.results.folder import FORMAT


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_results_and_worked_notebooks_of_each_format_open(tmp_path, version):
    shutil.unpack_archive(Path(__file__).parents[2] / f"stored/format-{version}.zip", tmp_path)
    out = tmp_path / "results"
    regrade = ["grade", str(tmp_path / "class"), "--out", str(out), "--seed", "another"]
    for command in (["export", str(out)], regrade):
        (out / "grades.csv").unlink()
        assert main(command) == 0
        assert grades(out, "auto_score", "total") == {("example", SECOND): ("8", "10.5")}
        page = out / f"feedback/example/{SECOND}/{SECOND}.html"
        assert "An example comment." in page.read_text("utf-8")
