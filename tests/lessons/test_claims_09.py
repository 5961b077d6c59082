"""The numbers in the prose of lab 09 that no cell beside them prints."""

import numpy as np
import pytest
from helpers import db, notebook_namespace, read_lab, sine
from scipy import ndimage, signal

from labgrader import course
from labsupport import clip_notes, load_clip, reference
from labsupport.reference import FFB_KERNELS, OCTAVE_KERNELS, channel_edges, ffb_response
from labsupport.reference.ffb import channel_taps

LAB = "09_bounded_q"
BOUNDARY = 44100 / 64


@pytest.fixture(scope="module")
def seam():
    """The sum of the lesson's own model of the boundary."""
    namespace = notebook_namespace(LAB)
    cells = read_lab(course.SOLUTIONS, LAB).cells
    exec(next(cell.source for cell in cells if cell.id == "seam-model"), namespace)
    return lambda f, **switches: namespace["seam"](np.array(f), ffb_response, **switches).sum(0)


def test_the_run_has_nearly_ten_notes_a_second_mostly_a_semitone_apart():
    run = [note for note in clip_notes("piano_run") if note.pitch > 70]
    assert np.diff([note.start for note in run]) == pytest.approx(0.104, abs=0.002)
    assert np.mean(np.abs(np.diff([note.pitch for note in run])) == 1) > 0.9


def test_the_sizes_of_the_filters():
    assert [len(kernel) for kernel in FFB_KERNELS] == [27, 23, 11, 11, 11, 11]
    assert [np.count_nonzero(kernel) - 1 for kernel in FFB_KERNELS] == [14, 12, 6, 6, 6, 6]
    assert len(channel_taps(FFB_KERNELS, 0)) == 1335
    assert len(channel_taps(OCTAVE_KERNELS, 0)) == 159


def test_each_level_halves_the_number_of_passbands():
    f = np.linspace(0, 1, 1281)
    gains = [ffb_response(FFB_KERNELS[:n], 0, 2 ** (6 - n) * (f - 41 / 64)) for n in range(1, 7)]
    assert [ndimage.label(gain[20:] > 0.9)[1] for gain in gains[1:]] == [16, 8, 4, 2, 1]
    assert ndimage.label(gains[0] > 0.9)[1] == 32


def test_the_highest_side_lobe_is_far_off_in_the_ffb_and_next_door_in_the_fft():
    away = np.linspace(1, 32, 3101)
    assert away[ffb_response(FFB_KERNELS, 0, away / 64).argmax()] > 31
    assert away[ffb_response([[0.5, 0.5]] * 6, 0, away / 64).argmax()] < 2


def test_the_centre_of_an_fft_channel_is_a_zero_of_all_the_others():
    assert ffb_response([[0.5, 0.5]] * 6, 0, np.arange(1, 64) / 64).max() < 1e-12


def test_q_climbs_from_32_to_64_and_the_lowest_channels_are_two_thirds_of_a_hertz_wide():
    edges = channel_edges(9)
    width = edges[1, 1] - edges[1, 0]
    assert [edges[0, 0] / width, edges[-1, 1] / width] == pytest.approx([32, 64])
    assert round(width, 2) == round(44100 / 2**16, 2) == 0.67


def test_the_octave_filter_is_still_open_at_700_hz_and_shut_for_its_twin():
    f = np.array([700, -700]) / (4 * BOUNDARY)
    tone, twin = ffb_response(OCTAVE_KERNELS, reference.OCTAVE_CHANNEL, f)
    assert round(tone, 1) == 0.3
    assert db(twin) < -67


