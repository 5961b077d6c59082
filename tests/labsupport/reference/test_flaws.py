"""The whole-signal references on the flaws of everyday recordings, at many levels and rates."""

import numpy as np
import pytest
from helpers import sine

from labsupport import load_clip, reference
from labsupport.reference import midi_to_hz
from labsupport.reference.flaws import clean

pytestmark = pytest.mark.filterwarnings("error")

STEPS, SECONDS = np.array([0, 4, 7, 5, 2, 0]), 0.4  # a tune in a major key, and each note's length
MIDDLES, END = (np.arange(len(STEPS)) + 0.5) * SECONDS, len(STEPS) * SECONDS


def tune(tonic, fs, pause=0):
    t = np.arange(round(SECONDS * fs)) / fs
    fade = np.minimum(1, np.minimum(t, t[::-1]) / 0.01)
    notes = [
        fade * sum(sine(h * f, SECONDS, fs) / h for h in range(1, 6))
        for f in midi_to_hz(tonic + STEPS)
    ]
    return np.pad(np.concatenate(notes), (0, round(pause * fs)))


def noise(colour, samples):
    spectrum = np.fft.rfft(np.random.default_rng(samples).standard_normal(samples))
    slope = {"blue": -0.5, "white": 0, "pink": 0.5, "brown": 1}[colour]
    x = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** slope, samples)
    return x / x.std()


def hum(f, harmonics, samples, fs):
    x = sum(sine(h * f, samples / fs, fs) / h for h in range(1, harmonics + 1))
    return x / x.std()


def assert_only_the_tune_is_heard(x, fs, tonic):
    pitches = tonic + STEPS
    times, f0 = reference.track_f0(x, fs)
    np.testing.assert_allclose(f0[np.searchsorted(times, MIDDLES)], midi_to_hz(pitches), rtol=0.01)
    assert not f0[times > END + 0.2].any()

    times, active = reference.transcribe(x, fs)
    frames = active.T[np.searchsorted(times, MIDDLES)]
    assert [(np.flatnonzero(frame) + 21).tolist() for frame in frames] == pitches[:, None].tolist()
    assert not active[:, times > END + 0.3].any()

    chroma, rate = reference.robust_chroma(x, fs), reference.ROBUST_FRAME_RATE
    assert (chroma[:, np.round(MIDDLES * rate).astype(int)].argmax(axis=0) == pitches % 12).all()
    assert not chroma[:, round((END + 0.4) * rate) :].any()
    assert reference.find_key(x, fs) == reference.KEY_NAMES[tonic % 12]


@pytest.mark.parametrize(
    ("f", "harmonics", "level_db", "hiss_db", "fs", "tonic"),
    [
        (50, 3, -45, -np.inf, 22050, 60),
        (60, 10, -20, -np.inf, 16000, 52),
        (49.9, 6, -30, -40, 48000, 65),
        (120, 1, -35, -35, 11025, 57),
    ],
)
def test_hum(f, harmonics, level_db, hiss_db, fs, tonic):
    x = tune(tonic, fs, pause=2)
    x += 10 ** (level_db / 20) * hum(f, harmonics, len(x), fs)
    assert_only_the_tune_is_heard(x + 10 ** (hiss_db / 20) * noise("white", len(x)), fs, tonic)


@pytest.mark.parametrize(
    ("colour", "level_db", "fs"),
    [("white", -15, 16000), ("pink", -30, 44100), ("brown", -45, 8000)],
)
def test_a_noise_floor(colour, level_db, fs):
    x = tune(55, fs, pause=1.5)
    assert_only_the_tune_is_heard(x + 10 ** (level_db / 20) * noise(colour, len(x)), fs, 55)


@pytest.mark.parametrize(
    ("gain", "length", "fs"), [(1e-2, 0.002, 22050), (1e-6, 0.0001, 44100), (1e-3, 0.015, 8000)]
)
def test_clicks_in_the_music_and_in_the_pause(gain, length, fs):
    x = gain * tune(62, fs, pause=1)
    for start, height in [(0.0, 1), (0.72, -1), (END + 0.7, 1)]:
        x[round(start * fs) : round((start + length) * fs)] = height
    assert_only_the_tune_is_heard(x, fs, 62)


@pytest.mark.parametrize(("gain", "offset", "fs"), [(1e-2, 0.1, 22050), (1e-5, -0.5, 48000)])
def test_an_offset(gain, offset, fs):
    x = gain * tune(59, fs, pause=1)
    assert_only_the_tune_is_heard(x + offset, fs, 59)
    np.testing.assert_allclose(reference.hpcp(x + offset, fs), reference.hpcp(x, fs), atol=0.01)


@pytest.mark.parametrize(
    ("colour", "gain", "fs"),
    [("white", 2**-16, 22050), ("blue", 1e-9, 44100), ("pink", 0.3, 8000), ("brown", 1, 16000)],
)
def test_noise_alone_has_no_key_no_notes_and_no_chords(colour, gain, fs):
    x = gain * noise(colour, 3 * fs)
    assert reference.find_key(x, fs) == "no key"
    assert not reference.transcribe(x, fs)[1].any()
    assert set(reference.find_chords(x, fs)[1]) == {-1}


@pytest.mark.parametrize(("name", "f"), [("jazz_2", 50), ("rock_1", 60), ("world_2", 50)])
def test_hum_leaves_the_key_of_a_track(name, f):
    x = np.pad(load_clip(name, 11025)[0][: 12 * 11025], (0, 8 * 11025))
    humming = x + 0.03 * x.std() * hum(f, 3, len(x), 11025)
    assert reference.find_key(humming, 11025) == reference.find_key(x, 11025)


@pytest.mark.parametrize(
    "x",
    [
        tune(60, 11025) + np.resize(sine(110, 1, 11025), 26460),
        np.append(tune(60, 11025), 0.02 * sine(110, 2, 11025)),
        sine(220, 6, 11025) * np.exp(-np.arange(6 * 11025) / 11025),
    ],
    ids=["a drone", "a soft last note", "a note that dies away"],
)
def test_music_is_not_taken_for_a_flaw(x):
    np.testing.assert_array_equal(clean(x, 11025, 11025), x)
