"""A vibrato is one note at its centre, and two notes a semitone apart are no vibrato."""

import numpy as np
import pytest
from helpers import sine

from labsupport.reference import KEY_NAMES, find_key, midi_to_hz, robust_chroma, transcribe
from labsupport.reference.robust import long_partials

FS = 11025
pytestmark = pytest.mark.filterwarnings("error")


def sung(pitches, cents, rate, seconds=0.7):
    """Return notes with six harmonics that swing by `cents` either way, `rate` times a second."""
    centres = np.repeat(pitches, round(seconds * FS))
    f0 = midi_to_hz(centres + cents / 100 * np.sin(2 * np.pi * rate * np.arange(len(centres)) / FS))
    return sum(np.sin(2 * np.pi * h * np.cumsum(f0) / FS) / h for h in range(1, 7))


@pytest.mark.parametrize("cents", [20, 45, 70, 100])
@pytest.mark.parametrize(("pitch", "rate"), [(50, 5), (57, 7), (64, 6), (76, 4.5)])
def test_the_tuning_and_the_class_are_those_of_the_centre(pitch, rate, cents):
    for detuning in (-30, 15):
        x = sung([pitch + detuning / 100], cents, rate, seconds=1.5)
        assert 1200 * np.log2(long_partials(x)[0].a4 / 440) == pytest.approx(detuning, abs=8)
        assert np.mean(robust_chroma(x, FS)[:, 2:-2].argmax(axis=0) == pitch % 12) > 0.8


@pytest.mark.parametrize(("tonic", "cents", "rate"), [(52, 55, 6.5), (57, 90, 5), (66, 75, 6)])
def test_the_key_and_the_notes_of_a_tune(tonic, cents, rate):
    tune = tonic + np.array([0, 7, 4, 5, 2, 0])
    x = sung(tune, cents, rate)
    assert find_key(x, FS) == KEY_NAMES[tonic % 12]
    times, active = transcribe(x, FS)
    inside = np.flatnonzero(np.abs(times % 0.7 - 0.35) < 0.15)
    rows = tune[(times[inside] / 0.7).astype(int)] - 21
    assert active[rows, inside].mean() > 0.95
    assert (active[rows - 1, inside] | active[rows + 1, inside]).mean() < 0.1


def test_two_notes_a_semitone_apart_stay_two():
    for pitch in range(48, 96):
        x = sum(sine(midi_to_hz(note), 0.6, FS) for note in (pitch, pitch + 1))
        assert robust_chroma(x, FS)[[pitch % 12, (pitch + 1) % 12], 3].min() > 0.8, pitch
