"""The challenge of lab 02: the table of rates that gives a bank the least work."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Challenge, Miss, Trial, numbers
from labsupport import reference

from ..signals import Array, pick, uniform


def _upper_edges(lowest: int, highest: int) -> Array:
    return np.array([reference.band_edges(pitch)[1] for pitch in range(lowest, highest + 1)])


def _largest_factors(fs: float, lowest: int, highest: int, fill: float) -> Array:
    return np.floor(fill * fs / 2 / _upper_edges(lowest, highest))


def _equal_groups(fs: float, lowest: int, highest: int, fill: float, max_rates: int) -> Array:
    groups = np.array_split(_largest_factors(fs, lowest, highest, fill), max_rates)
    return np.concatenate([np.full(len(group), group[-1]) for group in groups])


def cheapest_rates(fs: float, lowest: int, highest: int, fill: float, max_rates: int) -> Array:
    """Return the best table, as the shortest path of `max_rates` steps from border to border."""
    largest = _largest_factors(fs, lowest, highest, fill)
    borders = np.arange(len(largest) + 1)
    sizes = borders - borders[:, None]  # of the group from the row's border to the column's
    steps = np.where(sizes >= 0, sizes / largest[borders - 1], np.inf)
    work, starts = np.where(borders == 0, 0, np.inf), []
    for _ in range(max_rates):
        paths = work[:, None] + steps
        work = paths.min(axis=0)
        starts.append(paths.argmin(axis=0))
    factors, end = np.empty(len(largest)), len(largest)
    for start in reversed(starts):
        factors[start[end] : end] = largest[end - 1]
        end = start[end]
    return factors


def _banks(rng: Generator) -> Iterator[Case]:
    for fs, top in [(16000, 100), (24000, 106), (32000, 108), (44100, 108), (48000, 108)]:
        for max_rates in range(2, 7):
            lowest, highest = pick(rng, 21, 40), top - pick(rng, 0, 10)
            yield Case(fs, lowest, highest, uniform(rng, 0.6, 0.9), max_rates)


def _mean_rate(trial: Trial) -> float:
    fs, lowest, highest, fill, max_rates = trial.case.args
    factors = numbers(trial.value, (highest - lowest + 1,))
    if len(odd := np.flatnonzero((factors < 1) | (factors != np.round(factors)))):
        raise Miss(
            f"Pitch {lowest + odd[0]} has the factor {factors[odd[0]]:g}. "
            "A factor is a whole number, 1 or more."
        )
    if (count := len(set(factors))) > max_rates:
        raise Miss(f"Your table has {count} different factors, but {max_rates} is the limit.")
    edges, allowed = _upper_edges(lowest, highest), fill * fs / 2 / factors
    if len(over := np.flatnonzero(edges > allowed * (1 + 1e-9))):
        at = over[0]
        raise Miss(
            f"The band of pitch {lowest + at} reaches {edges[at]:,.1f} Hz, but with your factor "
            f"of {factors[at]:g} it must end by {allowed[at]:,.1f} Hz, which is {fill:g} of its "
            "Nyquist frequency."
        )
    return float(np.mean(fs / factors))


CHALLENGE = Challenge(
    reference=cheapest_rates,
    baseline=_equal_groups,
    baseline_label="groups of equal size, each at the lowest rate that holds it",
    best_label="a search that finds the cheapest table there is",
    cases=_banks,
    score=_mean_rate,
    measure="Mean rate of the filters",
    figure="{:,.0f} Hz",
    hints=[
        "Work out the largest factor that each pitch could have by itself. A group of neighbours "
        "must share that of its highest pitch, so all that you choose is where the groups end. "
        "Which group does most of the work?",
        "With two rates there is one border, and you can try every place for it. With more, you "
        "could add borders one at a time, and then move each again while that lowers the cost.",
        "For the exact answer, keep the cheapest table for the lowest n pitches with g groups, for "
        "every n. One with g + 1 groups is one of those plus a last group: try each place where "
        "that group could start. This is called dynamic programming.",
    ],
)
