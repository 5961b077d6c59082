"""Lab 10: key, transposition, form, excerpt search and style."""

from . import (
    follow_version,
    key_scores,
    match_excerpt,
    nearest_neighbours,
    similarity_matrix,
    transposition_scores,
)

LAB = "10_applications"
EXERCISES = [
    key_scores.EXERCISE,
    transposition_scores.EXERCISE,
    similarity_matrix.EXERCISE,
    match_excerpt.EXERCISE,
    nearest_neighbours.EXERCISE,
]
CHALLENGES = [follow_version.CHALLENGE]
