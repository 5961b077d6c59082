"""The mistakes that both estimators can make in choosing a dip."""

from ...checking import Mistake

GLOBAL_MINIMUM = Mistake(
    "multiple",
    "Your lag is a multiple of the period. The distance dips at all of them, and a later dip is "
    "often the deepest, so take the first that is deep enough, not the global minimum.",
)
TOP_OF_DIP = Mistake(
    "top-of-dip",
    "You stop where the curve crosses the threshold, while it is still on the way down. Go on to "
    "the bottom of the dip.",
)
LAG_TOO_LONG = Mistake(
    "lag-too-long",
    "Is your `max_lag` a whole number, and at most half the block? `fs / f_min` may be longer "
    "than the block itself.",
    error="max_lag must be|could not be broadcast|negative dimensions|(as an|a single) integer",
)
BEYOND_HALF = Mistake(
    "beyond-half",
    "Your `max_lag` goes beyond half the block. Every lag compares only `L - max_lag` samples, and "
    "too few of them match by chance. Stop at half the block, even if `fs / f_min` is longer.",
)
