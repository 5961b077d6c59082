"""What a student does on Colab's versions of IPython and ipywidgets. See colab.py."""

import shutil
import subprocess

import nbformat
import pytest
from audio_files import encoded
from colab import PASTED, pip_install
from habits import Habitual
from helpers import LABS
from submissions import FIRST, write_files

from labchecks.course import COURSE
from labgrader.files import labs_in

pytestmark = pytest.mark.slow

CELLS = {
    "versions": """
import importlib.util, sys, IPython, ipykernel, ipywidgets
absent = "av anywidget nbgrader voila latex2mathml jupyterlab nbformat jinja2 mistune tqdm babel"
print(IPython.__version__, ipykernel.__version__, ipywidgets.__version__)
print([name for name in absent.split() if importlib.util.find_spec(name)])
""",
    "carry": """
from labgrader import check, from_earlier_lab, hint, use, yours_or_reference
print(from_earlier_lab("midi_to_hz")(57), from_earlier_lab("hz_to_midi")(220))
""",
    "check": """
def alias_frequency(f, fs):
    return f % fs

def midi_to_hz(pitch, f_ref=440.0):
    return f_ref * 2 ** ((pitch - 69) / 13)

check("alias_frequency", alias_frequency)
check("midi_to_hz", midi_to_hz)
hint("alias_frequency")
use("alias_frequency", alias_frequency);
""",
    "explore": """
import gc
import matplotlib.pyplot as plt
import numpy as np
from labsupport.display import explore, play, recording, tone
from labsupport.display.explorer import Explorer

def draw(x, fold, gain_db=0, window="hann", grid=False):
    plt.figure(figsize=(1, 1))
    seen.append([len(x), int(fold(3000, 4000)), gain_db, window, grid])
    return x, 8000

seen, sound = [], recording("scale", fs=8000, seconds=2)
switch = yours_or_reference("alias_frequency", alias_frequency)
explore(draw, x=sound, fold=switch, gain_db=[0, 6], window=["hann", "box"], grid=[False, True])
play(tone(440), 22050)
""",
    # These are the messages that the browser's half of ipywidgets 7 sends.
    "controls": """
(explorer,) = [item for item in gc.get_objects() if type(item) is Explorer]
for name in ("fold", "gain_db", "window"):
    explorer.controls[name].parts[0].set_state({"index": 1})
explorer.controls["grid"].parts[0].set_state({"value": True})
sound.menu.set_state({"index": 0})
sound.start.set_state({"value": 0.25})
print(len(seen), seen[0], seen[-1])
""",
    "uploads": """
for count, name in enumerate(["a.mp3", "b.m4a"], start=1):
    data = [memoryview(open(name, "rb").read())]
    sound.upload.set_state({"_counter": count, "metadata": [{"name": name}], "data": data})
    print(sound.menu.value, np.abs(np.fft.rfft(sound.value, 8000)).argmax())
print(explorer.below.value)
""",
    "record": """
sound.record.click()
print(explorer.below.value)
sys.modules["google.colab"] = sys
sound = recording("scale")
sound.complain = print
sound.record.click()
""",
    "commands": """
import contextlib
from labgrader.cli import main
for command in ("start", "grade . --out o", "export o", "mark o", "build"):
    with contextlib.redirect_stderr(sys.stdout):
        print(main(command.split()))
""",
}


def outputs_on(colab, folder):
    """Return the outputs of each of CELLS, run in one kernel."""
    earlier = Habitual(FIRST).rewrite("hz_to_midi", ["await", "store", "module beside"])
    earlier.add("lab00-setup", PASTED).add("lab00-setup", "%timeit 1\n!ls")
    drive = "drive/MyDrive/Colab Notebooks"
    files = {f"{drive}/{name}": text.encode() for name, text in earlier.files.items()}
    files |= {f"{drive}/Copy of {FIRST}.ipynb": earlier}
    files |= {"a.mp3": encoded(("mp3", "libmp3lame"), 440), "b.m4a": encoded(("mp4", "aac"), 330)}
    cells = [nbformat.v4.new_code_cell(source, id=name) for name, source in CELLS.items()]
    colab.run_all(nbformat.v4.new_notebook(cells=cells), write_files(folder, files))
    assert not [o for cell in cells for o in cell.outputs if o.get("name") == "stderr"]
    return {cell.id: cell.outputs for cell in cells}


def text(outputs):
    return "".join(o.get("text") or o.data["text/plain"] + "\n" for o in outputs)


def test_each_thing_that_a_student_does_works_or_gets_a_sentence(colab, tmp_path):
    shown = outputs_on(colab, tmp_path)
    assert text(shown["versions"]) == "7.34.0 6.17.1 7.7.1\n[]\n"
    assert text(shown["carry"]).count(f"from `Copy of {FIRST}.ipynb`") == 2
    assert text(shown["carry"]).endswith("220.0 57.0\n")

    known, searched, hint, used = shown["check"]
    assert known.metadata.labsupport.mistakes == ["no-mirror"]
    assert "/ 13" in text([searched]) and searched.metadata.labsupport.code
    assert text([hint]).startswith("Hint 1") and text([used]).startswith("Using the reference")

    widget, _, player = shown["explore"]
    assert {"application/vnd.jupyter.widget-view+json", "image/png"} <= widget.data.keys()
    assert "<audio" in player.data["text/html"]
    assert text(shown["controls"]) == (
        "7 [16000, 1000, 0, 'hann', False] [16000, 3000, 6, 'box', True]\n"
    )
    first, second, complaint = text(shown["uploads"]).splitlines()
    assert first == second == "yours 1: a.mp3 440"
    assert "b.m4a cannot be read without PyAV, which `pip install av` adds." in complaint
    without_anywidget, on_colab = text(shown["record"]).splitlines()
    assert "needs anywidget" in without_anywidget and "not offered on Colab" in on_colab

    _, _, refusals = text(shown["commands"]).partition(" newly copied).\n")
    assert labs_in(tmp_path / "my-labs") == LABS
    lines = refusals.splitlines()
    assert lines[1::2] == ["2"] * 5 and "needs jupyterlab" in lines[0]
    assert all(line.startswith("labsupport: This command needs") for line in lines[::2])


@pytest.mark.skipif(not (shutil.which("git") and (COURSE.root / ".git").exists()), reason="no git")
def test_a_git_url_installs_the_whole_course(tmp_path):
    done = pip_install(tmp_path, f"git+{COURSE.root.as_uri()}")
    assert not done.returncode, done.stderr
    for place, parts in (
        (tmp_path, ["labsupport", "labgrader"]),
        (tmp_path / "labsupport" / "_course", ["data", "notebooks", "solutions"]),
    ):
        command = ["git", "ls-tree", "-r", "--name-only", "HEAD", *parts]
        committed = subprocess.check_output(command, cwd=COURSE.root).decode().splitlines()
        assert committed and not [name for name in committed if not (place / name).is_file()]
