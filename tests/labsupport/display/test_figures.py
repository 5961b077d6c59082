"""The pictures of widgets and figures, and their texts."""

import base64
import html
import io
import re
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from IPython.core.pylabtools import print_figure
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from labsupport.display import panels, plot_chroma
from labsupport.display.painter import Painter
from labsupport.display.texts import describe, describe_figures_in


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=int)


def two_panels(phase=0, top=1, note="", scale="linear", **grid):
    left, right = panels(1, 2, **grid)
    plot_chroma(np.sin(phase + np.arange(120).reshape(12, 10)).clip(0, 0.9), ax=left, title="One")
    right.plot(np.arange(1, 31), top * np.sin(phase + np.arange(30)), label="a sine")
    right.set(ylim=(-top, top), ylabel="Height", xscale=scale)
    right.text(1, 0.5, note, transform=right.transAxes)
    right.grid(True)
    right.legend(loc="upper right")
    return right.figure


def panels_of(figure):
    return np.array([ax.get_window_extent().bounds for ax in figure.axes])


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_redraw_needs_no_layout_and_is_matplotlibs_own_picture(scale, monkeypatch):
    painter, expected = Painter(), FigureCanvasAgg(two_panels(1, scale=scale))
    expected.draw()
    painter.png(two_panels(0, scale=scale))
    monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lambda *_: pytest.fail("laid out"))
    found = pixels(painter.png(two_panels(1, scale=scale)))
    np.testing.assert_equal(found, np.asarray(expected.buffer_rgba())[..., :3])


@pytest.mark.parametrize("change", [{"top": 5000}, {"note": "outside"}, {"width_ratios": [1, 2]}])
def test_a_figure_that_needs_other_room_gets_it(change):
    painter, found, expected = Painter(), two_panels(**change), two_panels(**change)
    painter.png(two_panels())
    painter.png(found)
    FigureCanvasAgg(expected).draw()
    np.testing.assert_allclose(panels_of(found), panels_of(expected), atol=2)


def test_a_text_has_the_titles_axes_and_legend():
    assert describe(two_panels(scale="log")) == (
        "Figure. One. Across: Time (s), 0.00 to 0.10. Up: Pitch class, C to B. "
        "Across: 10^0 to 10^1. Up: Height, \N{MINUS SIGN}1.0 to 1.0. Legend: a sine. "
        "Colour: Strength, 0.0 to 0.8."
    )


@pytest.mark.parametrize("projection", ["polar", "3d"])
def test_any_kind_of_panel_is_drawn_again_and_described(projection):
    painter, pictures = Painter(), []
    for _ in range(2):
        ax = plt.figure(figsize=(3, 3), layout="constrained").add_subplot(projection=projection)
        ax.set_title("Mine")
        pictures.append(pixels(painter.png(ax.figure)))
    assert np.mean(pictures[0] != pictures[1]) < 0.01
    assert describe(ax.figure).startswith("Figure. Mine.")


def test_a_plain_figure_is_shown_with_its_text_and_a_heat_map_takes_little_room():
    formatter = DisplayFormatter()
    formatter.formatters["image/png"].for_type(Figure, print_figure)
    describe_figures_in(SimpleNamespace(display_formatter=formatter))
    plt.imshow(np.random.default_rng(0).random((200, 200)), "magma", interpolation="bilinear")
    plt.plot(50, 50, "o", color="cyan")
    plt.title('My "noise"')
    data, _ = formatter.format(plt.gcf())
    alt, png = re.fullmatch(r'<img alt="(.*?)".*base64,(.*)">', data["text/html"]).groups()
    assert html.unescape(alt).startswith('Figure. My "noise". Across: 0 to ')
    exact, light = print_figure(plt.gcf()), base64.b64decode(png)
    assert png == data["image/png"] and len(light) < len(exact) / 2
    assert np.abs(pixels(light) - pixels(exact)).max() < 25
    assert formatter.format(3) == ({"text/plain": "3"}, {})
