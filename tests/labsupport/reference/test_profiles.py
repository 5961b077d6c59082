"""The two profiles that are made from spectral peaks, and the tuning."""

import numpy as np
import pytest
from helpers import sine

from labsupport import clip_chords, load_clip, reference
from labsupport.reference import (
    estimate_tuning,
    hpcp,
    hpcp_frame,
    interpolated_peaks,
    midi_to_hz,
    npcp,
    npcp_frame,
)

both = pytest.mark.parametrize(
    ("profile", "rate"),
    [(npcp, 11025 / 1024), (lambda x, fs: hpcp(x, fs, 12), 22050 / 512)],
    ids=["npcp", "hpcp"],
)


def harmonic_tone(pitch, seconds=0.5, fs=22050):
    return sum(sine(h * midi_to_hz(pitch), seconds, fs, 1 / h) for h in range(1, 9))


def cents(f, f_ref=440):
    return 1200 * np.log2(f / f_ref)


def test_npcp_frame_by_hand():
    # Two As of power 1 and 4, and a C of power 4, a third of a semitone flat: cos(30°)² = 3/4.
    profile = npcp_frame([220, 440, midi_to_hz(72 - 1 / 3)], [1, 2, 2])
    assert profile == pytest.approx(np.bincount([9, 0], [5 / 8, 3 / 8], 12))


def test_hpcp_frame_by_hand():
    assert hpcp_frame([midi_to_hz(60)], [3], harmonics=1) == pytest.approx([1, 0.5, *[0] * 33, 0.5])
    profile = hpcp_frame([midi_to_hz(79)], [1], 12, harmonics=3)
    assert profile == pytest.approx(np.bincount([7, 0], [1, 0.36 / 1.6], 12), abs=1e-3)


@pytest.mark.parametrize("size", [12, 24, 36])
def test_transposing_rotates_and_retuning_changes_nothing(size):
    rng = np.random.default_rng(size)
    freqs, mags = rng.uniform(100, 3000, 30), rng.uniform(0, 5, 30)
    profile = hpcp_frame(freqs, mags, size)
    higher = freqs * 2 ** (5 / 12)
    assert hpcp_frame(higher, 9 * mags, size) == pytest.approx(np.roll(profile, 5 * size // 12))
    assert hpcp_frame(freqs * 0.98, mags, size, 440 * 0.98) == pytest.approx(profile)
    assert npcp_frame(higher, 9 * mags) == pytest.approx(np.roll(npcp_frame(freqs, mags), 5))


@pytest.mark.parametrize("pitch", [45, 57, 64, 76])
def test_tuning_of_harmonic_tones_is_within_3_cents(pitch):
    for detuning in range(-45, 46, 5):
        freqs, mags, _ = interpolated_peaks(harmonic_tone(pitch + detuning / 100))
        assert cents(estimate_tuning(freqs, mags)) == pytest.approx(detuning, abs=3)


def test_tuning_is_a_circular_mean():
    assert cents(estimate_tuning(midi_to_hz([60.44, 66.52]), [1, 1])) == pytest.approx(48)
    assert estimate_tuning([], []) == 440


@pytest.mark.parametrize(("clip", "detuning"), [("passage_in_tune", 0), ("passage_flat", -40)])
def test_tuning_of_the_passages(clip, detuning):
    freqs, mags, _ = interpolated_peaks(*load_clip(clip))
    assert cents(estimate_tuning(freqs, mags)) == pytest.approx(detuning, abs=3)


def test_interpolated_peaks_find_a_sine_and_keep_to_their_band():
    for f in np.random.default_rng(0).uniform(101, 4990, 10):
        freqs, mags, starts = interpolated_peaks(sum(sine(g, 0.4) for g in (60, f, 6000)))
        own = slice(starts[8], starts[9])
        assert freqs[own] == pytest.approx([f], abs=0.15)
        assert mags[own] == pytest.approx([1024], rel=0.04)


@pytest.mark.parametrize("size", [12, 24, 36])
def test_the_table_of_hpcp_gives_the_votes_of_hpcp_frame(size):
    x = load_clip("rock_1")[0][: 7 * 22050]
    freqs, mags, starts = interpolated_peaks(x)
    f_ref, chroma = estimate_tuning(freqs, mags), hpcp(x, size=size)
    for k in range(0, len(starts) - 1, 5):
        own = slice(starts[k], starts[k + 1])
        assert chroma[:, k] == pytest.approx(
            hpcp_frame(freqs[own], mags[own], size, f_ref), abs=1e-3
        )


@both
@pytest.mark.parametrize("fs", [8000, 22050, 48000])
def test_classes_and_times_at_any_rate(profile, rate, fs):
    x = np.concatenate([harmonic_tone(48, 1, fs), np.zeros(fs), harmonic_tone(55, 1, fs)])
    chroma = profile(x, fs)
    assert chroma.shape == (12, np.ceil(3 * rate))
    first, rest, second = (chroma[:, round(t * rate)] for t in (0.5, 1.5, 2.5))
    assert (first.argmax(), rest.max(), second.argmax()) == (0, 0, 7)
    assert profile(1e-8 * x, fs) == pytest.approx(chroma, abs=1e-3)


@both
def test_the_guitars_chords_are_recognised(profile, rate):
    found = reference.match_chords(profile(*load_clip("chords_guitar")))
    for start, end, name in clip_chords("chords_guitar"):
        assert reference.CHORD_NAMES[found[round((start + end) / 2 * rate)]] == name


@both
def test_rounding_noise_is_not_amplified(profile, rate):
    noise = np.random.default_rng(0).uniform(-1, 1, 22050) / 2**16
    chroma = profile(np.concatenate([sine(440, 1, amplitude=0.3), noise]), 22050)
    assert not chroma[:, round(1.3 * rate) :].any()
    assert not profile(np.ones(22050), 22050)[:, round(0.5 * rate)].any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("samples", [0, 1, 513, 1025])
def test_short_and_silent_signals(samples):
    for profile, bins, hop in [(npcp, 12, 1024), (hpcp, 36, 512)]:
        assert profile(np.zeros(samples)).tolist() == [[0] * -(-samples // hop)] * bins
        assert np.isfinite(profile(np.ones(samples))).all()


@pytest.mark.parametrize(
    ("function", "args", "words"),
    [
        (npcp_frame, ([440, 880], [1]), "equally long"),
        (npcp_frame, ([0], [1]), "above 0 Hz"),
        (estimate_tuning, ([440], [-20]), "not decibels"),
        (hpcp_frame, ([440], [1], 13), "12, 24 or 36"),
        (hpcp_frame, ([440], [1], 12, 440, 0), "harmonics must be"),
        (hpcp, (np.ones((9, 2)),), "average the channels"),
        (npcp, (np.ones(9), 0), "fs must be"),
    ],
)
def test_bad_input_gets_an_error_that_says_what_would_work(function, args, words):
    with pytest.raises(ValueError, match=words):
        function(*args)
