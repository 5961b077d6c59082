import wave

import numpy as np
import pytest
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
