"""The base of every widget: controls, one figure that is redrawn in place, and a player."""

import base64
import gc
import inspect
from collections.abc import Callable, Iterable
from html import escape, unescape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
from IPython.display import Image, display

from .controls import Control, among
from .painter import Painter
from .sound import player, unattended
from .texts import describe, image_tag

Draw = Callable[..., Any]
Choice = Control | Iterable[Any]
_AROUND = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")


def explore(draw: Draw, **choices: Choice) -> None:
    """Show the figure that `draw` makes, with a control for each of its arguments in `choices`.

    Numbers make a slider, `[False, True]` a tick box and names a menu; each starts at the
    argument's default. `recording` and `yours_or_reference` make controls too. If `draw` returns
    `(x, fs)`, that sound gets a player. Where no widget can run, the first figure stands as a
    picture.
    """
    explorer = Explorer(draw, choices)
    png, text = base64.b64encode(explorer.image.value).decode(), unescape(explorer.text.value)
    if unattended():  # live widgets can stall nbgrader until its timeout
        display(Image(explorer.image.value, alt=text))
        return
    view = {"version_major": 2, "version_minor": 0, "model_id": explorer.box.model_id}
    bundle = {
        "application/vnd.jupyter.widget-view+json": view,  # the same for ipywidgets 7 and 8
        "image/png": png,
        "text/plain": f"<Explorer: {', '.join(choices)}>",
    }
    display(bundle, metadata={"image/png": {"alt": text}}, raw=True)
    # A static page leaves out what stands in for something else, and has its own still picture.
    page = _AROUND.replace("<img>", image_tag(png, text))
    display({"text/html": page, "text/plain": ""}, metadata={"labsupport-stand-in": True}, raw=True)


class Explorer:
    """The widgets behind `explore`."""

    def __init__(self, draw: Draw, choices: dict[str, Choice]) -> None:
        parameters = inspect.signature(draw).parameters
        self.draw, self.painter = draw, Painter()
        self.controls = {
            name: choice
            if isinstance(choice, Control)
            else among(name, list(choice), parameters[name].default)
            for name, choice in choices.items()
        }
        self.image = widgets.Image(format="png", layout={"max_width": "100%", "width": "900px"})
        self.below = widgets.HTML()
        self.text = widgets.HTML(layout={"display": "none"})  # explorer.html gives it to the image
        self.text.add_class("lab-text").add_class("mathjax_ignore")
        parts = [part for control in self.controls.values() for part in control.parts]
        row = widgets.Box(parts, layout={"flex_flow": "row wrap"})
        self.box = widgets.VBox([row, self.image, self.below, self.text]).add_class("lab-explorer")
        self._show()
        for control in self.controls.values():
            control.changed, control.complain = self.redraw, self.complain

    def redraw(self) -> None:
        was_on = gc.isenabled()
        gc.disable()  # once a figure's many objects are old, they cause pauses as long as a redraw
        try:
            self._show()
        except Exception as error:  # Jupyter would hide it in the log
            self.complain(f"This setting cannot be drawn. {type(error).__name__}: {error}")
        finally:
            gc.collect(0)
            if was_on:
                gc.enable()

    def complain(self, text: str) -> None:
        self.below.value = f'<b class="tex2jax_ignore mathjax_ignore">{escape(text)}</b>'

    def _show(self) -> None:
        before = set(plt.get_fignums())
        try:
            sound = self.draw(**{name: control.value for name, control in self.controls.items()})
            figure = plt.gcf()
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)
        self.image.value = self.painter.png(figure)
        self.text.value = escape(describe(figure))
        self.below.value = "" if sound is None else player(*sound)
