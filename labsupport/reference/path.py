"""The best path through the candidates of each frame (Viterbi), for pitches and for chords."""

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array


def best_path(strengths: Array, costs: Array) -> NDArray[np.intp]:
    """Return the candidate of each frame on the path of most strength less cost.

    `strengths` is `(frames, candidates)`. `costs[k, to, from]` is the price of the step from
    frame `k` to the next; one matrix `[to, from]` stands for all steps.
    """
    if len(strengths) == 0:
        return np.zeros(0, dtype=np.intp)
    gains = strengths[1:, :, None] - costs
    total = strengths.copy()  # of the best path that ends at each candidate
    for before, after, gain in zip(total, total[1:], gains, strict=False):
        np.maximum.reduce(before + gain, axis=1, out=after)
    gains += total[:-1, None, :]
    path = [int(total[-1].argmax())]
    for came_from in gains.argmax(axis=2)[::-1].tolist():
        path.append(came_from[path[-1]])
    return np.array(path[::-1])
