"""Lab 04: the pitch class profile, and chords."""

from . import brass_chords, fold_pitch_classes, match_chords, normalize_max, pcp

LAB = "04_pcp"
EXERCISES = [
    fold_pitch_classes.EXERCISE,
    normalize_max.EXERCISE,
    pcp.EXERCISE,
    match_chords.EXERCISE,
]
CHALLENGES = [brass_chords.CHALLENGE]
