import shutil

import pytest
from submissions import FIRST, SECOND
from terms import Course, PaperTerm
from written_class import grade_unrun, ten_answers

from labgrader import mode
from labgrader.authoring.build import release
from labgrader.course import SOLUTIONS
from labgrader.results.folder import Results
from labgrader.running.kernel import Conditions, Kernel
from labgrader.running.sandbox import Sandbox


@pytest.fixture(scope="session")
def kernel():
    with Kernel(Conditions(mode.scrambled("a secret"), Sandbox(), megabytes=500)) as kernel:
        yield kernel


@pytest.fixture
def paper(tmp_path, monkeypatch):
    return PaperTerm(tmp_path, monkeypatch)


@pytest.fixture(scope="session")
def empty_results(tmp_path_factory):
    """A results folder that knows the first two labs, which takes seconds to make."""
    results = Results(tmp_path_factory.mktemp("empty"))
    results.save_settings()
    results.gradebook().close()
    for lab in (FIRST, SECOND):
        release(SOLUTIONS, results.root, lab)
    return results.root


@pytest.fixture
def course(tmp_path, empty_results, monkeypatch, capsys):
    # A percent sign in its path must not matter.
    found = Course(tmp_path / "term%20one", monkeypatch, capsys)
    shutil.copytree(empty_results, found.out)
    return found


@pytest.fixture(scope="session")
def graded(tmp_path_factory, empty_results):
    """A results folder with ten written answers to mark. Copy it before you change it."""
    folder = tmp_path_factory.mktemp("ten")
    return grade_unrun(folder, ten_answers(), shutil.copytree(empty_results, folder / "results"))
