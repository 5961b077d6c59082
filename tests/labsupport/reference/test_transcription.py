import numpy as np
import pytest
from helpers import sine
from scipy import signal

from labsupport import clip_notes, load_clip
from labsupport.reference import (
    bqffb_pitches,
    midi_to_hz,
    pick_notes,
    remove_background,
    suppress_harmonics,
    transcribe,
)


def recall_and_frame_f(times, active, notes):
    truth, found = np.zeros_like(active), []
    for start, end, pitch in notes:
        during = (times >= start) & (times <= end)
        truth[pitch - 21, during] = True
        found.append(active[pitch - 21, during].any())
    return np.mean(found), 2 * (truth & active).sum() / (truth.sum() + active.sum())


def test_pick_notes_agrees_with_find_peaks():
    levels = np.random.default_rng(0).random((88, 30)) ** 4
    for column, notes in zip(levels.T, pick_notes(levels, -20).T, strict=True):
        peaks, _ = signal.find_peaks(np.pad(column, 1), height=column.max() / 10)
        assert np.flatnonzero(notes).tolist() == (peaks - 1).tolist()


def test_an_even_background_goes_and_the_peaks_stay():
    peaks = np.zeros((40, 1))
    peaks[[0, 10, 14, 17], 0] = [1, 2, 3, 4]
    np.testing.assert_allclose(remove_background(peaks + 0.5), peaks)


def test_harmonics_are_explained_but_a_note_on_top_of_one_is_kept():
    levels = np.zeros((88, 2))
    levels[20 + np.array([0, 12, 19, 24, 28, 31, 34, 36])] = 1 / np.arange(1, 9)[:, np.newaxis]
    levels[39:, 1] += levels[20:69, 0]  # a second note, on the third harmonic of the first
    strengths = suppress_harmonics(levels)
    assert [np.flatnonzero(frame > 0.1).tolist() for frame in strengths.T] == [[20], [20, 39]]
    assert strengths[[20, 20, 39], [0, 1, 1]] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "amplitudes", [1 / np.arange(1, 9), 1e-4 * 0.6 ** np.arange(5)], ids=["sawtooth", "faint"]
)
def test_a_chord_of_rich_tones_gives_its_three_notes_and_silence_none(amplitudes):
    chord = [57, 64, 73]
    x = sum(
        sine(h * midi_to_hz(p), 1.5, 16000, a) for p in chord for h, a in enumerate(amplitudes, 1)
    )
    times, active = transcribe(np.pad(x, 8000), 16000)
    for frame in active.T[(times > 0.9) & (times < 1.6)]:
        assert (np.flatnonzero(frame) + 21).tolist() == chord
    assert not active[:, (times < 0.48) | (times > 2.02)].any()


@pytest.mark.parametrize("clip", ["piano_run", "chords_guitar"])
def test_transcribe_finds_the_notes_and_beats_plain_maxima(clip):
    x, notes = load_clip(clip), clip_notes(clip)
    recall, frame_f = recall_and_frame_f(*transcribe(*x), notes)
    times, levels = bqffb_pitches(*x)
    assert recall >= 0.95 and frame_f >= 0.7
    assert frame_f > recall_and_frame_f(times, pick_notes(levels, -12), notes)[1] + 0.1


def rich(pitch, seconds, harmonics=range(1, 6), fs=11025):
    return sum(sine(h * midi_to_hz(pitch), seconds, fs) / h for h in harmonics)


def notes_at(x, seconds, fs=11025):
    times, active = transcribe(x, fs)
    return [(np.flatnonzero(f) + 21).tolist() for f in active.T[np.searchsorted(times, seconds)]]


@pytest.mark.parametrize(("lowest", "fs"), [(33, 8000), (45, 48000), (57, 22050), (69, 16000)])
def test_a_clean_tune_has_one_note_at_a_time(lowest, fs):
    pitches = lowest + np.random.default_rng(lowest).integers(0, 15, 8)
    x = np.concatenate([rich(pitch, 0.4, fs=fs) for pitch in pitches])
    assert notes_at(x, 0.4 * np.arange(8) + 0.2, fs) == pitches[:, None].tolist()


@pytest.mark.parametrize("pitch", [24, 28, 33])
def test_a_low_note_is_found_without_its_fundamental(pitch):
    assert pitch in notes_at(rich(pitch, 1, range(2, 16)), [0.5])[0]


def test_a_held_note_lasts_while_it_dies_away():
    x = rich(60, 4) * 10 ** (-8 / 20 * np.arange(4 * 11025) / 11025)  # by 8 dB a second
    assert notes_at(x, [0.5, 1.5, 2.5, 3.5]) == [[60]] * 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("samples", "frames"), [(0, 0), (1, 1), (600, 2)])
def test_short_and_silent_signals(samples, frames):
    times, active = transcribe(np.ones(samples), 44100)
    assert (times.shape, active.shape, active.dtype) == ((frames,), (88, frames), bool)
    assert not transcribe(np.zeros(samples), 44100)[1].any()


@pytest.mark.parametrize(
    ("function", "args", "words"),
    [
        (pick_notes, (np.ones((3, 2)), 20), "0 or less"),
        (pick_notes, (np.ones(3),), r"\(bins, frames\)"),
        (suppress_harmonics, (-np.ones((3, 2)),), "not decibels"),
        (transcribe, (np.ones((9, 2)), 22050), "average the channels"),
    ],
)
def test_bad_input(function, args, words):
    with pytest.raises(ValueError, match=words):
        function(*args)
