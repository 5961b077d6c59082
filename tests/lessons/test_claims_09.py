"""The numbers in the prose of lab 09 that no cell beside them prints."""

import re
from unittest.mock import MagicMock

import numpy as np
import pytest
from helpers import answer_from, db, marked, model_answer_to, notebook_namespace, read_lab, sine
from scipy import ndimage, signal

from labchecks.course import COURSE
from labchecks.lab09.octave_stage import accuracy
from labsupport import clip_notes, load_clip, reference
from labsupport.reference import FFB_KERNELS, OCTAVE_KERNELS, channel_edges, ffb_response
from labsupport.reference.ffb import channel_taps

LAB = "09_bounded_q"
BOUNDARY = 44100 / 64


@pytest.fixture(scope="module")
def boundary():
    """The sum of the lesson's own model of the boundary at 689 Hz."""
    namespace = notebook_namespace(LAB)
    cells = read_lab(COURSE.solutions, LAB).cells
    exec(next(cell.source for cell in cells if cell.id == "seam-model"), namespace)
    gains = namespace["boundary_gains"]
    return lambda f, **switches: gains(np.array(f), ffb_response, **switches).sum(0)


def after_cells(*ids):
    """Return the lesson's variables after some of its demonstrations, which draw nothing here."""
    names = notebook_namespace(LAB)
    names |= {name: MagicMock() for name in names if name.startswith(("pl", "print"))}
    names["panels"] = lambda rows=1, columns=1, **_: (
        MagicMock() if rows * columns == 1 else [MagicMock() for _ in range(rows * columns)]
    )
    names |= {"use": lambda name, function: function, "weights_of": names["note_weights"]}
    for cell in read_lab(COURSE.solutions, LAB).cells:
        if cell.id in ids:
            exec(cell.source, names)
    return names


@pytest.fixture(scope="module")
def section_3():
    return after_cells("hidden", "tree-on-music")


def test_the_run_has_nearly_ten_notes_a_second_mostly_a_semitone_apart():
    run = [note for note in clip_notes("piano_run") if note.pitch > 70]
    assert np.diff([note.start for note in run]) == pytest.approx(0.104, abs=0.002)
    assert np.mean(np.abs(np.diff([note.pitch for note in run])) == 1) > 0.9


def test_the_sizes_of_the_filters():
    assert [len(kernel) for kernel in FFB_KERNELS] == [27, 23, 11, 11, 11, 11]
    assert [np.count_nonzero(kernel) - 1 for kernel in FFB_KERNELS] == [14, 12, 6, 6, 6, 6]
    assert len(channel_taps(FFB_KERNELS, 0)) == 1335
    assert len(channel_taps(OCTAVE_KERNELS, 0)) == 159


def test_each_layer_halves_the_number_of_passbands():
    f = np.linspace(0, 1, 1281)
    gains = [ffb_response(FFB_KERNELS[:n], 0, 2 ** (6 - n) * (f - 41 / 64)) for n in range(1, 7)]
    assert [ndimage.label(gain[20:] > 0.9)[1] for gain in gains[1:]] == [16, 8, 4, 2, 1]
    assert ndimage.label(gains[0] > 0.9)[1] == 32


def test_the_highest_side_lobe_is_far_off_in_the_ffb_and_next_door_in_the_fft():
    away = np.linspace(1, 32, 3101)
    assert away[ffb_response(FFB_KERNELS, 0, away / 64).argmax()] > 31
    assert away[ffb_response([[0.5, 0.5]] * 6, 0, away / 64).argmax()] < 2


def test_the_tree_of_four_points_is_the_dft():
    x = np.random.default_rng(0).standard_normal((4, 2)) @ [1, 1j]
    for (a, b, c, d), wanted in [(x[::-1], np.fft.fft(x) / 4), ((1, -1j, -1, 1j), [0, 1, 0, 0])]:
        u, u_before, v, v_before = (a + c) / 2, (b + d) / 2, (a - c) / 2, (b - d) / 2
        channels = [u + u_before, v + 1j * v_before, u - u_before, v - 1j * v_before]
        assert np.abs(channels) / 2 == pytest.approx(np.abs(wanted))


