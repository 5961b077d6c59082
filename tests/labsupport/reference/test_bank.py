import numpy as np
import pytest
from helpers import db, sine
from scipy import signal

from labsupport import reference


def test_the_table_of_the_bank():
    assert reference.band_edges(69) == pytest.approx((431.2, 448.8))
    assert [reference.band_factor(p) for p in range(21, 109)] == [25] * 36 + [5] * 36 + [1] * 16


@pytest.mark.parametrize("fs", [22050, 44100])
def test_every_band_meets_its_specification(fs):
    for pitch in range(21, 109):
        sos, rate = reference.design_band(pitch, fs), fs / reference.band_factor(pitch)
        centre = 440 * 2 ** ((pitch - 69) / 12)
        passband = db(signal.sosfreqz(sos, centre * np.linspace(0.98, 1.02, 201), fs=rate)[1])
        beyond = np.r_[
            np.linspace(0, 0.944 * centre, 300), np.linspace(1.059 * centre, rate / 2, 900)
        ]
        assert sos.shape == (4, 6)
        assert np.abs(signal.sos2zpk(sos)[1]).max() < 1
        assert passband[[0, -1]] == pytest.approx([-1, -1], abs=1e-4)
        assert passband.min() > -1.001 and passband.max() < 1e-6
        assert db(signal.sosfreqz(sos, beyond, fs=rate)[1]).max() < -49.99


@pytest.mark.parametrize("pitch", [45, 69, 100])
def test_a_subband_is_its_tone_2_db_down_and_in_phase(pitch):
    f, rate = reference.midi_to_hz(pitch), 22050 / reference.band_factor(pitch)
    y = reference.subband(sine(f, 12) + sine(f * 2 ** (1 / 12), 12), pitch)
    middle = slice(int(5.5 * rate), int(6.5 * rate))
    np.testing.assert_allclose(y[middle], sine(f, 12, rate, 10 ** (-2 / 20))[middle], atol=5e-3)


def test_a_caller_cannot_spoil_the_cached_design():
    reference.design_band(69)[:] = 0
    assert reference.design_band(69).any()


@pytest.mark.parametrize("samples", [28, 29, 3000])
def test_a_subband_has_the_ends_that_sosfiltfilt_gives_it(samples):
    x = 1 + np.random.default_rng(0).standard_normal(samples)
    expected = signal.sosfiltfilt(reference.design_band(100), x)
    np.testing.assert_allclose(reference.subband(x, 100), expected, atol=1e-12)
