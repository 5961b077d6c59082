"""Gives each figure a text, which a screen reader says in its place."""

import base64
import io
import re
from html import escape
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

from .painter import ticks_in_view

HEAVY = 150_000  # bytes of a PNG: a heat map, which 256 colours make three times as small
_OPAQUE = (255, 255)  # the least and the greatest alpha


def describe(figure: Any) -> str:
    """Return the titles of a figure's panels, the span of their axes, and their legends."""
    parts = ["Figure", *(text.get_text() for text in figure.texts)]
    for ax in figure.axes:
        parts += map(ax.get_title, ("left", "center", "right"))
        for way, axis in ("Across", ax.xaxis), ("Up", ax.yaxis):
            ticks = [text for *_, text in ticks_in_view(axis) if text and ax.axison]
            span = f"{ticks[0]} to {ticks[-1]} {axis.major.formatter.get_offset()}" if ticks else ""
            if words := ", ".join(filter(None, [axis.label.get_text(), span])):
                parts.append(f"{'Colour' if ax.get_label() == '<colorbar>' else way}: {words}")
        if legend := ax.get_legend():
            parts.append("Legend: " + ", ".join(text.get_text() for text in legend.get_texts()))
    text = " ".join(f"{' '.join(part.split()).rstrip('.')}." for part in parts if part)
    return re.sub(r"\\mathdefault|[${}\\]", "", text)  # what is left of a formula can be read out


def image_tag(png: str, text: str, width: int = 0) -> str:
    """Return the HTML of a picture that is given in base 64."""
    size = f' width="{width}"' if width else ""
    return f'<img alt="{escape(text)}"{size} src="data:image/png;base64,{png}">'


def describe_figures_in(shell: Any) -> None:
    """Make IPython show each figure as HTML too, since JupyterLab gives a bare PNG no text."""
    plain = shell.display_formatter.format

    def with_text(shown: Any, *args: Any, **kwargs: Any) -> Any:
        data, metadata = plain(shown, *args, **kwargs)
        if isinstance(shown, Figure) and "image/png" in data:
            png = data["image/png"] = _light(data["image/png"])
            width = metadata.get("image/png", {}).get("width", 0)
            data.setdefault("text/html", image_tag(png, describe(shown), width))
        return data, metadata

    shell.display_formatter.format = with_text


def _light(png: bytes | str) -> str:
    file = io.BytesIO(base64.b64decode(png) if isinstance(png, str) else png)
    if len(file.getvalue()) > HEAVY and Image.open(file).getextrema()[-1] == _OPAQUE:
        few = Image.open(file).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        few.save(file := io.BytesIO(), "png")
    return base64.b64encode(file.getvalue()).decode()