@pytest.mark.parametrize(("beta", "stopband"), [(0, -21), (5.7, -59), (9, -90)])
def test_the_stopbands_of_the_kaiser_kernels(beta, stopband):
    gain = np.abs(np.fft.rfft(reference.half_band(27, beta), 4096))[1024:]
    assert round(db(gain[signal.argrelmax(gain)].max())) == stopband


def test_the_ffb_is_an_stft_with_one_long_window():
    x = np.random.default_rng(0).standard_normal((1335, 2)) @ [1, 1j]
    bins = np.fft.fft(x * channel_taps(FFB_KERNELS, 0), 64 * 21)[::21]
    assert reference.ffb_levels(x, FFB_KERNELS)[:, 667] == pytest.approx(np.abs(bins))


def test_the_price_of_each_window():
    ffb, short = channel_taps(FFB_KERNELS, 0).real, signal.get_window("hann", 128)
    steps = [np.cumsum(w) / w.sum() for w in (ffb, short, signal.get_window("hann", 1335))]
    assert [np.argmax(step > 0.9) - np.argmax(step > 0.1) for step in steps] == [58, 62, 643]
    for window, off_centre, first_lobe in [(ffb, -0.3, -59), (short, -3.7, -31)]:
        gain = np.abs(np.fft.rfft(window / window.sum(), 6400))  # 100 points to a channel
        assert db(gain[[40, 50]]) == pytest.approx([off_centre, -6], abs=0.06)
        assert round(db(gain[50:][signal.argrelmax(gain[50:])].max())) == first_lobe


def test_only_the_ffb_follows_the_quiet_tone(section_3):
    notes, rests = 700 + np.array([200, 600, 1000]), 700 + np.array([400, 800])
    ffb, short, long = (db(level) for level in section_3["channel_44"].values())
    assert ffb[notes] == pytest.approx(-40, abs=1) and ffb[rests].max() < -60
    assert short[rests] == pytest.approx(-31, abs=0.6)
    assert np.ptp(long[700:1900]) < 1


def test_the_ffb_wins_beside_any_loud_tone_and_against_any_hann_window():
    gain = ffb_response(FFB_KERNELS, 44, np.linspace(0, 43, 4301) / 64)
    assert db(gain.max()) < -66.5
    for length in range(64, 1336, 31):
        window = signal.get_window("hann", length)
        step, hann = np.cumsum(window) / window.sum(), np.abs(np.fft.rfft(window, 6400))
        rise = np.argmax(step > 0.9) - np.argmax(step > 0.1)
        assert rise > 2 * 58 or db(hann[100:].max() / hann[0]) > -50
        if length >= 126:  # far off, it is the FFB that leaks more
            assert hann[1000:].max() / hann[0] < gain[:3400].max() / 10


