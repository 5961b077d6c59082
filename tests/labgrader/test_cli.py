import json
import socket
import subprocess
import sys
import time
import urllib.request
from dataclasses import replace

import pytest
from browser import CHROMIUM
from helpers import LABS, course_copy

from labchecks.course import COURSE
from labgrader.cli import main
from labgrader.files import labs_in, notebook_path


def test_start_never_overwrites_work(tmp_path):
    first, second = (notebook_path(tmp_path, lab) for lab in LABS[:2])
    assert main(["start", str(tmp_path), "--copy-only"]) == 0
    first.write_text("my work")
    second.unlink()
    assert main(["start", str(tmp_path), "--copy-only"]) == 0
    assert first.read_text() == "my work"
    assert labs_in(tmp_path) == LABS


def test_the_value_of_a_jupyter_option_is_not_the_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["start", "--port", "9000", "mine", "--copy-only"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_an_update_replaces_only_what_is_untouched(tmp_path, capsys):
    course, work = course_copy(tmp_path, LABS[:2]), tmp_path / "work"
    labs = course.notebooks
    main(["start", str(work), "--copy-only"], course)
    worked, untouched = LABS[:2]
    notebook_path(work, worked).write_text("my work")
    newer = json.dumps({"cells": [{"cell_type": "markdown", "source": "A newer text."}]})
    for lab in (worked, untouched):
        notebook_path(labs, lab).write_text(newer)
    main(["start", str(work), "--copy-only"], replace(course))
    assert notebook_path(work, worked).read_text() == "my work"
    assert notebook_path(work, untouched).read_text() == newer
    said = capsys.readouterr().out
    assert f"{worked} has a newer text" in said and "--update" in said


@pytest.mark.skipif(bool(CHROMIUM), reason="test_browser.py starts it too, and does more")
def test_start_serves_the_labs(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--no-browser", f"--port={port}", "--ip=127.0.0.1", "--IdentityProvider.token=t"]
    server = subprocess.Popen([sys.executable, "-m", "labsupport", "start", tmp_path, *options])
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    listing = {"content": []}
    try:
        for _ in range(240):
            try:
                listing = json.load(opener.open(f"http://127.0.0.1:{port}/api/contents?token=t"))
                break
            except OSError:
                time.sleep(0.5)
    finally:
        server.terminate()
        server.wait()
    assert set(LABS) <= {entry["name"] for entry in listing["content"]}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "absent.ipynb"], "absent.ipynb"),
        (["check", "file.txt"], "file.txt"),
        (["grade", "absent", "--out", "out"], "neither a folder nor a zip"),
        (["grade", "empty", "--out", "out"], "no notebooks"),
        (["example-class", "."], "in use"),
        (["handout", "."], "in use"),
        (["export", "empty"], "not a results folder"),
        (["formgrader", "empty"], "not a results folder"),
        (["progress", "empty"], "no labs"),
        (["start", str(COURSE.notebooks)], "belongs to the course"),
    ],
)
def test_bad_input_gets_a_sentence(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "file.txt").write_text("text")
    assert main(arguments) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_student_does_not_load_nbgrader():
    code = "import sys, labgrader, labsupport.display; sys.exit('nbgrader' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
