"""Support for Pitch and Chroma Labs: checks, hints, audio and the reference functions."""

from . import reference
from .audio import load_audio
from .carry_over import from_earlier_lab
from .checking import CheckResult
from .clips import clip_chords, clip_f0, clip_names, clip_notes, clip_sections, load_clip, tracks
from .student import check, hint, solution, use

__all__ = [
    "CheckResult",
    "check",
    "clip_chords",
    "clip_f0",
    "clip_names",
    "clip_notes",
    "clip_sections",
    "from_earlier_lab",
    "hint",
    "load_audio",
    "load_clip",
    "reference",
    "solution",
    "tracks",
    "use",
]