def test_a_hann_window_in_between_shows_the_quiet_tone_with_shallower_rests():
    n = np.arange(-700, 1900)
    quiet = 0.01 * ((n + 100) // 200 % 2)
    signals = quiet + np.exp(2j * np.pi * np.outer(np.linspace(-3, -1, 41), n) / 64)

    def least_dip(window):
        level = np.abs(signal.fftconvolve(signals, window[np.newaxis], "same", axes=1))
        return db(
            level[:, [900, 1300, 1700]].min(axis=1) / level[:, [1100, 1500]].max(axis=1)
        ).min()

    dips = {length: least_dip(signal.get_window("hann", length)) for length in range(128, 1336, 32)}
    assert round(dips[320]) == 9 and max(dips.values()) < 12
    assert least_dip(channel_taps(FFB_KERNELS, 0)) > 30


def test_the_gain_and_the_price_on_the_guitar(section_3):
    ffb, stft = section_3["views"].values()
    ringing, before = slice(689, 3 * 689), slice(380, 440)
    assert set(32 + np.argsort(-ffb[:10, ringing].mean(axis=1))[:2]) == {35, 37}
    assert round(12 * np.log2(37 / 35)) == 1
    assert db(np.median(ffb[36 - 32, ringing] / stft[36 - 32, ringing])) < -4
    assert 32 + ffb.max(axis=1).argmax() == 55
    assert db(ffb[55 - 32, before].mean() / stft[55 - 32, before].mean()) > 10


def test_the_figures_of_the_experiment():
    names = after_cells("run", "transcription", "experiment-data")
    exec(re.search(r"(?s)```python\n(.*?)```", model_answer_to("lab09-q3"))[1], names)
    by_level, by_power = names["stft"].T
    assert names["bank"].round().tolist() == [67, 66] and round(by_level.max()) == 53
    assert by_power[2:4].round().tolist() == [70, 71] and by_power[[0, 1, 4]].max() < 66


def test_the_octave_filter_passes_an_eighth_to_a_quarter_of_four_times_the_rate():
    f = np.linspace(0, 1, 801)
    passed = f[ffb_response(OCTAVE_KERNELS, reference.OCTAVE_CHANNEL, f) > 0.49]
    assert [passed.min(), passed.max()] == pytest.approx([1 / 8, 1 / 4])
    (y,) = reference.split_octaves(sine(440, 1, 4 * BOUNDARY), 4 * BOUNDARY, range(5, 6))
    assert len(y) == 689
    assert np.abs(np.fft.fft(y)).argmax() == 440


def test_q_climbs_from_32_to_64_and_the_lowest_channels_are_two_thirds_of_a_hertz_wide():
    edges = channel_edges(9)
    width = edges[1, 1] - edges[1, 0]
    assert [edges[0, 0] / width, edges[-1, 1] / width] == pytest.approx([32, 64])
    assert round(width, 2) == round(44100 / 2**16, 2) == 0.67


def test_the_octave_filter_is_still_open_at_700_hz_and_shut_for_its_image():
    f = np.array([700, -700]) / (4 * BOUNDARY)
    tone, image = ffb_response(OCTAVE_KERNELS, reference.OCTAVE_CHANNEL, f)
    assert round(tone, 1) == 0.3
    assert db(image) < -67


@pytest.mark.parametrize("hz", [360, 695])
def test_the_whole_bank_keeps_the_side_lobes_of_its_trees(hz):
    times, edges, levels = reference.bqffb_channels(sine(hz, 4, 5512.5), 5512.5, range(4, 7))
    middle = levels[:, len(times) // 2]
    far = np.abs(edges.mean(axis=1) - hz) > 3 * np.diff(edges)[:, 0]
    assert db(middle[far].max() / middle.max()) < -65


def test_the_places_in_the_689_hz_octave():
    edges = channel_edges(5)
    assert np.round([edges[0, 0], edges[31, 1], edges[32, 1]]).tolist() == [345, 684, 689]
    assert round(2 * BOUNDARY - 700) == round(edges[31].mean()) == 678
    assert reference.midi_to_hz([68.5, 69.5]).round(1).tolist() == [427.5, 452.9]
    channels = np.diff(reference.midi_to_hz([64.5, 65.5, 75.5, 76.5]))[::2] / (BOUNDARY / 64)
    assert channels == pytest.approx([1.9, 3.5], abs=0.05)


@pytest.mark.parametrize(("octave", "f", "width"), [(4, 880, 21.5), (7, 110, 2.7), (8, 82, 1.3)])
def test_the_channels_of_a5_a2_and_e2(octave, f, width):
    edges = channel_edges(octave)
    assert edges[0, 0] < f < edges[-1, 1]
    assert round(edges[1, 1] - edges[1, 0], 1) == width


def test_the_boundary_and_what_each_switch_breaks(boundary):
    f = np.linspace(630, 770, 1401)
    assert np.abs(db(boundary(f))).max() < 3
    hole, dip = (
        f[db(boundary(f, channel_0=False)) < -3],
        f[db(boundary(f, compensation=False)) < -3],
    )
    assert hole.min() > 683 and hole.max() < 693
    assert dip.min() < 683 and dip.max() > 700
    assert boundary([BOUNDARY], fading=False) == pytest.approx(2, abs=0.01)
    all_off = dict.fromkeys(["channel_0", "compensation", "fading"], False)
    assert boundary([BOUNDARY], **all_off) == pytest.approx(0.5, abs=0.01)
    droop = ffb_response(OCTAVE_KERNELS, reference.OCTAVE_CHANNEL, [1 / 8, 1 / 4])
    assert droop == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(("compensate", "channel_0"), [(True, True), (False, False)])
def test_the_model_of_the_boundary_is_what_the_bank_does_to_sines(boundary, compensate, channel_0):
    f = [650, 674, 685, 689, 692, 698, 703, 740]
    x = np.concatenate([sine(hz, 1.5, 5512.5) for hz in f])
    times, _, levels = reference.bqffb_channels(
        x, 5512.5, range(4, 6), compensate=compensate, end_channel=channel_0
    )
    measured = levels.sum(axis=0)[np.searchsorted(times, 1.5 * np.arange(8) + 0.75)]
    expected = boundary(f, compensation=compensate, channel_0=channel_0)
    assert measured == pytest.approx(expected, abs=0.03)


def test_an_f_is_nearly_5_db_too_weak_without_compensation_and_1_db_too_strong_with_it(boundary):
    assert reference.midi_to_hz(76.5) < BOUNDARY < reference.midi_to_hz(77)
    assert db(boundary([reference.midi_to_hz(77)]))[0] == pytest.approx(1, abs=0.2)
    assert -5 < db(boundary([reference.midi_to_hz(77)], compensation=False))[0] < -4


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


def test_half_of_the_false_picks_are_harmonics_and_most_others_are_early_or_late():
    times, levels = reference.bqffb_pitches(*load_clip("piano_run"), range(21, 109))
    played, nearly, harmonics = np.zeros((3, 140, len(times)), bool)
    for start, end, pitch in clip_notes("piano_run"):
        during = (times >= start) & (times <= end)
        played[pitch, during] = True
        nearly[pitch, (times >= start - 0.3) & (times <= end + 0.3)] = True
        harmonics[pitch + np.array([12, 19, 24, 28, 31, 34, 36])] |= during
    played, nearly, harmonics = played[21:109], nearly[21:109], harmonics[21:109]
    picks = [reference.pick_notes(levels, threshold) for threshold in range(-12, -2)]
    false = max(picks, key=lambda p: (p & played).sum() / (p.sum() + played.sum())) & ~played
    assert 0.6 > harmonics[false].mean() > 0.4 > 2 * harmonics.mean()
    assert nearly[false & ~harmonics].mean() > 0.5


def test_what_goes_wrong_on_the_guitar():
    x, fs = load_clip("guitar_chord")
    times, levels = reference.bqffb_pitches(x, fs, range(30, 77))
    found = dict(zip(range(30, 77), reference.pick_notes(levels, -12), strict=True))
    assert min(ndimage.label(found[pitch])[1] for pitch in (59, 74)) >= 3
    assert [pitch for pitch, row in found.items() if row[times > 5.6].any()] == [40]
    assert not found[35].any() and ndimage.label(reference.pick_notes(levels)[35 - 30])[1] >= 3
    assert np.abs(np.fft.rfft(x[:22050]))[30:150].argmax() + 30 == 60
    bass = signal.sosfilt(signal.butter(2, 120, fs=fs, output="sos"), x)
    assert np.argmax(np.abs(bass) > 0.08) / fs == pytest.approx(1.45, abs=0.04)
    assert times[found[40].argmax()] == pytest.approx(1.2, abs=0.06)


@pytest.mark.parametrize(("gain", "ghost", "wanted"), [(0.9, 0, 20), (1, 0.001, 60)])
def test_the_accuracy_counts_droop_and_ghosts_but_not_the_lower_half(gain, ghost, wanted):
    t = np.arange(64 * 512) / 44100
    a4, other, below = (np.exp(2j * np.pi * k * BOUNDARY / 512 * t) for k in (327, 400, 100))
    y = (gain * a4 + ghost * other + below)[::64]
    assert accuracy(a4.real, y) == pytest.approx(wanted)


def test_an_octave_stage_without_the_factor_of_2_scores_6_db_and_the_goal_is_just_over_70():
    result = marked("octave_stage", answer_from("octave_stage", ["2 * low_pass", "low_pass"]))
    assert "Yours: 6.0 dB" in result.message and "Goal: 70." in result.message


def whole_spectrum(x, octave, reach):
    length = len(x) >> (octave + 1)
    return np.fft.ifft(np.fft.fft(x)[:length]) * 2 * length / len(x)


def test_an_octave_stage_that_looks_too_far_earns_nothing():
    longer = answer_from("octave_stage", ["reach * factor + 1", "reach * factor + 3"])
    for answer in (whole_spectrum, longer):
        result = marked("octave_stage", answer)
        assert result.points == 0 and "looks too far" in result.message


def test_an_octave_stage_that_repeats_a_perfect_result_earns_nothing():
    results = {}

    def repeating(x, octave, reach):
        return results.setdefault(octave, whole_spectrum(x, octave, reach))

    assert marked("octave_stage", repeating).points == 0
