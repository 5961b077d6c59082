"""The cases and mistakes that the two exercises on frames share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Mistake

from ..music import MUSIC, music
from ..signals import Array, pick


def noise_case(rng: Generator, samples: int, length: int, hop: int) -> Case:
    return Case(rng.standard_normal(samples), length, hop, where=f"x is {samples} samples of noise")


def plain_sizes(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(1.0, 9.0), 3, 2)
    yield Case(np.arange(1.0, 11.0), 4, 2)
    samples = 50 * pick(rng, 6, 12)
    yield Case(music(rng, samples), 101, 50, where=f"x is {samples} samples of {MUSIC}")
    yield noise_case(rng, 16 * pick(rng, 6, 12), 2 * pick(rng, 10, 40), 16)


def awkward_sizes(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(1.0, 8.0), 5, 3)
    yield Case(np.array([2.0, -3.0]), 7, 1)
    yield Case(np.arange(1.0, 12.0), 2, 5)
    yield Case(np.arange(1.0, 5.0), 1, 2)
    yield Case(np.array([2.0, -3.0, 0.5, 4.0, 1.0]), 12, 4)
    yield noise_case(rng, 10 * pick(rng, 10, 30) + pick(rng, 1, 9), 21, 10)


def faulty_frames(
    x: Array,
    length: int,
    hop: int,
    *,
    lead: int | None = None,
    mode: Any = "constant",
    count: int = 0,
) -> Array:
    lead = length // 2 if lead is None else lead
    padded = np.pad(x, (lead, length + hop), mode)
    starts = hop * np.arange(count or -(-len(x) // hop))
    return padded[starts[:, None] + np.arange(length)]


def framing_mistakes(then: Callable[[Array], Array]) -> list[Mistake]:
    """Return the ways to cut frames wrongly, as they show in `then(frames)`."""

    def model(options: Callable[[int, int, int], dict[str, Any]]) -> Callable[..., Array]:
        return lambda x, length, hop: then(
            faulty_frames(x, length, hop, **options(len(x), length, hop))
        )

    return [
        Mistake(
            "starts-on-hop",
            "Your frame `k` starts at sample `k * hop`. It should be centred there, so half a "
            "frame of zeros belongs in front of the signal.",
            like=[
                model(lambda n, length, hop: {"lead": 0}),
                model(lambda n, length, hop: {"lead": 0, "count": (n - length) // hop + 1}),
            ],
        ),
        Mistake(
            "centre-off-by-one",
            "Your frames are one sample off. Sample `k * hop` belongs at index `length // 2`, "
            "for odd and for even lengths.",
            like=[
                model(lambda n, length, hop: {"lead": (length - 1) // 2}),
                model(lambda n, length, hop: {"lead": (length + 1) // 2}),
            ],
        ),
        Mistake(
            "frame-count",
            "You have a frame too few or too many. There is one for every multiple of `hop` "
            "below `len(x)`, so their number is a quotient rounded up.",
            like=[
                model(lambda n, length, hop: {"count": n // hop}),
                model(lambda n, length, hop: {"count": n // hop + 1}),
                model(lambda n, length, hop: {"count": (n - length % 2) // hop + 1}),
            ],
        ),
        Mistake(
            "not-zeros",
            "Beyond the ends your frames hold copies of the signal, where zeros belong. A "
            "negative index counts from the end of an array.",
            like=[
                model(lambda n, length, hop, mode=mode: {"mode": mode})  # type: ignore[misc]
                for mode in ("reflect", "symmetric", "edge", "wrap")
            ],
        ),
    ]
