"""Lab 05: the normalised pitch class profile, from spectral peaks."""

from . import magnitude_spectra, npcp, npcp_frame, npcp_in_noise, spectral_peaks

LAB = "05_npcp"
EXERCISES = [
    magnitude_spectra.EXERCISE,
    spectral_peaks.EXERCISE,
    npcp_frame.EXERCISE,
    npcp.EXERCISE,
]
CHALLENGES = [npcp_in_noise.CHALLENGE]
