"""The base of every widget: controls, one figure that is redrawn in place, and a player."""

import base64
import inspect
import io
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
from IPython.display import Image, display

from .. import mode
from .sound import player

Draw = Callable[..., Any]


def explore(draw: Draw, **choices: Iterable[Any]) -> None:
    """Show the figure that `draw` makes, with a control for each of its arguments in `choices`.

    Numbers make a slider, `[False, True]` a tick box and names a menu; each starts at the
    argument's default. If `draw` returns `(x, fs)`, that sound gets a player. Where no widget
    can run, the first figure stands as a picture.
    """
    if mode.under_nbgrader():  # live widgets can stall nbgrader until its timeout
        display(Image(_render(draw, {})[0]))
        return
    explorer = Explorer(draw, choices)
    bundle = explorer.box._repr_mimebundle_()
    bundle["text/plain"] = f"<Explorer: {', '.join(choices)}>"
    bundle["image/png"] = base64.b64encode(explorer.image.value).decode()
    display(bundle, raw=True)


class Explorer:
    """The widgets behind `explore`."""

    def __init__(self, draw: Draw, choices: dict[str, Iterable[Any]]) -> None:
        parameters = inspect.signature(draw).parameters
        self.draw = draw
        self.controls = {
            name: _control(name, list(values), parameters[name].default)
            for name, values in choices.items()
        }
        self.image = widgets.Image(format="png", layout={"max_width": "100%", "width": "900px"})
        self.below = widgets.HTML()
        row = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        self.box = widgets.VBox([row, self.image, self.below])
        self.redraw()
        for control in self.controls.values():
            control.observe(self.redraw, "value")

    def redraw(self, change: Any = None) -> None:
        settings = {name: control.value for name, control in self.controls.items()}
        try:
            self.image.value, sound = _render(self.draw, settings)
            self.below.value = "" if sound is None else player(*sound)
        except Exception as error:  # Jupyter would hide it in the log
            self.below.value = f"<b>This setting cannot be drawn:</b> {escape(repr(error))}"
            if change is None:
                raise


def _control(name: str, values: list[Any], start: Any) -> Any:
    common = {
        "value": start,
        "description": name.replace("_", " "),
        "style": {"description_width": "initial"},
        "layout": {"margin": "2px 20px 2px 0"},
    }
    if all(isinstance(value, bool) for value in values):
        return widgets.Checkbox(indent=False, **common)
    if any(isinstance(value, str) for value in values):
        return widgets.Dropdown(options=values, **common)
    options = [(f"{value:g}", value) for value in values]
    return widgets.SelectionSlider(options=options, continuous_update=False, **common)


def _render(draw: Draw, settings: dict[str, Any]) -> tuple[bytes, Any]:
    """Return the figure as PNG and what `draw` returned, and leave no figure open."""
    before, png = set(plt.get_fignums()), io.BytesIO()
    try:
        sound = draw(**settings)
        plt.gcf().savefig(png, format="png", dpi=100)
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    return png.getvalue(), sound
