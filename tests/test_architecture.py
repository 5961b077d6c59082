"""Imports run one way, the engine knows no course, and the helper stays small."""

import ast
import graphlib
import importlib.util
import re

from labchecks.course import COURSE
from labgrader import exercises

FILES = {
    ".".join(path.relative_to(COURSE.root).with_suffix("").parts).removesuffix(".__init__"): path
    for package in COURSE.package_folders.values()
    for path in package.rglob("*.py")
}
FORWARDERS = {"labsupport.checking", "labsupport.cli", "labsupport.grading.config"}
# Each part of the grader may import those before it.
LAYERS = [
    *("systems", "files", "records", "checking", "mode", "notebook", "course", "default"),
    *("exercises", "nbgrader_settings", "submissions", "execution", "authoring", "results"),
    *("student", "cli"),
]


def imported_by(module):
    """Yield the project's modules that a module imports, inside its functions too."""
    path = FILES[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names if source in FILES else ():
                yield inner if (inner := f"{source}.{alias.name}") in FILES else source


IMPORTS = {module: set(imported_by(module)) for module in FILES}


def importers(of, among):
    return {m for m in FILES if m.startswith(among) and any(i.startswith(of) for i in IMPORTS[m])}


def test_only_the_forwarders_reach_from_the_helper_to_the_grader():
    assert importers("labgrader", among="labsupport") == FORWARDERS
    assert {module for module in FILES if IMPORTS[module] & FORWARDERS} == {"labsupport.__main__"}


def test_the_references_import_nothing_else_of_the_project():
    for module in FILES:
        if module.startswith("labsupport.reference"):
            assert all(other.startswith("labsupport.reference") for other in IMPORTS[module])


def test_the_parts_of_the_grader_import_downwards():
    for number, layer in enumerate(LAYERS):
        above = tuple(f"labgrader.{name}" for name in LAYERS[number + 1 :])
        assert importers(above, among=f"labgrader.{layer}") == set()
    assert {m.split(".")[1] for m in FILES if m.startswith("labgrader.")} == set(LAYERS)


def test_no_import_runs_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == FILES.keys()


def test_the_engine_knows_the_course_in_one_place():
    assert importers(("labsupport", "labchecks"), among="labgrader") == set()
    engine = {name: path.read_text("utf-8") for name, path in FILES.items() if "labgrader" in name}
    found = {name for name, text in engine.items() if re.search(r"labchecks|labsupport\.\w", text)}
    assert found == {"labgrader.default", "labgrader.exercises"}


def test_the_helper_stays_small():
    helper = (path for module, path in FILES.items() if module.startswith("labsupport"))
    assert sum(path.read_text("utf-8").count("\n") for path in helper) < 4000


def test_each_exercise_has_a_file_of_its_name():
    for name, task in ((task.name, task) for own in exercises.TASKS.values() for task in own):
        module = importlib.import_module(f"labchecks.lab{exercises.lab_of(name)[:2]}.{name}")
        assert task is (module.EXERCISE if name in exercises.BY_NAME else module.CHALLENGE)
