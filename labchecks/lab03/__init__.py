"""Lab 03: frames, short-time power and the pitch spectrogram."""

from . import frame_signal, note_starts, pitch_power, short_time_power

LAB = "03_short_time_power"
EXERCISES = [frame_signal.EXERCISE, short_time_power.EXERCISE, pitch_power.EXERCISE]
CHALLENGES = [note_starts.CHALLENGE]
