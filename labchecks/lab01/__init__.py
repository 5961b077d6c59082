"""Lab 01: aliasing, the anti-alias filter and decimation."""

from . import alias_frequency, decimate, design_antialias, shortest_antialias

LAB = "01_decimation"
EXERCISES = [alias_frequency.EXERCISE, design_antialias.EXERCISE, decimate.EXERCISE]
CHALLENGES = [shortest_antialias.CHALLENGE]
