"""The steps in librosa that end lab 02, and how they differ from ours."""

import re

import numpy as np
import pytest
from helpers import read_lab

from labchecks.course import COURSE
from labsupport import load_clip, reference

librosa = pytest.importorskip("librosa")
pytestmark = pytest.mark.peers


def run_block(**names):
    cells = read_lab(COURSE.solutions, "02_elliptic_bank").cells
    text = next(cell.source for cell in cells if cell.id == "libraries")
    exec(re.search(r"(?s)```python\n(.*?)```", text)[1], names)
    return names


@pytest.fixture(scope="module")
def found():
    return run_block(x=load_clip("chords_piano")[0][: 4 * 22050])


def test_the_filter_for_a4_is_ours(found):
    np.testing.assert_allclose(found["bank"][found["row"]], reference.design_band(69), atol=1e-9)
    ours = reference.subband(found["x"], 69)
    assert np.linalg.norm(found["band"] - ours) < 0.02 * np.linalg.norm(ours)


def test_the_bank_has_85_bands_and_other_borders(found):
    pitches = np.arange(24, 109)
    assert librosa.filters.mr_frequencies(0)[0] == pytest.approx(reference.midi_to_hz(pitches))
    rates = np.select([pitches < 60, pitches < 94], [882, 4410], 22050)
    assert found["rates"].tolist() == rates.tolist()


def test_the_default_is_the_long_polynomials():
    bank, _ = librosa.filters.semitone_filterbank()
    assert np.shape(bank[0]) == (2, 9)
