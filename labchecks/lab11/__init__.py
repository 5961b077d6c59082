"""Lab 11: the project. Its lesson takes the data and the measures from here."""

from . import find_sources, follow_melody
from .examples import Example, melody_examples, search_examples
from .find_sources import collection, reciprocal_ranks
from .follow_melody import melody_scores

__all__ = [
    "Example",
    "collection",
    "melody_examples",
    "melody_scores",
    "reciprocal_ranks",
    "search_examples",
]

LAB = "11_project"
CHALLENGES = [follow_melody.CHALLENGE, find_sources.CHALLENGE]
