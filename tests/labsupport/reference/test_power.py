import numpy as np
import pytest
from helpers import sine

from labsupport import clip_notes, load_clip, reference


def test_frames_written_out():
    x = [1, 2, 3, 4, 5]
    assert reference.frame_signal(x, 3, 2).tolist() == [[0, 1, 2], [2, 3, 4], [4, 5, 0]]
    assert reference.frame_signal(x, 4, 3).tolist() == [[0, 0, 1, 2], [2, 3, 4, 5]]


def test_frames_are_centred_on_their_hops():
    rng = np.random.default_rng(0)
    for samples, length, hop in rng.integers(1, 60, (200, 3)):
        x = rng.standard_normal(samples)
        np.testing.assert_array_equal(
            reference.frame_signal(x, length, hop)[:, length // 2], x[::hop]
        )


def test_frames_that_tile_a_signal_hold_all_its_energy():
    x = np.pad(np.random.default_rng(0).standard_normal(1000), (0, 50))
    assert reference.short_time_power(x, 50, 50).sum() == pytest.approx(x @ x)


@pytest.mark.parametrize(("pitch", "window"), [(45, 525), (69, 505), (100, 501)])
@pytest.mark.parametrize("fs", [22050, 48000])
def test_a_tone_has_its_energy_in_its_own_row(pitch, window, fs):
    power = reference.pitch_power(sine(reference.midi_to_hz(pitch), 8, fs, 0.5), fs)
    assert power.shape == (88, 706)
    steady = power[:, 300:400].mean(axis=1)
    assert steady[pitch - 21] == pytest.approx(window * 0.5**2 / 2 * 10 ** (-2 / 10), rel=0.02)
    assert np.delete(steady, pitch - 21).max() < 1e-4 * steady.max()


@pytest.mark.parametrize("pitch", [50, 69, 100])
def test_all_three_rates_share_one_time_axis(pitch):
    burst = sine(reference.midi_to_hz(pitch), 0.2) * np.hanning(4410)
    row = reference.pitch_power(np.pad(burst, 50000 - 2205))[pitch - 21]
    assert np.average(np.arange(len(row)), weights=row) == pytest.approx(200, abs=0.1)


def test_each_note_of_the_scale_is_the_strongest_row_while_it_sounds():
    power = reference.pitch_power(*load_clip("scale"))
    for start, end, pitch in clip_notes("scale"):
        assert power[:, round(start * 88.2) : round(end * 88.2)].sum(axis=1).argmax() == pitch - 21
