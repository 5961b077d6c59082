"""The mistakes that both estimators can make in choosing a dip."""

from labgrader.checking import Mistake

GLOBAL_MINIMUM = Mistake(
    "multiple",
    "Your lag is a multiple of the period. The curve dips at all of them, and a later dip is "
    "often the deepest, so take the first that is deep enough, not the global minimum.",
)
TOP_OF_DIP = Mistake(
    "top-of-dip",
    "You stop where the curve crosses the threshold, while it is still on the way down. Go on to "
    "the bottom of the dip.",
)
LAG_TOO_LONG = Mistake(
    "lag-too-long",
    "`distance_function` needs a `max_lag` that is a whole number, and shorter than the block. "
    "`fs / f_min` need be neither.",
    error=r"max_lag must be|negative dimensions|broadcast together with shapes \(\d+,\) \(0,\)",
)
FLOAT_LAG = Mistake(
    "float-lag",
    "A float stands where a number of samples belongs. `/` always gives one, as in `fs / f_min`, "
    "so make it an `int`.",
    error="float(64)?' object cannot be interpreted as an integer|slice indices must be|"
    "a single integer",
)
LOW_NOTES = Mistake(
    "low-notes",
    "You find this pitch in a longer block, but not in this one, which still holds two periods. "
    "Does your `max_lag` reach half the block?",
)
BEYOND_HALF = Mistake(
    "beyond-half",
    "Your `max_lag` goes beyond half the block. Every lag compares only `L - max_lag` samples, and "
    "too few of them match by chance. Stop at half the block, even if `fs / f_min` is longer.",
)
