"""The block estimators of labs 07 and 08, against their formulas and tones of known pitch."""

import numpy as np
import pytest
from helpers import sine

from labsupport import reference
from labsupport.reference import f0_autocorrelation, f0_distance, f0_yin

FS = 44100
estimators = pytest.mark.parametrize("estimate", [f0_autocorrelation, f0_distance, f0_yin])
pytestmark = pytest.mark.filterwarnings("error")


def tone(f0, length, fs=FS, harmonics=(1, 2, 3, 4)):
    return sum(np.sin(2 * np.pi * h * f0 * np.arange(length) / fs + h**2) / h for h in harmonics)


def test_blocks_are_whole_and_cannot_change_the_signal():
    x = np.arange(10.0)
    assert reference.process_blocks(x, list, 4, 3).tolist() == [
        [0, 1, 2, 3],
        [3, 4, 5, 6],
        [6, 7, 8, 9],
    ]
    assert reference.process_blocks(x, np.sum, 11).shape == (0,)
    reference.process_blocks(x, lambda block: block.fill(0), 4, 3)
    assert x.tolist() == list(range(10))


@pytest.mark.parametrize("length", [1, 2, 7, 64, 101])
def test_the_fft_forms_equal_the_sums(length):
    rng = np.random.default_rng(length)
    x = rng.standard_normal(length) + 3
    r = [sum(x[j] * x[j - t] for j in range(t, length)) / length for t in range(length)]
    np.testing.assert_allclose(reference.autocorrelation(x), r, atol=1e-12)
    for max_lag in (0, length // 2, length - 1):
        js = range(length - max_lag)
        d = [np.mean([(x[j] - x[j + t]) ** 2 for j in js]) for t in range(max_lag + 1)]
        np.testing.assert_allclose(reference.distance_function(x, max_lag), d, atol=1e-10)


def test_the_distance_is_exactly_zero_at_a_perfect_period():
    x = np.tile(np.random.default_rng(0).standard_normal(50), 8) + 1000
    assert np.flatnonzero(reference.distance_function(x, 200) == 0).tolist() == [
        0,
        50,
        100,
        150,
        200,
    ]


def test_small_examples_worked_out():
    assert reference.center_clip([-0.5, -0.2, 0.1, 0.3, 2], 0.3).tolist() == [-0.5, 0, 0, 0.3, 2]
    assert reference.center_clip([0.0, 0.1], 0).tolist() == [0, 0.1]
    assert reference.cumulative_mean_normalize([0, 0, 2, 4, 2]).tolist() == [1, 1, 2, 2, 1]
    assert reference.cumulative_mean_normalize([]).shape == (0,)
    # 452 Hz is 47 cents sharp and 454 Hz is 54.
    assert reference.gross_error_rate([452, 454, 0, 220, 440, 99], [440] * 5 + [0]) == 0.6
    assert reference.gross_error_rate([440], [0]) == 0


@estimators
@pytest.mark.parametrize("fs", [FS, 22050])
def test_the_period_of_tones_across_the_range(estimate, fs):
    allowed = 0.05 if estimate is f0_yin else 0.55
    for f0 in np.geomspace(fs / 400, fs / 25, 25):
        assert fs / estimate(tone(f0, 8192, fs), fs) == pytest.approx(fs / f0, abs=allowed)


@estimators
def test_level_offset_and_a_missing_fundamental_do_not_matter(estimate):
    block = tone(441, 2048, harmonics=(2, 3, 4, 5))
    for changed in (block, 1e-8 * block, 1e6 * block, block + 50):
        assert estimate(changed, FS) == pytest.approx(441, rel=1e-3)


@pytest.mark.parametrize("estimate", [f0_autocorrelation, f0_distance])
def test_upsampling_finds_a_period_between_two_lags(estimate):
    block = tone(FS / 33.4, 1024)
    assert FS / estimate(block, FS) == pytest.approx(33)
    assert FS / estimate(block, FS, upsample=10) == pytest.approx(33.4)


@estimators
def test_what_has_no_pitch_in_the_range(estimate):
    noise = np.random.default_rng(0).standard_normal(1024)
    for block in (np.zeros(1024), np.full(1024, 0.1), noise, [], [1.0], [1.0, -1.0]):
        assert estimate(block, FS) == 0
    assert estimate(sine(4000, 0.03, FS), FS) == 0
    assert estimate(sine(4000, 0.03, FS), FS, f_max=5000) == pytest.approx(4000, rel=0.01)
    assert estimate(sine(200, 0.03, FS), FS, f_min=250) == 0
    assert estimate(sine(70, 1, FS)[:1024], FS) == 0


X = np.ones(100)


@pytest.mark.parametrize(
    ("name", "args", "words"),
    [
        ("process_blocks", (X, 1024), "function of one block"),
        ("process_blocks", (X, np.sum, 10, 0), "hop must be"),
        ("autocorrelation", (np.ones((9, 2)),), "one-dimensional"),
        ("center_clip", (X, -1), "above 0"),
        ("distance_function", (X, 100), "from 0 to 99"),
        ("distance_function", ([], 0), "empty"),
        ("f0_autocorrelation", (X, FS, 500, 100), "f_min must be below f_max"),
        ("f0_distance", (X, FS, 30, 3000, 1.5), "upsample must be a whole number"),
        ("f0_yin", (X, 0), "fs must be"),
        ("f0_yin", (X, FS, 30, 3000, 0), "threshold must be"),
        ("gross_error_rate", (X, X[1:]), "100 frames and truth has 99"),
        ("track_f0", (X, FS, 500, 100), "f_min must be below f_max"),
        ("track_f0", (X, FS, 0.1), "10 Hz or more"),
        ("track_f0", (X * np.nan, FS), "NaN"),
    ],
)
def test_bad_input_gets_an_error_that_says_what_would_work(name, args, words):
    with pytest.raises(ValueError, match=words):
        getattr(reference, name)(*args)
