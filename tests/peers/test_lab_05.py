"""The block of librosa and SciPy that ends lab 05, and what the lesson says about it."""

import re

import numpy as np
import pytest
from helpers import notebook_namespace, read_lab

from labchecks.course import COURSE
from labsupport import reference

librosa = pytest.importorskip("librosa")
pytestmark = pytest.mark.peers


@pytest.fixture(scope="module")
def block():
    """Return the names that the lesson's block defines."""
    cell = next(cell for cell in read_lab(COURSE.solutions, "05_npcp").cells if cell.id == "peers")
    names = notebook_namespace("05_npcp")
    exec(re.search(r"(?s)```python\n(.*?)```", cell.source)[1], names)
    return names


def test_the_spectra_are_ours(block):
    ours = reference.magnitude_spectra(block["x"])
    assert block["spectra"] == pytest.approx(ours, abs=2e-3 * ours.max())


@pytest.mark.parametrize(("samples", "more"), [(4095, 0), (4096, 1), (4097, 0), (5120, 1)])
def test_one_more_frame_if_the_hop_size_divides_the_length(samples, more):
    x = np.ones(samples)
    theirs = librosa.stft(x, n_fft=2048, hop_length=1024)
    assert theirs.shape[1] == reference.magnitude_spectra(x).shape[1] + more
    assert np.array_equal(librosa.stft(x, n_fft=2048)[:, ::2], theirs)


def test_the_peaks_are_ours_in_bins(block):
    freqs, _ = reference.spectral_peaks(block["spectra"][:, 6], 11025)
    assert block["bins"] * 11025 / 2048 == pytest.approx(freqs)


def test_the_chromagram_is_hazier_and_is_divided_by_its_sum_only_on_request(block):
    ours, theirs = reference.npcp(block["x"])[:, 4:44], block["chroma"][:, 4:44]
    assert np.mean(ours.argmax(axis=0) == theirs.argmax(axis=0)) > 0.8
    assert np.sum(theirs > 0.01) > 1.5 * np.sum(ours > 0.01)
    assert theirs.sum(axis=0) == pytest.approx(1)
    default = librosa.feature.chroma_stft(S=block["spectra"] ** 2, sr=11025, tuning=0)
    assert default[:, 4:44].max(axis=0) == pytest.approx(1)


def test_a_bin_that_is_no_peak_counts_and_reaches_several_classes():
    slope = np.linspace(1, 0, 1025)[:, None]
    assert librosa.feature.chroma_stft(S=slope, sr=11025, tuning=0).all()
    one_bin = np.eye(1025)[:, [82]]  # 441 Hz
    assert librosa.feature.chroma_stft(S=one_bin, sr=11025, tuning=0)[8:11].min() > 0.05
