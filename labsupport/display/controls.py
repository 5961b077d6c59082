"""The controls of a widget. Each one supplies one argument of the function that draws."""

import io
import math
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from ..audio import read_audio
from ..clips import clip_names, load_clip
from ..reference._arguments import Array, positive

_UNITS = {"db": "dB", "ms": "ms", "cents": "cents"}
_LOOK = {"style": {"description_width": "initial"}, "layout": {"margin": "2px 20px 2px 4px"}}


class Control:
    """Widgets, and the argument that they stand for. `changed` is called when it changes."""

    def __init__(self, *parts: Any) -> None:
        self.parts = parts
        self.changed: Callable[[], object] = lambda: None
        self.complain: Callable[[str], object] = lambda text: None
        parts[0].observe(self.chosen, "value")

    def chosen(self, change: Any) -> None:
        self.changed()

    @property
    def value(self) -> Any:
        return self.parts[0].value

    @value.setter
    def value(self, value: Any) -> None:
        self.parts[0].value = value


def among(name: str, values: list[Any], start: Any) -> Control:
    """Return a slider for numbers, a tick box for `[False, True]` or a menu for names."""
    words, _, last = name.rpartition("_")
    label = f"{words} ({_UNITS[last]})" if words and last in _UNITS else name
    common = {"value": start, "description": label.replace("_", " "), **_LOOK}
    if all(isinstance(value, bool) for value in values):
        return Control(widgets.Checkbox(indent=False, **common))
    if any(isinstance(value, str) for value in values):
        return Control(widgets.Dropdown(options=values, **common))
    options = [(f"{value:g}", value) for value in values]
    slider = widgets.SelectionSlider(options=options, continuous_update=False, **common)
    slider.layout.width = "390px"  # the label takes its share of this
    return Control(slider)


def menu(label: str, options: dict[str, Any], start: str) -> Control:
    """Return a menu that shows the keys of `options`, and stands for their values."""
    chosen = options[start]
    return Control(widgets.Dropdown(options=options, value=chosen, description=label, **_LOOK))


def recording(clip: str, fs: float = 22050, seconds: float = 4.0, start: float = 0.0) -> Control:
    """Return a choice of excerpt: a bundled clip or an upload, and where in it to start.

    The excerpt is at most `seconds` long, at the rate `fs`.
    """
    return Recording(clip, fs, positive(seconds, "seconds"), start)


class Recording(Control):
    """The control behind `recording`."""

    STEP = 0.25  # seconds

    def __init__(self, clip: str, fs: float, seconds: float, start: float) -> None:
        self.fs, self.length = fs, round(seconds * fs)
        self.uploads: dict[str, Array] = {}
        self.x = load_clip(clip, fs)[0]
        self.menu = widgets.Dropdown(options=clip_names(), value=clip, description="clip", **_LOOK)
        self.upload = widgets.FileUpload(description="Your own", layout=_LOOK["layout"])
        self.start = widgets.FloatSlider(
            start,
            max=self._latest_start(),
            step=self.STEP,
            description="from (s)",
            continuous_update=False,
            **_LOOK,
        )
        super().__init__(self.menu, self.upload, self.start)
        self.upload.observe(self._uploaded, "value")
        self.start.observe(self._moved, "value")

    @property
    def value(self) -> Array:
        first = round(self.start.value * self.fs)
        return self.x[first : first + self.length].copy()

    @value.setter
    def value(self, name: str) -> None:
        self.menu.value = name

    def chosen(self, change: Any) -> None:
        name = self.menu.value
        self.x = self.uploads[name] if name in self.uploads else load_clip(name, self.fs)[0]
        self.start.unobserve(self._moved, "value")  # one redraw is enough
        self.start.max = self._latest_start()  # the start stays, to compare like with like
        self.start.observe(self._moved, "value")
        self.changed()

    def _latest_start(self) -> float:
        spare = max(0, len(self.x) - self.length) / self.fs
        return (
            min(math.ceil(spare / self.STEP), (len(self.x) - 1) / self.fs // self.STEP) * self.STEP
        )

    def _moved(self, change: Any) -> None:
        self.changed()

    def _uploaded(self, change: Any) -> None:
        for file in change["new"]:
            try:
                x, _ = read_audio(io.BytesIO(file["content"]), file["name"], self.fs)
            except ValueError as error:
                self.complain(str(error))
                return
            name = f"yours {len(self.uploads) + 1}: {file['name']}"
            self.uploads[name] = x
            self.menu.unobserve(self.chosen, "value")  # new options move the selection
            self.menu.options = [*self.menu.options, name]
            self.menu.observe(self.chosen, "value")
            self.menu.value = name
