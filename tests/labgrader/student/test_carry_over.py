import asyncio
import importlib
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from habits import SCRATCH, VALUES, Habitual
from helpers import LABS, marked, sine, worked_notebook
from submissions import FIRST, write_files

from labgrader import from_earlier_lab
from labgrader.files import notebook_path
from labgrader.student import checks, load_function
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
        nbformat.write(notebook, notebook_path(tmp_path, lab))

    return save


def test_the_whole_chain_is_the_students_own(save):
    for lab in LABS[:4]:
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
    assert files["band_factor"] == files["design_band"] == {"02_elliptic_bank.ipynb"}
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
        notebook_path(tmp_path, "01_decimation").write_bytes(content)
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


def keep(tmp_path, notebook):
    files = {f"{FIRST}/{path}": text.encode() for path, text in notebook.files.items()}
    write_files(tmp_path, {f"{FIRST}/{FIRST}.ipynb": notebook, **files})


@pytest.mark.parametrize("part", range(2))
def test_a_function_that_passed_comes_over_whatever_the_habit(save, tmp_path, capsys, part):
    values = [value for value in VALUES if not value.startswith("demonstration")][part::2]
    values += ["demonstration in a script"] * part
    keep(tmp_path, Habitual(FIRST).rewrite("midi_to_hz", values, "decorated", "in a loop", SCRATCH))
    before = sorted(tmp_path.rglob("*")), Path.cwd(), list(sys.path), sys.modules["__main__"]
    midi_to_hz = from_earlier_lab("midi_to_hz")
    assert capsys.readouterr().out == "Using your `midi_to_hz`.\n"
    assert midi_to_hz(57) == pytest.approx(220)
    assert (sorted(tmp_path.rglob("*")), Path.cwd(), sys.path, sys.modules["__main__"]) == before


def test_a_copy_that_passes_but_lacks_a_part_is_not_handed_over(save, tmp_path):
    notebook = Habitual(FIRST, {"midi_to_hz": ("f_ref * 2", "T[0].get(f_ref, f_ref) * 2")})
    keep(tmp_path, notebook.add("lab00-setup", "T = [{}]\nfor t in zip(T): t[0][0] = 415"))
    assert from_earlier_lab("midi_to_hz")(69, 0) == 415


def test_two_labs_keep_their_own_modules_of_one_name(save, tmp_path, monkeypatch):
    notebook = Habitual(FIRST, {"midi_to_hz": ("- 69", "- __import__('my_tools').A4")})
    notebook.files["my_tools.py"] = "A4 = 69"
    keep(tmp_path, notebook)
    Path("my_tools.py").write_text("A4 = 0")
    monkeypatch.syspath_prepend(Path.cwd())
    here = importlib.import_module("my_tools")
    assert from_earlier_lab("midi_to_hz")(69) == 440
    assert sys.modules.pop("my_tools") is here


@pytest.mark.slow
def test_an_endless_scratch_cell_does_not_hold_the_later_lab_up(save, tmp_path, monkeypatch):
    monkeypatch.setattr(load_function, "SECONDS", 2)
    endless = ["import time\nwhile True: time.sleep(99)"]
    keep(tmp_path, Habitual(FIRST).rewrite("midi_to_hz", ["zipped views"], scratch=endless))
    assert from_earlier_lab("midi_to_hz") is not reference.midi_to_hz


def test_a_function_that_passed_once_is_not_said_never_to_have(save, tmp_path, capsys):
    shown = {"metadata": {"labsupport": {"exercise": "midi_to_hz", "status": "passed"}}}
    notebook = Habitual(FIRST, {"midi_to_hz": ("- 69", "- from_a_deleted_cell")})
    keep(tmp_path, notebook.set("midi_to_hz-check", outputs=[shown]))
    assert from_earlier_lab("midi_to_hz") is reference.midi_to_hz
    assert "passed once" in capsys.readouterr().out


@pytest.mark.parametrize(
    "scratch", ["", "kept = [np.save('a4.npy', a4 - 1 + 1), open('a4.npy', 'a')]"]
)
def test_files_beside_the_earlier_lab_are_read_and_never_written(save, tmp_path, scratch):
    notebook = Habitual(FIRST, {"midi_to_hz": ("- 69", "- a4 - np.load('a4.npy') + 69")})
    keep(tmp_path, notebook.add("lab00-setup", f"a4 = np.load('a4.npy')\n{scratch}"))
    np.save(path := tmp_path / FIRST / "a4.npy", 69)
    written = path.stat().st_mtime_ns
    assert from_earlier_lab("midi_to_hz")(69) == 440
    assert from_earlier_lab("midi_to_hz") is not reference.midi_to_hz
    assert path.stat().st_mtime_ns == written


def test_await_works_within_the_loop_of_a_kernel(save, tmp_path):
    async def cell():
        return from_earlier_lab("midi_to_hz")

    keep(tmp_path, Habitual(FIRST).rewrite("midi_to_hz", ["await", "underscore"]))
    assert asyncio.run(cell()) is not reference.midi_to_hz


@pytest.mark.slow
def test_an_endless_answer_leaves_the_later_lab_the_reference(save, monkeypatch, capsys):
    monkeypatch.setattr(checks, "QUIET_SECONDS", 0.5)
    monkeypatch.setattr(checks, "_stopped", {})
    save(FIRST, {"midi_to_hz": ("    return ", "    while True: pass\n    return ")})
    assert from_earlier_lab("midi_to_hz") is reference.midi_to_hz
    assert "did not come to an end" in capsys.readouterr().out
