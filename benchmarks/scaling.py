"""Times each whole-signal reference on short and long audio, with its process's peak memory.

Each measurement has a process of its own. Needs Linux or macOS.
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from common import heading, in_turn, music, row

# The function, its options, its rate in Hz, and the minutes of the long signal.
JOBS: list[tuple[str, dict[str, str], int, int]] = [
    ("pitch_power", {}, 22050, 10),
    ("pitch_power", {"method": "fft"}, 22050, 10),
    ("pcp", {}, 22050, 10),
    ("npcp", {}, 22050, 10),
    ("hpcp", {}, 22050, 10),
    ("robust_chroma", {}, 22050, 10),
    ("find_key", {}, 22050, 10),
    ("find_chords", {}, 22050, 10),
    ("track_f0", {}, 22050, 10),
    ("bqffb_pitches", {}, 44100, 3),
    ("transcribe", {}, 22050, 10),
]


def measure(name: str, options: dict[str, str], fs: int, minutes: int) -> Any:
    from labsupport import reference

    x, function = music(60 * minutes, fs), partial(getattr(reference, name), fs=fs, **options)
    short, long = in_turn(partial(function, x[: 60 * fs]), partial(function, x), rounds=3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return short, long, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


if __name__ == "__main__":
    heading("Reference", "1 minute", "Long signal", "Ratio", "Peak memory")
    for name, options, fs, minutes in JOBS:
        with ProcessPoolExecutor(1) as pool:
            short, long, peak = pool.submit(measure, name, options, fs, minutes).result()
        label = " ".join([f"`{name}`", *(f"by {value}" for value in options.values())])
        times = f"{short:.2f} s", f"{long:.2f} s for {minutes} min"
        row(label, *times, f"{long / short:.1f}", f"{peak:.0f} MB")
