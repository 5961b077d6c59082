"""`track_f0`, on signals whose pitch is known at every moment."""

import itertools

import numpy as np
import pytest
from helpers import sine
from scipy import signal

from labsupport import clip_f0, load_clip
from labsupport.reference import gross_error_rate, midi_to_hz, track_f0, tracking
from labsupport.reference.path import best_path

FS = 22050
pytestmark = pytest.mark.filterwarnings("error")


def voice(f0, fs=FS, harmonics=range(1, 9)):
    """Return equally strong harmonics that follow `f0`, which has a value for each sample."""
    phase = 2 * np.pi * np.cumsum(f0) / fs
    return sum(np.sin(h * phase + h**2) * (h * f0 < fs / 2) for h in harmonics)


def cents(f0, truth):
    return np.abs(1200 * np.log2(np.maximum(f0, 1) / truth))


@pytest.mark.parametrize("harmonics", [[1], range(1, 9), range(2, 9)], ids=str)
def test_steady_tones_across_the_range(harmonics):
    for f0 in np.geomspace(55, 2000, 20):
        found = track_f0(voice(np.full(6000, f0), harmonics=harmonics), FS)[1]
        assert cents(found[4:-4], f0).max() < 3, f0


@pytest.mark.parametrize("fs", [8000, 22050, 48000])
def test_a_glide_is_followed_on_time_at_any_rate(fs):
    """It rises by 14 cents a frame, so a time axis that was off by half a frame would fail."""
    times, f0 = track_f0(voice(200 * 2 ** (np.arange(fs) / fs), fs, [1, 2, 3]), fs)
    np.testing.assert_allclose(times, np.arange(87) * 256 / 22050)
    assert cents(f0, 200 * 2**times)[4:-4].max() < 3


def test_real_octave_leaps_rests_and_a_soft_note_survive_the_path():
    pitches, levels = np.array([220, 440, 220, 0, 330]), [1, 1, 1, 0, 0.03]
    x = voice(np.repeat(pitches, FS // 5)) * np.repeat(levels, FS // 5)
    times, f0 = track_f0(x, FS)
    inside = np.abs(times % 0.2 - 0.1) < 0.06
    np.testing.assert_allclose(f0[inside], pitches[(times[inside] / 0.2).astype(int)], rtol=0.005)


def test_a_tone_is_found_in_noise_as_strong_as_itself_and_noise_alone_has_no_pitch():
    rng = np.random.default_rng(0)
    for f0 in (80, 310, 1200):
        x = voice(np.full(FS, f0), harmonics=[1, 2, 3])
        found = track_f0(x + x.std() * rng.standard_normal(FS), FS)[1]
        assert cents(found[3:-3], f0).max() < 50
    noise = rng.standard_normal(3 * FS)
    assert not track_f0(noise, FS)[1].any()
    assert not track_f0(np.cumsum(noise), FS)[1].any()


@pytest.mark.parametrize("step", [-7, -5, -4, 3, 4, 5, 7])
def test_a_note_that_rings_on_does_not_pull_the_next_down_to_their_common_period(step):
    t = np.arange(FS) / FS
    first, second = (
        sum(sine(h * midi_to_hz(pitch), 1) / h for h in range(1, 7)) for pitch in (67, 67 + step)
    )
    times, f0 = track_f0(np.where(t < 0.4, first, second + 0.6 * first * np.exp(0.4 - t)), FS)
    assert cents(f0[(times > 0.45) & (times < 0.95)], midi_to_hz(67 + step)).max() < 50


def test_the_dip_between_two_slurred_notes_is_no_rest():
    t = np.arange(FS) / FS
    level = 10 ** (-1.3 * np.exp(-(((t - 0.5) / 0.04) ** 2)))  # down by 26 dB
    assert track_f0(level * voice(np.where(t < 0.5, 294, 330)), FS)[1][3:-3].all()


@pytest.mark.parametrize("f0", [90, 140, 260])
def test_a_low_voice_through_a_small_noisy_microphone(f0):
    """The fundamental is gone, and a resonance lifts the fourth harmonic far above the rest."""
    x = sum(sine(h * f0, 0.5) * (3 if h == 4 else 1) for h in range(3, 9))
    x += 0.1 * x.std() * np.random.default_rng(f0).standard_normal(len(x))
    assert cents(track_f0(x, FS)[1][3:-3], f0).max() < 20


@pytest.mark.parametrize("f0", [85, 150, 330])
@pytest.mark.parametrize(("odd_db", "heard"), [(-18, 1), (-35, 2)])
def test_weak_odd_harmonics_set_the_octave_unless_they_are_faint(f0, odd_db, heard):
    x = sum(sine(h * f0, 1) * 10 ** (odd_db / 20 * (h % 2)) / -(-h // 2) for h in range(1, 7))
    assert cents(track_f0(x, FS)[1][5:-5], heard * f0).max() < 10


def test_a_rough_sound_has_a_pitch_when_it_is_loud_but_not_as_a_soft_breath():
    rng, t = np.random.default_rng(0), np.arange(FS) / FS
    tone = voice(np.full(FS, 200), harmonics=[1, 2, 3])
    breath = signal.sosfilt(signal.butter(8, 2500, fs=FS, output="sos"), rng.standard_normal(FS))
    rough = tone + 0.62 * tone.std() * breath / breath.std()
    assert track_f0(rough, FS)[1][5:-5].all()
    times, f0 = track_f0(np.append(sine(530, 1) * 1.7 * (t < 0.5), 0.015 * rough), FS)
    assert not f0[times > 1].any()


def test_a_pitch_outside_the_range_is_not_folded_into_it():
    assert not track_f0(sine(4000, 0.5), FS)[1].any()
    assert not track_f0(sine(100, 0.5), FS, f_min=150)[1].any()


def test_the_violin_at_any_level():
    x, fs = load_clip("violin")
    times, f0 = track_f0(x, fs)
    label_times, labels = clip_f0("violin")
    truth = labels[np.searchsorted(label_times, times)]
    # The tracker ends a note while its last faint ringing is still labelled.
    assert gross_error_rate(f0, truth) < 0.08
    assert gross_error_rate(f0[f0 > 0], truth[f0 > 0]) < 0.04
    assert np.mean(f0[truth == 0] > 0) < 0.05
    np.testing.assert_allclose(track_f0(1e-30 * x, fs)[1], f0, rtol=1e-4)


@pytest.mark.parametrize("samples", [0, 1, 256, 257, 5000])
@pytest.mark.parametrize("value", [0.0, 0.3])
def test_short_silent_and_constant_signals(samples, value):
    times, f0 = track_f0(np.full(samples, value), FS)
    assert len(times) == -(-samples // 256)
    assert f0.tolist() == [0] * len(times)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_path_is_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    freqs, strengths = rng.uniform(100, 800, (6, 3)) * [0, 1, 1], rng.random((6, 3))

    def worth(path):
        total = strengths[range(6), path].sum()
        for a, b in itertools.pairwise(freqs[range(6), path]):
            if a and b:
                total -= tracking.JUMP_COST * abs(np.log2(a / b))
            elif a or b:
                total -= tracking.SWITCH_COST
        return total

    best = max(itertools.product(range(3), repeat=6), key=worth)
    assert tuple(best_path(strengths, tracking._step_costs(freqs))) == best
