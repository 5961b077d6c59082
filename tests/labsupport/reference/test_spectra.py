import numpy as np
import pytest
from helpers import sine
from scipy import signal

from labsupport.reference import interpolate_peak, magnitude_spectra, spectral_peaks


def test_a_sine_on_a_bin_fills_three_bins_of_a_hann_spectrum():
    spectrum = magnitude_spectra(sine(100 * 11025 / 2048, 1, 11025))[:, 4]
    assert spectrum[99:102] == pytest.approx([256, 512, 256])
    assert np.delete(spectrum, [99, 100, 101]).max() < 1e-8


@pytest.mark.parametrize(("samples", "length", "hop"), [(200_000, 2048, 1024), (3000, 255, 100)])
def test_spectra_agree_with_scipy(samples, length, hop):
    x = np.random.default_rng(0).normal(size=samples)
    transform = signal.ShortTimeFFT(signal.get_window("hann", length), hop, fs=1)
    expected = np.abs(transform.stft(x, p0=0, p1=-(-samples // hop)))
    np.testing.assert_allclose(magnitude_spectra(x, length, hop), expected, atol=1e-9)


def test_an_empty_signal_has_no_spectra():
    assert magnitude_spectra([]).shape == (1025, 0)


def test_the_threshold_is_in_decibels_of_magnitude():
    tones = {500: 0, 1200: -17, 3000: -24}
    x = sum(sine(f, 1, 11025, 10 ** (level / 20)) for f, level in tones.items())
    spectrum = magnitude_spectra(x)[:, 4]
    for threshold_db, count in [(0, 1), (-20, 2), (-30, 3)]:
        freqs, _ = spectral_peaks(spectrum, 11025, threshold_db)
        assert freqs == pytest.approx(list(tones)[:count], abs=2.7)


@pytest.mark.parametrize(
    ("magnitude", "bins"),
    [([0, 0, 0, 0, 0], []), ([9, 1, 2, 1, 9], [2]), ([0, 3, 3, 0, 0], [1]), ([0, 1, 1, 2, 0], [3])],
)
def test_ends_flat_tops_and_shoulders(magnitude, bins):
    assert spectral_peaks(magnitude, 8)[0].tolist() == bins


def test_the_vertex_of_any_parabola_is_found():
    offset, height, bend = np.random.default_rng(0).uniform([-0.5, -9, 0.1], [0.5, 9, 9], (50, 3)).T
    three = [height - bend * (t - offset) ** 2 for t in (-1, 0, 1)]
    np.testing.assert_allclose(interpolate_peak(*three), [offset, height])


@pytest.mark.filterwarnings("error")
def test_a_straight_line_has_its_vertex_at_the_centre():
    assert interpolate_peak(2, 2, 2) == interpolate_peak(1, 2, 3) == (0, 2)


@pytest.mark.parametrize(
    ("function", "args", "words"),
    [
        (magnitude_spectra, (np.ones(9), 1), "length must be a whole number of 2 or more"),
        (spectral_peaks, (np.ones((5, 3)), 8), "one spectrum"),
        (spectral_peaks, ([-3, -1, -3], 8), "not decibels"),
        (spectral_peaks, ([0, 1, 0], 8, 20), "0 or less"),
        (interpolate_peak, (-np.inf, 0, -1), "infinity"),
    ],
)
def test_bad_input_gets_an_error_that_says_what_would_work(function, args, words):
    with pytest.raises(ValueError, match=words):
        function(*args)
