"""The numbers in the prose of lab 02 that no cell beside them prints, and its challenges."""

import itertools
import re
from unittest.mock import Mock

import numpy as np
import pytest
from helpers import answer_from, db, marked, model_answer_to
from scipy import signal

from diagrams.lab02 import rounded_roots
from labchecks.lab02.cheapest_rates import CHALLENGE
from labchecks.lab02.quickest_band import CHALLENGE as QUICKEST
from labgrader.checking import Case, Miss, Trial
from labsupport import clip_notes, load_clip, reference
from labsupport.display.plots import band_pass_roots
from labsupport.reference import midi_to_hz

PRACTICE = (22050, 21, 108, 0.8, 3)


def band_gain(sos, f):
    return db(signal.sosfreqz(sos, np.atleast_1d(f), fs=4410)[1])


def run_experiment(**names):
    """Run the code of the experiment's model answer, without drawing, and return its names."""
    code = re.search(r"(?s)```python\n(.*?)```", model_answer_to("lab02-q3"))[1]
    names |= {"np": np, "plt": Mock(), "reference": reference}
    exec(code, names)
    return names


def test_all_bands_at_4410_hz_lie_below_1700_hz():
    assert reference.band_edges(92)[1] < 1700


def test_elliptic_against_butterworth_at_the_neighbours():
    neighbours = midi_to_hz([68, 70])
    wider = reference.band_edges(69, 25 / 1.184)
    butterworth = signal.zpk2sos(*band_pass_roots(wider, 4410, family="butter"))
    assert band_gain(butterworth, [431.2, 448.8]) == pytest.approx([-1, -1], abs=0.05)
    assert band_gain(reference.design_band(69), neighbours).max() < -50
    assert band_gain(butterworth, neighbours) == pytest.approx([-31, -31], abs=0.7)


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


def test_the_figures_compare_with_the_filter_of_the_bank():
    roots = band_pass_roots(reference.band_edges(69), 4410)
    assert signal.zpk2sos(*roots) == pytest.approx(reference.design_band(69))
    with pytest.raises(ValueError, match="even"):
        band_pass_roots((430, 450), 4410, order=5)


def test_a_windowed_sinc_for_a0_would_need_an_order_above_2600():
    gap = midi_to_hz(22) - reference.band_edges(21)[1]
    assert round(gap, 1) == 1.1 and 3.3 * 882 / gap > 2600


def test_rounding_moves_crowded_poles_out_of_the_circle_and_leaves_sections_alone():
    assert sorted(np.roots([1, -1.98, 0.98])) == pytest.approx([0.98, 1])
    sections = reference.design_band(21)
    assert np.abs(rounded_roots(signal.sos2tf(sections)[1])).max() > 1.001
    for row in sections:
        assert rounded_roots(row[3:]) == pytest.approx(np.roots(row[3:]), abs=1e-9)


def test_two_short_notes_merge_at_a0_and_stay_apart_at_a2():
    t = np.arange(-4 * 882, 5 * 882) / 882
    sounding = ((t >= 0) & (t < 0.25)) | ((t >= 0.5) & (t < 0.75))
    rest = np.abs(t - 0.375) < 0.03

    def swing(pitch):
        x = sounding * np.sin(2 * np.pi * midi_to_hz(pitch) * t)
        return np.abs(signal.sosfiltfilt(reference.design_band(pitch), x))

    assert swing(45)[rest].max() < 0.1 * swing(45).max()
    assert swing(21)[rest].max() == swing(21).max() < 0.5


def test_a_sharp_note_falls_into_the_gap_but_its_fifth_harmonic_does_not():
    own, above = reference.design_band(57), reference.design_band(58)
    assert 2 * band_gain(own, midi_to_hz([57.42, 57.5])) == pytest.approx([-28, -51], abs=0.6)
    assert 2 * band_gain(above, midi_to_hz(57.5)) == pytest.approx(-50, abs=2)
    fifth = 5 * midi_to_hz(57.42)
    assert reference.hz_to_midi(fifth) == pytest.approx(85.28, abs=0.005)
    assert 2 * band_gain(reference.design_band(85), fifth) > -2


@pytest.mark.parametrize("q", [12, 17, 20, 25])
def test_a_q_of_17_or_20_keeps_a_note_40_cents_sharp_and_rejects_the_neighbour(q):
    sections = signal.zpk2sos(*band_pass_roots(reference.band_edges(69, q), 4410))
    note, neighbour = 2 * band_gain(sections, midi_to_hz([69.4, 70]))
    assert (note > -2 and neighbour < -100) == (q in (17, 20))


def seconds_of_ringing(poles, rate):
    return np.log(0.001) / np.log(np.abs(poles).max()) / rate


@pytest.mark.parametrize("pitch", [21, 40, 56, 57, 75, 92, 93, 108])
def test_the_elliptic_filter_rings_almost_four_times_as_long_as_the_butterworth(pitch):
    rate = 22050 / reference.band_factor(pitch)
    elliptic = band_pass_roots(reference.band_edges(pitch), rate)[1]
    smooth = band_pass_roots(reference.band_edges(pitch, 25 / 1.184), rate, family="butter")[1]
    at_a0 = [seconds_of_ringing(p, rate) * 2 ** ((pitch - 21) / 12) for p in (elliptic, smooth)]
    assert at_a0 == pytest.approx([17.1, 4.5], rel=0.04)


