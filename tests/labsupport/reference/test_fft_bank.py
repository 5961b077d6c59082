import numpy as np
import pytest
from helpers import sine

from labsupport import load_clip, reference
from labsupport.reference import fft_bank


def difference(got, expected):
    return np.linalg.norm(got - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("clip", ["octaves", "minuet", "glockenspiel", "electronic_1"])
def test_music_comes_within_3_percent_of_the_filters(clip):
    x, fs = load_clip(clip)
    assert difference(reference.pitch_power(x, fs, method="fft"), reference.pitch_power(x)) < 0.03


def test_so_does_every_single_band():
    """The silence has to be long: the default method cuts A0's ringing off at the ends."""
    x = np.pad(np.random.default_rng(0).standard_normal(3 * 22050), 12 * 22050)
    rows = zip(reference.pitch_power(x, method="fft"), reference.pitch_power(x), strict=True)
    assert max(difference(fast, slow) for fast, slow in rows) < 0.03


@pytest.mark.parametrize(("pitch", "window"), [(45, 525), (69, 505), (108, 501)])
def test_a_tone_has_its_energy_in_its_own_row(pitch, window):
    x = sine(reference.midi_to_hz(pitch), 8, 48000, 0.5)
    steady = reference.pitch_power(x, 48000, method="fft")[:, 300:400].mean(axis=1)
    assert steady[pitch - 21] == pytest.approx(window * 0.5**2 / 2 * 10 ** (-2 / 10), rel=0.02)
    assert np.delete(steady, pitch - 21).max() < 1e-4 * steady.max()


def test_blocks_leave_no_seams(monkeypatch):
    x = np.random.default_rng(0).standard_normal(20 * 22050)
    whole = reference.pitch_power(x, method="fft")
    monkeypatch.setattr(fft_bank, "BLOCK", 401)
    rows = zip(reference.pitch_power(x, method="fft"), whole, strict=True)
    assert max(difference(pieced, row) for pieced, row in rows) < 0.02


def test_the_end_does_not_ring_on_into_the_start():
    x = np.pad(sine(220, 1), (5 * 22050, 0))
    row = reference.pitch_power(x, method="fft")[57 - 21]
    assert row[:88].max() < 1e-8 * row.max()


def test_pcp_is_the_same_by_either_method():
    x, fs = load_clip("chords_piano")
    fast, slow = reference.pcp(x, fs, method="fft"), reference.pcp(x, fs)
    np.testing.assert_array_equal(fast.any(axis=0), slow.any(axis=0))
    assert 0 < difference(fast, slow) < 0.03


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("samples", [0, 1, 250, 251])
def test_short_and_silent_signals(samples):
    count = -(-samples // 250)
    assert reference.pitch_power(np.zeros(samples), method="fft").tolist() == [[0] * count] * 88
    assert reference.pcp(np.ones(samples), method="fft").max(axis=0).tolist() == [1] * count


def test_an_unknown_method_gets_a_clear_error():
    with pytest.raises(ValueError, match='"filters" or "fft"'):
        reference.pcp(np.ones(100), method="FFT")
