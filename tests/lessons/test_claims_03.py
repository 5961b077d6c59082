"""The numbers in the prose of lab 03 that no cell beside them prints, and its challenge."""

import re

import numpy as np
import pytest
from helpers import answer_from, read_lab
from scipy import signal

from labchecks.course import COURSE
from labchecks.lab03.note_starts import CHALLENGE
from labchecks.lab03.plucked import plucked_piece
from labgrader.checking import Case, Miss, Trial
from labsupport import clip_notes, load_clip, reference
from labsupport.display import tone
from labsupport.reference import midi_to_hz


def ripple(f, length, fs):
    steady = reference.short_time_power(tone(f, 1.0, fs), length, 1)[fs // 5 : -fs // 5]
    return np.ptp(steady) / 2 / steady.mean()


def test_a_tone_at_the_centre_of_its_band_is_2_db_down():
    x = tone(midi_to_hz(96), 2.0)
    plain, in_band = (
        np.median(reference.short_time_power(y, 501, 250)) for y in (x, reference.subband(x, 96))
    )
    assert [x.max(), plain, in_band] == pytest.approx([0.1, 2.5, 1.58], rel=0.005)
    assert 10 * np.log10(in_band / plain) == pytest.approx(-2, abs=0.02)


@pytest.mark.parametrize("periods", [0.25, 0.5, 0.75, 1, 1.25, 1.5, 3.25])
def test_the_ripple_follows_the_formula_and_vanishes_at_whole_half_periods(periods):
    formula = abs(np.sin(2 * np.pi * periods)) / (2 * np.pi * periods)
    assert ripple(20, round(200 * periods), 4000) == pytest.approx(formula, abs=0.001)


@pytest.mark.parametrize("length", [7, 11, 20, 25, 101])
@pytest.mark.parametrize(("period", "low", "high"), [(6, 1.15, 1.25), (3, 2, 2.5)])
def test_the_formula_is_too_low_for_a_period_of_few_samples(period, low, high, length):
    f = 1.001 * 4410 / period  # a little off, so that the frames meet every phase
    formula = abs(np.sinc(2 * f * length / 4410))
    assert low < ripple(f, length, 4410) / formula < high


def test_the_ripples_that_the_text_names():
    assert round(ripple(20, 150, 4000), 2) == 0.21
    assert [round(ripple(midi_to_hz(pitch), 21, 882), 2) for pitch in (28, 32)] == [0.02, 0.13]
    at_5, at_9, at_23 = (ripple(55, round(ms * 4.41), 4410) for ms in (5, 9, 23))
    assert at_5 > 0.5 > at_23 > 0.1 > 0.01 > at_9


def test_long_frames_fill_the_gaps_and_then_merge_the_notes():
    x = np.tile(np.pad(tone(55, 0.2, 4410), (441, 0)), 4)
    at_100, at_200, at_300 = (
        reference.short_time_power(x, length, 9)[100:-100] for length in (441, 882, 1323)
    )
    assert at_100.min() < 1e-3 * at_100.max() and at_200.min() > 0.4 * at_200.max()
    assert at_300.min() > 0.99 * at_300.max()


def test_the_minuet_has_eight_g4s_and_at_7_1_s_only_a_g3():
    notes = clip_notes("minuet")
    assert sum(note.pitch == 67 for note in notes) == 8
    sounding = {note.pitch for note in notes if note.start < 8.1 and note.end > 7.1}
    assert 55 in sounding and 67 not in sounding


def test_the_pulse_of_electronic_1_vanishes_in_frames_of_one_beat():
    x, fs = load_clip("electronic_1")
    short, beat = (
        reference.short_time_power(x, round(seconds * fs), 250)[88:264] for seconds in (0.023, 0.44)
    )
    kicks, _ = signal.find_peaks(short, height=short.max() / 2, distance=20)
    assert np.diff(kicks).mean() / 88.2 == pytest.approx(0.44, abs=0.01)
    assert short.min() < 0.1 * short.max() and beat.min() > 0.8 * beat.max()


def test_the_model_decimates_once_for_each_rate():
    pitch_power, factors = answer_from("pitch_power"), []

    def counted(x, factor):
        factors.append(factor)
        return reference.decimate(x, factor)

    pitch_power.__globals__["decimate"] = counted
    pitch_power(tone(440, 0.1))
    assert sorted(factors) == [5, 25]
    assert sum(reference.band_factor(pitch) > 1 for pitch in reference.PITCHES) == 72


@pytest.mark.parametrize("pitch", [21, 40, 56])
def test_the_experiments_filters_for_the_full_rate_pass_the_same_band(pitch):
    sections = reference.design_band(pitch, 25 * 22050)
    gain = signal.sosfreqz(sections, reference.band_edges(pitch), fs=22050)[1]
    assert 20 * np.log10(np.abs(gain)) == pytest.approx([-1, -1], abs=0.01)


def test_the_subband_by_fft_is_that_of_the_filter():
    cells = read_lab(COURSE.solutions, "03_short_time_power").cells
    text = next(cell.source for cell in cells if cell.id == "fft-intro")
    music = load_clip("minuet")[0]
    g4 = reference.subband(music, 67)
    names = {"np": np, "signal": signal, "design_band": reference.design_band}
    names |= {"music": music, "g4": g4}
    exec(re.search(r"(?s)```python\n(.*?)```", text)[1], names)
    assert np.abs(names["g4_by_fft"] - g4).max() < 0.01 * np.abs(g4).max()


def score(times, starts, x):
    case = Case(x, truth=np.array(starts))
    return CHALLENGE.score(Trial(CHALLENGE.reference, case, value=times))


def test_the_challenges_measure_on_the_lessons_example():
    starts, x = 0.2 * np.arange(1, 25), np.zeros(6 * 22050)
    assert score([*starts[:20] + 0.049, starts[0], starts[20] - 0.051], starts, x) == 0.75
    with pytest.raises(Miss, match="Return seconds"):
        score(starts * 88.2, starts, x)


def test_the_best_onset_detector_also_finds_the_keys_of_a_sampled_piano():
    x, _ = load_clip("scale")
    x = x + 1e-4 * np.random.default_rng(0).standard_normal(len(x))
    assert score(CHALLENGE.reference(x), [note.start for note in clip_notes("scale")], x) > 0.8


def test_a_piece_is_silent_until_its_first_onset_and_keeps_its_onsets_apart():
    x, starts = plucked_piece(3)
    first = round(starts[0] * 22050)
    assert x[first : first + 500].std() > 5 * x[:first].std() and np.diff(starts).min() >= 0.12


@pytest.mark.parametrize("step", [0.1, 0.24])
def test_guessing_at_even_steps_does_worse_than_the_baseline(step):
    x, starts = plucked_piece(1)
    assert score(np.arange(0.4, 5.7, step), starts, x) < score(CHALLENGE.baseline(x), starts, x)
