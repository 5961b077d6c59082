"""Lab 08: the difference function, YIN, and a measure by which to compare estimators."""

from . import (
    beat_yin,
    cumulative_mean_normalize,
    distance_function,
    f0_distance,
    f0_yin,
    gross_error_rate,
)

LAB = "08_f0_distance"
EXERCISES = [
    distance_function.EXERCISE,
    f0_distance.EXERCISE,
    cumulative_mean_normalize.EXERCISE,
    f0_yin.EXERCISE,
    gross_error_rate.EXERCISE,
]
CHALLENGES = [beat_yin.CHALLENGE]
