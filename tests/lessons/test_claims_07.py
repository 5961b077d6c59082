"""What the prose of lab 07 says, beyond the numbers that its cells print, and its challenges."""

import numpy as np
import pytest
from helpers import answer_from, db
from scipy import ndimage, signal

from labchecks.lab07.melodies import duet, noisy_melody
from labchecks.lab07.steady_track import CHALLENGE as STEADY_TRACK
from labchecks.lab07.two_voices import CHALLENGE as TWO_VOICES
from labgrader.checking import Case, Miss, Trial
from labsupport import clip_f0, clip_notes, load_clip, reference
from labsupport.display.tracks import count_errors
from labsupport.reference import hz_to_midi, process_blocks

VIOLIN, FS = load_clip("violin", fs=None)
PLAYED = clip_f0("violin")
PHRASE = VIOLIN[: round(3.3 * FS)]
NOISY = PHRASE + PHRASE.std() * np.random.default_rng(0).standard_normal(len(PHRASE))
LOW_PASS = signal.butter(5, 5000, fs=FS, output="sos")


@pytest.fixture(scope="module")
def estimate():
    return answer_from("f0_autocorrelation")


def follow(estimate, x=VIOLIN, *options, length=1024, hop=1024):
    f0 = process_blocks(x, lambda block: estimate(block, FS, *options), length, hop)
    times = (np.arange(len(f0)) * hop + length / 2) / FS
    return times, f0, PLAYED[1][np.searchsorted(PLAYED[0], times)]


def cents(a, b):
    return 100 * (hz_to_midi(a) - hz_to_midi(b))


def test_the_arithmetic_of_lags():
    assert np.round(FS / np.array([225, 512, 41, 90])).tolist() == [196, 86, 1076, 490]
    assert np.round(FS / np.array([100, 101, 1318.5]), 1).tolist() == [441.0, 436.6, 33.4]
    assert np.round(cents([101, 34], [100, 33])).tolist() == [17, 52]
    assert np.round(cents([1077, 1003], [1076, 1002]), 1).tolist() == [1.6, 1.7]
    assert 6 * reference.autocorrelation([2, -1, -1] * 2)[:4] == pytest.approx([12, -4, -5, 6])


def test_the_layout_of_correlate_and_the_way_through_the_fft():
    block = np.array([2, -1, -1] * 2)
    assert signal.correlate(block, block).tolist() == [-2, -1, 6, -5, -4, 12, -4, -5, 6, -1, -2]
    by_fft = np.fft.irfft(np.abs(np.fft.rfft(block, 12)) ** 2)[:6] / 6
    assert by_fft == pytest.approx(reference.autocorrelation(block))


def test_the_low_g_has_a_weak_fundamental_and_secondary_peaks_between_the_thresholds():
    level = db(np.fft.rfft(VIOLIN[17640:30870] * np.hanning(13230), FS))
    assert level.argmax() == 588
    assert level[588] - level[190:203].max() > 20
    r = reference.autocorrelation(VIOLIN[22050:][:1024])
    assert np.round([r[225] / r[0], 0.9 * r[225] / r[0]], 2).tolist() == [0.77, 0.7]
    secondary_peaks, _ = signal.find_peaks(r[:220], height=(0.3 * r[0], 0.9 * r[225]))
    assert secondary_peaks == pytest.approx([75, 150], abs=3)


def test_the_taper_makes_low_sines_sharp(estimate):
    def errors(f, length, upsample=1):
        phases = 2 * np.pi * f * np.arange(length) / FS + np.linspace(0, np.pi, 25)[:, None]
        return cents([estimate(block, FS, upsample=upsample) for block in np.sin(phases)], f)

    short, long = errors(41, 4096), errors(41, 8192)
    assert [short.min(), short.max()] == pytest.approx([10, 25], abs=3)
    assert round(long.max()) == 11
    assert errors(196, 1024, 10).max() == pytest.approx(cents(225, 222), abs=1)


def test_the_worst_error_of_a_sine_follows_the_number_of_periods(estimate):
    shares = []
    for f in [131, 150, 196, 260, 330, 432, 440, 452, 600, 861]:
        phases = 2 * np.pi * f * np.arange(1024) / FS + np.arange(6)[:, None] * np.pi / 6
        worst = cents([estimate(block, FS, upsample=10) for block in np.sin(phases)], f).max()
        half_a_step = cents(10 * FS / f + 0.5, 10 * FS / f)
        shares.append((worst - half_a_step) / (90 / (1024 * f / FS - 1)))
    assert min(shares) > 0.3 and 0.9 < max(shares) < 1.05


