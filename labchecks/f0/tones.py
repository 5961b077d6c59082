"""The blocks on which an estimator is tried."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from labgrader.checking import Case
from labsupport.reference import midi_to_hz, note_name

from ..music import clip
from ..signals import Array, pick, sine, uniform

FS = 44100
BRIGHT = (1, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 6)  # the amplitudes of the harmonics
MELLOW = (1, 1 / 4)
SMOOTH = (1, 0.45, 0.2)  # makes no ripples, which have their own criterion
# Nearly half a sample. At exactly a half, two lags can tie, and neither is a strict extremum.
HALF = 0.47


class Block(Case):
    """A block with the pitch `f0`, or 0 for none. `right` is the right answer, if not `f0`."""

    def __init__(self, *args: Any, where: str, f0: float = 0.0, right: float | None = None) -> None:
        super().__init__(*args, where=where)
        self.f0, self.right = f0, f0 if right is None else right


def wave(rng: Generator, period: float, length: int, harmonics: Sequence[float]) -> Array:
    """Return a periodic block with the peak 1."""
    # Harmonics above fs / 8 would make the peaks too narrow to be seen at whole lags.
    block = np.zeros(length)
    for h, amplitude in enumerate(harmonics[: max(1, int(period / 8))], start=1):
        block += amplitude * sine(h, length, period, rng.uniform(0, 2 * np.pi))
    return block / np.abs(block).max()


def tone(
    rng: Generator,
    period: float,
    length: int,
    fs: int = FS,
    *options: Any,
    harmonics: Sequence[float] = SMOOTH,
    kind: str = "a tone",
    peak: float = 1.0,
    right: float | None = None,
) -> Block:
    """Return the case of a tone whose period is so many samples."""
    block = peak * wave(rng, period, length, harmonics)
    where = (
        f"block is {length} samples of {kind} at {fs / period:.1f} Hz "
        f"(a period of {period:.5g} samples)"
    )
    return Block(block, fs, *options, where=where, f0=fs / period, right=right)


def _violin(pitch: int, start: int) -> Block:
    f0 = float(midi_to_hz(pitch))
    where = f"block is the violin's {note_name(pitch)} of {f0:.0f} Hz, 1024 samples from {start} on"
    return Block(clip("violin", FS)[start : start + 1024].copy(), FS, where=where, f0=f0)


# Any estimator that works at all gets these right: no multiple of the period is within reach.
PLAIN, *OTHER_PLAIN = (
    tone(np.random.default_rng(period), period, length)
    for period, length in [(100, 384), (60, 224), (80, 300)]
)
LOUD = tone(np.random.default_rng(100), 100, 384, kind="a very loud tone", peak=128)


def one_period(period: float) -> tuple[float, float]:
    """Return an `f_min` that ends the search before the second period, and the usual `f_max`."""
    return float(round(FS / period / 1.7, -1)), 3000.0


def plain_tones(rng: Generator) -> Iterator[Case]:
    yield PLAIN
    yield tone(rng, pick(rng, 60, 66), 224, kind="a very soft tone", peak=0.005)
    yield tone(rng, pick(rng, 40, 44), 150, 16000, harmonics=BRIGHT)
    yield tone(rng, 34, 128, 96000)
    yield tone(rng, pick(rng, 116, 122), 448, 4000, harmonics=MELLOW)


def rivals(rng: Generator) -> Iterator[Case]:
    """Tones whose curves have more than the period to choose from."""
    yield tone(rng, pick(rng, 50, 70) + HALF, 512, harmonics=BRIGHT)
    yield tone(rng, pick(rng, 35, 50) + HALF, 384, harmonics=BRIGHT)
    yield tone(rng, pick(rng, 20, 24), 384)  # so short that the taper hardly favours it
    yield tone(rng, 160, 512, harmonics=(0.55, 1), kind="a tone with a strong second harmonic")
    for kind, harmonics in {
        "a tone with a weak fundamental": (0.3, 1, 0.8, 0.6, 0.5),
        "a tone with no fundamental, only harmonics 2 to 6,": (0, 1, 1, 1, 1, 1),
    }.items():
        yield tone(rng, pick(rng, 80, 110) + HALF, 512, harmonics=harmonics, kind=kind)
    yield _violin(55, 22050)  # the block that the lessons draw
    yield _violin(62, 46000)
    # The click puts ripples on the lobe at lag 0, as hiss does, but none near the period.
    case = tone(rng, pick(rng, 240, 280), 2048, harmonics=MELLOW, kind="a short click and a tone")
    case.args[0][100:132] += 1.2 * np.hanning(32) * sine(8000, 32, FS)
    yield case


def whole_periods(rng: Generator) -> Iterator[Case]:
    """With fewer than ten periods in a block, the taper alone can move a peak by a lag."""
    period = pick(rng, 25, 35)
    yield tone(rng, period, 448, FS, *one_period(period))
    yield tone(rng, 56, 672, 2000, 21.0)  # so low that whole Hz are too coarse


def upsampled(rng: Generator) -> Iterator[Case]:
    """In new samples, each period exceeds half the old block, or the old period of `f_min`."""
    yield tone(rng, pick(rng, 58, 64), 224, FS, 30.0, 3000.0, 2)
    for upsample in (8, 10):
        period = pick(rng, 18, 21) + uniform(rng, 0.42, 0.58)
        yield tone(rng, period, 320, FS, *one_period(period), upsample)
    yield tone(rng, uniform(rng, 40, 50), 150, FS, 700.0, 1300.0, 3)


def unpitched(rng: Generator) -> Iterator[Case]:
    """Blocks in which the search finds nothing."""
    yield Block(np.zeros(256), FS, where="block is 256 zeros")
    # Noise has its highest peak at any lag, so the range is too wide to turn that away by luck.
    for size in (1.0, 0.05):
        noise = rng.uniform(-size, size, 2048)
        yield Block(noise, FS, 150.0, 20000.0, where="block is 2048 samples of white noise")
    yield tone(rng, pick(rng, 312, 322), 512, right=0.0)
    yield tone(rng, uniform(rng, 100, 113), 512, FS, 600.0, 1200.0, harmonics=MELLOW, right=0.0)
    yield tone(rng, pick(rng, 80, 86), 300, 2000, harmonics=MELLOW, right=0.0)


def limits(rng: Generator) -> Iterator[Case]:
    """Pitches above `f_max`, and just inside each limit."""
    yield tone(rng, pick(rng, 90, 110), 350, FS, 350.0, 600.0, harmonics=MELLOW)
    yield tone(rng, uniform(rng, 50, 63), 384, FS, 150.0, 600.0, right=0.0)
    yield tone(rng, pick(rng, 27, 29), 192, 96000, right=0.0)
    yield tone(rng, pick(rng, 11, 13), 128, FS, 2200.0, 6000.0)
    yield tone(rng, pick(rng, 80, 86), 300, 2000, 20.0, harmonics=MELLOW)
    yield tone(rng, pick(rng, 218, 226), 512, harmonics=BRIGHT)
