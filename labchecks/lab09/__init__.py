"""Lab 09: the fast filter bank, bounded-Q channels, and notes."""

from . import channel_edges, ffb_levels, ffb_response, note_weights, octave_stage, pick_notes

LAB = "09_bounded_q"
EXERCISES = [
    ffb_response.EXERCISE,
    ffb_levels.EXERCISE,
    channel_edges.EXERCISE,
    note_weights.EXERCISE,
    pick_notes.EXERCISE,
]
CHALLENGES = [octave_stage.CHALLENGE]
