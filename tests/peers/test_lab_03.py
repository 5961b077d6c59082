"""The steps in librosa that end lab 03, and how they differ from ours."""

import re

import numpy as np
import pytest
from helpers import read_lab

from labchecks.course import COURSE
from labsupport import load_clip, reference

librosa = pytest.importorskip("librosa")
pytestmark = pytest.mark.peers


def run_block(**names):
    cells = read_lab(COURSE.solutions, "03_short_time_power").cells
    text = next(cell.source for cell in cells if cell.id == "libraries")
    exec(re.search(r"(?s)```python\n(.*?)```", text)[1], names)
    return names


@pytest.mark.parametrize(("length", "more"), [(44100, 0), (44000, 1)])
def test_the_power_and_the_pitch_spectrogram_are_on_our_scale(length, more):
    x = load_clip("minuet")[0][:length] * np.hanning(length)
    found, ours = run_block(x=x), reference.pitch_power(x)[24 - 21 :]
    power = reference.short_time_power(x, 501, 250)
    np.testing.assert_allclose(found["power"], power, rtol=1e-4, atol=1e-9)
    assert found["pitches"].shape == (85, ours.shape[1] + more)
    difference = found["pitches"][:, : ours.shape[1]] - ours
    assert np.linalg.norm(difference) < 0.1 * np.linalg.norm(ours)
