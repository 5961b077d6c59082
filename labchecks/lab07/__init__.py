"""Lab 07: blocks, and the fundamental frequency from the autocorrelation."""

from . import (
    autocorrelation,
    center_clip,
    f0_autocorrelation,
    process_blocks,
    steady_track,
    two_voices,
)

LAB = "07_f0_autocorrelation"
EXERCISES = [
    process_blocks.EXERCISE,
    autocorrelation.EXERCISE,
    f0_autocorrelation.EXERCISE,
    center_clip.EXERCISE,
]
# The lab ends with the last. Notebooks that were begun on an earlier text hold the first.
CHALLENGES = [steady_track.CHALLENGE, two_voices.CHALLENGE]
