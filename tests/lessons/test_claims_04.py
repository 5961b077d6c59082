"""The numbers in the prose of lab 04 that no cell beside them prints, and its challenge."""

import functools

import numpy as np
import pytest
from scipy import signal

from labchecks.lab04.band import brass_piece
from labchecks.lab04.brass_chords import CHALLENGE
from labgrader.checking import Case, Miss, Trial
from labsupport import clip_chords, clip_notes, load_clip, reference
from labsupport.display import tone
from labsupport.reference import CHORD_NAMES, midi_to_hz


@functools.cache
def power_of(name):
    return reference.pitch_power(load_clip(name)[0], method="fft")


def frames_of(label, speed=1):
    return slice(round(label.start * 88.2 / speed), round(label.end * 88.2 / speed))


def test_a_is_the_strongest_class_of_all_seven_as():
    folded = reference.fold_pitch_classes(power_of("octaves"))
    assert [folded[:, frames_of(n)].sum(axis=1).argmax() for n in clip_notes("octaves")] == [9] * 7


def test_the_table_of_harmonics():
    steps = np.round(reference.hz_to_midi(440 * np.arange(1, 9)) - 69, 2)
    assert steps.tolist() == [0, 12, 19.02, 24, 27.86, 31.02, 33.69, 36]


def test_the_bank_falls_by_45_db_in_the_pause():
    total = power_of("chords_piano").sum(axis=0)
    assert 10 * np.log10(total[400:547].min() / total.max()) == pytest.approx(-45, abs=1)


def test_the_clarinets_third_harmonic_has_seven_times_the_power_of_its_first():
    mean = power_of("clarinet")[:, 44:177].mean(axis=1)
    assert round(mean[72 + 19 - 21] / mean[72 - 21]) == 7


def test_a_hiss_above_the_threshold_fills_the_pause():
    x, _ = load_clip("chords_piano")
    size = np.sqrt(reference.short_time_power(x, 501, 250).max() / 501) * 10 ** (-55 / 20)
    assert not x[round(4.8 * 22050) : round(6.2 * 22050)].any()
    x = x + size * np.random.default_rng(0).standard_normal(len(x))
    assert set(reference.pcp(x, method="fft")[:, 420:540].max(axis=0)) == {1}


def test_a_note_42_cents_sharp_loses_28_db_and_is_named_by_its_fifth_harmonic():
    _, gain = signal.sosfreqz(reference.design_band(72), [midi_to_hz(72.42)], fs=4410)
    assert round(40 * np.log10(abs(gain[0]))) == -28
    x = np.pad(sum(tone(h * midi_to_hz(72.42), 0.7) / h for h in range(1, 9)), 2205)
    assert np.argsort(-reference.pcp(x)[:, 40])[:2].tolist() == [4, 10]


def test_a_note_40_to_60_cents_out_of_tune_is_weak_in_both_bands_beside_it():
    between = midi_to_hz(72 + np.linspace(0.4, 0.6, 21))
    for pitch in (72, 73):
        _, gain = signal.sosfreqz(reference.design_band(pitch), between, fs=4410)
        assert 40 * np.log10(np.abs(gain).max()) < -12


def test_a_piano_42_cents_sharp_gives_a_jumble():
    x = signal.resample_poly(load_clip("scale")[0], 41, 42)
    chroma = reference.pcp(x, method="fft")
    errors = [
        (chroma[:, frames_of(note, 42 / 41)].mean(axis=1).argmax() - note.pitch) % 12
        for note in clip_notes("scale")
    ]
    assert errors.count(0) < 6 and len(set(errors) - {0}) >= 3


def test_the_worked_example_of_template_matching():
    frame = np.array([1, 0, 0, 0, 0.5, 0, 0, 0.8, 0, 0.2, 0, 0])
    assert reference.match_chords(frame[:, None]).tolist() == [0]


def test_the_brass_chord_on_c_has_a_strong_b_and_often_reads_as_e_minor():
    folded = reference.fold_pitch_classes(power_of("chords_brass"))
    chroma = reference.normalize_max(folded)[:, 22:110]
    assert chroma[11].mean() > 0.4 and np.sum(chroma.mean(axis=1) > 0.3) >= 5
    assert np.mean(reference.match_chords(chroma) == CHORD_NAMES.index("Em")) > 0.4


@pytest.mark.parametrize("instrument", ["piano", "guitar", "organ", "brass"])
def test_when_the_four_instruments_play_which_chord(instrument):
    chords = [(chord.start, chord.name) for chord in clip_chords(f"chords_{instrument}")]
    assert chords[:4] == [(0.25, "C"), (1.25, "Am"), (2.25, "F"), (3.25, "G")]


def test_the_fiddle_dwells_on_few_classes_and_two_chords():
    chroma = reference.pcp(load_clip("fiddle")[0][: 3 * 22050], method="fft")
    assert set(np.argsort(-chroma.sum(axis=1))[:3]) == {2, 9, 11}
    assert np.isin(reference.match_chords(chroma), [2, 7]).mean() > 0.7
    assert np.mean(np.sum(chroma > 0.5, axis=0) <= 2) > 0.9


def score(chords, truth):
    return CHALLENGE.score(Trial(CHALLENGE.reference, Case(truth=truth), value=chords))


def test_the_best_recogniser_also_names_the_chords_of_the_sampled_brass():
    found = CHALLENGE.reference(power_of("chords_brass"))
    for chord in clip_chords("chords_brass"):
        part = found[frames_of(chord)]
        assert score(part, np.full(len(part), CHORD_NAMES.index(chord.name))) > 0.9


def test_no_fixed_chord_scores_and_averaged_chord_numbers_are_refused():
    x, truth = brass_piece(2)
    assert len(x) == 250 * len(truth)
    assert max(score(np.full(len(truth), chord), truth) for chord in range(24)) < 0.15
    assert score([0, 21, 5, -1], np.array([0, 21, 17, 7])) == 0.5
    with pytest.raises(Miss, match="only names"):
        score(np.convolve(truth, np.ones(5) / 5, "same"), truth)
