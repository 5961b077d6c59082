import numpy as np
import pytest
from helpers import sine

from labsupport import clip_chords, load_clip, reference
from labsupport.reference import ROBUST_FRAME_RATE, midi_to_hz, robust_chroma

FS = 22050


def note(pitch, amplitudes=(1,), seconds=1.0, fs=FS):
    f = midi_to_hz(pitch)
    return sum(a * sine(h * f, seconds, fs) for h, a in enumerate(amplitudes, start=1))


def test_a_sine_on_each_of_the_88_keys_lights_its_own_class():
    for pitch in reference.PITCHES:
        frame = robust_chroma(note(pitch), FS)[:, 5]
        assert frame == pytest.approx(np.eye(12)[pitch % 12], abs=0.01), pitch


@pytest.mark.parametrize("cents", [-45, -20, 30, 45])
def test_the_tuning_makes_no_difference(cents):
    def chord(offset):
        return sum(note(pitch + offset, (1, 0.5, 0.3)) for pitch in (48, 64, 67))

    in_tune, mistuned = (robust_chroma(chord(offset), FS)[:, 5] for offset in (0, cents / 100))
    assert mistuned == pytest.approx(in_tune, abs=0.05)


@pytest.mark.parametrize("amplitudes", [(1, 1, 2, 1), (0, 1, 1, 1, 1, 1, 1, 1)])
def test_a_strong_third_harmonic_or_a_missing_fundamental(amplitudes):
    for pitch in (28, 45, 62):
        assert robust_chroma(note(pitch, amplitudes), FS)[:, 5].argmax() == pitch % 12


def test_noise_as_loud_as_a_chord_stays_out_of_the_other_classes():
    x = sum(note(pitch, seconds=3) for pitch in (60, 64, 67))
    x += x.std() * np.random.default_rng(0).standard_normal(len(x))
    mean = robust_chroma(x, FS).mean(axis=1)
    assert mean[[0, 4, 7]].min() > 0.8
    assert np.delete(mean, [0, 4, 7]).max() < 0.1


def test_music_that_is_buried_in_noise_is_not_taken_for_a_pause():
    x = load_clip("jazz_2", 11025)[0]
    excerpt = x[50 * 1024 : 93 * 1024]
    noise = 5 * excerpt.std() * np.random.default_rng(0).standard_normal(len(excerpt))
    chromas = (robust_chroma(y, 11025) for y in (excerpt + noise, x[: 120 * 1024]))
    assert reference.match_excerpt(*chromas).argmax() == pytest.approx(50, abs=1)


@pytest.mark.parametrize("name", ["passage_in_tune", "passage_flat", "chords_brass"])
def test_the_chords_of_labelled_clips(name):
    found = reference.match_chords(robust_chroma(*load_clip(name)))
    played = clip_chords(name)
    middles = [round((chord.start + chord.end) / 2 * ROBUST_FRAME_RATE) for chord in played]
    assert [reference.CHORD_NAMES[found[k]] for k in middles] == [chord.name for chord in played]


@pytest.mark.parametrize("fs", [8000, 11025, 44100, 48000])
def test_frame_times_at_any_rate(fs):
    chroma = robust_chroma(np.append(note(69, seconds=4, fs=fs), note(72, fs=fs)), fs)
    assert chroma.shape == (12, np.ceil(5 * 11025 / 1024))
    change = np.argmax(chroma[0] > chroma[9])
    assert change / ROBUST_FRAME_RATE == pytest.approx(4.05, abs=0.1)


@pytest.mark.parametrize("gain", [1e-6, 3e4])
def test_the_level_makes_no_difference(gain):
    x = load_clip("saxophone")[0]
    assert robust_chroma(gain * x, FS) == pytest.approx(robust_chroma(x, FS), abs=1e-4)


def test_frames_60_db_below_the_loudest_are_zero():
    x = np.concatenate([note(69) * 10 ** (level / 20) for level in (0, -50, -70, -np.inf)])
    assert robust_chroma(x, FS)[:, [5, 16, 27, 38]].max(axis=0).tolist() == [1, 1, 0, 0]


def test_a_constant_has_no_notes():
    assert not robust_chroma(np.ones(22050), 11025)[:, 3:-3].any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("samples", [0, 1, 3, 1025])
def test_short_and_silent_signals(samples):
    assert robust_chroma(np.zeros(samples), 11025).tolist() == [[0] * -(-samples // 1024)] * 12
    chroma = robust_chroma(np.random.default_rng(0).standard_normal(samples), 11025)
    assert ((chroma >= 0) & (chroma <= 1)).all()


@pytest.mark.parametrize(
    ("x", "fs", "words"),
    [(np.ones((9, 2)), FS, "average the channels"), ([np.nan], FS, "NaN"), ([1], 0, "above 0")],
)
def test_bad_input_is_refused(x, fs, words):
    with pytest.raises(ValueError, match=words):
        robust_chroma(x, fs)
