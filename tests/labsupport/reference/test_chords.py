"""`find_chords`, on progressions whose chords are known at every moment."""

import numpy as np
import pytest
from helpers import sine

from labsupport import clip_chords, load_clip
from labsupport.reference import CHORD_NAMES, find_chords, match_chords, midi_to_hz, robust_chroma

FS = 11025
pytestmark = pytest.mark.filterwarnings("error")


def tones(pitches, seconds, fs=FS):
    return sum(sine(h * midi_to_hz(p), seconds, fs) / h for p in pitches for h in range(1, 5))


def triad(number, seconds, fs=FS):
    root = 55 + (number - 7) % 12
    return tones([root - 12, root, root + (4 if number < 12 else 3), root + 7], seconds, fs)


@pytest.mark.parametrize("fs", [8000, 44100])
def test_all_24_chords_at_two_a_second_and_on_time(fs):
    played = np.random.default_rng(fs).permutation(24)
    times, chords = find_chords(np.concatenate([triad(n, 0.5, fs) for n in played]), fs)
    np.testing.assert_allclose(times, np.arange(130) * 1024 / 11025)
    inside = np.abs(times % 0.5 - 0.25) < 0.15
    assert chords[inside].tolist() == played[(times[inside] / 0.5).astype(int)].tolist()


def test_a_melody_over_one_chord_changes_the_frames_but_not_the_path():
    melody = np.concatenate([tones([p], 0.3) for p in (72, 69, 67, 71, 72, 74, 76, 69, 67, 72)])
    x = triad(0, 3)[: len(melody)] + 3 * melody[: 3 * FS]
    assert len(set(match_chords(robust_chroma(x, FS)))) > 1
    assert set(find_chords(x, FS)[1]) == {0}


@pytest.mark.parametrize(
    ("pitches", "name"),
    [([43, 59, 62, 65], "G"), ([45, 60, 64, 67], "Am"), ([52, 60, 67], "C")],
    ids=["a seventh counts as its triad", "the bass decides between Am and C", "an inversion"],
)
def test_sevenths_and_inversions(pitches, name):
    assert CHORD_NAMES[find_chords(tones(pitches, 1), FS)[1][5]] == name


@pytest.mark.parametrize("name", ["passage_flat", "chords_guitar", "chords_brass"])
def test_labelled_clips(name):
    times, chords = find_chords(*load_clip(name))
    for chord in clip_chords(name):
        inside = (times > chord.start + 0.2) & (times < chord.end - 0.2)
        assert {CHORD_NAMES[number] for number in chords[inside]} == {chord.name}


def test_a_rest_has_no_chord():
    times, chords = find_chords(np.concatenate([triad(2, 1), np.zeros(FS), triad(21, 1)]), FS)
    assert chords[np.searchsorted(times, [0.5, 1.5, 2.5])].tolist() == [2, -1, 21]


@pytest.mark.parametrize("samples", [0, 1, 1025])
def test_short_and_silent_signals(samples):
    times, chords = find_chords(np.zeros(samples), FS)
    assert chords.tolist() == [-1] * len(times) == [-1] * -(-samples // 1024)


@pytest.mark.parametrize(
    ("x", "fs", "words"),
    [(np.ones((9, 2)), FS, "average the channels"), ([np.nan], FS, "NaN"), ([1], 0, "above 0")],
)
def test_bad_input_is_refused(x, fs, words):
    with pytest.raises(ValueError, match=words):
        find_chords(x, fs)
