"""Lab 07: blocks, and the fundamental frequency from the autocorrelation."""

from . import autocorrelation, center_clip, f0_autocorrelation, process_blocks, steady_track

LAB = "07_f0_autocorrelation"
EXERCISES = [
    process_blocks.EXERCISE,
    autocorrelation.EXERCISE,
    f0_autocorrelation.EXERCISE,
    center_clip.EXERCISE,
]
CHALLENGES = [steady_track.CHALLENGE]
