"""Turns a widget's figures into pictures. Most of Matplotlib's time goes to layout and ticks."""

import io
import re
from functools import partial
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image


class Painter:
    """Gives a figure the layout of an earlier one whose labels needed the same room."""

    def __init__(self) -> None:
        self.canvas = FigureCanvasAgg(Figure())  # it remembers the sizes of the texts it has drawn
        self.layouts: dict[str, list[Any]] = {}
        self.last: list[Any] = []

    def png(self, figure: Figure) -> bytes:
        blank, self.canvas.figure = self.canvas.figure, figure
        figure.set_canvas(self.canvas)
        grid = str([figure.bbox.bounds, *(ax.get_position(True).bounds for ax in figure.axes)])
        _place(figure, self.last)  # the size of a panel decides its ticks
        if not (layout := self.layouts.get(grid + _room(figure))) or not _drawn_in(figure, layout):
            self.canvas.draw()
            layout = self.layouts[grid + _room(figure)] = [*map(_layout_of, figure.axes)]
        picture, png = Image.fromarray(np.asarray(self.canvas.buffer_rgba())), io.BytesIO()
        picture.convert("RGB").save(png, "png", compress_level=1)
        self.canvas.figure, self.last = blank, layout
        return png.getvalue()


def _layout_of(ax: Any) -> Any:
    box = {"box_aspect": ax.get_box_aspect(), "anchor": ax.get_anchor(), "in_layout": True}
    labels = [axis.label.get_position() for axis in (ax.xaxis, ax.yaxis)]
    return {"position": ax.get_position(True), **box}, labels


def _place(figure: Any, layout: list[Any]) -> bool:
    fits = figure.get_constrained_layout() and len(figure.axes) == len(layout)
    for ax, (box, _) in zip(figure.axes, layout, strict=True) if fits else ():
        ax.update(box)
    return fits


def _drawn_in(figure: Any, layout: list[Any]) -> bool:
    """Draw a figure in a known layout, and tell whether all of it is inside the picture."""
    if figure.texts or figure.legends or not _place(figure, layout):
        return False
    for ax, (_, labels) in zip(figure.axes, layout, strict=True):
        for axis, position in zip((ax.xaxis, ax.yaxis), labels, strict=True):
            axis.draw = partial(_draw_axis, axis, position)
    engine = figure.get_layout_engine()
    figure.set_layout_engine("none")
    figure.canvas.draw()
    figure.set_layout_engine(engine)
    for ax in figure.axes:
        del ax.xaxis.draw, ax.yaxis.draw
    pixels = np.asarray(figure.canvas.buffer_rgba())
    return all((edge == pixels[0, 0]).all() for edge in (pixels[[0, -1]], pixels[:, [0, -1]]))


def _draw_axis(axis: Any, label_position: Any, renderer: Any) -> None:
    """Draw as Matplotlib does, but move the first tick along where it would make copies of it."""
    is_plain = axis.get_visible() and axis.axes.name == "rectilinear"
    if not is_plain or len(axis.get_minorticklocs()) or axis.major.formatter.get_offset():
        return type(axis).draw(axis, renderer)
    for number, place, text in ticks_in_view(axis):
        tick = axis.majorTicks[number if number < len(axis.majorTicks) else 0]
        tick.update_position(place)
        tick.label1.set_text(text)
        tick.label2.set_text(text)
        tick.draw(renderer)
    axis.label.set_position(label_position)
    axis.label.draw(renderer)


def ticks_in_view(axis: Any) -> list[tuple[int, float, str]]:
    """Return the number, place and text of each major tick that is shown."""
    places, (low, high) = axis.get_majorticklocs(), sorted(axis.get_view_interval())
    ticks = enumerate(zip(places, axis.major.formatter.format_ticks(places), strict=True))
    slack = 1e-10 * (high - low)
    return [(n, place, text) for n, (place, text) in ticks if low - slack <= place <= high + slack]


def _room(figure: Figure) -> str:
    """Return what decides the margins. Digits are equally wide, and level lines equally high."""
    needs: list[Any] = [len(ax.get_title().splitlines()) for ax in figure.axes]
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        first = axis.majorTicks[0].label1
        like = ".+" if axis is axis.axes.xaxis and not first.get_rotation() else r"\d"
        shapes = sorted({re.sub(like, "0", text) for *_, text in ticks_in_view(axis)})
        needs += [shapes, first.get_fontsize(), first.get_rotation(), axis.label.get_text()]
    return str(needs)
