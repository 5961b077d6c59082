"""The engine serves a course that it has never heard of, from the source to the marks."""

import subprocess
import sys
from dataclasses import replace

from authored import Instructor, answer, graded, prose, read_only, written
from toychecks.course import COURSE

from labgrader.course import ADDRESS_VARIABLE

LAB = "Shapes"
CELLS = [
    prose("# Shapes"),
    read_only("imports", "import math\nfrom labgrader import check, hint"),
    answer("area", "circle_area(radius)", "return math.pi * radius * radius"),
    graded("area-test", 3, 'check("circle_area", circle_area)'),
    answer("volume", "cylinder_volume(radius, height)", "return circle_area(radius) * height"),
    graded("volume-test", 3, 'check("cylinder_volume", cylinder_volume)'),
    prose("Why is a cone a third of that?"),
    written("cone", 2, "By Cavalieri's principle."),
]
AREA = "def circle_area(radius):\n    return math.pi * radius ** 2"
VOLUME = "def cylinder_volume(radius, height):\n    return circle_area(radius) * height"
STUDENT = """
import sys
from labgrader import check, hint
from labgrader.cli import main

assert main(["start", "--copy-only"]) == 0
hint("circle_area")
assert check("circle_area", lambda r: 6.283185307 * r).mistakes == ("perimeter",)
assert not {"labsupport", "labchecks"} & sys.modules.keys()
"""


def test_it_is_built_handed_out_and_graded(tmp_path, capsys, monkeypatch):
    teacher = Instructor(replace(COURSE, root=tmp_path / "course"), capsys)
    teacher.write(LAB, CELLS).run("build").run("handout", kit := tmp_path / "kit")
    assert sorted(path.name for path in kit.iterdir()) == ["labgrader", "notebooks", "toychecks"]
    monkeypatch.setenv(ADDRESS_VARIABLE, COURSE.defined_at)
    done = subprocess.run([sys.executable, "-c", STUDENT], cwd=kit, capture_output=True, text=True)
    assert "square of the radius" in done.stdout and not done.returncode, done.stderr
    assert (kit / "my-labs" / LAB / f"{LAB}.ipynb").exists()

    points = teacher.grade(
        {
            "right": teacher.handed_out(LAB, area=AREA, volume=VOLUME, cone="It tapers."),
            "slip": teacher.handed_out(LAB, area=AREA.replace("**", "*"), volume=VOLUME),
            "untouched": teacher.handed_out(LAB),
        }
    )
    assert {student: list(own.values()) for student, own in points.items()} == {
        "right": ["3", "3", ""],
        "slip": ["1", "3", "0"],
        "untouched": ["0", "0", "0"],
    }
    page = teacher.page("slip", LAB)
    assert "That is the perimeter." in page and "in line 2" in page and "in place of your" in page
