"""What the prose of labs 07 and 08 says, beyond the numbers that their cells print.

The comparisons hold for the model answers, and for the references that an untouched lab uses.
"""

import functools

import numpy as np
import pytest
from helpers import answer_from, db, marked
from scipy import signal

from labsupport import clip_f0, clip_notes, load_clip, reference
from labsupport.reference import gross_error_rate, hz_to_midi, process_blocks

VIOLIN, FS = load_clip("violin", fs=None)
PLAYED = clip_f0("violin")
NOISE = VIOLIN.std() * np.random.default_rng(0).standard_normal(len(VIOLIN))


@pytest.fixture(params=[answer_from, functools.partial(getattr, reference)], ids=["model", "ref"])
def function(request):
    return request.param


def follow(estimate, x=VIOLIN, *options, length=1024, hop=1024):
    f0 = process_blocks(x, lambda block: estimate(block, FS, *options), length, hop)
    times = (np.arange(len(f0)) * hop + length / 2) / FS
    return times, f0, PLAYED[1][np.searchsorted(PLAYED[0], times)]


def gross(*args, **options):
    return gross_error_rate(*follow(*args, **options)[1:])


def at_changes(times, after=0.1):
    edges = np.array([note[:2] for note in clip_notes("violin")]).ravel()
    since = times[:, None] - edges
    return np.any((since > -0.02) & (since < after), axis=1)


def cents(a, b):
    return 100 * (hz_to_midi(a) - hz_to_midi(b))


def test_the_arithmetic_of_lags():
    assert np.round([FS / 225, FS / 512, FS / 41, 1024e3 / FS]).tolist() == [196, 86, 1076, 23]
    assert np.round([FS / 100, FS / 101, FS / 1318.5], 1).tolist() == [441.0, 436.6, 33.4]
    assert np.round(cents([101, 34], [100, 33])).tolist() == [17, 52]
    assert cents(1077, 1076) == pytest.approx(1.6, abs=0.05)


def test_the_taper_makes_a_bass_tuner_sharp(function):
    estimate = function("f0_autocorrelation")

    def errors(length):
        phases = 2 * np.pi * 41 * np.arange(length) / FS + np.linspace(0, np.pi, 25)[:, None]
        return cents([estimate(block, FS) for block in np.sin(phases)], 41)

    short, long = errors(4096), errors(8192)
    assert [short.min(), short.max()] == pytest.approx([10, 25], abs=3)
    assert round(long.max()) == 11


def test_the_low_g_has_a_weak_fundamental():
    level = db(np.fft.rfft(VIOLIN[17640:30870] * np.hanning(13230), FS))
    assert level.argmax() == 588
    assert level[588] - level[190:203].max() > 20


def test_the_cutoff_in_the_wrong_unit():
    _, gain = signal.sosfreqz(signal.butter(5, 5000 / FS, output="sos"), [2500.0], fs=FS)
    assert db(gain[0]) == pytest.approx(-3, abs=0.02)


def test_legato_makes_subharmonic_errors(function):
    estimate = function("f0_autocorrelation")
    times, f0, truth = follow(estimate, hop=512)
    too_low = cents(f0, truth) < -600
    assert too_low.sum() >= 10 and at_changes(times[too_low]).all()
    assert np.round(hz_to_midi(f0[(times > 5.14) & (times < 5.16)])).tolist() == [76, 76]
    # The explorers' excerpt starts at 4.25 s, and steps from A4 to E5 after 250 ms.
    assert (4.5, 5.1, 76) in clip_notes("violin")
    block = VIOLIN[round(4.51 * FS) :][:1024]
    for options in [(), (180, 1500), (30, 3000, 10)]:
        assert round(hz_to_midi(estimate(block, FS, *options))) == 57


def test_half_the_errors_are_too_low_and_all_lie_at_the_edges_of_notes(function):
    times, f0, truth = follow(function("f0_autocorrelation"), hop=512)
    low, high = cents(f0, truth) < -50, cents(f0, truth) > 50
    assert low.sum() / (low | high).sum() == pytest.approx(0.5, abs=0.1)
    assert at_changes(times[low | high], after=0.2).all()


