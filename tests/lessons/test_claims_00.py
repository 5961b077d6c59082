"""The numbers in the prose of lab 00 that no cell beside them prints."""

import numpy as np
import pytest
from helpers import LABS, read_lab

from labchecks.course import COURSE
from labsupport import load_clip
from labsupport.reference import midi_to_hz


def test_semitone_steps():
    steps = np.diff(midi_to_hz(np.arange(21, 109)))
    assert steps[[0, 33 - 21, 93 - 21, -1]] == pytest.approx([1.6, 3.3, 104.7, 235], abs=0.06)
    assert np.round(12 * np.log2([2, 3, 4, 5, 6])).tolist() == [12, 19, 24, 28, 31]


def test_the_worked_examples():
    assert midi_to_hz([72, 93]) == pytest.approx([523.3, 1760], abs=0.05)
    assert midi_to_hz(61) / midi_to_hz(60) == pytest.approx(1.059, abs=5e-4)


def test_the_saxophone_has_a_period_of_3_83_ms_and_its_second_harmonic_is_the_tallest():
    note, fs = load_clip("saxophone")
    steady = note[fs // 2 : fs // 2 + 2048]
    spectrum = np.abs(np.fft.rfft(steady * np.hanning(2048), 10 * fs))  # ten bins to a hertz
    assert 1000 / (spectrum[:3500].argmax() / 10) == pytest.approx(3.83, abs=0.005)
    assert spectrum.argmax() / 10 == pytest.approx(2 * 261, abs=1)


def test_the_lab_tells_how_to_interrupt():
    assert any("Interrupt Kernel" in c.source for c in read_lab(COURSE.notebooks, LABS[0]).cells)
