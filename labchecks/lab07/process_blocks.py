"""The check of `process_blocks`."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case, Criterion, Exercise, Mistake, close_to
from labsupport.reference import frame_signal, process_blocks

from ..music import MUSIC, music
from ..signals import Array, pick

Process = Callable[[Array], float]


def _first(block: Array) -> float:
    return float(block[0])


def _ramp(block: Array) -> float:
    return float(np.arange(1, len(block) + 1) @ block)


def _played(rng: Generator, process: Process, samples: int, *sizes: int) -> Case:
    does = "returns a block's first sample" if process is _first else "weights and adds a block"
    where = f"x is {samples} samples of {MUSIC} and process {does}"
    return Case(music(rng, samples), process, *sizes, where=where)


def _side_by_side(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(10.0), np.max, 4, 4, where="process is `np.max`")
    yield _played(rng, _ramp, 3 * 1024 + pick(rng, 2, 1000))
    yield _played(rng, _ramp, 110, 100, 30)
    yield _played(rng, _ramp, 30, 20, 50)


def _other_hops(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(11.0), np.min, 4, 2, where="process is `np.min`")
    yield _played(rng, _first, 100 + 30 * pick(rng, 4, 9) + 7, 100, 30)
    yield _played(rng, _first, 20 + 50 * pick(rng, 4, 9) + 7, 20, 50)
    yield _played(rng, _first, 2500, 256)


def _ends(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(12.0), np.min, 4, 4, where="process is `np.min`")
    yield Case(np.arange(11.0), np.min, 4, 4, where="process is `np.min`")
    for samples in (1024, 1023, pick(rng, 10, 1000)):
        yield _played(rng, _first, samples)
    yield _played(rng, _first, 5, 40, 3)


def _to_the_end(x: Array, process: Process, length: int = 1024, hop: int = 1024) -> list[float]:
    return [process(x[start : start + length]) for start in range(0, len(x), hop)]


def _padded(x: Array, process: Process, length: int = 1024, hop: int = 1024) -> Array:
    return process_blocks(np.pad(x, (0, length - 1)), process, length, hop)


_SAME_BLOCKS = close_to(of_peak=1e-6, xlabel="Block")

EXERCISE = Exercise(
    process_blocks,
    criteria=[
        Criterion("the samples of each block", 1, _side_by_side, _SAME_BLOCKS),
        Criterion("blocks that overlap or leave gaps", 1, _other_hops, _SAME_BLOCKS),
        Criterion("a last block that just fits, and none at all", 1, _ends, _SAME_BLOCKS),
    ],
    mistakes=[
        Mistake(
            "last-block-dropped",
            "You drop the last block when it ends exactly where `x` does. `range` stops before "
            "its end, and `len(x) - length` is itself a valid start.",
            like=[
                lambda x, process, length=1024, hop=1024: process_blocks(
                    x[:-1], process, length, hop
                )
            ],
        ),
        Mistake(
            "partial-block",
            "You also process what is left at the end. Only whole blocks count, with no padding.",
            like=[_to_the_end, _padded],
        ),
        Mistake(
            "centred",
            "These are the centred frames of lab 03. A host cannot look before the start of the "
            "sound: block `k` starts at sample `k * hop`.",
            like=[
                lambda x, process, length=1024, hop=1024: [
                    process(frame) for frame in frame_signal(x, length, hop)
                ]
            ],
        ),
    ],
    hints=[
        "A block is `x[start : start + length]`. Which is the last `start` at which it is whole?",
        "Let `start` run through a `range` with the step `hop`, collect what `process` returns "
        "in a list, and turn the list into an array.",
    ],
)
