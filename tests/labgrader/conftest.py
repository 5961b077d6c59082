import shutil

import pytest
from terms import Course, PaperTerm
from written_class import grade_unrun, ten_answers

from labchecks.course import COURSE
from labgrader import mode
from labgrader.execution.sandbox import Sandbox
from labgrader.execution.worker import GradingConfig, Worker
from labgrader.results.folder import Results


@pytest.fixture(scope="session")
def worker():
    with Worker(
        GradingConfig(mode.scrambled("a secret"), Sandbox(COURSE), megabytes=500)
    ) as worker:
        yield worker


@pytest.fixture
def paper(tmp_path, monkeypatch):
    return PaperTerm(tmp_path, monkeypatch)


@pytest.fixture(scope="session")
def empty_results(tmp_path_factory):
    """A results folder with its gradebook, which takes seconds to make."""
    results = Results(tmp_path_factory.mktemp("empty"), COURSE)
    results.save_settings()
    results.gradebook().close()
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
