import numpy as np
import pytest
from helpers import sine
from scipy import stats

from labsupport import load_clip, reference, tracks
from labsupport.reference import KEY_NAMES, LISTENER_PROFILES, find_key, key_scores


def cadence(tonic, minor, fs=22050):
    """The chords I, IV, V, I over their roots, in tones with six harmonics."""
    third = 3 if minor else 4
    chords = [(0, third), (5, third), (7, 4), (0, third)]
    return np.concatenate(
        [
            sum(
                sine(h * reference.midi_to_hz(tonic + root + step), 0.5, fs) / h
                for step in (-12, 0, middle, 7)
                for h in range(1, 7)
            )
            for root, middle in chords
        ]
    )


def test_scores_are_pearson_correlations():
    chroma = np.random.default_rng(0).random((12, 9))
    e_flat_minor = [LISTENER_PROFILES[1][(c - 3) % 12] for c in range(12)]
    score = key_scores(chroma, LISTENER_PROFILES)[KEY_NAMES.index("D# minor")]
    assert score == pytest.approx(stats.pearsonr(chroma.sum(axis=1), e_flat_minor)[0])


def test_related_keys_correlate_as_krumhansl_reports():
    c_major = np.transpose(LISTENER_PROFILES[:1])
    scores = dict(zip(KEY_NAMES, key_scores(c_major, LISTENER_PROFILES), strict=True))
    related = [scores[key] for key in ("C major", "G major", "A minor", "C minor", "F# major")]
    assert related == pytest.approx([1, 0.591, 0.651, 0.511, -0.683], abs=0.003)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("chroma", [np.zeros((12, 3)), np.zeros((12, 0)), np.full((12, 7), 0.1)])
def test_silence_and_equal_classes_have_no_key(chroma):
    assert key_scores(chroma, LISTENER_PROFILES).tolist() == [0] * 24


def test_a_note_with_harmonics_looks_as_robust_chroma_shows_it():
    only_c = np.eye(12)[[0, 0]]
    expected = reference.with_harmonics(only_c)[0]
    c2 = sum(sine(h * reference.midi_to_hz(36), 2) / h for h in range(1, 7))
    measured = reference.robust_chroma(c2, 22050)[:, 10]
    assert measured == pytest.approx(expected / expected.max(), abs=0.06)


@pytest.mark.parametrize("key", range(24))
def test_a_mistuned_cadence_in_every_key(key):
    cents = 35 if key % 2 else -35
    assert find_key(cadence(54 + (key - 6) % 12 + cents / 100, key >= 12), 22050) == KEY_NAMES[key]


@pytest.mark.parametrize("fs", [8000, 44100, 48000])
def test_any_rate(fs):
    assert find_key(cadence(49, True, fs), fs) == "C# minor"


def test_of_two_keys_a_fifth_apart_the_opening_one_wins():
    c, g = (np.tile(cadence(tonic, False)[:11025], 4) for tonic in (60, 55))  # 2 s of one chord
    assert find_key(np.concatenate([c, g, g, g]), 22050) == "C major"
    assert find_key(np.concatenate([g, c, g, g]), 22050) == "G major"


def test_the_bundled_tracks():
    assert sum(find_key(*load_clip(track.name)) == track.key for track in tracks()) >= 11


@pytest.mark.parametrize("samples", [0, 1, 30000])
def test_silence_has_no_key(samples):
    assert find_key(np.zeros(samples), 22050) == "no key"


def test_profiles_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match=r"\(2, 12\), C major and C minor"):
        key_scores(np.ones((12, 3)), LISTENER_PROFILES[0])
