"""run.py after mishaps, and under folders and locales like those of Windows and macOS.

The environments are real. Only pip and uv are imitated: their part is to write a few files.
"""

import contextlib
import importlib.util
import io
import os
import shutil
import subprocess
import sys
import threading
import venv
from pathlib import Path
from types import SimpleNamespace

import pytest

SOURCE = Path(__file__).parents[1] / "run.py"
# What Python does as it starts, but with the locale of a Western Windows.
IN_CP1252 = """
import pathlib, site, sys
for path in pathlib.Path(sys.argv[1]).glob("*.pth"):
    for line in path.read_bytes().decode("cp1252").splitlines():
        sys.path.append(site.makepath(sys.argv[1], line)[0])
import labgrader, labsupport
print(ascii(labgrader.__file__))
"""
# What pip prints.
OFFLINE = (
    "WARNING: Retrying (Retry(total=0)) after connection broken by 'NewConnectionError()'\n"
    "ERROR: No matching distribution found for numpy"
)
UNTRUSTED = OFFLINE.replace("NewConnectionError()", "SSLError([SSL: CERTIFICATE_VERIFY_FAILED])")
FULL = "ERROR: Could not install packages due to an OSError: [Errno 28] No space left on device"
PINS = "numpy==2.4.6\nnbconvert==7.18.0\nscipy==1.17.1\n"


@pytest.fixture(autouse=True)
def _no_installer_is_named(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("UV", "SSL_")):
            monkeypatch.delenv(name)


class Checkout:
    def __init__(self, root, monkeypatch):
        self.monkeypatch, self.installs, self.targets = monkeypatch, 0, []
        self.has = {"pip", "ensurepip", "uv"}  # what this Python and its index offer
        self.settings = ""  # as `pip config list` prints them
        self.error = ""  # of whatever needs the index
        self.misfits = set()  # the packages whose pinned version has no wheel
        self.meanwhile = lambda: None  # happens halfway through an installation
        for name in ("labsupport", "labgrader"):
            (root / name).mkdir(parents=True)
            (root / name / "__init__.py").write_text("from .part import WHERE")
            (root / name / "part.py").write_text("WHERE = __file__")
            (root / name / "__main__.py").write_text("from . import WHERE; print(ascii(WHERE))")
        for name in ("requirements.txt", "pyproject.toml"):
            (root / name).touch()
        (root / "constraints.txt").write_text(PINS)
        shutil.copy(SOURCE, root)
        self.load(root)

    def load(self, root):
        spec = importlib.util.spec_from_file_location("run", root / "run.py")
        spec.loader.exec_module(run := importlib.util.module_from_spec(spec))
        self.root, self.run = root, run
        imitation = vars(subprocess) | {"call": self.call, "run": self.execute}
        self.monkeypatch.setattr(run, "subprocess", SimpleNamespace(**imitation))
        self.monkeypatch.setattr(run, "signal", SimpleNamespace(signal=lambda *_: None, SIGINT=2))

    @property
    def link(self):
        return next(self.run.VENV.rglob("site-packages")) / "_editable_impl_pitch_chroma_labs.pth"

    def call(self, command, **options):
        return self.execute(command, **options).returncode

    def execute(self, command, **options):
        if "-I" in command:
            return subprocess.run(command, **options)
        error = self.imitate(command, options.get("env", {}))
        output = error or self.settings * ("config" in command)
        return subprocess.CompletedProcess(command, int(bool(error)), output.encode())

    def imitate(self, command, env):
        """Do what a command would, and return its error."""
        program = command[2] if command[1] == "-m" else Path(command[0]).stem
        is_inside = command[0] == str(self.run.PYTHON)
        if program == "venv":
            return venv.create(self.run.VENV, symlinks=os.name != "nt")
        if program in ("labsupport", "pytest"):
            self.backend = env.get("MPLBACKEND")
            return None
        if ("ensurepip" if is_inside else program) not in self.has:
            return f"There is no {program}"
        if "install" not in command:
            return None
        if self.error or command[-1] == "uv":
            return self.error
        pins = PINS if "constraints.txt" in command else " ".join(command)
        pinned = {name for name in ("numpy", "scipy", "nbconvert") if f"{name}==" in pins}
        if pinned & self.misfits:
            assert "--only-binary=:all:" in command, "it would be compiled"
            return "No solution found" if program == "uv" else "ERROR: ResolutionImpossible"
        self.link.write_bytes(str(self.root).encode())
        self.meanwhile()
        self.add("numpy")
        self.installs += 1
        self.targets.append(command[command.index("-e") + 1])
        self.installer, self.pinned, self.env = program, pinned, env

    def add(self, package):
        (folder := self.link.with_name(f"{package}-1.0.dist-info")).mkdir(exist_ok=True)
        (folder / "REQUESTED").touch()

    def start(self, *arguments):
        assert self.run.main(list(arguments)) == 0
        assert self.python("-m", "labsupport") == ascii(str(self.root / "labsupport" / "part.py"))
        assert any(self.link.parent.glob("numpy-*"))

    def update(self):
        (self.root / "requirements.txt").write_text("a new package")

    def python(self, *arguments):
        """Run the environment's Python from elsewhere, as an editor runs a kernel."""
        command = [self.run.PYTHON, "-E", *arguments]
        return subprocess.check_output(command, cwd=self.root.parent).decode().strip()


