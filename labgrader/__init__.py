"""An autograder on top of nbgrader. A lab imports its checks and hints from here."""

from .checking import CheckResult
from .student.carry_over import from_earlier_lab
from .student.checks import check
from .student.demonstrations import use, yours_or_reference
from .student.diagrams import show_diagrams
from .student.failing_cases import failing_case
from .student.hints import hint, model_answer, solution
from .student.start_page import show_progress

__all__ = [
    "CheckResult",
    "check",
    "failing_case",
    "from_earlier_lab",
    "hint",
    "model_answer",
    "show_diagrams",
    "show_progress",
    "solution",
    "use",
    "yours_or_reference",
]
