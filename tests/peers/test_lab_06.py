"""The block of Essentia that ends lab 06, and what the lesson says about it."""

import re

import numpy as np
import pytest
from helpers import notebook_namespace, read_lab

from labchecks.course import COURSE
from labsupport import reference

essentia = pytest.importorskip("essentia.standard")
pytestmark = pytest.mark.peers


@pytest.fixture(scope="module")
def block():
    """Return the names that the lesson's block defines."""
    cell = next(cell for cell in read_lab(COURSE.solutions, "06_hpcp").cells if cell.id == "peers")
    names = notebook_namespace("06_hpcp")
    exec(re.search(r"(?s)```python\n(.*?)```", cell.source)[1], names)
    return names


def test_the_parabola_goes_through_the_magnitudes(block):
    f = block["freqs"][np.argsort(block["mags"])[-10:]]
    bins = np.round(f * 4096 / 22050).astype(int)
    three = block["spectrum"][bins + np.array([[-1], [0], [1]])].astype(float)
    plain, logarithmic = (reference.interpolate_peak(*y)[0] for y in (three, np.log(three)))
    assert f * 4096 / 22050 == pytest.approx(bins + plain, abs=1e-3)
    assert np.abs(plain - logarithmic).max() > 0.01


def test_the_flat_passage_is_taken_for_sharp(block):
    assert block["cents"] == pytest.approx(60, abs=2)


@pytest.mark.parametrize("cents", [-48, -37, -33, -10, 0, 25, 48])
def test_the_tuning_lies_between_35_cents_flat_and_65_sharp(cents):
    freqs = np.float32([440 * 2 ** (cents / 1200)])
    _, found = essentia.TuningFrequency()(freqs, np.float32([1]))
    assert found == pytest.approx((cents + 35) % 100 - 35, abs=1)


def test_the_profile_starts_on_a_and_has_one_harmonic(block):
    ours = reference.hpcp_frame(block["freqs"], block["mags"], 36, block["f_ref"], harmonics=1)
    assert np.roll(block["profile"], 27) == pytest.approx(ours, abs=1e-4)


def test_harmonics_are_counted_above_the_first_and_weighted_differently():
    def theirs(harmonics):
        options = {"weightType": "squaredCosine", "windowSize": 4 / 3, "bandPreset": False}
        hpcp = essentia.HPCP(size=36, harmonics=harmonics, **options)
        return np.roll(hpcp(np.float32([523.25]), np.float32([1])), 27)

    on_f = 15  # where the vote at f / 3 lands
    assert theirs(1)[on_f] == 0 < theirs(2)[on_f]
    for harmonics in (3, 8):
        ours = reference.hpcp_frame([523.25], [1], harmonics=harmonics)
        assert np.abs(theirs(harmonics - 1) - ours).max() > 0.01
