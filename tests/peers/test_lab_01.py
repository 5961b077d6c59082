"""The steps in SciPy that end lab 01, and how they differ from ours."""

import re

import numpy as np
import pytest
from helpers import read_lab
from scipy import signal

from labchecks.course import COURSE
from labsupport import load_clip, reference

pytestmark = pytest.mark.peers


def run_block(**names):
    cells = read_lab(COURSE.solutions, "01_decimation").cells
    text = next(cell.source for cell in cells if cell.id == "libraries")
    exec(re.search(r"(?s)```python\n(.*?)```", text)[1], names)
    return names


@pytest.mark.parametrize("length", [300, 22050, 22053])
def test_the_first_call_is_our_decimate(length):
    x = load_clip("glockenspiel")[0][5000:][:length]
    np.testing.assert_allclose(run_block(x=x)["ours"], reference.decimate(x, 5), atol=1e-12)


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8, 0.85, 0.9])
def test_the_default_passband_ends_at_80_percent(share):
    found = run_block(x=np.sin(2 * np.pi * share * 2205 * np.arange(22050) / 22050))
    gain = found["default"][500:-500].std() / found["ours"][500:-500].std()
    assert gain > 0.98 if share <= 0.8 else gain < 0.8


def test_resample_poly_has_101_taps_under_a_kaiser_window():
    x = np.random.default_rng(0).standard_normal(2000)
    taps = signal.firwin(101, 1 / 5, window=("kaiser", 5.0))
    np.testing.assert_allclose(run_block(x=x)["polyphase"], np.convolve(x, taps, "same")[::5])
