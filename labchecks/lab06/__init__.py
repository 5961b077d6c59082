"""Lab 06: tuning and the harmonic pitch class profile."""

from . import estimate_tuning, hpcp, hpcp_frame, interpolate_peak, tuning_curve

LAB = "06_hpcp"
EXERCISES = [
    interpolate_peak.EXERCISE,
    estimate_tuning.EXERCISE,
    hpcp_frame.EXERCISE,
    hpcp.EXERCISE,
]
CHALLENGES = [tuning_curve.CHALLENGE]
