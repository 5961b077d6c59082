"""The wheel and the student kit, built and then used away from the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest
from helpers import LABS, model_answer_to
from submissions import FIRST, SLIP, Notebook, grades, write_files

from labchecks.course import COURSE
from labgrader import exercises, hint, solution
from labgrader.files import labs_in
from labgrader.student import hints

pytestmark = pytest.mark.slow


def install(project, target):
    """Build a project's wheel and unpack it, which is all that pip does with this one."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", target]
    subprocess.run(build, cwd=project, check=True)
    zipfile.ZipFile(next(target.glob("*.whl"))).extractall(target / "site-packages")

    def run(*steps):
        """Return what each step prints: a command's arguments, or code. They share one process."""
        lines = ["import labsupport; from labgrader.cli import main; print(labsupport.__file__)"]
        lines += [s if isinstance(s, str) else f"main({list(map(str, s))})" for s in steps]
        environment = {**os.environ, "PYTHONPATH": str(target / "site-packages")}
        environment["PATH"] = os.defpath  # the environment is not activated
        done = subprocess.run(
            [sys.executable, "-uc", "\nprint('\\f')\n".join(lines)],
            cwd=target,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert not done.returncode, done.stdout
        place, *printed = done.stdout.split("\f")
        assert str(target) in place
        return printed

    return run


def test_the_wheel_grades_and_its_kit_works_without_solutions(tmp_path):
    source = write_files(tmp_path / "class", {"ann/a.ipynb": Notebook(FIRST, SLIP)})
    install(COURSE.root, tmp_path / "full")(
        ["start", "--copy-only"],
        ["grade", source, "--out", tmp_path / "out"],
        ["handout", tmp_path / "kit"],
    )
    assert labs_in(tmp_path / "full" / "my-labs") == LABS
    assert grades(tmp_path / "out") == {("ann", FIRST): ("graded", "5")}

    _, checked, worked, model, script, refusal = install(tmp_path / "kit", tmp_path / "student")(
        ["start", "--copy-only"],
        ["check", source / "ann/a.ipynb"],
        "from labsupport import *; print(load_clip('scale')[1]); solution('decimate')",
        "import labgrader; labgrader.model_answer('lab01-q4')",
        "from labsupport import display; print(display.recording('fiddle').record._esm)",
        ["grade", source, "--out", tmp_path / "no"],
    )
    assert labs_in(tmp_path / "student" / "my-labs") == LABS
    assert "5 of 6 automatic points" in checked
    assert "22050\nNo worked answers" in worked and "No model answers" in model
    assert "getUserMedia" in script and "student kit" in refusal
    assert any((tmp_path / "student").glob("*/*.dist-info/licenses/data/performances-LICENSE.txt"))

    files = [path for path in (tmp_path / "kit").rglob("*") if path.is_file()]
    text = "\n".join(path.read_text("utf-8", "ignore") for path in files if path.suffix != ".flac")
    assert "**Rubric.**" not in text and "min(remainder, fs - remainder)" not in text
    assert not any(model_answer_to(name) in text for name in exercises.EVERY)


def test_the_worked_answer_comes_after_the_hints(capsys):
    hints._hints_given.clear()
    for _ in exercises.find("decimate").hints:
        solution("decimate")
        assert "def decimate" not in capsys.readouterr().out
        hint("decimate")
    assert 'solution("decimate")' in capsys.readouterr().out
    solution("decimate")
    shown = capsys.readouterr().out
    assert "return aligned[::factor]" in shown and "SOLUTION" not in shown
