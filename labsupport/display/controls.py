"""The controls of a widget. Each one supplies one argument of the function that draws."""

import contextlib
import io
import math
import sys
import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from ..audio import read_audio
from ..clips import clip_names, load_clip, performances
from ..reference import resample
from ..reference._arguments import Array, positive
from .sound import unattended

_UNITS = {"db": "dB", "ms": "ms", "cents": "cents"}
_LOOK = {"style": {"description_width": "initial"}, "layout": {"margin": "2px 20px 2px 4px"}}
_SLIDER = {**_LOOK, "continuous_update": False}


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
    slider = widgets.SelectionSlider(options=options, **common | _SLIDER)
    slider.layout.width = "390px"  # the label takes its share of this
    return Control(slider.add_class(f"lab-range:{min(values):g}:{max(values):g}"))  # explorer.html


def menu(label: str, options: dict[str, Any], start: str) -> Control:
    """Return a menu that shows the keys of `options`, and stands for their values."""
    chosen = options[start]
    return Control(widgets.Dropdown(options=options, value=chosen, description=label, **_LOOK))


def recording(clip: str, fs: float = 22050, seconds: float = 4.0, start: float = 0.0) -> Control:
    """Return a choice of excerpt: a bundled clip, an upload or a take from the microphone.

    A slider sets where the excerpt starts. It is at most `seconds` long, at the rate `fs`.
    """
    return Recording(clip, fs, positive(seconds, "seconds"), start)


class Recording(Control):
    """The control behind `recording`."""

    STEP = 0.25  # seconds

    def __init__(self, clip: str, fs: float, seconds: float, start: float) -> None:
        self.fs, self.length = fs, round(seconds * fs)
        self.uploads: dict[str, Array] = {}
        self.x = load_clip(clip, fs)[0]
        self.notes = {p.name: f"{p.description}. {p.credit} ({p.licence})." for p in performances()}
        options = [(name, name) for name in clip_names()]
        options += [(f"{name} (recorded)", name) for name in self.notes]
        self.menu = widgets.Dropdown(options=options, value=clip, description="clip", **_LOOK)
        self.upload = widgets.FileUpload(description="Your own", layout=_LOOK["layout"])
        self.record = self._record_button()
        self.note = widgets.HTML(layout={"width": "100%", "order": "1"})  # below all the controls
        self._show_note()
        span = {"max": self._latest_start(), "step": self.STEP}
        self.start = widgets.FloatSlider(start, description="from (s)", **span, **_SLIDER)
        super().__init__(self.menu, self.upload, self.record, self.start, self.note)
        self.upload.observe(self._uploaded, "value")
        self.start.observe(super().chosen, "value")

    @property
    def value(self) -> Array:
        first = round(self.start.value * self.fs)
        return self.x[first : first + self.length].copy()

    @value.setter
    def value(self, name: str) -> None:
        self.menu.value = name

    def chosen(self, change: Any) -> None:
        self._load()  # the start stays, to compare like with like

    def _load(self, start: float | None = None) -> None:
        name = self.menu.value
        self.x = self.uploads[name] if name in self.uploads else load_clip(name, self.fs)[0]
        self.start.unobserve(super().chosen, "value")  # one redraw is enough
        self.start.max = self._latest_start()
        if start is not None:
            self.start.value = start
        self.start.observe(super().chosen, "value")
        self._show_note()
        self.changed()

    def _show_note(self) -> None:
        text = self.notes.get(self.menu.value, "")
        self.note.value = f'<span class="tex2jax_ignore mathjax_ignore">{escape(text)}</span>'
        self.note.layout.display = None if text else "none"

    def _latest_start(self) -> float:
        spare = math.ceil(max(0, len(self.x) - self.length) / self.fs / self.STEP)
        return min(spare, (len(self.x) - 1) / self.fs // self.STEP) * self.STEP

    def _uploaded(self, change: Any) -> None:
        files = change["new"]
        if isinstance(files, dict):  # as in ipywidgets 7, which Colab has
            files = [{"name": name, **file} for name, file in files.items()]
        for file in files:
            try:
                with warnings.catch_warnings(record=True, action="always") as caught:
                    x, _ = read_audio(io.BytesIO(file["content"]), file["name"], self.fs)
            except ValueError as error:
                self.complain(str(error))
                return
            self._offer(file["name"], x, " ".join(str(warning.message) for warning in caught))

    def _record_button(self) -> Any:
        sentence = "Recording needs anywidget, so run `pip install anywidget` and restart Jupyter."
        # On Colab, anywidget would hand every widget to a manager that loses binary messages.
        if "google.colab" in sys.modules:
            sentence = "Record is not offered on Colab, so record elsewhere and press Your own."
        elif not unattended():
            with contextlib.suppress(ImportError):
                from .microphone import Microphone

                return Microphone(self._recorded)
        button = widgets.Button(description="● Record", layout=_LOOK["layout"])
        button.on_click(lambda _: self.complain(sentence))
        return button

    def _recorded(self, x: Array, fs: float) -> None:
        if not x.any():
            self.complain("The microphone sent only silence, so see whether it is muted.")
            return
        clipped = np.mean(np.abs(x) > 0.999) > 0.001
        note = "This take is distorted, so step back from the microphone." if clipped else ""
        x = resample(x, fs, self.fs)
        # A take begins and ends with a pause, so start where it is loudest.
        starts = np.arange(0, len(x) / self.fs, self.STEP)
        power = [np.sum(x[round(start * self.fs) :][: self.length] ** 2) for start in starts]
        self._offer("microphone", x, note, starts[np.argmax(power)])

    def _offer(self, source: str, x: Array, note: str, start: float | None = None) -> None:
        """Add a sound of the student's to the menu, and choose it."""
        name = f"yours {len(self.uploads) + 1}: {source}"
        self.uploads[name], self.notes[name] = x, note
        self.menu.unobserve(self.chosen, "value")  # new options move the selection
        self.menu.options = [*self.menu.options, (name, name)]
        self.menu.value = name
        self.menu.observe(self.chosen, "value")
        self._load(start)
