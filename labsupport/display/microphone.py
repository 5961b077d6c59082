"""The Record button, whose half in the browser is microphone.js. Only this needs anywidget."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from ..reference._arguments import Array


class Microphone(anywidget.AnyWidget):
    """A button that records for up to `longest` seconds, and then calls `recorded(x, fs)`."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    longest = traitlets.Int(30).tag(sync=True)

    def __init__(self, recorded: Callable[[Array, float], object]) -> None:
        super().__init__()

        def received(widget: Any, content: dict[str, Any], buffers: list[Any]) -> None:
            recorded(np.frombuffer(b"".join(buffers), "<i2") / 32767, content["rate"])

        self.on_msg(received)
