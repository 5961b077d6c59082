import sys

import nbformat
import numpy as np
import pytest
from helpers import marked, sine

from labgrader import course, from_earlier_lab
from labgrader.authoring.example_class import worked_notebook
from labsupport import reference


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Work in lab 04 of a work folder, and return a function that saves another lab there."""
    (tmp_path / "04_pcp").mkdir()
    monkeypatch.chdir(tmp_path / "04_pcp")

    def save(lab, edits=None, *extra_cells):
        notebook = worked_notebook(lab, edits or {})
        notebook.cells[2:2] = [nbformat.v4.new_code_cell(source) for source in extra_cells]
        (tmp_path / lab).mkdir(exist_ok=True)
        nbformat.write(notebook, course.notebook_path(tmp_path, lab))

    return save


def test_the_whole_chain_is_the_students_own(save):
    for lab in course.labs()[:4]:
        save(lab)
    pitch_power, x = from_earlier_lab("pitch_power"), sine(440, 0.2)
    files = {}
    sys.setprofile(
        lambda f, *_: files.setdefault(f.f_code.co_name, set()).add(
            f.f_code.co_filename.split(",")[0]
        )
    )
    try:
        power = pitch_power(x)
    finally:
        sys.setprofile(None)
    assert files["decimate"] == files["design_antialias"] == {"01_decimation.ipynb"}
    assert files["subband"] == files["design_band"] == {"02_elliptic_bank.ipynb"}
    assert files["short_time_power"] == {"03_short_time_power.ipynb"}
    np.testing.assert_allclose(power, reference.pitch_power(x), atol=1e-8)


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"decimate": None}, "yours is not started"),
        ({"decimate": ("len(taps) // 2", "0")}, "yours does not pass yet"),
        ({"decimate": ("def decimate", "def decimate def")}, "yours does not pass yet"),
        ({"design_antialias": ("1 /", "0.5 /")}, "`design_antialias` needs another look"),
    ],
)
def test_the_reference_stands_in_for_unfinished_work(save, capsys, edits, words):
    save("01_decimation", edits)
    assert from_earlier_lab("decimate") is reference.decimate
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("content", [None, b"", b"{", b"[]", b'{"cells": [{}]}', b"\xff\x00\x01"])
def test_the_reference_stands_in_for_a_missing_or_broken_notebook(save, tmp_path, content, capsys):
    if content is not None:
        save("01_decimation")
        course.notebook_path(tmp_path, "01_decimation").write_bytes(content)
    assert from_earlier_lab("decimate") is reference.decimate
    assert "no readable `01_decimation`" in capsys.readouterr().out


def test_helpers_come_along_and_scratch_work_does_not_run(save, tmp_path, capsys):
    helper = "%time 1\nimport math\nHALF = 2\ndef middle(taps): return math.floor(len(taps) / HALF)"
    scratch = "open('ran', 'w').close()\nfile = open('ran', 'w')"
    save("01_decimation", {"decimate": ("len(taps) // 2", "middle(taps)")}, helper, scratch)
    assert from_earlier_lab("decimate") is not reference.decimate
    assert capsys.readouterr().out == "Using your `decimate`.\n"
    assert not (tmp_path / "04_pcp" / "ran").exists()


def test_fetching_an_answer_does_not_answer_its_own_exercise(save):
    save("01_decimation")
    assert marked("decimate", from_earlier_lab("decimate")).points == 0
