import subprocess
import sys
import wave

import numpy as np
import pytest
from audio_files import encoded, written
from helpers import sine

from labsupport import load_audio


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


@pytest.mark.parametrize(
    ("container", "codec"),
    [
        ("wav", "pcm_u8"),
        ("wav", "pcm_s24le"),
        ("aiff", "pcm_s16be"),
        ("flac", "flac"),
        ("ogg", "libopus"),
        ("mp3", "libmp3lame"),
        ("ipod", "aac"),
        ("ipod", "alac"),
        ("mp4", "aac"),
        ("webm", "libopus"),
    ],
)
@pytest.mark.parametrize("name", ["wrong.mp3", "wrong.raw"])
@pytest.mark.filterwarnings("error::DeprecationWarning:labsupport.audio")
def test_formats_are_known_by_content(tmp_path, container, codec, name):
    (tmp_path / name).write_bytes(encoded((container, codec), 440, seconds=3))
    x, fs = load_audio(tmp_path / name, fs=8000)
    assert len(x) / fs == pytest.approx(3, abs=0.06)
    spectrum = np.abs(np.fft.rfft(x[4000:20000])) / 8000
    assert (spectrum.argmax() / 2, spectrum.max()) == (440, pytest.approx(0.5, abs=0.03))
    assert np.linalg.norm(np.delete(spectrum, 880)) < 0.03


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"", "is empty"),
        (lambda: written([], 8000), "holds no sound"),
        (lambda: written([0, np.nan], 8000, subtype="FLOAT"), "is damaged"),
        (lambda: written(np.zeros(121_000), 100), "is longer than 20 minutes"),
        (lambda: encoded(("ipod", "aac"), 440)[:3000], "cannot be read as audio"),
        (lambda: encoded(("flac", "flac"), 440)[:60], "damaged"),
        (lambda: b"ffconcat version 1.0\nfile other.wav\n", "cannot be read as audio"),
    ],
)
def test_a_useless_file_gets_one_sentence(tmp_path, monkeypatch, make, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.wav").write_bytes(written(sine(440, 1, 8000), 8000))
    (tmp_path / "mine.m4a").write_bytes(make())
    with pytest.raises(ValueError, match=rf"^mine\.m4a [^.]*{words}[^.]*\.$"):
        load_audio("mine.m4a")


@pytest.mark.slow
def test_pyav_and_anywidget_are_loaded_only_when_needed():
    code = "import sys, labsupport.display; labsupport.load_clip('scale'); "
    code += "sys.exit('av' in sys.modules or 'anywidget' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
