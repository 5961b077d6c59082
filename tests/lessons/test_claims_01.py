"""The numbers in the prose of lab 01 that no cell beside them prints, and its challenge."""

import re
from unittest.mock import Mock

import numpy as np
import pytest
from helpers import answer_from, db, marked, model_answer_to, read_lab, sine
from scipy import signal

from labchecks.course import COURSE
from labchecks.lab01.shortest_antialias import CHALLENGE
from labgrader.checking import Case, Miss, Trial
from labsupport import load_clip, reference
from labsupport.reference import midi_to_hz

PRACTICE = (5, 1400, 0.5, 48)


def gain_of(taps):
    """Return the gain in dB at every whole number of Hz."""
    return db(np.abs(np.fft.rfft(taps, 22050)) + 1e-12)


def length_of(taps, specification=PRACTICE):
    return CHALLENGE.score(Trial(CHALLENGE.reference, Case(*specification), value=taps))


def run_experiment(**names):
    """Run the code of the experiment's model answer, without drawing, and return its names."""
    code = re.search(r"(?s)```python\n(.*?)```", model_answer_to("lab01-q3"))[1]
    names |= {"np": np, "plt": Mock(), "reference": reference}
    exec(code, names)
    return names


def test_the_tones_of_the_folded_strip_give_the_same_samples():
    samples = np.cos(2 * np.pi * np.outer([1000, 3410, 5410, 7820, 9820], np.arange(50)) / 4410)
    assert np.ptp(samples, axis=0).max() < 1e-9
    assert (round(3410 / 4410, 3), round(1000 / 4410, 3)) == (0.773, 0.227)


def test_the_window_lowers_the_side_lobes_and_widens_the_transition():
    lobes, reaches = [], []
    for window in ("boxcar", "hamming"):
        gain = gain_of(signal.firwin(61, 0.2, window=window))[2205:]
        reaches.append(signal.argrelmin(gain)[0][0])
        lobes.append(gain[reaches[-1] :].max())
    assert lobes == pytest.approx([-21, -52], abs=0.5)
    assert reaches[1] / reaches[0] == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize(("factor", "order", "width"), [(5, 60, 1200), (25, 1000, 73)])
def test_the_width_of_the_transition(factor, order, width):
    gain = gain_of(reference.design_antialias(factor, order))
    assert np.argmax(gain < -50) - np.argmax(gain < -0.03) == pytest.approx(width, rel=0.04)


def test_our_notes_end_by_212_hz_and_by_1700_hz():
    assert 211 < reference.band_edges(56)[1] < 212
    assert round(midi_to_hz(92)) == 1661 and reference.band_edges(92)[1] < 1700