def test_the_cutoff_in_the_wrong_unit():
    _, gain = signal.sosfreqz(signal.butter(5, 5000 / FS, output="sos"), [2500.0], fs=FS)
    assert db(gain[0]) == pytest.approx(-3, abs=0.02)


@pytest.mark.parametrize("whose", ["model", "reference"])
def test_the_account_of_the_errors(estimate, whose):
    estimate = estimate if whose == "model" else reference.f0_autocorrelation
    times, f0, truth = follow(estimate, hop=512)
    wrong = (truth > 0) & ~(np.abs(cents(f0, truth)) <= 50)
    notes, kinds = clip_notes("violin"), []
    for time, pitch, ratio in zip(
        times[wrong], hz_to_midi(f0[wrong]), f0[wrong] / truth[wrong], strict=True
    ):
        near = [note.pitch for note in notes if note.start - 0.02 < time < note.end + 0.1]
        if len(near) < 2:
            kinds.append("secondary")
            assert min(abs(ratio - 2), abs(ratio - 3)) < 0.2
        else:
            kinds.append("below" if pitch < min(near) - 1.5 else "between")
            assert pitch < max(near) + 1.5
    assert [kinds.count(kind) for kind in ("below", "between", "secondary")] == [8, 14, 5]
    assert np.round(hz_to_midi(f0[wrong & (np.abs(times - 5.15) < 0.1)])).tolist() == [76] * 4
    assert np.round(hz_to_midi(f0[wrong & (np.abs(times - 7.7) < 0.1)])).tolist() == [55]


def test_the_common_period_of_the_explorers_step(estimate):
    assert (4.5, 5.1, 76) in clip_notes("violin")
    block = VIOLIN[round(4.51 * FS) :][:1024]
    for options in [(), (180, 1500), (30, 3000, 10)]:
        assert round(hz_to_midi(estimate(block, FS, *options))) == 57
    excerpt = VIOLIN[round(4.4 * FS) : round(4.7 * FS)]
    short, long = (follow(estimate, excerpt, length=n, hop=441)[1] for n in (1024, 4096))
    assert 0 < np.sum(np.abs(short - 220) < 6) < np.sum(np.abs(long - 220) < 6)


def test_a_short_block_takes_the_low_gs_secondary_peaks(estimate):
    _, f0, truth = follow(estimate, VIOLIN[: round(0.85 * FS)], length=512)
    assert np.mean(f0[truth > 0] > 280) > 0.5


@pytest.mark.parametrize("length", [512, 1024, 2048])
def test_three_periods_name_the_note_unless_an_upper_harmonic_dominates(estimate, length):
    def share_right(amplitudes, periods):
        phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (10, len(amplitudes), 1))
        cycles = np.outer(np.arange(1, len(amplitudes) + 1), np.arange(length) * periods / length)
        blocks = np.array(amplitudes) @ np.sin(2 * np.pi * cycles + phases)
        found = [estimate(block, FS) for block in blocks]
        return np.mean(np.abs(cents(found, periods * FS / length)) <= 50)

    for periods in (3, 3.25, 3.5, 4):
        assert share_right([1, 0.5, 0.3], periods) == 1
        assert share_right([0.1, 0.3, 1, 0.2, 0.1], periods) == 0
    for periods in (9, 10, 12):
        assert share_right([0.1, 0.3, 1, 0.2, 0.1], periods) == 1


@pytest.mark.parametrize("seed", range(4))
def test_in_noise_the_wrong_pitches_lie_inside_the_narrow_range(estimate, seed):
    noisy = PHRASE + PHRASE.std() * np.random.default_rng(seed).standard_normal(len(PHRASE))
    _, f0, truth = follow(estimate, noisy)
    found = f0[(truth > 0) & (f0 > 0)]
    assert found.min() > 180 and found.max() < 1500


def test_in_noise_step_4_takes_peaks_on_the_flank_and_the_low_pass_helps(estimate):
    _, f0, truth = follow(estimate, NOISY)
    low, high, missed = plain = count_errors(f0, truth)
    assert high > low + missed
    off = cents(f0, truth)
    assert np.mean(off[off > 50] < 200) > 0.7
    highest = answer_from("f0_autocorrelation", ("0.9 * r[peaks]", "r[peaks]"))
    assert count_errors(*follow(highest, NOISY)[1:])[1] < high / 2
    filtered = count_errors(*follow(estimate, signal.sosfilt(LOW_PASS, NOISY))[1:])
    assert sum(filtered) < sum(plain) / 3
    clean = [follow(estimate, x)[1:] for x in (PHRASE, signal.sosfilt(LOW_PASS, PHRASE))]
    assert count_errors(*clean[0]) == count_errors(*clean[1])


