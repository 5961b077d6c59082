"""What a release has stored must open in every later one. Never write these zips anew."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from pinned_marks import TABLES, exported_tables
from submissions import FIRST, SECOND, grades, table
from terms import SIX, interrupt

from labgrader.cli import main
from labgrader.results.folder import FORMAT, Results

STORED = Path(__file__).parents[2] / "stored"


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
@pytest.mark.slow
def test_results_and_worked_notebooks_of_each_format_open(tmp_path, version):
    shutil.unpack_archive(STORED / f"format-{version}.zip", tmp_path)
    out = tmp_path / "results"
    regrade = ["grade", str(tmp_path / "class"), "--out", str(out), "--seed", "another"]
    for command in (["export", str(out)], regrade):
        (out / "grades.csv").unlink()
        assert main(command) == 0
        assert grades(out, "auto_score", "total") == {("example", SECOND): ("8", "10.5")}
        page = out / f"feedback/example/{SECOND}/{SECOND}.html"
        assert "An example comment." in page.read_text("utf-8")
        assert "attachment:" not in next(out.glob("autograded/*/*/*.ipynb")).read_text("utf-8")


@pytest.mark.parametrize("archive", sorted(STORED.glob("format-*.zip")), ids=lambda path: path.name)
def test_the_tables_of_a_stored_folder_are_as_pinned(tmp_path, archive):
    pinned = json.loads(TABLES.read_text("utf-8"))
    tables = exported_tables(archive, tmp_path)
    assert len(tables) == 4
    for name, rows in tables.items():  # a later release may add columns
        expected = pinned[f"{archive.name} {name}"]
        assert [{column: row[column] for column in expected[0]} for row in rows] == expected


def test_an_upgrade_keeps_the_seed_of_a_lab_that_is_under_way(course):
    shutil.rmtree(course.out)
    shutil.unpack_archive(STORED / "format-2.zip", course.folder)
    config = course.grade({"example/b.ipynb": SIX}).config
    assert config.seed_of(SECOND) == config.seed != config.seed_of(FIRST)
    assert course.totals(SECOND) == {"example": "10.5"} and "A regrade would" in course.said


def test_format_2_keeps_its_earlier_hand_in_with_the_marks_that_it_had(course):
    shutil.rmtree(course.out)
    shutil.unpack_archive(STORED / "format-2.zip", course.folder)
    assert grades(course.out, "days_late", "roster_id") == {("example", SECOND): ("0", "example")}
    course.rules(f'[hand_ins]\nchoose = "{course.key("example/draft.ipynb")}"').export()
    assert course.totals(SECOND) == {"example": "9.5"}


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_term_that_format_1_got_wrong_is_set_right(course, monkeypatch):
    """Ann became two rows, Bob's file left the download, and Cy's answer and Di's file changed."""
    shutil.rmtree(course.out)
    shutil.unpack_archive(STORED / "format-1-term.zip", course.folder)
    before = contents(course.out)
    with monkeypatch.context() as broken:
        broken.setattr(Results, "save_settings", interrupt)
        course.export(status=130)
    course.export()
    assert contents(course.out / "backup-format-1") == before
    assert not (course.out / "records").exists()
    totals = {
        row["roster_id"]: (row["student"], row[FIRST]) for row in table(course.out / "totals.csv")
    }
    assert totals == {
        "101": ("exampleann", "7"),
        "102": ("samplebob", ""),
        "103": ("specimency", ""),
        "104": ("casedi", "6"),
        "105": ("Absent, Ed", ""),
    }
    assert f"exampleann, {FIRST}: 4 -> 7" in course.said
    assert f"specimency, {FIRST}: 8 -> open" in course.said
    assert "An example comment." in course.page("exampleann")

    # The stand-in gives no points, so what is left are the manual marks.
    with zipfile.ZipFile(course.folder / "first.zip") as first:
        course.grade({name: first.read(name) for name in first.namelist()})
    found = grades(course.out, "written_score", "file")
    assert found["samplebob", FIRST] == ("1.5", "samplebob_102_9002_a.ipynb")
    assert found["casedi", FIRST] == ("0", "casedi/a.ipynb")
