"""The steps in librosa that end lab 00, and how they differ from ours."""

import inspect
import re

import numpy as np
import pytest
from helpers import read_lab

from labchecks.course import COURSE
from labsupport import reference

librosa = pytest.importorskip("librosa")
pytestmark = pytest.mark.peers


def run_block(**names):
    cells = read_lab(COURSE.solutions, "00_getting_started").cells
    text = next(cell.source for cell in cells if cell.id == "libraries")
    exec(re.search(r"(?s)```python\n(.*?)```", text)[1], names)
    return names


def test_the_conversions_are_ours_at_440_hz():
    found = run_block()
    assert [found["f"], found["pitch"]] == pytest.approx([reference.midi_to_hz(72), 72])
    for convert in (librosa.midi_to_hz, librosa.hz_to_midi):
        assert len(inspect.signature(convert).parameters) == 1


def test_no_pitch_is_minus_infinity():
    with np.errstate(divide="ignore"):
        assert librosa.hz_to_midi(0.0) == -np.inf
