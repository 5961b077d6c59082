"""`labsupport start --update` on a work folder, and the table on its start page."""

import json
import os
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from helpers import LABS
from submissions import FIRST, SECOND, Notebook, first_release, write_files
from terms import zipped
from written_class import FIRST_QUESTION as Q

from labchecks.course import COURSE
from labgrader import show_progress
from labgrader.cli import main
from labgrader.records.mark import Kind, Mark, Status
from labgrader.student import progress, start_page

PATH, BACKUP = f"{SECOND}/{SECOND}.ipynb", f"{SECOND}/{SECOND}-before-update-{{}}.ipynb"
OLD = first_release(SECOND).set("lab01-swap", source="Mine.").data()


@pytest.fixture
def start(tmp_path, capsys):
    def start(*flags, status=0):
        assert main(["start", str(tmp_path), "--copy-only", *flags]) == status
        return "".join(capsys.readouterr())

    return start


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


@pytest.mark.parametrize("has_ledger", [False, True])
def test_start_tells_of_the_update_which_keeps_every_old_file(tmp_path, start, has_ledger):
    if has_ledger:  # which does not know that the old file was put there
        start()
    write_files(tmp_path, {PATH: OLD, BACKUP.format(1): b"an earlier backup"})
    said = start()
    assert f"{SECOND} has a newer text" in said and "--update" in said
    assert (tmp_path / PATH).read_bytes() == OLD
    assert Path(BACKUP.format(2)).name in start("--update")
    after = contents(tmp_path)
    assert (after[BACKUP.format(1)], after[BACKUP.format(2)]) == (b"an earlier backup", OLD)
    assert b"Mine." in after[PATH] and Notebook.of(after[PATH]).cell(Q) and after[PATH] != OLD
    (tmp_path / ".handed-out.json").unlink()
    assert "Every lab has its newest text" in start("--update") and contents(tmp_path) == after


def test_an_update_that_is_interrupted_at_any_write_ends_the_same(tmp_path, start, monkeypatch):
    monkeypatch.setitem(vars(COURSE), "labs", {SECOND: COURSE.labs[SECOND]})
    replace, left, ends = Path.replace, [0], []

    def interrupted(path, target):
        left[0] -= 1
        if not left[0]:
            raise KeyboardInterrupt
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    for writes in (1, 2, 3, 4, 5, 0):  # backup, lab, start page, ledger, table, and none
        for name in contents(tmp_path):
            (tmp_path / name).unlink()
        write_files(tmp_path, {PATH: OLD})
        left[0] = writes
        start("--update", status=130 if writes else 0)
        assert OLD in (contents(tmp_path).get(name) for name in (PATH, BACKUP.format(1)))
        start("--update")
        ends.append(contents(tmp_path))
    assert all(end == ends[-1] for end in ends) and BACKUP.format(2) not in ends[-1]


@pytest.mark.parametrize(
    ("data", "words"),
    [(OLD[:-40], "cut short"), (b"", "is empty"), (OLD, f"holds the lab {SECOND}")],
    ids=["cut", "empty", "another"],
)
def test_a_notebook_that_cannot_be_read_is_named_and_left(tmp_path, start, data, words):
    write_files(tmp_path, {f"{FIRST}/{FIRST}.ipynb": data, PATH: OLD})
    (line,) = [line for line in start("--update", status=1).split("\n") if f"{FIRST}.ipynb" in line]
    assert words in line and contents(tmp_path / FIRST) == {f"{FIRST}.ipynb": data}
    assert (tmp_path / BACKUP.format(1)).exists() and words in rows(tmp_path)[0][1]


