import numpy as np
import pytest
from helpers import db, sine
from scipy import signal

from labsupport import reference


def test_an_alias_is_where_the_sampled_tone_peaks():
    for f in np.random.default_rng(0).integers(0, 20000, 40):
        samples = np.cos(2 * np.pi * f * np.arange(882) / 882)
        assert reference.alias_frequency(f, 882) == np.abs(np.fft.rfft(samples)).argmax()


@pytest.mark.parametrize("factor", [2, 5, 25])
def test_antialias_response(factor):
    taps, nyquist = reference.design_antialias(factor), 11025 / factor
    f, response = signal.freqz(taps, worN=2**15, fs=22050)
    gain = db(response)
    assert np.abs(gain[f < nyquist - 40]).max() < 0.05
    assert np.interp(nyquist, f, gain) == pytest.approx(-6.02, abs=0.05)
    assert gain[f > nyquist + 40].max() < -51
    np.testing.assert_allclose(taps, signal.firwin(1001, 1 / factor), atol=1e-15)


@pytest.mark.parametrize("factor", [5, 25])
def test_decimation_keeps_a_low_tone_in_phase_and_removes_a_high_one(factor):
    y = reference.decimate(sine(200, 1) + sine(22050 / factor - 200, 1), factor)
    inner = slice(500 // factor, -500 // factor)
    np.testing.assert_allclose(y[inner], sine(200, 1, 22050 / factor)[inner], atol=3e-3)


def test_decimation_is_the_sum_in_its_definition():
    rng = np.random.default_rng(1)
    for samples in [1, 2, 499, 1001, *rng.integers(3, 3000, 10)]:
        x, factor = rng.standard_normal(samples), int(rng.integers(2, 30))
        padded, taps = np.pad(x, 500), signal.firwin(1001, 1 / factor)
        expected = [padded[n : n + 1001] @ taps for n in range(0, samples, factor)]
        np.testing.assert_allclose(reference.decimate(x, factor), expected, atol=1e-12)


@pytest.mark.parametrize("fs", [8000, 11025, 44100, 48000, 96000])
def test_resampling_keeps_frequency_and_time(fs):
    y = reference.resample(sine(440, 1, fs), fs, 22050)
    np.testing.assert_allclose(y[200:-200], sine(440, 1)[200:-200], atol=3e-3)