@pytest.mark.parametrize("name", ["Jürgen", "Łukasz", "my 100%25 #1"])
@pytest.mark.parametrize("is_old", [False, True], ids=["new", "installed earlier"])
def test_the_course_is_found_whatever_its_folder_and_the_locale(
    tmp_path, monkeypatch, name, is_old
):
    checkout = Checkout(tmp_path / name, monkeypatch)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert checkout.run.main(["progress"]) == 0
    if is_old:
        checkout.link.write_bytes(str(checkout.root).encode())
        assert checkout.run.main(["progress"]) == 0
    found = checkout.python("-S", "-c", IN_CP1252, checkout.link.parent)
    assert found == ascii(str(checkout.root / "labgrader" / "__init__.py"))
    assert checkout.installs == 1


def test_the_course_is_found_when_python_skips_the_pth_file(tmp_path, monkeypatch):
    checkout = Checkout(tmp_path / "Łukasz", monkeypatch)
    checkout.run.main([])
    checkout.link.unlink()  # which is all that the hidden flag means to Python
    for name in ("labsupport", "labgrader"):
        part = ascii(str(checkout.root / name / "part.py"))
        assert checkout.python("-m", name) == part
        assert checkout.python("-c", f"from {name}.part import WHERE; print(ascii(WHERE))") == part


