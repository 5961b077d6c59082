"""The helper of Pitch and Chroma Labs: reference functions, audio, clips, labels and display."""

# ruff: noqa: I001
from . import reference
from ._moved import forward
from .audio import load_audio
from .clips import (
    clip_chords, clip_f0, clip_names, clip_notes, clip_sections, load_clip, performances, tracks,
)  # fmt: skip
from .labels import PitchLabels, Recording, Segments, load_collection, load_labels, performance_f0

_MOVED = ("CheckResult", "check", "from_earlier_lab", "hint", "solution", "use")
__getattr__ = forward(__name__, "labgrader", "checking", *_MOVED)

__all__ = [
    "PitchLabels", "Recording", "Segments", "clip_chords", "clip_f0", "clip_names", "clip_notes",
    "clip_sections", "load_audio", "load_clip", "load_collection", "load_labels", "performance_f0",
    "performances", "reference", "tracks",
]  # fmt: skip
__all__ += _MOVED
