"""Saved notebooks, where JupyterLab, VS Code, Colab and browsers leave them."""

import os
import sys

import pytest
from submissions import FIRST, SECOND, SLIP, Notebook, write_files

from labchecks.course import COURSE
from labgrader import from_earlier_lab
from labgrader.files import notebook_path
from labgrader.notebook import modules
from labgrader.notebook.cells import Cell
from labgrader.student.saved_labs import NotSaved, Search
from labsupport import reference

WORKED = Notebook(FIRST).data()
BLANK = notebook_path(COURSE.notebooks, FIRST).read_bytes()
OTHER_LAB = notebook_path(COURSE.notebooks, SECOND).read_bytes()


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Work in the folder `here`, and return a function that saves files, the oldest first."""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")

    def save(files):
        write_files(tmp_path, files)
        for age, name in enumerate(files):
            os.utime(tmp_path / name, (1e9 + age, 1e9 + age))

    return save


@pytest.mark.parametrize(
    "place",
    [
        f"{FIRST}/{FIRST}.ipynb",
        f"{FIRST}/mine.ipynb",
        f"here/{FIRST}.ipynb",
        f"here/Copy of {FIRST}.ipynb",
        f"here/Copy_of_{FIRST}_(2).ipynb",
        f"here/Kopie von {FIRST} (1).ipynb",
        f"here/{FIRST}.ipynb.txt",
        "here/Ann's first lab.ipynb",
        f"here/{FIRST}/{FIRST}.ipynb",
        f"here/my-labs/{FIRST}/{FIRST}.ipynb",
        f"here/drive/MyDrive/Colab Notebooks/Copy of {FIRST}",
    ],
)
def test_work_is_found_among_newer_files_that_are_not_it(save, tmp_path, place):
    others = {
        f"here/{FIRST} (3).ipynb": BLANK,
        f"here/{FIRST} (4).ipynb": WORKED[:100],
        f"here/{FIRST} (5).ipynb": OTHER_LAB,
        f"here/._{FIRST}.ipynb": WORKED,
        f"here/{FIRST}-before-update-1.ipynb": WORKED,
        "here/Untitled.ipynb": b'{"cells": []}',
    }
    save({place: WORKED, **others})
    assert Search(COURSE).find(COURSE.labs[FIRST]).path == tmp_path / place


def test_the_newest_download_counts_but_no_backup_beats_the_file_in_use(save, tmp_path):
    save({f"here/{FIRST}.ipynb": WORKED, f"here/{FIRST} (1).ipynb": WORKED})
    assert Search(COURSE).find(COURSE.labs[FIRST]).path.name == f"{FIRST} (1).ipynb"
    save({f"{FIRST}/{FIRST}.ipynb": WORKED, f"{FIRST}/{FIRST}-Copy1.ipynb": WORKED})
    assert Search(COURSE).find(COURSE.labs[FIRST]).path == notebook_path(tmp_path, FIRST)


@pytest.mark.parametrize("editor", ["VS Code", "JupyterLab"])
@pytest.mark.parametrize("layout", ["work/{0}.ipynb", "work/{0}/{0}.ipynb"])
def test_the_working_folder_may_be_another(save, tmp_path, monkeypatch, editor, layout):
    save({layout.format(FIRST): WORKED, layout.format(SECOND): OTHER_LAB})
    with pytest.raises(NotSaved, match="%env LABSUPPORT_FOLDER="):
        Search(COURSE).find(COURSE.labs[FIRST])
    running = str(tmp_path / layout.format(SECOND))
    if editor == "VS Code":
        monkeypatch.setattr(sys.modules["__main__"], "__vsc_ipynb_file__", running, raising=False)
    else:
        monkeypatch.setenv("JPY_SESSION_NAME", running)
    assert Search(COURSE).find(COURSE.labs[FIRST]).path == tmp_path / layout.format(FIRST)
    assert str(Search(COURSE).find(COURSE.labs[SECOND]).path) == running


def test_a_named_folder_replaces_the_usual_places(save, tmp_path, monkeypatch, capsys):
    copy = f"Copy of {FIRST}.ipynb"
    own = Notebook(FIRST).add("lab00-setup", "%env LABSUPPORT_FOLDER=moved since")
    save({f"my [labs]/{copy}": own, f"here/{FIRST}.ipynb": Notebook(FIRST, SLIP)})
    assert from_earlier_lab("midi_to_hz", folder="../my [labs]") is not reference.midi_to_hz
    assert capsys.readouterr().out == f"Using your `midi_to_hz`, from `{copy}`.\n"
    monkeypatch.setenv("LABSUPPORT_FOLDER", f'"{tmp_path / "my [labs]"}"')
    assert Search(COURSE).find(COURSE.labs[FIRST]).path.name == copy
    for folder, words in (("absent", "there is no folder"), (tmp_path, f"in `{tmp_path}`")):
        assert from_earlier_lab("decimate", folder) is reference.decimate
        assert words in capsys.readouterr().out


def test_a_lab_that_fetches_from_itself_ends_and_leaves_the_named_folder(save, monkeypatch):
    fetch = "%env LABSUPPORT_FOLDER=old\nfrom labgrader import from_earlier_lab as f\n"
    notebook = Notebook(FIRST, {"midi_to_hz": ("- 69", "- globals()['A' + '4']")})
    save({"here/a.ipynb": notebook.add("lab00-setup", f"{fetch}f('midi_to_hz')\nA4 = 69")})
    monkeypatch.setenv("LABSUPPORT_FOLDER", ".")
    assert from_earlier_lab("midi_to_hz") is not reference.midi_to_hz
    assert os.environ["LABSUPPORT_FOLDER"] == "."


def test_google_drive_is_not_taken_for_a_package_of_the_students(save, tmp_path):
    save({"here/drive/MyDrive/thesis.py": b"", "here/tools.py": b""})
    cells = [Cell("code", "from google.colab import drive\nimport tools")]
    assert list(modules.beside(tmp_path / "here" / "a.ipynb", cells, ())) == ["tools.py"]
