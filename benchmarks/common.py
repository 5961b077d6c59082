"""What the benchmarks share. Import it before NumPy, so that every library keeps to one core."""

import os
import statistics
import time
from collections.abc import Callable
from typing import Any

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[_name] = "1"


def music(seconds: float, fs: int = 22050) -> Any:
    """Return five seconds of each of the twelve tracks. That minute repeats, to any length."""
    import numpy as np

    from labsupport import load_clip, tracks

    clips = [load_clip(track.name, fs)[0][5 * fs : 10 * fs] for track in tracks()]
    return np.resize(np.concatenate(clips), round(seconds * fs))


def seconds_of(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def in_turn(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Run the jobs one after the other, in rounds after a warm-up, and return their medians."""
    times = [[seconds_of(job) for job in jobs] for _ in range(rounds + 1)][1:]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))
