"""A Python like Colab's, with the zipped student kit installed in it by `pip install --no-deps`.

It has Colab's versions of IPython and what goes with it. The scientific libraries are links to
those of the test environment, as is mir_eval, which the pasted cell installs. Whatever else the
course requires is absent.
"""

import contextlib
import importlib.metadata
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from nbclient import NotebookClient
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from labchecks.course import COURSE
from labgrader.authoring.handout import write_handout

# From pip-freeze.txt in the repository googlecolab/backend-info.
PINS = {
    **{"ipywidgets": "7.7.1", "ipython": "7.34.0", "ipykernel": "6.17.1", "traitlets": "5.7.1"},
    **{"jupyter-client": "7.4.9", "psutil": "5.9.5", "backcall": "0.2.0", "decorator": "4.4.2"},
    **{"pickleshare": "0.7.5", "ipython-genutils": "0.2.0", "nest-asyncio": "1.6.0"},
    **{"entrypoints": "0.4.2"},
}
LINKED = (
    *("numpy", "scipy", "matplotlib", "soundfile", "matplotlib-inline", "jupyter-core"),
    *("pexpect", "prompt-toolkit", "pygments", "pyzmq", "tornado", "mir_eval"),
)
MANUAL = (COURSE.root / "docs" / "computers.md").read_text("utf-8")
PASTED = re.search(r"```python\n(from google.colab.*?)```", MANUAL, re.DOTALL)[1]


def pip_install(target, *wanted):
    """Install without dependencies. A project is built with the test environment's hatchling."""
    options = ["-q", "--no-deps", "--no-compile", "--no-build-isolation", "--target", target]
    command = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", *options]
    return subprocess.run([*command, *wanted], capture_output=True, text=True)


class Colab:
    def __init__(self, folder):
        self.folder, self.python = folder, folder / "bin" / "python"
        self.site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        # Not even bubblewrap is on this path.
        self.environment = os.environ | {
            "PATH": str(self.python.parent),
            "IPYTHONDIR": str(folder / "ipython"),
        }
        for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
            self.environment.pop(name, None)

    def build(self):
        venv.create(self.folder, clear=True, symlinks=True)
        done = pip_install(self.site, *(f"{name}=={version}" for name, version in PINS.items()))
        if done.returncode and not os.environ.get("CI"):
            pytest.skip(f"Colab's versions cannot be fetched: {done.stderr}")
        assert not done.returncode, done.stderr
        write_handout(COURSE, self.folder / "kit")
        zipped = shutil.make_archive(self.folder / "kit", "zip", self.folder, "kit")
        done = pip_install(self.site, zipped)
        assert not done.returncode, done.stderr
        for distribution in _with_requirements(LINKED):
            for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
                if not (self.site / top).exists():
                    (self.site / top).symlink_to(distribution.locate_file(top))

    def run_all(self, notebook, cwd):
        """Run every cell of a notebook in a kernel of this Python, and keep the outputs in it."""
        client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": cwd}})
        client.km = client.create_kernel_manager()
        client.km.kernel_spec.argv[0] = str(self.python)
        client.execute(env=self.environment)
        return notebook


def _with_requirements(names):
    found, pending = {}, list(names)
    while pending:
        if (name := canonicalize_name(pending.pop())) not in found and name not in PINS:
            found[name] = importlib.metadata.distribution(name)
            needs = map(Requirement, found[name].requires or ())
            pending += [r.name for r in needs if not r.marker or r.marker.evaluate({"extra": ""})]
    return found.values()


def shared(tmp_path_factory):
    """Return the environment, which the first of pytest's workers to ask builds for them all."""
    if os.name == "nt":
        pytest.skip("needs symbolic links")
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    colab = Colab(base / "colab")
    with contextlib.closing(sqlite3.connect(base / "colab.lock", timeout=900)) as lock:
        lock.execute("BEGIN IMMEDIATE")
        if not (built := colab.folder / "built").exists():
            colab.build()
            built.touch()
    return colab
