from pathlib import Path

from labgrader.course import Course

from . import geometry

PACKAGE = Path(__file__).resolve().parent
COURSE = Course(
    name="toy",
    title="A toy course",
    defined_at=f"{__name__}:COURSE",
    root=PACKAGE.parent,
    default_seed="toy",
    packages=[PACKAGE],
    checks=[geometry],
)
