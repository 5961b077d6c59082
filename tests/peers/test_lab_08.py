"""The block of librosa at the end of lab 08, and what the lesson says of it."""

import re

import numpy as np
import pytest
from helpers import read_lab

from labchecks.course import COURSE
from labsupport import clip_notes, load_clip, reference

pytestmark = pytest.mark.peers
VIOLIN, FS = load_clip("violin", fs=44100)


@pytest.fixture(scope="module")
def theirs():
    """Return the names that the lesson's block defines."""
    pytest.importorskip("librosa")
    summary = read_lab(COURSE.solutions, "08_f0_distance").cells[-1].source
    names = {"violin": VIOLIN, "fs": FS}
    exec(re.search(r"(?s)```python\n(.*?)```", summary)[1], names)
    return names


def test_yin_agrees_on_steady_notes_and_names_a_pitch_in_the_rests(theirs):
    ours = reference.process_blocks(VIOLIN, lambda b: reference.f0_yin(b, FS, 150), 1024, 512)
    times = (np.arange(len(ours)) + 1) * 512 / FS
    steady = np.any(
        [(times > n.start + 0.22) & (times < n.end - 0.03) for n in clip_notes("violin")], 0
    )
    assert np.abs(1200 * np.log2(theirs["f0"][steady] / ours[steady])).max() < 5
    assert (theirs["f0"] > 0).all() and not ours[times < 0.2].any()


def test_pyin_marks_unvoiced_frames_with_nan(theirs):
    voiced = theirs["voiced"]
    assert voiced.any() and not voiced.all()
    assert np.array_equal(np.isnan(theirs["path"]), ~voiced)


def test_yin_reports_a_tone_above_the_range_an_octave_down(theirs):
    tone = np.sin(2 * np.pi * 4000 * np.arange(1024) / FS)
    assert theirs["librosa"].yin(tone, **theirs["settings"]) == pytest.approx([2000], rel=0.01)
    assert reference.f0_yin(tone, FS, 150) == 0


def test_by_default_a_frame_is_centred_on_its_sample(theirs):
    settings = {key: value for key, value in theirs["settings"].items() if key != "center"}
    centred = theirs["librosa"].yin(VIOLIN[:FS], **settings)
    assert centred[31:71] == pytest.approx(theirs["f0"][30:70])
