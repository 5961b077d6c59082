"""Spectra made in other ways than the reference's, by which mistakes are recognised."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal

from labsupport.reference import frame_signal
from labsupport.reference.peak_profile import NPCP_HOP, NPCP_LENGTH

from ..signals import Array


def faulty_spectra(
    x: Array,
    length: int = NPCP_LENGTH,
    hop: int = NPCP_HOP,
    *,
    window: str = "hann",
    periodic: bool = True,
    then: Callable[[Any], Array] = np.abs,
) -> Array:
    frames = frame_signal(x, length, hop) * signal.get_window(window, length, periodic)
    return then(np.fft.rfft(frames).T)
