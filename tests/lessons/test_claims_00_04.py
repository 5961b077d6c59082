"""The numbers in the prose of labs 00 to 04 that no cell beside them prints."""

import numpy as np
import pytest
from helpers import db
from scipy import signal

from labsupport import clip_chords, clip_notes, load_clip, reference
from labsupport.display import tone
from labsupport.reference import midi_to_hz


def band_gain(sos, f):
    return db(signal.sosfreqz(sos, np.atleast_1d(f), fs=4410)[1])


def test_semitone_steps():
    steps = np.diff(midi_to_hz(np.arange(21, 109)))
    assert steps[[0, 33 - 21, 93 - 21, -1]] == pytest.approx([1.6, 3.3, 104.7, 235], abs=0.06)
    assert np.round(12 * np.log2([2, 3, 4, 5, 6])).tolist() == [12, 19, 24, 28, 31]


def test_the_wrong_cutoff_unit_deletes_pitches_86_to_92():
    gain = db(
        signal.freqz(signal.firwin(1001, 0.1), worN=midi_to_hz(np.arange(85, 93)), fs=22050)[1]
    )
    assert gain[0] == pytest.approx(-9, abs=0.5)
    assert gain[1:].max() < -64


def test_the_leak_just_above_the_new_nyquist_frequency():
    f = [2205, 2210, 2230, *range(2250, 5600, 10)]
    gain = db(signal.freqz(reference.design_antialias(5), worN=np.array(f, float), fs=22050)[1])
    assert gain[:3] == pytest.approx([-6, -8, -26], abs=0.5)
    assert gain[3:].max() < -50


def test_all_bands_at_4410_hz_lie_below_1700_hz():
    assert reference.band_edges(92)[1] < 1700


def test_elliptic_against_butterworth_at_the_neighbours():
    neighbours = midi_to_hz([68, 70])
    butterworth = signal.butter(4, (431.2, 448.8), "bandpass", output="sos", fs=4410)
    assert band_gain(reference.design_band(69), neighbours).max() < -50
    assert band_gain(butterworth, neighbours).min() > -40


def test_a_single_polynomial_distorts_the_lowest_band():
    edges = reference.band_edges(21)
    f = np.linspace(*edges, 200)
    whole = signal.freqz(*signal.ellip(4, 1, 50, edges, "bandpass", fs=882), f, fs=882)[1]
    sections = signal.sosfreqz(reference.design_band(21), f, fs=882)[1]
    assert db(sections[[0, -1]]) == pytest.approx([-1, -1], abs=1e-6)
    assert np.abs(db(whole / sections)).max() > 0.01


def test_how_far_out_of_tune_a_note_may_be():
    for q, cents in [(25, 35), (100, 9)]:
        reach = 1200 * np.log2(np.array(reference.band_edges(69, q)) / 440)
        assert np.abs(reach) == pytest.approx([cents, cents], abs=0.8)
    assert band_gain(reference.design_band(69), midi_to_hz([68.6, 69.4])).max() < -9


def test_the_minuet_has_d5_only_as_a_harmonic_after_8_seconds():
    notes = clip_notes("minuet")
    assert [note.pitch for note in notes if note.start > 8].count(74) == 0
    assert 68 not in [note.pitch for note in notes]
    power = reference.pitch_power(*load_clip("minuet"))[:, round(8.5 * 88.2) :].sum(axis=1)
    assert power[74 - 21] > 30 * power[73 - 21]


def test_the_minuet_has_a_faint_g4_at_7_seconds_that_nobody_struck():
    assert not [n for n in clip_notes("minuet") if n.pitch == 67 and n.end > 6 and n.start < 8]
    g4 = np.abs(reference.subband(load_clip("minuet")[0], 67))
    before, ghost = (g4[round(t * 4410) :][:1500].max() for t in (6.4, 7.1))
    assert 5 * before < ghost < g4.max() / 3


def test_a_tone_at_the_centre_of_its_band_is_2_db_down():
    x = tone(midi_to_hz(96), 2.0)
    plain, in_band = (
        np.median(reference.short_time_power(y, 501, 250)) for y in (x, reference.subband(x, 96))
    )
    assert [x.max(), plain, in_band] == pytest.approx([0.1, 2.5, 1.58], rel=0.005)
    assert 10 * np.log10(in_band / plain) == pytest.approx(-2, abs=0.02)


def test_the_banks_frames_are_shorter_than_a_period_from_a0_to_e1():
    seconds = 21 / 882
    longer = [pitch for pitch in reference.PITCHES if 1 / midi_to_hz(pitch) > seconds]
    assert round(1000 * seconds) == 24
    assert [reference.note_name(pitch) for pitch in (longer[0], longer[-1])] == ["A0", "E1"]


def test_the_clarinets_third_harmonic_wins():
    assert reference.pcp(*load_clip("clarinet"))[:, 44:177].mean(axis=1).argmax() == 7


def test_the_brass_chord_on_c_has_a_strong_b_and_often_reads_as_e_minor():
    chroma = reference.pcp(*load_clip("chords_brass"))[:, 22:110]
    assert chroma[11].mean() > 0.4
    assert np.mean(reference.match_chords(chroma) == reference.CHORD_NAMES.index("Em")) > 0.4


def test_the_pulse_of_electronic_1_vanishes_in_frames_of_one_beat():
    x, fs = load_clip("electronic_1")
    short, beat = (
        reference.short_time_power(x, round(seconds * fs), 250)[88:264] for seconds in (0.023, 0.44)
    )
    kicks, _ = signal.find_peaks(short, height=short.max() / 2, distance=20)
    assert np.diff(kicks).mean() / 88.2 == pytest.approx(0.44, abs=0.01)
    assert short.min() < 0.1 * short.max() and beat.min() > 0.8 * beat.max()


@pytest.mark.parametrize("instrument", ["piano", "guitar", "organ", "brass"])
def test_when_the_four_instruments_play_which_chord(instrument):
    chords = [(chord.start, chord.name) for chord in clip_chords(f"chords_{instrument}")]
    assert chords[:4] == [(0.25, "C"), (1.25, "Am"), (2.25, "F"), (3.25, "G")]