@pytest.mark.parametrize("hz", [360, 440, 680, 695, 760])
def test_the_whole_bank_keeps_the_side_lobes_of_its_trees(hz):
    times, edges, levels = reference.bqffb_channels(sine(hz, 4, 5512.5), 5512.5, range(4, 7))
    middle = levels[:, len(times) // 2]
    far = np.abs(edges.mean(axis=1) - hz) > 3 * np.diff(edges)[:, 0]
    assert db(middle[far].max() / middle.max()) < -65


def test_a_hann_window_widens_a_channel_over_its_neighbours():
    spectrum = np.abs(np.fft.fft(signal.get_window("hann", 64)))
    assert spectrum[1] / spectrum[0] == pytest.approx(0.5)


def test_the_places_in_octave_5():
    edges = channel_edges(5)
    assert np.round([edges[0, 0], edges[31, 1], edges[32, 1]]).tolist() == [345, 684, 689]
    assert round(2 * BOUNDARY - 700) == round(edges[31].mean()) == 678
    assert reference.midi_to_hz([68.5, 69.5]).round(1).tolist() == [427.5, 452.9]
    channels = np.diff(reference.midi_to_hz([64.5, 65.5, 75.5, 76.5]))[::2] / (BOUNDARY / 64)
    assert channels == pytest.approx([1.9, 3.5], abs=0.05)


@pytest.mark.parametrize(("octave", "f", "width"), [(4, 880, 21.5), (7, 110, 2.7)])
def test_the_channels_of_a5_and_a2(octave, f, width):
    edges = channel_edges(octave)
    assert edges[0, 0] < f < edges[-1, 1]
    assert round(edges[1, 1] - edges[1, 0], 1) == width


def test_the_seam_and_what_each_switch_breaks(seam):
    f = np.linspace(630, 770, 1401)
    assert np.abs(db(seam(f))).max() < 3
    hole, dip = f[db(seam(f, channel_0=False)) < -3], f[db(seam(f, compensation=False)) < -3]
    assert hole.min() > 683 and hole.max() < 693
    assert dip.min() < 683 and dip.max() > 700
    assert seam([BOUNDARY], own_half_only=False) == pytest.approx(2, abs=0.01)
    droop = ffb_response(OCTAVE_KERNELS, reference.OCTAVE_CHANNEL, [1 / 8, 1 / 4])
    assert droop == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize("compensate", [False, True])
@pytest.mark.parametrize("channel_0", [False, True])
def test_the_model_of_the_seam_is_what_the_bank_does_to_sines(seam, compensate, channel_0):
    f = [650, 674, 685, 689, 692, 698, 703, 740]
    x = np.concatenate([sine(hz, 1.5, 5512.5) for hz in f])
    times, _, levels = reference.bqffb_channels(
        x, 5512.5, range(4, 6), compensate=compensate, end_channel=channel_0
    )
    measured = levels.sum(axis=0)[np.searchsorted(times, 1.5 * np.arange(8) + 0.75)]
    expected = seam(f, compensation=compensate, channel_0=channel_0)
    assert measured == pytest.approx(expected, abs=0.03)


def test_an_f_is_nearly_5_db_too_weak_without_compensation_and_1_db_too_strong_with_it(seam):
    assert reference.midi_to_hz(76.5) < BOUNDARY < reference.midi_to_hz(77)
    assert db(seam([reference.midi_to_hz(77)]))[0] == pytest.approx(1, abs=0.2)
    assert -5 < db(seam([reference.midi_to_hz(77)], compensation=False))[0] < -4


def test_the_false_notes_of_transcribe_are_brief_and_lie_above_or_below_the_music():
    times, active = reference.transcribe(*load_clip("piano_run"))
    stretches, count = ndimage.label(active, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    false = set(range(1, count + 1))
    for start, end, pitch in clip_notes("piano_run"):
        false -= set(stretches[pitch - 21, (times >= start) & (times <= end)])
    places = [ndimage.find_objects(stretches)[number - 1] for number in false]
    pitches = np.array([row.start + 21 for row, _ in places])
    assert min(np.mean(pitches >= 89), np.mean(pitches < 52)) > 0.25
    assert np.median([frames.stop - frames.start for _, frames in places]) * times[1] < 0.12