def test_the_third_harmonic_of_the_flute_is_folded_below_its_second():
    flute, fs = load_clip("classical_2")
    note = flute[round(4.4 * fs) :][: fs // 5]  # the widget's excerpt starts at 2 s
    dropped, filtered = (
        db(np.abs(np.fft.rfft(y * np.hanning(len(y)), 4410)))
        for y in (note[::5], reference.decimate(note, 5))
    )
    assert dropped.argmax() == pytest.approx(932, rel=0.01)
    alias, second = (slice(f - 30, f + 30) for f in (4410 - 3 * 932, 2 * 932))
    assert dropped[alias].max() - filtered[alias].max() > 20
    assert dropped[second].max() == pytest.approx(filtered[second].max(), abs=1)


def test_the_wrong_cutoff_unit_deletes_pitches_86_to_92():
    gain = db(
        signal.freqz(signal.firwin(1001, 0.1), worN=midi_to_hz(np.arange(85, 93)), fs=22050)[1]
    )
    assert gain[0] == pytest.approx(-9, abs=0.5)
    assert gain[1:].max() < -64


def test_the_dft_of_the_taps_is_what_a_filter_does_to_a_tone():
    assert np.fft.fft([0.5, 0.5], 4)[1] == pytest.approx(0.5 - 0.5j)
    taps = np.random.default_rng(0).standard_normal(7)
    for m, response in enumerate(np.fft.fft(taps, 16)):
        x = np.exp(2j * np.pi * m / 16 * np.arange(30))
        assert np.convolve(x, taps)[6:30] == pytest.approx(response * x[6:])


@pytest.mark.parametrize("factor", [2, 5, 10, 25])
@pytest.mark.parametrize("order", [160, 400, 1000])
def test_the_rule_for_the_transition_and_the_group_delay_hold_at_any_factor(factor, order):
    taps = reference.design_antialias(factor, order)
    gain = gain_of(taps)
    width = np.argmax(gain < -50) - np.argmax(gain < -0.03)
    assert width == pytest.approx(3.3 * 22050 / order, rel=0.08)
    delay = signal.group_delay((taps, 1), np.linspace(0, 11025 / factor, 20), fs=22050)[1]
    assert delay == pytest.approx(order / 2)


def test_order_160_is_just_enough_for_factor_25():
    f = np.arange(11026)
    harmful = (f > 212) & (reference.alias_frequency(f, 882) <= 212)
    worst = [gain_of(reference.design_antialias(25, n))[harmful].max() for n in (150, 160)]
    assert worst[0] > -50 > worst[1]


def test_the_orders_that_the_experiment_finds():
    names = {"np": np, "load_clip": load_clip}
    cells = read_lab(COURSE.solutions, "01_decimation").cells
    exec(next(cell.source for cell in cells if cell.id == "experiment-data"), names)
    found = run_experiment(
        **names,
        alias_frequency=answer_from("alias_frequency"),
        design_antialias=reference.design_antialias,
    )
    orders, levels = found["orders"], np.array(list(found["levels"].values()))
    assert orders[np.argmax(levels < -30, axis=1)].tolist() == [8, 16, 34]
    assert orders[np.argmax(levels < -60, axis=1)].tolist() == [50, 56, 66]
    assert np.all(levels.argmax(axis=0) == 2)
    assert np.all(levels[:, orders == 70][:, 0] - levels[:, -1] < 9)


def test_order_46_is_the_lowest_that_meets_the_practice_specification():
    assert length_of(reference.design_antialias(5, 46)) == 47
    for order in range(2, 46, 2):
        with pytest.raises(Miss):
            length_of(reference.design_antialias(5, order))


def test_tones_sent_through_the_shortest_filter_keep_to_the_specification():
    taps = CHALLENGE.reference(*PRACTICE)
    assert length_of(taps) == 27
    for f in range(100, 11000, 100):
        y = np.convolve(sine(f, 0.11), taps, "valid")[:2205:5]
        heard = db(np.abs(np.fft.rfft(y))[:141].max() / 220.5 + 1e-12)  # up to 1,400 Hz
        assert abs(heard) <= 0.5 if f <= 1400 else heard <= -48


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda taps: [1.0], "That tone lands on"),
        (lambda taps: [0.0], "That tone is to be kept"),
        (lambda taps: taps[1:-1], "Your gain at"),
        (lambda taps: 1.1 * taps, "Your gain at"),
        (lambda taps: taps[1:], "an odd number"),
        (lambda taps: np.pad(taps, 500), "up to 1,001"),
        (lambda taps: np.pad(taps, (0, 2)), "the same backwards"),
        (lambda taps: [taps], "1-D"),
    ],
)
def test_a_filter_that_breaks_a_rule_is_not_measured(change, words):
    with pytest.raises(Miss, match=words):
        length_of(change(CHALLENGE.reference(*PRACTICE)))


def test_a_filter_may_not_amplify_what_folds_elsewhere():
    bump = signal.firwin(1001, [1900, 2000], pass_zero=False, fs=22050)
    with pytest.raises(Miss, match="No gain may exceed"):
        length_of(reference.design_antialias(5) + bump)


def test_the_filter_of_the_lesson_is_measured_and_earns_nothing():
    result = marked("shortest_antialias", lambda factor, *_: reference.design_antialias(factor))
    assert result.points == 0 and "1001.0 taps" in result.message


def test_two_rates_tell_the_whistle():
    def heard(f, factor):
        x = np.cos(2 * np.pi * f * np.arange(48_000) / 48_000)[::factor]
        return np.abs(np.fft.rfft(x)).argmax()

    candidates = [f for f in range(500, 24_000, 500) if heard(f, 6) == 1000]
    assert candidates == [1000, 7000, 9000, 15_000, 17_000, 23_000]
    assert [heard(f, 5) for f in candidates] == [1000, 2600, 600, 4200, 2200, 3800]
