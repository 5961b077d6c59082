"""Lab 09's steps in librosa, and the differences that the lesson states."""

import re

import numpy as np
import pytest
from helpers import db, read_lab, sine

from labchecks.course import COURSE
from labsupport import load_clip, reference

librosa = pytest.importorskip("librosa")
pytestmark = pytest.mark.peers


def run_block(load=load_clip):
    cells = read_lab(COURSE.solutions, "09_bounded_q").cells
    summary = next(cell.source for cell in cells if cell.id == "summary")
    names = {"np": np, "load_clip": load}
    exec(re.search(r"(?s)```python\n(.*?)```", summary)[1], names)
    return names


def test_the_block_finds_the_notes_of_the_run():
    names = run_block()
    assert np.iscomplexobj(names["cqt"]) and len(names["cqt"]) == 88
    ours = reference.pick_notes(names["levels"], db(0.25))
    assert (names["active"] == ours)[1:].all() and ours.any()


def test_a_sine_has_our_level_but_leaks_into_the_next_rows():
    pitches = np.arange(60, 96, 5)
    x = np.concatenate([sine(hz, 3, 22050) for hz in reference.midi_to_hz(pitches)])
    names = run_block(lambda name: (x, 22050))
    times, ours = reference.bqffb_pitches(x, 22050, range(21, 109))
    rows, frames = pitches - 21, np.searchsorted(times, 3 * np.arange(len(pitches)) + 1.5)
    theirs = names["levels"]
    assert theirs[rows, frames] == pytest.approx(1, abs=0.02)
    raw = np.abs(names["cqt"][rows, frames])
    assert raw[0] / raw[-1] == pytest.approx(2 ** (np.ptp(pitches) / 24), rel=0.02)
    beside = np.array([rows - 1, rows + 1])
    assert db(theirs[beside, frames]) == pytest.approx(-6, abs=1)
    assert np.median(db(ours[beside, frames])) < -50


def test_librosa_starts_at_c1():
    assert np.abs(librosa.cqt(sine(440, 3, 22050))).sum(axis=1).argmax() == 69 - 24


def test_localmax_differs_in_the_first_row_and_in_ties():
    levels = np.array([[1.0], [0], [1], [1], [0]])
    assert np.flatnonzero(librosa.util.localmax(levels, axis=0)).tolist() == [2]
    assert np.flatnonzero(reference.pick_notes(levels)).tolist() == [0]
