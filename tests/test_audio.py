import importlib.util
import tomllib
import wave

import numpy as np
import pytest
from helpers import sine

from labsupport import clip_chords, clip_names, clip_notes, course, load_audio, load_clip

DATA = course.ROOT / "data"


@pytest.fixture
def stereo(tmp_path):
    """A second of 440 Hz at 48 kHz, in the left channel only."""
    with wave.open(str(tmp_path / "Für Elise.wav"), "wb") as file:
        file.setparams((2, 2, 48000, 0, "NONE", ""))
        left = sine(440, 1, 48000, 2**14)
        file.writeframes(np.column_stack([left, 0 * left]).astype("<i2").tobytes())
    return tmp_path / "Für Elise.wav"


@pytest.mark.parametrize(("options", "rate"), [({}, 22050), ({"fs": None}, 48000)])
def test_load_audio_gives_mono_floats(stereo, options, rate):
    x, fs = load_audio(stereo, **options)
    assert (fs, x.dtype) == (rate, np.float64)
    np.testing.assert_allclose(x[100:-100], sine(440, 1, rate, 0.25)[100:-100], atol=1e-3)


def test_what_is_no_audio_gets_a_clear_error(tmp_path):
    with pytest.raises(FileNotFoundError, match="no file at"):
        load_audio(tmp_path / "absent.wav")
    (tmp_path / "text.wav").write_text("not audio")
    with pytest.raises(ValueError, match=r"text\.wav cannot be read as audio"):
        load_audio(tmp_path / "text.wav")
    with pytest.raises(ValueError, match=r"The clips are .*minuet"):
        load_clip("menuet")
    with pytest.raises(ValueError, match="no labelled chords"):
        clip_chords("scale")


@pytest.mark.parametrize("name", clip_names())
def test_a_clip_starts_when_its_labels_say_and_is_not_loud(name):
    x, fs = load_clip(name, fs=None)
    notes = clip_notes(name)
    assert np.argmax(np.abs(x) > 1e-3) / fs == pytest.approx(notes[0].start, abs=0.03)
    assert max(note.end for note in notes) < len(x) / fs
    assert np.abs(x).max() <= 0.51


def test_labels_are_in_step_with_the_scores():
    spec = importlib.util.spec_from_file_location("render", DATA / "render.py")
    render = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(render)
    scores = sorted((DATA / "scores").glob("*.toml"))
    assert scores and {path.stem for path in scores} <= set(clip_names())
    for path in scores:
        for kind, rows in render.labels_of(tomllib.loads(path.read_text("utf-8"))).items():
            lines = (course.CLIPS / f"{path.stem}.{kind}.csv").read_text().splitlines()
            assert lines == [",".join(map(str, row)) for row in rows]


def test_data_stays_under_15_mb():
    assert sum(path.stat().st_size for path in DATA.rglob("*") if path.is_file()) < 15e6
