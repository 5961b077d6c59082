"""What the prose of lab 08 says, beyond the numbers that its cells print, and its challenge."""

import numpy as np
import pytest
from helpers import answer_from, marked
from scipy import signal

from labchecks.lab08.beat_yin import CHALLENGE
from labchecks.lab08.notes import KINDS, hard_notes
from labgrader.checking import Case, Trial
from labsupport import clip_f0, clip_notes, load_clip, reference
from labsupport.display.tracks import count_errors
from labsupport.reference import gross_error_rate, hz_to_midi, process_blocks

VIOLIN, FS = load_clip("violin", fs=None)
PLAYED = clip_f0("violin")
NOISE = VIOLIN.std() * np.random.default_rng(0).standard_normal(len(VIOLIN))
NOISY = VIOLIN + NOISE * 10 ** (-10 / 20)


def true_f0(times):
    nearest = PLAYED[1][np.rint(np.interp(times, PLAYED[0], range(len(PLAYED[0])))).astype(int)]
    between = np.interp(times, *PLAYED)
    return np.where(np.isclose(between, nearest, rtol=0.005), between, nearest)


def follow(estimate, x, hop):
    f0 = process_blocks(x, lambda block: estimate(block, FS, 150), 1024, hop)
    times = (np.arange(len(f0)) * hop + 512) / FS
    return times, f0, true_f0(times)


def cents(a, b):
    return 100 * (hz_to_midi(a) - hz_to_midi(b))


def normalised(block, max_lag=294):
    return reference.cumulative_mean_normalize(reference.distance_function(block, max_lag))


@pytest.mark.parametrize("f", [120, 131, 140, 151, 162, 172, 200])
def test_the_ends_of_a_block_decide_how_early_the_peak_comes(f):
    period = FS / f
    omega = 2 * np.pi / period
    most = 2 / (omega**2 * (1024 - period))
    assert f != 131 or round(most, 1) == 8.4
    blocks = np.sin(omega * np.arange(1024) + np.arange(24)[:, None] * np.pi / 24)
    ends = np.mean(blocks[:, [0, -1]] ** 2, axis=1)
    assert np.ptp(ends) == pytest.approx(abs(np.cos(omega * 1023)), abs=0.02)
    lags = np.arange(-30, 30) + round(period)
    early = [period - lags[reference.autocorrelation(block)[lags].argmax()] for block in blocks]
    assert early == pytest.approx(most * ends, abs=1)
    assert f != 140 or np.ptp(early) <= 1


def test_the_worked_examples():
    assert reference.distance_function([2, -1, -1, 2, -1, -1, 2], 4) == pytest.approx(
        [0, 6, 6, 0, 6]
    )
    quotients = reference.cumulative_mean_normalize([0, 1, 4, 7, 4, 1])
    assert quotients.round(2).tolist() == [1, 1, 1.6, 1.75, 1, 0.29]
    assert reference.interpolate_peak(0.06, 0.01, 0.02)[0] == pytest.approx(1 / 3)
    assert gross_error_rate([442, 220, 0, 300], [440, 440, 440, 0]) == pytest.approx(2 / 3)
    assert round(cents(442, 440)) == 8 and round(1000 * (294 - FS / 440) / 2 / FS, 1) == 2.2
    curve = normalised(VIOLIN[round(2.5 * FS) :][:1024], 512)
    assert (np.argmax(curve < 0.1), curve[:100].argmin()) == (71, 75)


