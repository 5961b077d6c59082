"""The helper of Pitch and Chroma Labs: reference functions, audio, clips and display."""

from . import reference
from ._moved import forward
from .audio import load_audio
from .clips import (
    clip_chords,
    clip_f0,
    clip_names,
    clip_notes,
    clip_sections,
    load_clip,
    performances,
    tracks,
)

_MOVED = ("CheckResult", "check", "from_earlier_lab", "hint", "solution", "use")
__getattr__ = forward(__name__, "labgrader", "checking", *_MOVED)

__all__ = [
    "clip_chords",
    "clip_f0",
    "clip_names",
    "clip_notes",
    "clip_sections",
    "load_audio",
    "load_clip",
    "performances",
    "reference",
    "tracks",
]
__all__ += _MOVED
