"""The block of librosa at the end of lab 07, and what the lesson says of it."""

import re

import numpy as np
import pytest
from helpers import read_lab
from scipy import signal

from labchecks.course import COURSE
from labsupport import load_clip, reference

pytestmark = pytest.mark.peers
VIOLIN, FS = load_clip("violin", fs=44100)


@pytest.fixture(scope="module")
def theirs():
    """Return the names that the lesson's block defines."""
    pytest.importorskip("librosa")
    summary = read_lab(COURSE.solutions, "07_f0_autocorrelation").cells[-1].source
    names = {"violin": VIOLIN, "fs": FS, "low_g": VIOLIN[22050:][:1024]}
    exec(re.search(r"(?s)```python\n(.*?)```", summary)[1], names)
    return names


def test_frame_gives_our_blocks_as_columns_and_refuses_a_short_signal(theirs):
    assert np.array_equal(theirs["blocks"].T, reference.process_blocks(VIOLIN, np.copy, 1024, 512))
    librosa = theirs["librosa"]
    with pytest.raises(librosa.ParameterError):
        librosa.util.frame(VIOLIN[:1023], frame_length=1024, hop_length=512)


def test_autocorrelate_is_ours_once_it_is_divided_by_the_length(theirs):
    ours = reference.process_blocks(VIOLIN, reference.autocorrelation, 1024, 512)
    assert np.allclose(theirs["r"].T, ours, rtol=0, atol=1e-12)


def test_resample_agrees_only_in_its_polyphase_form(theirs):
    ours = signal.resample_poly(theirs["low_g"], 10, 1)
    assert np.allclose(theirs["finer"], ours)
    by_default = theirs["librosa"].resample(theirs["low_g"], orig_sr=FS, target_sr=10 * FS)
    assert not np.allclose(by_default, ours, atol=1e-4)
