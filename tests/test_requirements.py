"""What is imported is required, what is required is pinned, and the workflow is well formed."""

import ast
import importlib.metadata
import json
import re
import sys
import tomllib

import pytest
from check_jsonschema import main as check_jsonschema
from IPython.core.inputtransformer2 import TransformerManager
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from labchecks.course import COURSE

WORKFLOW = COURSE.root / ".github" / "workflows" / "systems.yml"
LINUX_ONLY = {"landlock": ["landlock"], "pyseccomp": ["pyseccomp"]}
SYSTEMS = {"linux": "posix", "darwin": "posix", "win32": "nt"}


def requirements_in(name):
    lines = (COURSE.root / name).read_text("utf-8").splitlines()
    return [Requirement(line) for line in lines if not line.startswith("#")]


def sources():
    for package in COURSE.package_folders.values():
        yield from (path.read_text("utf-8") for path in package.rglob("*.py"))
    for path in (*COURSE.solutions.glob("*/*.ipynb"), COURSE.start_page):
        for cell in json.loads(path.read_bytes())["cells"]:
            if cell["cell_type"] == "code" and "import" in (code := "".join(cell["source"])):
                yield TransformerManager().transform_cell(code)


def imports(source):
    yield from re.findall(r'import_module\("(\w+)', source)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def test_all_that_the_packages_and_the_labs_import_is_required():
    modules = {name.partition(".")[0] for source in sources() for name in imports(source)}
    modules -= {*sys.stdlib_module_names, *COURSE.package_folders}
    required = {canonicalize_name(each.name) for each in requirements_in("requirements.txt")}
    owners = LINUX_ONLY | importlib.metadata.packages_distributions()
    assert {"numpy", "mir_eval"} < modules
    assert {m for m in modules if not required & {*map(canonicalize_name, owners[m])}} == set()


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_requirement_has_one_pin_that_suits_it_on_every_python(system):
    """After a change of the requirements, `python run.py pin` makes this pass."""
    project = tomllib.loads((COURSE.root / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [line for name in ("site", "test") for line in project["optional-dependencies"][name]]
    pins = requirements_in("constraints.txt")  # which fails on an option, such as an index
    assert not any(pin.url for pin in pins)

    def applies(each, python):
        place = {"sys_platform": system, "os_name": SYSTEMS[system], "python_full_version": python}
        return not each.marker or each.marker.evaluate(place)

    for wanted in (*requirements_in("requirements.txt"), *map(Requirement, extras)):
        own = [pin for pin in pins if pin.name == canonicalize_name(wanted.name)]
        for python in ("3.11.0", "3.12.0", "3.13.0", "3.14.0"):
            if applies(wanted, python):
                fitting = [str(pin.specifier)[2:] for pin in own if applies(pin, python)]
                assert len(fitting) == 1 and fitting[0] in wanted.specifier, (wanted, python)
        assert len(own) == 1 or wanted.name not in ("numpy", "scipy"), "all get the grader's"


def test_the_workflow_suits_githubs_schema_and_names_a_lab_that_exists():
    arguments = ["--builtin-schema", "vendor.github-workflows", str(WORKFLOW)]
    assert not check_jsonschema(arguments, standalone_mode=False)
    file, test, lab = re.search(
        r"(tests/\S+)::(\w+)\[(\w+)\]", WORKFLOW.read_text("utf-8")
    ).groups()
    assert f"def {test}(" in (COURSE.root / file).read_text("utf-8") and lab in COURSE.labs
