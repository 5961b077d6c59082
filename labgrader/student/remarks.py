"""Shows text to a student: as a card in a notebook, and plainly elsewhere."""

import sys
from typing import Any

from ..checking import views
from ..systems import printable


def say(lead: str, text: str, metadata: dict[str, Any] | None = None) -> None:
    """Show a short remark."""
    if in_notebook():
        show(f"{lead} {text}", views.note_as_html(lead, text), metadata)
    else:
        print(printable(f"{lead} {text}"))


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def show(text: str, html: str, metadata: dict[str, Any] | None = None) -> None:
    from IPython.display import display

    display({"text/plain": text, "text/html": html}, raw=True, metadata=metadata or {})
