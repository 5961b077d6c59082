"""The mistake that both exercises of lab 00 invite: code that takes no array."""

from labgrader.checking import Mistake

NUMBERS_ONLY = Mistake(
    "numbers-only",
    "Your code handles one number at a time. The `math` module, `float()` and a plain `if` cannot "
    "take a whole array; NumPy's operators and functions can.",
    error=r"can be converted to Python scalars|truth value of an array",
)
