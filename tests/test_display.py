import base64
import io
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
import soundfile
from helpers import sine

from labsupport import reference
from labsupport.display import panels, sonify_chroma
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
