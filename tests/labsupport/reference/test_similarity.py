import numpy as np
import pytest

from labsupport import reference
from labsupport.reference import (
    match_excerpt,
    nearest_neighbours,
    similarity_matrix,
    transposition_scores,
)


def frames(*chords):
    return np.array([np.isin(np.arange(12), chord) for chord in chords], dtype=float).T


C, D, A_MINOR, REST = (0, 4, 7), (2, 6, 9), (9, 0, 4), ()


def test_transposition_scores_count_the_notes_that_two_triads_share():
    shared = [0, 0, 3, 0, 0, 1, 1, 1, 0, 1, 1, 1]
    assert 3 * transposition_scores(frames(C), frames(D, REST, D)) == pytest.approx(shared)


def test_similarity_counts_the_notes_that_two_triads_share():
    matrix = similarity_matrix(frames(C, REST), 5 * frames(C, A_MINOR, D, REST))
    assert 3 * matrix == pytest.approx(np.array([[3, 2, 0, 0], [0, 0, 0, 0]]))


def test_matching_by_hand():
    scores = match_excerpt(frames(C, A_MINOR), frames(A_MINOR, C, A_MINOR, REST))
    assert 6 * scores == pytest.approx([2 + 2, 3 + 3, 2 + 0])


@pytest.mark.parametrize("seed", range(10))
def test_properties_on_random_chromagrams(seed):
    rng = np.random.default_rng(seed)
    a, b, shift, start = rng.random((12, 30)), rng.random((12, 8)), *rng.integers(12, size=2)
    moved = transposition_scores(a, np.roll(b, shift, axis=0))
    assert moved == pytest.approx(np.roll(transposition_scores(a, b), shift))
    assert match_excerpt(b, a)[start] == pytest.approx(similarity_matrix(b, a).trace(start) / 8)
    assert match_excerpt(7 * a[:, start : start + 5], a)[start] == pytest.approx(1)

    table, units = rng.standard_normal((20, 3)), 10 ** rng.uniform(-4, 4, 3)
    converted = np.column_stack([(table + 5) * units, np.full(20, 0.1)])
    assert (nearest_neighbours(converted) == nearest_neighbours(table)).all()


def test_neighbours_by_hand():
    # Unscaled, the first column would pair rows 0 and 1.
    table = [[0, 0], [100, 1], [150, 0], [1000, 1]]
    assert nearest_neighbours(table).tolist() == [2, 2, 0, 1]
    assert nearest_neighbours([[3.0], [3.0]]).tolist() == [1, 0]


@pytest.mark.filterwarnings("error")
def test_pieces_without_frames():
    nothing = np.zeros((12, 0))
    assert transposition_scores(nothing, frames(C)).tolist() == [0] * 12
    assert similarity_matrix(nothing, frames(C)).shape == (0, 1)
    assert match_excerpt(frames(C, D), frames(C)).shape == (0,)


@pytest.mark.parametrize(
    ("name", "args", "words"),
    [
        ("transposition_scores", (np.ones((36, 4)), frames(C)), r"\(12, frames\)"),
        ("similarity_matrix", (np.ones((36, 4)), frames(C)), r"\(36, frames\)"),
        ("match_excerpt", (np.zeros((12, 0)), frames(C)), "at least one frame"),
        ("nearest_neighbours", ([[1.0, 2.0]],), "two tracks or more"),
        ("nearest_neighbours", ([1.0, 2.0],), r"\(tracks, features\)"),
        ("nearest_neighbours", ([[1.0], [np.nan]],), "NaN"),
    ],
)
def test_bad_input_is_refused(name, args, words):
    with pytest.raises(ValueError, match=words):
        getattr(reference, name)(*args)