def test_the_grader_takes_a_backup_only_if_it_holds_more(paper):
    blank, name = first_release(SECOND, worked=False).data(), Path(BACKUP.format(1)).name
    new = Notebook(SECOND).data()
    files = {"exampleann_101_9001_lab.ipynb": new, f"exampleann_101_9002_{name}": OLD}
    files |= {"samplebob_102_9003_lab.ipynb": blank, f"samplebob_102_9004_{name}": OLD}
    files |= {f"specimency_103_9005_{name}": OLD}
    paper.grade_path(paper.write("submissions.zip", zipped(files)), "")
    taken = {hand_in.file for hand_in in paper.ledger.hand_ins}
    assert files.keys() - taken == {f"exampleann_101_9002_{name}"}


def table(folder):
    page = nbformat.read(folder / start_page.NAME, 4)
    nbformat.validate(page)
    (output,) = [output for cell in page.cells for output in cell.get("outputs", [])]
    return BeautifulSoup(output.data["text/html"], "html.parser")


def rows(folder):
    return [[td.get_text().strip() for td in tr] for tr in table(folder).select("tbody tr")]


def test_the_page_shows_the_saved_checks_at_once_and_marks_only_what_changed(
    tmp_path, start, monkeypatch, capsys
):
    record = {"labsupport": {"exercise": "alias_frequency", "status": "passed", "points": 2}}
    notebook = Notebook(SECOND, {"decimate": None}).set(Q, source="YOUR ANSWER HERE")
    notebook.set("alias_frequency-check", outputs=[{"data": {}, "metadata": record}])
    marked = []

    def mark(course, submissions):
        for submission in submissions:
            marked.append(submission.lab)
            items = course.labs[submission.lab].text.of(Kind.EXERCISE, Kind.CHALLENGE)
            submission.marks = [item.mark(Status.PASSED, item.max_points) for item in items]
            submission.status, submission.marks[2] = "graded", Mark("decimate", Status.FAILED, 1)
        return submissions

    monkeypatch.setattr(progress, "mark_own", mark)
    write_files(tmp_path, {PATH: notebook})
    start()
    assert rows(tmp_path)[0][:3] == ["00 Getting started", "not started", "0 of 6"]
    assert rows(tmp_path)[1][:4] == ["01 Decimation", "1 of 3 solved", "2 of 9", "1 of 2"]
    links = [link["href"] for link in table(tmp_path).select("table a")]
    assert links == [f"{lab}/{lab}.ipynb" for lab in LABS] and not marked
    assert table(tmp_path).p.get_text() == "Next: design_antialias in 01 Decimation."

    monkeypatch.chdir(tmp_path / FIRST)
    show_progress()
    assert f"Next: decimate in {SECOND}." in capsys.readouterr().out
    write_files(tmp_path, {PATH: notebook.set(Q, source="Mine.")})
    show_progress()
    start()
    assert marked == [SECOND] and rows(tmp_path)[1][1:4] == ["2 of 3 solved", "6 of 9", "✓ 2 of 2"]
    assert rows(tmp_path)[1][4] == "✓ goal reached"
    write_files(tmp_path, {PATH: notebook.add("title", "x = 1")})
    show_progress()
    assert marked == [SECOND] * 2


def test_an_old_start_page_works_and_is_updated_with_the_students_notes(tmp_path, start, capsys):
    code = 'from labsupport.cli import main\n\nstatus = main(["progress", "."])'
    cells = [{"cell_type": "code", "id": "progress", "source": code}]
    cells += [{"cell_type": "markdown", "id": "mine", "source": "My notes."}]
    write_files(tmp_path, {start_page.NAME: (old := json.dumps({"cells": cells}).encode())})
    assert f"{start_page.NAME} has a newer text" in start()
    assert (tmp_path / start_page.NAME).read_bytes() == old
    exec(code.replace('"."', repr(os.fspath(tmp_path))), {})
    assert f"Next: midi_to_hz in {FIRST}." in capsys.readouterr().out
    start("--update")
    assert "newer" not in start() and len(rows(tmp_path)) == len(LABS)
    assert nbformat.read(tmp_path / start_page.NAME, 4).cells[-1].source == "My notes."
    assert (tmp_path / "start_here-before-update-1.ipynb").read_bytes() == old
