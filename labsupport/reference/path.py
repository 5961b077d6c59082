"""The best path through the candidates of each frame (Viterbi), for pitches and for chords."""

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array


def best_path(strengths: Array, costs: Array) -> NDArray[np.intp]:
    """Return the candidate of each frame on the path of most strength less cost.

    `strengths` is `(frames, candidates)`. `costs[k, to, from]` is the price of the step from
    frame `k` to the next; one matrix `[to, from]` stands for all steps.
    """
    frames, count = strengths.shape
    if frames == 0:
        return np.zeros(0, dtype=np.intp)
    costs = np.broadcast_to(costs, (frames - 1, count, count))
    total = strengths.copy()  # of the best path that ends at each candidate
    for before, after, step in zip(total, total[1:], costs, strict=False):
        after += np.maximum.reduce(before - step, axis=1)
    path = [int(total[-1].argmax())]
    for came_from in (total[:-1, None, :] - costs).argmax(axis=2)[::-1].tolist():
        path.append(came_from[path[-1]])
    return np.array(path[::-1])