def test_the_model_answer_to_the_experiment(estimate):
    def errors(x, length, level):
        def clipping(block, fs):
            clipped = reference.center_clip(block, level * np.abs(block).max())
            return estimate(clipped, fs)

        return count_errors(*follow(clipping, x, length=length)[1:])

    def percent(*case):
        return round(100 * sum(errors(*case)) / 124)

    assert [percent(PHRASE, 512, level) for level in (0, 0.5, 0.6, 0.7)] == [22, 9, 9, 27]
    assert [percent(NOISY, 1024, level) for level in (0, 0.2, 0.3)] == [31, 29, 38]
    assert errors(NOISY, 1024, 0.5) == (0, 1, 116)  # 94%
    filtered = signal.sosfilt(LOW_PASS, NOISY)
    assert [percent(filtered, 1024, level) for level in (0.3, 0.5)] == [8, 18]


def test_the_singers_highest_dots_lie_in_faint_blocks(estimate):
    voice = load_clip("voice_high", fs=FS)[0][: round(6.6 * FS)]
    times, f0, _ = follow(estimate, voice, hop=512)
    pitch, level = hz_to_midi(f0), process_blocks(voice, np.std, 1024, 512)
    tune = (pitch > 52) & (pitch < 62)
    assert tune.sum() > 0.85 * np.count_nonzero(f0)
    assert level[pitch > 72].max() < np.percentile(level[tune], 15)
    assert f0[tune].min() > 130 and f0[tune].max() < 330
    for gap in (2.13, 5.12):
        assert not f0[np.abs(times - gap) < 0.03].all()


def test_errors_are_counted_by_kind():
    assert count_errors([220, 440, 880, 460, 0, 300], [440, 440, 440, 440, 440, 0]) == (1, 2, 1)


def score(challenge, value, truth):
    return challenge.score(Trial(challenge.reference, Case(truth=np.array(truth)), value=value))


def wrong_blocks(track, truth):
    return score(STEADY_TRACK, track, truth)


def test_steady_track_counts_wrong_notes_and_stray_dots_but_not_a_late_change():
    truth = [0.0] * 4 + [220.0] * 3 + [330.0] * 3
    assert wrong_blocks([0] * 5 + [225] * 3 + [330] * 2, truth) == 0
    assert wrong_blocks([0, 500, 0, 0, 220, 110, 220, 330, 330, 0], truth) == pytest.approx(30)
    with pytest.raises(Miss, match=r"should give 0\.0"):
        wrong_blocks([-1] * 10, truth)


def test_a_melodys_truth_is_in_its_sound_and_no_constant_comes_near_it():
    x, truth = noisy_melody(np.random.default_rng(1))
    spectra = process_blocks(x, lambda block: np.abs(np.fft.rfft(block, 22050)), 1024, 512)
    harmonic = spectra[truth > 0, :2000].argmax(axis=1) / truth[truth > 0]
    assert np.mean(np.abs(np.abs(harmonic - 2.5) - 0.5) < 0.05) > 0.7
    assert min(wrong_blocks(np.full(len(truth), f), truth) for f in truth[::8]) > 50


def test_two_voices_counts_each_true_pitch_once_in_either_order():
    truth = [[200.0, 300.0]] * 3 + [[250.0, 400.0]] * 2
    assert score(TWO_VOICES, [[300, 204]] * 4 + [[250, 400]], truth) == 100
    assert score(TWO_VOICES, [[200, 200], [0, 300], [100, 600], [0, 0], [0, 0]], truth) == 20
    with pytest.raises(Miss, match=r"Give 0\.0"):
        score(TWO_VOICES, [[-1, 200]] * 5, truth)


def test_no_median_filter_earns_a_point_in_two_voices():
    def two_highest_peaks(block):
        r = reference.autocorrelation(block)[:148]
        peaks = 39 + signal.find_peaks(r[39:])[0]
        return np.sort(22050 / np.resize(peaks[np.argsort(-r[peaks])], 2))

    rows = []
    for seed in range(6):
        x, truth = duet(np.random.default_rng(seed))
        assert truth.min() > 150 and truth.max() < 560
        tracks = [TWO_VOICES.baseline(x, 22050), process_blocks(x, two_highest_peaks, 1024, 512)]
        smoothed = [ndimage.median_filter(f0, (n, 1)) for f0 in tracks for n in (1, 3, 7, 13, 25)]
        rows.append(
            [score(TWO_VOICES, f0, truth) for f0 in [*smoothed, TWO_VOICES.reference(x, 22050)]]
        )
    *scores, best = np.mean(rows, axis=0)
    baseline, two_peaks = np.reshape(scores, (2, -1))
    assert baseline.max() < baseline[0] + 2 and two_peaks.max() < two_peaks[0] + 2
    assert best > 90 and two_peaks.max() < baseline[0] + (best - baseline[0]) / 4
