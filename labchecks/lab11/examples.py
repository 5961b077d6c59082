"""The excerpts of both tasks, for a student to look at, listen to and score."""

from typing import Any, NamedTuple

from numpy.random import Generator

from labgrader.checking.cases import generator

from ..signals import Array
from . import find_sources, follow_melody


class Example(NamedTuple):
    """An excerpt: its condition, its sound at 11,025 Hz, the right answer, and how it was made.

    `start` is its place in the unchanged recording, in seconds.
    """

    condition: str
    x: Array
    truth: Any
    description: str
    start: float = 0.0


def melody_examples(seed: int | None = None) -> list[Example]:
    """Return the 24 excerpts of the check, or with a `seed` new ones. A truth is `(times, f0)`."""
    return [Example(*parts) for parts in follow_melody.excerpts(_rng("follow_melody", seed))]


def search_examples(seed: int | None = None) -> list[Example]:
    """Return the 96 excerpts of the check, or with a `seed` new ones.

    A truth is the place of the excerpt's source in `collection()`.
    """
    return [Example(*parts) for parts in find_sources.excerpts(_rng("find_sources", seed))]


def _rng(task: str, seed: int | None) -> Generator:
    return generator(task, None if seed is None else f"a student's test set {seed}")
