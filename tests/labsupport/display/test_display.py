import base64
import datetime
import io
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
import soundfile
from helpers import sine

from labgrader import yours_or_reference
from labsupport import load_clip, reference
from labsupport.display import panels, recording, sonify_chroma
from labsupport.display.explorer import Explorer
from labsupport.display.sound import player


def test_a_player_is_quiet_waits_for_a_click_and_has_a_rate_that_browsers_take():
    html = player(sine(110, 1, 882, amplitude=5), 882, "<b>bass</b>")
    x, fs = soundfile.read(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', html)[1])))
    assert (fs, np.abs(np.fft.rfft(x)).argmax()) == (22050, 110)
    assert np.abs(x).max() == pytest.approx(0.3, abs=1e-3)
    assert "autoplay" not in html and "<b>" not in html


def test_a_sonified_chromagram_has_that_chromagram():
    chroma = np.repeat(np.eye(12)[:, [2, 9]], 88, axis=1)
    assert reference.pcp(sonify_chroma(chroma))[:, [44, 132]].argmax(axis=0).tolist() == [2, 9]


def test_an_explorer_redraws_in_place_and_shows_errors():
    def draw(slope=1, name="a", grid=False):
        panels().plot([0, 1 / slope])
        return sine(440, 0.1), 22050

    figures = plt.get_fignums()
    explorer = Explorer(draw, {"slope": range(3), "name": ["a", "b"], "grid": [False, True]})
    first = explorer.image.value
    explorer.controls["slope"].value = 2
    assert explorer.image.value != first and "<audio" in explorer.below.value
    explorer.controls["slope"].value = 0
    assert "ZeroDivisionError" in explorer.below.value
    assert plt.get_fignums() == figures


def _upload(control, name, content):
    details = {"type": "", "size": len(content), "last_modified": datetime.datetime.now()}
    control.upload.value = [{"name": name, "content": memoryview(content), **details}]


def test_a_recording_offers_clips_uploads_and_excerpts():
    seen = []

    def draw(x):
        seen.append(x)
        panels().plot(x)

    control = recording("minuet", fs=8000, seconds=1, start=2)
    explorer = Explorer(draw, {"x": control})
    control.value = "scale"
    control.start.value = 0.5
    minuet, scale = load_clip("minuet", 8000)[0], load_clip("scale", 8000)[0]
    np.testing.assert_equal(seen, [minuet[16000:24000], scale[16000:24000], scale[4000:12000]])

    wav = io.BytesIO()
    soundfile.write(wav, sine(440, 0.5, 16000, 0.5), 16000, format="WAV")
    _upload(control, "mine.wav", wav.getvalue())
    assert len(seen) == 4 and len(seen[-1]) == 4000
    assert np.abs(np.fft.rfft(seen[-1])).argmax() == 220

    _upload(control, "<i>.wav", b"not audio")
    assert "&lt;i&gt;.wav cannot be read as audio" in explorer.below.value
    assert control.menu.value == "yours 1: mine.wav"


@pytest.mark.parametrize(
    ("answer", "labels", "start"),
    [
        (lambda f, fs: min(f % fs, -f % fs), ["the reference", "yours"], 1),
        (lambda f, fs: f % fs, ["the reference", "yours (not right yet)"], 0),
        (None, ["the reference"], 0),
    ],
)
def test_the_switch_starts_on_the_students_function_once_it_passes(answer, labels, start):
    switch = yours_or_reference("alias_frequency", answer)
    (menu,) = switch.parts
    assert (list(menu.options), menu.index) == (labels, start)
    menu.index = len(labels) - 1
    assert switch.value(3000, 4000) == (answer or reference.alias_frequency)(3000, 4000)
