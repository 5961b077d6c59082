"""Reading audio files."""

import io
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .decoding import read_audio


def load_audio(
    path: str | os.PathLike[str], fs: float | None = 22050
) -> tuple[NDArray[np.float64], float]:
    """Return `(x, fs)`: a file's samples as mono float64, resampled to `fs` Hz.

    `fs=None` keeps the file's own rate. Channels are averaged. The content decides the format,
    not the name. A file that is empty, damaged, not audio or over 20 minutes long raises a
    ValueError that says so.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file at {path.absolute()}.")
    with io.FileIO(path) as file:
        file.name = "audio"  # the decoders would go by the extension
        return read_audio(file, path.name, fs)
