"""Lab 00: pitches and frequencies."""

from . import hz_to_midi, midi_to_hz

LAB = "00_getting_started"
EXERCISES = [midi_to_hz.EXERCISE, hz_to_midi.EXERCISE]