def test_only_the_low_pass_helps_and_only_in_noise(function):
    estimate = function("f0_autocorrelation")
    sos = signal.butter(5, 5000, fs=FS, output="sos")

    def clipping(block, fs):
        return estimate(reference.center_clip(block, 0.5 * np.abs(block).max()), fs)

    def rates(x):
        runs = [(estimate, x), (estimate, x, 180, 1500), (estimate, signal.sosfilt(sos, x))]
        return [gross(*run, hop=512) for run in [*runs, (clipping, x)]]

    plain, *remedies = rates(VIOLIN)
    pitched = np.count_nonzero(follow(estimate, hop=512)[2])
    assert round((plain - min(remedies)) * pitched) <= 1
    plain, _, filtered, clipped = rates(VIOLIN + NOISE)
    assert filtered < plain / 2 and clipped > 3 * plain


def test_the_verdict_of_the_contest(function):
    steady, changes, noisy, fine = [], [], [], []
    for name in ("f0_autocorrelation", "f0_distance", "f0_yin"):
        estimate = function(name)
        times, f0, truth = follow(estimate, VIOLIN, 150)
        change, error = at_changes(times), np.abs(cents(f0, truth))
        steady.append(gross_error_rate(f0[~change], truth[~change]))
        changes.append(gross_error_rate(f0[change], truth[change]))
        noisy.append(gross(estimate, VIOLIN + NOISE * 10 ** (-10 / 20), 150))
        fine.append(np.median(error[error <= 50]))
    assert max(steady) < 0.01
    assert 0.1 < changes[0] < changes[1] < changes[2]
    assert noisy[0] < noisy[1] < noisy[2] / 4
    assert fine[2] < min(fine[:2]) / 3


def test_a_higher_threshold_trades_misses_for_pitches_that_are_too_high():
    noisy = VIOLIN + NOISE * 10 ** (-10 / 20)
    clean, rough = (
        [follow(reference.f0_yin, x, 150, 3000, at)[1:] for at in (0.1, 0.3, 0.5)]
        for x in (VIOLIN, noisy)
    )
    assert [round(100 * gross_error_rate(*run)) for run in rough[:2]] == [44, 12]
    assert gross_error_rate(*clean[1]) > gross_error_rate(*clean[0])
    assert [np.sum(cents(*run) > 50) for run in clean[:2]] == [1, 23]
    for f0, truth in (clean[2], rough[2]):
        assert np.mean(cents(f0, truth)[truth > 0] > 50) == pytest.approx(0.2, abs=0.025)


def test_a_wrong_mean_keeps_the_point_for_lag_zero_and_silence():
    name = "cumulative_mean_normalize"
    by_the_sum = answer_from(name, (" / np.arange(1, len(d))", ""))
    assert [finding.points for finding in marked(name, by_the_sum).findings] == [0, 1]


def test_in_strong_noise_yin_finds_nothing_and_the_path_errs_at_the_ends_of_notes():
    assert not follow(reference.f0_yin, VIOLIN + NOISE, 150)[1].any()
    times, f0 = reference.track_f0(VIOLIN + NOISE, FS, f_min=150)
    assert not ((f0 > 0) & (hz_to_midi(f0) < 60) & (times > 1)).any()
    label_times, labels = clip_f0("violin")
    truth = labels[np.searchsorted(label_times, times)]
    wrong = (truth > 0) & ~(np.abs(hz_to_midi(f0) - hz_to_midi(truth)) < 0.5)
    late = np.abs(hz_to_midi(f0) - hz_to_midi(np.roll(truth, 5))) < 0.5
    ending = (f0 == 0) & (np.roll(truth, -20) == 0)
    assert np.mean((late | ending)[wrong]) > 0.5


def test_the_trackers_constants():
    tracking = reference.tracking
    assert (tracking.CANDIDATES, tracking.VOICING) == (6, 0.5)
    assert (tracking.OCTAVE_COST, tracking.JUMP_COST, tracking.SWITCH_COST) == (0.03, 0.3, 0.3)
    assert tracking.HOLLOW_COST == 0.4