@pytest.mark.parametrize(
    ("length", "setting", "is_refused"),
    [(100, 0, True), (100, None, True), (100, 1, False), (90, 0, False)],
)
def test_a_folder_too_deep_for_windows_gets_a_sentence_before_the_install(
    tmp_path_factory, monkeypatch, length, setting, is_refused
):
    def query(key, name):
        if setting is None or name != "LongPathsEnabled":
            raise FileNotFoundError
        return setting, 4

    base = tmp_path_factory.mktemp("w")
    checkout = Checkout(base / ("x" * (length - len(str(base)) - 1)), monkeypatch)
    registry = SimpleNamespace(
        HKEY_LOCAL_MACHINE=0, OpenKey=lambda *_: contextlib.nullcontext(), QueryValueEx=query
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    locks = SimpleNamespace(locking=lambda *_: None, LK_NBLCK=2)
    monkeypatch.setitem(sys.modules, "msvcrt", locks)
    monkeypatch.setattr(checkout.run, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
    refusal = pytest.raises(SystemExit, match=r"260 characters.*Move this folder")
    with refusal if is_refused else contextlib.nullcontext():
        checkout.run.main([])
    assert checkout.installs == (not is_refused)


@pytest.mark.parametrize("uv", ["", "uv", "broken uv"])
def test_each_command_installs_what_it_needs_once(tmp_path, monkeypatch, uv):
    monkeypatch.setenv("UV", uv)
    checkout = Checkout(tmp_path, monkeypatch)
    for command in ("progress", "site", "progress", "site", "test", "site", "progress"):
        assert checkout.run.main([command]) == 0
    assert checkout.targets == [".", ".[site]", ".[site,test]"]


@pytest.fixture
def new(tmp_path, monkeypatch):
    """A course that is not installed. Whatever befalls it, the student's work must stay."""
    checkout = Checkout(tmp_path / "course", monkeypatch)
    (work := checkout.root / "my-labs" / "lab.ipynb").parent.mkdir()
    work.write_text("my answers")
    yield checkout
    assert [path.read_text() for path in (checkout.root / "my-labs").iterdir()] == ["my answers"]


@pytest.fixture
def used(new):
    new.start()
    return new


@pytest.mark.parametrize(
    ("has", "variable", "installer"),
    [
        ("pip ensurepip uv", "", "uv"),
        ("pip uv", "", "uv"),
        ("ensurepip uv", "", "uv"),
        ("uv", "uv", "uv"),
        ("pip", "", "pip"),
        ("ensurepip", "", "pip"),
        ("pip ensurepip uv", "off", "pip"),
    ],
)
def test_the_pins_are_installed_by_uv_or_else_by_pip(new, monkeypatch, has, variable, installer):
    monkeypatch.setenv("UV", variable)
    new.has = set(has.split())
    new.start()
    assert (new.installer, new.pinned) == (installer, {"numpy", "scipy", "nbconvert"})


@pytest.mark.parametrize("installer", ["uv", "pip"])
@pytest.mark.parametrize(
    ("misfit", "kept", "remark"),
    [("nbconvert", {"numpy", "scipy"}, "are as pinned"), ("numpy", set(), "may differ")],
)
def test_pins_that_do_not_fit_are_left_out(new, capsys, installer, misfit, kept, remark):
    new.has, new.misfits = {"pip", installer}, {misfit}
    new.start()
    assert (new.installer, new.pinned) == (installer, kept)
    assert remark in capsys.readouterr().out


def test_uv_looks_where_pip_would(new):
    new.settings = (
        ":env:.index-url='https://campus.example/simple'\n"
        "download.proxy='http://not-for-installing.example'\n"
        "global.cert='C:\\\\campus.pem'\n"
        "global.index-url='https://overruled.example/simple'\n"
        "install.find-links='\\n/one\\n/two'\n"
    )
    new.start()
    assert {name: value for name, value in new.env.items() if name.startswith(("UV", "SSL_"))} == {
        "UV_INDEX_URL": "https://campus.example/simple",
        "SSL_CERT_FILE": "C:\\campus.pem",
        "UV_FIND_LINKS": "/one,/two",
    } | ({"UV_LINK_MODE": "copy"} if os.name == "nt" else {})
    assert new.env.get("ALL_PROXY") == os.environ.get("ALL_PROXY")


def test_uv_is_left_out_where_pip_may_use_no_index(new):
    new.settings = "global.no-index='true'"
    new.start()
    assert new.installer == "pip"


@pytest.mark.parametrize(
    ("has", "error", "advice"),
    [
        ({"pip", "uv"}, OFFLINE, "Connect to the internet"),
        ({"pip", "uv"}, UNTRUSTED, "certificate was not accepted"),
        ({"pip", "uv"}, FULL, "disk is full"),
        ({"pip", "uv"}, "ERROR: something else", "something else\\s+pip failed"),
        (set(), "", "neither pip nor ensurepip.*python3-venv"),
    ],
    ids=["offline", "certificate", "disk", "other", "no ensurepip"],
)
def test_a_first_install_that_fails_says_why_and_can_be_repeated(new, has, error, advice):
    new.has, new.error = has, error
    with pytest.raises(SystemExit, match=advice):
        new.start()
    new.has, new.error = {"ensurepip"}, ""
    new.start()


def test_the_users_own_matplotlib_backend_does_not_reach_the_labs(new, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    new.start()
    assert new.backend is None


def remove_python(checkout):
    checkout.run.PYTHON.unlink()
    if os.name != "nt":
        for link in checkout.run.PYTHON.parent.glob("python*"):
            link.unlink()
        checkout.run.PYTHON.symlink_to(checkout.root / "gone")


def upgrade_python(checkout):
    """The same path now starts a later Python than the one that .venv was made for."""
    settings = checkout.run.VENV / "pyvenv.cfg"
    now = b"version = 3.%d" % sys.version_info.minor
    settings.write_bytes(settings.read_bytes().replace(now, b"version = 3.10"))


def lose_a_package(checkout):
    shutil.rmtree(next(checkout.link.parent.glob("numpy-*")))


def renew_the_pins(checkout):
    (checkout.root / "constraints.txt").write_text(PINS + "av==19.1.0")


@pytest.mark.parametrize("mishap", [remove_python, upgrade_python, lose_a_package, renew_the_pins])
def test_a_venv_that_no_longer_suits_is_made_anew_with_all_it_had(new, capsys, mishap):
    new.start("test")
    new.add("librosa")
    mishap(new)
    new.start()
    new.start("test")
    assert new.targets == [".[site,test]"] * 2
    assert "also had librosa." in capsys.readouterr().out
    assert not (new.root / ".venv-old").exists()


@pytest.mark.parametrize("mishap", [remove_python, upgrade_python])
def test_a_venv_without_its_python_is_not_used_offline(used, capsys, mishap):
    mishap(used)
    used.error = OFFLINE
    with pytest.raises(SystemExit, match="Connect to the internet"):
        used.start()
    assert "upgraded or removed" in capsys.readouterr().out


def move(checkout):
    checkout.load(checkout.root.rename(checkout.root.with_name("moved")))


@pytest.mark.parametrize("change", [move, Checkout.update])
def test_offline_the_venv_that_works_is_used_until_a_new_one_can_be_built(used, capsys, change):
    change(used)
    used.error = OFFLINE
    used.start()
    used.start()
    assert capsys.readouterr().out.count("The earlier .venv is used") == 2
    with pytest.raises(SystemExit, match="Connect to the internet"):
        used.start("test")
    used.error = ""
    used.start()
    assert used.installs == 2


@pytest.mark.parametrize("is_killed", [False, True], ids=["Ctrl+C", "killed"])
@pytest.mark.parametrize("is_first", [False, True], ids=["update", "first"])
def test_an_interrupted_install_costs_nothing(new, tmp_path, is_killed, is_first):
    def interrupt():
        shutil.copytree(new.root, tmp_path / "as it was", symlinks=True)
        raise KeyboardInterrupt

    if not is_first:
        new.start()
    new.update()
    new.meanwhile = interrupt
    with pytest.raises((SystemExit, KeyboardInterrupt), match="was stopped"):
        new.start()
    if is_killed:  # so that nothing was tidied up
        shutil.rmtree(new.root)
        (tmp_path / "as it was").rename(new.root)
    new.meanwhile, new.error = lambda: None, "" if is_first else OFFLINE
    new.start()
    assert new.installs == 1


def test_a_venv_that_is_in_use_and_cannot_be_moved_stays(used, monkeypatch, capsys):
    def refuse(*_):
        raise PermissionError("It is being used by another process")

    used.update()
    monkeypatch.setattr(Path, "rename", refuse)
    used.start()
    assert "Close JupyterLab" in capsys.readouterr().out


def test_a_second_start_waits_for_the_first_install(new, monkeypatch):
    waits = threading.Event()
    second = threading.Thread(target=new.run.set_up, args=[False])
    monkeypatch.setattr(new.run, "time", SimpleNamespace(sleep=lambda _: waits.set()), False)

    def start_another():
        new.meanwhile = waits.set
        second.start()
        waits.wait(30)

    new.meanwhile = start_another
    new.start()
    second.join()
    assert new.installs == 1
