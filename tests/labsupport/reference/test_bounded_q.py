import numpy as np
import pytest
from helpers import db, sine

from labsupport.reference import (
    bqffb_channels,
    bqffb_pitches,
    channel_edges,
    midi_to_hz,
    note_weights,
    split_octaves,
)


def summed_response(upper, offsets, **switches):
    """Return the sum of two octaves' channels, for sines `offsets` channels from their boundary."""
    boundary = 44100 / 2 ** (upper + 2)
    fs, seconds = 6 * boundary, 768 / boundary
    x = np.concatenate([sine(boundary * (1 + d / 64), seconds, fs) for d in offsets])
    times, _, levels = bqffb_channels(x, fs, range(upper, upper + 2), **switches)
    return levels.sum(axis=0)[np.searchsorted(times, (np.arange(len(offsets)) + 0.5) * seconds)]


def test_the_a4_example():
    edges = channel_edges(5)[8:11]
    assert edges.round(1).tolist() == [[425.3, 436.0], [436.0, 446.8], [446.8, 457.6]]
    assert note_weights(edges, [69]).round(3).tolist() == [[0.796, 1, 0.565]]


def test_every_frequency_has_one_channel_and_every_channel_is_shared_out_whole():
    edges = np.concatenate([channel_edges(octave) for octave in range(9, -1, -1)])
    assert (edges[0, 0], edges[-1, 1]) == (44100 / 2048, 22050)
    np.testing.assert_array_equal(edges[1:, 0], edges[:-1, 1])
    np.testing.assert_allclose(note_weights(edges, range(140)).sum(axis=0), 1)


def test_each_octave_is_one_sided_at_its_own_rate_and_in_phase():
    rates = 44100 / 2.0 ** np.arange(1, 11)
    x = sum(sine(0.75 * rate, 2, 44100) for rate in rates)
    for rate, y in zip(rates, split_octaves(x, 44100, range(10)), strict=True):
        assert len(y) == np.ceil(2 * rate)
        expected = -1j * np.exp(2j * np.pi * 0.75 * np.arange(len(y)))
        np.testing.assert_allclose(y[25:-25], expected[25:-25], atol=0.015)


@pytest.mark.parametrize(("compensate", "low", "high"), [(True, 0, 3), (False, 4, 7)])
def test_sines_from_c5_to_e8_peak_in_their_own_rows(compensate, low, high):
    x = np.concatenate([sine(midi_to_hz(pitch), 0.5) for pitch in range(72, 113)])
    times, levels = bqffb_pitches(x, 22050, range(72, 113), compensate)
    levels = levels[:, np.searchsorted(times, np.arange(41) / 2 + 0.25)]
    assert levels.argmax(axis=0).tolist() == list(range(41))
    assert low < np.ptp(db(np.diag(levels))) < high
    assert np.median(np.diag(levels)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("upper", range(9))
def test_the_summed_response_is_within_3_db_across_each_boundary(upper):
    # The ripple has its extremes at -0.4 and 0.3, and the lesson's tests follow it in detail.
    offsets = [-1.5, -0.7, -0.4, -0.2, 0, 0.3, 0.8, 1.2, 3]
    gain = db(summed_response(upper, offsets))
    assert np.abs(gain).max() < 3
    assert gain[offsets.index(0)] == pytest.approx(0, abs=0.1)


def test_what_breaks_without_channel_0_or_compensation():
    assert db(summed_response(4, [-0.35], end_channel=False))[0] < -10
    assert db(summed_response(4, [0], compensate=False))[0] == pytest.approx(-6, abs=0.1)


def test_a_tone_beside_a_boundary_has_no_mirror_image():
    _, edges, levels = bqffb_channels(sine(705, 3), 22050, range(4, 6))
    level = levels[:, levels.shape[1] // 2]
    assert edges[level.argmax(), 0] < 705 < edges[level.argmax(), 1]
    assert db(level[edges[:, 1] < 684].max()) < -56


def test_all_octaves_put_a_click_in_the_same_frame():
    x = np.zeros(44100)
    x[40 * 512] = 1
    _, edges, levels = bqffb_channels(x, 44100)
    assert edges.shape == (330, 2)
    assert (levels.argmax(axis=1) == 40).all()


def test_a_delay_moves_the_levels_and_changes_nothing_else():
    """The tree works in blocks, whose joints then fall elsewhere in the sound."""
    x = np.random.default_rng(0).normal(size=11025)
    _, levels = bqffb_pitches(x, 22050)
    _, later = bqffb_pitches(np.pad(x, (6 * 256, 0)), 22050)
    np.testing.assert_allclose(later[:, 6:], levels, atol=1e-9)


@pytest.mark.parametrize("fs", [8000, 22050, 44100, 48000])
def test_any_rate_gives_the_same_frames_and_levels(fs):
    times, levels = bqffb_pitches(sine(440, 2, fs, 0.3), fs, [81, 69, 68])
    np.testing.assert_allclose(times, np.arange(173) * 512 / 44100)
    assert levels[:, 86] == pytest.approx([0, 0.3, 0], abs=0.003)


@pytest.mark.parametrize(("pitch", "seconds"), [(21, 12), (127, 0.2), (135, 0.2)])
def test_the_ends_of_the_range(pitch, seconds):
    times, levels = bqffb_pitches(sine(midi_to_hz(pitch), seconds, 44100), 44100, [pitch])
    assert abs(db(levels[0, len(times) // 2])) < 1.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("samples", "frames"), [(0, 0), (1, 1), (257, 2)])
def test_short_and_silent_signals(samples, frames):
    assert np.isfinite(bqffb_pitches(np.ones(samples), 22050)[1]).all()
    assert bqffb_pitches(np.zeros(samples), 22050)[1].tolist() == [[0] * frames] * 88


@pytest.mark.parametrize(
    ("function", "args", "words"),
    [
        (channel_edges, (10,), "from 0 to 9"),
        (note_weights, ([400, 410], [69]), r"\(channels, 2\)"),
        (note_weights, ([[410, 400]], [69]), "a lower edge and then a higher"),
        (bqffb_pitches, ([0.0], 22050, [440]), "MIDI numbers from 18 to 135"),
        (bqffb_pitches, ([0.0], 22050, []), "MIDI numbers"),
        (bqffb_pitches, ([0.0], 0), "fs must be"),
        (bqffb_channels, ([0.0], 22050, range(11)), r"range\(10\)"),
        (bqffb_channels, ([0.0], 22050, range(0, 6, 2)), "no gaps"),
    ],
)
def test_bad_input(function, args, words):
    with pytest.raises(ValueError, match=words):
        function(*args)
