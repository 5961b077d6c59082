"""The block of librosa that ends lab 04, and what the lesson says about it."""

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
    cell = next(cell for cell in read_lab(COURSE.solutions, "04_pcp").cells if cell.id == "peers")
    names = notebook_namespace("04_pcp")
    exec(re.search(r"(?s)```python\n(.*?)```", cell.source)[1], names)
    return names


def test_the_bank_has_85_rows_from_c1(block):
    ours = reference.pitch_power(block["x"], method="fft")
    assert len(block["power"]) == 85
    assert block["power"].sum(axis=1).argmax() + 24 == ours.sum(axis=1).argmax() + 21


def test_the_fold_and_the_normalisation_are_ours(block):
    folded = reference.fold_pitch_classes(block["power"], 24)
    assert block["folded"] == pytest.approx(folded)
    assert block["chroma"] == pytest.approx(reference.normalize_max(folded))


def test_the_chords_agree_but_the_pause_fills_with_notes(block):
    ours, theirs = reference.pcp(block["x"], method="fft"), block["chroma"]
    chords = [reference.match_chords(chroma[:, 22:375]) for chroma in (ours, theirs)]
    assert np.mean(chords[0] == chords[1]) > 0.95
    assert not ours[:, 420:540].any() and set(theirs[:, 420:540].max(axis=0)) == {1}