def test_the_separations_that_the_experiment_finds():
    found = run_experiment(midi_to_hz=midi_to_hz, subband=reference.subband)
    a1, a3, a5 = (np.array(curve) for curve in found["separations"].values())
    assert a1[2:] == pytest.approx(a3[:-2], abs=0.3) and a3[2:] == pytest.approx(a5[:-2], abs=0.3)
    assert [a1[6], a3[4], a5[2]] == pytest.approx([20] * 3, abs=0.3)
    assert np.diff(a5[2:]) == pytest.approx(3, abs=0.4) and a5.max() < 36 and a1[:3].max() < 2


@pytest.mark.parametrize("pitch", [28, 45, 56, 57, 70, 92, 100])
def test_a_note_of_any_pitch_needs_about_90_cycles_for_20_db(pitch):
    def separation(cycles):
        f = midi_to_hz(pitch)
        x = np.pad(np.sin(2 * np.pi * f * np.arange(cycles * 22050 / f) / 22050), 44100)
        own, above = (np.linalg.norm(reference.subband(x, p)) for p in (pitch, pitch + 1))
        factors = reference.band_factor(pitch) / reference.band_factor(pitch + 1)
        return db(own / above) + 10 * np.log10(factors)

    assert separation(90) == pytest.approx(20, abs=1)
    assert separation(220) == pytest.approx(24, abs=0.7)  # a second of A3


def cycles_of_ringing(sections, specification=(69, 25, 50)):
    return QUICKEST.score(Trial(QUICKEST.reference, Case(*specification), value=sections))


def test_the_ringing_of_the_practice_filters():
    bank, best = reference.design_band(69), QUICKEST.reference(69, 25, 50)
    assert [round(cycles_of_ringing(sections)) for sections in (bank, best)] == [468, 150]
    assert cycles_of_ringing(QUICKEST.baseline(69, 25, 50)) == pytest.approx(190, abs=5)
    response = np.abs(signal.sosfilt(best, signal.unit_impulse(4410)))
    last = np.flatnonzero(response > response.max() / 1000)[-1]
    assert last / 4410 * 440 == pytest.approx(150, rel=0.2)


@pytest.mark.parametrize("specification", [(21, 20, 54), (56, 25, 48), (92, 25, 54), (108, 20, 48)])
def test_the_model_band_nears_the_best_at_the_ends_of_the_ranges(specification):
    baseline, model, best = (
        cycles_of_ringing(design(*specification), specification)
        for design in (QUICKEST.baseline, answer_from("quickest_band"), QUICKEST.reference)
    )
    assert baseline - model > 0.75 * (baseline - best) > 10


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sos: np.vstack([sos, [1, 0, 0, 1, 0, 0]]), "up to 4"),
        (lambda sos: sos[0], "shape"),
        (lambda sos: 2 * sos, "with a 1"),
        (lambda sos: sos * [1, 1, 1, 1, 1, 1.1], "unstable"),
        (lambda sos: sos * [1.1, 1.1, 1.1, 1, 1, 1], "Hz is \\S+ dB"),
        (lambda sos: sos * [0, 0, 0, 1, 1, 1], "in the passband"),
        (lambda sos: [[1, 0, 0, 1, 0, 0]], "in the stopband"),
    ],
)
def test_a_band_that_breaks_a_rule_is_not_measured(change, words):
    with pytest.raises(Miss, match=words):
        cycles_of_ringing(change(reference.design_band(69)))


def mean_rate(factors, bank=PRACTICE):
    return CHALLENGE.score(Trial(CHALLENGE.reference, Case(*bank), value=factors))


def test_the_mean_rates_of_the_practice_bank():
    lesson = [reference.band_factor(pitch) for pitch in range(21, 109)]
    assert mean_rate(lesson) == pytest.approx((36 * 882 + 36 * 4410 + 16 * 22050) / 88)
    assert CHALLENGE.baseline(*PRACTICE).tolist() == [58] * 30 + [11] * 29 + [2] * 29
    assert round(mean_rate(CHALLENGE.reference(*PRACTICE))) == 3793


@pytest.mark.parametrize("max_rates", [1, 2, 3, 4])
def test_no_choice_of_factors_is_cheaper_than_the_best_table(max_rates):
    bank = (16000, 70, 100, 0.7, max_rates)
    edges = 1.02 * 440 * 2 ** ((np.arange(70, 101) - 69) / 12)
    costs = []
    for choice in itertools.combinations(range(1, 13), max_rates):
        rates = 16000 / np.array(choice)[:, None]
        costs.append(np.where(edges <= 0.35 * rates, rates, np.inf).min(axis=0).mean())
    assert mean_rate(CHALLENGE.reference(*bank), bank) == pytest.approx(min(costs))


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ([1000] * 88, "pitch 21 reaches 28.1 Hz"),
        ([3] * 88, "pitch 102 reaches"),
        ([2.05] * 88, "a whole number"),
        ([-1] * 88, "1 or more"),
        ([4, 3, 2] + [1] * 85, "4 different factors"),
        ([1] * 87, "88"),
    ],
)
def test_a_table_that_breaks_a_rule_is_not_measured(factors, words):
    with pytest.raises(Miss, match=words):
        mean_rate(factors)


def test_a_bank_without_decimation_is_measured_and_earns_nothing():
    result = marked("cheapest_rates", lambda fs, lowest, highest, *_: [1] * (highest - lowest + 1))
    assert result.points == 0 and "32,820 Hz" in result.message
