"""Reading audio files."""

import os
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from .reference import resample


def load_audio(
    path: str | os.PathLike[str], fs: float | None = 22050
) -> tuple[NDArray[np.float64], float]:
    """Return `(x, fs)`: a file's samples as mono float64, resampled to `fs` Hz.

    `fs=None` keeps the file's own rate. Channels are averaged.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file at {path.absolute()}.")
    try:
        with path.open("rb") as file:
            channels, file_rate = soundfile.read(file, always_2d=True)
    except (soundfile.SoundFileError, TypeError) as error:
        raise ValueError(
            f"{path.name} cannot be read as audio. WAV, FLAC, AIFF, OGG and MP3 files can."
        ) from error
    if len(channels) == 0 or not np.isfinite(channels).all():
        raise ValueError(f"{path.name} is empty or damaged: it holds no usable samples.")
    x = channels.mean(axis=1)
    return (x, file_rate) if fs is None else (resample(x, file_rate, fs), fs)
