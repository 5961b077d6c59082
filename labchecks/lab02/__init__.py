"""Lab 02: the elliptic filter bank."""

from . import band_edges, band_factor, cheapest_rates, design_band, quickest_band, subband

LAB = "02_elliptic_bank"
EXERCISES = [band_edges.EXERCISE, band_factor.EXERCISE, design_band.EXERCISE, subband.EXERCISE]
# The lesson sets `quickest_band`. Notebooks begun on an earlier text hold `cheapest_rates`.
CHALLENGES = [cheapest_rates.CHALLENGE, quickest_band.CHALLENGE]
