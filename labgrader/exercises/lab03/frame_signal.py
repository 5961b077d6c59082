"""The check of `frame_signal`."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from labsupport import reference

from ...checking import Case, Criterion, Exercise, Mistake, close_to
from ..signals import pick
from .framing import awkward_sizes, faulty_frames, framing_mistakes, noise_case, odd_lengths


def _even_lengths(rng: Generator) -> Iterator[Case]:
    yield Case(np.arange(1.0, 9.0), 4, 2)
    yield noise_case(rng, 16 * pick(rng, 6, 12), 2 * pick(rng, 10, 40), 16)


_SAME_FRAMES = close_to(xlabel="Index in the frame")

EXERCISE = Exercise(
    reference.frame_signal,
    criteria=[
        Criterion("frames of odd length", 1, odd_lengths, _SAME_FRAMES),
        Criterion("frames of even length", 1, _even_lengths, _SAME_FRAMES),
        Criterion("signals that are short or end between hops", 1, awkward_sizes, _SAME_FRAMES),
    ],
    mistakes=[
        *framing_mistakes(lambda frames: frames),
        Mistake(
            "transposed",
            "Your frames are columns. Here each frame is a row.",
            like=[lambda *args: faulty_frames(*args).T],
        ),
        Mistake(
            "short-last-frame",
            "A slice that runs past the end of an array comes back short. Put enough zeros "
            "behind the signal for the last frame.",
            error="inhomogeneous|could not broadcast|must have the same shape",
        ),
    ],
    hints=[
        "Put the zeros around the signal first, with `np.pad`. Then every frame is a plain slice.",
        "With `length // 2` zeros in front, frame `k` starts at index `k * hop` of the padded "
        "signal. Spare zeros at the back do no harm.",
        "`range(0, len(x), hop)` gives just the right starts. Collect a slice of `length` samples "
        "from each, and make an array of the list.",
    ],
)
