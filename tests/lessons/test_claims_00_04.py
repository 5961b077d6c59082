"""The numbers in the prose of labs 00 to 04 that no cell beside them prints."""

import numpy as np
import pytest
from helpers import db
from scipy import signal

from labsupport import clip_chords, clip_notes, load_clip, reference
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


def test_all_bands_at_4410_hz_lie_below_1700_hz():
    assert reference.band_edges(92)[1] < 1700


def test_elliptic_against_butterworth_at_the_neighbours():
    neighbours = midi_to_hz([68, 70])
    butterworth = signal.butter(4, (431.2, 448.8), "bandpass", output="sos", fs=4410)
    assert band_gain(reference.design_band(69), neighbours).max() < -50
    assert band_gain(butterworth, neighbours).min() > -40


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
