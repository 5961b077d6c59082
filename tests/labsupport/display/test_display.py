import base64
import datetime
import io
import re
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
import soundfile
from audio_files import written
from helpers import sine

from labgrader import yours_or_reference
from labsupport import load_clip, performances, reference
from labsupport.display import panels, recording, sonify_chroma, sound
from labsupport.display.explorer import Explorer
from labsupport.display.sound import player


def _heard(html):
    return soundfile.read(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', html)[1])))


def test_a_player_is_quiet_waits_for_a_click_and_has_a_rate_that_browsers_take():
    html = player(sine(110, 1, 882, amplitude=5), 882, "<b>bass</b>")
    x, fs = _heard(html)
    assert (fs, np.abs(np.fft.rfft(x)).argmax()) == (22050, 110)
    assert np.abs(x).max() == pytest.approx(0.3, abs=1e-3)
    assert "autoplay" not in html and "<b>" not in html
    assert 'aria-label="&lt;b&gt;bass' in html


@pytest.mark.parametrize(("seconds", "fs"), [(10, 22050), (5, 44100)])
def test_a_short_sound_is_compressed_without_loss(seconds, fs):
    x = sine(440, seconds, fs, 0.2) + sine(9000, seconds, fs, 0.0002)
    heard, rate = _heard(html := player(x, fs))
    assert rate == fs and np.abs(heard - x).max() < 2**-15
    assert len(html) < 2 * len(x)  # 16 bits for each sample, before base 64 adds a third


def test_a_song_takes_little_room_and_a_player_says_where_it_cuts_one(monkeypatch):
    monkeypatch.setattr(sound, "LONGEST_SECONDS", 12)
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, 13 * 22050)  # nothing compresses worse
    html = player(noise + sine(440, 13, 22050, 0.1), 22050, "Mine")
    heard, fs = _heard(html)
    assert len(heard) == 12 * fs and np.abs(np.fft.rfft(heard[:fs])).argmax() == 440
    assert "Mine (the first 12 s)" in html
    monkeypatch.undo()
    assert len(html) / 12 * sound.LONGEST_SECONDS < 4e6


@pytest.mark.parametrize("fs", [22050.5, 32000, 96001])
def test_a_long_sound_plays_at_any_rate_and_without_an_mp3_encoder(fs, monkeypatch):
    x = np.sin(2 * np.pi * 440 * np.arange(round(10.1 * min(fs, 50000))) / fs)
    if fs == 32000:
        monkeypatch.setattr(soundfile, "available_formats", lambda: {"FLAC": ""})
    heard, rate = _heard(html := player(x, fs))
    assert np.abs(np.fft.rfft(heard[:rate])).argmax() == 440
    assert ("audio/flac" in html) == (fs == 32000)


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


def _explorer(control):
    """Return an explorer with a player, and the list of the excerpts that it has drawn."""
    seen = []

    def draw(x):
        seen.append(x)
        plt.figure(figsize=(1, 1))
        return x, control.fs

    return Explorer(draw, {"x": control}), seen


def test_performances_are_offered_as_recorded_with_their_credit():
    control = recording("djembe", fs=8000, seconds=1)
    _, seen = _explorer(control)
    marked = [name for label, name in control.menu.options if label == f"{name} (recorded)"]
    assert marked == [performance.name for performance in performances()]
    assert "Michi Henning" in control.note.value and control.note.layout.display is None
    control.value = "fiddle"
    np.testing.assert_equal(seen[-1], load_clip("fiddle", 8000)[0][:8000])
    assert "peakfiddler" in control.note.value and "CC BY 3.0" in control.note.value
    control.value = "scale"
    assert control.note.layout.display == "none"


def test_a_warning_about_an_upload_stays_with_it_beside_the_player():
    control = recording("scale")
    explorer, _ = _explorer(control)
    _upload(control, "<i>.wav", written(np.outer(sine(440, 1, 8000, 0.5), [1, -0.9])))
    control.value = "scale"
    assert "cancel" not in control.note.value
    control.value = "yours 1: <i>.wav"
    assert "&lt;i&gt;.wav has channels that cancel" in control.note.value
    assert "<audio" in explorer.below.value


def test_a_take_is_shown_where_it_is_loudest_and_its_faults_are_named():
    control = recording("scale", fs=8000, seconds=0.5, start=4)
    explorer, seen = _explorer(control)

    def take(x):
        samples = (32767 * x.clip(-1, 1)).astype("<i2").tobytes()
        control.record._handle_custom_msg({"rate": 48000}, [memoryview(samples)])

    take(np.pad(sine(440, 0.5, 48000, 0.5), 60_000))
    assert (control.menu.value, control.start.value, len(seen)) == ("yours 1: microphone", 1.25, 2)
    np.testing.assert_allclose(seen[-1][50:-50], sine(440, 0.5, 8000, 0.5)[50:-50], atol=2e-3)
    assert control.note.layout.display == "none"
    take(sine(440, 0.1, 48000, 2))
    assert "distorted" in control.note.value
    for nothing in (np.zeros(0), np.zeros(48000)):
        explorer.redraw()
        take(nothing)
        assert "only silence" in explorer.below.value and len(control.uploads) == 2


def test_without_anywidget_only_the_record_button_complains(monkeypatch):
    monkeypatch.setitem(sys.modules, "anywidget", None)
    monkeypatch.delitem(sys.modules, "labsupport.display.microphone", raising=False)
    control = recording("voice_low")
    explorer, _ = _explorer(control)
    assert "<audio" in explorer.below.value
    control.record.click()
    assert re.search(r">Recording needs anywidget[^.]*\.<", explorer.below.value)