def test_a_dips_bottom_is_the_share_of_the_noise():
    block = VIOLIN[round(4.35 * FS) :][:1024]
    block = block + block.std() * 10 ** (-5 / 20) * NOISE[FS // 10 :][:1024] / VIOLIN.std()
    assert normalised(block, 512).min() == pytest.approx(0.25, abs=0.07)
    assert reference.f0_yin(block, FS) == 0
    assert abs(cents(reference.f0_yin(block, FS, threshold=0.4), 440)) < 50


def test_the_verdict_of_the_contest():
    curves = {
        "f0_autocorrelation": reference.autocorrelation,
        "f0_distance": lambda block: reference.distance_function(block, 294),
        "f0_yin": normalised,
    }
    edges = np.array([note[:2] for note in clip_notes("violin")]).ravel()
    rows = []
    for name, curve_of in curves.items():
        times, f0, truth = follow(getattr(reference, name), VIOLIN, 2048)
        change = np.any(np.abs(times[:, None] - edges - 0.04) < 0.06, axis=1)
        rates = [gross_error_rate(f0[part], truth[part]) for part in (~change, change)]
        rates.append(gross_error_rate(*follow(getattr(reference, name), NOISY, 4096)[1:]))
        right = np.flatnonzero(np.abs(cents(f0, truth)) <= 50)
        lags = np.rint(FS / f0[right]).astype(int)
        threes = [
            curve_of(VIOLIN[2048 * k :][:1024])[t - 1 : t + 2]
            for k, t in zip(right, lags, strict=True)
        ]
        periods = lags + reference.interpolate_peak(*np.transpose(threes))[0]
        early = 0 if name == "f0_autocorrelation" else (294 - periods) / 2 / FS
        pairs = [
            (lags, truth[right]),
            (periods, truth[right]),
            (periods, true_f0(times[right] - early)),
        ]
        rows.append(rates + [np.nanmedian(np.abs(cents(FS / t, f))) for t, f in pairs])
    steady, changes, noisy, whole, refined, timed = np.transpose(rows)
    assert steady.max() < 0.02
    assert changes.min() > 0.09 and changes.argmax() == 2
    assert noisy[:2].max() < noisy[2] / 3
    assert whole == pytest.approx(5, abs=0.5) and refined == pytest.approx(1, abs=0.2)
    assert timed.argmax() == 0 and np.ptp(timed) < 1


def test_at_a_change_yin_gives_up_or_takes_a_dip_that_fits_both_notes():
    times, f0, truth = follow(reference.f0_yin, VIOLIN, 2048)
    fitting = 0
    for time, f in zip(times, f0, strict=True):
        both = [note.pitch for note in clip_notes("violin") if note.start < time < note.end + 0.1]
        if len(both) == 2 and f > 0:
            periods = reference.midi_to_hz(both) / f
            fitting += periods.min() > 1.5 and np.allclose(periods, periods.round(), atol=0.1)
    assert min(fitting, count_errors(f0, truth)[2]) >= 3


def test_what_the_departure_from_the_paper_costs():
    def published(block, fs, f_min):
        return reference.f0_yin(block, fs, f_min) or fs / (15 + normalised(block)[15:].argmin())

    ours, paper = (follow(f, NOISY, 4096)[1:] for f in (reference.f0_yin, published))
    (low, high, missed), after = count_errors(*ours), count_errors(*paper)
    assert missed > 0.85 * (low + high + missed)
    assert (low + high + missed - sum(after)) / missed == pytest.approx(3 / 4, abs=0.05)
    assert after[0] > 0.8 * sum(after) and paper[0].all()


def test_the_model_answer_to_the_experiment():
    def errors(x, threshold):
        f0 = process_blocks(
            x, lambda b: reference.f0_yin(b, 22050, 180, 3000, threshold), 512, 2048
        )
        return count_errors(f0, true_f0((np.arange(len(f0)) * 2048 + 256) / 22050))

    takes = [signal.resample_poly(x, 1, 2) for x in (VIOLIN, NOISY, VIOLIN + NOISE)]
    levels = [20 * np.log10((x - takes[0]).std() / takes[0].std()) for x in takes[1:]]
    assert np.round(levels).tolist() == [-13, -3]
    kinds = np.array([[errors(x, tenths / 10) for tenths in range(1, 7)] for x in takes])
    percent = np.round(100 * kinds.sum(axis=2) / 91)
    assert percent.argmin(axis=1).tolist() == [1, 2, 4]
    assert percent.min(axis=1).tolist() == [7, 10, 25]
    assert [percent[0, 4], percent[2, 2], kinds[2, 0, 2]] == [20, 63, 91]
    assert kinds[0, 2].sum() - kinds[0, 1].sum() == 2
    assert (kinds[1:, 0].argmax(axis=1) == 2).all() and (kinds[:, -1].argmax(axis=1) == 1).all()


def test_the_fault_of_the_written_question():
    faulty = answer_from("f0_yin", ("lag + (a - c)", "lag - (a - c)"))

    def track(pitches):
        return np.array(
            [faulty(np.sin(2 * np.pi * f * np.arange(1024) / FS), FS, 900) for f in pitches]
        )

    true = np.linspace(1000, 1100, 37)
    as_drawn = FS / (2 * np.round(FS / true) - FS / true)
    assert np.median(np.abs(track(true) - as_drawn)) < 1
    assert gross_error_rate(track(true), true) == 0
    assert np.round(FS / np.array([44, 43, 42, 41])).tolist() == [1002, 1026, 1050, 1076]
    higher = np.arange(1100, 1500, 2.0)
    assert 1200 < higher[np.abs(cents(track(higher), higher)) > 50].min() < 1400


def test_on_the_singer_yin_has_gaps_and_the_autocorrelation_secondary_peaks():
    voice, rate = load_clip("voice_low")
    by_peak, by_dip = (
        process_blocks(voice[: 4 * rate], lambda block, f=f: f(block, rate, 70), 1024, 512)
        for f in (reference.f0_autocorrelation, reference.f0_yin)
    )
    times = (np.arange(len(by_dip)) + 1) * 512 / rate
    assert by_dip.max() < 230
    assert not by_dip[np.searchsorted(times, [0.5, 1.38, 1.7, 3.4])].any()
    strays = by_peak[(by_peak > 300) & (times > 0.35)]
    assert len(strays) > 5 and strays.min() > 400 and strays.max() < 720


def in_tune(estimates, truth):
    return CHALLENGE.score(Trial(CHALLENGE.reference, Case(truth=np.array(truth)), value=estimates))


def test_the_challenge_counts_notes_within_two_cents():
    # At 440 Hz, two cents are 0.51 Hz.
    assert in_tune([440.5, 439.5, 440.6, 880, 0], [440.0] * 5) == pytest.approx(40)


def test_the_challenges_truth_is_in_its_sound_and_the_nearest_key_does_not_win():
    blocks, truth = hard_notes(np.random.default_rng(1), "high and pure", 30)
    assert np.abs(np.fft.rfft(blocks, FS)).argmax(axis=1) == pytest.approx(truth, abs=4)
    assert in_tune(reference.midi_to_hz(hz_to_midi(truth).round()), truth) < 20


def test_with_the_same_care_the_difference_function_does_as_well_as_the_autocorrelation():
    by_difference = (
        "f0_autocorrelation(block, fs, 90, 1100)",
        "reference.f0_yin(block, fs, 90, 1100, 0.2)",
        "autocorrelation(block) / np.sqrt(head * tail)",
        "(2 * 1024 * autocorrelation(block) - head - tail) / np.arange(1024, 0, -1)",
    )
    notes = [hard_notes(np.random.default_rng(1), kind) for kind in KINDS]
    first, second = (
        np.mean([in_tune(tuner(blocks, FS), truth) for blocks, truth in notes])
        for tuner in (answer_from("beat_yin"), answer_from("beat_yin", by_difference))
    )
    assert min(first, second) > 75 and abs(first - second) < 5


def test_a_wrong_mean_keeps_the_point_for_lag_zero_and_silence():
    name = "cumulative_mean_normalize"
    by_the_sum = answer_from(name, (" / np.arange(1, len(d))", ""))
    assert [finding.points for finding in marked(name, by_the_sum).findings] == [0, 0, 1]


def test_in_strong_noise_yin_finds_nothing_and_the_path_errs_at_the_ends_of_notes():
    assert not follow(reference.f0_yin, VIOLIN + NOISE, 4096)[1].any()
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
