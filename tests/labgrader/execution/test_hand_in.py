"""From the files that were handed in to the tables: modules arrive, and so do open marks."""

from submissions import FIRST, SLIP, Notebook, grades, write_files

from labgrader.cli import main

BY_MODULE = {"midi_to_hz": ("- 69", "- mine.A4")}
SHOWN = {"metadata": {"labsupport": {"exercise": "midi_to_hz", "points": 3}}}


def with_module():
    return Notebook(FIRST, BY_MODULE).add("lab00-setup", "import mine")


def test_a_class_with_a_module_and_a_gap(tmp_path, capsys):
    files = {
        "module/work.ipynb": with_module(),
        "module/mine.py": b"A4 = 69",
        "gap/work.ipynb": Notebook(FIRST, SLIP).set("midi_to_hz-check", outputs=[SHOWN]),
    }
    source, out = write_files(tmp_path / "class", files), tmp_path / "out"
    assert main(["grade", str(source), "--out", str(out)]) == 0
    found = grades(out, "auto_score", "total", "notes")
    assert found["module", FIRST][0] == "6"
    assert found["gap", FIRST][:2] == ("5", "")
    for told in (found["gap", FIRST][2], (out / "report.html").read_text("utf-8")):
        assert "gives 2 of 3 points, and the saved notebook shows 3" in told


def test_a_student_checks_with_the_modules_that_they_will_hand_in(tmp_path, capsys):
    path = tmp_path / FIRST / f"{FIRST}.ipynb"
    write_files(path.parent, {path.name: with_module()})
    assert main(["check", str(path)]) == 1
    assert "No module named 'mine'" in capsys.readouterr().out
    write_files(path.parent, {"mine.py": b"A4 = 69"})
    assert main(["check", str(path)]) == 0
    assert main(["progress", str(tmp_path)]) == 0
    assert "solved" in capsys.readouterr().out
